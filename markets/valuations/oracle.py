"""A valuation given by the user's own Python functions."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from markets.money import ZERO, Number, money
from markets.valuations.base import Bundle, Prices, Valuation, all_bundles, as_bundle, best_offer, on_sale
from runtime.errors import InputError, located, quoted

OraclePrices = dict[str, Fraction | float]


@dataclass(frozen=True, init=False)
class Oracle(Valuation):
    """`value(bundle)` takes a frozenset of item names. The empty bundle is worth 0 without asking.

    `demand(prices)` takes every item's price, `math.inf` where it is not for sale, and returns a best
    bundle. Without it, a demand query tries every bundle, which needs a small market.

    The two functions are kept as `value_of` and `demand_at`. A `Market` fills in `market_items`.
    """

    value_of: Callable[[Bundle], Number]
    demand_at: Callable[[OraclePrices], Iterable[str]] | None
    market_items: tuple[str, ...]

    def __init__(
        self,
        value: Callable[[Bundle], Number],
        demand: Callable[[OraclePrices], Iterable[str]] | None = None,
        market_items: tuple[str, ...] = (),
    ) -> None:
        object.__setattr__(self, "value_of", value)
        object.__setattr__(self, "demand_at", demand)
        object.__setattr__(self, "market_items", market_items)

    def __getattr__(self, name: str) -> Any:
        """A market holds a user's subclass of a valuation as an oracle, and its attributes stay readable."""
        wrapped = getattr(vars(self).get("value_of"), "__self__", None)
        if name.startswith("_") or not isinstance(wrapped, Valuation):
            raise AttributeError(f"'Oracle' object has no attribute {name!r}")
        return getattr(wrapped, name)

    def value(self, bundle: Bundle) -> Fraction:
        """What the value function answers, as an exact amount."""
        if not bundle:
            return ZERO
        answer = self.value_of(bundle)
        with located("the value function's answer"):
            return money(answer)

    def demand(self, prices: Prices) -> Bundle:
        """What the demand function answers or, without one, the best of all the bundles for sale."""
        prices = on_sale(prices)
        if self.demand_at is None:
            return best_offer(((bundle, self.value(bundle)) for bundle in all_bundles(list(prices))), prices)
        bundle = as_bundle(self.demand_at({**dict.fromkeys(self.market_items, math.inf), **prices}))
        for item in bundle:
            if item not in prices:
                raise InputError(f"the demand function chose {quoted(item)}, which is not for sale")
        return bundle
