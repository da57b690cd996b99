"""Which cells to split and which to join. Any choice is valid: narrow cells only make the bound lower."""

import numpy as np

from cp_models.lp.highs import Mask
from cp_models.unit_demand.bound import Narrowed
from cp_models.unit_demand.grid import Cells, Grid, with_cells

# The best cell of an item may be this many times as wide as the softness.
_LEAST_WIDTH = 3


def refined(narrowed: Narrowed, softness: float, round_: int) -> Grid:
    """Drop the cells that were ruled out, split those that are too wide, and join narrow neighbours.

    A cell may be wide if its reduced cost is high, or if few buyers gain from its width.
    """
    old = np.flatnonzero(np.isfinite(narrowed.reduced_costs))
    grid, reduced_costs = narrowed.grid, narrowed.reduced_costs[old]
    item, low, high = grid.item_of_cell[old], grid.low[old], grid.high[old]
    least = np.minimum.reduceat(narrowed.reduced_costs, grid.first_cell[:-1])[item]
    width = (reduced_costs - least + _LEAST_WIDTH * softness) / np.maximum(
        narrowed.takers[old], grid.weight.mean()
    )

    joins_next = np.zeros(len(old), dtype=bool)
    joins_next[:-1] = (
        (item[:-1] == item[1:])
        & grid.for_sale[old[1:]]
        & (high[1:] - low[:-1] < np.minimum(width[:-1], width[1:]) / 2)
    )
    joins_next[round_ % 2 :: 2] = False
    first = np.flatnonzero(~np.roll(joins_next, 1))
    last = first + joins_next[first]
    lead = np.where(reduced_costs[last] < reduced_costs[first], last, first)
    cells = Cells(low[first], high[last], old[first], old[last], old[lead])
    return with_cells(grid, halved(cells, cells.high - cells.low > width[lead]), narrowed.needed_edges)


def halved(cells: Cells, splits: Mask) -> Cells:
    """Split the marked cells in the middle. Each must hold at least two prices."""
    middle = (cells.low + cells.high)[splits] // 2
    upper_halves = np.cumsum(1 + splits)[splits] - 1
    cells = Cells(*(np.repeat(column, 1 + splits) for column in cells))
    cells.high[upper_halves - 1], cells.low[upper_halves] = middle, middle + 1
    return cells
