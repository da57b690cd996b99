"""Graphs in the DIMACS format, and as edge lists."""

import csv
import json
import re
from collections import Counter
from unicodedata import normalize

from markets.errors import InputError, located, quoted
from markets.formats.json_node import parse_json
from markets.formats.source import Source
from markets.limits import require_count
from markets.money import whole
from reductions.sources.graph import Graph

_LABELS_MARK = "c preselect labels/1 "
_LIST_HEADERS = ("source target", "from to", "node1 node2", "vertex1 vertex2")


def read_graph(source: Source) -> Graph:
    if source.options.format not in (None, "dimacs", "edges"):
        raise InputError("a graph's format is dimacs or edges")
    is_dimacs = re.search(
        r"^[ \t]*(p[ \t]+\w+[ \t]+\S|e[ \t]+\d+[ \t]+\d)", source.text, re.MULTILINE | re.IGNORECASE
    )
    return (
        _read_dimacs(source)
        if (source.options.format or ("dimacs" if is_dimacs else "")) == "dimacs"
        else _read_list(source)
    )


def _read_dimacs(source: Source) -> Graph:
    lines = source.lines(("c", "C"))
    number, words = next(lines, (1, []))
    with located(f"line {number}"):
        if len(words) != 4 or words[0].lower() != "p" or words[1].lower() not in ("edge", "edges", "col"):
            raise InputError("expected the header 'p edge VERTICES EDGES'")
        order, count = require_count(whole(words[2]), "vertices"), require_count(whole(words[3]), "edges")
    edges = []
    for number, words in lines:
        with located(f"line {number}"):
            if len(words) != 3 or words[0].lower() != "e":
                raise InputError("expected an edge, 'e U V'")
            u, v = whole(words[1]), whole(words[2])
            if u == v or not 1 <= min(u, v) <= max(u, v) <= order:
                raise InputError(f"an edge joins two different vertices from 1 to {order}")
            edges.append((u, v))
    graph = Graph(order, edges, _labels(source, order))
    # Some files list each edge twice, and the header may count the lines or the edges.
    if len(edges) != count and (len(edges), len(graph.edges)) != (2 * count, count):
        hint = "; the file looks truncated" if len(edges) < count else ""
        raise InputError(f"end of file: the header counts {count} edges, but there are {len(edges)}{hint}")
    return graph


def _labels(source: Source, order: int) -> list[str]:
    comment = re.search(f"^{_LABELS_MARK}(.*)$", source.text, re.MULTILINE)
    if comment is None:
        return []
    with located("the labels comment"):
        labels = parse_json(comment[1]).names("vertex")
        if len(labels) != order:
            raise InputError("it no longer matches the vertices; delete it")
    return labels


def _read_list(source: Source) -> Graph:
    """Two names a line for an edge, or one for a vertex."""
    number_of: dict[str, int] = {}
    edges: list[list[int]] = []
    lone: dict[int, int] = {}
    for number, line in enumerate(source.text.split("\n"), 1):
        with located(f"line {number}"):
            names = _names_on(line.strip())
            if not names or (not number_of and " ".join(names).lower() in _LIST_HEADERS):
                continue
            if len(names) > 2 or len(set(names)) < len(names):
                raise InputError("expected one vertex, or two different ones for an edge")
            vertices = [number_of.setdefault(name, len(number_of) + 1) for name in names]
            require_count(len(edges) + len(number_of), "vertices and edges")
            if len(vertices) == 2:
                edges.append(vertices)
            else:
                lone[vertices[0]] = number
    graph = Graph(len(number_of), edges, number_of)
    _warn_of_titles(source, graph, lone)
    source.warn_of_lookalikes(number_of, "vertices")
    return graph


def _warn_of_titles(source: Source, graph: Graph, lone: dict[int, int]) -> None:
    """A title or an unknown header reads as a vertex or an edge, and would change the answer."""
    degree = Counter(vertex for edge in graph.edges for vertex in edge)
    if isolated := [vertex for vertex in lone if not degree[vertex] and not graph.label(vertex).isdigit()]:
        shown = quoted(graph.label(isolated[0]))
        source.warn(f"line {lone[isolated[0]]}: {shown} is read as an isolated vertex; start a title with #")
    if (
        graph.order > 2
        and (1, 2) in graph.edges
        and degree[1] == degree[2] == 1
        and not graph.label(1).isdigit()
    ):
        shown = quoted(f"{graph.label(1)} {graph.label(2)}")
        source.warn(f"the first row, {shown}, is read as an edge; start a header with #")


def _names_on(line: str) -> list[str]:
    if line.startswith(("#", "%", "sep=")):
        return []
    delimiter = next((mark for mark in "\t;," if mark in line), " ")
    try:
        fields = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
    except csv.Error as error:
        raise InputError(str(error)) from None
    # NetworkX writes an edge's empty attributes after it.
    return [name for field in fields if (name := normalize("NFC", field.strip())) and name != "{}"]


def write_dimacs(graph: Graph) -> str:
    labels = [_LABELS_MARK + json.dumps(graph.labels)] if graph.labels else []
    edges = (f"e {u} {v}" for u, v in graph.edges)
    return "\n".join([*labels, f"p edge {graph.order} {len(graph.edges)}", *edges, ""])
