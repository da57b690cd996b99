"""Bundles, prices, and the two queries that a valuation over distinct items answers."""

import math
from abc import ABC, abstractmethod
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from fractions import Fraction
from itertools import combinations
from typing import Any

from markets.money import ZERO, total
from markets.size_limits import MAX_TABULATED_ITEMS
from runtime.errors import InputError, LimitError, quoted

Bundle = frozenset[str]
# An item without a price is not for sale: its price is infinite.
Prices = Mapping[str, Fraction]
EMPTY: Bundle = frozenset()


class Valuation(ABC):
    """What one buyer would pay for each set of distinct items. Every amount is a `Fraction`."""

    @abstractmethod
    def value(self, bundle: Bundle) -> Fraction:
        """What the buyer would pay for exactly this bundle, which is any collection of item names."""

    @abstractmethod
    def demand(self, prices: Prices) -> Bundle:
        """A bundle of the highest utility at these prices, by item name.

        An item whose price is missing or `math.inf` is not for sale.
        """

    def items(self) -> Bundle:
        """The items that the valuation names."""
        return EMPTY

    def amounts(self) -> Iterable[Fraction] | None:
        """Numbers of which every value is a sum, or None if they are not known."""
        return None

    def bid_list(self) -> Mapping[Bundle, Fraction] | None:
        """Bundles of positive value among which a best one is always found, if there is a short list."""
        return None

    @property
    def monotone(self) -> bool:
        """Whether more items are known never to be worth less."""
        return False


def as_bundle(items: Iterable[str]) -> Bundle:
    """A bundle from item names. A lone string is one name."""
    try:
        return frozenset([items] if isinstance(items, str) else items)
    except TypeError:
        raise InputError(
            f"a bundle is an item's name or a collection of names, not {quoted(items)}"
        ) from None


def cost(bundle: Collection[str], prices: Prices) -> Fraction | None:
    """The bundle's price, or None if part of it is not for sale."""
    try:
        return total(prices[item] for item in bundle)
    except KeyError:
        return None
    except OverflowError:
        if any(prices[item] == math.inf for item in bundle):
            return None
        raise


def on_sale(prices: Prices) -> Prices:
    """The prices without the infinite ones."""
    if float not in map(type, prices.values()):
        return prices
    return {item: price for item, price in prices.items() if price != math.inf}


def best_offer(offers: Iterable[tuple[Bundle, Fraction]], prices: Prices) -> Bundle:
    """The bundle of highest utility among (bundle, value) pairs and the empty bundle."""
    best, best_utility = EMPTY, ZERO
    for bundle, value in offers:
        price = cost(bundle, prices)
        if price is not None and value - price > best_utility:
            best, best_utility = bundle, value - price
    return best


def all_bundles(items: Sequence[str]) -> Iterator[Bundle]:
    """Every subset, smallest first."""
    if len(items) > MAX_TABULATED_ITEMS:
        raise LimitError(
            f"this needs every bundle to be listed, and {len(items)} items "
            f"is past the limit of {MAX_TABULATED_ITEMS}"
        )
    return (frozenset(chosen) for size in range(len(items) + 1) for chosen in combinations(items, size))


def pairs_in(given: Any, accepted: str) -> list[tuple[Any, Any]]:
    """The pairs of a dictionary, of a pandas Series or of a list. Anything else is told what is accepted."""
    try:
        if not hasattr(given, "columns") and not isinstance(given, str):
            return [(key, value) for key, value in (_items(given) if hasattr(given, "items") else given)]
    except InputError:
        raise
    except (TypeError, ValueError):
        pass
    raise InputError(f"expected {accepted}, got {quoted(given)}")


def _items(given: Any) -> Iterable[tuple[Any, Any]]:
    # A Series would widen its float32 values, which changes their shortest decimals.
    return zip(given.index, given.to_numpy(), strict=True) if hasattr(given, "to_numpy") else given.items()
