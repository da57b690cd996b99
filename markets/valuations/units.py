"""Valuations over identical units, all sold at one price."""

import math
from abc import ABC, abstractmethod
from bisect import bisect_right
from collections.abc import Iterable, Mapping, Sequence, Set
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from numbers import Integral
from typing import Any

from markets.money import ZERO, Number, common_denominator, money, scaled, whole
from markets.valuations.base import pairs_in
from runtime.errors import InputError, quoted


class UnitValuation(ABC):
    """What one buyer would pay for each number of identical units. Every amount is a `Fraction`."""

    @abstractmethod
    def value(self, quantity: int) -> Fraction:
        """What the buyer would pay for exactly this many units."""

    @abstractmethod
    def records(self, units: int) -> Sequence[tuple[int, Fraction]]:
        """The (quantity, value) pairs worth more than every smaller quantity, in rising order.

        At a positive price, no other quantity is ever a best choice.
        """

    @abstractmethod
    def valued(self, units: int) -> Sequence[int]:
        """The quantities of positive value, in rising order."""

    def demand(self, price: Fraction | None, units: int) -> int:
        """The smallest quantity of the highest utility, up to `units`. A price of None is infinite."""
        if price is None or price == math.inf:
            return 0
        offers = [(0, ZERO), *self.records(units)]
        return max(offers, key=lambda offer: offer[1] - offer[0] * price)[0]


def _is_keyed(values: Any) -> bool:
    """Whether the values are a dictionary, or a Series whose index holds quantities and is no count."""
    if not hasattr(values, "to_numpy") or not hasattr(values, "keys") or hasattr(values, "columns"):
        return isinstance(values, Mapping)
    index = list(values.keys())
    counts = index in (list(range(len(index))), list(range(1, len(index) + 1)))
    return not counts and all(isinstance(key, Integral) for key in index)


@dataclass(frozen=True, init=False)
class Schedule(UnitValuation):
    """`values` is a tuple of the values of 1, 2, … m units. Given a dictionary, it makes a `Quantities`."""

    values: tuple[Fraction, ...]

    def __new__(cls, values: Any = ()) -> Any:
        """Make a `Quantities` instead, if the values are given by quantity."""
        return Quantities(values) if _is_keyed(values) else super().__new__(cls)

    def __init__(self, values: Iterable[Number]) -> None:
        if isinstance(values, str | Set) or hasattr(values, "columns") or not isinstance(values, Iterable):
            accepted = "the values of 1, 2, … m units, or a dictionary from quantities to values"
            raise InputError(f"expected {accepted}, got {quoted(values)}")
        object.__setattr__(self, "values", tuple(map(money, getattr(values, "array", values))))

    def value(self, quantity: int) -> Fraction:
        """The listed value of this quantity."""
        return self.values[quantity - 1] if quantity else ZERO

    def records(self, units: int) -> Sequence[tuple[int, Fraction]]:
        """The (quantity, value) pairs worth more than every smaller quantity."""
        return self._records

    def valued(self, units: int) -> Sequence[int]:
        """The quantities of positive value."""
        return [quantity for quantity, value in enumerate(self.values, 1) if value]

    @cached_property
    def _records(self) -> list[tuple[int, Fraction]]:
        scale = common_denominator(self.values)
        best = 0
        found = []
        for quantity, value in enumerate(self.values, 1):
            if (worth := scaled(value, scale)) > best:
                best = worth
                found.append((quantity, value))
        return found


@dataclass(frozen=True, init=False)
class Quantity(UnitValuation):
    """Wants exactly `quantity` units, or at least that many with `free_disposal`.

    What she would pay for them is given as `value`, and kept as `worth`.
    """

    quantity: int
    worth: Fraction
    free_disposal: bool

    def __init__(self, quantity: int, value: Number, free_disposal: bool = False) -> None:
        object.__setattr__(self, "quantity", whole(quantity))
        object.__setattr__(self, "worth", money(value))
        object.__setattr__(self, "free_disposal", free_disposal)
        if not self.quantity:
            raise InputError("a quantity must be at least 1")

    def value(self, quantity: int) -> Fraction:
        """Her `worth` if the quantity serves her, and otherwise 0."""
        served = quantity >= self.quantity if self.free_disposal else quantity == self.quantity
        return self.worth if served else ZERO

    def records(self, units: int) -> Sequence[tuple[int, Fraction]]:
        """Her one quantity with its value, if that is positive and the supply is enough."""
        return [(self.quantity, self.worth)] if self.worth and self.quantity <= units else []

    def valued(self, units: int) -> Sequence[int]:
        """The quantities up to the supply that serve her."""
        if not self.records(units):
            return []
        return range(self.quantity, (units if self.free_disposal else self.quantity) + 1)


@dataclass(frozen=True, init=False)
class Quantities(UnitValuation):
    """Values a few quantities. Any other is worth 0 or, with `free_disposal`, the best bid that it covers.

    `bids` is a dictionary from quantities to their values, in rising order of quantity.
    """

    bids: Mapping[int, Fraction]
    free_disposal: bool

    def __init__(
        self, bids: Mapping[int, Number] | Iterable[tuple[int, Number]], free_disposal: bool = False
    ) -> None:
        merged: dict[int, Fraction] = {}
        for count, number in pairs_in(bids, "a dictionary from quantities to values, or such pairs"):
            quantity, value = whole(count), money(number)
            if value and not quantity:
                raise InputError("a bid on no units must be worth 0")
            if merged.setdefault(quantity, value) != value:
                raise InputError(f"the quantity {quantity} has two different values")
        object.__setattr__(self, "bids", {k: merged[k] for k in sorted(merged) if k})
        object.__setattr__(self, "free_disposal", free_disposal)

    def value(self, quantity: int) -> Fraction:
        """The bid on this quantity or, with free disposal, the best on any quantity up to it."""
        if not self.free_disposal:
            return self.bids.get(quantity, ZERO)
        covered = self.records(quantity)
        return covered[-1][1] if covered else ZERO

    def records(self, units: int) -> Sequence[tuple[int, Fraction]]:
        """The bids up to the supply that are worth more than every smaller one."""
        return self._records[: bisect_right(self._records, units, key=lambda record: record[0])]

    def valued(self, units: int) -> Sequence[int]:
        """The quantities up to the supply that have a positive value."""
        listed = [quantity for quantity, value in self.bids.items() if value and quantity <= units]
        return range(listed[0], units + 1) if listed and self.free_disposal else listed

    @cached_property
    def _records(self) -> list[tuple[int, Fraction]]:
        found: list[tuple[int, Fraction]] = []
        for quantity, value in self.bids.items():
            if value > (found[-1][1] if found else ZERO):
                found.append((quantity, value))
        return found
