"""Exact cover: whether some of the sets hold every element just once."""

import re
from collections import Counter
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass
from itertools import combinations
from random import Random

from markets.errors import InputError, located, quoted, unknown
from markets.formats.json_node import Node, json_text, parse_json
from markets.formats.source import Source
from markets.limits import require_count
from reductions.sources.problem import Solved, SourceProblem, only

FORMAT = "exact-cover/1"
_HEADS = ("elements", "universe")
_LABELLED = re.compile(r"([^\s:=]+)\s*[:=](.*)")
_NAME = re.compile(r"""[^\s,;{}()\[\]"']+""")


@dataclass(frozen=True, init=False)
class ExactCover:
    """Elements become strings, so they can name items. A solution is a set of positions in `sets`, from 0."""

    elements: tuple[str, ...]
    sets: tuple[tuple[str, ...], ...]

    def __init__(self, elements: Iterable[object], sets: Iterable[Iterable[object]]) -> None:
        order = {element: index for index, element in enumerate(_distinct(elements))}
        listed = []
        for number, given in enumerate(sets, 1):
            with located(f"set {number}"):
                listed.append(_members(given, order))
        object.__setattr__(self, "elements", tuple(order))
        object.__setattr__(self, "sets", tuple(listed))


def _distinct(given: Iterable[object]) -> list[str]:
    names = list(map(str, given))
    if len(set(names)) < len(names):
        raise InputError(f"the element {quoted(Counter(names).most_common(1)[0][0])} is named twice")
    return names


def _members(given: Iterable[object], order: dict[str, int]) -> tuple[str, ...]:
    if not (names := _distinct(given)):
        raise InputError("a set needs at least one element")
    for name in names:
        if name not in order:
            raise unknown("element", name, order)
    return tuple(sorted(names, key=order.__getitem__))


def covers_exactly(instance: ExactCover, chosen: Collection[int]) -> bool:
    if not set(chosen) <= set(range(len(instance.sets))):
        return False
    return sorted(name for index in chosen for name in instance.sets[index]) == sorted(instance.elements)


def solve(instance: ExactCover) -> Solved:
    """Knuth's Algorithm X: branch on the element that the fewest remaining sets hold."""
    sets = list(map(frozenset, instance.sets))
    stack = [(frozenset[int](), instance.elements, list(range(len(sets))))]
    while stack:
        chosen, uncovered, usable = stack.pop()
        if not uncovered:
            return Solved(set(chosen))
        holders = Counter(name for index in usable for name in sets[index])
        rarest = min(uncovered, key=holders.__getitem__)
        for index in (index for index in usable if rarest in sets[index]):
            rest = tuple(name for name in uncovered if name not in sets[index])
            stack.append((chosen | {index}, rest, [at for at in usable if sets[at].isdisjoint(sets[index])]))
    return Solved(None)


def read(source: Source) -> ExactCover:
    """JSON with `sets`, or text with a set on each line. Either may also list the `elements`."""
    is_json = re.match(r'\s*\{\s*"[^"]*"\s*:', source.text)
    return _from_json(parse_json(source.text)) if is_json else _from_text(source)


def _from_json(root: Node) -> ExactCover:
    def names(node: Node) -> list[str]:
        return [name.data if isinstance(name.data, str) else name.text() for name in node.elements()]

    fields = root.fields(["sets"], ["format", "description", *_HEADS])
    if "format" in fields:
        root.require_format(FORMAT)
    sets = list(map(names, fields["sets"].elements()))
    declared = [names(fields[head]) for head in _HEADS if head in fields]
    if len(declared) > 1:
        raise root.error("give 'elements' or 'universe', not both")
    return ExactCover(declared[0] if declared else _union(sets), sets)


def _from_text(source: Source) -> ExactCover:
    elements, lines = None, dict[int, list[str]]()
    for number, words in source.lines(("#", "|")):
        line = " ".join(words).partition(" #")[0]
        labelled = _LABELLED.fullmatch(line)
        first, *names = _NAME.findall(f"{labelled[1]} {labelled[2]}" if labelled else line) or [""]
        if first.lower() in _HEADS and elements is None:
            elements = names
        elif first.lower() in _HEADS:
            raise InputError(f"line {number}: the elements are listed a second time")
        elif first:
            lines[number] = names if labelled else [first, *names]
        require_count(len(lines), "sets")
    if elements is None:
        elements = _union(lines.values())
        _require_a_set_first(lines, elements)
    order = dict.fromkeys(elements, 0)
    for number, names in lines.items():
        with located(f"line {number}"):
            _members(names, order)
    return ExactCover(elements, lines.values())


def _union(sets: Iterable[list[str]]) -> list[str]:
    return list(dict.fromkeys(name for names in sets for name in names))


def _require_a_set_first(lines: dict[int, list[str]], elements: list[str]) -> None:
    """Other programs start with the elements, or with counts. Read as a set, either changes the answer."""
    if not lines:
        raise InputError("end of file: there are no elements and no sets")
    number, first = next(iter(lines.items()))
    is_counts = len(first) <= 2 and str(len(lines) - 1) in first and all(map(str.isdigit, first))
    if is_counts or len(first) == len(elements):
        raise InputError(
            f"line {number}: this could be a set, or {'counts' if is_counts else 'the list of elements'}; "
            "start the file with a line 'elements A B ...', and give only sets after it"
        )


def write(instance: ExactCover) -> str:
    return json_text({"format": FORMAT, "elements": instance.elements, "sets": instance.sets})


def _subsets(count: int) -> list[tuple[int, ...]]:
    return [own for size in range(1, count + 1) for own in combinations(range(1, count + 1), size)]


def _all_of_size(size: int) -> Iterator[ExactCover]:
    for count in range(1, size + 1):
        families = combinations(_subsets(count), size - count)
        yield from (ExactCover(range(1, count + 1), sets) for sets in families)


def _random(random: Random) -> ExactCover:
    elements = range(1, random.randint(3, 5) + 1)
    return ExactCover(
        elements, (random.sample(elements, random.randint(1, 3)) for _ in range(random.randint(3, 6)))
    )


def _smaller(instance: ExactCover) -> Iterator[ExactCover]:
    elements, sets = instance.elements, instance.sets
    for gone in elements:
        kept = filter(None, ([name for name in own if name != gone] for own in sets))
        yield ExactCover((name for name in elements if name != gone), kept)
    for index in range(len(sets)):
        yield ExactCover(elements, sets[:index] + sets[index + 1 :])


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
    size_text="{} elements and distinct sets in all",
    suffix=".json",
    accept=only(ExactCover),
)
