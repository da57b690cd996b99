"""Markets and outcomes that a caller changes between building them and handing them in."""

from fractions import Fraction

import pytest

import preselect
from markets.rebuilding import revalidated, sealed
from preselect import Additive, InputError, Market, MultiUnitMarket, Outcome, Schedule, Xor, mef, notion


class Doubled(Additive):
    def value(self, bundle):
        return 2 * super().value(bundle)


@pytest.fixture
def market():
    return Market("ab", {"A": Additive({"a": 6, "b": 1}), "B": Additive({"a": 3, "b": 5})})


def welfare(market):
    return preselect.solve(market, objective="welfare", method="brute").value


def test_a_swapped_buyer_is_known_by_her_own_values(market):
    market.buyers["A"] = Doubled({"a": 6})
    assert not preselect.check(market, Outcome({}, {"a": 6}), z3=False).stable
    market.buyers["B"] = lambda bundle: 20 * len(bundle)
    assert welfare(market) == 40


def test_a_patched_buyer_is_known_by_her_own_values(market):
    vars(market.buyers["A"])["value"] = lambda bundle: 9 * len(bundle)
    assert welfare(market) == 18


def test_an_edited_value_is_the_decimal_that_was_typed(market):
    market.buyers["B"].values["a"] = 7.1
    assert welfare(market) == Fraction(121, 10)


def test_a_later_weight_does_not_multiply_the_supply(market):
    market.weights["B"] = 2
    assert welfare(market) == 11


def test_a_later_bid_is_not_hidden_by_the_cached_ones():
    buyer = Xor([("a", 1)])
    assert buyer.bid_list() == {frozenset("a"): 1}
    buyer.bids[frozenset("b")] = 9
    assert preselect.load(Market("ab", {"A": buyer})).buyers["A"].bid_list()[frozenset("b")] == 9


def test_a_multi_unit_buyer_can_be_swapped_for_a_function():
    market = MultiUnitMarket(2, {"A": Schedule([1, 2])})
    market.buyers["A"] = lambda quantity: 4 * quantity
    assert welfare(market) == 8


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda market: market.budgets.update(Z=2), "unknown buyer 'Z'"),
        (lambda market: market.buyers["A"].values.update(a=-1), "negative"),
        (lambda market: market.buyers["A"].values.update(c=1), "unknown item 'c'"),
        (lambda market: market.supply.update(a=0), "at least one copy"),
    ],
)
def test_a_change_that_the_constructor_would_refuse_is_refused(market, change, cause):
    change(market)
    with pytest.raises(InputError, match=cause):
        preselect.solve(market)


def test_a_changed_outcome_is_validated_again(market):
    outcome = Outcome({"A": "a"}, {"a": 6})
    outcome.prices["a"] -= 7
    with pytest.raises(InputError, match="negative"):
        preselect.check(market, outcome)


def test_only_a_sealed_market_is_not_copied(market):
    assert revalidated(market) == market
    assert revalidated(market) is not market
    assert revalidated(sealed(market)) is market


def test_a_notion_cannot_change_the_market(market):
    @notion
    def meddling(market, sale):
        market.buyers["A"].values["a"] += 1
        market.supply["a"] = 2
        yield from mef(market, sale)

    assert preselect.solve(market, stability=meddling).value == 11
