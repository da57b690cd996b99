"""A buyer with a few quantities behaves like the schedule that she abbreviates."""

import json
import pickle

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import preselect
from markets.formats import market_json
from markets.problem import TWELVE_PROBLEMS
from preselect import InputError, MultiUnitMarket, Quantities, Schedule
from tests.support import parse, solve

few = st.builds(Quantities, st.dictionaries(st.integers(1, 7), st.integers(0, 9), max_size=3), st.booleans())


def test_a_dictionary_gives_the_values_of_its_quantities():
    market = MultiUnitMarket(3, {"x": Schedule({1: 4, 2: 7, 3: 9})})
    assert preselect.solve(market, objective="welfare").value == 9
    assert pickle.loads(pickle.dumps(Schedule([1, 2]))) == Schedule([1, 2])


def test_other_quantities_are_worth_nothing_unless_disposal_is_free():
    assert [Quantities({2: 5, 4: 3}).value(k) for k in range(6)] == [0, 0, 5, 0, 3, 0]
    assert [Quantities({2: 5, 4: 3}, free_disposal=True).value(k) for k in range(6)] == [0, 0, 5, 5, 5, 5]


@settings(max_examples=25)
@given(st.lists(few, max_size=3), st.integers(0, 6), st.sampled_from(TWELVE_PROBLEMS))
def test_the_optimum_is_that_of_the_full_schedule(buyers, units, problem):
    market = MultiUnitMarket(units, {str(index): own for index, own in enumerate(buyers)})
    listed = MultiUnitMarket(units, {name: own.value for name, own in market.buyers.items()})
    assert parse(market_json.write(market)) == market
    expected = solve(listed, problem, method="brute").value
    assert [solve(market, problem, method=way).value for way in ("auto", "cpsat", "brute")] == [expected] * 3


@pytest.mark.parametrize("method", ["auto", "brute"])
@pytest.mark.parametrize("stability", ["mef", "aef"])
def test_units_are_not_listed(method, stability):
    lot = 10**15
    buyers = {"x": Quantities({lot: 2 * lot, 2 * lot: 3 * lot}), "y": Quantities({2 * lot: 3 * lot})}
    assert preselect.solve(MultiUnitMarket(3 * lot, buyers), stability, method=method).value * 2 == 9 * lot


@pytest.mark.parametrize(
    ("bids", "cause"),
    [([(2, 1), (2, 3)], "two different values"), ([(0, 1)], "no units"), ([(-1, 1)], "bids")],
)
def test_a_contradictory_bid_is_refused(bids, cause):
    buyer = {"name": "x", "type": "quantities", "bids": [{"quantity": k, "value": v} for k, v in bids]}
    with pytest.raises(InputError, match=cause):
        parse(json.dumps({"format": "market/1", "units": 3, "buyers": [buyer]}))
