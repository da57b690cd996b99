"""A space's market with tracked values.

Our valuations drop their zeros, and to ask which values are zero would multiply the paths. So a buyer
answers value and demand queries straight from her vector, and drops them only if her fields are read.
"""

from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from typing import Any

from markets.market import AnyMarket
from markets.money import ZERO
from markets.valuations import EMPTY, Additive, Bundle, Prices, Table, UnitDemand, Valuation, cost
from verify.hunt.concolic.record import Record
from verify.hunt.concolic.tracked import unknown
from verify.hunt.space import Space, Vectors


class _Undropped:
    _kind: type
    _listed: Mapping[Bundle, Fraction]
    _build: Callable[[], Valuation]

    def __getattr__(self, field: str) -> Any:
        if field.startswith("_"):
            raise AttributeError(field)
        return vars(self).setdefault(field, getattr(self._build(), field))

    @property  # type: ignore[misc]
    def __class__(self) -> type:
        return self._kind

    def __reduce_ex__(self, protocol: Any) -> Any:
        """A copy is an ordinary valuation."""
        real = self._build()
        vars(real).update((field, own) for field, own in vars(self).items() if not field.startswith("_"))
        return real.__reduce_ex__(protocol)

    def _is_untouched(self) -> bool:
        """Once a field is read it may be changed, so from then on the real methods answer."""
        return vars(self).keys() == {"_listed", "_build"}

    def value(self, bundle: Bundle) -> Any:
        if not self._is_untouched() or not isinstance(bundle, frozenset | set | list | tuple):
            return self._kind.value(self, bundle)  # type: ignore[attr-defined]
        if self._kind is Additive:
            return sum((self._listed.get(frozenset([item]), ZERO) for item in bundle), ZERO)
        too_many = self._kind is UnitDemand and len(bundle) > 1
        return ZERO if too_many else self._listed.get(frozenset(bundle), ZERO)

    def demand(self, prices: Prices) -> Any:
        if not self._is_untouched() or self._kind is Additive or any(price < 0 for price in prices.values()):
            return self._kind.demand(self, prices)  # type: ignore[attr-defined]
        priced = ((bundle, value, cost(bundle, prices)) for bundle, value in self._listed.items())
        offers = [(bundle, value - price) for bundle, value, price in priced if price is not None]
        return max([(EMPTY, ZERO), *offers], key=lambda offer: offer[1])[0]


_UNDROPPED: dict[type, Any] = {
    kind: type(kind.__name__, (_Undropped, kind), {"_kind": kind}) for kind in (Table, Additive, UnitDemand)
}


def tracked_market(space: Space, record: Record, unknowns: Sequence[Sequence[str]], at: Vectors) -> AnyMarket:
    vectors = [
        [unknown(record, name, value) for name, value in zip(names, values, strict=True)]
        for names, values in zip(unknowns, at, strict=True)
    ]
    if space.multi_unit or space.single_minded:
        return space.market(vectors)
    market: Any = space.market([[ZERO] * len(space.keys)] * space.buyers)
    for name, vector in zip(space.names, vectors, strict=True):
        buyer = object.__new__(_UNDROPPED[type(market.buyers[name])])
        listed = dict(zip(space.keys, vector, strict=True))
        vars(buyer).update(_listed=listed, _build=lambda vector=vector: space.valuation(vector))
        market.buyers[name] = buyer
    return market  # type: ignore[no-any-return]
