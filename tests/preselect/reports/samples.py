"""Markets of every kind, for the tests of pictures and tables."""

from fractions import Fraction

import preselect
from preselect import (
    Additive,
    Cover,
    Market,
    MultiUnitMarket,
    Quantities,
    Quantity,
    Rule,
    Schedule,
    Table,
    UnitDemand,
    Xor,
)

ITEMS = ["a_1", "$\\frac{x$", "café & té"]
BUYERS = ["Zoë_&", "_50% #1 $x^2$", '[Łódź] "ą" α ễ']
AWKWARD = Market(
    ITEMS,
    {
        BUYERS[0]: Xor({tuple(ITEMS[:2]): 5, ITEMS[0]: 2}),
        BUYERS[1]: Additive({ITEMS[0]: 1, ITEMS[2]: Fraction(7, 3)}),
        BUYERS[2]: Table({tuple(ITEMS[:2]): 4}),
    },
)
EXAMPLE1 = MultiUnitMarket(2, {"1": Quantity(2, 3), "2": Quantity(1, 2)})
HUGE = 10**350
MARKETS = {
    "awkward": AWKWARD,
    "example1": EXAMPLE1,
    "copies": Market("ab", {"A": UnitDemand({"a": 3, "b": 1}), "B": UnitDemand({"a": 2})}, supply={"a": 2}),
    "weights": Market("a", {"A": Xor({"a": 3}), "B": Xor({"a": 1})}, "unlimited", {"A": 2}, {"B": "7/2"}),
    "cover": Market("abc", {"A": Cover([Rule(3, [[["a", "b"], "c"]]), Rule(1, at_least=1)])}),
    "function": Market("ab", {"A": len, "B": Table({})}),
    "no buyers": Market("a", {}),
    "no items": Market([], {"A": Additive({})}),
    "no units": MultiUnitMarket(0, {"A": Schedule([])}),
    "worthless": MultiUnitMarket(2, {"A": Schedule([0, 0])}),
    "schedules": MultiUnitMarket(3, {"A": Schedule([1, 3, 2]), "B": Quantity(5, 9)}, budgets={"A": 2}),
    "long schedules": MultiUnitMarket(50, {"A": lambda k: k, "B": lambda k: 7 * (k // 9)}),
    "vast supply": MultiUnitMarket(10**15, {"A": Quantities({1: 2, 10**14: 9}, True), "B": Quantity(3, 4)}),
    "huge values": Market("ab", {f"b{i}": Xor({"a": HUGE + i, "b": Fraction(1, HUGE)}) for i in range(45)}),
    "many bids": preselect.generate("bundles", 60, 40),
    "many quantities": preselect.generate("multi-unit-single-minded", 500, 300, max_value=1000),
}


def quickly_solved(market):
    """Some stable outcome of the market, found without a search."""
    if market.features or not market.buyers or not market.size:
        return preselect.solve(market, method="brute")
    return preselect.solve(market, method="thm10" if isinstance(market, Market) else "claim19")
