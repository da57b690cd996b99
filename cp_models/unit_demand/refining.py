"""Which cells to split and which to join. Any choice is valid: narrow cells only make the bound lower."""

import numpy as np

from cp_models.lp.highs import Mask
from cp_models.unit_demand.bound import Narrowed
from cp_models.unit_demand.grid import Cells, Grid, with_cells

# The best cell of an item may be this many times as wide as the softness.
_LEAST_WIDTH = 3


def refined(narrowed: Narrowed, softness: float, round_: int) -> Grid:
    """A cell may be the wider, the more the bound falls there, and the fewer buyers gain from its width."""
    old = np.flatnonzero(np.isfinite(narrowed.regrets))
    grid, regrets = narrowed.grid, narrowed.regrets[old]
    item, low, high = grid.item_of_cell[old], grid.low[old], grid.high[old]
    least = np.minimum.reduceat(narrowed.regrets, grid.first_cell[:-1])[item]
    width = (regrets - least + _LEAST_WIDTH * softness) / np.maximum(narrowed.takers[old], grid.weight.mean())

    joins_next = np.zeros(len(old), dtype=bool)
    joins_next[:-1] = (
        (item[:-1] == item[1:])
        & grid.for_sale[old[1:]]
        & (high[1:] - low[:-1] < np.minimum(width[:-1], width[1:]) / 2)
    )
    joins_next[round_ % 2 :: 2] = False
    first = np.flatnonzero(~np.roll(joins_next, 1))
    last = first + joins_next[first]
    lead = np.where(regrets[last] < regrets[first], last, first)
    cells = Cells(low[first], high[last], old[first], old[last], old[lead])
    return with_cells(grid, halved(cells, cells.high - cells.low > width[lead]), narrowed.needed_edges)


def halved(cells: Cells, splits: Mask) -> Cells:
    """The cells that split must hold two prices or more."""
    middle = (cells.low + cells.high)[splits] // 2
    upper_halves = np.cumsum(1 + splits)[splits] - 1
    cells = Cells(*(np.repeat(column, 1 + splits) for column in cells))
    cells.high[upper_halves - 1], cells.low[upper_halves] = middle, middle + 1
    return cells
