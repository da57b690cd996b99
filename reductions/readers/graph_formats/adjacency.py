"""Graphs given by each vertex's neighbours: METIS, networkx's two adjacency lists, and igraph's LGL."""

import re
from collections.abc import Callable
from itertools import islice

from markets.money import whole
from markets.size_limits import require_count
from reductions.graph import Graph, loss_warnings, named_graph
from reductions.readers.graph_formats.text import (
    GraphReading,
    GraphText,
    Line,
    is_number,
    spellings,
    whole_number,
)
from runtime.errors import InputError, located

# networkx puts the time above an adjacency list, and above nothing else.
_NETWORKX = re.compile(r"^# GMT ", re.MULTILINE)


def _reads(read: Callable[[GraphText], GraphReading], text: GraphText) -> bool:
    """Return whether a reader accepts the text, for a layout so strict that only its own files pass."""
    try:
        read(text)
    except InputError:
        return False
    return True


def is_metis(text: GraphText) -> bool:
    """Return whether the text is a valid METIS file."""
    return len(text.lines) > 1 and _reads(read_metis, text)


def read_metis(text: GraphText) -> GraphReading:
    """Read `n m [fmt [ncon]]`, and then for each vertex a line of its neighbours, which may be blank."""
    header = text.lines[0] if text.lines else Line(1, [])
    with located(f"line {header.number}"):
        if not 2 <= len(header.names) <= 4 or not re.fullmatch("[01]{0,3}", "".join(header.names[2:3])):
            raise InputError("expected the header 'VERTICES EDGES', perhaps with a code such as 011")
        order, size = require_count(whole(header.names[0]), "vertices"), whole(header.names[1])
        # The code's digits say whether vertices have sizes, vertices have weights, and edges have weights.
        has_sizes, has_weights, has_lengths = (digit == "1" for digit in "".join(header.names[2:3]).zfill(3))
        weights_each = whole(header.names[3] if header.names[3:] else 1)
    # A vertex's size and weights come before its neighbours, and an edge's weight after its neighbour.
    skipped = (1 if has_sizes else 0) + (weights_each if has_weights else 0)
    stride = 2 if has_lengths else 1
    below = islice(enumerate(text.text.split("\n"), 1), header.number, None)
    rows = [(number, line.split()) for number, line in below if not line.lstrip().startswith(("%", "#"))]
    if len(rows) < order or any(words for _, words in rows[order:]):
        raise header.error(f"the header counts {order} vertices, but there is not a line for each")
    arcs = []
    for vertex, (number, words) in enumerate(rows[:order], 1):
        with located(f"line {number}"):
            arcs += [(vertex, whole(word)) for word in words[skipped::stride]]
    if len(arcs) != 2 * size or set(arcs) != {(v, u) for u, v in arcs} or len(set(arcs)) < len(arcs):
        raise header.error(f"the header counts {size} edges, and each must be listed at both of its ends")
    return GraphReading(Graph(order, arcs), loss_warnings(has_weights or has_lengths))


def _neighbours(text: GraphText) -> list[list[str]]:
    rows = [[line.names[0].removesuffix(":"), *line.names[1:]] for line in text.lines]
    spelled = spellings(name for row in rows for name in row)
    return [[spelled[name] for name in row] for row in rows]


def is_list(text: GraphText) -> bool:
    """Return whether each line is a vertex and then its neighbours, all of which have lines too."""
    if text.lines and all(line.names[0].endswith(":") for line in text.lines):
        return True
    if _NETWORKX.search(text.text[:4096]):
        return not is_multiline(text)
    if all(len(line.names) <= 2 for line in text.lines):
        return False
    rows = _neighbours(text)
    heads = {row[0] for row in rows}
    return len(heads) == len(rows) and all(len(set(row)) == len(row) and set(row) <= heads for row in rows)


def read_list(text: GraphText) -> GraphReading:
    """Read lines of a vertex and then its neighbours."""
    rows = _neighbours(text)
    return GraphReading(named_graph((row[0] for row in rows), ((row[0], v) for row in rows for v in row[1:])))


def is_multiline(text: GraphText) -> bool:
    """Return whether networkx wrote this as a multiline adjacency list."""
    is_marked = _NETWORKX.search(text.text[:4096]) or any(line.attributes for line in text.lines[:1000])
    return bool(is_marked and text.lines) and _reads(read_multiline, text)


def read_multiline(text: GraphText) -> GraphReading:
    """Read networkx's multiline list: `vertex degree`, and then a line for each neighbour."""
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
    return GraphReading(named_graph(vertices, edges), loss_warnings(weighted))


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
    """Return whether the `#` lines are LGL's and not comments: their names are like the other lines'."""
    if not text.text.lstrip().startswith("# ") or not _reads(read_lgl, text):
        return False
    blocks = _lgl_blocks(text)
    rows = [words for _, below in blocks for words in below]
    heads, neighbours = {head for head, _ in blocks}, {words[0] for words in rows}
    are_linked = bool(heads & neighbours) or all(map(is_number, heads | neighbours))
    if {len(words) for words in rows} == {2}:
        return are_linked or not any(map(is_number, neighbours))
    return are_linked and len(blocks) > 1 and all(len(words) == 1 for words in rows) and bool(rows)


def read_lgl(text: GraphText) -> GraphReading:
    """Read igraph's LGL: `# vertex`, and then a line for each neighbour, perhaps with a weight."""
    blocks = _lgl_blocks(text)
    edges = [(head, words[0]) for head, below in blocks for words in below]
    if len(set(edges)) < len(edges):
        raise InputError("a vertex has the same neighbour twice")
    weighted = any(len(words) > 1 for _, below in blocks for words in below)
    return GraphReading(named_graph((head for head, _ in blocks), edges), loss_warnings(weighted))
