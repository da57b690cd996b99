"""The figures that reports share. Making one is free: `pictures/` is loaded only when it is drawn."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import TYPE_CHECKING, NamedTuple, Protocol

from markets.market import AnyMarket
from markets.outcome import AnyOutcome
from markets.problem import AnyStability, Stability
from preselect.reports.document import Appendix, Block, Figure
from preselect.reports.markets import shown_values

if TYPE_CHECKING:
    from preselect.reports.pictures.drawing import Picture

# A witness is drawn with the outcomes behind its first few terms.
_MAX_WITNESS_OUTCOMES = 4
# The LaTeX of a result leaves out a larger market, whose pages of values would bury the outcome.
_MAX_TYPESET_ROWS, _MAX_TYPESET_COLUMNS = 72, 25
_TERM_WITH_A_NOTION = r"(?:opt|worst|exists)\((mef|aef|we)\b"


class Milestone(Protocol):
    """What a search knew at one moment."""

    @property
    def seconds(self) -> float:
        """The time since it started."""

    @property
    def value(self) -> Fraction | None:
        """The value of its best outcome, if it had one."""

    @property
    def bound(self) -> Fraction | None:
        """Its best upper bound, if it had one."""


class Panel(NamedTuple):
    """An outcome to draw, under a title.

    Attributes:
        title: What the outcome is.
        outcome: The outcome, or None if the title says why there is none.
        stability: The notion by which envy is judged. Envy is drawn for the built-in notions only.
        subtitle: A second line.
    """

    title: str
    outcome: AnyOutcome | None
    stability: AnyStability | None = None
    subtitle: str = ""


def market_picture(market: AnyMarket, title: str | None = None) -> "Picture":
    """Who would pay how much for what. The title is the market's size, unless one is given."""
    from preselect.reports.pictures.markets import draw_market

    return draw_market(market, title)


def market_figure(market: AnyMarket, title: str | None = None) -> Figure:
    """The figure of the market that a report is about."""
    return Figure("market", "What each buyer would pay.", lambda: market_picture(market, title))


def market_appendix(market: AnyMarket, with_figure: bool = True) -> Appendix:
    """The market that a report is about, as a figure and as a table."""

    def blocks() -> list[Block]:
        table = shown_values(market)
        figures = [market_figure(market)] if with_figure else []
        fits_a_paper = len(table.rows) <= _MAX_TYPESET_ROWS and len(table.columns) <= _MAX_TYPESET_COLUMNS
        return [*figures, f"{table.caption}:", table if fits_a_paper else replace(table, caption="")]

    return Appendix("The market", blocks)


def progress_figure(
    objective: str, history: Sequence[Milestone], seconds: float, accompanies: bool
) -> Figure:
    """The figure of a search's value and bound over time."""

    def draw() -> "Picture":
        from preselect.reports.pictures.search_charts import progress_chart

        return progress_chart(objective, history, seconds)

    return Figure("progress", "The best outcome and the best bound during the search.", draw, accompanies)


def outcomes_figure(market: AnyMarket, panels: Sequence[Panel], caption: str) -> Figure:
    """The figure of one outcome, or of several side by side."""

    def draw() -> "Picture":
        from preselect.reports.pictures.outcomes import draw_outcomes

        return draw_outcomes(market, panels)

    return Figure("outcome", caption, draw)


def witness_figure(market: AnyMarket, behind: Mapping[str, object]) -> Figure:
    """The figure of a hunt's witness, above the outcomes that lie behind its terms."""
    panels: list[Panel] = []
    for term, outcome in behind.items():
        if isinstance(outcome, AnyOutcome) and not any(outcome is panel.outcome for panel in panels):
            notion = re.match(_TERM_WITH_A_NOTION, term)
            panels.append(Panel(term, outcome, Stability(notion[1]) if notion else None))
    outcomes = outcomes_figure(market, panels[:_MAX_WITNESS_OUTCOMES], "")

    def draw() -> "Picture":
        from preselect.reports.pictures.drawing import stacked

        below = outcomes.draw() if panels else None
        return stacked([market_picture(market), below]) if below else market_picture(market)

    return Figure("outcome", "The witness, and the outcomes behind its terms.", draw)


def reduction_figure(instance: object, market: AnyMarket) -> "Picture":
    """The input of a reduction, beside the market that is made of it."""
    from preselect.reports.pictures.sources import draw_reduction

    return draw_reduction(instance, market)
