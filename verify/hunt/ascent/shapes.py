"""Markets as vectors of floats.

A point lists a market's values and budgets, buyer by buyer, and ends with the constant 1. So a linear form
in those amounts, with its constant, is a row of the same length.
"""

from collections.abc import Sequence
from fractions import Fraction
from functools import cached_property, lru_cache

import numpy as np

from markets.money import ZERO
from markets.notions.sale import goods_in
from verify.hunt.ascent.simplex import Floats, Indices
from verify.hunt.spaces.space import Option, Space, Vectors, as_items

MOST_ALLOCATIONS = 20_000


class Stuck(Exception):
    """The ascent cannot go on from this market. It tries another."""


class Shape:
    """The markets of a space in which each single-minded buyer `wants` the key of a given number.

    In the other classes `wants` is empty, and the shape is the whole space. `entries` gives the buyer and the
    place in her vector of each amount of a point. `bids` lists each buyer with what she may want to have.
    """

    def __init__(self, space: Space, wants: tuple[int, ...]) -> None:
        self.space, self.wants = space, wants
        self.entries: list[tuple[int, int]] = []
        self.bids: list[tuple[int, Option]] = []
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
        self.bidders = np.array([buyer for buyer, _ in self.bids])

    @cached_property
    def budget_columns(self) -> list[int]:
        """Where each buyer's budget stands in a point. It is empty without budgets."""
        return [column for (_, place), column in self.column.items() if place == len(self.space.keys)]

    @cached_property
    def worths(self) -> Floats:
        """The value of each bid as a linear form. A last row of zeros stands for getting nothing."""
        rows, places = np.zeros((len(self.bids) + 1, self.length)), places_of(self.space)
        for row, (buyer, option) in zip(rows, self.bids, strict=False):
            is_summed = self.space.kind == "additive"
            for key in [frozenset([item]) for item in as_items(option)] if is_summed else [option]:
                row[self.column[buyer, places[key]]] = 1
        return rows

    @cached_property
    def goods(self) -> Floats:
        """How many of each good each bid asks for, again with a last row for nothing."""
        counts = [goods_in(option) for _, option in self.bids] + [{}]
        return np.array([[count.get(good, 0) for good in self.space.copies] for count in counts], float)

    @cached_property
    def supply(self) -> Floats:
        """The copies of each good. An unlimited supply is more than all buyers can take."""
        return np.array([copies or self.space.buyers + 1 for copies in self.space.copies.values()], float)

    @cached_property
    def allocations(self) -> Indices:
        """For each allocation, the number of the bid that each buyer wins, or -1 for nothing."""
        won, used = np.zeros((1, 0), np.int64), np.zeros((1, len(self.supply)))
        for buyer in range(self.space.buyers):
            bids = np.append(-1, np.flatnonzero(self.bidders == buyer))
            with_bid = used[:, None] + self.goods[bids]
            earlier, chosen = np.nonzero((with_bid <= self.supply).all(axis=2))
            if len(earlier) > MOST_ALLOCATIONS:
                raise Stuck
            won, used = np.column_stack([won[earlier], bids[chosen]]), with_bid[earlier, chosen]
        return won

    @cached_property
    def welfares(self) -> Floats:
        """The welfare of each allocation as a linear form."""
        return summed_over_buyers(self.worths, self.allocations)

    def vectors(self, amounts: Sequence[Fraction]) -> Vectors:
        """The buyers' vectors in which the entries have these amounts, and everything else is 0."""
        vectors = [[ZERO] * self.space.width for _ in range(self.space.buyers)]
        for (buyer, place), amount in zip(self.entries, amounts, strict=False):
            vectors[buyer][place] = amount
        return vectors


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
def shape_of(space: Space, wants: tuple[int, ...] = ()) -> Shape:
    """The shape, which is kept for a while, with all that has been computed about it."""
    return Shape(space, wants)


def as_point(space: Space, vectors: Vectors) -> tuple[Shape, Floats]:
    """An exact market's shape and point."""
    wants: tuple[int, ...] = ()
    if space.single_minded:
        wants = tuple(max(range(len(space.keys)), key=vector.__getitem__) for vector in vectors)
    shape = shape_of(space, wants)
    return shape, np.array([*(float(vectors[buyer][place]) for buyer, place in shape.entries), 1.0])
