"""Graphs given by each vertex's neighbours: METIS, adjacency lists and matrices."""

import re
from collections.abc import Callable, Iterable, Sequence
from decimal import Decimal
from itertools import islice
from typing import Any

from markets.formats.tables.labels import is_blank
from markets.money import whole
from markets.size_limits import require_count
from reductions.readers.graph_formats.text import GraphText, Line, Reading, is_number, spellings, whole_number
from reductions.sources.graph import DIRECTIONS, WEIGHTS, Graph, named_graph
from runtime.errors import InputError, located, quoted

# networkx puts the time above an adjacency list, and above nothing else.
_NETWORKX = re.compile(r"^# GMT ", re.MULTILINE)


def _reads(read: Callable[[GraphText], Reading], text: GraphText) -> bool:
    """For a layout so strict that only its own files pass."""
    try:
        read(text)
    except InputError:
        return False
    return True


def is_metis(text: GraphText) -> bool:
    return len(text.lines) > 1 and _reads(read_metis, text)


def read_metis(text: GraphText) -> Reading:
    """`n m [fmt [ncon]]`, then line v lists the neighbours of v, and is blank if there are none."""
    header = text.lines[0] if text.lines else Line(1, [])
    with located(f"line {header.number}"):
        if not 2 <= len(header.names) <= 4 or not re.fullmatch("[01]{0,3}", "".join(header.names[2:3])):
            raise InputError("expected the header 'VERTICES EDGES', perhaps with a code such as 011")
        order, size = require_count(whole(header.names[0]), "vertices"), whole(header.names[1])
        sizes, weights, lengths = (digit == "1" for digit in "".join(header.names[2:3]).zfill(3))
        skipped = sizes + weights * whole(header.names[3] if header.names[3:] else 1)
    below = islice(enumerate(text.text.split("\n"), 1), header.number, None)
    rows = [(number, line.split()) for number, line in below if not line.lstrip().startswith(("%", "#"))]
    if len(rows) < order or any(words for _, words in rows[order:]):
        raise header.error(f"the header counts {order} vertices, but there is not a line for each")
    arcs = []
    for vertex, (number, words) in enumerate(rows[:order], 1):
        with located(f"line {number}"):
            arcs += [(vertex, whole(word)) for word in words[skipped :: 1 + lengths]]
    if len(arcs) != 2 * size or set(arcs) != {(v, u) for u, v in arcs} or len(set(arcs)) < len(arcs):
        raise header.error(f"the header counts {size} edges, and each must be listed at both of its ends")
    return Reading(Graph(order, arcs), [WEIGHTS] * (weights or lengths))


def _neighbours(text: GraphText) -> list[list[str]]:
    rows = [[line.names[0].removesuffix(":"), *line.names[1:]] for line in text.lines]
    spelled = spellings(name for row in rows for name in row)
    return [[spelled[name] for name in row] for row in rows]


def is_list(text: GraphText) -> bool:
    if text.lines and all(line.names[0].endswith(":") for line in text.lines):
        return True
    if _NETWORKX.search(text.text[:4096]):
        return not is_multiline(text)
    if all(len(line.names) <= 2 for line in text.lines):
        return False
    rows = _neighbours(text)
    heads = {row[0] for row in rows}
    return len(heads) == len(rows) and all(len(set(row)) == len(row) and set(row) <= heads for row in rows)


def read_list(text: GraphText) -> Reading:
    rows = _neighbours(text)
    return Reading(named_graph((row[0] for row in rows), ((row[0], v) for row in rows for v in row[1:])))


def is_multiline(text: GraphText) -> bool:
    is_marked = _NETWORKX.search(text.text[:4096]) or any(line.attributes for line in text.lines[:1000])
    return bool(is_marked and text.lines) and _reads(read_multiline, text)


def read_multiline(text: GraphText) -> Reading:
    """networkx's other list: `vertex degree`, then a line for each neighbour."""
    lines, vertices, edges = iter(text.lines), [], []
    for line in lines:
        degree = whole_number(line.names[-1])
        below = list(islice(lines, degree or 0))
        if len(line.names) != 2 or len(below) != degree or any(len(other.names) != 1 for other in below):
            raise line.error("expected a vertex and its degree, and then a line for each neighbour")
        vertices.append(line.names[0])
        edges += [(line.names[0], other.names[0]) for other in below]
    if not {v for _, v in edges} <= set(vertices) or any(
        not line.attributes for line in text.lines if len(line.names) == 1
    ):
        raise InputError("each neighbour needs its attributes, and lines of its own")
    weighted = any(line.attributes not in ("", "{}") for line in text.lines)
    return Reading(named_graph(vertices, edges), [WEIGHTS] * weighted)


def _lgl_blocks(text: GraphText) -> list[tuple[str, list[list[str]]]]:
    """Each `# vertex`, with the words of the lines below it."""
    blocks: list[tuple[str, list[list[str]]]] = []
    for number, words in text.source.lines():
        if words[0] == "#" and len(words) == 2:
            blocks.append((words[1], []))
        elif blocks and words[0][0] != "#" and len(words) <= 2 and all(map(is_number, words[1:])):
            blocks[-1][1].append(words)
        else:
            raise InputError(f"line {number}: expected '# VERTEX', or a neighbour and perhaps a weight")
    return blocks


def is_lgl(text: GraphText) -> bool:
    """Its `#` lines must be more than comments: they hold names like those of the other lines."""
    if not text.text.lstrip().startswith("# ") or not _reads(read_lgl, text):
        return False
    blocks = _lgl_blocks(text)
    rows = [words for _, below in blocks for words in below]
    heads, neighbours = {head for head, _ in blocks}, {words[0] for words in rows}
    are_linked = bool(heads & neighbours) or all(map(is_number, heads | neighbours))
    if {len(words) for words in rows} == {2}:
        return are_linked or not any(map(is_number, neighbours))
    return are_linked and len(blocks) > 1 and all(len(words) == 1 for words in rows) and bool(rows)


def read_lgl(text: GraphText) -> Reading:
    """igraph's LGL: `# vertex`, then a line for each neighbour, perhaps with a weight."""
    blocks = _lgl_blocks(text)
    edges = [(head, words[0]) for head, below in blocks for words in below]
    if len(set(edges)) < len(edges):
        raise InputError("a vertex has the same neighbour twice")
    weighted = any(len(words) > 1 for _, below in blocks for words in below)
    return Reading(named_graph((head for head, _ in blocks), edges), [WEIGHTS] * weighted)


def _square(text: GraphText) -> tuple[list[str], list[list[str]]] | None:
    """The vertices' names, if it has any, and the entries."""
    lines = text.lines
    if len(lines) > 2 and all(re.fullmatch(f"[01]{{{len(lines)}}}", " ".join(line.fields)) for line in lines):
        return [], [list(line.fields[0]) for line in lines]
    if not lines or len(lines[-1].fields) < len(lines) - 2:
        return None
    first, rest = lines[0].names, [line.names for line in lines[1:]]
    if len(first) == len(rest) + 1 and (is_blank(first[0]) or first[1:] == [row[0] for row in rest]):
        first = first[1:] if rest and not is_number(first[0]) else first
    if rest and first == [row[0] for row in rest] and all(len(row) == len(rest) + 1 for row in rest):
        return first, [row[1:] for row in rest]
    if len(rest) > 1 and all(len(row) == len(rest) for row in rest):
        counting = [list(map(str, range(start, start + len(rest)))) for start in (0, 1)]
        if first == [str(len(rest))]:
            return [], rest
        if len(set(first)) == len(rest) == len(first) and (
            first in counting or not any(map(is_number, first))
        ):
            return first, rest
    rows = [line.names for line in lines]
    return ([], rows) if rest and all(len(row) == len(rows) for row in rows) else None


def _entry(word: str) -> Decimal | None:
    word = {"true": "1", "false": "0"}.get(word.lower(), word)
    return Decimal(word.replace(",", ".")) if is_number(word) else None


def is_matrix(text: GraphText) -> bool:
    if (square := _square(text)) is None:
        return False
    entries = [list(map(_entry, row)) for row in square[1]]
    values = {entry for row in entries for entry in row}
    is_hollow = not any(row[at] for at, row in enumerate(entries))
    has_row_names = len(text.lines[-1].names) > len(entries)
    if len(entries) <= 2 and not has_row_names:
        return is_hollow and values <= {0, 1}
    return None not in values and (is_hollow or values <= {0, 1} or len(entries) > 4)


def read_matrix(text: GraphText) -> Reading:
    if (square := _square(text)) is None:
        raise InputError("expected a square matrix, perhaps with the vertices' names above it and beside it")
    names, rows = square
    entries = []
    for u, (line, row) in enumerate(zip(text.lines[-len(rows) :], rows, strict=True), 1):
        for v, word in enumerate(row, 1):
            if (entry := _entry(word)) is None or (entry and u == v):
                raise line.error(f"{quoted(word)} is not a number, or it is on the diagonal and not 0")
            entries.append((u, v, entry))
    if len(set(names)) < len(names):
        raise text.lines[0].error("two vertices have the same name")
    return from_entries(len(rows), entries, names)


def from_entries(order: int, entries: Iterable[tuple[int, int, Any]], names: Sequence[str] = ()) -> Reading:
    arcs = {(u, v): entry for u, v, entry in entries if entry}
    is_triangle = len({u < v for u, v in arcs}) <= 1
    is_directed = not is_triangle and any((v, u) not in arcs for u, v in arcs)
    is_weighted = any(entry != 1 for entry in arcs.values())
    return Reading(Graph(order, arcs, names), [WEIGHTS] * is_weighted + [DIRECTIONS] * is_directed)


def read_sparse(matrix: Any) -> Reading:
    """A SciPy matrix in coordinate form."""
    if len(matrix.shape) != 2 or matrix.shape[0] != matrix.shape[1]:
        raise InputError("an adjacency matrix must be square")
    return from_entries(matrix.shape[0], zip(matrix.row + 1, matrix.col + 1, matrix.data, strict=True))
