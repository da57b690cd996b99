"""Pseudo-cost branching on a price. Any split between two cells of an item is valid."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from cp_models.lp.highs import Floats, Mask
from cp_models.unit_demand.grid import Grid
from markets.assignment import Integers

# A side with less than this chance is not worth a branch while there is any other.
_UNLIKELY = 1e-3
# The average loss counts as this many observations of each item.
_PRIOR = 0.3


class Side(NamedTuple):
    """The cells of an item up to `cell`, or those above it. `pull` is how far that moves the mean price."""

    item: int
    cell: int
    above: bool
    pull: float


def taking(grid: Grid, sides: Sequence[Side]) -> Mask:
    """Return the mask of the cells that remain after taking these sides."""
    kept = np.ones(len(grid.low), dtype=bool)
    for item, cell, above, _ in sides:
        kept[
            slice(grid.first_cell[item], cell + 1) if above else slice(cell + 1, grid.first_cell[item + 1])
        ] = False
    return kept


class Brancher:
    """Pseudo-costs for each item and side: how far the bound falls per unit of pull."""

    def __init__(self, items: int) -> None:
        self.losses, self.pulls, self.branches = np.zeros((2, items)), np.zeros((2, items)), 0

    def record(self, side: Side, loss: int) -> None:
        """Record how far the bound fell on one branch."""
        self.losses[int(side.above), side.item] += loss
        self.pulls[int(side.above), side.item] += side.pull
        self.branches += 1

    def sides(self, grid: Grid, chances: Floats) -> list[Side]:
        """Choose a split from the chances of the cells, and return its two sides. Some item needs two
        cells.
        """
        cut, pulls, scores = self._cuts(grid, chances)
        item = int(scores.argmax())
        return [Side(item, int(cut[item]), bool(up), pulls[up, item]) for up in (0, 1)]

    def _cuts(self, grid: Grid, chances: Floats) -> tuple[Integers, Floats, Floats]:
        """For each item, the cell after which to cut, the pull of each side, and a score."""
        item_of, first = grid.item_of_cell, grid.first_cell[:-1]

        def up_to_each_cell(amounts: Floats) -> Floats:
            sums: Floats = np.cumsum(amounts)
            return sums - (sums - amounts)[first][item_of]

        weighted = chances * (grid.high - grid.high[first][item_of])
        below = up_to_each_cell(chances).clip(0, 1)
        spread = below * (1 - below)
        # The distance between the two sides' mean prices, times `spread`.
        apart = np.maximum(0, below * np.add.reduceat(weighted, first)[item_of] - up_to_each_cell(weighted))
        merit = apart / np.sqrt(spread + 0.01)
        merit[grid.first_cell[1:] - 1] = -1
        cut = np.lexsort((-merit, item_of))[first]
        distance = np.where(spread[cut] > _UNLIKELY, apart[cut] / np.maximum(spread[cut], _UNLIKELY), 0)
        pulls = distance * np.array([1 - below[cut], below[cut]])

        prior = _PRIOR * (self.pulls.sum() + 1) / (self.branches + 1)
        average = (self.losses.sum() + 1) / (self.pulls.sum() + 1)
        expected = pulls * (self.losses + average * prior) / (self.pulls + prior)
        return cut, pulls, np.where(merit[cut] < 0, -1, expected[0] * expected[1] + 1e-9 * merit[cut])
