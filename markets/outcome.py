"""Who is admitted, who gets what, and at which prices."""

import math
from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Concatenate

from markets.display import ShownOutcome
from markets.market import AnyMarket, Market, MultiUnitMarket, P, T
from markets.money import ZERO, Number, money, total, whole
from markets.valuations import EMPTY, Bundle, Prices
from markets.valuations.base import as_bundle
from runtime.errors import InputError, located, quoted, unknown


@dataclass(frozen=True, init=False)
class Outcome(ShownOutcome):
    """`allocation` holds the winners only, and `prices` only what is for sale.

    `allocation` maps a buyer's name to her items, and `prices` an item to its price. `admitted` holds the
    names of the buyers who must be content, or is None when every buyer is admitted. For a notion with
    `payments=True`, give `payments`, from a winner's name to what she pays, in place of prices.
    """

    allocation: Mapping[str, Bundle]
    prices: Prices
    admitted: frozenset[str] | None
    payments: Mapping[str, Fraction] | None = field(repr=False)

    def __init__(
        self,
        allocation: Mapping[str, Iterable[str]],
        prices: Mapping[str, Number] | None = None,
        admitted: Iterable[str] | None = None,
        payments: Mapping[str, Number] | None = None,
    ) -> None:
        prices = {} if prices is None else prices
        bundles = {name: bundle for name, items in allocation.items() if (bundle := as_bundle(items))}
        finite = {item: money(price) for item, price in prices.items() if not is_infinite(price)}
        object.__setattr__(self, "allocation", bundles)
        object.__setattr__(self, "prices", finite)
        object.__setattr__(self, "admitted", None if admitted is None else frozenset(admitted))
        object.__setattr__(self, "payments", _checked_payments(payments, bundles, bool(finite)))

    def payment(self, buyer: str) -> Fraction:
        """What the buyer of this name pays."""
        if self.payments is not None:
            return self.payments.get(buyer, ZERO)
        return total(self.prices[item] for item in self.allocation.get(buyer, EMPTY))

    def is_on_grid(self, tick: Fraction | None) -> bool:
        """Whether every price, or payment, is a multiple of the tick. None is no grid."""
        return tick is None or not any(price % tick for price in (self.payments or self.prices).values())

    def admitting(self, buyers: Iterable[str] | None) -> "Outcome":
        """The same sale with these buyers admitted, or with everyone for None."""
        return Outcome(self.allocation, self.prices, buyers, self.payments)


@dataclass(frozen=True, init=False)
class MultiUnitOutcome(ShownOutcome):
    """An outcome of a multi-unit market.

    `allocation` maps a winner's name to her quantity, and `price` is that of one unit, or None if it is
    infinite. `admitted` and `payments` are as for an `Outcome`.
    """

    allocation: Mapping[str, int]
    price: Fraction | None
    admitted: frozenset[str] | None
    payments: Mapping[str, Fraction] | None = field(repr=False)

    def __init__(
        self,
        allocation: Mapping[str, int],
        price: Number | None = None,
        admitted: Iterable[str] | None = None,
        payments: Mapping[str, Number] | None = None,
    ) -> None:
        quantities = {name: count for name, number in allocation.items() if (count := whole(number))}
        object.__setattr__(self, "allocation", quantities)
        object.__setattr__(self, "price", None if price is None or is_infinite(price) else money(price))
        object.__setattr__(self, "admitted", None if admitted is None else frozenset(admitted))
        object.__setattr__(self, "payments", _checked_payments(payments, quantities, self.price is not None))

    @property
    def sold(self) -> int:
        """The number of units sold."""
        return sum(self.allocation.values())

    def payment(self, buyer: str) -> Fraction:
        """What the buyer of this name pays."""
        if self.payments is not None:
            return self.payments.get(buyer, ZERO)
        return self.allocation.get(buyer, 0) * (self.price or ZERO)

    def is_on_grid(self, tick: Fraction | None) -> bool:
        """Whether the price, or every payment, is a multiple of the tick. None is no grid."""
        amounts = self.payments.values() if self.payments else [self.price or ZERO]
        return tick is None or not any(amount % tick for amount in amounts)

    def admitting(self, buyers: Iterable[str] | None) -> "MultiUnitOutcome":
        """The same sale with these buyers admitted, or with everyone for None."""
        return MultiUnitOutcome(self.allocation, self.price, buyers, self.payments)


AnyOutcome = Outcome | MultiUnitOutcome


def _checked_payments(
    payments: Mapping[str, Number] | None, winners: Mapping[str, object], has_prices: bool
) -> dict[str, Fraction] | None:
    if payments is None:
        return None
    if has_prices:
        raise InputError("an outcome has either prices or payments, not both")
    with located("payments"):
        amounts = {name: money(number) for name, number in payments.items()}
        for name in (*winners, *amounts):
            if name not in amounts:
                raise InputError(f"buyer {quoted(name)} gets something but has no payment")
            if amounts[name] and name not in winners:
                raise InputError(f"buyer {quoted(name)} gets nothing, and so must pay 0")
    return {name: amounts[name] for name in winners}


def by_kind(
    market: AnyMarket,
    outcome: AnyOutcome,
    of_items: Callable[Concatenate[Market, Outcome, P], T],
    of_units: Callable[Concatenate[MultiUnitMarket, MultiUnitOutcome, P], T],
    *arguments: P.args,
    **options: P.kwargs,
) -> T:
    """Call `of_items` or `of_units` on the market and its outcome, which must be of the same kind."""
    match market, outcome:
        case Market() as items, Outcome() as sale:
            return of_items(items, sale, *arguments, **options)
        case MultiUnitMarket() as units, MultiUnitOutcome() as split:
            return of_units(units, split, *arguments, **options)
    raise InputError("one of the market and the outcome is multi-unit, and the other is not")


def is_infinite(price: object) -> bool:
    """Whether a given price, as text or as a float, means that the good is not for sale."""
    if isinstance(price, str):
        return price.strip().lower() in ("inf", "infinity", "∞")
    return isinstance(price, float) and price == math.inf


def no_sale(market: AnyMarket) -> AnyOutcome:
    """The outcome in which nothing is for sale. It is market envy-free for everyone."""
    return Outcome({}, {}) if isinstance(market, Market) else MultiUnitOutcome({}, None)


def admitted_buyers(market: AnyMarket, outcome: AnyOutcome) -> list[str]:
    """The names of the buyers whom the outcome admits, in the market's order."""
    return [name for name in market.buyers if outcome.admitted is None or name in outcome.admitted]


def value_received(market: AnyMarket, outcome: AnyOutcome, buyer: str) -> Fraction:
    """The buyer's value for what she gets."""
    return by_kind(
        market,
        outcome,
        lambda items, sale: items.buyers[buyer].value(sale.allocation.get(buyer, EMPTY)),
        lambda units, split: units.buyers[buyer].value(split.allocation.get(buyer, 0)),
    )


def revenue(outcome: AnyOutcome, weights: Mapping[str, Fraction] | None = None) -> Fraction:
    """The sum of the payments. Pass the market's `weights`, unless it is known to have none."""
    return _weighted({name: outcome.payment(name) for name in outcome.allocation}, weights)


def welfare(market: AnyMarket, outcome: AnyOutcome) -> Fraction:
    """The sum of the winners' values for what they get, each times her weight."""
    values = {name: value_received(market, outcome, name) for name in outcome.allocation}
    return _weighted(values, market.weights)


def _weighted(amounts: Mapping[str, Fraction], weights: Mapping[str, Fraction] | None) -> Fraction:
    if not weights:
        return total(amounts.values())
    return total(amount * weights.get(name, 1) for name, amount in amounts.items())


def validate(market: AnyMarket, outcome: AnyOutcome) -> None:
    """Raise InputError unless this is an outcome of the market. Stability is not looked at."""
    for part, names in (("admitted", outcome.admitted or ()), ("allocation", outcome.allocation)):
        with located(part):
            for name in names:
                if name not in market.buyers:
                    raise unknown("buyer", name, market.buyers)
    for name in outcome.allocation:
        if outcome.admitted is not None and name not in outcome.admitted:
            raise InputError(f"allocation: buyer {quoted(name)} buys but is not admitted")
    by_kind(market, outcome, _validate_items, _validate_units)


def _validate_units(market: MultiUnitMarket, outcome: MultiUnitOutcome) -> None:
    if outcome.sold > market.units:
        raise InputError(f"allocation: {outcome.sold} units are sold, but there are {market.units}")
    if outcome.sold and outcome.price is None and outcome.payments is None:
        raise InputError("price: units are sold at an infinite price")


def _validate_items(market: Market, outcome: Outcome) -> None:
    known = frozenset(market.items)
    sold = Counter(item for bundle in outcome.allocation.values() for item in bundle)
    for part, items in (("prices", outcome.prices.keys()), ("allocation", sold.keys())):
        with located(part):
            if strangers := items - known:
                raise unknown("item", min(strangers, key=str), market.items)
    for item, count in sold.items():
        copies = market.copies(item)
        if copies is not None and count > copies:
            times = "twice" if count == 2 else f"{count} times"
            raise InputError(f"allocation: item {quoted(item)} is sold {times}, but its supply is {copies}")
        if item not in outcome.prices and outcome.payments is None:
            raise InputError(f"prices: item {quoted(item)} is sold but has no finite price")
