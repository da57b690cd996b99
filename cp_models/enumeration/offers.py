"""Best revenue from unit-demand buyers in single supply, by enumerating which items are on offer.

The items sold are in Walrasian equilibrium, at best at its highest prices. Revenue is at most welfare, and
withholding items cannot raise the best welfare. So an offer's welfare bounds the revenue of all its subsets,
which are pruned if it does not beat the incumbent. No float is used, so values of any precision are solved
alike.
"""

from collections.abc import Iterator
from fractions import Fraction

from cp_models.search.incumbent import Incumbent
from markets.assignment import NOTHING, best_assignment, integer_matrix, walrasian_prices
from markets.market import Market
from markets.outcome import Outcome
from markets.problem import Problem, Solution
from runtime.limits import Limits


def list_offers(
    market: Market, problem: Problem, limits: Limits, start: Solution | None
) -> Iterator[Solution]:
    """Yield ever better solutions, by a depth-first search that withholds one more item at each level."""
    incumbent = Incumbent(market, problem, "listing", start)
    rows = [
        [valuation.value(frozenset([item])) for item in market.items] for valuation in market.buyers.values()
    ]
    values, scale = integer_matrix(rows, market.size)
    # The items on offer, of which those before the position given stay on offer.
    pending = [(list(range(market.size)), 0)]
    while pending:
        if limits.expired:
            return
        offered, kept = pending.pop()
        part = values[:, offered]
        item_of = best_assignment(part)
        sales = [(buyer, j) for buyer, j in enumerate(item_of.tolist()) if j != NOTHING]
        to_beat = (incumbent.value or 0) * scale
        if sum(int(part[sale]) for sale in sales) <= to_beat:
            continue
        prices = walrasian_prices(part, item_of).tolist()
        if sum(prices) > to_beat:
            names, items = list(market.buyers), [market.items[j] for j in offered]
            exact = {item: Fraction(price, scale) for item, price in zip(items, prices, strict=True)}
            incumbent.offer(Outcome({names[buyer]: [items[j]] for buyer, j in sales}, exact))
            yield incumbent.under(None)
        pending += [(offered[:at] + offered[at + 1 :], at) for at in range(kept, len(offered))]
    yield incumbent.proved()
