"""The search on ranges of prices, against brute force."""

from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

from cp_models.cpsat.unit_ranges import RangeSearch, suits_ranges
from cp_models.enumeration.brute import brute_optimum
from cp_models.search.incumbent import Incumbent
from markets.problem import Problem
from markets.stability import is_stable
from preselect import MultiUnitMarket, Quantities, Quantity, Schedule
from runtime.limits import Limits

VALUES = st.builds(Fraction, st.integers(1, 12), st.sampled_from([1, 1, 2, 3]))
BUYERS = st.builds(
    Quantities, st.dictionaries(st.integers(1, 5), VALUES, min_size=1, max_size=2), st.booleans()
)
MARKETS = st.builds(
    lambda units, buyers: MultiUnitMarket(units, {f"b{index}": own for index, own in enumerate(buyers)}),
    st.integers(5, 8),
    st.lists(BUYERS, min_size=1, max_size=3),
)
WIDE = MultiUnitMarket(1000, {"a": Quantity(3, 5, True), "b": Quantity(400, 90, True)})


def states(market, problem, limits):
    return list(RangeSearch(market, problem, Incumbent(market, problem, "cpsat"), limits).solutions())


@pytest.mark.slow
@given(MARKETS, st.sampled_from(["revenue", "welfare"]), st.booleans())
def test_it_finds_the_optimum_and_every_bound_is_true(market, objective, preselection):
    problem = Problem("aef", objective, preselection)
    *earlier, last = states(market, problem, Limits(workers=1))
    optimum = brute_optimum(market, problem).value
    assert (last.status, last.value) == ("optimal", optimum)
    assert all(state.bound >= optimum for state in earlier)
    assert is_stable(market, last.outcome.admitting(last.outcome.allocation if preselection else None), "aef")


def test_with_no_time_nothing_is_proved():
    assert states(WIDE, Problem("aef"), Limits.of(0, 1))[-1].status == "feasible"


def test_it_refuses_what_it_is_not_exact_for():
    assert suits_ranges(WIDE, Problem("aef"))
    assert not suits_ranges(WIDE, Problem("mef"))
    assert not suits_ranges(WIDE, Problem("aef", tick=Fraction(1)))
    for other in (
        MultiUnitMarket(1000, WIDE.buyers, budgets={"a": 1}),
        MultiUnitMarket(1000, {**WIDE.buyers, "c": Schedule([1] * 1000)}),
        MultiUnitMarket(2**31, WIDE.buyers),
        MultiUnitMarket(1000, {**WIDE.buyers, "c": Quantity(1, 10**18 + 1)}),
    ):
        assert not suits_ranges(other, Problem("aef", "welfare"))
