"""Combining two price lists for unlimited supply: take from the second the parts where it earns more."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from cp_models.heuristics.annealing import Annealer
from markets.assignment import NOTHING, Integers


def grafts(stock: Annealer, scion: Annealer) -> Iterator[Integers]:
    """The stock's prices with one more gainful part of the scion's each time.

    Two items are in one part if a buyer moves between them, or if a price that differs leans on the other.
    """
    part = list(range(len(stock.price)))

    def find(item: int) -> int:
        while part[item] != item:
            part[item] = part[part[item]]
            item = part[item]
        return item

    differs = [ours != theirs for ours, theirs in zip(stock.price, scion.price, strict=True)]
    links = list(zip(stock.item_of, scion.item_of, strict=True))
    for side in (stock, scion):
        links += [(item, rival) for item, rival in enumerate(side.parent) if differs[item] and differs[rival]]
    for first, second in links:
        if NOTHING not in (first, second):
            part[find(first)] = find(second)
    members, gains = defaultdict(list), defaultdict[int, int](int)
    for item, (ours, theirs) in enumerate(zip(stock.price, scion.price, strict=True)):
        members[find(item)].append(item)
        gains[find(item)] += theirs * len(scion.takers[item]) - ours * len(stock.takers[item])
    prices, offered = np.array(stock.price), np.array(scion.price)
    for name in sorted((name for name in gains if gains[name] > 0), key=lambda name: -gains[name]):
        prices[members[name]] = offered[members[name]]
        yield prices.copy()
