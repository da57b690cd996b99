"""Valuations given by one number for each item."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from fractions import Fraction

from markets.money import ZERO, Number, money, total
from markets.valuations.base import Bundle, Prices, Valuation, best_offer, pairs_in
from runtime.errors import InputError


@dataclass(frozen=True, init=False)
class Itemwise(Valuation):
    """`values` is a dictionary from item names to their values. It keeps the positive ones only."""

    values: Mapping[str, Fraction]

    def __init__(self, values: Mapping[str, Number]) -> None:
        pairs = pairs_in(values, "a dictionary or a Series from item names to values")
        if len(exact := {item: money(value) for item, value in pairs}) < len(pairs):
            raise InputError("an item is given two values")
        object.__setattr__(self, "values", {item: value for item, value in exact.items() if value})

    def items(self) -> Bundle:
        return frozenset(self.values)

    def amounts(self) -> Iterable[Fraction]:
        return self.values.values()


class Additive(Itemwise):
    """A bundle is worth the sum of its items, as in `Additive({"a": 2, "b": 3})`.

    The attribute `values` is a dictionary of the items that are worth more than 0.
    """

    def value(self, bundle: Bundle) -> Fraction:
        return total(self.values[item] for item in bundle if item in self.values)

    def demand(self, prices: Prices) -> Bundle:
        return frozenset(item for item, value in self.values.items() if value > prices.get(item, value))

    @property
    def monotone(self) -> bool:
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
        if len(bundle) > 1 and not self.free_disposal:
            return ZERO
        return max((self.values[item] for item in bundle if item in self.values), default=ZERO)

    def demand(self, prices: Prices) -> Bundle:
        return best_offer(self.bid_list().items(), prices)

    def bid_list(self) -> Mapping[Bundle, Fraction]:
        return {frozenset([item]): value for item, value in self.values.items()}

    @property
    def monotone(self) -> bool:
        return self.free_disposal
