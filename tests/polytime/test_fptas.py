"""Theorem 22, held to the guarantee by the exact solver."""

from fractions import Fraction
from random import Random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import preselect
from markets.problem import Objective
from preselect import MultiUnitMarket, Quantity
from tests import strategies as some
from tests.polytime.strategies import (
    objectives,
)
from tests.support import assert_stable


@pytest.mark.slow
@settings(max_examples=max(150, settings().max_examples))
@given(some.unit_markets(9, 60, single_minded=True), objectives, st.sampled_from(["3", "1", "1/3", "1/20"]))
def test_theorem22(market, objective, epsilon):
    result = preselect.solve(market, objective=objective, method="thm22", epsilon=epsilon)
    optimum = preselect.solve(market, objective=objective).value
    assert result.value <= optimum <= min(result.bound, result.value * (1 + Fraction(epsilon)))
    assert_stable(market, result, "mef")


@pytest.mark.slow
@pytest.mark.parametrize("objective", Objective)
def test_theorem22_really_approximates_and_ignores_the_supply(objective):
    ratios = []
    for seed in range(6):
        random = Random(seed)
        sizes = [random.randint(10**29, 5 * 10**29) for _ in range(8)]
        market = MultiUnitMarket(
            10**30, {f"b{i}": Quantity(k, k + random.randint(0, 10**28)) for i, k in enumerate(sizes)}
        )
        value = preselect.solve(market, objective=objective, method="thm22", epsilon=1).value
        ratios.append(preselect.solve(market, objective=objective, workers=1).value / value)
    assert 1 < max(ratios) <= 2
