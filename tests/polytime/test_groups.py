"""Corollary 18, held to the guarantee by the exact solver."""

from fractions import Fraction

import pytest
from hypothesis import given

import preselect
from preselect import InputError
from tests import strategies as some
from tests.polytime.strategies import (
    objectives,
)
from tests.support import EXAMPLES, assert_stable, best


@pytest.mark.slow
@given(some.item_markets(4, 3), objectives)
def test_corollary18_reports_a_true_ratio(market, objective):
    result = preselect.solve(market, "aef", objective, False, method="split", workers=1)
    ratio = Fraction(result.guarantee.split("at most ")[1].split()[0])
    assert result.value <= best(market, "aef", objective, False) <= min(result.bound, ratio * result.value)
    assert_stable(market, result, "aef", everyone=True)


def test_groups_must_be_a_partition():
    with pytest.raises(InputError, match="'3' is in 0 groups"):
        preselect.solve(EXAMPLES / "example3.json", "aef", method="split", groups=[["1", "2"], ["4", "5"]])
