"""The search for few items against the listing of every allocation."""

from dataclasses import replace
from fractions import Fraction

import pytest
from hypothesis import assume, given, settings

from benchmarks.small_markets import small_case
from cp_models.allocations import most_allocations
from cp_models.enumeration.brute import brute_optimum, max_welfare
from cp_models.enumeration.few_items.search import FewItemsSearch
from markets.problem import TWELVE_PROBLEMS, WINNER_DETERMINATION, Problem, Solution, final
from preselect import Additive, Market, Table, generate
from runtime.errors import Unsupported
from runtime.limits import Limits
from tests import strategies as some


def assert_agrees_with_the_listing(market, problem):
    states, listed = list(FewItemsSearch(market, problem).run(Limits())), brute_optimum(market, problem)
    assert (states[-1].status, states[-1].value) == (listed.status, listed.value)
    assert all(state.bound >= listed.value for state in states if listed.value is not None)


def listable(seeds):
    cases = (small_case(seed, most_buyers=5, most_items=4) for seed in seeds)
    return [case for case in cases if case.supply != "units" and most_allocations(case.market) <= 600]


@pytest.mark.parametrize("seeds", [range(40), pytest.param(range(40, 300), marks=pytest.mark.slow)])
def test_every_type_supply_and_problem(seeds):
    for case in listable(seeds):
        assert_agrees_with_the_listing(case.market, case.problem)
        assert final(FewItemsSearch(case.market, WINNER_DETERMINATION).run(Limits())).value == max_welfare(
            case.market
        )


@settings(max_examples=40)
@given(some.item_markets(items=2, supply=True), some.problems | some.grid_problems)
def test_zeros_grids_and_values_beyond_64_bits(market, problem):
    assume(market.items and market.buyers)
    assert_agrees_with_the_listing(market, problem)


@pytest.mark.parametrize("problem", TWELVE_PROBLEMS[::2])
def test_weights_and_values_beyond_floats(problem):
    buyers = {
        "x": Additive({"a": 3 * 10**400, "b": 1}),
        "y": Table({"a": 10**400 + 1, ("a", "b"): 2 * 10**400}),
        "z": Additive({"a": 3 * 10**400, "b": 1}),
    }
    market = Market("ab", buyers, "unlimited", weights={"x": Fraction(1, 3), "y": 5})
    assert_agrees_with_the_listing(market, problem)
    assert_agrees_with_the_listing(market, replace(problem, tick=Fraction(7, 2)))


def test_it_proves_nothing_without_time_and_goes_on_later():
    market = generate("monotone", 4, 3, seed=1)
    search = FewItemsSearch(market, Problem())
    assert not final(search.run(Limits.of(0))).settled
    listed = brute_optimum(market, Problem())
    found = final(search.run(Limits(), Solution(listed.outcome)))
    assert (found.status, found.value, found.source_of_bound) == ("optimal", listed.value, "few-items")


def test_it_refuses_budgets_and_many_items():
    market = generate("monotone", 2, 2)
    for strange in (Market(market.items, market.buyers, budgets={"b1": 1}), generate("monotone", 2, 7)):
        with pytest.raises(Unsupported):
            FewItemsSearch(strange, Problem())
