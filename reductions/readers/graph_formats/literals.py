"""Graphs as plain Python collections, and as JSON or a Python literal."""

import ast
import json
import re
import warnings
from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Set
from typing import Any

from markets.formats.json_node import parse_json
from reductions.graph import loss_warnings, named_graph
from reductions.readers.graph_formats.lists import names_the_ends
from reductions.readers.graph_formats.text import GraphReading, GraphText
from runtime.errors import InputError, quoted

_ACCEPTED = (
    "this is not a graph; give a Graph, a networkx graph, a path, a list of edges, "
    "a dictionary of neighbours, a data frame of edges, or an adjacency matrix"
)
# A Python literal costs far more memory to parse than a list does.
_MAX_LITERAL = 2**20


def is_literal(text: GraphText) -> bool:
    """Return whether the text starts like a list of edges or a dictionary, in JSON or Python."""
    return bool(re.match(r"""\s*(\[\s*[\[({]|\[\s*\]\s*$|\{\s*("[^"]*"|'[^']*'|\d+)\s*:)""", text.text))


def read_literal(text: GraphText) -> GraphReading:
    """Parse JSON or a Python literal, and read the collection that it holds."""
    try:
        is_json = len(text.text) > _MAX_LITERAL
        data = _json(text.text) if is_json else _literal(text.text)
    except InputError:
        raise
    except (ValueError, SyntaxError, TypeError, RecursionError):
        parse_json(text.text)
        raise InputError("not readable as JSON or as a Python literal") from None
    return read_collection(data)


def _literal(text: str) -> Any:
    try:
        return _json(text)
    except json.JSONDecodeError:
        with warnings.catch_warnings(action="ignore"):
            tree = ast.parse(text.strip(), mode="eval")
    for node in ast.walk(tree):
        if isinstance(node, ast.Dict):
            _require_distinct(ast.literal_eval(key) for key in node.keys if key)
    return ast.literal_eval(tree)


def _json(text: str) -> Any:
    def checked(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        _require_distinct(key for key, _ in pairs)
        return dict(pairs)

    return json.loads(text, object_pairs_hook=checked)


def _require_distinct(keys: Iterable[Any]) -> None:
    """Refuse a repeated key. A parser keeps only its last entry, and would lose the others' edges."""
    for key, count in Counter(keys).items():
        if count > 1:
            raise InputError(f"the key {quoted(key)} comes twice")


def read_collection(data: Any) -> GraphReading:
    """Read node-link data, a dictionary from each vertex to its neighbours, or a list of edges."""
    try:
        if isinstance(data, Set):
            # networkx's view of the edges is a mapping too.
            data = list(data)
        if isinstance(data, Mapping) and data.keys() & {"links", "edges"}:
            return _read_node_link(data)
        if isinstance(data, Mapping):
            return _read_neighbours(data)
        return _read_pairs((), list(data), is_directed=False)
    except InputError:
        raise
    except (TypeError, KeyError, ValueError, AttributeError):
        raise InputError(_ACCEPTED) from None


def _name(vertex: Any) -> Any:
    """Return a vertex as something hashable. JSON turns a tuple into a list, and this turns it back."""
    return tuple(map(_name, vertex)) if isinstance(vertex, list) else vertex


def _read_node_link(data: Mapping[str, Any]) -> GraphReading:
    unread = data.keys() - {"nodes", "vertices", "links", "edges", "directed", "multigraph", "graph", "name"}
    if unread:
        raise InputError(
            f"the field {quoted(min(map(str, unread)))} is not read; list the vertices under 'nodes'"
        )
    for first, second in (("nodes", "vertices"), ("links", "edges")):
        if first in data and second in data:
            raise InputError(f"there are both {first!r} and {second!r}; keep one of them")
    nodes = [
        node["id"] if isinstance(node, Mapping) else node
        for node in data.get("nodes", data.get("vertices", ()))
    ]
    reading = _read_pairs(nodes, data.get("links", data.get("edges")), bool(data.get("directed")))
    if nodes and reading.graph.order > len(set(map(_name, nodes))):
        raise InputError("an edge has a vertex that is not among the nodes")
    return reading


def _read_neighbours(data: Mapping[Any, Any]) -> GraphReading:
    if any(isinstance(others, str) for others in data.values()):
        raise InputError(_ACCEPTED)
    # JSON turns keys into text, but not the entries of lists.
    spelled = {str(vertex): vertex for vertex in data}
    edges = [(u, v if v in data else spelled.get(str(v), v)) for u, others in data.items() for v in others]
    inner = [entry for others in data.values() if isinstance(others, Mapping) for entry in others.values()]
    are_fields = not any(v in data for _, v in edges) and (
        data.keys() & {"graph", "elements", "nodes", "vertices"} or names_the_ends(list(map(str, data))[:2])
    )
    if are_fields or any(isinstance(entry, list) for entry in inner):
        raise InputError("these are fields, not vertices; give a list of pairs, or 'nodes' and 'edges'")
    if (
        any(not isinstance(entry, Mapping) and not entry for entry in inner)
        or "index" in data
        or "source" in data
    ):
        raise InputError("this is a table, not a dictionary of neighbours; save it as CSV")
    weighted = any(isinstance(others, Mapping) and any(others.values()) for others in data.values())
    return GraphReading(named_graph(data, edges), loss_warnings(weighted))


def _read_pairs(nodes: Collection[Any], links: Any, is_directed: bool) -> GraphReading:
    rows = [_link(link) if isinstance(link, Mapping) else link for link in links]
    if any(isinstance(row, str) or not 2 <= len(row) <= 3 for row in rows):
        raise InputError(_ACCEPTED)
    edges = [tuple(map(_name, row)) for row in rows]
    if len(edges) == 3 and all(len(edge) == 3 and edge[at] == 0 for at, edge in enumerate(edges)):
        raise InputError("this may be weighted edges or an adjacency matrix; give the edges as pairs")
    if len(edges) > 3 and _may_list_neighbours(edges):
        raise InputError(
            "these may be edges, or each vertex's neighbours; give a networkx graph or a dictionary"
        )
    weighted = any(len(edge) > 2 and edge[2] != {} for edge in edges)
    return GraphReading(named_graph(map(_name, nodes), edges), loss_warnings(weighted, is_directed))


def _may_list_neighbours(rows: list[tuple[Any, ...]]) -> bool:
    """Return whether the rows may be lists of neighbours: u names v just if v names u."""
    if not all(type(v) is int for row in rows for v in row):
        return False
    numberings = ({(u, v) for u, row in enumerate(rows, first) for v in row} for first in (0, 1))
    return any(all(u != v and (v, u) in arcs for u, v in arcs) for arcs in numberings) and (
        len(set(map(frozenset, rows))) < len(rows) or any(len(row) > 2 for row in rows)
    )


def _link(link: Mapping[str, Any]) -> tuple[Any, ...]:
    ends = (link["source"], link["target"]) if "source" in link else (link["from"], link["to"])
    return (*ends, link["weight"]) if "weight" in link else ends
