"""Processing one node of the branch and cut: solve, separate cuts, fix by reduced costs, and branch.

The LP's value in floats only decides when to stop cutting. A node is pruned, or a variable fixed, only by the
exact bound of `Relaxation.bound`.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from cp_models.branch_and_cut.gomory_cuts import gomory_cuts
from cp_models.branch_and_cut.model import NO_CHOICES, TOLERANCE, Branch, Model
from cp_models.branch_and_cut.relaxation import Bound, Solved
from cp_models.lp.highs import Floats, Mask
from cp_models.search.pseudo_costs import PseudoCosts
from markets.assignment import Integers
from runtime.limits import Limits

_ROOT_ROUNDS = 40
# At most so many more, at points that need cuts.
_EXTRA_ROUNDS = 20
# Gomory's cuts end once a few rounds have each closed less than this share of the gap.
_GOMORY_ROUNDS, _SLOW_ROUNDS, _GOMORY_STALL = 40, 3, 0.005
# The model's own cuts follow each of those rounds.
_ROUNDS_AFTER_GOMORY = 3
# If they close this share of the root's gap, one later visit in so many may have a round of them too.
_GOMORY_PAYS, _VISITS_PER_GOMORY = 0.2, 3
# An LP's value within this share of the cutoff may be an exact tie.
_NEAR_TIE = 1e-8
# From this size on the simplex is too slow for the root, so cuts are first gathered from low-accuracy LPs.
_MANY_EQUATIONS = 1500
_LOW_ACCURACY_ROUNDS = ((22, 1e-3), (12, 2e-4))
# For pseudo-costs: the key of the choice branched on, how far the point must move, and the parent's LP value.
Move = tuple[int, float, float]


@dataclass(frozen=True, slots=True)
class Node:
    """An open node: its parent's mask, and the branch, which is applied when the node is processed."""

    bound: int
    parent_closed: Mask
    branch: Branch | None = None
    floor: int = 0
    move: Move | None = None


class Visit:
    """The processing of one node. It keeps each exact bound, so that a proof writer can restate it."""

    def __init__(self, node: Node, model: Model, pseudo_costs: PseudoCosts, limits: Limits) -> None:
        self.node, self.model, self.pseudo_costs, self.limits = node, model, pseudo_costs, limits
        self.bound, self.closed = node.bound, node.parent_closed.copy()
        if node.branch is not None:
            self.closed[node.branch.close] = True
            if node.branch.take is not None:
                self.closed = model.taking(node.branch.take, self.closed)
        self.solved = Solved(None, np.inf, None)
        self.if_taken: Integers = np.full(model.choices, node.bound)
        # Each exact bound, and whether it fixed a variable.
        self.bounds: list[tuple[Bound, bool]] = []
        # The branches cover the node. The children are those that their floors do not rule out.
        self.branches: list[Node] = []

    @property
    def children(self) -> list[Node]:
        """After `run`, the branches that could still beat the incumbent."""
        return [child for child in self.branches if child.bound >= child.floor]

    @property
    def _cutoff(self) -> int:
        return max(self.model.cutoff, self.node.floor)

    @property
    def _alive(self) -> bool:
        return (
            self.solved.refutation is None
            and self.bound >= self._cutoff
            and self.model.open_counts(self.closed).all().item()
        )

    def run(self) -> Iterator[None]:
        """Process the node, yielding whenever the bound or the incumbent may have improved."""
        yield from self._solve_with_cuts()
        point = self.solved.point
        if self.node.move and self.node.branch and point is not None:
            key, distance, before = self.node.move
            loss = max(0, before - self.solved.estimate) / distance
            self.pseudo_costs.record(key, self.node.branch.take is not None, loss)
        if self._alive and point is not None and not self.model.whole:
            self._prune_a_tie(point)
        if self._alive:
            self.branches = list(self._branches())

    def _solve_with_cuts(self) -> Iterator[None]:
        model = self.model
        if self.node.branch is not None:
            yield from self._rounds(model.cut_rounds_below_root)
            model.visits_below_root += 1
            is_due = model.gomory_below_root and model.visits_below_root % _VISITS_PER_GOMORY == 0
            if is_due and self._cutoff >= model.gomory_pays_from and self._add_gomory_cuts():
                yield from self._rounds(model.cut_rounds_below_root)
            return
        if model.allows_low_accuracy and model.relaxation.equations >= _MANY_EQUATIONS:
            for rounds, tolerance in _LOW_ACCURACY_ROUNDS:
                yield from self._rounds(rounds, tolerance)
        yield from self._rounds(_ROOT_ROUNDS)
        if model.steps is not None:
            yield from self._gomory_rounds()

    def _gomory_rounds(self) -> Iterator[None]:
        slow_rounds, first = 0, self.solved.estimate
        for _ in range(_GOMORY_ROUNDS):
            before = self.solved.estimate
            if slow_rounds == _SLOW_ROUNDS or not self._add_gomory_cuts():
                break
            yield from self._rounds(_ROUNDS_AFTER_GOMORY)
            slow_rounds += before - self.solved.estimate < _GOMORY_STALL * (before - self._cutoff)
        self.model.gomory_pays_from = first - (first - self.solved.estimate) / _GOMORY_PAYS
        # Keep the Gomory cuts for good, since no separator would find them again.
        self.model.relaxation.keep_tight_cuts()

    def _add_gomory_cuts(self) -> bool:
        """Add Gomory cuts, and return whether there were any. They ignore the node's fixings, so are
        global.
        """
        point, relaxation, steps = self.solved.point, self.model.relaxation, self.model.steps
        if point is None or steps is None or not self._alive or self.limits.expired:
            return False
        if cuts := gomory_cuts(relaxation, point, steps):
            relaxation.add_cuts(cuts)
        return bool(cuts)

    def _rounds(self, most: int, tolerance: float = 0) -> Iterator[None]:
        """Alternate between solving the LP and adding cuts, for `most` rounds or until the bound stalls."""
        model, at_root, before = self.model, self.node.branch is None, np.inf
        for rounds_left in range(most, -_EXTRA_ROUNDS - 1, -1):
            if not self._alive:
                return
            solved = model.relaxation.solve(model.closed_columns(self.closed), self.limits, tolerance)
            self.solved = solved
            if solved.point is None or solved.duals is None:
                return
            if (
                solved.estimate >= self._cutoff
                and model.seeks_outcomes
                and (rounds_left == most or not tolerance)
            ):
                model.round(solved.point)
            gap = solved.estimate - self._cutoff
            # The value of a low-accuracy LP is too noisy to show a stall.
            stalled = not tolerance and before - solved.estimate < model.stall * gap
            enough = stalled or rounds_left <= -_EXTRA_ROUNDS * model.needs_cuts(solved.point)
            finished = gap < 0 or enough or self.limits.expired
            cuts = () if finished else model.cuts(solved.point)
            if not cuts or at_root:
                exact, closed_before = model.relaxation.bound(solved.duals), self.closed
                self._bound_and_fix(exact)
                self.bounds.append((exact, bool((self.closed != closed_before).any())))
                yield
            if not cuts:
                return
            model.relaxation.add_cuts(cuts)
            before = solved.estimate

    def _bound_and_fix(self, exact: Bound) -> None:
        """Lower the bound, and fix to 0 each choice whose reduced cost would take it below the cutoff."""
        model = self.model
        total = exact.total if model.whole else exact.total + exact.scale - 1
        self.bound = min(self.bound, total // exact.scale)
        if self.bound < self._cutoff:
            return
        reduced = exact.reduced[: model.choices].astype(object if total >= 2**61 else exact.reduced.dtype)
        twins = exact.reduced[model.choices : model.choices + len(model.twin_of)]
        reduced[model.twin_of] = np.maximum(reduced[model.twin_of], twins)
        self.if_taken = np.minimum((reduced + total) // exact.scale, self.bound)
        self.closed = self.closed | (self.if_taken < self._cutoff)

    def _prune_a_tie(self, point: Floats) -> None:
        """Prune a node that only ties with the incumbent, by exact duals. Rounded ones are a little too
        weak.
        """
        model = self.model
        if model.is_integral(point):
            model.try_allocation(model.shares(point) > 0.5)
        if self._alive and self.solved.estimate < self._cutoff * (1 + _NEAR_TIE):
            exact = model.relaxation.bound_of_basis()
            self.bounds.append((exact, False))
            if model.cannot_improve(Fraction(exact.total, exact.scale)):
                self.bound = self._cutoff - 1

    def _branches(self) -> Iterator[Node]:
        """Yield the model's own branches, or the two of a pseudo-cost choice. A leaf is priced and has
        none.
        """
        model, point, closed, floor = self.model, self.solved.point, self.closed, self.node.floor
        undecided = model.undecided(closed)
        if not undecided.any():
            model.try_allocation(~closed)
            return
        shares = np.full(model.choices, 0.5) if point is None else model.shares(point)
        fractional = undecided & (shares > TOLERANCE) & (shares < 1 - TOLERANCE)
        if not fractional.any():
            model.try_allocation(shares > 0.5)
        branches = None if point is None else model.branches(point, closed, self.if_taken, floor)
        if branches is not None:
            for branch in branches:
                bound = self.bound if branch.take is None else int(self.if_taken[branch.take])
                yield Node(bound, closed, branch, max(floor, branch.floor))
            return
        moves: list[Move | None] = [None, None]
        if point is None or not fractional.any():
            choice = int(np.where(undecided, shares * (1 + model.weights), -np.inf).argmax())
        else:
            choices, keys, distances = candidates = model.candidates(point, closed, fractional)
            best = self.pseudo_costs.scores(candidates).argmax()
            choice = int(choices[best])
            moves = [(int(keys[best]), float(far), self.solved.estimate) for far in distances[:, best]]
        yield Node(self.bound, closed, Branch(model.orbit(choice, closed)), floor, moves[0])
        yield Node(self.bound, closed, Branch(NO_CHOICES, choice), floor, moves[1])
