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
# A dive starts from the best residual supply so far, with up to so many copies put back and, for revenue,
# withheld.
_MOST_MOVED = 3
# The share by which the supply is perturbed, to select the highest of the optimal duals.
_SLIVER = 1e-4
# A step withholds one more copy for every so many items in fractional bids.
_BATCH = 60
# The spread of the noise on the choice of a copy, and the price, in top values, at which a free one counts.
_NOISE, _LEAST_PRICE = 0.4, 0.02


def dive_on_supplies(market: Market, problem: Problem, limits: Limits) -> Iterator[Solution]:
    """Yield a bound on the welfare of any allocation, and then ever better outcomes."""
    BIDS_WITH_COPIES.require(market, problem)
    if not any(valuation.bid_list() for valuation in market.buyers.values()):
        return
    incumbent = Incumbent(market, problem, "stock-dives")
    relaxation, random = _Relaxation(market, limits), np.random.default_rng(0)
    if not relaxation.solve(residual_supply := relaxation.supply.copy()):
        return
    yield Solution(bound=relaxation.exact_bound(), method="welfare-lp")
    for_revenue = incumbent.objective.counts_payments
    best_supply, best, idle = residual_supply, 0.0, 0
    while idle < _PATIENCE and not limits.expired:
        residual_supply, idle = best_supply.copy(), idle + 1
        withheld = random.permutation(np.flatnonzero(residual_supply < relaxation.supply))
        residual_supply[withheld[: random.integers(_MOST_MOVED + 1) + (not for_revenue)]] += 1
        if for_revenue:
            residual_supply[
                random.permutation(np.flatnonzero(residual_supply))[: random.integers(_MOST_MOVED + 1)]
            ] -= 1
        if not relaxation.dive(residual_supply, best - _TOLERANCE, random):
            continue
        allocation, residual_supply = (
            relaxation.allocation(),
            relaxation.sold() if for_revenue else relaxation.residual_supply,
        )
        worth = relaxation.highest_revenue(residual_supply) if for_revenue else relaxation.welfare
        if worth > best + _TOLERANCE:
            idle = 0
            if incumbent.offer(price_allocation(market, problem, allocation).outcome):
                yield incumbent.under(None)
        if worth > best - _TOLERANCE:
            best_supply, best = residual_supply, worth


class _Relaxation:
    """The LP of winner determination, with a column for each bid and a row for each item and each buyer."""

    def __init__(self, market: Market, limits: Limits) -> None:
        self.market, self.limits = market, limits
        self.bid_lists = {name: valuation.bid_list() or {} for name, valuation in market.buyers.items()}
        self.bids = [(name, bundle) for name, bid_list in self.bid_lists.items() for bundle in bid_list]
        values = [value for bid_list in self.bid_lists.values() for value in bid_list.values()]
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
        self.residual_supply = self.supply.copy()
        self.shares: Floats = np.zeros(len(self.bids))
        self.prices: Floats = np.zeros(market.size)
        self.welfare = 0.0

    def solve(self, residual_supply: Floats) -> bool:
        """Solve the LP with this residual supply, and return whether it reached the optimum."""
        for item in np.flatnonzero(residual_supply != self.residual_supply).tolist():
            self.lp.changeRowBounds(item, -highs.INFINITY, float(residual_supply[item]))
        self.residual_supply = residual_supply.copy()
        if self.limits.expired or highs.run(self.lp, self.limits.remaining) != "optimal":
            return False
        solution = self.lp.getSolution()
        self.shares, self.welfare = np.array(solution.col_value), -self.lp.getObjectiveValue()
        self.prices = -np.array(solution.row_dual[: self.market.size]).clip(max=0)
        return True

    def dive(self, residual_supply: Floats, cutoff: float, random: np.random.Generator) -> bool:
        """Withhold copies until the LP's solution is integral. Return False if welfare falls to the
        cutoff.
        """
        while self.solve(residual_supply) and self.welfare > cutoff:
            if not len(copies := self._copies_to_withhold(random)):
                return True
            residual_supply[copies] -= 1
        return False

    def sold(self) -> Floats:
        sold = np.bincount(self.entry_items, self.shares[self.entry_bids], self.market.size)
        return sold.astype(float).round()

    def highest_revenue(self, sold: Floats) -> float:
        """Estimate the revenue of these sales. With a little less of each item, the duals are the highest."""
        return float(self.prices @ sold) if self.solve(sold * (1 - _SLIVER)) else 0.0

    def _copies_to_withhold(self, random: np.random.Generator) -> highs.Indices:
        """Choose cheap items that are in many fractional bids. There are none if the solution is integral."""
        fractions = np.minimum(self.shares, 1 - self.shares)
        fractions[fractions < _TOLERANCE] = 0
        by_item = np.bincount(self.entry_items, fractions[self.entry_bids])
        items = np.flatnonzero(by_item)
        loss = (self.prices[items] + _LEAST_PRICE) / by_item[items] * random.lognormal(0, _NOISE, len(items))
        return items[np.argsort(loss)[: 1 + len(items) // _BATCH]]

    def allocation(self) -> dict[str, frozenset[str]]:
        return dict(self.bids[bid] for bid in np.flatnonzero(self.shares > 0.5))

    def exact_bound(self) -> Fraction:
        """Compute the Lagrangian bound on welfare in rationals, with the LP's duals as prices.

        At any prices ≥ 0, welfare is at most the price of the supply plus each buyer's best utility. So
        errors in the duals can weaken the bound, but cannot make it wrong.
        """
        prices = {
            item: Fraction(round(price * 2**40), 2**40) * self.top
            for item, price in zip(self.market.items, self.prices.tolist(), strict=True)
        }
        bound = total(
            price * int(copies) for price, copies in zip(prices.values(), self.supply.tolist(), strict=True)
        )
        for bids in self.bid_lists.values():
            bound += max(
                [ZERO, *(value - total(map(prices.__getitem__, bundle)) for bundle, value in bids.items())]
            )
        unit = common_unit(amounts_of(self.market.buyers.values()))
        return math.floor(bound / unit) * unit
