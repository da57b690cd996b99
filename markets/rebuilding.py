"""Copies of markets and outcomes, made through their constructors.

Both hold dictionaries, which a user's code can change after they were validated. So such code is given a
copy, and whatever it returns is rebuilt before anything is concluded from it.
"""

from dataclasses import fields
from functools import cached_property
from typing import Any, TypeVar, cast

from markets.market import AnyMarket, Market, MultiUnitMarket
from markets.outcome import AnyOutcome, MultiUnitOutcome, Outcome, validate
from markets.valuations import UnitValuation, Valuation
from markets.valuations.subclasses import built_in_class, overridden_queries
from runtime.errors import InputError, Unsupported, located, quoted

SomeMarket = TypeVar("SomeMarket", bound=AnyMarket)
SomeOutcome = TypeVar("SomeOutcome", bound=AnyOutcome)


def rebuilt_market(market: SomeMarket) -> SomeMarket:
    """An equal market that shares nothing changeable with this one, other than a user's own functions.

    Raises:
        InputError: If it is no market, or was changed into one that its constructor refuses.
    """
    if not isinstance(market, Market | MultiUnitMarket):
        raise InputError(f"expected a Market or a MultiUnitMarket, got {quoted(market)}")
    if strange := market.features - {"budgets", "weights"}:
        raise Unsupported(f"a market can be copied only without {' or '.join(sorted(strange))}")
    buyers = {}
    for name, valuation in market.buyers.items():
        with located(f"buyer {quoted(name)}"):
            buyers[name] = _rebuilt_valuation(valuation)
    if isinstance(market, Market):
        return cast(SomeMarket, Market(market.items, buyers, market.supply, market.budgets, market.weights))
    return cast(SomeMarket, MultiUnitMarket(market.units, buyers, market.budgets, market.weights))


def rebuilt_outcome(outcome: SomeOutcome, market: AnyMarket | None = None) -> SomeOutcome:
    """An equal outcome that shares nothing changeable with this one.

    Raises:
        InputError: If it is no outcome, if it was changed into one that its constructor refuses, or if it is
            not an outcome of the `market`, where that is given.
    """
    rebuilt: AnyOutcome
    if isinstance(outcome, Outcome):
        rebuilt = Outcome(outcome.allocation, outcome.prices, outcome.admitted, outcome.payments)
    elif isinstance(outcome, MultiUnitOutcome):
        rebuilt = MultiUnitOutcome(outcome.allocation, outcome.price, outcome.admitted, outcome.payments)
    else:
        raise InputError(f"expected an Outcome or a MultiUnitOutcome, got {quoted(outcome)}")
    if market is not None:
        validate(market, rebuilt)
    return cast(SomeOutcome, rebuilt)


def _rebuilt_valuation(valuation: Any) -> Any:
    """A copy that keeps the class and any attributes of the user's. A function is left to the market."""
    if not isinstance(valuation, Valuation | UnitValuation) or overridden_queries(valuation):
        return valuation
    # `__class__`, unlike `type`, sees through the hunt's lazily built buyers.
    kind: type = valuation.__class__
    base = built_in_class(kind)
    twin: Any = object.__new__(kind)
    for name, held in vars(valuation).items():
        if not isinstance(getattr(base, name, None), cached_property):
            vars(twin)[name] = held
    # Each of our valuations takes its fields as arguments, in their order.
    base.__init__(twin, *(getattr(valuation, field.name) for field in fields(base)))
    return twin
