"""The worst case that a hunt found at each size, as a table and as a chart."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import TYPE_CHECKING, Protocol

from markets.market import AnyMarket
from preselect.reports.document import Block, Figure, Table, readable

if TYPE_CHECKING:
    from preselect.reports.pictures.drawing import Picture


class SizeRecord(Protocol):
    """What is known about the markets of one size."""

    @property
    def buyers(self) -> int:
        """The number of buyers."""

    @property
    def items(self) -> int:
        """The number of items or units."""

    @property
    def market(self) -> AnyMarket | None:
        """The market of the largest value found, if any."""

    @property
    def value(self) -> Fraction | None:
        """That market's value. None is infinite."""

    @property
    def limit(self) -> Fraction | None:
        """What the value tends to as the market's ε falls to 0. None is infinite."""

    @property
    def bound(self) -> Fraction | None:
        """A value that no market of the size exceeds, if one is proved."""


def by_size_blocks(subject: str, sizes: Sequence[SizeRecord]) -> Iterator[Block]:
    """The table and the chart of the largest value of the expression `subject`. Nothing, without sizes."""
    if not sizes:
        return
    rows = []
    for size in sizes:
        found = [readable(size.value), readable(size.limit)] if size.market else ["none", "none"]
        bound = "none" if size.bound is None else readable(size.bound)
        rows.append([str(size.buyers), str(size.items), *found, bound])
    caption = f"The largest value found at each size, for {subject}"
    note = "The limit is what the value tends to as the market's ε falls to 0."
    yield Table(["buyers", "items", "value", "limit", "proved bound"], rows, range(5), caption, [note])

    def draw() -> "Picture":
        from preselect.reports.pictures.search_charts import size_chart

        return size_chart(subject, sizes)

    yield Figure("sizes", "The largest value found at each size, with the bounds that are proved.", draw)
