"""The multiple-choice knapsack, by dynamic programming over weight."""

from collections.abc import Sequence

import numpy as np

from markets.assignment import Integers, integer_type

# A weight and a profit.
Option = tuple[int, int]


def best_choices(classes: Sequence[Sequence[Option]], capacity: int, fill: bool = False) -> list[int] | None:
    """Choose at most one option of each class, for the most profit within the capacity.

    Return the weight taken from each class, with 0 for none. With `fill`, the weights must sum to the
    capacity, and the result is None if they cannot. Within a class, weights must be distinct, and profit must
    rise with weight. The time is O(options · capacity).
    """
    heaviest = [max(options, default=(0, 0))[0] for options in classes]
    if sum(heaviest) <= capacity:
        return None if fill and sum(heaviest) < capacity else heaviest
    unreachable = -1 - sum(max(options, default=(0, 0))[1] for options in classes)
    profit: Integers = np.full(capacity + 1, unreachable, dtype=integer_type(-unreachable))
    profit[0] = 0
    improvements = []
    for options in classes:
        before, improved = profit.copy() if len(options) > 1 else profit, []
        for weight, gain in options:
            if weight <= capacity:
                candidate = before[: capacity + 1 - weight] + gain
                improved.append((weight, np.packbits(candidate > profit[weight:])))
                np.maximum(profit[weight:], candidate, out=profit[weight:])
        improvements.append(improved)
    remaining = capacity if fill else int(profit.argmax())
    if profit[remaining] < 0:
        return None
    taken = []
    for improved in reversed(improvements):
        fitting = (weight for weight, bits in reversed(improved) if is_set(bits, remaining - weight))
        taken.append(next(fitting, 0))
        remaining -= taken[-1]
    return taken[::-1]


def is_set(packed_bits: Integers, index: int) -> bool:
    """Return a bit of an array from `numpy.packbits`. A negative index gives False."""
    return index >= 0 and bool(packed_bits[index >> 3] & (128 >> (index & 7)))
