"""All markets of one class and size, each given by one vector of numbers for each buyer."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from itertools import permutations
from string import ascii_lowercase
from typing import Any, TypeVar

from cp_models.allocations import allocations, most_allocations
from markets.market import AnyMarket, Market, MultiUnitMarket, Supply
from markets.money import ZERO
from markets.notions.sale import UNIT
from markets.valuations import EMPTY, Additive, Bundle, Quantity, Schedule, Table, UnitDemand
from markets.valuations.base import all_bundles
from verify.hunt.spaces.classes import MONOTONE_CLASSES
from verify.hunt.spaces.forms import Form, Forms, item_forms, unit_forms
from verify.hunt.spaces.membership import TESTS
from verify.smt import terms as smt
from verify.smt.terms import Bool, Real, Script

T = TypeVar("T")
CLASSES = (
    "multi-unit",
    "multi-unit-single-minded",
    "single-minded",
    "unit-demand",
    "additive",
    *MONOTONE_CLASSES,
    "general",
)
# What a buyer can get: a bundle, or a quantity.
Option = Bundle | int
# What each buyer gets, in the order of the buyers.
Allocation = Sequence[Option]
# A market of a space: for each buyer, her values and then any budget.
Vectors = Sequence[Sequence[Fraction]]


@dataclass(frozen=True)
class Space:
    """All markets of one class and size.

    Attributes:
        kind: The class of the buyers, one of CLASSES.
        buyers: The number of buyers.
        size: The number of items or units.
        unlimited: Whether every item is in unlimited supply.
        stock: Otherwise, the copies of each item.
        budgets: Whether each buyer has a budget.
    """

    kind: str
    buyers: int
    size: int
    unlimited: bool = False
    stock: int = 1
    budgets: bool = False

    @property
    def multi_unit(self) -> bool:
        """Whether the goods are identical units."""
        return self.kind.startswith("multi-unit")

    @property
    def single_minded(self) -> bool:
        """Whether each buyer values just one bundle or quantity."""
        return self.kind.endswith("single-minded")

    @property
    def tabulated(self) -> bool:
        """Whether a vector has an entry for every bundle."""
        return not self.multi_unit and self.kind not in ("unit-demand", "additive")

    @cached_property
    def copies(self) -> dict[str, int | None]:
        """The supply of each good; None for unlimited."""
        if self.multi_unit:
            return {UNIT: self.size}
        return dict.fromkeys(self.items, None if self.unlimited else self.stock)

    @cached_property
    def items(self) -> list[str]:
        """The names of the items."""
        return [ascii_lowercase[j] if self.size <= 26 else f"g{j + 1}" for j in range(self.size)]

    @cached_property
    def names(self) -> list[str]:
        """The names of the buyers."""
        return [f"b{index + 1}" for index in range(self.buyers)]

    @cached_property
    def options(self) -> list[Option]:
        """Every bundle or quantity that a buyer can get, starting with nothing."""
        return list(range(self.size + 1)) if self.multi_unit else list(all_bundles(self.items))

    @cached_property
    def keys(self) -> list[Option]:
        """The bundle or quantity whose value each entry of a vector is."""
        listed = self.multi_unit or self.tabulated
        return self.options[1:] if listed else [frozenset([item]) for item in self.items]

    @property
    def width(self) -> int:
        """The length of a vector. With budgets, the buyer's budget follows her values."""
        return len(self.keys) + self.budgets

    @property
    def allocation_count(self) -> int:
        """An upper bound on the number of allocations."""
        return most_allocations(self.blank_market)

    def allocations(self) -> Iterator[Allocation]:
        """Yield every allocation within the supply."""
        return allocations(self.blank_market)

    @cached_property
    def blank_market(self) -> AnyMarket:
        """The goods and the buyers' names, with every amount 0."""
        return self.market([[ZERO] * self.width] * self.buyers)

    def budgets_in(self, vectors: Sequence[Sequence[T]]) -> dict[str, T]:
        """Return each buyer's budget from her vector, by name, if the space has budgets."""
        return {name: vector[-1] for name, vector in zip(self.names, vectors, strict=True) if self.budgets}

    def _keyed(self, vector: Sequence[T]) -> list[tuple[Any, T]]:
        """The values, each with what it is the value of."""
        return list(zip(self.keys, vector, strict=False))

    def values(self, vector: Sequence[Real]) -> dict[Option, Real]:
        """Return the buyer's value for every option. The vector may hold numbers or terms for Z3."""
        given = dict(self._keyed(vector))
        if self.kind == "additive":
            return {
                bundle: smt.add(given[frozenset([j])] for j in sorted(bundle))
                for bundle in all_bundles(self.items)
            }
        return {option: given.get(option, 0) for option in self.options}

    def _table(self, vector: Sequence[T]) -> dict[Bundle, T | Fraction]:
        return {EMPTY: ZERO, **{as_items(key): value for key, value in self._keyed(vector)}}

    def in_class(self, script: Script, vector: Sequence[Real]) -> Bool:
        """Return the condition that a vector of unknowns is in the class. The script may gain unknowns."""
        if self.single_minded:
            return smt.at_most(smt.count(smt.above(entry, 0) for _, entry in self._keyed(vector)), 1)
        conditions = MONOTONE_CLASSES.get(self.kind)
        return conditions is None or smt.all_of(conditions(script, self._table(vector)))

    def admits(self, vector: Sequence[Fraction]) -> bool:
        """Whether a vector of numbers is in the class, by a test that shares nothing with `in_class`."""
        if self.single_minded:
            return sum(bool(value) for _, value in self._keyed(vector)) <= 1
        return self.kind not in TESTS or TESTS[self.kind](self._table(vector))

    def contains(self, vectors: Vectors, admitted: Vectors = ()) -> bool:
        """Whether the vectors are a market of this space. Those in `admitted` need no test of class."""
        return len(vectors) == self.buyers and all(
            len(vector) == self.width and min(vector) >= 0 and (vector in admitted or self.admits(vector))
            for vector in vectors
        )

    @property
    def is_empty(self) -> bool:
        """Whether the space plainly has no market, which is never so for a built-in class."""
        return False

    def market(self, vectors: Vectors, forms: Forms = ()) -> AnyMarket:
        """Return the market of these vectors, with each buyer in her form or in the class's own type."""
        written = zip(self.names, vectors, forms or [""] * self.buyers, strict=True)
        buyers = {name: self.valuation(vector, form) for name, vector, form in written}
        if self.multi_unit:
            return MultiUnitMarket(self.size, buyers, self.budgets_in(vectors))
        supply: Supply = "unlimited" if self.unlimited else dict.fromkeys(self.items, self.stock)
        return Market(self.items, buyers, supply, self.budgets_in(vectors))

    def valuation(self, vector: Sequence[Fraction], form: str = "") -> Any:
        """Return one buyer, in the class's own type or in one of her `fitting_forms`."""
        vector = vector[: len(self.keys)]
        if form:
            return self._forms[form](self._worths(vector))
        if self.kind == "multi-unit":
            return Schedule(vector)
        if not self.multi_unit and not self.tabulated:
            kind = Additive if self.kind == "additive" else UnitDemand
            return kind(dict(zip(self.items, vector, strict=True)))
        bids: list[Any] = [(key, value) for key, value in zip(self.keys, vector, strict=True) if value]
        return Quantity(*next(iter(bids), (1, 0))) if self.multi_unit else Table(bids)

    @property
    def own_type(self) -> str:
        """The name of the valuation type that a proof shows to a user's code."""
        return type(self.valuation([ZERO] * len(self.keys))).__name__

    @property
    def _forms(self) -> dict[str, Form]:
        if self.multi_unit:
            return unit_forms(self.size, self.single_minded)
        return item_forms(tuple(map(as_items, self.options[1:])), self.single_minded, self.tabulated)

    def _worths(self, vector: Sequence[Fraction]) -> dict[Option, Fraction]:
        return {option: Fraction(value) for option, value in self.values(vector).items()}

    def fitting_forms(self, vector: Sequence[Fraction]) -> list[str]:
        """List the other forms that give this buyer's values, the plainest first."""
        worths = self._worths(vector)
        # Two forms may write her in just the same way, and then only the first is kept.
        by_text = {repr(self.valuation(vector)): ""}
        for name, form in self._forms.items():
            valuation = form(worths)
            if all(valuation.value(option) == worth for option, worth in worths.items()):
                by_text.setdefault(repr(valuation), name)
        return list(by_text.values())[1:]

    def fits(self, vectors: Vectors, forms: Forms) -> bool:
        """Whether each of these buyers can be written in her form."""
        pairs = zip(vectors, forms, strict=False)
        return len(forms) in (0, self.buyers) and all(not f or f in self.fitting_forms(v) for v, f in pairs)

    @property
    def _budget_positions(self) -> list[int]:
        return [-1] if self.budgets else []

    def relabellings(self) -> Iterator[list[int]]:
        """Yield, for each renaming of the items, the position that each entry of a vector comes from."""
        if self.multi_unit:
            return
        position = {key: index for index, key in enumerate(self.keys)}
        for renamed in permutations(self.items):
            new_name = dict(zip(self.items, renamed, strict=True))
            sources = [position[frozenset(new_name[j] for j in as_items(key))] for key in self.keys]
            yield sources + self._budget_positions

    def without_goods(self, vectors: Vectors) -> Iterator[Vectors]:
        """Yield the vectors with each item left out in turn, or with one unit fewer."""
        for gone in self.items if not self.multi_unit else [""]:
            kept = [i for i, key in enumerate(self.keys) if key != self.size and gone not in as_items(key)]
            yield [[vector[index] for index in kept + self._budget_positions] for vector in vectors]


def as_items(option: Option) -> Bundle:
    """Return the items in an option. A quantity has none."""
    return EMPTY if isinstance(option, int) else option


@dataclass(frozen=True)
class Approach:
    """How a witness comes near to a value that no market attains.

    Its vectors are `base + epsilon * slope`, and its value tends to `limit` as epsilon falls to 0.
    """

    base: Vectors
    slope: Vectors
    epsilon: Fraction
    limit: Fraction


@dataclass(frozen=True)
class Witness:
    """A market that refutes a conjecture, or that gives a high value to an expression.

    Attributes:
        space: The class and size of the market.
        vectors: The numbers that pick the market out of its space.
        detail: What the market shows, in words.
        value: When maximising, the expression's value. None is infinite.
        forms: The valuation type in which each buyer is written, if not the class's own.
        approach: The markets like it whose values tend to a limit, if those are known.
    """

    space: Space
    vectors: Vectors
    detail: str
    value: Fraction | None = None
    forms: Forms = ()
    approach: Approach | None = None

    @property
    def market(self) -> AnyMarket:
        """The market itself."""
        return self.space.market(self.vectors, self.forms)

    @property
    def limit(self) -> Fraction | None:
        """What the value tends to as the witness's ε falls to 0, or the value if it has no ε."""
        return self.approach.limit if self.approach else self.value
