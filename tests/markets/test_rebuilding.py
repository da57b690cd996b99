"""Copies for users' code, and valuations that a user has subclassed."""

import math
import pickle
from fractions import Fraction

import pytest

import preselect
from markets.rebuilding import rebuilt_market, rebuilt_outcome
from preselect import (
    Additive,
    Cover,
    InputError,
    Market,
    MultiUnitMarket,
    MultiUnitOutcome,
    Oracle,
    Outcome,
    Quantities,
    Quantity,
    Rule,
    Schedule,
    Table,
    UnitDemand,
    Xor,
)


class Or(Table):
    def value(self, bundle):
        return sum((value for bid, value in self.bids.items() if bid <= frozenset(bundle)), Fraction(0))


class Labelled(Table):
    label = "hers"


def every_type():
    buyers = [
        Table({"a": 1}),
        Xor({"a": 1}),
        Additive({"a": 1}),
        UnitDemand({"a": 1}, True),
        Labelled({"b": 2}),
    ]
    buyers += [Cover([Rule(2, [["a", "b"]])]), Oracle(len)]
    return Market("ab", dict(zip("pqrstuv", buyers, strict=True)), "unlimited", {"p": 1}, {"q": 2})


def test_a_copy_is_equal_and_shares_nothing():
    market = every_type()
    copy = rebuilt_market(market)
    assert (copy, type(copy.buyers["t"])) == (market, Labelled)
    for changeable in (
        copy.buyers["p"].bids,
        copy.buyers["r"].values,
        copy.budgets,
        copy.weights,
        copy.buyers,
    ):
        changeable.clear()
    assert market == every_type()
    units = MultiUnitMarket(
        2, {"x": Schedule([1, 2]), "y": Quantity(1, 3, True), "z": Quantities({2: 1}, True)}
    )
    assert rebuilt_market(units) == units


def test_a_changed_market_is_validated_anew_and_forgets_what_it_had_cached():
    market = Market("ab", {"x": Xor({"a": 1})})
    market.buyers["x"].bid_list()
    market.buyers["x"].bids[frozenset("b")] = 2
    assert rebuilt_market(market).buyers["x"].bid_list() == {frozenset("a"): 1, frozenset("b"): 2}
    market.buyers["x"].bids[frozenset("b")] = -1
    with pytest.raises(InputError, match="buyer 'x': '-1' is negative"):
        rebuilt_market(market)
    with pytest.raises(InputError, match="expected a Market"):
        rebuilt_market(None)


def test_a_changed_outcome_is_what_its_constructor_makes_of_it():
    outcome = Outcome({}, {"a": 0, "b": 0})
    outcome.allocation["p"] = {"a"}
    outcome.prices["b"] = math.inf
    assert rebuilt_outcome(outcome, every_type()) == Outcome({"p": "a"}, {"a": 0})
    outcome.prices["a"] = math.inf
    with pytest.raises(InputError, match="is sold but has no finite price"):
        rebuilt_outcome(outcome, every_type())
    split = MultiUnitOutcome({"x": 1}, payments={"x": 0})
    split.payments["x"] -= 1
    with pytest.raises(InputError, match="negative"):
        rebuilt_outcome(split)


def replaced_on_the_object():
    valuation = Table({"a": 1, "b": 2})
    valuation.value = Or(valuation.bids).value
    return valuation


class Lenient(Rule):
    def accepts(self, bundle):
        return bundle == {"a", "b"}


@pytest.mark.parametrize(
    "make", [lambda: Or({"a": 1, "b": 2}), replaced_on_the_object, lambda: Cover([Lenient(3, [["c"]])])]
)
def test_a_valuation_that_overrides_its_value_is_a_function(make, tmp_path):
    market = Market("abc", {"x": make()})
    assert type(market.buyers["x"]) is Oracle
    assert preselect.solve(market, objective="welfare", workers=1).value == 3
    assert not preselect.check(market, Outcome({"x": "b"}, {"a": 0, "b": 0})).stable
    preselect.convert(market, tmp_path / "market.json")
    assert preselect.solve(tmp_path / "market.json", objective="welfare", workers=1).value == 3


def test_its_own_attributes_and_its_own_demand_are_kept():
    class Fussy(Table):
        def demand(self, prices):
            return frozenset(prices)

    market = pickle.loads(pickle.dumps(Market("ab", {"x": Or({"a": 1})})))
    assert rebuilt_market(market).buyers["x"].bids == {frozenset("a"): 1}
    assert Market("ab", {"x": Fussy({"a": 1})}).buyers["x"].demand({"b": Fraction(9)}) == {"b"}


def test_a_valuation_of_units_that_overrides_its_value_is_written_out():
    class Doubled(Quantity):
        def value(self, quantity):
            return 2 * super().value(quantity)

    assert MultiUnitMarket(2, {"x": Doubled(2, 3)}).buyers["x"] == Schedule([0, 6])
