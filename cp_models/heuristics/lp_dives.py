"""Outcomes for buyers with bids in limited supply, from the linear relaxation of winner determination.

Copies are withheld until the best fractional allocation of the rest is whole. The relaxation's duals are then
equilibrium prices for it. Floats only suggest: each allocation is priced exactly, and so is the bound.
"""

import math
from collections.abc import Iterator
from fractions import Fraction

import numpy as np

from cp_models.lp import highs
from cp_models.lp.highs import Floats
from cp_models.presolve.structure import BIDS_WITH_COPIES, amounts_of
from cp_models.pricing.allocation import price_allocation
from cp_models.search.incumbent import Incumbent
from markets.market import Market
from markets.money import ZERO, common_unit, total
from markets.problem import Problem, Solution
from runtime.limits import Limits

_TOLERANCE = 1e-6
# It ends after so many dives without a gain.
_PATIENCE = 40
# A dive starts from the best stock so far, with up to so many copies put back and, for revenue, withheld.
_MOST_MOVED = 3
# The share by which a stock shrinks to show its highest prices.
_SLIVER = 1e-4
# A step withholds one more copy for every so many items in fractional bids.
_BATCH = 60
# The spread of the noise on the choice of a copy, and the price, in top values, at which a free one counts.
_NOISE, _LEAST_PRICE = 0.4, 0.02


def dive_on_stocks(market: Market, problem: Problem, limits: Limits) -> Iterator[Solution]:
    """Yield a bound on the welfare of any allocation, and then ever better outcomes."""
    BIDS_WITH_COPIES.require(market, problem)
    if not any(own.bid_list() for own in market.buyers.values()):
        return
    incumbent = Incumbent(market, problem, "stock-dives")
    relaxation, random = _Relaxation(market, limits), np.random.default_rng(0)
    if not relaxation.solve(stock := relaxation.supply.copy()):
        return
    yield Solution(bound=relaxation.exact_bound(), method="welfare-lp")
    for_revenue = incumbent.objective.counts_payments
    best_stock, best, idle = stock, 0.0, 0
    while idle < _PATIENCE and not limits.expired:
        stock, idle = best_stock.copy(), idle + 1
        withheld = random.permutation(np.flatnonzero(stock < relaxation.supply))
        stock[withheld[: random.integers(_MOST_MOVED + 1) + (not for_revenue)]] += 1
        if for_revenue:
            stock[random.permutation(np.flatnonzero(stock))[: random.integers(_MOST_MOVED + 1)]] -= 1
        if not relaxation.dive(stock, best - _TOLERANCE, random):
            continue
        allocation, stock = relaxation.allocation(), relaxation.sold() if for_revenue else relaxation.stock
        worth = relaxation.highest_revenue(stock) if for_revenue else relaxation.welfare
        if worth > best + _TOLERANCE:
            idle = 0
            if incumbent.offer(price_allocation(market, problem, allocation).outcome):
                yield incumbent.under(None)
        if worth > best - _TOLERANCE:
            best_stock, best = stock, worth


class _Relaxation:
    """A column for each bid. The rows are the items, and then the buyers."""

    def __init__(self, market: Market, limits: Limits) -> None:
        self.market, self.limits = market, limits
        self.bid_lists = {name: own.bid_list() or {} for name, own in market.buyers.items()}
        self.bids = [(name, bundle) for name, own in self.bid_lists.items() for bundle in own]
        values = [value for own in self.bid_lists.values() for value in own.values()]
        self.top = max(values)
        self.supply = np.array(
            [min(market.copies(item) or 0, len(market.buyers)) for item in market.items], float
        )
        by_item: dict[str, list[int]] = {item: [] for item in market.items}
        by_buyer: dict[str, list[int]] = {name: [] for name in market.buyers}
        for index, (name, bundle) in enumerate(self.bids):
            for members in (by_buyer[name], *map(by_item.__getitem__, bundle)):
                members.append(index)
        self.entry_items = np.repeat(np.arange(market.size), list(map(len, by_item.values())))
        self.entry_bids = np.array([bid for members in by_item.values() for bid in members])
        rows = [*by_item.values(), *by_buyer.values()]
        self.lp = highs.new_lp([float(value / self.top) for value in values])
        ones, right_hand_sides = [[1] * len(row) for row in rows], [*self.supply, *[1] * len(by_buyer)]
        highs.add_rows(self.lp, rows, ones, [-highs.INFINITY] * len(rows), right_hand_sides)
        self.stock = self.supply.copy()
        self.shares: Floats = np.zeros(len(self.bids))
        self.prices: Floats = np.zeros(market.size)
        self.welfare = 0.0

    def solve(self, stock: Floats) -> bool:
        for item in np.flatnonzero(stock != self.stock).tolist():
            self.lp.changeRowBounds(item, -highs.INFINITY, float(stock[item]))
        self.stock = stock.copy()
        if self.limits.expired or highs.run(self.lp, self.limits.remaining) != "optimal":
            return False
        solution = self.lp.getSolution()
        self.shares, self.welfare = np.array(solution.col_value), -self.lp.getObjectiveValue()
        self.prices = -np.array(solution.row_dual[: self.market.size]).clip(max=0)
        return True

    def dive(self, stock: Floats, floor: float, random: np.random.Generator) -> bool:
        """Withholds copies, and says whether the shares became whole before the welfare fell to the floor."""
        while self.solve(stock) and self.welfare > floor:
            if not len(copies := self._copies_to_withhold(random)):
                return True
            stock[copies] -= 1
        return False

    def sold(self) -> Floats:
        sold = np.bincount(self.entry_items, self.shares[self.entry_bids], self.market.size)
        return sold.astype(float).round()

    def highest_revenue(self, sold: Floats) -> float:
        """With a sliver less of everything, the duals are those that make the stock dearest."""
        return float(self.prices @ sold) if self.solve(sold * (1 - _SLIVER)) else 0.0

    def _copies_to_withhold(self, random: np.random.Generator) -> highs.Indices:
        """Those of cheap items that are in many fractional bids. There are none if no bid is fractional."""
        fractions = np.minimum(self.shares, 1 - self.shares)
        fractions[fractions < _TOLERANCE] = 0
        by_item = np.bincount(self.entry_items, fractions[self.entry_bids])
        items = np.flatnonzero(by_item)
        loss = (self.prices[items] + _LEAST_PRICE) / by_item[items] * random.lognormal(0, _NOISE, len(items))
        return items[np.argsort(loss)[: 1 + len(items) // _BATCH]]

    def allocation(self) -> dict[str, frozenset[str]]:
        return dict(self.bids[bid] for bid in np.flatnonzero(self.shares > 0.5))

    def exact_bound(self) -> Fraction:
        """At any prices, welfare is at most the price of the supply plus each buyer's best utility."""
        prices = {
            item: Fraction(round(price * 2**40), 2**40) * self.top
            for item, price in zip(self.market.items, self.prices.tolist(), strict=True)
        }
        bound = total(
            price * int(copies) for price, copies in zip(prices.values(), self.supply.tolist(), strict=True)
        )
        for bids in self.bid_lists.values():
            bound += max(
                [ZERO, *(value - total(map(prices.__getitem__, own)) for own, value in bids.items())]
            )
        unit = common_unit(amounts_of(self.market.buyers.values()))
        return math.floor(bound / unit) * unit
