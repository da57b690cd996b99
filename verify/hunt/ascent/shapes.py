"""Markets as vectors of floats.

A point lists a market's values and budgets, buyer by buyer, or else a family's draws. It ends with the
constant 1, so a linear form in those amounts, with its constant, is a row of the same length.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from fractions import Fraction
from functools import cached_property, lru_cache

import numpy as np

from markets.market import AnyMarket
from markets.money import ZERO
from markets.notions.sale import goods_in
from verify.hunt.ascent.program import Stuck
from verify.hunt.ascent.recording import on_grid
from verify.hunt.ascent.simplex import Floats, Indices
from verify.hunt.concolic.markets import tracked_market
from verify.hunt.concolic.record import Record
from verify.hunt.spaces.space import Option, Space, Vectors, as_items

MOST_ALLOCATIONS = 20_000
# The allocations times the bids, which is about how many conditions of stability there are.
MOST_CLAUSES = 3_000_000
# The same for a user's notion, which has to be run on each.
MOST_CLAUSES_BY_DEFINITION = 300_000


class Shape(ABC):
    """Markets that differ only in their amounts, each of which is a linear form in a point.

    Attributes:
        space: The hunt's space that holds them.
        layout: A built-in class with the same numbers of buyers and goods.
        length: The length of a point.
        bids: Each buyer in turn, with each bundle or quantity that she may want. All have equally many.
        worths: The value of each bid. A last row of zeros stands for getting nothing.
        budgets: Each buyer's budget. It has no rows without budgets.
        supply: The copies of each good.
        conditions: Forms that must be at most 0, and for each whether it must be below 0.
    """

    space: Space
    layout: Space
    length: int
    bids: list[tuple[int, Option]]
    worths: Floats
    budgets: Floats
    supply: Floats
    conditions: tuple[Floats, Floats]

    @abstractmethod
    def vectors(self, amounts: Sequence[Fraction]) -> Vectors:
        """The space's vectors for a point with these amounts."""

    def rates(self, slope: Sequence[Fraction]) -> Vectors:
        """How the vectors change along a direction. An empty one is 0."""
        return self.vectors(slope)

    @abstractmethod
    def from_layout(self, forms: Floats) -> Floats:
        """Forms in all entries of the layout's vectors, and a constant, as forms in a point."""

    @abstractmethod
    def tracked_market(self, record: Record, point: Floats) -> AnyMarket:
        """The point's market, with amounts that tell the record how they are compared."""

    @cached_property
    def bidders(self) -> Indices:
        """The buyer of each bid."""
        return np.array([buyer for buyer, _ in self.bids])

    @cached_property
    def goods(self) -> Floats:
        """How many of each good each bid asks for, with a last row for nothing."""
        counts = [goods_in(option) for _, option in self.bids] + [{}]
        return np.array([[count.get(good, 0) for good in self.layout.copies] for count in counts], float)

    @cached_property
    def allocations(self) -> Indices:
        """For each allocation, the number of the bid that each buyer wins, or -1 for nothing."""
        won, used = np.zeros((1, 0), np.int64), np.zeros((1, len(self.supply)))
        for buyer in range(self.layout.buyers):
            bids = np.append(-1, np.flatnonzero(self.bidders == buyer))
            with_bid = used[:, None] + self.goods[bids]
            earlier, chosen = np.nonzero((with_bid <= self.supply).all(axis=2))
            if len(earlier) > MOST_ALLOCATIONS or len(earlier) * len(self.bids) > MOST_CLAUSES:
                raise Stuck
            won, used = np.column_stack([won[earlier], bids[chosen]]), with_bid[earlier, chosen]
        return won

    @cached_property
    def welfares(self) -> Floats:
        """The welfare of each allocation as a linear form."""
        return summed_over_buyers(self.worths, self.allocations)


class ClassShape(Shape):
    """The markets of a built-in class in which each single-minded buyer `wants` the key of a given number.

    In the other classes `wants` is empty. `entries` gives, for each amount of a point, its buyer and its
    place in her vector, and `column` is the inverse.
    """

    def __init__(self, space: Space, wants: tuple[int, ...]) -> None:
        self.space = self.layout = space
        self.wants = wants
        self.entries: list[tuple[int, int]] = []
        self.bids = []
        for buyer in range(space.buyers):
            places = [wants[buyer]] if wants else range(len(space.keys))
            options = space.options[1:] if space.kind == "additive" else [space.keys[at] for at in places]
            self.entries += [(buyer, place) for place in places]
            self.bids += [(buyer, option) for option in options]
            if space.budgets:
                self.entries.append((buyer, len(space.keys)))
        self.column = {entry: column for column, entry in enumerate(self.entries)}
        self.length = len(self.entries) + 1
        self.owners = np.array([buyer for buyer, _ in self.entries])
        self.budget_columns = [at for (_, place), at in self.column.items() if place == len(space.keys)]
        self.budgets = np.eye(self.length)[self.budget_columns]
        self.worths = self._worths()
        self.supply = supply_of(space.copies.values(), space.buyers)
        self.conditions = np.zeros((0, self.length)), np.zeros(0)

    def _worths(self) -> Floats:
        rows, places = np.zeros((len(self.bids) + 1, self.length)), places_of(self.space)
        for row, (buyer, option) in zip(rows, self.bids, strict=False):
            is_summed = self.space.kind == "additive"
            for key in [frozenset([item]) for item in as_items(option)] if is_summed else [option]:
                row[self.column[buyer, places[key]]] = 1
        return rows

    def vectors(self, amounts: Sequence[Fraction]) -> Vectors:
        """The buyers' vectors in which the entries have these amounts, and everything else is 0."""
        vectors = [[ZERO] * self.space.width for _ in range(self.space.buyers)]
        for (buyer, place), amount in zip(self.entries, amounts, strict=False):
            vectors[buyer][place] = amount
        return vectors

    def from_layout(self, forms: Floats) -> Floats:
        """Leave out the values that are 0 in this shape."""
        return forms[:, [buyer * self.space.width + place for buyer, place in self.entries] + [-1]]

    def tracked_market(self, record: Record, point: Floats) -> AnyMarket:
        """The values that are 0 in this shape get a name that is no column."""
        names = [
            [str(self.column.get((buyer, place), "zero")) for place in range(self.space.width)]
            for buyer in range(self.space.buyers)
        ]
        return tracked_market(self.space, record, names, self.vectors(on_grid(point)))


def supply_of(copies: Iterable[int | None], buyers: int) -> Floats:
    """The copies of each good. An unlimited supply becomes more than all buyers can take."""
    return np.array([count or buyers + 1 for count in copies], float)


def summed_over_buyers(rows: Floats, allocations: Indices) -> Floats:
    """For each allocation, the sum of the rows of the bids that are won."""
    total = np.zeros((len(allocations), rows.shape[1]))
    for won in allocations.T:
        total += rows[won]
    return total


@lru_cache(maxsize=64)
def places_of(space: Space) -> dict[Option, int]:
    """The place of each bundle or quantity in a buyer's vector."""
    return {key: place for place, key in enumerate(space.keys)}


@lru_cache(maxsize=64)
def shape_of(space: Space, wants: tuple[int, ...] = ()) -> ClassShape:
    """The shape, which is kept for a while, with all that has been computed about it."""
    return ClassShape(space, wants)


def as_point(space: Space, vectors: Vectors) -> tuple[ClassShape, Floats]:
    """An exact market's shape and point. Very large or small amounts are scaled, as the LPs need."""
    largest = max(map(max, vectors))
    scale = largest if largest > 200 or 0 < 100 * largest < 1 else 1
    wants: tuple[int, ...] = ()
    if space.single_minded:
        wants = tuple(max(range(len(space.keys)), key=vector.__getitem__) for vector in vectors)
    shape = shape_of(space, wants)
    return shape, np.array([*(float(vectors[buyer][place] / scale) for buyer, place in shape.entries), 1.0])
