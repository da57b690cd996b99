"""Minimising the Lagrangian bound over its multipliers, the messages. All in floats, and none of it trusted.

This is block coordinate descent, one item at a time, as in max-sum diffusion. Each maximum in the bound is
smoothed, so that the descent does not get stuck at a kink. A buyer's view of a cell is her best score with
the price there (her max-marginal), and a step makes all buyers' views of an item agree.
"""

from typing import NamedTuple

import numpy as np

from cp_models.compiled import compiled_loosely
from cp_models.lp.highs import Floats
from cp_models.sparse import owners
from cp_models.unit_demand.grid import Grid
from cp_models.unit_demand.options import Options
from markets.assignment import NOTHING, Integers

SWEEPS = 7
_NEVER = -1e30
# The soft maximum is close to log-sum-exp at a temperature of the softness over this.
_SOFTNESS_PER_TEMPERATURE = 2.8
# A small step goes this much further than agreement. A large one would start to swing.
_OVERSHOOT = 0.6


class Beliefs(NamedTuple):
    """The chance of each cell among those of its item, and the item that each buyer would take."""

    chances: Floats
    choices: Integers


class _Tables(NamedTuple):
    # By option: its payment and messages.
    scores: Floats
    # By slot: the best message from here up; the buyer's best score here; how two messages have changed.
    best_above: Floats
    views: Floats
    change: Floats
    change_above: Floats
    # By cell: the mean of the buyers' views, and how far to move towards it.
    mean_view: Floats
    lowest_view: Floats
    step: Floats


def improve_messages(
    grid: Grid, options: Options, softness: float, reach: float, sweeps: int = SWEEPS
) -> Beliefs:
    """Improve the grid's messages in place, and return the beliefs that they give.

    `softness` is the width of the smoothing. Scores more than `reach` below a buyer's best all count alike.
    """
    by_slot, by_cell = np.zeros((4, len(grid.messages))), np.zeros((3, len(grid.low)))
    tables = _Tables(options.payment.astype(float), *by_slot, *by_cell)
    _sweep(grid, options, tables, float(softness), float(reach), sweeps)

    item_of, first = grid.item_of_cell, grid.first_cell[:-1]
    behind = np.maximum.reduceat(tables.mean_view, first)[item_of] - tables.mean_view
    odds = np.exp(-np.fmin(behind * _SOFTNESS_PER_TEMPERATURE / softness, 100))
    buyer_of = owners(options.first)
    best = np.flatnonzero(tables.scores == np.maximum.reduceat(tables.scores, options.first[:-1])[buyer_of])
    choices = np.full(len(grid.may_lose), NOTHING)
    choices[buyer_of[best]] = np.append(owners(grid.first_edge), NOTHING)[options.edge[best]]
    return Beliefs(odds / np.add.reduceat(odds, first)[item_of], choices)


@compiled_loosely
def _sweep(grid: Grid, options: Options, tables: _Tables, softness: float, reach: float, sweeps: int) -> None:
    """For each item in turn, make its buyers agree on how good each of its cells is."""
    for sweep in range(sweeps + 1):
        for item in range(len(grid.unsold)):
            # The first pass only enters the messages in the scores.
            if not sweep:
                _centre(grid, tables, item)
            elif grid.first_cell[item + 1] - grid.first_cell[item] > 1:
                _read_views(grid, options, tables, item, softness)
                _agree(grid, tables, item, softness, reach)
            else:
                continue
            _rescore(grid, options, tables, item, softness)


@compiled_loosely
def _soft_max(first: float, second: float, softness: float) -> float:
    overlap = max(softness - abs(first - second), 0.0)
    return max(first, second) + overlap * overlap * (0.25 / softness)


@compiled_loosely
def _centre(grid: Grid, tables: _Tables, item: int) -> None:
    """Make each cell's messages add up to 0, which dropping an edge has undone."""
    first, last = grid.first_slot[grid.first_edge[item]], grid.first_slot[grid.first_edge[item + 1]]
    cells = grid.first_cell[item + 1] - grid.first_cell[item]
    for cell in range(cells):
        total = 0.0
        for slot in range(first + cell, last, cells):
            total += grid.messages[slot]
        for slot in range(first + cell, last, cells):
            grid.messages[slot] -= total * cells / (last - first)
            tables.change[slot] = grid.messages[slot]


@compiled_loosely
def _read_views(grid: Grid, options: Options, tables: _Tables, item: int, softness: float) -> None:
    """Compute each buyer's view of each cell of the item.

    Unsigned indices spare Numba's check for negative ones, here and in `_rescore`.
    """
    one, scores = np.uint64(1), tables.scores
    for edge in range(grid.first_edge[item], grid.first_edge[item + 1]):
        buyer, slot, elsewhere = grid.buyer[edge], np.uint64(grid.first_slot[edge]), _NEVER
        option, last = np.uint64(options.first[buyer]), np.uint64(options.first[buyer + 1])
        for cell in range(np.uint64(grid.first_cell[item]), np.uint64(grid.first_cell[item + 1])):
            here, least = _NEVER, grid.value[edge] - grid.high[cell]
            while option < last and options.utility[option] >= least:
                if options.edge[option] == edge:
                    here = scores[option]
                else:
                    elsewhere = _soft_max(elsewhere, scores[option] - tables.best_above[slot], softness)
                option += one
            tables.views[slot] = _soft_max(here, elsewhere + grid.messages[slot], softness)
            slot += one


@compiled_loosely
def _agree(grid: Grid, tables: _Tables, item: int, softness: float, reach: float) -> None:
    """Change the item's messages so that each buyer's views move to the mean of all."""
    _, _, views, change, _, mean, lowest, step = tables
    start, end = np.uint64(grid.first_cell[item]), np.uint64(grid.first_cell[item + 1])
    first_edge, last_edge = grid.first_edge[item], grid.first_edge[item + 1]
    # Until the last loop over the cells, `step` holds the highest view.
    for cell in range(start, end):
        mean[cell], lowest[cell], step[cell] = 0, 0, -reach
    for edge in range(first_edge, last_edge):
        offset, best = np.uint64(grid.first_slot[edge]) - start, _NEVER
        for cell in range(start, end):
            best = max(best, views[offset + cell])
        for cell in range(start, end):
            view = max(views[offset + cell] - best, -reach)
            views[offset + cell], lowest[cell], step[cell] = (
                view,
                min(lowest[cell], view),
                max(step[cell], view),
            )
            mean[cell] += view / (last_edge - first_edge)
    for cell in range(start, end):
        step[cell] = 1 + _OVERSHOOT * softness / max(softness, step[cell] - lowest[cell])
    for edge in range(first_edge, last_edge):
        offset = np.uint64(grid.first_slot[edge]) - start
        for cell in range(start, end):
            change[offset + cell] = step[cell] * (mean[cell] - views[offset + cell])
            grid.messages[offset + cell] += change[offset + cell]


@compiled_loosely
def _rescore(grid: Grid, options: Options, tables: _Tables, item: int, softness: float) -> None:
    """Bring the options' scores up to date with the change in the item's messages."""
    one, scores = np.uint64(1), tables.scores
    for edge in range(grid.first_edge[item], grid.first_edge[item + 1]):
        buyer, slot, above = grid.buyer[edge], np.uint64(grid.first_slot[edge + 1]), _NEVER
        while slot > np.uint64(grid.first_slot[edge]):
            slot -= one
            above = _soft_max(above, grid.messages[slot], softness)
            tables.change_above[slot], tables.best_above[slot] = above - tables.best_above[slot], above
        option, last = np.uint64(options.first[buyer]), np.uint64(options.first[buyer + 1])
        for cell in range(np.uint64(grid.first_cell[item]), np.uint64(grid.first_cell[item + 1])):
            least = grid.value[edge] - grid.high[cell]
            if_bought, if_not = tables.change[slot], tables.change_above[slot]
            while option < last and options.utility[option] >= least:
                scores[option] += if_bought if options.edge[option] == edge else if_not
                option += one
            slot += one
        for envious in range(option, last):
            scores[envious] = _NEVER
