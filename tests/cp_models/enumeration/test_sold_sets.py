"""The search over what is sold, against the listing of every allocation."""

from dataclasses import replace

import pytest
from hypothesis import assume, given, settings

from cp_models.enumeration.brute import brute_optimum, max_welfare
from cp_models.enumeration.sold_sets import SoldSetSearch
from markets.problem import WINNER_DETERMINATION, Problem, final
from preselect import Market, generate
from runtime.errors import Unsupported
from runtime.limits import Limits
from tests import strategies as some
from tests.cp_models.enumeration.few_items.test_search import listable

ALL = Problem(preselection=False)


def by_market(problem):
    return replace(problem, stability="mef") if problem.stability == "aef" else problem


def assert_agrees_with_the_listing(market, problem):
    states, listed = list(SoldSetSearch(market, problem).run(Limits())), brute_optimum(market, problem)
    assert (states[-1].status, states[-1].value) == (listed.status, listed.value)
    assert all(state.bound >= listed.value for state in states if listed.value is not None)


@settings(max_examples=60)
@given(some.item_markets() | some.item_markets(items=2, supply=True), some.problems | some.grid_problems)
def test_zeros_ties_grids_and_huge_values(market, problem):
    assume(market.items)
    assert_agrees_with_the_listing(market, by_market(problem))


@pytest.mark.parametrize("family", ["general", "monotone", "subadditive", "unit-demand"])
def test_four_items(family):
    for seed in range(3):
        assert_agrees_with_the_listing(generate(family, 3, 4, seed=seed, max_value=6), ALL)


@pytest.mark.parametrize("seeds", [range(30), pytest.param(range(30, 200), marks=pytest.mark.slow)])
def test_every_type_and_supply(seeds):
    for case in listable(seeds):
        assert_agrees_with_the_listing(case.market, by_market(case.problem))
        assert final(SoldSetSearch(case.market, WINNER_DETERMINATION).run(Limits())).value == max_welfare(
            case.market
        )


def test_it_proves_nothing_without_time_and_goes_on_later():
    market = generate("monotone", 3, 3, seed=1)
    search = SoldSetSearch(market, ALL)
    assert not final(search.run(Limits.of(0))).settled
    found = final(search.run(Limits()))
    assert (found.value, found.source_of_bound) == (brute_optimum(market, ALL).value, "sold-sets")


def test_it_refuses_what_its_argument_does_not_cover():
    market = generate("monotone", 2, 2)
    for case in (
        (market, replace(ALL, stability="aef")),
        (Market(market.items, market.buyers, "unlimited", weights={"b1": 2}), ALL),
        (generate("additive", 2, 9), ALL),
        (generate("monotone", 2, 30), ALL),
    ):
        with pytest.raises(Unsupported):
            SoldSetSearch(*case)
