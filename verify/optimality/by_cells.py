"""A proof for unit demand in unlimited supply, by a second search on price cells.

The engine fixes a few cells by reduced costs after every round of messages. Checking a round in plain Python
takes as long as making dozens. So this search writes down only the rounds that pay, and fixes nothing in the
others. The bound is that of `cp_models/unit_demand/bound.py`, which the checker's `messages` rule restates.
"""

import heapq
import math
from fractions import Fraction
from itertools import count, pairwise

import numpy as np

from cp_models import warm_ups
from cp_models.compiled import wait_for_compiler
from cp_models.lp.highs import Floats
from cp_models.pricing.unit_demand import choices_at
from cp_models.sparse import owners, starts
from cp_models.unit_demand.bound import Narrowed, narrow
from cp_models.unit_demand.branching import Brancher, Side, taking
from cp_models.unit_demand.grid import Grid, cells_among, first_grid, with_cells
from cp_models.unit_demand.messages import SWEEPS, Beliefs, improve_messages
from cp_models.unit_demand.options import options_of
from cp_models.unit_demand.refining import halved, refined
from cp_models.unit_demand.scope import LARGEST_SUM
from cp_models.unit_demand.visit import AT_ROOT, BELOW_ROOT, Effort
from markets.assignment import NOTHING, Integers, highest_prices
from runtime.limits import Limits
from verify.optimality.goal import Goal
from verify.optimality.steps import EMPTY, Bound, Packed, Search, Step, rule

# A round is written down if that leaves at most this share of the work for later rounds.
_WORTH_WRITING = 0.5
# Messages are rounded to a power of two near this share of the softness, which keeps them short.
_STEP_PER_SOFTNESS, _FINEST_STEP = 0.125, 2.0**-10
# A cell's reduced cost counts as at most this many gaps, unless the cell is removed.
_MOST_REDUCED_COST = 4
_MOST_SWEEPS = 30


def search_cells(goal: Goal, limits: Limits) -> Search | None:
    """Search best first, so that a search cut short shows a good bound. Return None if sums could
    overflow.
    """
    model = goal.model
    spare = LARGEST_SUM // (8 * len(model.choices) * (max(model.cap) + 1) * max(model.weights))
    if not spare or not any(model.cap):
        return None
    wait_for_compiler(warm_ups.price_cells)
    # `narrow` counts money in parts of at most 2 / `spare`, and must see just the messages that we write.
    return _CellProver(goal, limits, _FINEST_STEP if spare * _FINEST_STEP >= 2 else 1).run()


class _CellProver:
    def __init__(self, goal: Goal, limits: Limits, finest_step: float) -> None:
        self.goal, self.model, self.limits, self.finest_step = goal, goal.model, limits, finest_step
        # By part and item: her value, and the checker's number for that option.
        self.values, self.choice = np.zeros((2, len(goal.parts), len(goal.items)), dtype=np.int64)
        for c, (part, bundle, value) in enumerate(self.model.choices):
            for j in bundle.items:
                self.values[part, j], self.choice[part, j] = value, c
        self.weights = np.array(self.model.weights[: len(goal.parts)])
        self.top = max(self.model.cap) * max(self.model.weights)
        self.brancher = Brancher(len(goal.items))

    @property
    def cutoff(self) -> int:
        return math.floor(self.goal.claim * self.model.total_scale) + 1

    def run(self) -> Search:
        root, order = Step(*self.goal.trivial_bound()), count(step=-1)
        floors, step = self._raise_floors(root)
        queue: list[tuple[int, int, Step, Grid, Side | None]] = [(0, 0, step, self._first_grid(floors), None)]
        while queue and not self.limits.expired:
            *_, step, grid, side = heapq.heappop(queue)
            before = int(step.bound)
            grid = with_cells(grid, cells_among(grid, taking(grid, [side] if side else [])))
            stalled = self._tighten(step, grid, BELOW_ROOT if side else AT_ROOT)
            if side:
                self.brancher.record(side, max(0, before - max(int(step.bound), self.cutoff)))
            if stalled:
                grid, sides = stalled[0], self.brancher.sides(*stalled)
                children = step.branch(f"cut {sides[0].item} {grid.high[sides[0].cell]}")
                for child, side in zip(children, sides, strict=True):
                    heapq.heappush(queue, (-int(child.bound), next(order), child, grid, side))
        return Search(root, self.model.total_scale)

    def _raise_floors(self, step: Step) -> tuple[Integers, Step]:
        """Branch off the prices at which an item's keenest buyers keep too much, if that drops many edges.

        Return the lower bounds on the prices, and the step for the case above them.
        """
        floors = np.array([self.goal.root.span(j).low for j in self.goal.items])
        keenest, room = np.argsort(-self.values, axis=0), max(0, int(step.bound) - self.cutoff)
        at_stake = np.cumsum(np.take_along_axis(self.values * self.weights[:, None], keenest, axis=0), axis=0)
        raised = np.maximum(
            floors, (-((room - at_stake) // np.cumsum(self.weights[keenest], axis=0))).max(axis=0)
        )
        if np.sum(self.values >= np.maximum(raised, 1)) > _WORTH_WRITING * np.count_nonzero(self.values):
            return floors, step
        for j in np.flatnonzero(raised > floors).tolist():
            below, step = step.branch(f"cut {j} {raised[j] - 1}")
            parts = np.flatnonzero(self.values[:, j] >= raised[j]).tolist()
            rules = [rule("demand", int(self.choice[part, j]), part) for part in parts]
            below.tighten(EMPTY, Bound("revenue", 1, self.weights[parts].tolist(), rules))
        return raised, step

    def _first_grid(self, floors: Integers) -> Grid:
        """Build the root's grid. The checker prices an unsold item at its cap, where it may also be sold."""
        caps = np.array(self.model.cap)
        grid = first_grid(self.values, floors, self.weights)
        cap_of = caps[grid.item_of_cell]
        at_cap = grid.low > cap_of
        grid = grid._replace(
            low=np.minimum(grid.low, cap_of),
            high=np.where(at_cap, cap_of, cap_of - 1),
            unsold=caps,
            may_buy=np.ones_like(grid.may_buy),
        )
        return with_cells(grid, cells_among(grid, grid.low <= grid.high))

    def _tighten(self, step: Step, grid: Grid, effort: Effort) -> tuple[Grid, Floats] | None:
        """Lower a step's bound by rounds of messages. If it stalls, return the grid and its cells' chances.

        The checker's case is always within the grid, so whatever `narrow` removes, the checker removes too.
        """
        heat, coolest, patience, progress = effort
        bound, bounds, rounds = int(step.bound), [], count()
        while step.bound >= self.cutoff and not self.limits.expired:
            if (options := options_of(grid)) is None:
                step.tighten(EMPTY, None)
                break
            round_, gap = next(rounds), max(1, bound - self.cutoff + 1)
            softness = heat * gap / len(grid.may_lose)
            reach, sweeps = min(2 * gap, self.top) + 20 * softness, min(_MOST_SWEEPS, SWEEPS + round_ // 2)
            beliefs = improve_messages(grid, options, softness, reach, sweeps)
            self._seek_outcome(beliefs)
            unit = max(self.finest_step, 2.0 ** math.floor(math.log2(_STEP_PER_SOFTNESS * softness)))
            rounded = np.nan_to_num(grid.messages).clip(-3 * self.top, 3 * self.top) / unit
            exact = grid._replace(messages=np.round(rounded) * unit)
            if (narrowed := narrow(exact, options, self.cutoff)) is None:
                step.tighten(EMPTY, self._lines(exact, unit))
                break

            bounds.append(bound := min(bound, narrowed.bound))
            stalled = len(bounds) > patience and bounds[-1 - patience] - bound < progress * gap
            if stalled and heat > coolest:
                heat, stalled, bounds = heat / 2, False, [bound]
            narrowed = narrowed._replace(grid=_without_holes(narrowed.grid._replace(messages=grid.messages)))
            if stalled or self.limits.expired or _work_after(narrowed) < _WORTH_WRITING * _work_in(grid):
                step.lines.append(self._lines(exact, unit))
                step.tighten(narrowed.bound, None)
            else:
                lenient = narrow(exact, options, self.cutoff - (_MOST_REDUCED_COST - 1) * gap) or narrowed
                reduced_costs = np.minimum(lenient.reduced_costs, _MOST_REDUCED_COST * gap)
                narrowed = Narrowed(
                    bound, grid, reduced_costs, lenient.takers, np.ones_like(lenient.needed_edges)
                )

            if not stalled:
                grid = refined(narrowed, softness, round_)
                continue
            kept = np.isfinite(narrowed.reduced_costs)
            grid = with_cells(narrowed.grid, cells_among(narrowed.grid, kept), narrowed.needed_edges)
            if not (counts := np.diff(grid.first_cell)).all():
                continue
            if (counts > 1).any():
                chances = beliefs.chances[kept] + 1e-12
                return grid, chances / np.bincount(grid.item_of_cell, chances)[grid.item_of_cell]
            # No item has two cells to cut between. Once every price is fixed, the bound is a revenue.
            self._offer(grid.low)
            grid = with_cells(grid, halved(cells_among(grid, taking(grid, [])), grid.low < grid.high))
        return None

    def _seek_outcome(self, beliefs: Beliefs) -> None:
        if not self.goal.is_optimum and (prices := highest_prices(self.values, beliefs.choices)) is not None:
            self._offer(prices)

    def _offer(self, prices: Integers) -> None:
        item_of = choices_at(self.values, prices)
        buying = np.flatnonzero((item_of != NOTHING) & (self.values[np.arange(len(item_of)), item_of] > 0))
        paid = {j: Fraction(int(prices[j])) for j in item_of[buying].tolist()}
        self.goal.offer(self.choice[buying, item_of[buying]].tolist(), paid)

    def _lines(self, grid: Grid, unit: float) -> Packed:
        """Write the `cells` and `messages` lines.

        Adding a constant to an edge's messages changes no bound, so the least of them is made 0.
        """
        ends = list(map(str, np.column_stack([grid.low, grid.high]).ravel().tolist()))
        first_cell = grid.first_cell.tolist()
        cells = (f"{j}:{','.join(ends[2 * a : 2 * b])}" for j, (a, b) in enumerate(pairwise(first_cell)))
        counts = np.round(grid.messages / unit).astype(np.int64)
        counts -= np.minimum.reduceat(counts, grid.first_slot[:-1])[owners(grid.first_slot)]
        words, choices = list(map(str, counts.tolist())), self.choice[grid.buyer, owners(grid.first_edge)]
        slots = zip(choices.tolist(), pairwise(grid.first_slot.tolist()), strict=True)
        messages = (f"{c}:{','.join(words[a:b])}" for c, (a, b) in slots)
        return Packed.of(f"cells {' '.join(cells)}", f"messages {Fraction(unit)} {' '.join(messages)}")


def _without_holes(grid: Grid) -> Grid:
    """The checker keeps only the lowest and the highest price at which a buyer may buy an item."""
    before, edge_of = starts(grid.may_buy), owners(grid.first_slot)
    by_edge = before[grid.first_slot]
    return grid._replace(may_buy=(before[1:] > by_edge[edge_of]) & (before[:-1] < by_edge[edge_of + 1]))


def _work_in(grid: Grid) -> int:
    return len(grid.may_buy) + 4 * int(grid.may_buy.sum())


def _work_after(narrowed: Narrowed) -> int:
    grid = narrowed.grid
    cells = np.bincount(grid.item_of_cell, np.isfinite(narrowed.reduced_costs))
    return int(cells[owners(grid.first_edge)] @ narrowed.needed_edges) + 4 * int(grid.may_buy.sum())
