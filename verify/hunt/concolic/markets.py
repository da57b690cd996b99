"""A space's market with tracked values.

Our valuations drop their zeros, and to ask which values are zero would multiply the paths. So a buyer puts
that off for as long as she only gets plain value and demand queries, which zeros do not change. At any other
use she becomes the real valuation, in place.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import partial
from types import MethodType
from typing import Any

from markets.market import AnyMarket
from markets.money import ZERO
from markets.valuations import EMPTY, Additive, Bundle, Prices, Table, UnitDemand, cost
from verify.hunt.concolic.record import Record
from verify.hunt.concolic.tracked import Tracked, unknown
from verify.hunt.spaces.forms import Forms
from verify.hunt.spaces.space import Space, Vectors

_PLAIN_COLLECTIONS = (frozenset, set, list, tuple, str)
_set_class = vars(object)["__class__"].__set__


@dataclass(frozen=True)
class _Pending:
    """A buyer's values with their zeros, and how to build her real valuation."""

    kind: Any
    listed: Mapping[Any, Fraction]
    build: Callable[[], object]

    def value(self, buyer: Any, bundle: Bundle) -> Any:
        if not _is_untouched(buyer) or type(bundle) not in _PLAIN_COLLECTIONS:
            return self.kind.value(buyer, bundle)
        if self.kind is Additive:
            return sum((self.listed.get(frozenset([item]), ZERO) for item in bundle), ZERO)
        too_many = self.kind is UnitDemand and len(bundle) > 1
        return ZERO if too_many else self.listed.get(frozenset(bundle), ZERO)

    def demand(self, buyer: Any, prices: Prices) -> Any:
        if not _is_untouched(buyer) or not _are_plain(prices):
            return self.kind.demand(buyer, prices)
        priced = ((bundle, value, cost(bundle, prices)) for bundle, value in self.listed.items())
        offers = [(bundle, value - price) for bundle, value, price in priced if price is not None]
        if self.kind is Additive:
            return frozenset(item for (item,), utility in offers if utility > 0)
        return max([(EMPTY, ZERO), *offers], key=lambda offer: offer[1])[0]


def _are_plain(prices: Prices) -> bool:
    """Whether the prices are a plain dictionary of amounts, on which a value of 0 changes no demand.

    Another mapping could notice which prices are read, and a negative price makes a zero worth buying.
    """
    return type(prices) is dict and all(
        type(price) in (int, Fraction, Tracked) and price >= 0 for price in prices.values()
    )


def _fields(buyer: object) -> dict[str, Any]:
    return object.__getattribute__(buyer, "__dict__")  # type: ignore[no-any-return]


def _is_untouched(buyer: object) -> bool:
    return _fields(buyer).keys() == {"_pending"}


def _made_real(buyer: Any) -> Any:
    """Turn a deferred buyer into her real valuation, in place."""
    fields = _fields(buyer)
    real = fields.pop("_pending").build()
    fields.update(vars(real) | fields)
    _set_class(buyer, type(real))
    return buyer


def _get(buyer: object, name: str) -> Any:
    pending = _fields(buyer)["_pending"]
    if name == "__class__":
        return pending.kind
    if name in ("value", "demand") and _is_untouched(buyer):
        return MethodType(getattr(pending, name), buyer)
    if name == "monotone" and _is_untouched(buyer):
        return pending.kind is Additive
    return getattr(_made_real(buyer), name)


def _set(buyer: object, name: str, value: object) -> None:
    setattr(_made_real(buyer), name, value)


def _delete(buyer: object, name: str) -> None:
    delattr(_made_real(buyer), name)


# With no other base, an object of such a class can be turned into one of the real class.
_HOOKS = {"__getattribute__": _get, "__setattr__": _set, "__delattr__": _delete}
_DEFERRED: dict[type, Any] = {
    kind: type(kind.__name__, (kind,), _HOOKS) for kind in (Table, Additive, UnitDemand)
}


def tracked_market(
    space: Space, record: Record, unknowns: Sequence[Sequence[str]], at: Vectors, forms: Forms = ()
) -> AnyMarket:
    """Return the market whose values are Z3's unknowns, and in this run are the numbers `at`."""
    vectors = [
        [unknown(record, name, value) for name, value in zip(names, values, strict=True)]
        for names, values in zip(unknowns, at, strict=True)
    ]
    if space.multi_unit or space.single_minded:
        return space.market(vectors, forms)
    market: Any = space.market([[ZERO] * len(space.keys) + vector[len(space.keys) :] for vector in vectors])
    for name, vector in zip(space.names, vectors, strict=True):
        kind, listed = type(market.buyers[name]), dict(zip(space.keys, vector, strict=False))
        market.buyers[name] = buyer = object.__new__(_DEFERRED[kind])
        _fields(buyer)["_pending"] = _Pending(kind, listed, partial(space.valuation, vector))
    return market  # type: ignore[no-any-return]
