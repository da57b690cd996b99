"""Simulated annealing on who buys what, for unit-demand buyers in unlimited supply.

It anneals the whole market once, and then one small region after another.
"""

import heapq

import numpy as np

from cp_models.heuristics.buyer_moves import PRICE, move, priced
from cp_models.pricing.unit_demand import choices_at
from cp_models.sparse import rows_of
from markets.assignment import NOTHING, Integers

# A buyer considers only this many items, those that she likes best at the prices of the last look.
_SHORTLIST = 20
# Heats and distances are shares of the revenue per buyer.
_HOT, _REGION_HEATS, _COLD, _FROZEN = 0.45, (0.2, 1.0), 0.02, 0.003
_REACH, _STEP = 0.5, 0.1
_SMALLEST_REGION, _LARGEST_REGION = 15, 90
_FIRST_SWEEPS, _SWEEPS = 100, 40
# A prime, so that the noise does not fall into step with the sweeps.
_NOISE = 50_021


class BuyerAnnealer:
    def __init__(self, values: Integers, prices: Integers, weights: Integers | None = None) -> None:
        self.values, self.random = values, np.random.default_rng(0)
        self.weights = np.ones(len(values), dtype=np.int64) if weights is None else weights
        self.noise, self.highest = self.random.gumbel(size=2 * _NOISE), values.max(axis=0)
        self._start_from(prices)
        self.heat_unit = self.best.revenue / len(values)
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
        self.wishes, self.fans = rows_of(shortlists), rows_of(shortlists.T)
        self.best = priced(self.wishes, self.fans, item_of, values[everyone, item_of], self.weights)

    def allocation(self, known_revenue: int, known_prices: Integers) -> Integers:
        """What the buyers take at the better of its own and the known prices, from which it goes on."""
        own = np.minimum(self.best.supports[:, PRICE], self.highest + 1)
        self._start_from(own if self.best.revenue >= known_revenue else known_prices)
        return self.best.item_of.copy()

    def _anneal(self, buyers: Integers, heat: float, sweeps: int) -> None:
        state, offset = self.best.copy(), self.random.integers(_NOISE)
        noise = self.noise[offset : offset + _NOISE]
        heats = np.append(np.geomspace(heat, _COLD, sweeps), [_FROZEN] * 2) * self.heat_unit
        move(state, self.wishes, self.fans, buyers, heats, noise)
        if state.revenue >= self.best.revenue:
            self.best = state

    def anneal_a_region(self) -> None:
        size = _SMALLEST_REGION * (_LARGEST_REGION / _SMALLEST_REGION) ** self.random.random()
        self._anneal(self._region(size), self.random.uniform(*_REGION_HEATS), _SWEEPS)

    def _region(self, size: float) -> Integers:
        """The buyers nearest to a random one, where those who are nearly indifferent to an item are near."""
        state, wishes, fans = self.best, self.wishes, self.fans
        prices = np.minimum(state.supports[:, PRICE], self.highest)
        utilities = np.where(state.item_of == NOTHING, 0, state.worth - prices[state.item_of])
        first = int(self.random.integers(len(utilities)))
        region, reached, nearest = {first: None}, set(), list[tuple[float, int]]()

        def look_from(buyer: int, distance: float) -> None:
            own = slice(wishes.first[buyer], wishes.first[buyer + 1])
            regrets = (utilities[buyer] - wishes.entries[own] + prices[wishes.columns[own]]).clip(
                0
            ) / self.price_unit
            for entry in zip((distance + regrets).tolist(), wishes.columns[own].tolist(), strict=True):
                heapq.heappush(nearest, entry)

        look_from(first, 0)
        while nearest and len(region) < size:
            distance, item = heapq.heappop(nearest)
            if item not in reached:
                reached.add(item)
                its = slice(fans.first[item], fans.first[item + 1])
                regrets = (utilities[fans.columns[its]] - fans.entries[its] + prices[item]).clip(
                    0
                ) / self.price_unit
                for fan, regret in zip(fans.columns[its].tolist(), regrets.tolist(), strict=True):
                    if regret < _REACH and fan not in region and len(region) < size:
                        region[fan] = None
                        look_from(fan, distance + _STEP + regret)
        return np.array(list(region))
