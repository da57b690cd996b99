"""Theorem 17: treat the sold bundles as goods, and find their Walrasian equilibrium among all buyers."""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction

from markets.assignment import NOTHING, best_assignment, walrasian_prices
from markets.guarantee import Guarantee
from markets.market import Market
from markets.outcome import Outcome, welfare
from markets.problem import Solution
from markets.valuations import Bundle
from polytime.queries import Queries


def equilibrium_over(market: Market, goods: Sequence[Bundle]) -> Solution:
    """The highest Walrasian prices when each buyer takes one of these disjoint bundles."""
    queries = Queries(market)
    values, scale = queries.matrix(goods)
    good_of = best_assignment(values)
    prices = walrasian_prices(values, good_of)
    won = {name: good for name, good in zip(queries.buyers, good_of.tolist(), strict=True) if good != NOTHING}
    item_prices = {
        item: Fraction(price, scale * len(bundle))
        for bundle, price in zip(goods, prices.tolist(), strict=True)
        for item in bundle
    }
    value = Fraction(sum(values.item(i, j) for i, j in enumerate(good_of.tolist()) if j != NOTHING), scale)
    outcome = Outcome({name: goods[good] for name, good in won.items()}, item_prices)
    return Solution(outcome, value, queries=queries.counts)


def lift_welfare(market: Market, outcome: Outcome) -> Solution:
    """Admit every buyer to an agent envy-free outcome with at least the welfare of the given one.

    Only the given allocation is used, so that need not be stable.
    """
    lifted = equilibrium_over(market, list(outcome.allocation.values()))
    assert lifted.queries is not None
    lifted.queries["value"] += len(outcome.allocation)
    guarantee = Guarantee(
        "every buyer is admitted, and welfare is at least {floor}", floor=welfare(market, outcome)
    )
    return replace(lifted, guarantee=guarantee)
