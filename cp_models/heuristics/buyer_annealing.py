"""Simulated annealing on who buys what, for unit-demand buyers in unlimited supply.

It anneals the whole market once, and then one small region after another.
"""

import heapq

import numpy as np

from cp_models.heuristics.buyer_moves import PRICE, move, priced
from cp_models.pricing.unit_demand import choices_at
from cp_models.sparse import rows_of
from markets.assignment import NOTHING, Integers

# A buyer considers only this many items: those that she likes best at the latest starting prices.
_SHORTLIST = 20
# Temperatures and distances are shares of the revenue per buyer.
_HOT, _REGION_TEMPERATURES, _COLD, _FROZEN = 0.45, (0.2, 1.0), 0.02, 0.003
_REACH, _STEP = 0.5, 0.1
_SMALLEST_REGION, _LARGEST_REGION = 15, 90
_FIRST_SWEEPS, _SWEEPS = 100, 40
# A prime, so that the noise does not fall into step with the sweeps.
_NOISE = 50_021


class BuyerAnnealer:
    """Anneals the allocation for a buyers-by-items matrix of values, starting from given prices."""

    def __init__(self, values: Integers, prices: Integers, weights: Integers | None = None) -> None:
        self.values, self.random = values, np.random.default_rng(0)
        self.weights = np.ones(len(values), dtype=np.int64) if weights is None else weights
        self.noise, self.highest = self.random.gumbel(size=2 * _NOISE), values.max(axis=0)
        self._start_from(prices)
        self.temperature_unit = self.best.revenue / len(values)
        self.price_unit = self.best.revenue / self.weights.sum()
        self._anneal(np.arange(len(values)), _HOT, _FIRST_SWEEPS)

    def _start_from(self, prices: Integers) -> None:
        values, everyone = self.values, np.arange(len(self.values))
        item_of = choices_at(values, prices)
        # An unsold item counts as priced at its top value, which is where it would start to sell.
        appeal = np.where(values > 0, values - np.minimum(prices, self.highest), -values.max() - 1)
        liked = np.column_stack([np.argsort(-appeal, axis=1, kind="stable")[:, :_SHORTLIST], item_of.clip(0)])
        shortlists = np.zeros_like(values)
        shortlists[everyone[:, None], liked] = values[everyone[:, None], liked]
        self.by_buyer, self.by_item = rows_of(shortlists), rows_of(shortlists.T)
        self.best = priced(self.by_buyer, self.by_item, item_of, values[everyone, item_of], self.weights)

    def allocation(self, known_revenue: int, known_prices: Integers) -> Integers:
        """Restart from the better of the annealer's prices and the known ones, and return each buyer's
        item.
        """
        annealed_prices = np.minimum(self.best.supports[:, PRICE], self.highest + 1)
        self._start_from(annealed_prices if self.best.revenue >= known_revenue else known_prices)
        return self.best.item_of.copy()

    def _anneal(self, buyers: Integers, temperature: float, sweeps: int) -> None:
        state, offset = self.best.copy(), self.random.integers(_NOISE)
        noise = self.noise[offset : offset + _NOISE]
        temperatures = (
            np.append(np.geomspace(temperature, _COLD, sweeps), [_FROZEN] * 2) * self.temperature_unit
        )
        move(state, self.by_buyer, self.by_item, buyers, temperatures, noise)
        if state.revenue >= self.best.revenue:
            self.best = state

    def anneal_a_region(self) -> None:
        """Anneal a random neighbourhood of buyers, and keep the result unless it is worse."""
        size = _SMALLEST_REGION * (_LARGEST_REGION / _SMALLEST_REGION) ** self.random.random()
        self._anneal(self._region(size), self.random.uniform(*_REGION_TEMPERATURES), _SWEEPS)

    def _region(self, size: float) -> Integers:
        """Grow a set of buyers from a random one, linking those who are nearly indifferent to the same
        item.
        """
        state, by_buyer, by_item = self.best, self.by_buyer, self.by_item
        prices = np.minimum(state.supports[:, PRICE], self.highest)
        utilities = np.where(state.item_of == NOTHING, 0, state.worth - prices[state.item_of])
        first = int(self.random.integers(len(utilities)))
        region, reached, nearest = {first: None}, set(), list[tuple[float, int]]()

        def look_from(buyer: int, distance: float) -> None:
            row = slice(by_buyer.first[buyer], by_buyer.first[buyer + 1])
            utility_gaps = (utilities[buyer] - by_buyer.entries[row] + prices[by_buyer.columns[row]]).clip(
                0
            ) / self.price_unit
            for entry in zip((distance + utility_gaps).tolist(), by_buyer.columns[row].tolist(), strict=True):
                heapq.heappush(nearest, entry)

        look_from(first, 0)
        while nearest and len(region) < size:
            distance, item = heapq.heappop(nearest)
            if item not in reached:
                reached.add(item)
                column = slice(by_item.first[item], by_item.first[item + 1])
                utility_gaps = (
                    utilities[by_item.columns[column]] - by_item.entries[column] + prices[item]
                ).clip(0) / self.price_unit
                for bidder, utility_gap in zip(
                    by_item.columns[column].tolist(), utility_gaps.tolist(), strict=True
                ):
                    if utility_gap < _REACH and bidder not in region and len(region) < size:
                        region[bidder] = None
                        look_from(bidder, distance + _STEP + utility_gap)
        return np.array(list(region))
