"""The paper's three notions, written as a user would write hers."""

from collections.abc import Iterable, Iterator
from typing import Any

from markets.notions.amounts import quickest
from markets.notions.notion import Notion
from markets.notions.sale import MarketView, Sale, Share


def _nobody_prefers(rivals: Iterable[Share], market: MarketView, sale: Sale) -> Iterator[Any]:
    """The conditions that no admitted buyer prefers a rival bundle to her own.

    With a budget she pays no more than that, and a bundle that costs more is no rival.
    """
    for name in sale.admitted:
        value = market.buyers[name].value
        budget = market.budgets.get(name)
        utility = value(sale.bundle(name)) - sale.payment(name)
        if budget is not None:
            yield sale.payment(name) <= budget
        for rival in rivals:
            envy_free = utility + sale.cost(rival) >= value(rival)
            yield envy_free if budget is None else envy_free | (sale.cost(rival) > budget)


def _market_envy_free(market: MarketView, sale: Sale) -> Iterator[Any]:
    """Market envy-freeness: no admitted buyer prefers any bundle to her own."""
    yield from _nobody_prefers(market.bundles(), market, sale)


def _agent_envy_free(market: MarketView, sale: Sale) -> Iterator[Any]:
    """Agent envy-freeness: no admitted buyer prefers nothing, or a bundle that was sold, to her own."""
    sold = dict.fromkeys([sale.nothing, *map(sale.bundle, market.buyers)])
    yield from _nobody_prefers(sold, market, sale)


def _walrasian(market: MarketView, sale: Sale) -> Iterator[Any]:
    """Walrasian equilibrium: market envy-freeness, and whatever is left over is free."""
    yield sale.cost(sale.unsold) <= 0
    yield from _market_envy_free(market, sale)


mef = Notion(_market_envy_free, name="mef", form=quickest)
"""Market envy-freeness, as a notion that yours may build on: no admitted buyer prefers any other bundle."""

aef = Notion(_agent_envy_free, name="aef", form=quickest)
"""Agent envy-freeness: no admitted buyer prefers the empty bundle, or a bundle that was sold, to her own."""

we = Notion(_walrasian, name="we", form=quickest)
"""Walrasian equilibrium: market envy-freeness, and every item with a copy left over costs 0."""

DEFINITIONS = {"mef": mef, "aef": aef, "we": we}
