"""Valuations' queries, the plain checker, and Z3's independent verdict."""

from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import preselect
from markets.problem import Stability
from markets.valuations import cost
from markets.valuations.base import all_bundles
from preselect import InputError, Market, MultiUnitMarket, MultiUnitOutcome, Outcome, Quantity, Table, Xor
from tests import strategies as some
from tests.support import EXAMPLES

PRICES = st.builds(Fraction, st.integers(0, 12), st.integers(1, 2))


@pytest.mark.slow
@settings(max_examples=max(200, settings().max_examples))
@given(some.item_markets(buyers=2, items=4), st.data())
def test_a_demand_query_returns_a_best_bundle(market, data):
    prices = data.draw(st.dictionaries(st.sampled_from(market.items), PRICES)) if market.items else {}
    for valuation in market.buyers.values():
        answer = valuation.demand(prices)
        best = max(valuation.value(bundle) - cost(bundle, prices) for bundle in all_bundles(list(prices)))
        assert valuation.value(answer) - cost(answer, prices) == best


@given(some.unit_markets(), PRICES)
def test_a_demand_query_returns_the_smallest_best_quantity(market, price):
    for valuation in market.buyers.values():
        utilities = [valuation.value(k) - k * price for k in range(market.units + 1)]
        assert valuation.demand(price, market.units) == utilities.index(max(utilities))


@st.composite
def outcomes(draw, market):
    names = list(market.buyers)
    if isinstance(market, MultiUnitMarket):
        allocation, left = {}, market.units
        for name in names:
            allocation[name] = draw(st.integers(0, left))
            left -= allocation[name]
        outcome = MultiUnitOutcome(allocation, draw(PRICES))
    else:
        holder = {item: draw(st.sampled_from([None, *names])) for item in market.items}
        prices = {item: draw(PRICES) for item in market.items if holder[item] or draw(st.booleans())}
        outcome = Outcome(
            {name: [item for item in market.items if holder[item] == name] for name in names}, prices
        )
    return outcome.admitting(name for name in names if name in outcome.allocation or draw(st.booleans()))


@pytest.mark.slow
@settings(max_examples=max(250, settings().max_examples))
@given(some.markets, st.sampled_from(list(Stability)), st.data())
def test_z3_agrees_with_the_plain_checker(market, stability, data):
    result = preselect.check(market, data.draw(outcomes(market)), stability)
    assert result.z3 == ("stable" if result.stable else "unstable")


def test_the_envy_is_named():
    result = preselect.check(EXAMPLES / "example2.json", EXAMPLES / "example2-outcome.json")
    assert result.to_dict()["violations"] == [
        {
            "kind": "envy",
            "buyer": "2",
            "prefers": ["1"],
            "utility": "0",
            "preferred_utility": "2",
            "gain": "2",
        }
    ]
    assert "2 prefers {1} by 2" in str(result)
    assert preselect.check(EXAMPLES / "example2.json", EXAMPLES / "example2-outcome.json", "aef").stable


def test_paying_above_the_value_is_envy_of_nothing():
    (envy,) = preselect.check(
        Market("a", {"x": Table({"a": 1})}), Outcome({"x": ["a"]}, {"a": 2}), "aef"
    ).violations
    assert (envy.prefers, envy.gain) == (frozenset(), 1)


def test_a_spare_copy_must_be_free_in_equilibrium():
    market, outcome = Market("a", {"x": Xor({"a": 3})}, {"a": 2}), Outcome({"x": ["a"]}, {"a": 3})
    assert preselect.check(market, outcome, "mef").stable
    assert preselect.check(market, outcome, "we").to_dict()["violations"][0]["item"] == "a"


def test_without_preselection_those_left_out_count():
    market = preselect.load(EXAMPLES / "example1.json")
    outcome = preselect.solve(market).outcome
    assert preselect.check(market, outcome).stable
    assert not preselect.check(market, outcome, preselection=False).stable


@pytest.mark.parametrize(
    ("outcome", "cause"),
    [
        (Outcome({"x": ["a"], "y": ["a"]}, {"a": 1}), "sold twice"),
        (Outcome({"x": ["a"]}, {}), "no finite price"),
        (Outcome({"x": ["a"]}, {"a": 1}, admitted=["y"]), "not admitted"),
        (Outcome({"z": ["a"]}, {"a": 1}), "unknown buyer"),
        (Outcome({}, {"b": 1}), "unknown item"),
        (MultiUnitOutcome({}, 1), "multi-unit"),
    ],
)
def test_what_is_no_outcome_is_refused(outcome, cause):
    with pytest.raises(InputError, match=cause):
        preselect.check(Market("a", {"x": Xor({"a": 1}), "y": Xor({"a": 1})}), outcome)


def test_overselling_units_is_refused():
    with pytest.raises(InputError, match="3 units are sold"):
        preselect.check(MultiUnitMarket(2, {"x": Quantity(3, 9)}), MultiUnitOutcome({"x": 3}, 1))


def test_a_lying_oracle_is_caught_by_z3():
    market = Market("a", {"x": preselect.Oracle(lambda bundle: 5, demand=lambda prices: [])})
    with pytest.raises(preselect.InternalError, match="Z3 finds the outcome unstable"):
        preselect.check(market, Outcome({}, {"a": 1}))


@pytest.mark.parametrize("stability", ["mef", "aef"])
def test_a_budgeted_unit_demand_buyer_envies_the_best_item_that_she_can_afford(stability):
    others = {item: preselect.UnitDemand({item: 9}) for item in "abcde"}
    buyers = {"Ann": preselect.UnitDemand({"a": 9, "b": 5, "c": 4}), **others}
    market = preselect.Market("abcde", buyers, budgets={"Ann": 2})
    outcome = preselect.Outcome({item: item for item in others}, {"a": 3, "b": 2, "c": 2, "d": 0, "e": 0})
    (envy,) = preselect.check(market, outcome, stability).violations
    assert (envy.buyer, envy.prefers, envy.gain) == ("Ann", {"b"}, 3)
