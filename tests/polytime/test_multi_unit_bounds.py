"""Claim 19 and the welfare bound, held to the guarantee by the exact solver."""

import pytest
from hypothesis import given

import preselect
from cp_models.enumeration.brute import max_welfare
from polytime.multi_unit_bounds import half_welfare
from preselect import MultiUnitMarket, Quantity
from tests import strategies as some
from tests.polytime.strategies import (
    any_outcome,
    objectives,
)
from tests.support import assert_stable, best


@pytest.mark.slow
@given(some.unit_markets(least=1), objectives)
def test_claim19(market, objective):
    result = preselect.solve(market, objective=objective, preselection=False, method="claim19")
    assert best(market, objective=objective) <= min(result.bound, market.units * result.value)
    assert_stable(market, result, "mef", everyone=True)


@pytest.mark.slow
@given(any_outcome())
def test_half_of_the_welfare(drawn):
    market, outcome = drawn
    result = preselect.lift(market, outcome, "welfare")
    assert max_welfare(market) <= min(result.bound, 2 * half_welfare(market).value, 2 * result.value)
    assert_stable(market, result, "aef", everyone=True)


@pytest.mark.parametrize(
    ("wants", "allocation"),
    [
        ([(1, 3), (1, 3), (2, 4)], {"b0": 1, "b1": 1}),
        ([(1, 2), (3, 5)], {"b1": 3}),
        ([(1, 2), (2, 1)], {"b0": 1, "b1": 2}),
    ],
    ids=["the clearing price wins", "one bundle wins", "everyone fits"],
)
def test_each_branch_of_half_welfare(wants, allocation):
    market = MultiUnitMarket(3, {f"b{index}": Quantity(*want) for index, want in enumerate(wants)})
    assert half_welfare(market).outcome.allocation == allocation
