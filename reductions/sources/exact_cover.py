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
    if re.match(r"\s*\[\s*\[", source.text):
        return _from_json(Node({"sets": parse_json(source.text).data}))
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


@dataclass(frozen=True)
class _Line:
    number: int
    label: str | None
    names: list[str]


def _lines(source: Source) -> Iterator[_Line]:
    for number, words in source.lines(("#", "|")):
        text = " ".join(words).partition(" #")[0]
        if len(re.findall(r"[{(\[]", text)) > 1:
            raise InputError(f"line {number}: expected one set on each line")
        if labelled := _LABELLED.fullmatch(text):
            yield _Line(number, labelled[1].lower(), _NAME.findall(labelled[2]))
        elif (names := _NAME.findall(text)) and names[0].lower() in _HEADS:
            yield _Line(number, names[0].lower(), names[1:])
        elif names:
            yield _Line(number, None, names)


def _from_text(source: Source) -> ExactCover:
    lines = list(_lines(source))
    require_count(len(lines), "sets")
    heads, sets = ([line for line in lines if (line.label in _HEADS) == is_head] for is_head in (True, False))
    if len(heads) > 1:
        raise InputError(f"line {heads[1].number}: the elements are listed a second time")
    elements = heads[0].names if heads else _union(line.names for line in sets)
    order = dict.fromkeys(elements, 0)
    for line in sets:
        with located(f"line {line.number}"):
            _members(line.names, order)
    if not heads:
        _require_a_set_first(sets, elements)
    return ExactCover(elements, (line.names for line in sets))


def _union(sets: Iterable[list[str]]) -> list[str]:
    return list(dict.fromkeys(name for names in sets for name in names))


def _require_a_set_first(lines: list[_Line], elements: list[str]) -> None:
    """Other programs start with the elements, or with counts. Read as a set, either changes the answer."""
    if not lines:
        raise InputError("end of file: there are no elements and no sets")
    first = lines[0]
    names = first.names
    is_counts = (
        not first.label and len(names) <= 2 and str(len(lines) - 1) in names and all(map(str.isdigit, names))
    )
    if is_counts or len(names) == len(elements):
        other = "counts" if is_counts else "the list of elements"
        raise InputError(
            f"line {first.number}: this could be a set, or {other}; "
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
