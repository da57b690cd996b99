"""Best-first branch and cut. Only an exact bound ever closes a node or a choice."""

import heapq
import time
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from itertools import count

import numpy as np

from cp_models.linear.highs import Floats, Mask
from cp_models.tree.model import TOLERANCE, Branch, Model
from cp_models.tree.relaxation import Bound, Solved
from markets.assignment import Integers
from markets.budget import Budget
from markets.problem import Solution

_ROOT_ROUNDS = 40
_NODE_ROUNDS = 2
_REPORT_SECONDS = 0.5


@dataclass(frozen=True, slots=True)
class _Node:
    """The parent's mask is shared, and the branch is applied only when the node is visited."""

    bound: int
    parent_closed: Mask
    branch: Branch
    floor: int = 0
    # The choice branched on, how far it must move, and the parent's LP value: for pseudo-costs.
    move: tuple[int, float, float] | None = None


class _PseudoCosts:
    """How much the bound has fallen when a choice was closed (row 0) or taken (row 1)."""

    def __init__(self, weights: Floats) -> None:
        self.prior = weights / max(weights.mean(), 1)
        self.sums, self.counts = np.zeros((2, len(weights))), np.zeros((2, len(weights)))

    def record(self, choice: int, taken: bool, loss: float) -> None:
        self.sums[int(taken), choice] += loss
        self.counts[int(taken), choice] += 1

    def scores(self, shares: Floats) -> Floats:
        average = (self.sums.sum(1) + 1e-3) / (self.counts.sum(1) + 1e-3)
        costs = np.where(self.counts > 0, self.sums / np.maximum(self.counts, 1), average[:, None] * self.prior)
        scores: Floats = np.maximum(costs[0] * shares, 1e-6) * np.maximum(costs[1] * (1 - shares), 1e-6)
        return scores


class TreeSearch:
    def __init__(self, model: Model, budget: Budget) -> None:
        self.model, self.budget = model, budget
        self.queue: list[tuple[int, int, _Node]] = []
        self.order = count(step=-1)
        self.pseudo_costs = _PseudoCosts(model.weights)
        self.visited = 0
        self.reported = (0.0, -1)

    def run(self, first_bound: int) -> Iterator[Solution]:
        model = self.model
        self._push(_Node(first_bound, np.zeros(model.choices, dtype=bool), Branch(np.zeros(0, dtype=np.intp))))
        while self.queue and self.queue[0][2].bound >= model.target:
            if self.budget.expired or model.gave_up:
                yield self._state(0)
                return
            for bound in self._visit(heapq.heappop(self.queue)[2]):
                if time.monotonic() > self.reported[0] or model.target != self.reported[1]:
                    self.reported = (time.monotonic() + _REPORT_SECONDS, model.target)
                    yield self._state(bound)
        yield model.incumbent.proved()

    def _state(self, current_bound: int) -> Solution:
        waiting = self.queue[0][2].bound if self.queue else 0
        return self.model.incumbent.under(Fraction(max(current_bound, waiting), self.model.scale))

    def _push(self, node: _Node) -> None:
        if node.bound >= max(self.model.target, node.floor):
            heapq.heappush(self.queue, (-node.bound, next(self.order), node))

    def _visit(self, node: _Node) -> Iterator[int]:
        """Close the node or replace it by its children. Yields its bound along the way."""
        model, bound = self.model, node.bound
        closed = node.parent_closed.copy()
        closed[node.branch.close] = True
        if node.branch.take is not None:
            closed = model.taking(node.branch.take, closed)
        self.visited += 1
        at_root = self.visited == 1
        solved, exact = Solved(None, np.inf, None), None
        for rounds_left in reversed(range((_ROOT_ROUNDS if at_root else _NODE_ROUNDS) + 1)):
            yield bound
            if not model.open_counts(closed).all():
                return
            previous, solved, exact = solved, model.relaxation.solve(model.closed_columns(closed), self.budget), None
            if solved.empty:
                return
            if solved.point is None or solved.duals is None:
                break
            if solved.estimate >= model.target:
                model.round(solved.point)
            target = max(model.target, node.floor)
            stalled = previous.estimate - solved.estimate < 0.002 * (solved.estimate - target)
            finished = solved.estimate < target or not rounds_left or stalled or self.budget.expired
            cuts = () if finished else model.cuts(solved.point)
            if not cuts or at_root:
                exact = model.relaxation.bound(solved.duals)
                bound = min(bound, exact.value)
                closed = closed | (self._bounds_if_taken(exact) < target)
            if not cuts:
                break
            model.relaxation.add_cuts(cuts)
        if node.move and solved.point is not None:
            choice, distance, before = node.move
            self.pseudo_costs.record(choice, node.branch.take is not None, max(0, before - solved.estimate) / distance)
        if at_root and solved.point is not None and bound >= model.target:
            yield bound
            yield from (bound for _ in model.explore(solved.point, closed, self.budget))
        if bound >= max(model.target, node.floor) and model.open_counts(closed).all():
            self._branch(node, bound, closed, solved, exact)

    def _bounds_if_taken(self, exact: Bound) -> Integers:
        model = self.model
        reduced = exact.reduced[: model.choices].copy()
        twins = exact.reduced[model.choices : model.choices + len(model.twin_of)]
        reduced[model.twin_of] = np.maximum(reduced[model.twin_of], twins)
        if abs(exact.total) >= 2**61:
            reduced = reduced.astype(object)
        bounds: Integers = (reduced + exact.total) // exact.scale
        return bounds

    def _branch(self, node: _Node, bound: int, closed: Mask, solved: Solved, exact: Bound | None) -> None:
        model = self.model
        undecided = model.undecided(closed)
        if not undecided.any():
            model.try_allocation(~closed)
            return
        shares = np.full(model.choices, 0.5) if solved.point is None else model.shares(solved.point)
        fractional = undecided & (shares > TOLERANCE) & (shares < 1 - TOLERANCE)
        if solved.point is not None and not fractional.any():
            model.try_allocation(shares > 0.5)
        if_taken = np.full(model.choices, bound) if exact is None else np.minimum(self._bounds_if_taken(exact), bound)
        branches = None if solved.point is None else model.branches(solved.point, closed, if_taken.astype(float), node.floor)
        if branches is not None:
            for branch in branches:
                own = bound if branch.take is None else int(if_taken[branch.take])
                self._push(_Node(own, closed, branch, max(node.floor, branch.floor)))
            return
        if fractional.any():
            choice = int(np.where(fractional, self.pseudo_costs.scores(shares), -1).argmax())
        else:
            choice = int(np.where(undecided, shares * (1 + model.weights), -1).argmax())
        informative = bool(fractional.any()) and solved.point is not None
        for branch, distance in (
            (Branch(np.array([choice])), shares[choice]),
            (Branch(np.zeros(0, dtype=np.intp), choice), 1 - shares[choice]),
        ):
            move = (choice, float(distance), solved.estimate) if informative else None
            self._push(_Node(bound, closed, branch, node.floor, move))
