"""The demand of a buyer with a budget, against a list of every bundle."""

from fractions import Fraction
from random import Random

import pytest

from markets.stability import violations
from markets.valuations.affordable import affordable_demand
from markets.valuations.base import all_bundles, cost
from preselect import Additive, Cover, Market, Outcome, Rule, UnitDemand, Xor

ITEMS = "abcdef"


@pytest.mark.parametrize("seed", range(40))
def test_no_affordable_bundle_is_better(seed):
    random = Random(seed)
    prices = {item: Fraction(random.randint(0, 8), 2) for item in random.sample(ITEMS, 5)}
    budget = Fraction(random.randint(0, 12), 2)
    for valuation in (
        Additive({item: Fraction(random.randint(0, 18), 3) for item in ITEMS}),
        Xor({tuple(random.sample(ITEMS, 2)): random.randint(0, 12) for _ in range(4)}),
        UnitDemand({item: random.randint(0, 6) for item in ITEMS}),
        Cover([Rule(9, ["ab", "cd"]), Rule(12, ["ef"], at_least=3), Rule(4, ["ace"])]),
    ):
        affordable = [bundle for bundle in all_bundles(list(prices)) if cost(bundle, prices) <= budget]
        utilities = {bundle: valuation.value(bundle) - cost(bundle, prices) for bundle in affordable}
        assert utilities[affordable_demand(valuation, prices, budget)] == max(utilities.values())


def test_the_checker_finds_the_envy_of_an_additive_buyer_among_forty_items():
    items = [f"g{number}" for number in range(40)]
    buyer = Additive({item: 3 + number for number, item in enumerate(items)})
    market, prices = Market(items, {"x": buyer}, budgets={"x": 5}), dict.fromkeys(items, 2)
    assert not list(violations(market, Outcome({"x": ["g38", "g39"]}, prices), "mef"))
    (envy,) = violations(market, Outcome({"x": ["g37", "g39"]}, prices), "mef")
    assert envy.prefers == {"g38", "g39"}
