"""Valuations given as a list of bids."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any

from markets.money import ZERO, Number, money
from markets.valuations.base import EMPTY, Bundle, Prices, Valuation, as_bundle, best_offer, pairs_in
from runtime.errors import InputError, quoted

# A bundle is a collection of item names, or one name.
Bids = Mapping[Any, Number] | Iterable[tuple[Iterable[str], Number]]


@dataclass(frozen=True, init=False)
class BidList(Valuation):
    """A valuation by bids. `bids` is a dictionary from each listed bundle, a frozenset, to its value.

    It is made from such a dictionary or from (bundle, value) pairs. Bids of 0 are kept.
    """

    bids: Mapping[Bundle, Fraction]

    def __init__(self, bids: Bids) -> None:
        merged: dict[Bundle, Fraction] = {}
        for items, number in pairs_in(bids, "a dictionary from bundles to values, or such pairs"):
            bundle, value = as_bundle(items), money(number)
            if value and not bundle:
                raise InputError("a bid on no items must be worth 0")
            if merged.get(bundle, value) != value and not self.monotone:
                raise InputError(f"the bundle {quoted(', '.join(sorted(bundle)))} has two different values")
            merged[bundle] = max(value, merged.get(bundle, ZERO))
        object.__setattr__(self, "bids", merged)

    def demand(self, prices: Prices) -> Bundle:
        """The listed bundle of the highest utility, or the empty one if none has any."""
        return best_offer(self.bids.items(), prices)

    def items(self) -> Bundle:
        """The items that are in some bid."""
        return EMPTY.union(*self.bids)

    def amounts(self) -> Iterable[Fraction]:
        """The values of the bids."""
        return self.bids.values()

    def bid_list(self) -> Mapping[Bundle, Fraction]:
        """The bids of positive value."""
        return {bundle: value for bundle, value in self.bids.items() if value}


class Table(BidList):
    """A listed bundle has its value and any other 0. With one bid, the paper's single-minded buyer.

    `Table({("a", "b"): 5, "a": 2})` or `Table([(["a", "b"], 5)])`. The attribute `bids` is a dictionary from
    each listed bundle, as a frozenset, to its value.
    """

    def value(self, bundle: Bundle) -> Fraction:
        """The bid on exactly this bundle, or 0."""
        return self.bids.get(frozenset(bundle), ZERO)


class Xor(BidList):
    """A bundle is worth the best bid that it contains. It is made like a `Table`, and has `bids` too."""

    def value(self, bundle: Bundle) -> Fraction:
        """The highest bid on a part of this bundle, or 0."""
        held = frozenset(bundle)
        return max((value for bid, value in self.bids.items() if bid <= held), default=ZERO)

    def bid_list(self) -> Mapping[Bundle, Fraction]:
        """The positive bids, less each that contains another worth as much, and so is never the only best."""
        return self._undominated

    @cached_property
    def _undominated(self) -> Mapping[Bundle, Fraction]:
        kept: dict[Bundle, Fraction] = {}
        for bundle in sorted(self.bids, key=len):
            value = self.bids[bundle]
            if value and not any(bid <= bundle and worth >= value for bid, worth in kept.items()):
                kept[bundle] = value
        return kept

    @property
    def monotone(self) -> bool:
        """True, since a larger bundle contains the same bids."""
        return True
