"""What is still possible in a node: each item's price cells, and who may buy in which."""

from typing import NamedTuple

import numpy as np

from cp_models.compiled import compiled
from cp_models.lp.highs import Floats, Mask
from cp_models.sparse import owners, starts
from markets.assignment import Integers


class Grid(NamedTuple):
    """The intervals [`low`, `high`] of prices, called cells, and the sales that are possible in each.

    An edge is a pair of a buyer and an item that she values. A slot is an edge with one of that item's cells.
    Cells, edges and slots are sorted by item, and each `first_…` array holds the offsets of compressed sparse
    rows.
    """

    first_cell: Integers
    low: Integers
    high: Integers
    # The price of an item that nobody buys. It is a cell of its own.
    unsold: Integers
    first_edge: Integers
    buyer: Integers
    value: Integers
    first_slot: Integers
    may_buy: Mask
    # By buyer.
    may_lose: Mask
    weight: Integers
    # By slot: the Lagrange multipliers. Any numbers give a valid bound.
    messages: Floats

    @property
    def item_of_cell(self) -> Integers:
        """The item that each cell belongs to."""
        return owners(self.first_cell)

    @property
    def for_sale(self) -> Mask:
        """By cell: whether it lies below the price of an unsold item."""
        for_sale: Mask = self.low < self.unsold[self.item_of_cell]
        return for_sale

    @property
    def above_payments(self) -> int:
        """More than any buyer pays, times her weight."""
        return int(self.unsold.max()) * int(self.weight.max())


def first_grid(values: Integers, floors: Integers, weights: Integers | None = None) -> Grid:
    """Build the root's grid. Each item has the cell from its lower bound to its top value, and `unsold`."""
    item, buyer = np.nonzero((values > 0).T & (floors[:, None] <= values.T))
    unsold = values.max(axis=0) + 1
    edges = np.bincount(item, minlength=len(floors))
    exists = np.column_stack([edges > 0, np.ones(len(floors), dtype=bool)])
    return Grid(
        first_cell=starts(exists.sum(axis=1)),
        low=np.column_stack([floors, unsold])[exists],
        high=np.column_stack([unsold - 1, unsold])[exists],
        unsold=unsold,
        first_edge=starts(edges),
        buyer=buyer.astype(np.int64),
        value=values[buyer, item],
        first_slot=2 * np.arange(len(item) + 1, dtype=np.int64),
        may_buy=np.tile([True, False], len(item)),
        may_lose=np.ones(len(values), dtype=bool),
        weight=np.ones(len(values), dtype=np.int64) if weights is None else weights,
        messages=np.zeros(2 * len(item)),
    )


class Cells(NamedTuple):
    """New cells. Each stands for some of the old cells `first` and `last`, with the messages of `lead`."""

    low: Integers
    high: Integers
    first: Integers
    last: Integers
    lead: Integers


def cells_among(grid: Grid, kept: Mask) -> Cells:
    """Describe the `kept` cells unchanged, for `with_cells`."""
    old = np.flatnonzero(kept)
    return Cells(grid.low[old], grid.high[old], old, old, old)


def with_cells(grid: Grid, cells: Cells, edges: Mask | None = None) -> Grid:
    """Build a grid on new cells, which inherit sales and messages. A mask of `edges` keeps only those."""
    items = len(grid.unsold)
    counts = np.bincount(grid.item_of_cell[cells.first], minlength=items)
    kept = np.arange(len(grid.buyer)) if edges is None else np.flatnonzero(edges)
    item_of_edge = owners(grid.first_edge)[kept]
    first_slot = starts(counts[item_of_edge])
    new = grid._replace(
        first_cell=starts(counts),
        low=cells.low,
        high=cells.high,
        first_edge=starts(np.bincount(item_of_edge, minlength=items)),
        buyer=grid.buyer[kept],
        value=grid.value[kept],
        first_slot=first_slot,
        may_buy=np.zeros(first_slot[-1], dtype=bool),
        messages=np.zeros(first_slot[-1]),
    )
    _inherit(new, cells, grid.first_slot[kept] - grid.first_cell[item_of_edge], grid.may_buy, grid.messages)
    return new


@compiled
def _inherit(new: Grid, cells: Cells, old_offset: Integers, may_buy: Mask, messages: Floats) -> None:
    for item in range(len(new.unsold)):
        for edge in range(new.first_edge[item], new.first_edge[item + 1]):
            offset, old = new.first_slot[edge] - new.first_cell[item], old_offset[edge]
            for cell in range(new.first_cell[item], new.first_cell[item + 1]):
                new.messages[offset + cell] = messages[old + cells.lead[cell]]
                could_buy = may_buy[old + cells.first[cell]] | may_buy[old + cells.last[cell]]
                new.may_buy[offset + cell] = could_buy & (new.low[cell] <= new.value[edge])
