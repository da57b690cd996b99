"""Where climbs begin: at symmetric markets, at random ones, and near the best so far.

Ratio 1 is a wide plateau, on which a random market is hardly ever near a way up. Extremal markets tend to be
symmetric, and a symmetry leaves few variables, so it is from symmetric starts that most are found.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from markets.set_functions import DRAWS
from verify.hunt.ascent.chance import Chance
from verify.hunt.ascent.region import Kick
from verify.hunt.ascent.shapes import ClassShape, Shape, places_of, shape_of
from verify.hunt.ascent.simplex import Floats
from verify.hunt.spaces.space import Option, Space, as_items


@dataclass(frozen=True)
class Start:
    """A market to climb from, and the basis of the amounts that may move: a column for each orbit."""

    shape: Shape
    point: Floats
    basis: Floats

    @staticmethod
    def free(shape: Shape, point: Floats) -> "Start":
        """A start from which every amount moves by itself."""
        return Start(shape, point, np.eye(shape.length - 1))


def random_start(space: Space, chance: Chance) -> Start:
    """A market with no structure."""
    wants = tuple(_random_want(space, chance) for _ in range(space.buyers if space.single_minded else 0))
    shape = shape_of(space, wants)
    return Start.free(shape, _drawn(shape, chance))


def symmetric_start(space: Space, chance: Chance) -> Start:
    """A market that stays the same under one permutation of the buyers together with one of the items."""
    # A long cycle can be filled in more ways than a short one, so it is drawn more often.
    orders = range(2, max(2, space.buyers if space.multi_unit else space.size) + 1)
    (order,) = chance.choices(orders, weights=orders)
    # Sometimes no buyer moves, and each treats some items alike. A single-minded one would want them all.
    are_buyers_fixed = not (space.single_minded or space.multi_unit) and chance.random() < 0.25
    next_buyer = _permutation(space.buyers, 1 if are_buyers_fixed else order, chance)
    next_item = dict(
        zip(space.items, _shuffled(_permutation(space.size, order, chance), chance), strict=True)
    )

    def moved(place: int) -> int:
        if space.multi_unit or place == len(space.keys):
            return place
        return places_of(space)[
            frozenset(space.items[next_item[item]] for item in as_items(space.keys[place]))
        ]

    wants: dict[int, int] = {}
    for buyer in range(space.buyers if space.single_minded else 0):
        cycle = [] if buyer in wants else _cycle(buyer, next_buyer)
        want = _random_want(space, chance)
        # After one turn of her cycle the bundle must be back, so it takes in what it is moved to.
        while cycle and (back := _iterated(moved, want, len(cycle))) != want:
            want = places_of(space)[as_items(space.keys[want]) | as_items(space.keys[back])]
        wants |= {member: _iterated(moved, want, turns) for turns, member in enumerate(cycle)}
    shape = shape_of(space, tuple(wants[buyer] for buyer in sorted(wants)))
    next_column = [shape.column[next_buyer[buyer], moved(place)] for buyer, place in shape.entries]
    orbits = [min(_cycle(column, next_column)) for column in range(len(next_column))]
    basis = np.equal.outer(orbits, sorted(set(orbits))).astype(float)
    averages = _drawn(shape, chance)[:-1] @ basis / basis.sum(axis=0)
    return Start(shape, np.append(basis @ averages, 1.0), basis)


def mutated_start(shape: ClassShape, point: Floats, chance: Chance) -> Start:
    """The market with one buyer changed, or with some noise."""
    amounts, buyer = point[:-1].copy(), chance.randrange(shape.space.buyers)
    hers = shape.owners == buyer
    if shape.wants and chance.random() < 0.8:
        wants = list(shape.wants)
        wants[buyer] = _changed_want(shape.space, wants[buyer], chance)
        amounts[hers] = np.maximum(amounts[hers], amounts.mean() * chance.random()) * chance.uniform(0.7, 1.5)
        return Start.free(shape_of(shape.space, tuple(wants)), np.append(amounts, 1.0))
    fresh = _drawn(shape, chance)[:-1]
    if amounts.any():
        fresh *= np.median(amounts[amounts > amounts.max() * 1e-9]) / fresh.mean()
    kind = chance.random()
    if kind < 0.3:
        amounts[hers] = fresh[hers]
    elif kind < 0.6:
        amounts += chance.choice((0.02, 0.2, 0.5)) * fresh
    elif kind < 0.8:
        amounts *= chance.factors(shape.space.buyers, 0.4)[shape.owners]
    else:
        amounts *= chance.factors(len(amounts), chance.choice((0.03, 0.3)))
    return Start.free(shape, np.append(amounts, 1.0))


def random_kick(start: Start, chance: Chance) -> Kick:
    """For a first step. Some starts get none."""
    if chance.random() < 0.4:
        return Kick()
    source = None
    if isinstance(start.shape, ClassShape) and chance.random() < 0.35:
        amounts = _unshaped_values(start.shape, chance)
        source = np.append(start.basis @ amounts[start.basis.argmax(axis=0)], 1.0)
    return Kick(chance.choice((0.0, 0.1, 0.4)), chance.choice((0.0, 0.1, 0.3)), source)


def _iterated(function: Callable[[int], int], start: int, times: int) -> int:
    for _ in range(times):
        start = function(start)
    return start


def _cycle(first: int, permutation: list[int]) -> list[int]:
    cycle = [first]
    while permutation[cycle[-1]] != first:
        cycle.append(permutation[cycle[-1]])
    return cycle


def _permutation(size: int, order: int, chance: Chance) -> list[int]:
    """Its cycles' lengths divide the order, and long cycles are the likeliest."""
    lengths = [length for length in range(1, order + 1) if order % length == 0] + [order] * 3
    permutation: list[int] = []
    while (first := len(permutation)) < size:
        length = chance.choice([length for length in lengths if first + length <= size])
        permutation += [first + (index + 1) % length for index in range(length)]
    return permutation


def _shuffled(permutation: list[int], chance: Chance) -> list[int]:
    """Half the time, the same cycles on other elements, since a user's code may depend on their order."""
    if chance.random() < 0.5:
        return permutation
    name = chance.sample(range(len(permutation)), len(permutation))
    return [name[permutation[name.index(element)]] for element in range(len(permutation))]


def _random_want(space: Space, chance: Chance) -> int:
    size = chance.randint(1, space.size)
    return places_of(space)[size if space.multi_unit else frozenset(chance.sample(space.items, size))]


def _changed_want(space: Space, want: int, chance: Chance) -> int:
    if not space.multi_unit and chance.random() < 0.6:
        bundle: Option = as_items(space.keys[want]) ^ {chance.choice(space.items)}
        if bundle:
            return places_of(space)[bundle]
    return _random_want(space, chance)


@lru_cache(maxsize=64)
def _sizes_and_masks(space: Space) -> tuple[list[int], list[int]]:
    """For each place in a vector, the number of goods, and the bundle as bits. The last is for a budget."""
    keys = [*space.keys, space.options[-1] if space.tabulated or space.multi_unit else 1]
    sizes = [key if isinstance(key, int) else len(key) for key in keys]
    return sizes, [sum(1 << space.items.index(item) for item in as_items(key)) for key in keys]


def _unshaped_values(shape: ClassShape, chance: Chance) -> Floats:
    """Amounts that grow with the bundle's size, and are often sparse. They heed no class."""
    sizes = np.array(_sizes_and_masks(shape.space)[0])[[place for _, place in shape.entries]]
    density = 1 if shape.wants else chance.choice((1, 0.5, 0.25))
    amounts = (0.2 + chance.uniforms(len(sizes))) * sizes ** chance.random()
    amounts *= chance.uniforms(len(sizes)) < density
    return _with_rich_and_poor(shape, amounts, chance)


def _with_rich_and_poor(shape: ClassShape, amounts: Floats, chance: Chance) -> Floats:
    wealth = chance.factors(shape.space.buyers, chance.choice((0, 0.3, 1)))
    scaled: Floats = amounts * wealth[shape.owners] + 1e-3
    return scaled


def _drawn(shape: ClassShape, chance: Chance) -> Floats:
    """A random point, in the class or near it."""
    space = shape.space
    masks = np.array(_sizes_and_masks(space)[1][: space.width])
    if space.kind in DRAWS:
        top = chance.choice((1, 2, 4, 20))
        tables = np.array([DRAWS[space.kind](chance, space.size, top) for _ in space.names], float)[:, masks]
        amounts = _with_rich_and_poor(
            shape, (tables / tables.max(axis=1, initial=1)[:, None]).ravel(), chance
        )
    else:
        amounts = _unshaped_values(shape, chance)
    if space.kind == "monotone":
        is_part = (masks[:, None] & masks) == masks
        amounts = (amounts.reshape(space.buyers, 1, -1) * is_part).max(axis=2).ravel()
    for buyer, column in enumerate(shape.budget_columns):
        amounts[column] = amounts[shape.owners == buyer][:-1].max() * chance.uniform(0.1, 1.3)
    return np.append(amounts, 1.0)
