"""Six notions of stability from neighbouring papers. docs/tutorials/notions.md shows how to use them."""

from fractions import Fraction
from itertools import combinations

from preselect import notion


@notion
def conditional(market, sale):
    """Conditional equilibrium (Fu, Kleinberg, Lavi): nobody gains by dropping all, or by adding items."""
    yield not sale.unsold
    for name in sale.admitted:
        value, own = market.buyers[name].value, sale.bundle(name)
        yield value(own) >= sale.payment(name)
        for more in market.bundles():
            yield value(own | more) - value(own) <= sale.cost(more - own)


def endowed_by(factor):
    """Endowed equilibrium (Babaioff, Dobzinski, Oren): what she holds counts `factor` times."""

    def conditions(market, sale):
        yield not sale.unsold
        for name in sale.admitted:
            value, own = market.buyers[name].value, sale.bundle(name)
            for other in market.bundles():
                felt = value(other) + (factor - 1) * value(other & own)
                yield factor * value(own) - sale.payment(name) >= felt - sale.cost(other)

    return notion(conditions)


endowed_2, endowed_3_2, endowed_7_5 = map(endowed_by, (2, Fraction(3, 2), Fraction(7, 5)))


@notion
def bundled(market, sale):
    """Combinatorial Walrasian equilibrium (Feldman, Gravin, Lucier): sold bundles cannot be taken apart."""
    sold = [sale.bundle(name) for name in market.buyers if sale.bundle(name)]
    unions = [
        frozenset().union(*some) for count in range(len(sold) + 1) for some in combinations(sold, count)
    ]
    for name in sale.admitted:
        value = market.buyers[name].value
        for other in unions:
            yield value(sale.bundle(name)) - sale.payment(name) >= value(other) - sale.cost(other)


def _no_envy(market, sale, name, others):
    value = market.buyers[name].value
    utility = value(sale.bundle(name)) - sale.payment(name)
    yield utility >= 0
    for other in others:
        yield utility >= value(sale.bundle(other)) - sale.payment(other)


@notion
def neighbours(market, sale):
    """Social envy-freeness (Flammini, Mauro, Tonelli), with the buyers on a path in their order."""
    names = list(market.buyers)
    for name in sale.admitted:
        at = names.index(name)
        yield from _no_envy(market, sale, name, names[max(0, at - 1) : at + 2])


@notion(payments=True)
def pairwise(market, sale):
    """Pair envy-freeness with bundle prices (Monaco, Sankowski, Zhang): payments are not by the item."""
    for name in sale.admitted:
        yield from _no_envy(market, sale, name, market.buyers)


@notion
def fisher(market, sale):
    """Competitive equilibrium with budgets (Babaioff, Nisan, Talgam-Cohen): spare money is worthless."""
    yield not sale.unsold
    for name in sale.admitted:
        value, budget = market.buyers[name].value, market.budgets[name]
        yield sale.payment(name) <= budget
        for other in market.bundles():
            yield (value(other) <= value(sale.bundle(name))) | (sale.cost(other) > budget)
