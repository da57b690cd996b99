"""Lemma 7, held to the guarantee by the exact solver."""

import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

import preselect
from preselect import (
    InputError,
    Outcome,
)
from tests import strategies as some
from tests.polytime.strategies import (
    objectives,
)
from tests.support import EXAMPLES, assert_stable, best


@pytest.mark.slow
@given(some.item_markets(4, 3, least=1), objectives, st.integers(2, 5))
def test_lemma7_for_any_k(market, objective, k):
    result = preselect.solve(market, objective=objective, method="lemma7", k=k, workers=1)
    assert (
        result.value * math.ceil(len(market.buyers) / k) >= best(market, objective=objective) >= result.value
    )
    assert_stable(market, result, "mef")


def test_lemma7_takes_the_users_algorithm_and_checks_it():
    market = preselect.load(EXAMPLES / "example3.json")

    def best_single_buyer(part):
        return preselect.solve(part, objective="welfare", method="thm10").outcome

    result = preselect.solve(
        market, objective="welfare", method="lemma7", k=2, subsolver=best_single_buyer, alpha=2
    )
    assert "= 6 times" in result.guarantee
    with pytest.raises(InputError, match="not stable"):
        preselect.solve(
            market, method="lemma7", k=2, subsolver=lambda part: Outcome({min(part.buyers): ["1"]}, {"1": 99})
        )
