"""Edge lists that say how many vertices there are, isolated ones included."""

import re
from dataclasses import dataclass
from itertools import count, islice

from markets.formats.questions import Question, remedy
from markets.size_limits import require_count
from reductions.graph import Graph, loss_warnings, named_graph
from reductions.readers.graph_formats.edges import ends_of, read_edges, vertices_in
from reductions.readers.graph_formats.text import (
    GraphReading,
    GraphText,
    Line,
    is_number,
    spellings,
    whole_number,
)
from runtime.errors import InputError, quoted

_SNAP = re.compile(
    r"^#\s*Nodes:\s*([0-9]{1,18})(?:\W+Edges:\s*([0-9]{1,18})|\s*$)", re.MULTILINE | re.IGNORECASE
)
_MENTIONS = {
    "vertices": r"\b(?:nodes|vertices|n)\s*[:=]\s*(\d{1,9})|(\d{1,9}) (?:nodes|vertices)"
    r"|^% \d+ (\d{1,9}) \d+$",
    "edges": r"\bedges\s*[:=]\s*(\d{1,9})|(\d{1,9}) edges|^% (\d{1,9}) \d+ \d+$",
}
# With this many edges, a first line that matches their number does not do so by chance.
_MANY = 10


@dataclass(frozen=True)
class _Counts:
    """The numbers of vertices and perhaps of edges, the lines that state them, and the lines below."""

    order: int
    size: int | None
    head: list[Line]
    body: list[Line]


def _has_title(lines: list[Line]) -> bool:
    """Return whether the first line is words, such as "n m", above lines of numbers."""
    if len(lines) < 3 or lines[0].delimiter != " " or any(map(is_number, lines[0].names)):
        return False
    return all(is_number(name) for line in lines[1:] for name in line.names)


def _counts(text: GraphText) -> _Counts | None:
    """Read counts from `n m`, from `n`, from n and m on a line each, or from a sparse matrix's `n n m`."""
    lines = text.lines[1:] if _has_title(text.lines) else text.lines
    numbers = [[whole_number(name) for name in line.names] for line in lines[:2]]
    if not lines or None in numbers[0] or lines[0].attributes:
        return None
    taken = 2 if list(map(len, numbers)) == [1, 1] and None not in numbers[1] else 1
    order, *rest = (number or 0 for row in numbers[:taken] for number in row)
    if len(rest) > 2 or (len(rest) == 2 and rest[0] != order):
        return None
    return _Counts(order, rest[-1] if rest else None, lines[:taken], lines[taken:])


def _first_number(names: set[str], order: int) -> int | None:
    """Return 1 or 0 if the vertices are among `order` consecutive numbers from there, or else None."""
    numbers = [int(name) if name.isdigit() and name == str(whole_number(name)) else -1 for name in names]
    return next(
        (first for first in (1, 0) if all(first <= number < first + order for number in numbers)), None
    )


def _has_size(ends: list[list[str]], size: int) -> bool:
    """Return whether there are `size` edges, each listed once or each listed both ways."""
    pairs = [frozenset(edge) for edge in ends if len(edge) == 2]
    return len(pairs) == size or (len(pairs), len(set(pairs))) == (2 * size, size)


def is_counted(text: GraphText) -> bool:
    """Return whether the first line could be counts that fit the rest of the file."""
    if (counts := _counts(text)) is None or not counts.order:
        return False
    pairs = sum(len(line.names) > 1 for line in counts.body)
    if counts.size is not None and pairs not in (counts.size, 2 * counts.size):
        return False
    ends = ends_of(counts.body)
    names = {name for edge in ends for name in edge}
    # Below both counts, a file may list every vertex on a line of its own.
    lone = sum(len(edge) == 1 for edge in ends)
    lists_every_vertex = counts.size is not None and lone == counts.order
    has_loop = any(len(set(edge)) < len(edge) for edge in ends)
    if (lone and not lists_every_vertex) or has_loop:
        return False
    if len({len(line.names) for line in counts.body} - {1}) > 1 or any(name.endswith(":") for name in names):
        return False
    if counts.size is not None and not _has_size(ends, counts.size):
        return False
    if any(whole_number(name) is None for name in names):
        return len(names) <= counts.order
    return _first_number(names, counts.order) is not None or len(names) == counts.order


def is_surely_counted(text: GraphText) -> bool:
    """Return whether the counts fit, and would be a strange way for a plain list to start."""
    if not is_counted(text) or (counts := _counts(text)) is None or not counts.body:
        return False
    ends = ends_of(counts.body)
    names = {name for edge in ends for name in edge}
    if any(whole_number(name) is None for name in names) or any(len(line.names) > 2 for line in counts.body):
        return True
    if _first_number(names, counts.order) is None:
        return len(ends) >= _MANY
    if counts.size is None or len(counts.head) == 2 or counts.size >= counts.order:
        return True
    as_edge = {str(counts.order), str(counts.size)}
    if as_edge <= names:
        return as_edge in map(set, ends)
    rises = all(int(edge[0]) <= int(edge[-1]) for edge in ends)
    return len(ends) >= _MANY or (rises and len(ends) > 2)


def _padded(graph: Graph, order: int) -> Graph:
    """Add isolated vertices, under numbers that no other has, until there are `order` in all."""
    names = set(graph.labels)
    edges = ([graph.label(u), graph.label(v)] for u, v in graph.edges)
    if (first := _first_number(names, require_count(order, "vertices"))) is not None:
        return named_graph(map(str, range(first, first + order)), edges)
    unused = (name for name in map(str, count(1)) if name not in names)
    return named_graph([*graph.labels, *islice(unused, order - graph.order)], edges)


def read_counted(text: GraphText) -> GraphReading:
    """Read an edge list below its counts, and check them."""
    if (counts := _counts(text)) is None:
        raise InputError("line 1: expected the number of vertices, and perhaps that of the edges")
    reading = read_edges(counts.body, checked=False)
    if reading.graph.order > counts.order:
        raise counts.head[0].error(f"it counts {counts.order} vertices, but there are {reading.graph.order}")
    if counts.size is not None and not _has_size(ends_of(counts.body), counts.size):
        raise counts.head[-1].error(
            f"it counts {counts.size} edges, but there are {len(reading.graph.edges)}"
        )
    numbers = " and ".join(str(line.number) for line in counts.head)
    remark = f"line {numbers} is a count" if len(counts.head) == 1 else f"lines {numbers} are counts"
    return GraphReading(_padded(reading.graph, counts.order), reading.warnings, remark)


def doubts(text: GraphText) -> list[str]:
    """Warn or ask if a first line that is read as an edge looks like counts that do not fit."""
    counts = _counts(text)
    if counts is None or not counts.size or not counts.body or text.source.options.format:
        return []
    names = set(spellings(vertices_in(counts.body)).values())
    if len(counts.head) == 2 or _first_number(names, counts.order) is None:
        return []
    if counts.size > max(counts.order + 1, len(counts.body)) and len(counts.head[0].names) == 2:
        raise counts.head[0].question(
            f"if this counts the vertices and edges, the file is truncated: {len(counts.body)} of "
            f"{counts.size} edges follow",
            remedy("format", "edges", "if it is an edge"),
        )
    return [
        f"line {counts.head[0].number} is read as an edge, since {counts.size} is not the number of edges"
    ]


def mentions(text: GraphText, graph: Graph, layout: str) -> list[str]:
    """Check a list against the counts in a comment or a title. Under --format, a shortfall is a warning."""
    if re.match(r"% ?bip\b", text.text) and not text.source.options.format:
        raise InputError(
            "line 1: each side of this bipartite graph has its own numbers; give them distinct names"
        )
    shortfalls = []
    # An edge may be listed twice, so the count may be that of the lines.
    for kind, present in (("vertices", graph.order), ("edges", len(text.lines))):
        found = re.search(_MENTIONS[kind], text.text[:1000], re.MULTILINE | re.IGNORECASE)
        if found and int(found[found.lastindex or 0]) > present:
            shortfall = (
                f"only {graph.order} vertices appear; "
                "to add isolated ones, put the number of vertices alone on the first line"
                if kind == "vertices"
                else f"only {len(graph.edges)} edges appear; it looks truncated"
            )
            shortfalls.append(f"the file says {quoted(found[0])}, but {shortfall}")
    if shortfalls and not text.source.options.format:
        raise Question(shortfalls[0], [remedy("format", layout, "to read it as it stands")], lead=". Or say ")
    return shortfalls


def is_snap(text: GraphText) -> bool:
    """Return whether the file has SNAP's comment `# Nodes: N Edges: M`."""
    return bool(_SNAP.search(text.text[:4096]))


def read_snap(text: GraphText) -> GraphReading:
    """Read a SNAP edge list, check its counts, and drop its loops."""
    if (header := _SNAP.search(text.text)) is None:
        raise InputError("line 1: expected the comment '# Nodes: N Edges: M'")
    order, ends = int(header[1]), ends_of(text.lines)
    if len({is_number(edge[0]) for edge in ends}) > 1:
        stray = next(line for line in text.lines if not is_number(line.names[0]))
        raise stray.error(f"{quoted(stray.names[0])} is not a vertex's number; start a comment with #")
    arcs = {tuple(edge) for edge in ends if len(edge) == 2}
    size = int(header[2] or len(arcs))
    if not _has_size(ends, size) and size not in (len(arcs), len(set(map(frozenset, arcs)))):
        raise Question(
            f"end of file: the header counts {size} edges, but there are {len(arcs)}",
            [remedy("format", "edges", "if this is a part of that graph")],
        )
    # SNAP's own tools pass over loops, and many of its graphs have some.
    lines = [
        Line(line.number, edge[:1]) if edge[0] == edge[-1] else line
        for line, edge in zip(text.lines, ends, strict=True)
    ]
    reading = read_edges(lines, checked=header[2] is None and not text.source.options.format)
    if reading.graph.order > order:
        raise Question(
            f"the header counts {order} vertices, but there are {reading.graph.order}",
            [remedy("format", "edges")],
        )
    is_directed = re.search(r"^#\s*Directed", text.text[:4096], re.MULTILINE) and any(
        arc[::-1] not in arcs for arc in arcs
    )
    dropped = loss_warnings(directions=bool(is_directed))
    if any(u == v for u, v in arcs):
        dropped.append("loops are dropped")
    return GraphReading(
        _padded(reading.graph, order), [*reading.warnings, *dropped], "the header counts the vertices"
    )
