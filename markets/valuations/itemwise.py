"""Valuations given by one number for each item."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from fractions import Fraction

from markets.money import ZERO, Number, money, total
from markets.valuations.base import Bundle, Prices, Valuation, best_offer, pairs_in
from runtime.errors import InputError


@dataclass(frozen=True, init=False)
class Itemwise(Valuation):
    """A valuation with a number for each item. `values` is a dictionary of those that are positive."""

    values: Mapping[str, Fraction]

    def __init__(self, values: Mapping[str, Number]) -> None:
        pairs = pairs_in(values, "a dictionary or a Series from item names to values")
        if len(exact := {item: money(value) for item, value in pairs}) < len(pairs):
            raise InputError("an item is given two values")
        object.__setattr__(self, "values", {item: value for item, value in exact.items() if value})

    def items(self) -> Bundle:
        """The items of positive value."""
        return frozenset(self.values)

    def amounts(self) -> Iterable[Fraction]:
        """The values of the single items."""
        return self.values.values()


class Additive(Itemwise):
    """A bundle is worth the sum of its items, as in `Additive({"a": 2, "b": 3})`.

    The attribute `values` is a dictionary of the items that are worth more than 0.
    """

    def value(self, bundle: Bundle) -> Fraction:
        """The sum of the items' values."""
        return total(self.values[item] for item in bundle if item in self.values)

    def demand(self, prices: Prices) -> Bundle:
        """The items that are worth more than their prices."""
        return frozenset(item for item, value in self.values.items() if value > prices.get(item, value))

    @property
    def monotone(self) -> bool:
        """True, since no item has a negative value."""
        return True


@dataclass(frozen=True, init=False)
class UnitDemand(Itemwise):
    """Wants one item. A larger bundle is worth 0, as in the paper, or its best item with `free_disposal`.

    It is made like an `Additive`, and has `values` too.
    """

    free_disposal: bool

    def __init__(self, values: Mapping[str, Number], free_disposal: bool = False) -> None:
        super().__init__(values)
        object.__setattr__(self, "free_disposal", free_disposal)

    def value(self, bundle: Bundle) -> Fraction:
        """The value of the bundle's one item or, with free disposal, of its best."""
        if len(bundle) > 1 and not self.free_disposal:
            return ZERO
        return max((self.values[item] for item in bundle if item in self.values), default=ZERO)

    def demand(self, prices: Prices) -> Bundle:
        """The one item of the highest utility, or nothing if none has any."""
        return best_offer(self.bid_list().items(), prices)

    def bid_list(self) -> Mapping[Bundle, Fraction]:
        """A bid on each item of positive value."""
        return {frozenset([item]): value for item, value in self.values.items()}

    @property
    def monotone(self) -> bool:
        """Whether there is free disposal."""
        return self.free_disposal
