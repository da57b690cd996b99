"""Enumerating allocations: all of them, in either order, and none ahead of need."""

from itertools import islice

import pytest

import preselect
from cp_models.allocations import allocations, most_allocations
from preselect import Additive, Market, MultiUnitMarket, MultiUnitOutcome, Outcome, Quantity
from tests.markets.notions.support import NOTIONS


def alike_buyers(count, items, supply):
    return Market(items, {f"b{at}": Additive({"a": 5}) for at in range(count)}, supply)


@pytest.mark.parametrize("supply", [None, {"a": 2}, "unlimited"])
@pytest.mark.parametrize("buyers", [0, 1, 4])
def test_each_allocation_comes_once_and_the_other_order_is_the_reverse(buyers, supply):
    market = alike_buyers(buyers, "ab", supply)
    listed = list(allocations(market))
    assert len(listed) == len(set(listed)) == most_allocations(market)
    assert list(allocations(market, most_sold_first=True)) == listed[::-1]


def test_the_groups_of_many_buyers_are_not_listed_ahead_of_need():
    market = alike_buyers(60, "a", "unlimited")
    first = islice(allocations(market, most_sold_first=True), 2)
    assert [sum(map(len, shares)) for shares in first] == [60, 59]
    assert preselect.check(market, Outcome({}, {"a": 6}), NOTIONS["neighbours"]).stable
    assert not preselect.check(market, Outcome({"b0": "a"}, {"a": 4}), NOTIONS["neighbours"]).stable


def test_a_notion_is_checked_on_more_units_than_could_be_listed():
    market = MultiUnitMarket(10**12, {"x": Quantity(5, 5), "y": Quantity(7, 1)})
    assert preselect.check(market, MultiUnitOutcome({"x": 5}, 1), NOTIONS["neighbours"]).stable
