"""Graphs as plain Python collections, and as JSON or a Python literal."""

import ast
import json
import re
import warnings
from collections.abc import Collection, Mapping, Set
from typing import Any

from markets.errors import InputError, quoted
from markets.formats.json_node import parse_json
from reductions.sources.graph import DIRECTIONS, WEIGHTS, named_graph
from reductions.sources.graph_formats.text import GraphText, Reading

_ACCEPTED = (
    "this is not a graph; give a Graph, a networkx graph, a path, a list of edges, "
    "a dictionary of neighbours, a data frame of edges, or an adjacency matrix"
)
# A Python literal costs far more memory to parse than a list does.
_MAX_LITERAL = 2**20


def is_literal(text: GraphText) -> bool:
    return bool(re.match(r"""\s*(\[\s*[\[({]|\{\s*("[^"]*"|'[^']*'|\d+)\s*:)""", text.text))


def read_literal(text: GraphText) -> Reading:
    try:
        is_json = len(text.text) > _MAX_LITERAL
        data = json.loads(text.text) if is_json else _literal(text.text)
    except (ValueError, SyntaxError, TypeError, RecursionError):
        parse_json(text.text)
        raise InputError("not readable as JSON or as a Python literal") from None
    return read_collection(data)


def _literal(text: str) -> Any:
    try:
        return json.loads(text)
    except ValueError:
        with warnings.catch_warnings(action="ignore"):
            return ast.literal_eval(text.strip())


def read_collection(data: Any) -> Reading:
    """Node-link data, a dictionary from each vertex to its neighbours, or a list of edges."""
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
    """JSON turns a tuple into a list."""
    return tuple(map(_name, vertex)) if isinstance(vertex, list) else vertex


def _read_node_link(data: Mapping[str, Any]) -> Reading:
    unread = data.keys() - {"nodes", "vertices", "links", "edges", "directed", "multigraph", "graph", "name"}
    if unread:
        raise InputError(
            f"the field {quoted(min(map(str, unread)))} is not read; list the vertices under 'nodes'"
        )
    nodes = [
        node["id"] if isinstance(node, Mapping) else node
        for node in data.get("nodes", data.get("vertices", ()))
    ]
    reading = _read_pairs(nodes, data.get("links", data.get("edges")), bool(data.get("directed")))
    if nodes and reading.graph.order > len(nodes):
        raise InputError("an edge has a vertex that is not among the nodes")
    return reading


def _read_neighbours(data: Mapping[Any, Any]) -> Reading:
    if any(isinstance(others, str) for others in data.values()):
        raise InputError(_ACCEPTED)
    # JSON turns keys into text, but not the entries of lists.
    spelled = {str(vertex): vertex for vertex in data}
    edges = [(u, v if v in data else spelled.get(str(v), v)) for u, others in data.items() for v in others]
    inner = (own for others in data.values() if isinstance(others, Mapping) for own in others.values())
    if any(not isinstance(own, Mapping) and not own for own in inner) or "index" in data or "source" in data:
        raise InputError("this is a table, not a dictionary of neighbours; save it as CSV")
    weighted = any(isinstance(others, Mapping) and any(others.values()) for others in data.values())
    return Reading(named_graph(data, edges), [WEIGHTS] * weighted)


def _read_pairs(nodes: Collection[Any], links: Any, is_directed: bool) -> Reading:
    rows = [_link(link) if isinstance(link, Mapping) else link for link in links]
    if any(isinstance(row, str) or not 2 <= len(row) <= 3 for row in rows):
        raise InputError(_ACCEPTED)
    edges = [tuple(map(_name, row)) for row in rows]
    if len(edges) == 3 and all(len(edge) == 3 and edge[at] == 0 for at, edge in enumerate(edges)):
        raise InputError("this may be weighted edges or an adjacency matrix; give the edges as pairs")
    weighted = any(len(edge) > 2 and edge[2] != {} for edge in edges)
    return Reading(named_graph(map(_name, nodes), edges), [WEIGHTS] * weighted + [DIRECTIONS] * is_directed)


def _link(link: Mapping[str, Any]) -> tuple[Any, ...]:
    ends = (link["source"], link["target"]) if "source" in link else (link["from"], link["to"])
    return (*ends, link["weight"]) if "weight" in link else ends
