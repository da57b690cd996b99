"""The demand query of a buyer with a budget."""

from collections.abc import Iterable
from fractions import Fraction

from markets.money import ZERO, common_denominator, scaled, total
from markets.valuations.base import EMPTY, Bundle, Prices, Valuation, all_bundles, best_offer, cost
from markets.valuations.cover import Cover
from markets.valuations.itemwise import Additive, UnitDemand


def affordable_demand(valuation: Valuation, prices: Prices, budget: Fraction | None) -> Bundle:
    """A bundle of the highest utility among those that cost at most the budget. The prices are finite."""
    if budget is not None and isinstance(valuation, UnitDemand):
        return _best_item(valuation, prices, budget)
    demanded = valuation.demand(prices)
    if budget is None or total(prices[item] for item in demanded) <= budget:
        return demanded
    if isinstance(valuation, Additive):
        return _best_knapsack(valuation, sorted(demanded), prices, budget)
    costs = ((bundle, cost(bundle, prices)) for bundle in _candidates(valuation, prices))
    affordable = (bundle for bundle, price in costs if price is not None and price <= budget)
    return best_offer(((bundle, valuation.value(bundle)) for bundle in affordable), prices)


def _best_item(valuation: UnitDemand, prices: Prices, budget: Fraction) -> Bundle:
    """Her values are read directly, which matters in a market of thousands of buyers."""
    best, best_utility = EMPTY, ZERO
    for item, value in valuation.values.items():
        if item in prices and prices[item] <= budget and (utility := value - prices[item]) > best_utility:
            best, best_utility = frozenset([item]), utility
    return best


def _candidates(valuation: Valuation, prices: Prices) -> Iterable[Bundle]:
    """Bundles such that any other is worth no more than one of them that costs no more."""
    if isinstance(valuation, Cover):
        return filter(None, (rule.cheapest(prices) for rule in valuation.rules))
    bids = valuation.bid_list()
    return all_bundles(list(prices)) if bids is None else bids


def _best_knapsack(valuation: Additive, items: list[str], prices: Prices, budget: Fraction) -> Bundle:
    """The best affordable set of these items, by the method of Nemhauser and Ullmann.

    It adds one item at a time, and keeps only the sets that give more utility than every cheaper one.
    """
    scale = common_denominator([budget, *valuation.values.values(), *(prices[item] for item in items)])
    room = scaled(budget, scale)
    # Each set is its cost, its negated utility, and its items as bits, so that sorting puts the best first.
    undominated = [(0, 0, 0)]
    for position, item in enumerate(items):
        price = scaled(prices[item], scale)
        gain = scaled(valuation.values[item], scale) - price
        with_item = [
            (spent + price, loss - gain, bits | 1 << position)
            for spent, loss, bits in undominated
            if spent + price <= room
        ]
        cheapest, *others = sorted(undominated + with_item)
        undominated = [cheapest]
        for other in others:
            if other[1] < undominated[-1][1]:
                undominated.append(other)
    bits = undominated[-1][2]
    return EMPTY.union(item for position, item in enumerate(items) if bits >> position & 1)
