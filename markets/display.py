"""How markets and outcomes show themselves, as pictures and as tables.

The code that draws and typesets lies in a higher layer, which this one may not import. So the top package
hands it down with `display_with`, and the methods here only pass their object on.
"""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any, Protocol

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


class Display(Protocol):
    """What the higher layer provides."""

    def plot_market(self, market: Any, ax: "Axes | None", source: object) -> "Figure":
        """Draw the market, beside the input of a reduction if `source` is one."""

    def market_latex(self, market: Any) -> str:
        """Typeset the buyers' values."""

    def market_html(self, market: Any) -> str:
        """The buyers' values as an HTML table."""

    def outcome_html(self, outcome: Any) -> str:
        """The allocation and the prices as an HTML table."""


def _nothing_handed_down() -> Display:
    raise RuntimeError("import preselect before displaying a market or an outcome")


_load_display: Callable[[], Display] = _nothing_handed_down


def display_with(load: Callable[[], Display]) -> None:
    """Say what displays markets. `load` is called on use, so that start-up pays nothing for it."""
    global _load_display
    _load_display = load


class ShownMarket:
    """The methods by which a market is drawn, typeset, and shown in a notebook."""

    def plot(self, ax: "Axes | None" = None, *, source: object = None) -> "Figure":
        """Draw who would pay how much for what. A market that is too large to draw gets a summary.

        This needs Matplotlib, which is the extra `plot`.

        Args:
            ax: The Matplotlib axes to draw on. By default a new figure is made.
            source: The input that a reduction made this market of, such as a `Formula` or a `Graph`.
                It is drawn beside the market.

        Returns:
            The Matplotlib figure.
        """
        return _load_display().plot_market(self, ax, source)

    def to_latex(self) -> str:
        """The buyers' values as a LaTeX table, which needs the package booktabs.

        A dense market is a matrix, and a sparse one is a list of bids.
        """
        return _load_display().market_latex(self)

    def _repr_html_(self) -> str:
        return _load_display().market_html(self)


class ShownOutcome:
    """The method by which a notebook shows an outcome as a table."""

    def _repr_html_(self) -> str:
        return _load_display().outcome_html(self)
