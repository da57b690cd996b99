"""Weights and merged buyers in the searches for unlimited supply."""

from fractions import Fraction
from random import Random

import pytest

from cp_models.branch_and_cut.models import model_of_bids
from cp_models.branch_and_cut.search import TreeSearch
from cp_models.heuristics.buyer_annealing import BuyerAnnealer
from cp_models.presolve.weights import MergedBuyers
from cp_models.pricing.unit_demand import revenue_of, stable_prices
from cp_models.unit_demand.search import CellSearch
from markets.problem import Solution, final
from markets.stability import is_stable
from preselect import Market, Outcome, UnitDemand, Xor
from tests.cp_models.branch_and_cut.support import (
    ALL,
    ONE_CORE,
    bid_market,
    by_listing,
    by_tree,
    reaches,
    solve_by_tree,
)


def weighted_unit_demand(seed, buyers, items):
    random = Random(seed)
    top, weights = random.choice([3, 30, 10**6]), [1, 1, 2, 7, 400, Fraction(1, 3), Fraction(5, 2)]
    values = [{str(j): Fraction(random.randint(0, top), 2) for j in range(items)} for _ in range(buyers)]
    values[0]["0"] += 1
    named = {f"b{i}": UnitDemand(own) for i, own in enumerate(values)}
    return Market(values[0], named, "unlimited", weights={name: random.choice(weights) for name in named})


@pytest.mark.slow
@pytest.mark.parametrize("search", [TreeSearch, CellSearch])
def test_the_searches_for_unit_demand_take_weights(search):
    for seed in range(24):
        market = weighted_unit_demand(seed, 4, 2 + seed % 2)
        reaches(list(search(model_of_bids(market, ALL, ONE_CORE), ONE_CORE).run()), by_listing(market, ALL))


@pytest.mark.slow
def test_cells_cuts_and_annealing_agree_on_larger_weighted_markets():
    for seed in range(4):
        market = weighted_unit_demand(seed, 14, 6)
        optimum = final(TreeSearch(model_of_bids(market, ALL, ONE_CORE), ONE_CORE).run()).value
        goal = model_of_bids(market, ALL, ONE_CORE)
        annealer = BuyerAnnealer(goal.values, goal.prices, goal.buyer_weights)
        item_of = annealer.allocation(0, goal.prices)
        earned = revenue_of(item_of, stable_prices(goal.values, item_of), goal.buyer_weights)
        assert 0.9 * optimum <= Fraction(annealer.best.revenue, goal.scale) <= Fraction(earned, goal.scale)
        reaches(list(CellSearch(goal, ONE_CORE).run()), optimum)


def test_copies_of_buyers_earn_what_their_weights_do():
    for seed in range(10):
        few = bid_market(seed, "unlimited", buyers=3)
        counts = {name: 1 + (seed + at) % 3 for at, name in enumerate(few.buyers)}
        buyers = {f"{name}.{k}": own for name, own in few.buyers.items() for k in range(counts[name])}
        market = Market(few.items, buyers, "unlimited")
        found = by_tree(market, ALL)
        assert found.value == by_listing(Market(few.items, few.buyers, "unlimited", weights=counts), ALL)
        assert found.value == ALL.objective.of(market, found.outcome)
        assert is_stable(market, found.outcome, ALL.stability)


TWINS = Market("abc", dict.fromkeys("xy", Xor({"a": 3, "b": 5})), "unlimited", weights={"y": 2})


def test_merged_buyers_start_from_the_dearest_of_their_bundles():
    start = Solution(Outcome({"x": ["a"], "y": ["b"]}, {"a": 1, "b": 3}))
    merged = MergedBuyers(TWINS)
    assert merged.market.weights == {"x": 3}
    assert merged.start_from(start).outcome.allocation == {"x": {"b"}}
    assert final(solve_by_tree(TWINS, ALL, ONE_CORE, start)).value == 15


def test_a_start_with_a_bundle_that_is_no_bid_is_not_merged():
    assert MergedBuyers(TWINS).start_from(Solution(Outcome({"x": ["b", "c"]}, {"b": 5, "c": 0}))) is None


@pytest.mark.parametrize(("weight", "revenue"), [(10**13, 3 * 10**13 + 3), (Fraction(1, 10**30), 4)])
def test_weights_too_fine_for_the_tree_are_rounded_with_a_valid_bound(weight, revenue):
    market = Market("a", {"x": Xor({"a": 3}), "y": Xor({"a": 4})}, "unlimited", weights={"x": weight})
    solution = by_tree(market, ALL)
    assert solution.value == revenue <= solution.bound
