"""Exact cover: whether some of the sets hold every element just once."""

from collections import Counter
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass
from itertools import combinations, product
from random import Random

from markets.formats.json_node import json_text
from markets.formats.source import Source
from reductions.readers.set_files import FORMAT, distinct, members, read_sets
from reductions.sources.problem import Effort, Solved, SourceProblem, only, shuffled
from runtime.errors import located


@dataclass(frozen=True, init=False)
class ExactCover:
    """Do some of the sets hold every element just once? A solution is a set of positions in `sets`, from 0.

    Attributes:
        elements: Their names, which become strings so that they can name items.
        sets: Each is a tuple of elements, in the order of `elements`. A set may be empty, or equal another.
    """

    elements: tuple[str, ...]
    sets: tuple[tuple[str, ...], ...]

    def __init__(self, elements: Iterable[object], sets: Iterable[Iterable[object]]) -> None:
        order = {element: index for index, element in enumerate(distinct(elements))}
        listed = []
        for number, given in enumerate(sets, 1):
            with located(f"set {number}"):
                listed.append(members(given, order))
        object.__setattr__(self, "elements", tuple(order))
        object.__setattr__(self, "sets", tuple(listed))


def covers_exactly(instance: ExactCover, chosen: Collection[int]) -> bool:
    """Return whether the sets at these positions hold every element just once."""
    if len(set(chosen)) < len(chosen) or not set(chosen) <= set(range(len(instance.sets))):
        return False
    return sorted(name for index in chosen for name in instance.sets[index]) == sorted(instance.elements)


def solve(instance: ExactCover) -> Solved:
    """Find an exact cover, if there is one."""
    return Solved(next(_covers(instance, None), None))


def _covers(instance: ExactCover, effort: Effort | None) -> Iterator[set[int]]:
    """Yield every exact cover, by Knuth's Algorithm X: branch on the element that the fewest sets hold."""
    sets = list(map(frozenset, instance.sets))
    stack = [(frozenset[int](), instance.elements, list(range(len(sets))))]
    while stack:
        chosen, uncovered, usable = stack.pop()
        if effort:
            effort.spend(1 + len(usable) // 8)
        if not uncovered:
            # Only empty sets are still usable, and any of them may be added.
            for count in range(len(usable) + 1):
                yield from ({*chosen, *empty} for empty in combinations(usable, count))
            continue
        holders = Counter(name for index in usable for name in sets[index])
        rarest = min(uncovered, key=holders.__getitem__)
        for index in (index for index in usable if rarest in sets[index]):
            rest = tuple(name for name in uncovered if name not in sets[index])
            stack.append((chosen | {index}, rest, [at for at in usable if sets[at].isdisjoint(sets[index])]))


def read(source: Source) -> ExactCover:
    """Read an instance from a text or JSON file."""
    return ExactCover(*read_sets(source))


def write(instance: ExactCover) -> str:
    """Return the instance as JSON."""
    return json_text({"format": FORMAT, "elements": instance.elements, "sets": instance.sets})


def _all_of_size(size: int) -> Iterator[ExactCover]:
    for count in range(1, size + 1):
        elements = tuple(map(str, range(1, count + 1)))
        subsets = [
            subset for length in (*range(1, count + 1), 0) for subset in combinations(elements, length)
        ]
        for sets in product(subsets, repeat=size - count):
            # These need none of the constructor's checks, which would take most of a long listing's time.
            instance = object.__new__(ExactCover)
            vars(instance).update(elements=elements, sets=sets)
            yield instance


def _reordered(instance: ExactCover, random: Random) -> ExactCover:
    return ExactCover(shuffled(instance.elements, random), instance.sets)


def _random(random: Random) -> ExactCover:
    elements = shuffled(range(1, random.randint(3, 5) + 1), random)
    lengths = random.choices((0, 1, 2, 3), (1, 6, 6, 6), k=random.randint(3, 6))
    return ExactCover(elements, (random.sample(elements, length) for length in lengths))


def _shaped(random: Random) -> ExactCover:
    """Draw sets of one size: at random, around a planted cover, or with every element in equally many."""
    length = random.choice((2, 3, 3, 3, 4))
    elements = range(1, length * 2 + 1)
    sets = [random.sample(elements, length) for _ in range(random.randint(1, 4))]
    shape = random.choice(("random", "planted", "regular"))
    if shape != "random":
        slots = shuffled([*elements] * (1 if shape == "planted" else random.randint(2, 3)), random)
        dealt = [slots[at : at + length] for at in range(0, len(slots), length)]
        sets = dealt + sets[1:] if shape == "planted" else dealt
    return ExactCover(elements, shuffled(list(map(set, sets)), random))


def _smaller(instance: ExactCover) -> Iterator[ExactCover]:
    elements, sets = instance.elements, instance.sets
    for index in range(len(sets)):
        yield ExactCover(elements, sets[:index] + sets[index + 1 :])
    for gone in elements:
        kept = ([name for name in names if name != gone] for names in sets)
        yield ExactCover((name for name in elements if name != gone), kept)


EXACT_COVER = SourceProblem(
    "exact-cover",
    solve,
    covers_exactly,
    all_of_size=_all_of_size,
    random=_random,
    smaller=_smaller,
    read=read,
    write=write,
    engine="Algorithm X",
    size_text="{} elements and sets in all",
    suffix=".json",
    accept=only(ExactCover),
    solutions=lambda instance, _: _covers(instance, Effort()),
    listing_text="with an element at least, up to the names and order of the elements",
    reordered=_reordered,
    shaped=_shaped,
)
