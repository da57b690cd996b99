"""Theorem 21, held to the guarantee by the exact solver."""

import pytest
from hypothesis import given, settings

import preselect
from tests import strategies as some
from tests.support import EXAMPLES, assert_stable, solve


@pytest.mark.slow
@settings(max_examples=max(300, settings().max_examples))
@given(some.unit_markets(4, 6), some.problems.filter(lambda problem: problem.stability != "aef"))
def test_theorem21_is_exact_despite_the_prices_it_skips(market, problem):
    result, expected = solve(market, problem, method="thm21"), solve(market, problem, method="brute")
    assert (result.status, result.value) == (expected.status, expected.value)
    if result.outcome:
        assert_stable(market, result, problem.stability, everyone=not problem.preselection)


def test_the_default_method_is_polynomial_where_one_applies():
    assert preselect.solve(EXAMPLES / "example1.json").method == "thm21"
    assert preselect.solve(EXAMPLES / "fractional.json", objective="welfare").method == "claim8"
    assert preselect.solve(preselect.generate("unit-demand"), objective="welfare").method == "matching"
