"""A heavy allocation of bids in single supply, by belief propagation with reinforcement.

Each item quotes each buyer a price, from what the others offer for it. Each buyer weighs her bids at
those prices, and offers for each item what it adds. Bids that stay likely get a growing bonus, until
the picture freezes. It does well where bundles are small and overlap at random.
"""

from collections.abc import Sequence

import numpy as np

from cp_models.lp.highs import Floats, Indices, Mask
from runtime.limits import Limits

_ROUNDS, _ROUNDS_PER_LOOK = 1200, 100
# Shares of the mean bid.
_HOT, _COLD = 0.035, 0.018
_REINFORCEMENT = 0.02
_TINY = 1e-13


def believed_allocation(
    parts: Sequence[Sequence[int]], values: Floats, random: np.random.Generator, limits: Limits
) -> Mask:
    """Return a mask of compatible bids of high total value.

    `parts` lists for each bid the number of its buyer and then those of its items. Buyers and items share one
    numbering.
    """
    size = 1 + max(map(max, parts))
    buyer = np.array([resources[0] for resources in parts])
    bid = np.repeat(np.arange(len(parts)), [len(resources) - 1 for resources in parts])
    items = np.array([item for resources in parts for item in resources[1:]])
    pairs, pair = np.unique(buyer[bid] * size + items, return_inverse=True)
    prices, best = np.zeros(len(pairs)), np.zeros(len(parts), dtype=bool)
    worth = values + random.normal(scale=_COLD * values.mean() / 4, size=len(values))
    for round_, temperature in enumerate(np.geomspace(_HOT, _COLD, _ROUNDS) * values.mean(), 1):
        chances = _chances((worth - np.bincount(bid, prices[pair], len(parts))) / temperature, buyer, size)[0]
        wanted = np.bincount(pair, chances[bid], len(pairs)).clip(_TINY, 1 - _TINY)
        offers = prices / temperature + np.log(wanted / (1 - wanted))
        shares, level = _chances(offers, pairs % size, size)
        prices = (prices + temperature * (level + np.log(np.maximum(1 - shares, _TINY)))) / 2
        worth += _REINFORCEMENT * round_ / _ROUNDS * temperature * chances
        if round_ % _ROUNDS_PER_LOOK == 0:
            best = max(best, _greedy(parts, np.argsort(-chances)), key=lambda taken: values @ taken)
            if limits.expired:
                break
    return best


def _chances(scores: Floats, group: Indices, groups: int) -> tuple[Floats, Floats]:
    """Take a softmax within each group, where choosing nothing scores 0.

    Return each member's probability, and the log-sum-exp of its group.
    """
    top = np.zeros(groups)
    np.maximum.at(top, group, scores)
    odds = np.exp(np.maximum(scores - top[group], -30))
    total = np.bincount(group, odds, groups) + np.exp(np.maximum(-top, -30))
    return odds / total[group], (top + np.log(total))[group]


def _greedy(parts: Sequence[Sequence[int]], order: Indices) -> Mask:
    taken, used = np.zeros(len(parts), dtype=bool), set[int]()
    for bid in order.tolist():
        if used.isdisjoint(parts[bid]):
            taken[bid] = True
            used.update(parts[bid])
    return taken
