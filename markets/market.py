"""The two kinds of market: distinct items, and identical units."""

from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any, ClassVar, Concatenate, Literal, ParamSpec, TypeVar

from markets.errors import InputError, located, quoted, unknown
from markets.money import Number, whole
from markets.valuations import Bundle, Oracle, Schedule, Table, UnitValuation, Valuation
from markets.valuations.base import all_bundles

Supply = Mapping[str, int] | Literal["unlimited"]
P = ParamSpec("P")
T = TypeVar("T")


@dataclass(frozen=True, init=False)
class Market:
    """Distinct items. Copies of an item share a price, and a buyer takes at most one of them."""

    good: ClassVar[str] = "item"
    items: tuple[str, ...]
    buyers: Mapping[str, Valuation]
    supply: Supply

    def __init__(
        self,
        items: Iterable[str],
        buyers: Mapping[str, Valuation | Callable[[Bundle], Number]],
        supply: Supply | None = None,
    ) -> None:
        names = _checked_names(items, "item")
        _checked_names(buyers, "buyer")
        known = frozenset(names)
        valuations = {}
        for name, given in buyers.items():
            with located(f"buyer {quoted(name)}"):
                valuations[name] = _item_valuation(given, names)
                if strangers := valuations[name].items() - known:
                    raise unknown("item", min(strangers, key=str), names)
        object.__setattr__(self, "items", names)
        object.__setattr__(self, "buyers", valuations)
        with located("supply"):
            object.__setattr__(self, "supply", _checked_supply(supply or {}, known))

    @property
    def size(self) -> int:
        """The paper's m."""
        return len(self.items)

    def named(self, bundle: Any) -> list[str]:
        """A buyer's share as files and reports give it: her items, in the market's order."""
        return [item for item in self.items if item in bundle]

    def copies(self, item: str) -> int | None:
        """How many copies there are; None for unlimited."""
        return None if self.supply == "unlimited" else self.supply.get(item, 1)

    @property
    def single_supply(self) -> bool:
        return not self.supply

    @property
    def has_functions(self) -> bool:
        """Whether some valuation is known only through its queries."""
        return any(valuation.amounts() is None for valuation in self.buyers.values())

    def restricted_to(self, buyers: Iterable[str]) -> "Market":
        return Market(self.items, {name: self.buyers[name] for name in buyers}, self.supply)

    def tabulated(self) -> "Market":
        """The same market with each function valuation written out as a table."""
        if not self.has_functions:
            return self
        buyers = dict(self.buyers)
        for name, valuation in self.buyers.items():
            if valuation.amounts() is None:
                with located(f"buyer {quoted(name)}"):
                    values = ((bundle, valuation.value(bundle)) for bundle in all_bundles(self.items))
                    buyers[name] = Table([(bundle, value) for bundle, value in values if value])
        return Market(self.items, buyers, self.supply)


@dataclass(frozen=True, init=False)
class MultiUnitMarket:
    """Identical units, all sold at one price."""

    good: ClassVar[str] = "unit"
    has_functions: ClassVar[bool] = False
    single_supply: ClassVar[bool] = True
    units: int
    buyers: Mapping[str, UnitValuation]

    def __init__(self, units: int, buyers: Mapping[str, UnitValuation | Callable[[int], Number]]) -> None:
        with located("units"):
            object.__setattr__(self, "units", whole(units))
        _checked_names(buyers, "buyer")
        valuations = {}
        for name, given in buyers.items():
            with located(f"buyer {quoted(name)}"):
                valuations[name] = _unit_valuation(given, self.units)
        object.__setattr__(self, "buyers", valuations)

    @property
    def size(self) -> int:
        return self.units

    def named(self, quantity: Any) -> int:
        return int(quantity)

    def restricted_to(self, buyers: Iterable[str]) -> "MultiUnitMarket":
        return MultiUnitMarket(self.units, {name: self.buyers[name] for name in buyers})

    def tabulated(self) -> "MultiUnitMarket":
        return self


AnyMarket = Market | MultiUnitMarket


def for_kind(
    market: AnyMarket,
    of_items: Callable[Concatenate[Market, P], T],
    of_units: Callable[Concatenate[MultiUnitMarket, P], T],
    *arguments: P.args,
    **options: P.kwargs,
) -> T:
    """Hand the market to the code for its kind."""
    if isinstance(market, Market):
        return of_items(market, *arguments, **options)
    return of_units(market, *arguments, **options)


def _checked_names(names: Iterable[str], kind: str) -> tuple[str, ...]:
    listed = tuple(names)
    for name in listed:
        if not isinstance(name, str) or not name:
            raise InputError(f"{kind} names must be non-empty strings, got {quoted(name)}")
    if len(set(listed)) < len(listed):
        raise InputError(f"duplicate {kind} name {quoted(Counter(listed).most_common(1)[0][0])}")
    return listed


def _item_valuation(given: Valuation | Callable[[Bundle], Number], items: tuple[str, ...]) -> Valuation:
    if isinstance(given, Oracle):
        return Oracle(given.value_of, given.demand_at, items)
    if isinstance(given, Valuation):
        return given
    if callable(given):
        return Oracle(given, None, items)
    raise InputError("a market of items needs a valuation over items, or a function")


def _unit_valuation(given: UnitValuation | Callable[[int], Number], units: int) -> UnitValuation:
    if isinstance(given, Schedule) and len(given.values) != units:
        raise InputError(f"the schedule has {len(given.values)} values, but there are {units} units")
    if isinstance(given, UnitValuation):
        return given
    if callable(given):
        return Schedule(map(given, range(1, units + 1)))
    raise InputError("a multi-unit market needs a schedule, a quantity or a function")


def _checked_supply(supply: Supply, items: frozenset[str]) -> Supply:
    if supply == "unlimited":
        return supply
    if not isinstance(supply, Mapping):
        raise InputError('expected "unlimited" or a number of copies for each item')
    for item, copies in supply.items():
        if item not in items:
            raise unknown("item", item, items)
        with located(f"item {quoted(item)}"):
            if whole(copies) < 1:
                raise InputError("there must be at least one copy")
    return {item: whole(copies) for item, copies in supply.items() if whole(copies) != 1}
