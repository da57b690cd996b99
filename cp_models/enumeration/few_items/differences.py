"""What is known of the prices: for each two bundles, an upper bound on the difference of their prices.

A bundle is the number whose bits are its items. Every condition of stability bounds such a difference.
"""

from collections.abc import Sequence
from fractions import Fraction
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from runtime.errors import InternalError

# Whole numbers: of 64 bits where those are enough, and otherwise Python's own.
Amounts = NDArray[Any]
Numbers = NDArray[np.intp]
Mask = NDArray[np.bool_]
# Propagation need never reach a fixed point, and any number of rounds is sound.
_ROUNDS = 3
# Each basis gives a valid bound, so the simplex method needs no rule against cycling.
_PIVOTS_PER_ITEM = 8


class Differences:
    """Numbers the differences of two bundles. Common items cancel, so m items have 3^m of them.

    The methods take an array of `upper_bounds`, with an entry for each difference.
    """

    def __init__(self, items: int) -> None:
        self.items = items
        # For each bundle, a 1 for each item that it holds.
        self.holds = np.arange(2**items)[:, None] >> np.arange(items) & 1
        digits = self.holds @ 3 ** np.arange(items)
        # The number of the difference between two bundles.
        self.between = digits[:, None] - digits[None, :] + digits[-1]
        # For each difference, the sign with which each item's price counts.
        self.signs = np.arange(3**items)[:, None] // 3 ** np.arange(items) % 3 - 1
        self._sign_lists: list[list[int]] = self.signs.tolist()
        self._pairs = np.argsort(self.between, axis=None, kind="stable")
        self._first_pairs = np.searchsorted(self.between.flat[self._pairs], np.arange(3**items))
        self._of_item: list[int] = self.between[1 << np.arange(items), 0].tolist()

    def up_to(self, caps: Amounts) -> Amounts:
        """Return the bounds that hold when each price lies between 0 and its entry of `caps`."""
        return np.asarray((self.signs > 0) @ caps)

    def chained(self, upper_bounds: Amounts) -> Amounts | None:
        """Tighten the bounds by the triangle inequality. Return None if they contradict each other."""
        for _ in range(_ROUNDS):
            table = upper_bounds[self.between]
            by_way_of = (table[:, :, None] + table[None, :, :]).min(axis=1)
            tighter = np.minimum.reduceat(by_way_of.ravel()[self._pairs], self._first_pairs)
            if (tighter + tighter[::-1]).min() < 0:
                return None
            if (tighter == upper_bounds).all():
                break
            upper_bounds = tighter
        return upper_bounds

    def most_paid(self, upper_bounds: Amounts, counts: Sequence[int]) -> Fraction | None:
        """Bound the price of so many copies of each item, or return None if no prices meet the bounds.

        This is the dual simplex method in integers. The inverse of its basis is `inverse` over `divisor`.
        """
        size, basis, divisor = range(self.items), list(self._of_item), 1
        inverse = [[int(row == column) for column in size] for row in size]
        multipliers, listed = list(counts), upper_bounds.tolist()
        highest = max(listed)
        for _ in range(_PIVOTS_PER_ITEM * self.items):
            tight = [listed[difference] for difference in basis]
            prices = [sum(map(int.__mul__, row, tight)) for row in inverse]
            kind = np.int64 if sum(map(abs, prices)) + divisor * highest < 2**63 else object
            excess = self.signs @ np.array(prices, dtype=kind) - divisor * upper_bounds.astype(
                kind, copy=False
            )
            if excess[entering := int(excess.argmax())] <= 0:
                break
            broken = self._sign_lists[entering]
            parts = [sum(map(int.__mul__, broken, column)) for column in zip(*inverse, strict=True)]
            leaving = _first_to_vanish(multipliers, parts)
            if leaving is None:
                farkas = [divisor, *(-part for part in parts)]
                if self._proved([entering, *basis], farkas, [0] * self.items, listed) >= 0:
                    raise InternalError(
                        "the limits on the prices were wrongly found to contradict each other"
                    )
                return None
            pivot = parts[leaving]
            for row in (*inverse, multipliers):
                kept = row[leaving]
                row[:] = [
                    (entry * pivot - kept * part) // divisor for entry, part in zip(row, parts, strict=True)
                ]
                row[leaving] = kept
            basis[leaving], divisor = entering, pivot
        return Fraction(
            self._proved(basis, multipliers, [divisor * count for count in counts], listed), divisor
        )

    def _proved(
        self,
        differences: Sequence[int],
        multipliers: Sequence[int],
        counts: Sequence[int],
        upper_bounds: list[int],
    ) -> int:
        """Check that these multiples of the differences add up to `counts`, and return the bound they
        prove.
        """
        columns = zip(*(self._sign_lists[difference] for difference in differences), strict=True)
        added = [sum(map(int.__mul__, multipliers, column)) for column in columns]
        if min(multipliers, default=0) < 0 or added != counts:
            raise InternalError("the multipliers of the limits on the prices do not add up")
        return sum(times * upper_bounds[at] for times, at in zip(multipliers, differences, strict=True))


def _first_to_vanish(multipliers: Sequence[int], parts: Sequence[int]) -> int | None:
    """The ratio test: where the multiplier over a positive part is least."""
    first = None
    for at, part in enumerate(parts):
        if part > 0 and (first is None or multipliers[at] * parts[first] < multipliers[first] * part):
            first = at
    return first


differences_of = cache(Differences)
