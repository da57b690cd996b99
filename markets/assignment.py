"""Assignment markets, where each buyer takes one good, in exact integer arithmetic.

Library matchers work in floats or in 64 bits, and return no prices, so these are written here.
"""

from collections.abc import Sequence
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from markets.money import common_denominator, scaled
from runtime.errors import InternalError

# Holds int64 where that cannot overflow, and Python integers otherwise.
Integers = NDArray[Any]
NOTHING = -1


def integer_type(largest: int) -> type:
    """The array type for sums and differences that stay within a few times `largest`."""
    return np.int64 if largest < 2**60 else object


def integer_matrix(values: Sequence[Sequence[Fraction]], columns: int) -> tuple[Integers, int]:
    """Buyers' values for goods as integers, and the factor by which they were scaled."""
    scale = common_denominator(value for row in values for value in row)
    rows = [[scaled(value, scale) for value in row] for row in values]
    largest = max((max(row, default=0) for row in rows), default=0)
    matrix: Integers = np.array(rows, dtype=integer_type(largest * (columns + 2)))
    return matrix.reshape(len(rows), columns), scale


def best_assignment(values: Integers) -> Integers:
    """Each buyer's good, or NOTHING, in an assignment of the greatest welfare (Hungarian method).

    Nobody is given a good that she values at 0.
    """
    buyers, goods = values.shape
    good_of = np.full(buyers, NOTHING)
    utility = np.zeros(buyers, dtype=values.dtype)
    price = np.zeros(goods, dtype=values.dtype)
    for good in range(goods if buyers else 0):
        _place(good, values, good_of, utility, price)
    if goods:
        good_of[values[np.arange(buyers), good_of] == 0] = NOTHING
    return good_of


def _place(new_good: int, values: Integers, good_of: Integers, utility: Integers, price: Integers) -> None:
    """Add a good by an augmenting path: lower prices until an idle buyer takes a good, or one costs 0."""
    price[new_good] = max(0, (values[:, new_good] - utility).max())
    slack = utility + price[new_good] - values[:, new_good]
    tempted_by = np.full(len(utility), new_good)
    reached = np.zeros(len(utility), dtype=bool)
    holder, tree = {new_good: NOTHING}, [new_good]
    while True:
        cheapest = tree[int(price[tree].argmin())]
        outside = np.flatnonzero(~reached)
        step, buyer = price[cheapest], NOTHING
        if len(outside) and (least := slack[outside].min()) < step:
            nearest = outside[slack[outside] == least]
            step, buyer = least, int(nearest[good_of[nearest].argmin()])
        price[tree] -= step
        utility[reached] += step
        slack[outside] -= step
        if buyer == NOTHING:
            buyer = holder[cheapest]
            break
        if (good := int(good_of[buyer])) == NOTHING:
            break
        reached[buyer], holder[good] = True, buyer
        tree.append(good)
        through_good = utility + price[good] - values[:, good]
        closer = (through_good < slack) & ~reached
        slack[closer], tempted_by[closer] = through_good[closer], good
    while buyer != NOTHING:
        good_of[buyer] = tempted_by[buyer]
        buyer = holder[int(good_of[buyer])]


def highest_prices(values: Integers, good_of: Integers) -> Integers | None:
    """The highest prices at which no winner envies a sold good, or None if there are none.

    The conditions are differences of two prices, so shortest paths raise every price at once.
    An unsold good gets a price above every value. Losers are not looked at.
    """
    winners = np.flatnonzero(good_of != NOTHING)
    held = good_of[winners]
    held_value = values[winners, held]
    prices = np.full(values.shape[1], values.max(initial=0) + 1, dtype=values.dtype)
    np.minimum.at(prices, held, held_value)
    sold = np.flatnonzero(np.bincount(held))
    rows, columns = np.nonzero(values[np.ix_(winners, sold)])
    target, rival = held[rows], sold[columns]
    margin = held_value[rows] - values[winners[rows], rival]
    for _ in range(len(sold) + 1):
        allowed = prices[rival] + margin
        too_high = allowed < prices[target]
        if not too_high.any():
            return prices
        np.minimum.at(prices, target[too_high], allowed[too_high])
        if prices.min() < 0:
            break
    return None


def walrasian_prices(values: Integers, good_of: Integers) -> Integers:
    """The highest prices that support a best assignment when unsold goods are on offer at 0."""
    # A dummy buyer who values nothing holds each unsold good, which keeps its price at 0.
    unsold = np.delete(np.arange(values.shape[1]), good_of[good_of != NOTHING])
    dummies = np.zeros((len(unsold), values.shape[1]), dtype=values.dtype)
    prices = highest_prices(np.vstack([values, dummies]), np.concatenate([good_of, unsold]))
    if prices is None:
        raise InternalError("the assignment has no Walrasian prices, so it is not a best one")
    return prices
