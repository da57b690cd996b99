"""Stable outcomes for unit-demand buyers, found quickly. Values are a buyers-by-items matrix."""

import numpy as np

from cp_models.lp.highs import Mask
from markets.assignment import NOTHING, Integers, best_assignment, highest_prices


def stable_prices(values: Integers, item_of: Integers) -> Integers | None:
    """The highest prices at which nobody, winner or loser, is envious."""
    prices = highest_prices(values, item_of)
    if prices is None or (values[item_of == NOTHING] > prices).any():
        return None
    return prices


def revenue_of(item_of: Integers, prices: Integers, weights: Integers | int = 1) -> int:
    """Sum the buyers' weighted payments, where buyer i takes `item_of[i]`, or NOTHING."""
    return int((np.where(item_of == NOTHING, 0, prices[item_of]) * weights).sum())


def equilibrium_on(values: Integers, offered: Mask) -> Integers:
    """Single supply: the allocation of a Walrasian equilibrium when only some items are offered."""
    items = np.flatnonzero(offered)
    return np.append(items, NOTHING)[best_assignment(values[:, items])]


def choices_at(values: Integers, prices: Integers) -> Integers:
    """Unlimited supply: what each buyer takes. Ties go to the dearer item."""
    utilities = np.where(values > 0, values - prices, -1)
    best = utilities.max(axis=1)
    item_of = np.where(utilities == best[:, None], prices, -1).argmax(axis=1)
    return np.where(best >= 0, item_of, NOTHING)
