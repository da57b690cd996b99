"""Reading the elements and the sets of an exact cover problem.

A count, a label or a heading that is taken for a set changes the answer. So a text file that could hold
one is refused, unless it lists its elements.
"""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass

from markets.formats.json_node import JsonNode, parse_json
from markets.formats.source import Source
from markets.size_limits import require_count
from reductions.readers.number_files import uncommented_lines
from runtime.errors import InputError, located, quoted, unknown

FORMAT = "exact-cover/1"
# The elements, and the sets.
Sets = tuple[list[str], list[list[str]]]
_HEADS = ("elements", "universe")
_COUNT_LABELS = ("n", "m", "k", "q", "count", "size", "sets")
_LABELLED = re.compile(r"([^\s:=]+)\s*[:=](.*)")
_NAME = re.compile(r"""[^\s,;{}()\[\]"']+""")
# Also as numpy and spreadsheets write them.
_BIT = re.compile(r"[01](\.0*)?([eE][+-]?0+)?")
_BRACKETS = re.compile(r"[{}()\[\]]")


def distinct(given: Iterable[object]) -> list[str]:
    """Return the elements' names as strings, and refuse one that comes twice."""
    names = list(map(str, given))
    if len(set(names)) < len(names):
        raise InputError(f"the element {quoted(Counter(names).most_common(1)[0][0])} is named twice")
    return names


def members(given: Iterable[object], order: Mapping[str, int]) -> tuple[str, ...]:
    """Return a set's elements, sorted by their positions in `order`, and refuse an unknown one."""
    names = distinct(given)
    for name in names:
        if name not in order:
            raise unknown("element", name, order)
    return tuple(sorted(names, key=order.__getitem__))


def read_sets(source: Source) -> Sets:
    """Read JSON with `sets`, or text with a set on each line. Either may list `elements`, or be a matrix."""
    if re.match(r"\s*\[\s*\[", source.text):
        return _from_json(source, JsonNode({"sets": parse_json(source.text).data}))
    if re.match(r'\s*\{\s*"[^"]*"\s*:', source.text):
        return _from_json(source, parse_json(source.text))
    return _from_text(source)


def _from_json(source: Source, root: JsonNode) -> Sets:
    def names(node: JsonNode) -> list[str]:
        return [name.data if isinstance(name.data, str) else name.text() for name in node.elements()]

    fields = root.fields(["sets"], ["format", "description", *_HEADS])
    if "format" in fields:
        root.require_format(FORMAT)
    sets = list(map(names, fields["sets"].elements()))
    heads = [names(fields[head]) for head in _HEADS if head in fields]
    if len(heads) > 1:
        raise root.error("give 'elements' or 'universe', not both")
    declared = heads[0] if heads else None
    if _is_matrix(sets):
        return _from_matrix(source, {f"row {row}": bits for row, bits in enumerate(sets, 1)}, declared)
    return _union(sets) if declared is None else declared, sets


def _is_matrix(rows: Sequence[list[str]]) -> bool:
    """Return whether the rows are mostly 0 and 1, and cannot be sets since one repeats an entry."""
    bits = sum(bool(_BIT.fullmatch(entry)) for row in rows for entry in row)
    return 3 * bits > 2 * sum(map(len, rows)) and any(len(set(row)) < len(row) for row in rows)


def _from_matrix(source: Source, rows: Mapping[str, list[str]], declared: list[str] | None) -> Sets:
    """Read a 0/1 matrix with a row for each set. The keys of `rows` say where each is, for messages."""
    first, *_ = rows.values()
    elements = [str(column) for column in range(1, len(first) + 1)] if declared is None else declared
    for place, bits in rows.items():
        if stray := next((bit for bit in bits if not _BIT.fullmatch(bit)), None):
            raise InputError(f"{place}: this looks like a 0/1 matrix, but it has the entry {quoted(stray)}")
        if len(bits) != len(elements):
            raise InputError(
                f"{place}: this row of a 0/1 matrix has {len(bits)} entries, not {len(elements)}"
            )
    source.announce(
        f"a 0/1 matrix, with its {len(rows)} rows as sets and its {len(first)} columns as elements"
    )
    sets = [
        [name for name, bit in zip(elements, bits, strict=True) if bit[0] == "1"] for bits in rows.values()
    ]
    return elements, sets


@dataclass(frozen=True)
class _Line:
    number: int
    label: str | None
    names: list[str]
    has_brackets: bool


def _lines(source: Source) -> Iterator[_Line]:
    for number, text in uncommented_lines(source):
        if text.startswith("|"):
            # A comment, in Knuth's programs.
            continue
        brackets = "".join(_BRACKETS.findall(text))
        if brackets not in ("", "{}", "()", "[]"):
            raise InputError(f"line {number}: expected one set on each line")
        label, names = None, _NAME.findall(text)
        if labelled := _LABELLED.fullmatch(text):
            label, names = labelled[1], _NAME.findall(labelled[2])
        elif names and names[0].lower() in _HEADS:
            label, *names = names
        if stray := next((name for name in names if name in ("|", ":", "=", "...", "…")), None):
            raise InputError(f"line {number}: {quoted(stray)} is no name of an element")
        if names == ["∅"]:
            names, brackets = [], "{}"
        if label and not (names or brackets):
            raise InputError(f"line {number}: a set needs its elements on the same line, or {{}} for none")
        if names or brackets:
            yield _Line(number, label, names, bool(brackets))


def _from_text(source: Source) -> Sets:
    heads, lines = list[_Line](), list[_Line]()
    for line in _lines(source):
        (heads if (line.label or "").lower() in _HEADS else lines).append(line)
    require_count(len(lines), "sets")
    if len(heads) > 1:
        raise InputError(f"line {heads[1].number}: the elements are listed a second time")
    declared, sets = heads[0].names if heads else None, [line.names for line in lines]
    if _is_matrix(sets):
        return _from_matrix(source, {f"line {line.number}": line.names for line in lines}, declared)
    if declared is None and not lines:
        raise InputError("end of file: there are no elements and no sets")
    elements = _union(sets) if declared is None else declared
    order = dict.fromkeys(elements, 0)
    for line in lines:
        with located(f"line {line.number}"):
            members(line.names, order)
    for line, other_reading in _doubts(lines, elements) if declared is None else ():
        raise InputError(
            f"line {line.number}: this could be a set, or {other_reading}; "
            "start the file with a line 'elements A B ...', and give only sets after it"
        )
    return elements, sets


def _union(sets: Iterable[list[str]]) -> list[str]:
    return list(dict.fromkeys(name for names in sets for name in names))


def _doubts(lines: list[_Line], elements: list[str]) -> Iterator[tuple[_Line, str]]:
    """Yield each line that other programs write for something else than a set, with what that is."""
    first, *rest = lines
    is_bare = not (first.label or first.has_brackets)
    if (is_bare or first.label in _COUNT_LABELS) and _could_be_counts(first, rest):
        yield first, "counts"
    if len(first.names) == len(elements):
        yield first, "the list of elements"
    bare = [line for line in lines if not (line.label or line.has_brackets)]
    if any(map(str.isdecimal, elements)):
        worded = (line for line in bare if not all(map(str.isdecimal, line.names)))
        yield from ((line, "hold a heading or a label") for line in worded)
    if len(bare) == len(lines) > 1:
        if all(line.names[0] == str(len(line.names) - 1) for line in lines):
            yield first, "a set after its size"
        if all(line.names[-1] in ("0", "-1") for line in lines):
            yield first, "a set with a closing mark"
        if all(re.fullmatch(f"[01]{{{len(first.names[0])}}}", " ".join(line.names)) for line in lines):
            yield first, "a row of a matrix, which needs spaces between its entries"


def _could_be_counts(first: _Line, rest: list[_Line]) -> bool:
    """Return whether the first line may count the sets or the elements, some of which may be in no set."""
    if len(first.names) > 3 or not all(name.isdecimal() and len(name) < 19 for name in first.names):
        return False
    named = _union(line.names for line in rest)
    highest = max((int(name) for name in named if name.isdecimal() and len(name) < 19), default=0)
    counts = list(map(int, first.names))
    if len(counts) == 1:
        return bool(first.label) or counts[0] in (len(rest), len(named)) or counts[0] >= highest
    if len(counts) == 2:
        is_only_pair = all(len(line.names) != 2 for line in rest)
        return len(rest) in counts or (is_only_pair and max(counts) >= highest)
    # A sparse matrix starts with its numbers of rows, columns and entries.
    return len(rest) in counts and sum(len(line.names) for line in rest) in counts
