"""The compiled dives for single-minded buyers."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest

from cp_models.branch_and_cut.bid_prices import BidPriceModel
from cp_models.branch_and_cut.search import TreeSearch
from cp_models.lp import Program, Row, maximise
from cp_models.search.bid_goal import BidGoal
from cp_models.search.incumbent import Incumbent
from cp_models.single_minded import fits_dives, search
from cp_models.single_minded.bound import (
    LOSES,
    NEW_WINNER,
    NO_BOUND,
    OPEN,
    exact_bound,
    lower_costs,
    new_tables,
)
from markets.money import money
from markets.problem import final
from preselect import Market, Xor
from preselect.solver.plan import PRICES_RACE
from runtime.limits import Limits
from tests.cp_models.branch_and_cut.support import (
    ALL,
    ONE_CORE,
    bid_market,
    by_listing,
    reaches,
    solve_by_tree,
)


def goal_of(market, kind=BidGoal):
    return kind(market, ALL, Incumbent(market, ALL, ""), ONE_CORE)


def dived(market, **options):
    return list(search.WinnerSearch(goal_of(market), ONE_CORE, **options).run())


@pytest.mark.slow
@pytest.mark.parametrize("visits", [1, 60])
def test_the_dives_find_the_optimum_and_no_bound_is_below_it(visits):
    for seed in range(30):
        market = bid_market(seed, "unlimited", buyers=6, items=4, bids=1)
        reaches(dived(market, least_visits=visits), by_listing(market, ALL))


@pytest.mark.slow
def test_the_dives_agree_with_the_tree_on_more_items_than_a_word_has_bits():
    for seed in range(8):
        market = bid_market(seed, "unlimited", buyers=14, items=(8, 70)[seed % 2], bids=1)
        reaches(dived(market), final(TreeSearch(goal_of(market, BidPriceModel), ONE_CORE).run()).value)


def best_in_normal_form(bids, winners):
    """The best revenue at which these can afford their bundles and the others cannot, or only just."""
    sold = {item for buyer in winners for item in bids.items_of(buyer).tolist()}
    rows, gains = [], [0] * len(bids.caps)
    for buyer, value in enumerate(bids.values.tolist()):
        sign, items = 1 if buyer in winners else -1, sold.intersection(bids.items_of(buyer).tolist())
        # A loser's bundle costs a little more than her value.
        rows.append(Row(dict.fromkeys(items, sign), sign * value - money("1/1000") * (sign < 0)))
        for item in items if buyer in winners else ():
            gains[item] += int(bids.weights[buyer])
    point = maximise(Program(gains, rows)).point
    return None if point is None else sum(gain * price for gain, price in zip(gains, point, strict=True))


@pytest.mark.slow
def test_any_duals_bound_every_outcome_of_a_node_and_the_reduced_costs_hold():
    random, tested = np.random.default_rng(0), 0
    for seed in range(60):
        bids = goal_of(bid_market(seed, "unlimited", buyers=5, items=4, bids=1)).bids
        buyers, tables = len(bids.values), new_tables(bids)
        given = random.choice([OPEN, OPEN, LOSES, NEW_WINNER], buyers)
        states, dearest = given.copy(), np.full(buyers, NO_BOUND)
        lower_costs(bids, tables, states, dearest)
        duals = random.choice([0, 0.5, 1, 1.5, 3, -2, np.nan], buyers) * bids.weights
        bound = exact_bound(bids, tables, states, dearest, duals, 2)
        for wins in product(*({OPEN: (0, 1), LOSES: (0,), NEW_WINNER: (1,)}[state] for state in given)):
            revenue = best_in_normal_form(bids, set(np.flatnonzero(wins).tolist()))
            if revenue is not None and bound != NO_BOUND:
                losers, tested = np.logical_not(wins), tested + 1
                assert (states[losers] <= LOSES).all()
                assert 2 * revenue <= bound - tables.reduced_costs[losers].sum()
    assert tested > 50


@pytest.mark.parametrize("dual", [1e30, np.inf])
def test_duals_that_would_overflow_give_no_bound(dual):
    bids = goal_of(Market("a", {"Ann": Xor({"a": 5})}, "unlimited")).bids
    states, dearest, tables = np.array([NEW_WINNER]), np.array([NO_BOUND]), new_tables(bids)
    lower_costs(bids, tables, states, dearest)
    assert exact_bound(bids, tables, states, dearest, np.array([dual]), 1) == NO_BOUND


def test_the_dives_take_neither_copies_nor_two_bids_of_one_buyer():
    one, two = {"Ann": Xor({"a": 5})}, {"Ann": Xor({"a": 5, "b": 4})}
    assert fits_dives(goal_of(Market("ab", one, "unlimited")))
    assert not fits_dives(goal_of(Market("ab", two, "unlimited")))
    assert not fits_dives(goal_of(Market("ab", one, {"a": 2})))


@pytest.mark.slow
@pytest.mark.parametrize("workers", [1, 2, 3])
@pytest.mark.parametrize("bids", [1, 3])
def test_the_race_with_annealing_ends_at_the_optimum(workers, bids):
    market = bid_market(7, "unlimited", buyers=24 // bids, items=8, bids=bids)
    optimum = final(TreeSearch(goal_of(market, BidPriceModel), ONE_CORE).run()).value
    reaches(
        list(solve_by_tree(market, ALL, Limits(workers=workers), step=replace(PRICES_RACE, few_bids=0))),
        optimum,
    )
