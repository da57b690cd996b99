"""Buyers with bids, in single supply: search allocations in falling order of welfare, and price each.

Welfare bounds both objectives. When every buyer is admitted there is more to use. The sold items
with their prices form a Walrasian equilibrium, so the allocation is at least as good as any
fractional allocation of those items. Where a fractional one beats an allocation that the search has
reached, one of that allocation's items must stay unsold, and the search branches on which.
"""

import operator
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import compress
from typing import NamedTuple

import numpy as np

from cp_models.branch_and_cut.conflicts import MAX_BIDS, Conflicts
from cp_models.branch_and_cut.model import NO_CHOICES, TOLERANCE, Branch, Model
from cp_models.branch_and_cut.parity_cuts import parity_cuts
from cp_models.branch_and_cut.relaxation import Cut, Relaxation
from cp_models.branch_and_cut.repair import without_envy
from cp_models.heuristics.bid_beliefs import believed_allocation
from cp_models.lp.highs import Floats, Indices, Mask
from cp_models.pricing.allocation import price_allocation
from cp_models.search.incumbent import Incumbent
from markets.assignment import Integers
from markets.market import Market
from markets.money import scaled
from markets.outcome import Outcome
from markets.problem import Problem
from runtime.limits import Limits

# After pricing this many allocations, welfare is too loose a bound, and CP-SAT's prices do better.
# A search that has come a third of the way from the best welfare to its cutoff gets longer.
_MAX_PRICED, _EXTENSION = 300, 3
_PRECISION = 2**40
# A dive fixes one more choice in each round for every so many fractional ones.
_DIVE_BATCH = 100
# With more fractional bids than this, belief propagation does better than a dive.
_LONG_DIVE = 200
# A tabu search follows a dive that ends this far below the relaxation.
_POOR_DIVE = 0.97
_MOVES_PER_BID, _MAX_MOVES = 8, 8000
# Cliques are worth finding when this share of all pairs of bids conflict.
_DENSE = 0.15


def _fractional(point: Floats) -> Indices:
    return np.flatnonzero((point > TOLERANCE) & (point < 1 - TOLERANCE))


def _is_integral(point: Floats) -> bool:
    return not len(_fractional(point))


class _Floor(NamedTuple):
    """A fractional allocation: its welfare, rounded up, the unsold choices of its items, and its shares."""

    welfare: int
    used: Indices
    shares: Integers


class PackingModel(Model):
    """The set-packing formulation. Its choices are each bid, each buyer losing and each item staying
    unsold.
    """

    # Deeper down, parity cuts cost more time than the nodes they save.
    cut_rounds_below_root = 0
    uses_uncertified_cuts = False

    def __init__(
        self, market: Market, problem: Problem, scale: int, incumbent: Incumbent, limits: Limits
    ) -> None:
        self.market, self.problem, self.scale, self.incumbent = market, problem, scale, incumbent
        self.bids = [
            (name, bundle)
            for name, valuation in market.buyers.items()
            for bundle in valuation.bid_list() or {}
        ]
        self.values = [scaled(market.buyers[name].value(bundle), scale) for name, bundle in self.bids]
        by_buyer: dict[str, list[int]] = {name: [] for name in market.buyers}
        by_item: dict[str, list[int]] = {item: [] for item in market.items}
        for index, (name, bundle) in enumerate(self.bids):
            for members in (by_buyer[name], *(by_item[item] for item in bundle)):
                members.append(index)
        self.trivial_bound = sum(
            max((self.values[bid] for bid in members), default=0) for members in by_buyer.values()
        )
        groups = [*by_buyer.values(), *by_item.values()]
        decisions = [[*members, len(self.bids) + index] for index, members in enumerate(groups)]
        objective = self.values + [0] * len(groups)
        super().__init__(decisions, objective, ())
        self.equations = [(dict.fromkeys(decision, 1), 1) for decision in decisions]
        self.relaxation = Relaxation(objective, self.equations)
        self.limits, self.random = limits, np.random.default_rng(0)
        self.unsold = np.arange(self.choices - len(market.items), self.choices)
        self.in_equilibrium = problem.stability.all_are_rivals and not problem.preselection
        self.last_floor: tuple[bytes, _Floor] | None = None
        self.priced: set[tuple[int, frozenset[int]]] = set()

    def try_allocation(self, taken: Mask) -> None:
        """Price the allocation exactly, unless it is infeasible, too poor or equivalent to an earlier one."""
        winning = np.flatnonzero(taken[: len(self.bids)])
        used = [decision for bid in winning for decision in self.decisions_of[bid]]
        welfare = sum(self.values[bid] for bid in winning)
        # Under market envy, the same winners, items and welfare have the same stable prices.
        by_market = self.problem.stability.all_are_rivals
        key = welfare, frozenset(used if by_market else winning.tolist())
        if len(set(used)) < len(used) or welfare < self.cutoff or key in self.priced:
            return
        if self.in_equilibrium and self._floor(taken.astype(float)).welfare > welfare:
            return
        allocation = dict(self.bids[bid] for bid in winning)
        if self.problem.ignores_stability:
            self.incumbent.offer(Outcome(allocation, dict.fromkeys(self.market.items, 0)))
            return
        self.priced.add(key)
        covered = max(self.priced, key=operator.itemgetter(0))[0] - welfare
        self.gave_up = len(self.priced) > _MAX_PRICED * (
            _EXTENSION if welfare - self.cutoff <= 2 * covered else 1
        )
        self.incumbent.offer(price_allocation(self.market, self.problem, allocation).outcome)

    def round(self, point: Floats) -> None:
        """Do nothing: pricing an allocation costs several LP solves, so only integral points are priced."""

    def cuts(self, point: Floats) -> Sequence[Cut]:
        """Separate {0, ½}-cuts and, in a dense conflict graph, clique cuts."""
        cuts = list(parity_cuts(self.decisions, self.decisions_of, point))
        if self.uses_uncertified_cuts and self._conflicts and self._conflicts.joined.mean() > _DENSE:
            cuts += self._conflicts.clique_cuts(point)
        return cuts

    def enable_uncertified_cuts(self) -> None:
        """Switch on the clique cuts, and the branching on an allocation's winners."""
        self.uses_uncertified_cuts = True

    @cached_property
    def _conflicts(self) -> Conflicts | None:
        bids = len(self.bids)
        return Conflicts(self.decisions, self.weights[:bids]) if bids <= MAX_BIDS else None

    def branches(
        self, point: Floats, closed: Mask, if_taken: Integers, floor: int
    ) -> Sequence[Branch] | None:
        """Branch on the first item to stay unsold or winner to lose. If none does, welfare has a lower bound.

        README.md proves the bounds. Return None where neither applies.
        """
        if not self.problem.stability.all_are_rivals:
            return None
        # In a Walrasian equilibrium the unsold items are on offer too, so withholding one changes nothing.
        withholding = not self.problem.stability.must_clear
        if self.in_equilibrium and (_is_integral(point) or not withholding):
            welfare, used, shares = self._floor(point)
            last = Branch(used if withholding else NO_CHOICES, floor=welfare, shares=shares)
            if self.uses_uncertified_cuts and _is_integral(point):
                same = self._same_winners(point > 0.5, withholding)
                # Where everyone is admitted, that floor needs the same items only.
                last = replace(last, floor=max(welfare, same.floor))
        elif self.uses_uncertified_cuts and _is_integral(point):
            last = self._same_winners(point > 0.5, withholding)
        else:
            return None
        still_open = last.close[~closed[last.close]]
        if not len(still_open) and last.floor <= floor:
            return None
        still_open = still_open[np.argsort(if_taken[still_open], kind="stable")]
        first_taken = [Branch(still_open[:index], int(choice)) for index, choice in enumerate(still_open)]
        return [*first_taken, replace(last, close=still_open)]

    def _same_winners(self, taken: Mask, withholding: bool) -> Branch:
        """Return the branch in which these winners win and these items sell. Only more welfare does
        better.
        """
        winning = np.flatnonzero(taken[: len(self.bids)]).tolist()
        used = [decision for bid in winning for decision in self.decisions_of[bid]]
        kept = [decision for decision in used if withholding or decision < len(self.market.buyers)]
        welfare = sum(self.values[bid] for bid in winning) if len(set(used)) == len(used) else -1
        self.try_allocation(taken)
        return Branch(np.array(kept, dtype=np.intp) + len(self.bids), floor=welfare + 1)

    @cached_property
    def _uncut(self) -> Relaxation:
        return Relaxation(self.relaxation.objective.tolist(), self.equations)

    def _floor(self, point: Floats) -> _Floor:
        """Find a lower bound on the welfare of any equilibrium that offers the point's items."""
        if not _is_integral(point):
            return self._fractional_allocation(point)
        # A node asks several times.
        if self.last_floor is None or self.last_floor[0] != (point > 0.5).tobytes():
            self.last_floor = (point > 0.5).tobytes(), self._floor_of_allocation(point > 0.5)
        return self.last_floor[1]

    def _floor_of_allocation(self, taken: Mask) -> _Floor:
        """Solve the LP on these items without cuts, which could hide a better fractional allocation."""
        floor, closed = self._fractional_allocation(taken.astype(float)), np.zeros(self.choices, dtype=bool)
        for choice in set(self.unsold.tolist()).difference(floor.used.tolist()):
            closed[self.decisions[choice - len(self.bids)][:-1]] = True
        if (best := self._uncut.solve(closed, self.limits).point) is not None:
            better = self._fractional_allocation(np.where(closed, 0, best))
            if better.welfare > floor.welfare:
                return better._replace(used=floor.used)
        return floor

    def _fractional_allocation(self, point: Floats) -> _Floor:
        """Scale the point to a fractional allocation that is exactly feasible, and compute its welfare."""
        shares = np.where(point > TOLERANCE, point.clip(0, 1) * _PRECISION, 0).astype(np.int64)
        shares[len(self.bids) :] = 0
        loads = self.relaxation.loads(shares)[: len(self.decisions)]
        worth = sum(self.values[bid] * int(shares[bid]) for bid in np.flatnonzero(shares).tolist())
        used = self.unsold[loads[len(self.market.buyers) :] > 0]
        return _Floor(-(-worth // max(1, int(loads.max()))), used, shares)

    def explore(self, point: Floats, limits: Limits) -> Iterator[None]:
        """Dive to an integral point, and improve a poor one."""
        bids = len(self.bids)
        if len(_fractional(point[:bids])) > _LONG_DIVE:
            taken = believed_allocation(self.decisions_of[:bids], self.weights[:bids], self.random, limits)
        else:
            taken = self._dive(point, limits)[:bids]
        self._try_without_envy(taken, limits)
        yield
        if self.weights[:bids] @ taken < _POOR_DIVE * (self.weights @ point) and self._conflicts:
            known = self._conflicts.best
            best = self._conflicts.improve(taken, min(_MAX_MOVES, _MOVES_PER_BID * bids), limits)
            if best is not known and (best != taken).any():
                self._try_without_envy(best, limits)
                yield

    def _try_without_envy(self, taken: Mask, limits: Limits) -> None:
        """Drop winners until the allocation is stable."""
        taken = np.pad(taken, (0, self.choices - len(taken)))
        if self.problem.ignores_stability or self.problem.stability.must_clear:
            self.try_allocation(taken)
        else:
            allocation = dict(compress(self.bids, taken))
            stable = without_envy(self.market, self.problem, allocation, limits)
            self.incumbent.offer(price_allocation(self.market, self.problem, stable).outcome)

    def _dive(self, point: Floats, limits: Limits) -> Mask:
        closed, bids = np.zeros(self.choices, dtype=bool), len(self.bids)
        while len(fractional := _fractional(point[:bids])):
            nearest = fractional[np.argsort(-point[fractional], kind="stable")]
            for bid in nearest[: 1 + len(fractional) // _DIVE_BATCH]:
                if not closed[bid]:
                    closed = self.taking(int(bid), closed)
            solved = self.relaxation.solve(closed, limits)
            if solved.point is None:
                break
            point = solved.point
        return point > 0.5 + TOLERANCE
