"""Theorem 24, held to the guarantee by the exact solver."""

import pytest
from hypothesis import find, given, settings

import preselect
from markets.outcome import revenue
from polytime.multi_unit_lift import lift_as_printed, lift_multi_unit_revenue
from tests.polytime.strategies import (
    SEARCH,
    given_outcomes,
    spread_outcome,
)
from tests.support import assert_stable


@pytest.mark.slow
@settings(max_examples=max(200, settings().max_examples))
@given(given_outcomes)
def test_theorem24_keeps_half_of_the_revenue(drawn):
    market, outcome = drawn
    assert 2 * lift_multi_unit_revenue(market, outcome).value >= revenue(outcome)
    result = preselect.lift(market, outcome)
    assert 2 * result.value >= revenue(outcome)
    assert_stable(market, result, "aef", everyone=True)


@pytest.mark.slow
@pytest.mark.long
@pytest.mark.parametrize(
    "branch",
    [
        "there is no revenue",
        "first case, all fit",
        "first case, one buyer",
        "first case, rationed",
        "second case, all fit",
        "second case, cut short",
    ],
)
def test_the_strategy_reaches_each_branch_of_theorem24(branch):
    drawn = find(
        given_outcomes,
        lambda pair: lift_multi_unit_revenue(*pair).trace[0].startswith(branch),
        settings=SEARCH,
    )
    assert 2 * lift_multi_unit_revenue(*drawn).value >= revenue(drawn[1])


@pytest.mark.slow
@pytest.mark.long
def test_the_strategy_breaks_the_printed_procedure():
    drawn = find(
        spread_outcome(), lambda pair: 2 * lift_as_printed(*pair).value < revenue(pair[1]), settings=SEARCH
    )
    assert 2 * lift_multi_unit_revenue(*drawn).value >= revenue(drawn[1])
