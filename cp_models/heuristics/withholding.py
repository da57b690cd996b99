"""A local search for unit-demand buyers in single supply: withhold items while that raises revenue.

At the highest stable prices, each winner either has utility 0 or is indifferent to another sold
item, her fallback. Withholding an item moves its buyer to her fallback, and so on down the chain,
until a buyer with utility 0 leaves. Only the prices that leaned on that chain can then rise.
"""

from collections import deque
from collections.abc import Mapping, Sequence
from itertools import pairwise

import numpy as np

from markets.assignment import NOTHING, Integers
from markets.budget import Budget

# Large gains go first: each pass asks for this share of the withheld item's price as a net gain.
_REQUIRED_GAINS = (2.0, 1.0, 0.5, 0.2, 0.0, 0.0)


class _Sales:
    def __init__(self, values: Sequence[Mapping[int, int]], item_of: Integers) -> None:
        self.values = values
        self.buyer_of = {item: buyer for buyer, item in enumerate(item_of.tolist()) if item != NOTHING}
        self.price: dict[int, int] = {}
        self.fallback: dict[int, int] = {}
        self.leaning_on: dict[int, list[int]] = {}
        self._adopt(*self._highest_prices(self.buyer_of, set(self.buyer_of)))

    def _highest_prices(
        self, buyer_of: Mapping[int, int], changing: set[int]
    ) -> tuple[dict[int, int], dict[int, int]]:
        """Prices and fallbacks for `buyer_of`. Items outside `changing` keep their prices."""
        price, fallback = {}, {}
        watchers: dict[int, list[tuple[int, int]]] = {item: [] for item in buyer_of}
        for item, buyer in buyer_of.items():
            own = self.values[buyer][item]
            price[item], fallback[item] = own, NOTHING
            for rival, value in self.values[buyer].items():
                if rival in buyer_of:
                    watchers[rival].append((item, own - value))
                elif (
                    rival in self.price
                    and rival not in changing
                    and value > self.price[rival] + own - price[item]
                ):
                    price[item], fallback[item] = self.price[rival] + own - value, rival
        pending = deque(sorted(price, key=price.__getitem__))
        while pending:
            rival = pending.popleft()
            for item, margin in watchers[rival]:
                if price[rival] + margin < price[item]:
                    price[item], fallback[item] = price[rival] + margin, rival
                    pending.append(item)
        return price, fallback

    def _adopt(self, price: dict[int, int], fallback: dict[int, int]) -> None:
        self.price.update(price)
        self.fallback.update(fallback)
        self.leaning_on.update({item: [] for item in price})
        for item, rival in fallback.items():
            if rival != NOTHING:
                self.leaning_on[rival].append(item)

    def withhold_if_better(self, item: int, required_gain: float) -> None:
        chain = [item]
        while self.fallback[chain[-1]] != NOTHING:
            chain.append(self.fallback[chain[-1]])
        tree = [chain[-1]]
        for member in tree:
            tree += self.leaning_on[member]
        buyer_of = {member: self.buyer_of[member] for member in tree if member != item}
        buyer_of.update((after, self.buyer_of[before]) for before, after in pairwise(chain))
        price, fallback = self._highest_prices(buyer_of, set(tree))
        if (
            sum(price.values()) - sum(self.price[member] for member in tree)
            > required_gain * self.price[item]
        ):
            del self.buyer_of[item], self.price[item]
            self.buyer_of.update(buyer_of)
            self._adopt(price, fallback)


def withhold_items(values: Sequence[Mapping[int, int]], item_of: Integers, budget: Budget) -> Integers:
    """From a stable allocation, one whose highest prices earn at least as much."""
    sales = _Sales(values, item_of)
    for required_gain in _REQUIRED_GAINS:
        for item in sorted(sales.price, key=sales.price.__getitem__):
            if not budget.expired:
                sales.withhold_if_better(item, required_gain)
    improved = np.full(len(item_of), NOTHING)
    improved[list(sales.buyer_of.values())] = list(sales.buyer_of)
    return improved
