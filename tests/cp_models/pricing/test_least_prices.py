"""The least stable prices: VCG for unit demand, and no lower ones anywhere."""

from dataclasses import replace
from fractions import Fraction
from itertools import product

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import preselect
from cp_models.enumeration.brute import max_welfare
from markets.outcome import value_received
from markets.stability import is_stable
from preselect import InputError, Market, MultiUnitOutcome, Outcome, UnitDemand
from tests import strategies as some
from tests.support import solve

welfare_problems = some.problems.map(lambda problem: replace(problem, objective="welfare"))
ROOMS = Market(
    "ab", {name: UnitDemand({"a": a, "b": b}) for name, a, b in [("x", 8, 5), ("y", 6, 4), ("z", 2, 1)]}
)


@pytest.mark.parametrize("stability", ["mef", "aef", "we"])
def test_the_two_ends_of_the_lattice(stability):
    assert preselect.solve(ROOMS, stability, "welfare").outcome.prices == {"a": 7, "b": 4}
    assert preselect.solve(ROOMS, stability, "welfare", least_prices=True).outcome.prices == {"a": 3, "b": 1}


def test_revenue_has_no_least_prices():
    with pytest.raises(InputError, match="--objective welfare"):
        preselect.solve(ROOMS, least_prices=True)


@settings(max_examples=25)
@given(some.item_markets(kinds=["unit-demand"], least=1))
def test_unit_demand_buyers_pay_what_they_cost_the_others(market):
    result = preselect.solve(market, objective="welfare", least_prices=True)
    for name in market.buyers:
        others = result.value - value_received(market, result.outcome, name)
        without = max_welfare(market.restricted_to(set(market.buyers) - {name}))
        assert result.outcome.payment(name) == without - others


@settings(max_examples=25)
@given(
    some.item_markets(items=2, supply=True, amounts=st.just(st.integers(0, 4))),
    welfare_problems,
    st.booleans(),
)
def test_no_prices_on_a_grid_have_a_smaller_sum(market, problem, integer):
    step = Fraction(1, 1 if integer else 2)
    found = solve(market, replace(problem, tick=step if integer else None), least_prices=True).outcome
    for steps in product(range(9), repeat=market.size) if found else ():
        prices = {item: count * step for item, count in zip(market.items, steps, strict=True)}
        if sum(prices.values()) < sum(found.prices.values()):
            assert not is_stable(market, Outcome(found.allocation, prices, found.admitted), problem.stability)


@settings(max_examples=25)
@given(some.unit_markets(amounts=st.just(some.SMALL)), welfare_problems)
def test_no_lower_price_per_unit_is_stable(market, problem):
    found = solve(market, problem, least_prices=True).outcome
    if found and found.price:
        lower = MultiUnitOutcome(found.allocation, found.price - Fraction(1, 1000), found.admitted)
        assert not is_stable(market, lower, problem.stability)
