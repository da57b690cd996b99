"""Graph formats whose header names them and counts their lines: DIMACS, PACE and Matrix Market."""

import re
from dataclasses import replace

from markets.formats.json_node import parse_json
from markets.money import whole
from markets.size_limits import require_count
from reductions.readers.graph_formats.adjacency import from_entries
from reductions.readers.graph_formats.text import GraphText, Reading, is_number
from reductions.sources.graph import DIRECTIONS, WEIGHTS, Graph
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
    return bool(_DIMACS.search(text.text))


def read_dimacs(text: GraphText) -> Reading:
    """PACE differs only in leaving out the `e`."""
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
    return Reading(graph, list(dropped))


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
    return bool(re.match(r"\s*%+\s*MatrixMarket", text.text, re.IGNORECASE))


def read_matrix_market(text: GraphText) -> Reading:
    banner = text.text.lstrip().partition("\n")[0].lower().split()
    (number, size), *rows = list(text.source.lines(("%",))) or [(1, [])]
    is_dense, is_general = "array" in banner, "general" in banner
    with located(f"line {number}"):
        if len(size) != 3 - is_dense or size[0] != size[1] or "skew-symmetric" in banner[4:] * is_dense:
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
    has_diagonal = any(u == v and entry for u, v, entry in entries)
    return replace(reading, warnings=[*reading.warnings, *["the diagonal is dropped"] * has_diagonal])


def _entry(number: int, words: list[str], order: int) -> tuple[int, int, float]:
    """Only whether the value is 0, 1 or neither matters."""
    with located(f"line {number}"):
        if len(words) < 2 or not all(map(is_number, words)):
            raise InputError(f"expected 'ROW COLUMN', perhaps with a value, not {quoted(' '.join(words))}")
        u, v = whole(words[0]), whole(words[1])
        if not 1 <= min(u, v) <= max(u, v) <= order:
            raise InputError(f"rows and columns are numbered from 1 to {order}")
    return u, v, sum(abs(float(word.replace(",", "."))) for word in words[2:]) if words[2:] else 1
