"""Simulated annealing on which items to offer, for unit-demand buyers in single supply.

It heats one small region after another, and keeps each result that is no worse.
"""

import numpy as np

from cp_models.heuristics.offer_flips import Equilibrium, flip
from cp_models.sparse import rows_of
from markets.assignment import NOTHING, Integers

_SMALLEST_REGION, _LARGEST_REGION, _SWEEPS = 8, 60, 6
# In units of a buyer's mean top value.
_TEMPERATURES, _FEES = (0, 0.3), (-1, 1.5)


class OfferAnnealer:
    """Anneals the set of items on offer, for a buyers-by-items matrix of values."""

    def __init__(self, values: Integers) -> None:
        self.random = np.random.default_rng(0)
        self.by_buyer, self.by_item = rows_of(values), rows_of(values.T)
        self.items_of = [np.flatnonzero(row).tolist() for row in values]
        self.bidders_of = [np.flatnonzero(column).tolist() for column in values.T]
        buyers, items = values.shape
        self.best = Equilibrium(*(np.full(size, fill) for size in (items, buyers) for fill in (NOTHING, 0)))
        self.unit = values.max(axis=1).mean()
        self._anneal(np.arange(items), sweeps=100, temperature=0.1, fee=1)

    def _anneal(self, items: Integers, sweeps: int, temperature: float, fee: float) -> None:
        """Anneal these items, with a fee for offering an item that fades with the temperature.

        Prices often rise only when several items are withheld together, which the fee brings about.
        """
        state = self.best.copy()
        fading = np.append(np.linspace(1, 0, sweeps), 0).repeat(len(items)) * self.unit
        noise = self.random.logistic(scale=temperature * fading + 1e-3)
        order = np.tile(self.random.permutation(items), sweeps + 1)
        flip(
            state, self.by_buyer, self.by_item, order, np.array([noise + fee * fading, noise - fee * fading])
        )
        if state.price.sum() >= self.best.price.sum():
            self.best = state

    def anneal_a_region(self) -> None:
        """Anneal a random neighbourhood of items, linked by buyers who value them."""
        random = self.random
        region = [int(random.integers(len(self.bidders_of)))]
        size, seen = _SMALLEST_REGION * (_LARGEST_REGION / _SMALLEST_REGION) ** random.random(), set(region)
        for item in region:
            for bidder in self.bidders_of[item]:
                if len(region) < size:
                    region += (found := set(self.items_of[bidder]) - seen)
                    seen |= found
        self._anneal(np.array(region), _SWEEPS, random.uniform(*_TEMPERATURES), random.uniform(*_FEES))

    def allocation(self, known_revenue: int, known_prices: Integers) -> Integers:
        """Return each buyer's item in the best equilibrium. The arguments only serve `BuyerAnnealer`."""
        return self.best.item_of
