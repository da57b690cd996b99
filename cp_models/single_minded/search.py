"""The best-first order of the dives, and the exact prices for what they find."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from cp_models.heuristics.warm_prices import (
    big_m_penalty,
    envy_rows,
    new_scratch,
    new_vertex,
    work_per_reoptimisation,
)
from cp_models.lp.highs import Floats
from cp_models.search.bid_goal import BidGoal
from cp_models.search.distribution import SharedTree
from cp_models.search.pseudo_costs import PseudoCosts
from cp_models.single_minded.bound import LOSES, OPEN, new_tables
from cp_models.single_minded.dive import BETTER_PRICES, LEAF, dive, new_stack
from runtime.limits import Limits

# A dive makes this many visits, and one more for every so many open nodes, which keeps the memory in bounds.
_LEAST_VISITS, _NODES_PER_VISIT = 60, 100
# But it does no more than about this many multiplications, so that a deadline is kept.
_MOST_WORK = 200_000_000


@dataclass(frozen=True, slots=True)
class WinnerNode:
    """An open node: its bound, and for each buyer whether she is open, wins or loses."""

    bound: int
    # By buyer.
    states: bytes


class DiveVisit:
    """A dive from one node. Its `children` are the nodes that the dive has left open."""

    def __init__(self, node: WinnerNode, search: "WinnerSearch") -> None:
        self.node, self.search, self.bound = node, search, node.bound
        self.children: list[WinnerNode] = []

    def run(self) -> Iterator[None]:
        """Dive, offer the incumbent what the dive found, and keep the nodes that it left open."""
        search, goal = self.search, self.search.model
        bids, visits = goal.bids, search.visits_per_dive
        stack = new_stack(np.frombuffer(self.node.states, dtype=np.int8), self.bound, visits)
        vertex, duals = new_vertex(bids, bids.buyer, search.prices), np.zeros(len(bids.values))
        left, reason = dive(
            search.rows,
            vertex,
            search.scratch,
            search.tables,
            stack,
            search.pseudo_cost_totals,
            duals,
            big_m_penalty(bids),
            goal.resolution,
            goal.cutoff,
            visits,
        )
        search.prices = np.fmin(np.fmax(vertex.prices, 0), bids.caps)
        if reason in (BETTER_PRICES, LEAF):
            goal.offer_prices(search.prices)
        if reason == LEAF:
            left -= 1
            if stack.bounds[left] >= goal.cutoff:
                goal.offer(np.flatnonzero(stack.states[left] != LOSES))
        self.children = [WinnerNode(int(stack.bounds[at]), stack.states[at].tobytes()) for at in range(left)]
        yield


class WinnerSearch(SharedTree[DiveVisit]):
    """Best-first search on who wins, for a goal that `fits_dives`."""

    model: BidGoal
    nodes_per_worker = 8
    seconds_alone = 0.15

    def __init__(self, goal: BidGoal, limits: Limits, least_visits: int = _LEAST_VISITS) -> None:
        bids = goal.bids
        self.least_visits = least_visits
        super().__init__(goal, limits, WinnerNode(goal.trivial_bound, bytes([OPEN]) * len(bids.values)))
        self.rows, self.scratch, self.tables = envy_rows(bids), new_scratch(bids), new_tables(bids)
        self.pseudo_costs = PseudoCosts(bids.values.astype(float))
        # Where the last dive has ended, and the next one starts.
        self.prices: Floats = np.zeros(len(bids.caps))

    @property
    def pseudo_cost_totals(self) -> Floats:
        """The running totals behind the pseudo-costs."""
        return self.pseudo_costs.records

    @property
    def visits_per_dive(self) -> int:
        """The number of nodes that the next dive may process."""
        affordable = _MOST_WORK // work_per_reoptimisation(self.model.bids)
        return max(1, min(affordable, self.least_visits + len(self.queue) // _NODES_PER_VISIT))

    def _visit(self, node: WinnerNode) -> DiveVisit:
        return DiveVisit(node, self)
