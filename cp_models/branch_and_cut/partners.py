"""What runs beside the branch and cut. The partners are compiled, so they load on use."""

import time
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any

from cp_models.branch_and_cut.search import TreeSearch
from cp_models.search.bid_goal import BidGoal
from cp_models.search.distribution import SharedTree
from cp_models.search.race import Racer, in_turns, race
from cp_models.search.unit_demand_goal import UnitDemandGoal
from cp_models.single_minded import fits_dives
from cp_models.unit_demand import scope
from markets.problem import Solution
from runtime.limits import Limits
from runtime.processes import SharedInteger

# A market that is settled in this time pays for no other process and no compiler.
_SECONDS_ALONE = 0.05
# In single supply, smaller markets are rounded well enough by the branch and cut itself.
_ITEMS_TO_ANNEAL = 150
# The annealer reports this much less often than it takes to, and gives up after this long at the least.
_TURN_PER_REPORT = 8
_PATIENCE_PER_BUYER = 0.001
# With bids on bundles, the tree alone settles this many in about this time.
_FEW_BIDS, _SECONDS_FOR_FEW_BIDS = 20, 0.3
# The compiled simplex keeps a dense matrix with a row and a column for each item.
_MAX_DENSE_ITEMS = 1200
_TURN_PER_OFFER = 4
# With more buyers than the first, and fewer for each item than the second, cuts gain more than quick nodes.
_MANY_BUYERS, _FEW_BUYERS_AN_ITEM = 100, 4


def with_partners(search: TreeSearch, goal: UnitDemandGoal) -> Iterator[Solution]:
    """Cuts do best where buyers' wishes overlap, and price cells elsewhere, so the two race."""
    limits, method = search.limits, goal.incumbent.method
    yield from _alone(search, _SECONDS_ALONE)
    if (bound := search.open_bound()) < goal.target or goal.stopped:
        return
    if scope.fits(goal):
        search.limits = replace(limits, workers=max(1, limits.workers // 2))
        others = replace(limits, workers=-(-limits.workers // 2))
        yield from race(
            goal, {method: search.bounds, "price-cells": lambda: _price_cells(goal, others)}, bound
        )
    elif not goal.market.single_supply or len(goal.floors) >= _ITEMS_TO_ANNEAL:
        yield from race(goal, {method: search.bounds, "annealing": lambda: _annealing(goal)}, bound)
    else:
        yield from search.run()


def _alone(search: TreeSearch, seconds: float) -> Iterator[Solution]:
    until = time.monotonic() + seconds
    return map(search.model.state, search.search(pause=lambda: time.monotonic() > until, whole_visits=False))


def _price_cells(goal: UnitDemandGoal, limits: Limits) -> Iterator[int]:
    from cp_models.unit_demand.search import CellSearch

    # A good outcome raises the floors, so the cells wait for the first.
    yield next(annealing := _annealing(goal))
    yield from (bound for _, bound in in_turns([CellSearch(goal, limits).bounds(), annealing], 0))


def _annealing(goal: UnitDemandGoal) -> Iterator[int]:
    """It knows no bound but the plain one. It ends once a better outcome is long overdue."""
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
        seconds = _TURN_PER_REPORT * (time.monotonic() - started)
        yield goal.first_bound
        if goal.stopped or spent > 3 * spent_at_best + _PATIENCE_PER_BUYER * len(values):
            return
        turn, spent = goal.limits.at_most(seconds), spent + seconds
        while not turn.expired:
            annealer.anneal_a_region()


def with_partners_for_bids(search: TreeSearch, goal: BidGoal) -> Iterator[Solution]:
    """Annealing finds the outcomes. For single-minded buyers, compiled dives take the place of the tree."""
    limits, method, bids = search.limits, goal.incumbent.method, goal.bids
    yield from _alone(search, _SECONDS_FOR_FEW_BIDS if len(bids.values) <= _FEW_BIDS else 0)
    if (bound := search.open_bound()) < goal.target or goal.stopped:
        return
    if goal.problem.objective.counts_values or len(bids.caps) > _MAX_DENSE_ITEMS:
        yield from search.run()
        return
    exact: dict[str, SharedTree[Any]] = {method: search}
    is_sparse = len(goal.names) > _MANY_BUYERS and len(bids.items) < _FEW_BUYERS_AN_ITEM * len(bids.caps)
    if fits_dives(goal) and not is_sparse:
        from cp_models.compiled import is_on_disk
        from cp_models.single_minded.dive import dive
        from cp_models.single_minded.search import WinnerSearch

        # While the dives are compiled, the tree must stand in for them.
        exact = {**({} if is_on_disk(dive) else exact), "branch-and-bound": WinnerSearch(goal, limits)}
    annealed = SharedInteger(0)
    racers: dict[str, Racer] = {
        name: partial(_beside_annealing, own, annealed) for name, own in exact.items()
    }
    yield from race(goal, {**racers, "annealing": partial(_annealing_of_bids, goal, annealed)}, bound)


def _beside_annealing(search: SharedTree[Any], annealed: SharedInteger) -> Iterator[int]:
    """It leaves one worker to the annealing. If that is every second one, it takes it over in the end."""
    limits = search.limits
    if limits.workers == 2 and not limits.scheduler:
        yield from search.search(pause=lambda: bool(annealed.value))
    else:
        search.limits = replace(limits, workers=max(1, limits.workers - 1))
    yield from search.bounds()


def _annealing_of_bids(goal: BidGoal, annealed: SharedInteger) -> Iterator[int]:
    """It knows no bound but the plain one. Exact prices take time, so not every improvement is priced."""
    from cp_models.heuristics.bid_annealing import BidAnnealer

    annealer, next_offer = BidAnnealer(goal), 0.0
    for _ in annealer.turns():
        if (started := time.monotonic()) >= next_offer:
            goal.offer_if_better(annealer.best.winners, annealer.best.revenue)
            next_offer = started + _TURN_PER_OFFER * (time.monotonic() - started)
        if goal.stopped:
            break
        yield goal.first_bound
    goal.offer_if_better(annealer.best.winners, annealer.best.revenue)
    annealed.value = 1
    yield goal.first_bound
