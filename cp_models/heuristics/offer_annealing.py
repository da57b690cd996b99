"""Simulated annealing on which items to offer, for unit-demand buyers in single supply.

It heats one small region after another, and keeps each result that is no worse.
"""

import time
from collections.abc import Iterator

import numpy as np

from cp_models.heuristics.offer_flips import Equilibrium, flip
from cp_models.heuristics.sparse import rows_of
from markets.assignment import NOTHING, Integers
from markets.budget import Budget

_SMALLEST_REGION, _LARGEST_REGION, _SWEEPS = 8, 60, 6
# In units of a buyer's mean top value.
_HEATS, _FEES = (0, 0.3), (-1, 1.5)
_REPORT_SECONDS = 1.0


class OfferAnnealer:
    def __init__(self, values: Integers) -> None:
        self.random = np.random.default_rng(0)
        self.wishes, self.fans = rows_of(values), rows_of(values.T)
        self.wished = [np.flatnonzero(own).tolist() for own in values]
        self.admirers = [np.flatnonzero(column).tolist() for column in values.T]
        buyers, items = values.shape
        self.best = Equilibrium(*(np.full(size, fill) for size in (items, buyers) for fill in (NOTHING, 0)))
        self.unit = values.max(axis=1).mean()

    def anneal(self, items: Integers, sweeps: int, heat: float, fee: float) -> bool:
        """Says whether the revenue rose. The fee for offering an item fades with the heat.

        Prices often rise only when several items are withheld together, which a fee brings about.
        """
        state = self.best.copy()
        fading = np.append(np.linspace(1, 0, sweeps), 0).repeat(len(items)) * self.unit
        noise = self.random.logistic(scale=heat * fading + 1e-3)
        order = np.tile(self.random.permutation(items), sweeps + 1)
        flip(state, self.wishes, self.fans, order, np.array([noise + fee * fading, noise - fee * fading]))
        rise = state.price.sum() - self.best.price.sum()
        if rise >= 0:
            self.best = state
        return bool(rise > 0)

    def anneal_a_region(self) -> bool:
        random = self.random
        region = [int(random.integers(len(self.admirers)))]
        size, seen = _SMALLEST_REGION * (_LARGEST_REGION / _SMALLEST_REGION) ** random.random(), set(region)
        for item in region:
            for fan in self.admirers[item]:
                if len(region) < size:
                    region += (found := set(self.wished[fan]) - seen)
                    seen |= found
        return self.anneal(np.array(region), _SWEEPS, random.uniform(*_HEATS), random.uniform(*_FEES))


def better_allocations(values: Integers, budget: Budget) -> Iterator[Integers | None]:
    """The best allocation now and then, if it is new. It ends once it has long found nothing."""
    annealer, started = OfferAnnealer(values), time.monotonic()
    annealer.anneal(np.arange(values.shape[1]), sweeps=100, heat=0.1, fee=1)
    yield annealer.best.item_of
    last_rise = time.monotonic()
    while not budget.expired and time.monotonic() - last_rise < last_rise - started:
        turn, known = budget.at_most(_REPORT_SECONDS), last_rise
        while not turn.expired:
            if annealer.anneal_a_region():
                last_rise = time.monotonic()
        yield annealer.best.item_of if last_rise > known else None
