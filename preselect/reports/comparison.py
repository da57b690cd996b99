"""The report of `compare`."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import TYPE_CHECKING

from markets.market import AnyMarket, Market, MultiUnitMarket, for_kind
from markets.outcome import MultiUnitOutcome, revenue
from markets.premises import THE_PAPERS_MODEL
from markets.problem import AnyStability, Problem, Solution, Stability
from preselect.reports.document import (
    Appendix,
    Block,
    Document,
    Entry,
    Figure,
    Table,
    amount,
    gap_text,
    readable,
)
from preselect.reports.figures import market_appendix, outcomes_figure
from preselect.reports.markets import size_text
from preselect.reports.methods import methods_text
from preselect.reports.outcomes import Solved, outcome_blocks, problem_text, solution_panel, solution_title

if TYPE_CHECKING:
    from preselect.reports.pictures.drawing import Picture

Gains = Mapping[str, Fraction | None]
# A bound on the gain that is far beyond the bars would flatten them.
_MAX_DRAWN_CEILING = 20
_GAIN_COLUMN = 4
_CHOICES_OF_BUYERS = {"preselect": "with preselection", "all": "all buyers admitted"}


def comparison_document(
    market: AnyMarket, problems: Sequence[Problem], results: Mapping[str, Solved], gains: Gains
) -> Document:
    """The table of optima. Its pictures and LaTeX feature the first notion and objective."""
    count = "twelve" if len(problems) == 12 else len(problems)
    title = f"The {count} optima of a market with {size_text(market)}"
    notes = list(_how_known(results, len(problems)))
    table = _optima_table(problems, results, gains)
    featured = problems[:2]
    all_settled = sum(solved.solution.settled for solved in results.values()) == len(problems)
    # An undecided optimum is a long text, and LaTeX wraps only the columns that are not numeric.
    numeric = table.numeric if all_settled else [_GAIN_COLUMN]
    blocks: list[Block] = [
        replace(
            table,
            caption=title,
            for_paper=lambda: replace(table, caption=title, notes=notes, numeric=numeric),
        ),
        *notes,
    ]
    if featured:
        blocks.append(_pair_figure(market, featured, results))
    # The other charts rest on theorems about the paper's model, with any prices.
    has_grid = any(solved.problem.tick for solved in results.values())
    if THE_PAPERS_MODEL.hold(market, Problem()) and not has_grid:
        if "mef/revenue/preselect" in results:
            blocks += for_kind(market, lambda _: [], lambda units: [revenue_figure(units, results)])
        blocks += _gain_figures(market, gains)
    blocks += [market_appendix(market), Appendix("The outcomes", lambda: _outcomes(results, featured))]
    return Document(title, blocks, all_settled or None)


def _label(notion: AnyStability) -> str:
    return notion.adjective if isinstance(notion, Stability) else notion.name


def _optimum_text(solved: Solved | None) -> str:
    found = solved.solution if solved else Solution()
    if found.status == "unknown":
        return "undecided"
    if found.status == "feasible":
        gap = f", {gap_text(found.value, found.bound)}" if found.value is not None and found.bound else ""
        return f"undecided, {readable(found.value)} to {readable(found.bound)}{gap}"
    if found.status == "supremum":
        return f"{readable(found.bound)}, not attained"
    return "no equilibrium" if found.status == "infeasible" else readable(found.value)


def _optima_table(problems: Sequence[Problem], results: Mapping[str, Solved], gains: Gains) -> Table:
    labels = {str(problem.stability): _label(problem.stability) for problem in problems}
    rows = []
    for key, gain in gains.items():
        stability, objective = key.split("/")
        optima = [_optimum_text(results.get(f"{key}/{buyers}")) for buyers in _CHOICES_OF_BUYERS]
        factor = "" if gain is None else "none" if gain == 1 else f"× {readable(gain)}"
        rows.append([labels[stability], objective, *optima, factor])
    return Table(["stability", "objective", "with preselection", "all buyers", "gain"], rows, [2, 3, 4])


def _how_known(results: Mapping[str, Solved], problem_count: int) -> Iterator[str]:
    settled = [solved for solved in results.values() if solved.solution.settled]
    if settled:
        methods = methods_text(solved.solution.source_of_bound for solved in settled)
        sentence = f"{len(settled)} of {problem_count} proved, by {methods}."
        confirmed = sum(solved.confirmed for solved in settled)
        yield f"{sentence} Z3 confirms {confirmed}." if confirmed else sentence
    for tick in {solved.problem.tick for solved in results.values()} - {None}:
        yield f"Prices are multiples of {amount(tick)}: other prices may do better."


def _outcomes(results: Mapping[str, Solved], featured: Sequence[Problem]) -> Iterator[Block]:
    featured_keys = {problem.key for problem in featured}
    for key, solved in results.items():
        problem, found = solved.problem, solved.solution
        subject = f"{problem.objective.capitalize()}, {problem_text(problem)}"
        yield Entry(subject, _optimum_text(solved), not found.infeasible if found.settled else None, ())
        if found.outcome:
            caption = solution_title(problem, found) if key in featured_keys else ""
            yield from outcome_blocks(solved.market, found.outcome, caption)


def _pair_figure(market: AnyMarket, pair: Sequence[Problem], results: Mapping[str, Solved]) -> Figure:
    """The best outcome with every buyer admitted, and then the best with preselection."""
    panels = []
    for listed in sorted(pair, key=lambda problem: problem.preselection):
        solved = results.get(listed.key)
        problem, found = (solved.problem, solved.solution) if solved else (listed, Solution())
        panels.append(solution_panel(problem, found))
    return outcomes_figure(market, panels, "The best outcome without preselection, and the best with it.")


def _gain_figures(market: AnyMarket, gains: Gains) -> Iterator[Figure]:
    bars = {}
    for key, gain in gains.items():
        name, objective = key.split("/")
        if gain is not None and name in list(Stability):
            ceiling = for_kind(market, _item_ceiling, _unit_ceiling, Stability(name))
            bars[f"{Stability(name).adjective} {objective}"] = (gain, ceiling)

    def draw() -> "Picture":
        from preselect.reports.pictures.charts import gain_chart

        return gain_chart("What preselection gains", bars)

    if bars:
        yield Figure("gains", "What preselection gains in this market.", draw)


def _item_ceiling(market: Market, stability: Stability) -> int | None:
    """The most that preselection can gain, by Theorems 16 and 17."""
    return 1 if stability.only_sold_are_rivals and market.single_supply else None


def _unit_ceiling(market: MultiUnitMarket, stability: Stability) -> int | None:
    """The most that preselection can gain, by Claim 19, Theorem 24 and the welfare bound."""
    units = market.units if market.units <= _MAX_DRAWN_CEILING else None
    return {Stability.AEF: 2, Stability.MEF: units}.get(stability)


def revenue_figure(market: MultiUnitMarket, results: Mapping[str, Solved]) -> Figure:
    """The market envy-free revenue against the price. A large market gets a bound, with the `results`."""

    def draw() -> "Picture | None":
        from preselect.reports.pictures.unit_charts import revenue_bound_chart, revenue_chart
        from preselect.reports.revenue_curve import revenue_curve

        curves = {}
        for buyers, name in _CHOICES_OF_BUYERS.items():
            curve = revenue_curve(market, preselection=buyers == "preselect")
            if curve is None:
                return revenue_bound_chart(market, dict(_best_points(results)))
            curves[name] = curve
        return revenue_chart(curves) if all(curves.values()) else None

    caption = (
        "The market envy-free revenue against the price. With all buyers admitted, "
        "no price is stable at which demand exceeds the supply."
    )
    return Figure("revenue", caption, draw, accompanies=True)


def _best_points(results: Mapping[str, Solved]) -> Iterator[tuple[str, tuple[Fraction, Fraction]]]:
    """The price and the revenue of the best outcome found, for each choice of buyers."""
    for buyers, name in _CHOICES_OF_BUYERS.items():
        solved = results.get(f"mef/revenue/{buyers}")
        outcome = solved.solution.outcome if solved else None
        if isinstance(outcome, MultiUnitOutcome) and outcome.price is not None:
            yield f"best found, {name}", (outcome.price, revenue(outcome))
