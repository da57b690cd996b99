"""Graph formats whose header names them and counts their lines: DIMACS, PACE and Matrix Market."""

import re
from dataclasses import replace

from markets.formats.json_node import parse_json
from markets.money import whole
from markets.size_limits import require_count
from reductions.graph import DIRECTIONS, WEIGHTS, Graph
from reductions.readers.graph_formats.matrices import from_entries
from reductions.readers.graph_formats.text import GraphReading, GraphText, is_number
from runtime.errors import InputError, located, quoted

LABELS_MARK = "c preselect labels/1 "
_DIMACS = re.compile(
    r"^[ \t]*(p[ \t]+(edges?|col|cnf)[ \t]+\S|p[ \t]+[a-z]+([ \t]+\d+){2}|e[ \t]+\d+[ \t]+\d)",
    re.MULTILINE | re.IGNORECASE,
)
# Their lines are not the edges of a graph.
_OTHER_PROBLEMS = ("cnf", "wcnf", "sat", "hs", "htd", "ocr", "dfvs")
_VERTEX_LINES = ("n", "v")


def is_dimacs(text: GraphText) -> bool:
    """Return whether some line is a DIMACS header or edge."""
    return bool(_DIMACS.search(text.text))


def read_dimacs(text: GraphText) -> GraphReading:
    """Read a DIMACS graph, or a PACE one, which differs only in leaving out the `e` before an edge."""
    lines = text.source.lines(("c", "C", "#", "%"))
    number, words = next(lines, (1, []))
    with located(f"line {number}"):
        if len(words) != 4 or words[0].lower() != "p" or words[1].lower() in _OTHER_PROBLEMS:
            raise InputError("expected the header 'p edge VERTICES EDGES'")
        order, count = require_count(whole(words[2]), "vertices"), require_count(whole(words[3]), "edges")
    edges, dropped = [], dict[str, bool]()
    for number, words in lines:
        kind = words.pop(0).lower() if words[0].isalpha() else "e"
        if kind in _VERTEX_LINES or len(words) > 2:
            dropped[WEIGHTS] = True
        if kind == "a":
            dropped[DIRECTIONS] = True
        if kind not in _VERTEX_LINES:
            with located(f"line {number}"):
                edges.append(_edge(words if kind in ("e", "a") else [], order))
    graph = Graph(order, edges, _labels(text, order))
    # Some files list each edge twice, and the header may count the lines or the edges.
    if len(edges) != count and (len(edges), len(graph.edges)) != (2 * count, count):
        hint = "; the file looks truncated" if len(edges) < count else ""
        raise InputError(f"end of file: the header counts {count} edges, but there are {len(edges)}{hint}")
    return GraphReading(graph, list(dropped))


def _edge(words: list[str], order: int) -> tuple[int, int]:
    if len(words) not in (2, 3) or not is_number(words[-1]):
        raise InputError("expected an edge, 'e U V'")
    u, v = whole(words[0]), whole(words[1])
    if u == v or not 1 <= min(u, v) <= max(u, v) <= order:
        raise InputError(f"an edge joins two different vertices from 1 to {order}")
    return u, v


def _labels(text: GraphText, order: int) -> list[str]:
    comment = re.search(f"^{LABELS_MARK}(.*)$", text.text, re.MULTILINE)
    if comment is None:
        return []
    with located("the labels comment"):
        labels = parse_json(comment[1]).names("vertex")
        if len(labels) != order:
            raise InputError("it no longer matches the vertices; delete it")
    return labels


def is_matrix_market(text: GraphText) -> bool:
    """Return whether the file starts with the Matrix Market banner."""
    return bool(re.match(r"\s*%+\s*MatrixMarket", text.text, re.IGNORECASE))


def read_matrix_market(text: GraphText) -> GraphReading:
    """Read a sparse or dense square matrix as an adjacency matrix, without its diagonal."""
    banner = text.text.lstrip().partition("\n")[0].lower().split()
    (number, size), *rows = list(text.source.lines(("%",))) or [(1, [])]
    is_dense, is_general = "array" in banner, "general" in banner
    with located(f"line {number}"):
        is_dense_skew = is_dense and "skew-symmetric" in banner[4:]
        if len(size) != (2 if is_dense else 3) or size[0] != size[1] or is_dense_skew:
            raise InputError("expected the size of a square matrix, 'N N ENTRIES'")
        order = require_count(whole(size[0]), "vertices")
        listed = order * order if is_general else order * (order + 1) // 2
        count = require_count(listed if is_dense else whole(size[2]), "entries")
    if len(rows) != count:
        raise InputError(f"end of file: the header counts {count} entries, but there are {len(rows)}")
    if is_dense:
        places = (
            [str(u), str(v)] for v in range(1, order + 1) for u in range(1 if is_general else v, order + 1)
        )
        rows = [(number, [*place, *words]) for (number, words), place in zip(rows, places, strict=True)]
    entries = [_entry(number, words, order) for number, words in rows]
    mirrored = [] if is_general else [(v, u, entry) for u, v, entry in entries]
    reading = from_entries(order, (entry for entry in entries + mirrored if entry[0] != entry[1]))
    if any(u == v and entry for u, v, entry in entries):
        return replace(reading, warnings=[*reading.warnings, "the diagonal is dropped"])
    return reading


def _entry(number: int, words: list[str], order: int) -> tuple[int, int, float]:
    """Read a row, a column and a value. A float will do: it only matters if the value is 0, 1 or neither."""
    with located(f"line {number}"):
        if len(words) < 2 or not all(map(is_number, words)):
            raise InputError(f"expected 'ROW COLUMN', perhaps with a value, not {quoted(' '.join(words))}")
        u, v = whole(words[0]), whole(words[1])
        if not 1 <= min(u, v) <= max(u, v) <= order:
            raise InputError(f"rows and columns are numbered from 1 to {order}")
    return u, v, sum(abs(float(word.replace(",", "."))) for word in words[2:]) if words[2:] else 1
