"""Static posted prices with adversarial arrivals (Cohen-Addad, Eden, Feldman, Fiat), for unit-demand buyers.

The seller posts a price for each item. Buyers arrive one by one, and each takes a best item of those that are
left, or nothing. An adversary chooses their order, and breaks their ties. A sale is stable under `static` if
no such run has less welfare. So the best welfare of a stable sale is what static prices can guarantee:

    preselect solve examples/three-cycle.json --define examples/posted_prices.py --stability static \\
        --objective welfare --no-preselection
"""

from functools import reduce
from itertools import permutations
from operator import or_

from preselect import notion

NOTHING = frozenset()


def runs(order, stock):
    """Every way to serve the buyers in this order, as a list of (buyer, her pick, what was on offer)."""
    if not order:
        yield []
        return
    on_offer = [NOTHING, *(frozenset([item]) for item, copies in stock.items() if copies)]
    for pick in on_offer:
        left = {item: copies - (item in pick) for item, copies in stock.items()}
        for rest in runs(order[1:], left):
            yield [(order[0], pick, on_offer), *rest]


@notion
def static(market, sale):
    """At the sale's prices, each run with less welfare has a buyer who would have picked something else."""
    yield all(len(sale.bundle(name)) <= 1 for name in market.buyers)

    def value(name, bundle):
        return market.buyers[name].value(bundle)

    def utility(name, bundle):
        return value(name, bundle) - sale.cost(bundle)

    guaranteed = sum(value(name, sale.bundle(name)) for name in market.buyers)
    stock = {item: market.copies(item) or len(market.buyers) for item in market.items}
    for order in permutations(sale.admitted):
        for run in runs(order, stock):
            is_enough = sum(value(name, pick) for name, pick, _ in run) >= guaranteed
            regrets = (
                utility(name, other) > utility(name, pick)
                for name, pick, on_offer in run
                for other in on_offer
                if other != pick
            )
            yield reduce(or_, regrets, is_enough)
