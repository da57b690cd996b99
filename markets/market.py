"""The two kinds of market: distinct items, and identical units."""

from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from copy import copy
from dataclasses import dataclass, fields
from fractions import Fraction
from functools import partial
from types import MappingProxyType
from typing import Any, ClassVar, Concatenate, Literal, ParamSpec, Self, TypeVar

from markets.display import ShownMarket
from markets.money import Number, money, whole, written
from markets.size_limits import require_count
from markets.valuations import Bundle, Oracle, Prices, Schedule, Table, UnitValuation, Valuation
from markets.valuations.base import all_bundles, on_sale, pairs_in
from markets.valuations.subclasses import overridden_queries
from runtime.errors import InputError, located, quoted, unknown

Supply = Mapping[str, int] | Literal["unlimited"]
P = ParamSpec("P")
T = TypeVar("T")
# The fields of the paper's markets. Any other field is a feature of buyers, and maps their names to it.
_PLAIN_FIELDS = ("items", "units", "buyers", "supply")


@dataclass(frozen=True, init=False)
class _AnyKind(ShownMarket):
    """What the two kinds of market share."""

    # The named draws, if a family of the hunt made the market. They are no part of the market's identity.
    parameters: ClassVar[Mapping[str, Any]] = MappingProxyType({})

    def _set_buyers(
        self,
        valuations: Mapping[str, Any],
        budgets: Mapping[str, Number] | None,
        weights: Mapping[str, Number] | None,
        unlimited: bool,
    ) -> None:
        """Validate and store the buyers. In limited supply, a weighted buyer becomes that many copies."""
        limits = _amounts_by_buyer(budgets, valuations, "budgets")
        sizes = _amounts_by_buyer(weights, valuations, "weights")
        for name, size in sizes.items():
            with located(f"weights: buyer {quoted(name)}"):
                if not size:
                    raise InputError("a weight must be positive")
                if not unlimited and size.denominator != 1:
                    raise InputError(f"in limited supply a weight must be whole, and {written(size)} is not")
        sizes = {name: size for name, size in sizes.items() if size != 1}
        if sizes and not unlimited:
            segment_of = _members_of_segments(valuations, sizes)
            valuations = {member: valuations[name] for member, name in segment_of.items()}
            limits = {member: limits[name] for member, name in segment_of.items() if name in limits}
            sizes = {}
        object.__setattr__(self, "buyers", valuations)
        object.__setattr__(self, "budgets", limits)
        object.__setattr__(self, "weights", sizes)

    @property
    def features(self) -> frozenset[str]:
        """What some buyer has beyond a valuation, such as "budgets". A method must name each to apply."""
        added = (field.name for field in fields(self) if field.name not in _PLAIN_FIELDS)
        return frozenset(name for name in added if getattr(self, name))

    def _with_buyers(self, buyers: Mapping[str, Any]) -> Self:
        """The same goods for some of the buyers, who keep their features."""
        changed = copy(self)
        object.__setattr__(changed, "buyers", buyers)
        for feature in self.features:
            kept = {name: amount for name, amount in getattr(self, feature).items() if name in buyers}
            object.__setattr__(changed, feature, kept)
        return changed


@dataclass(frozen=True, init=False)
class Market(_AnyKind):
    """Distinct items. Copies of an item share a price, and a buyer takes at most one of them.

    `items` lists the items' names. `buyers` maps each buyer's name to her valuation, or to a function from
    a frozenset of items to its value. `supply` is "unlimited", or the number of copies of each item that
    has more than one. `budgets` maps a buyer's name to the most that she can pay, if she has such a limit.

    `weights` maps a buyer's name to the number of alike buyers that she stands for. In unlimited supply it is
    any positive amount, and multiplies her payment and her value in the totals. In limited supply it is
    whole, and she is replaced by that many buyers, `Ann#1`, `Ann#2` and so on.

    `parameters` holds the named draws if a family made the market, and is otherwise empty.
    """

    good: ClassVar[str] = "item"
    items: tuple[str, ...]
    buyers: Mapping[str, Valuation]
    supply: Supply
    budgets: Mapping[str, Fraction]
    weights: Mapping[str, Fraction]

    def __init__(
        self,
        items: Iterable[str],
        buyers: Mapping[str, Valuation | Callable[[Bundle], Number]],
        supply: Supply | None = None,
        budgets: Mapping[str, Number] | None = None,
        weights: Mapping[str, Number] | None = None,
    ) -> None:
        names = _checked_names(items, "item")
        _checked_names(buyers, "buyer")
        known = frozenset(names)
        valuations = {}
        for name, given in buyers.items():
            with located(f"buyer {quoted(name)}"):
                if isinstance(given, Valuation) and (strangers := given.items() - known):
                    raise unknown("item", min(strangers, key=str), names)
                valuations[name] = _item_valuation(given, names)
        object.__setattr__(self, "items", names)
        with located("supply"):
            object.__setattr__(self, "supply", _checked_supply(supply or {}, known))
        self._set_buyers(valuations, budgets, weights, unlimited=self.supply == "unlimited")

    @property
    def size(self) -> int:
        """The number of items: the paper's m."""
        return len(self.items)

    def bundles(self) -> Sequence[Bundle]:
        """Every set of items, the smallest first. The first is the empty one."""
        return list(all_bundles(self.items))

    def named(self, bundle: Any) -> list[str]:
        """A buyer's share as files and reports give it: her items, in the market's order."""
        return [item for item in self.items if item in bundle]

    def copies(self, item: str) -> int | None:
        """How many copies there are; None for unlimited."""
        return None if self.supply == "unlimited" else self.supply.get(item, 1)

    @property
    def single_supply(self) -> bool:
        """Whether there is just one copy of each item."""
        return not self.supply

    @property
    def has_functions(self) -> bool:
        """Whether some valuation is known only through its queries."""
        return any(valuation.amounts() is None for valuation in self.buyers.values())

    def restricted_to(self, buyers: Iterable[str]) -> "Market":
        """The same items, with only the buyers of these names."""
        return self._with_buyers({name: self.buyers[name] for name in buyers})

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
        return self._with_buyers(buyers)


@dataclass(frozen=True, init=False)
class MultiUnitMarket(_AnyKind):
    """Identical units, all sold at one price.

    `units` is the supply. `buyers` maps each buyer's name to her valuation, or to a function from a
    quantity to its value. `budgets`, `weights` and `parameters` are as for a `Market` in limited supply.
    """

    good: ClassVar[str] = "unit"
    has_functions: ClassVar[bool] = False
    single_supply: ClassVar[bool] = True
    units: int
    buyers: Mapping[str, UnitValuation]
    budgets: Mapping[str, Fraction]
    weights: Mapping[str, Fraction]

    def __init__(
        self,
        units: int,
        buyers: Mapping[str, UnitValuation | Callable[[int], Number]],
        budgets: Mapping[str, Number] | None = None,
        weights: Mapping[str, Number] | None = None,
    ) -> None:
        with located("units"):
            object.__setattr__(self, "units", whole(units))
        _checked_names(buyers, "buyer")
        valuations = {}
        for name, given in buyers.items():
            with located(f"buyer {quoted(name)}"):
                valuations[name] = _unit_valuation(given, self.units)
        self._set_buyers(valuations, budgets, weights, unlimited=False)

    @property
    def size(self) -> int:
        """The number of units: the paper's m."""
        return self.units

    def bundles(self) -> Sequence[int]:
        """Every quantity, from 0 to the supply."""
        return range(require_count(self.units, "units to list") + 1)

    def named(self, quantity: Any) -> int:
        """A buyer's share as files and reports give it: her quantity."""
        return int(quantity)

    def restricted_to(self, buyers: Iterable[str]) -> "MultiUnitMarket":
        """The same units, with only the buyers of these names."""
        return self._with_buyers({name: self.buyers[name] for name in buyers})

    def tabulated(self) -> "MultiUnitMarket":
        """The market itself, since a function of quantities is written out when the market is made."""
        return self


AnyMarket = Market | MultiUnitMarket


def for_kind(
    market: AnyMarket,
    of_items: Callable[Concatenate[Market, P], T],
    of_units: Callable[Concatenate[MultiUnitMarket, P], T],
    *arguments: P.args,
    **options: P.kwargs,
) -> T:
    """Call `of_items` or `of_units` on the market, according to its kind, with the other arguments."""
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


def _amounts_by_buyer(
    given: Mapping[str, Number] | None, buyers: Mapping[str, object], feature: str
) -> dict[str, Fraction]:
    """The budgets or the weights as exact amounts, in the order of the buyers."""
    amounts = {}
    with located(feature):
        for name, number in () if given is None else pairs_in(given, "a dictionary from buyers to amounts"):
            if name not in buyers:
                raise unknown("buyer", name, buyers)
            with located(f"buyer {quoted(name)}"):
                amounts[name] = money(number)
    return {name: amounts[name] for name in buyers if name in amounts}


def _members_of_segments(buyers: Iterable[str], sizes: Mapping[str, Fraction]) -> dict[str, str]:
    """The name of each buyer once the weights are written out, with the name that she comes from."""
    require_count(int(sum(sizes.values())), "buyers, with the weights written out,")
    members = []
    for name in buyers:
        numbered = [f"{name}#{number + 1}" for number in range(int(sizes.get(name, 0)))]
        members += [(member, name) for member in numbered or [name]]
    with located("weights"):
        _checked_names((member for member, _ in members), "buyer")
    return dict(members)


def _item_valuation(given: Valuation | Callable[[Bundle], Number], items: tuple[str, ...]) -> Valuation:
    """The valuation as a market holds it: one of ours, or an `Oracle` for whatever runs a user's code."""
    if isinstance(given, Valuation) and (overridden := overridden_queries(given)):
        # Our own `demand` reads the bids, and so is wrong for a `value` that does not.
        has_demand = "demand" in overridden or "value" not in overridden
        return Oracle(given.value, partial(_demand_among_finite, given) if has_demand else None, items)
    if isinstance(given, Oracle):
        return Oracle(given.value_of, given.demand_at, items)
    if isinstance(given, Valuation):
        return given
    if callable(given):
        return Oracle(given, None, items)
    raise InputError("a market of items needs a valuation over items, or a function")


def _demand_among_finite(valuation: Valuation, prices: Any) -> Bundle:
    finite: Prices = on_sale(prices)
    return valuation.demand(finite)


def _unit_valuation(given: UnitValuation | Callable[[int], Number], units: int) -> UnitValuation:
    """The valuation as a market holds it. Whatever runs a user's code is written out as a `Schedule`."""
    if isinstance(given, UnitValuation) and overridden_queries(given):
        return Schedule(map(given.value, range(1, require_count(units, "units to list") + 1)))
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
