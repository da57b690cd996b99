"""A market of unit-demand buyers as an integer matrix, for the searches for revenue with all admitted."""

import operator
from fractions import Fraction

import numpy as np

from cp_models.presolve.weights import weights_for_unit_demand
from cp_models.pricing.unit_demand import choices_at, equilibrium_on, revenue_of, stable_prices
from cp_models.search.best_first import Goal
from cp_models.search.incumbent import Incumbent
from markets.assignment import NOTHING, Integers, walrasian_prices
from markets.market import Market
from markets.money import scaled
from markets.outcome import Outcome
from runtime.limits import Limits


class UnitDemandGoal(Goal):
    """The goal of a search on unit-demand buyers, in single or unlimited supply.

    Some optimum has whole prices, and sells nothing below the lower bounds `floors`. Values and prices count
    units of 1/`value_scale`. The objective multiplies them by whole `buyer_weights`,
    which may have been rounded up. The incumbent is valued by the true ones.
    """

    def __init__(self, market: Market, scale: int, incumbent: Incumbent, limits: Limits) -> None:
        self.market, self.value_scale, self.incumbent, self.limits = market, scale, incumbent, limits
        weights, weight_scale = weights_for_unit_demand(market)
        self.buyer_weights: Integers = np.array(list(weights.values()))
        self.scale = scale * weight_scale
        position = {item: index for index, item in enumerate(market.items)}
        self.wanted = [
            {position[item]: scaled(value, scale) for (item,), value in (valuation.bid_list() or {}).items()}
            for valuation in market.buyers.values()
        ]
        self.values = np.zeros((len(self.wanted), len(position)), dtype=np.int64)
        for buyer, item_values in enumerate(self.wanted):
            self.values[buyer, list(item_values)] = list(item_values.values())
        self.tops: list[int] = self.values.max(axis=1).tolist()
        self.trivial_bound = sum(map(operator.mul, self.tops, weights.values()))
        # In single supply, the allocation of the equilibrium whose prices are the floors.
        self.equilibrium: Integers | None = None
        # Of the best outcome that was offered here.
        self.revenue, self.prices = 0, self.values.max(axis=0)
        self.floors = self._start()

    def _start(self) -> list[int]:
        """Offer a first outcome, and return lower bounds on the prices of some optimum."""
        values = self.values
        if self.market.single_supply:
            # Withholding items only raises the highest Walrasian prices of the others.
            item_of = self.equilibrium = equilibrium_on(values, np.ones(values.shape[1], dtype=bool))
            self.offer(item_of)
            floors: list[int] = walrasian_prices(values, item_of).tolist()
            return floors
        self.offer(choices_at(values, values.max(axis=0)))
        # Raising the lowest prices to the lowest value keeps every customer, and none pays less.
        return [int(values[values > 0].min())] * values.shape[1]

    def offer(self, item_of: Integers) -> bool:
        """Offer the incumbent this allocation at its highest prices, and say whether it is better."""
        prices = stable_prices(self.values, item_of)
        if prices is None or (revenue := revenue_of(item_of, prices, self.buyer_weights)) < self.cutoff:
            return False
        self.revenue, self.prices = revenue, prices
        items = self.market.items
        sold = {name: j for name, j in zip(self.market.buyers, item_of.tolist(), strict=True) if j != NOTHING}
        exact = {items[j]: Fraction(int(prices[j]), self.value_scale) for j in sold.values()}
        return self.incumbent.offer(Outcome({name: [items[j]] for name, j in sold.items()}, exact))
