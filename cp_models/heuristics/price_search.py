"""A running search for better prices in unlimited supply, which shares its time with an exact search.

It anneals the whole market, and then one small region after another. Each result has mistakes of its
own, so its better parts are grafted onto the best known.
"""

import heapq
import time
from collections.abc import Iterator, Mapping, Sequence
from itertools import count
from random import Random
from typing import Any

import numpy as np

from cp_models.heuristics.annealing import Annealer
from cp_models.heuristics.grafting import grafts
from cp_models.tree.unit_demand_prices import choices_at
from markets.assignment import Integers
from markets.budget import Budget

# The share of the time that it takes while it is finding something, and for good.
_EAGER_SHARE, _IDLE_SHARE = 0.3, 0.04
_PATIENCE_PER_BUYER = 0.06
# A buyer considers only this many items, those that she likes best at the starting prices.
_SHORTLIST = 20
# Temperatures and distances are shares of the revenue per buyer.
_HOT, _WARM, _REGION_HOT, _COLD, _FROZEN = 0.45, 0.12, 0.7, 0.02, 0.003
_REGION_REACH, _STEP = 0.5, 0.1
_REGION_BUYERS, _REGION_SWEEPS = (25, 90), 50


class PriceSearch:
    def __init__(self, values: Integers) -> None:
        self.values, self.random = values, Random(0)
        self.revenue = 0
        self.prices = self.hint = values.max(axis=0)
        self.started, self.spent, self.spent_at_best = time.monotonic(), 0.0, 0.0
        self._steps: Iterator[Integers | None] | None = None

    def __getstate__(self) -> dict[str, Any]:
        """Another machine has another clock, so the start travels as an age."""
        return {**vars(self), "_steps": None, "started": self.started - time.monotonic()}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, started=state["started"] + time.monotonic())

    def hear_of(self, revenue: int, prices: Integers) -> None:
        """The best prices known to anyone."""
        self.revenue, self.prices, self.spent_at_best = revenue, prices, self.spent

    def catch_up(self, hint: Integers, budget: Budget) -> Iterator[Integers]:
        """Use the time that is due, and yield promising prices. `hint` is a relaxation's idea of them."""
        elapsed = time.monotonic() - self.started
        patience = 2 * self.spent_at_best + _PATIENCE_PER_BUYER * len(self.values)
        due = min(_EAGER_SHARE * elapsed, _IDLE_SHARE * elapsed + patience)
        self._steps = steps = self._steps or self._cycles()
        # Searches side by side get different hints, and so part ways.
        self.hint = hint
        self.random.seed(hint.tobytes())
        while self.revenue and self.spent < due and not budget.expired:
            before = time.monotonic()
            if (prices := next(steps)) is not None:
                yield prices
            self.spent += time.monotonic() - before

    def _cycles(self) -> Iterator[Integers | None]:
        """Yields after every sweep: prices that may beat the best known, or None."""
        for cycle in count():
            effort = min(8, 2 ** (cycle // 2))
            start, heat = (self.hint, _WARM) if cycle % 2 else (self.prices, _HOT)
            state = self._annealer(start)
            yield from self._cool(state, range(len(self.values)), heat, 25 * effort)
            yield from self._polish(state, 2 * effort)
            yield from self._polish(self._annealer(self.prices), effort)

    def _polish(self, state: Annealer, patience: int) -> Iterator[Integers | None]:
        failures = 0
        while failures < patience:
            state = self._annealer(np.array(state.best_prices))
            before, heat = state.best_revenue, _REGION_HOT * self.random.uniform(0.5, 1.5)
            yield from self._cool(state, self._region(state), heat, _REGION_SWEEPS)
            failures = 0 if state.best_revenue > before else failures + 1

    def _annealer(self, prices: Integers) -> Annealer:
        values, item_of = self.values, choices_at(self.values, prices)
        # An unsold item counts as priced at its top value, which is where it would start to sell.
        appeal = np.where(values > 0, values - np.minimum(prices, values.max(axis=0)), -values.max() - 1)
        liked = np.argsort(-appeal, axis=1, kind="stable")[:, :_SHORTLIST]
        liked = np.column_stack([liked, item_of.clip(0)])
        worth = np.take_along_axis(values, liked, axis=1)
        shortlists: list[Mapping[int, int]] = [
            {item: value for item, value in zip(items, own, strict=True) if value}
            for items, own in zip(liked.tolist(), worth.tolist(), strict=True)
        ]
        return Annealer(shortlists, values.shape[1], item_of.tolist())

    def _cool(
        self, state: Annealer, buyers: Sequence[int], heat: float, sweeps: int
    ) -> Iterator[Integers | None]:
        unit = self.revenue / len(self.values)
        for temperature in np.geomspace(heat, _COLD, sweeps).tolist():
            state.sweep(buyers, temperature * unit, self.random)
            yield None
        for _ in range(2):
            state.sweep(range(len(self.values)), _FROZEN * unit, self.random)
        if state.best_revenue > self.revenue:
            yield np.array(state.best_prices)
        yield from grafts(self._annealer(self.prices), state)

    def _region(self, state: Annealer) -> list[int]:
        """The buyers nearest to a random one, where those who are nearly indifferent to an item are near."""
        unit, size = self.revenue / len(self.values), self.random.randint(*_REGION_BUYERS)
        price = np.minimum(state.price, self.values.max(axis=0)).tolist()

        def regret(buyer: int, item: int) -> float:
            own = state.item_of[buyer]
            utility = state.worth[buyer] - price[own] if own >= 0 else 0
            return float(max(0, utility - state.values[buyer][item] + price[item]) / unit)

        first = self.random.randrange(len(self.values))
        region, reached = {first: None}, set()
        nearest = [(regret(first, item), item) for item in state.values[first]]
        heapq.heapify(nearest)
        while nearest and len(region) < size:
            distance, item = heapq.heappop(nearest)
            for fan, _ in state.fans[item] if item not in reached else ():
                if fan not in region and (away := regret(fan, item)) < _REGION_REACH and len(region) < size:
                    region[fan] = None
                    for other in state.values[fan]:
                        heapq.heappush(nearest, (distance + _STEP + away + regret(fan, other), other))
            reached.add(item)
        return list(region)
