"""Copies of markets and outcomes, made through their constructors.

Both hold dictionaries, which a user's code can change after they were validated. So such code is given a
copy, and whatever it returns is rebuilt before anything is concluded from it.
"""

from copy import copy
from dataclasses import fields
from functools import cached_property
from typing import Any, TypeVar, cast
from weakref import WeakValueDictionary

from markets.market import AnyMarket, Market, MultiUnitMarket
from markets.outcome import AnyOutcome, MultiUnitOutcome, Outcome, validate
from markets.valuations import UnitValuation, Valuation
from markets.valuations.subclasses import built_in_class, overridden_queries
from runtime.errors import InputError, Unsupported, located, quoted

SomeMarket = TypeVar("SomeMarket", bound=AnyMarket)
SomeOutcome = TypeVar("SomeOutcome", bound=AnyOutcome)
# The markets that `sealed` has vouched for, by their `id`, since a market cannot be hashed.
_SEALED = WeakValueDictionary[int, AnyMarket]()


def rebuilt_market(market: SomeMarket) -> SomeMarket:
    """An equal market that shares nothing changeable with this one, other than a user's own functions.

    Raises:
        InputError: If it is no market, or was changed into one that its constructor refuses.
    """
    if not isinstance(market, Market | MultiUnitMarket):
        raise InputError(f"expected a Market or a MultiUnitMarket, got {quoted(market)}")
    if strange := market.features - {"budgets", "weights"}:
        raise Unsupported(f"a market can be copied only without {' or '.join(sorted(strange))}")
    buyers = _rebuilt_buyers(market)
    if isinstance(market, Market):
        return cast(SomeMarket, Market(market.items, buyers, market.supply, market.budgets, market.weights))
    return cast(SomeMarket, MultiUnitMarket(market.units, buyers, market.budgets, market.weights))


def sealed(market: SomeMarket) -> SomeMarket:
    """Vouch that no user's code will get hold of this market, which spares `revalidated` a copy of it."""
    _SEALED[id(market)] = market
    return market


def revalidated(market: SomeMarket) -> SomeMarket:
    """The market as its constructor would make it now, of the same class and with the same attributes.

    A caller may have replaced a buyer, or edited her values or a budget, since the market was built. The
    engines would then read data that nothing has validated, or bids that were cached before the change.

    Raises:
        InputError: If it was changed into a market that its constructor refuses.
    """
    if id(market) in _SEALED:
        return market
    # The hunt's lazily built buyers stay so only until they are changed, and building them costs it paths.
    if {type(valuation) is valuation.__class__ for valuation in market.buyers.values()} == {False}:
        return market
    twin, buyers = copy(market), _rebuilt_buyers(market)
    if isinstance(twin, Market):
        Market.__init__(twin, twin.items, buyers, twin.supply, twin.budgets, twin.weights)
    else:
        MultiUnitMarket.__init__(twin, twin.units, buyers, twin.budgets, twin.weights)
    return twin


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


def _rebuilt_buyers(market: AnyMarket) -> dict[str, Any]:
    """A copy of each buyer's valuation."""
    buyers = {}
    for name, valuation in market.buyers.items():
        with located(f"buyer {quoted(name)}"):
            buyers[name] = _rebuilt_valuation(valuation)
    return buyers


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
