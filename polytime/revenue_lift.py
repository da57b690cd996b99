"""Claim 13 and Theorem 16: admit every buyer to an agent envy-free outcome, and lose no revenue.

Only the price of each sold bundle matters, so the paper's linear programs are shortest paths.
"""

from collections import deque
from fractions import Fraction

import numpy as np

from markets.assignment import Integers
from markets.guarantee import Guarantee
from markets.market import Market
from markets.money import ONE, written
from markets.outcome import Outcome, admitted_buyers, revenue
from markets.problem import Solution
from polytime.queries import Queries


class _Sales:
    """The sold bundles, numbered, with their holders and prices."""

    def __init__(self, market: Market, outcome: Outcome) -> None:
        self.queries, self.given = Queries(market), outcome
        self.names = self.queries.buyers
        self.holder = np.array(
            [i for i, name in enumerate(self.names) if name in outcome.allocation], dtype=int
        )
        winners = [self.names[buyer] for buyer in self.holder]
        self.bundles = [outcome.allocation[name] for name in winners]
        table, self.scale = self.queries.matrix(self.bundles, list(map(outcome.payment, winners)))
        self.values, self.first_prices, self.prices = table[:-1], table[-1], table[-1].copy()
        position = {item: index for index, item in enumerate(market.items)}
        self.listed = [sorted(bundle, key=position.__getitem__) for bundle in self.bundles]
        self.trace: list[str] = []

    def _shown(self, bundle: int) -> str:
        return "{" + ", ".join(self.listed[bundle]) + "}"

    def _money(self, amount: int) -> str:
        return written(Fraction(np.asarray(amount).item(), self.scale))

    def _slack(self) -> tuple[Integers, Integers]:
        """Each holder's utility, and how much she prefers her bundle to each sold bundle."""
        utilities = self.values[self.holder] - self.prices
        held_utility = utilities.diagonal().copy()
        return held_utility, held_utility[:, None] - utilities

    def raise_prices(self) -> None:
        """Claim 13: raise the prices as far as agent envy-freeness allows, by Dijkstra's algorithm.

        A price can rise by at most its holder's utility. It can also rise by at most her slack against
        another sold bundle, plus that bundle's rise.
        """
        rises, slack = self._slack()
        pending = np.arange(len(rises))
        while len(pending):
            nearest = int(rises[pending].argmin())
            settled, pending = pending[nearest], np.delete(pending, nearest)
            rises[pending] = np.minimum(rises[pending], slack[pending, settled] + rises[settled])
        changes = [
            f"{self._shown(j)} from {self._money(self.prices[j])} to {self._money(self.prices[j] + rises[j])}"
            for j in np.flatnonzero(rises).tolist()
        ]
        if changes:
            more = f", and {len(changes) - 8} more" if len(changes) > 8 else ""
            self.trace.append(f"prices rise: {', '.join(changes[:8])}{more}")
        self.prices += rises

    def admit(self, buyer: int) -> bool:
        """Admit a buyer, and return whether she was envious, so that the allocation had to change.

        She gets a best bundle. Its holder moves to one that she likes as much, and so on along a path, until
        a holder with utility 0 gives hers up. At maximal prices such a path exists.
        """
        utilities = self.values[buyer] - self.prices
        if (best := utilities.max(initial=0)) <= 0:
            return False
        held_utility, slack = self._slack()
        came_from: dict[int, int | None] = dict.fromkeys(np.flatnonzero(utilities == best).tolist())
        frontier = deque(came_from)
        while held_utility[last := frontier.popleft()] > 0:
            for bundle in np.flatnonzero(slack[last] == 0).tolist():
                if bundle not in came_from:
                    came_from[bundle] = last
                    frontier.append(bundle)
        path = [last]
        while (previous := came_from[path[-1]]) is not None:
            path.append(previous)
        path.reverse()
        movers = [buyer, *self.holder[path].tolist()]
        takes = [f"{self.names[i]} takes {self._shown(j)}" for i, j in zip(movers, path, strict=False)]
        route = " → ".join(self.names[i] for i in movers)
        self.trace.append(f"path {route}: {', '.join(takes)}, {self.names[movers[-1]]} gets nothing")
        self.holder[path] = movers[:-1]
        return True

    def solution(self, admitted: frozenset[str] | None, guarantee: Guarantee) -> Solution:
        """Return the current outcome. The rise of a bundle's price is put on its first item."""
        prices = {item: self.given.prices[item] for items in self.listed for item in items}
        for items, rise in zip(self.listed, (self.prices - self.first_prices).tolist(), strict=True):
            prices[items[0]] += Fraction(rise, self.scale)
        allocation = {
            self.names[buyer]: bundle for buyer, bundle in zip(self.holder, self.bundles, strict=True)
        }
        outcome = Outcome(allocation, prices, admitted)
        return Solution(
            outcome,
            revenue(outcome),
            guarantee=guarantee,
            queries=self.queries.counts,
            trace=tuple(self.trace),
        )


def maximal_prices(market: Market, outcome: Outcome) -> Solution:
    """Claim 13: keep the allocation and the buyers, and set the highest agent envy-free prices."""
    sales = _Sales(market, outcome)
    sales.raise_prices()
    guarantee = Guarantee("no agent envy-free prices earn more from this allocation", ratio=ONE)
    return sales.solution(outcome.admitted, guarantee)


def lift_revenue(market: Market, outcome: Outcome) -> Solution:
    """Theorem 16: admit every buyer to an agent envy-free outcome, and lose no revenue.

    Prices never fall, so a buyer who envies nobody while she has nothing never comes to envy anyone.
    """
    sales = _Sales(market, outcome)
    sales.raise_prices()
    admitted = set(admitted_buyers(market, outcome))
    for buyer, name in enumerate(sales.names):
        if name not in admitted and sales.admit(buyer):
            sales.raise_prices()
    guarantee = Guarantee("every buyer is admitted, and revenue is at least {floor}", floor=revenue(outcome))
    return sales.solution(None, guarantee)
