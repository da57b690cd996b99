"""Running the annealers beside a tree search.

They are primal heuristics: they improve the goal's incumbent, and yield only the trivial bound. The annealers
themselves are compiled, so they are imported on use.
"""

import time
from collections.abc import Iterator

from cp_models.search.bid_goal import BidGoal
from cp_models.search.unit_demand_goal import UnitDemandGoal

# Exact prices take time, so an annealer runs this many times as long as pricing its last allocation took.
_UNIT_DEMAND_RUN_PER_PRICING = 8
_BIDS_RUN_PER_PRICING = 4
# With unit demand it gives up once it has run this many times as long as its best outcome took to find,
# and so many seconds more for each buyer.
_PATIENCE = 3
_PATIENCE_PER_BUYER = 0.001


def anneal_unit_demand(goal: UnitDemandGoal) -> Iterator[int]:
    """Look for outcomes for unit-demand buyers, until a better one is long overdue."""
    from cp_models.heuristics.buyer_annealing import BuyerAnnealer
    from cp_models.heuristics.offer_annealing import OfferAnnealer

    values = goal.values
    annealer = (
        OfferAnnealer(values)
        if goal.market.single_supply
        else BuyerAnnealer(values, goal.prices, goal.buyer_weights)
    )
    spent = spent_at_best = 0.0
    while True:
        started = time.monotonic()
        if goal.offer(annealer.allocation(goal.revenue, goal.prices)):
            spent_at_best = spent
        seconds = _UNIT_DEMAND_RUN_PER_PRICING * (time.monotonic() - started)
        yield goal.trivial_bound
        if goal.stopped or spent > _PATIENCE * spent_at_best + _PATIENCE_PER_BUYER * len(values):
            return
        time_slice = goal.limits.at_most(seconds)
        spent += seconds
        while not time_slice.expired:
            annealer.anneal_a_region()


def anneal_bids(goal: BidGoal) -> Iterator[int]:
    """Look for outcomes for bids on bundles, until the annealer has made all its restarts."""
    from cp_models.heuristics.bid_annealing import BidAnnealer

    annealer, next_offer = BidAnnealer(goal), 0.0
    for _ in annealer.time_slices():
        if (started := time.monotonic()) >= next_offer:
            goal.offer_if_better(annealer.best.winners, annealer.best.revenue)
            next_offer = started + _BIDS_RUN_PER_PRICING * (time.monotonic() - started)
        if goal.stopped:
            break
        yield goal.trivial_bound
    goal.offer_if_better(annealer.best.winners, annealer.best.revenue)
    yield goal.trivial_bound
