"""All markets of one class and size, each given by one vector of numbers for each buyer."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from itertools import permutations, product
from string import ascii_lowercase

from cp_models.brute import quantity_splits
from markets.market import AnyMarket, Market, MultiUnitMarket
from markets.valuations import EMPTY, Additive, Bundle, Quantity, Schedule, Table, UnitDemand, Valuation
from markets.valuations.base import all_bundles
from verify import smt
from verify.smt import Bool, Real

CLASSES = (
    "multi-unit",
    "multi-unit-single-minded",
    "single-minded",
    "unit-demand",
    "additive",
    "monotone",
    "general",
)
# What a buyer can get: a bundle, or a quantity.
Option = Bundle | int
Vectors = Sequence[Sequence[Fraction]]


@dataclass(frozen=True)
class Space:
    kind: str
    buyers: int
    size: int

    @property
    def multi_unit(self) -> bool:
        return self.kind.startswith("multi-unit")

    @cached_property
    def items(self) -> list[str]:
        return [ascii_lowercase[j] if self.size <= 26 else f"g{j + 1}" for j in range(self.size)]

    @cached_property
    def names(self) -> list[str]:
        return [f"b{index + 1}" for index in range(self.buyers)]

    @cached_property
    def options(self) -> list[Option]:
        """The first is to get nothing."""
        return list(range(self.size + 1)) if self.multi_unit else list(all_bundles(self.items))

    @cached_property
    def keys(self) -> list[Option]:
        """What the entries of a vector are the values of."""
        itemwise = self.kind in ("unit-demand", "additive")
        return [frozenset([item]) for item in self.items] if itemwise else self.options[1:]

    @property
    def allocation_count(self) -> int:
        return (
            math.comb(self.size + self.buyers, self.buyers)
            if self.multi_unit
            else int((self.buyers + 1) ** self.size)
        )

    def allocations(self) -> Iterator[tuple[Option, ...]]:
        if self.multi_unit:
            yield from quantity_splits(self.buyers, self.size)
            return
        for holders in product(range(-1, self.buyers), repeat=self.size):
            held = list(zip(self.items, holders, strict=True))
            yield tuple(frozenset(j for j, holder in held if holder == i) for i in range(self.buyers))

    def values(self, vector: Sequence[Real]) -> dict[Option, Real]:
        """The buyer's value for every option."""
        given = dict(zip(self.keys, vector, strict=True))
        if self.kind == "additive":
            return {
                bundle: smt.add(given[frozenset([j])] for j in sorted(bundle))
                for bundle in all_bundles(self.items)
            }
        return {option: given.get(option, 0) for option in self.options}

    def admits(self, vector: Sequence[Real]) -> Bool:
        """Whether the vector belongs to the class."""
        if self.kind.endswith("single-minded"):
            return smt.at_most(smt.count(smt.above(entry, 0) for entry in vector), 1)
        if self.kind != "monotone":
            return True
        value = self.values(vector)
        return smt.all_of(
            smt.at_least(value[b], value[b - {j}]) for b in all_bundles(self.items) for j in sorted(b)
        )

    def market(self, vectors: Vectors) -> AnyMarket:
        named = dict(zip(self.names, vectors, strict=True))
        if self.kind == "multi-unit":
            return MultiUnitMarket(self.size, {name: Schedule(vector) for name, vector in named.items()})
        if self.multi_unit:
            return MultiUnitMarket(
                self.size, {name: Quantity(v.index(max(v)) + 1, max(v)) for name, v in named.items()}
            )
        return Market(self.items, {name: self._valuation(vector) for name, vector in named.items()})

    def _valuation(self, vector: Sequence[Fraction]) -> Valuation:
        if self.kind in ("unit-demand", "additive"):
            return (Additive if self.kind == "additive" else UnitDemand)(
                dict(zip(self.items, vector, strict=True))
            )
        return Table([(as_items(key), value) for key, value in zip(self.keys, vector, strict=True) if value])

    def relabellings(self) -> Iterator[list[int]]:
        """For each renaming of the items, where each entry of a vector comes from."""
        position = {key: index for index, key in enumerate(self.keys)}
        for renamed in permutations(self.items) if not self.multi_unit else ():
            new_name = dict(zip(self.items, renamed, strict=True))
            yield [position[frozenset(new_name[j] for j in as_items(key))] for key in self.keys]

    def without_goods(self, vectors: Vectors) -> Iterator[Vectors]:
        """The vectors for one unit fewer, or for each item left out."""
        for gone in self.items if not self.multi_unit else [""]:
            kept = [i for i, key in enumerate(self.keys) if key != self.size and gone not in as_items(key)]
            yield [[vector[index] for index in kept] for vector in vectors]


def as_items(option: Option) -> Bundle:
    return EMPTY if isinstance(option, int) else option


@dataclass(frozen=True)
class Witness:
    """A market of a space, what it shows, and its value for an expression that is being maximised."""

    space: Space
    vectors: Vectors
    detail: str
    # None for an infinite value.
    value: Fraction | None = None

    @property
    def market(self) -> AnyMarket:
        return self.space.market(self.vectors)
