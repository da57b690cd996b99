"""Claim 8 and Theorem 10, held to the guarantee by the exact solver."""

import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

import preselect
from cp_models.enumeration.brute import max_welfare
from markets.problem import Objective
from preselect import (
    InputError,
    Market,
    Oracle,
)
from tests import strategies as some
from tests.polytime.strategies import (
    one_buyer,
)
from tests.support import EXAMPLES, assert_stable, best


@pytest.mark.slow
@given(one_buyer)
def test_claim8_is_exact(market):
    result = preselect.solve(market, objective="welfare", method="claim8")
    assert (result.status, result.value) == ("optimal", best(market, objective="welfare"))
    assert result.queries == {"value": 1, "demand": 1}
    assert_stable(market, result, "we", everyone=True)


@pytest.mark.slow
@given(one_buyer)
def test_a_uniform_price_earns_its_share_of_the_top_value(market):
    result = preselect.solve(market, method="uniform-price")
    assert (
        result.value * 2 * math.ceil(math.log2(2 * len(market.items))) >= max_welfare(market) >= best(market)
    )
    assert len(set(result.outcome.prices.values())) == 1
    assert_stable(market, result, "mef")


@pytest.mark.slow
@given(
    some.item_markets(least=1), st.sampled_from([("mef", "revenue"), ("mef", "welfare"), ("we", "welfare")])
)
def test_theorem10(market, problem):
    result = preselect.solve(market, *problem, method="thm10")
    factor = len(market.buyers) * (
        1 if problem[1] == "welfare" else 2 * math.ceil(math.log2(2 * len(market.items)))
    )
    assert result.value <= best(market, *problem) <= min(result.bound, factor * result.value)
    assert f"= {factor} times" in result.guarantee
    assert_stable(market, result, problem[0])


def test_an_oracle_with_hundreds_of_items_is_only_queried():
    items, asked = [f"g{j}" for j in range(300)], []

    def oracle(step):
        def value(bundle):
            asked.append("value")
            return sum(int(item[1:]) % step for item in bundle)

        return Oracle(
            value, demand=lambda prices: [j for j, price in prices.items() if int(j[1:]) % step > price]
        )

    market = Market(items, {f"b{step}": oracle(step) for step in (3, 7, 11)})
    result = preselect.solve(market, method="thm10")
    assert result.queries == {"value": 3, "demand": 3 * 11}
    assert len(asked) <= 3 + 2
    for objective in Objective:
        assert preselect.lift(market, result.outcome, objective).value >= result.value
    with pytest.raises(InputError, match="300 items is past the limit"):
        preselect.solve(market)


@pytest.mark.parametrize(
    "options",
    [
        {"method": "claim8", "objective": "welfare"},
        {"method": "thm10", "preselection": False},
        {"method": "thm10", "stability": "we"},
        {"method": "thm10", "tick": 1},
        {"method": "split"},
        {"method": "thm21"},
    ],
)
def test_a_method_outside_its_theorem_is_refused(options):
    with pytest.raises(InputError, match="it needs"):
        preselect.solve(EXAMPLES / "example3.json", **options)
