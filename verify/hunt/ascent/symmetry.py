"""Naming a symmetry of a witness, which helps a reader to see its pattern. It is computed exactly."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from itertools import count

from verify.hunt.spaces.space import CLASSES, Witness, as_items

# The search for the best symmetry stops after so many partial maps of the items.
_MOST_NODES = 4000
# For each buyer's positive amounts: a bundle's items, a mark for any other key, and a number for the amount.
_Bids = Sequence[Sequence[tuple[frozenset[str], int, int]]]


def symmetry_of(witness: Witness) -> str:
    """A sentence that gives a permutation of buyers and items under which the market stays the same.

    Of those that it finds, it takes one with the fewest cycles. It is empty if nothing would move.
    """
    space = witness.space
    if space.kind not in CLASSES:
        return ""
    numbers: dict[Fraction, int] = defaultdict(count().__next__)
    bids = [
        [
            (as_items(key), key if isinstance(key, int) else 0, numbers[amount])
            for key, amount in zip([*space.keys, -1], vector, strict=False)
            if amount
        ]
        for vector in witness.vectors
    ]
    items = [] if space.multi_unit else space.items
    symmetries = (
        (
            _cycles(_buyer_map(bids, space.names, items, images)),
            _cycles(dict(zip(items, images, strict=True))),
        )
        for images in _item_maps(bids, items)
    )
    buyer_cycles, item_cycles = max(
        symmetries, key=lambda pair: sum(len(cycle) - 1 for part in pair for cycle in part)
    )
    moved = [
        f"the {what} are permuted as {''.join(map(_written, cycles))}"
        for what, cycles in (("items", item_cycles), ("buyers", buyer_cycles))
        if cycles
    ]
    return f"The market stays the same when {' and '.join(moved)}." if moved else ""


def _written(cycle: Sequence[str]) -> str:
    return f"({' '.join(cycle)})"


def _views(bids: _Bids, items: Sequence[str]) -> list[object]:
    """Each buyer as far as these items show, each of which is known only by its place in the list."""
    return [
        tuple(sorted((mark, amount, *(item in bundle for item in items)) for bundle, mark, amount in hers))
        for hers in bids
    ]


def _item_maps(bids: _Bids, items: Sequence[str]) -> Iterator[list[str]]:
    """The images of the items under each symmetry, the identity first."""
    expected = [Counter(_views(bids, items[:length])) for length in range(len(items) + 1)]
    partial_maps: list[list[str]] = [[]]
    for _ in range(_MOST_NODES):
        if not partial_maps:
            return
        images = partial_maps.pop()
        if Counter(_views(bids, images)) != expected[len(images)]:
            continue
        if len(images) == len(items):
            yield images
        partial_maps += ([*images, item] for item in reversed(items) if item not in images)


def _buyer_map(
    bids: _Bids, names: Sequence[str], items: Sequence[str], images: Sequence[str]
) -> dict[str, str]:
    """Whom each buyer becomes when the items are renamed. Buyers who are alike move round a cycle."""
    matches = defaultdict(list)
    for name, view in zip(names, _views(bids, images), strict=True):
        matches[view].append(name)
    rotated = {view: iter([*alike[1:], alike[0]]) for view, alike in matches.items()}
    return {name: next(rotated[view]) for name, view in zip(names, _views(bids, items), strict=True)}


def _cycles(permutation: Mapping[str, str]) -> list[list[str]]:
    """Those of two elements or more."""
    cycles, seen = [], set()
    for first in permutation:
        cycle, element = [], first
        while element not in seen:
            seen.add(element)
            cycle.append(element)
            element = permutation[element]
        if len(cycle) > 1:
            cycles.append(cycle)
    return cycles
