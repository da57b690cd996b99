"""Envy-free pricing with metric substitutability (Chen, Ghosh and Vassilvitskii), as a family of markets.

Each buyer lives at one item, such as a shop. Any item is worth her own value to her, less the cost of
travelling there, and those costs are a metric. The supply is unlimited.
"""

from itertools import combinations, permutations

from preselect import Market, UnitDemand, family


@family
def metric(buyers, items, draw):
    """The first buyer lives at the first item, and so on. She can afford every journey."""
    draw.assume(len(buyers) == len(items))
    cost = {(item, item): 0 for item in items}
    for here, there in combinations(items, 2):
        cost[here, there] = cost[there, here] = draw.amount(f"c_{here}{there}")
    for here, via, there in permutations(items, 3):
        draw.assume(cost[here, there] <= cost[here, via] + cost[via, there])
    valuations = {}
    for name, home in zip(buyers, items, strict=True):
        value = draw.amount(f"v_{name}", at_least=max(cost[home, item] for item in items))
        valuations[name] = UnitDemand({item: value - cost[home, item] for item in items})
    return Market(items, valuations, "unlimited")


def stay_home(market):
    """The best revenue if whoever is served buys at home, at the highest price that keeps her there."""
    home = dict(zip(market.buyers, market.items, strict=True))

    def value(buyer, item):
        return market.buyers[buyer].value([item])

    def price(name, served):
        # Another shop charges at most its own buyer's value, and the journey there adds to that.
        return min(2 * value(other, home[other]) - value(other, home[name]) for other in served)

    groups = (group for size in range(market.size) for group in combinations(market.buyers, size + 1))
    return max(sum(price(name, served) for name in served) for served in groups)
