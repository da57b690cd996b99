"""Processing one node: improve the messages, fix by reduced costs and refine, while the bound falls."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import count
from typing import NamedTuple

import numpy as np

from cp_models.lp.highs import Floats
from cp_models.pricing.unit_demand import choices_at
from cp_models.search.unit_demand_goal import UnitDemandGoal
from cp_models.unit_demand.bound import narrow
from cp_models.unit_demand.branching import Brancher, Side, taking
from cp_models.unit_demand.grid import Grid, cells_among, with_cells
from cp_models.unit_demand.messages import SWEEPS, improve_messages
from cp_models.unit_demand.options import options_of
from cp_models.unit_demand.refining import halved, refined
from markets.assignment import highest_prices


class Effort(NamedTuple):
    """How long to work on a node before branching.

    The softness is `heat` times the gap per buyer. A stall halves the heat or, at the `coolest`, branches.
    """

    heat: float
    coolest: float
    # It is a stall if this many rounds close less than this share of the gap.
    patience: int
    progress: float


_MOST_SWEEPS = 30
AT_ROOT = Effort(heat=0.5, coolest=0.125, patience=6, progress=0.1)
BELOW_ROOT = Effort(heat=0.2, coolest=0.2, patience=2, progress=0.06)


@dataclass(frozen=True, slots=True)
class CellNode:
    """An open node: its parent's grid, and the side of the split, which is applied when it is processed."""

    bound: int
    grid: Grid
    side: Side | None = None


class CellVisit:
    """The processing of one node. Afterwards `children` is empty if the node was pruned."""

    def __init__(self, node: CellNode, goal: UnitDemandGoal, brancher: Brancher, effort: Effort) -> None:
        self.node, self.goal, self.brancher = node, goal, brancher
        self.effort = effort
        self.bound = node.bound
        self.children: list[CellNode] = []

    def run(self) -> Iterator[None]:
        """Tighten the bound, yielding after each round, and update the pseudo-costs."""
        grid, side = self.node.grid, self.node.side
        yield from self._tighten(with_cells(grid, cells_among(grid, taking(grid, [side] if side else []))))
        if side:
            self.brancher.record(side, max(0, self.node.bound - max(self.bound, self.goal.cutoff)))

    def _tighten(self, grid: Grid) -> Iterator[None]:
        goal, bounds = self.goal, []
        heat, coolest, patience, progress = self.effort
        for round_ in count():
            gap, options = self.bound - goal.cutoff + 1, options_of(grid)
            if gap <= 0 or options is None:
                return
            softness = heat * gap / len(grid.may_lose)
            reach = min(2 * gap, grid.above_payments) + 20 * softness
            # Messages that are slow to settle get longer rounds, so that they are not taken for stalled.
            sweeps = min(_MOST_SWEEPS, SWEEPS + round_ // 2)
            beliefs = improve_messages(grid, options, softness, reach, sweeps)
            if (narrowed := narrow(grid, options, goal.cutoff)) is None:
                self.bound = min(self.bound, goal.cutoff - 1)
                return
            self.bound = min(self.bound, narrowed.bound)
            bounds.append(self.bound)
            stalled = len(bounds) > patience and bounds[-1 - patience] - self.bound < progress * gap
            if stalled and (prices := highest_prices(goal.values, beliefs.choices)) is not None:
                goal.offer(choices_at(goal.values, prices))
            yield
            if stalled and heat > coolest:
                heat, stalled, bounds = heat / 2, False, [self.bound]
            if stalled or goal.stopped:
                self._branch(narrowed.grid, beliefs.chances)
                return
            grid = refined(narrowed, softness, round_)

    def _branch(self, grid: Grid, chances: Floats) -> None:
        """Split the range of one price. Each child's range is shorter, so the tree is finite."""
        if len(grid.low) == len(grid.unsold):
            if (grid.low == grid.high).all():
                # Ties go to the dearer item, so no outcome at these prices earns more.
                self.goal.offer(choices_at(self.goal.values, grid.low))
                return
            grid = with_cells(grid, halved(cells_among(grid, taking(grid, [])), grid.low < grid.high))
            chances = 1 / np.diff(grid.first_cell)[grid.item_of_cell]
        self.children = [CellNode(self.bound, grid, side) for side in self.brancher.sides(grid, chances)]
