"""One price for every item and every buyer: a quick market envy-free outcome, with no guarantee."""

from collections import Counter

from markets.market import Market
from markets.money import ZERO
from markets.outcome import Outcome
from markets.problem import Objective, Solution

_LEVELS = 12


def best_price_for_all(market: Market, objective: Objective) -> Solution:
    """Lower the price from the top value for as long as what the buyers demand is in stock."""
    free = dict.fromkeys(market.items, ZERO)
    price = max((own.value(own.demand(free)) for own in market.buyers.values()), default=ZERO)
    outcomes = [Outcome({}, {})]
    for _ in range(_LEVELS):
        price = price * 2 / 3
        prices = dict.fromkeys(market.items, price)
        allocation = {name: own.demand(prices) for name, own in market.buyers.items()}
        taken = Counter(item for bundle in allocation.values() for item in bundle)
        if any(count > (market.copies(item) or count) for item, count in taken.items()):
            break
        outcomes.append(Outcome(allocation, prices))
    best = max(outcomes, key=lambda outcome: objective.of(market, outcome))
    return Solution(best, objective.of(market, best), method="one-price")
