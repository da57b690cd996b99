"""Simple undirected graphs."""

from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import Any

from markets.money import integer
from markets.size_limits import require_count
from runtime.errors import InputError, located, quoted, warn

WEIGHTS = "weights and other attributes are dropped; only which vertices are joined counts"
DIRECTIONS = "directions are dropped; every arc is read as an edge"


def loss_warnings(weights: bool = False, directions: bool = False) -> list[str]:
    """Return the warnings for an input that has weights or directions, which a Graph does not keep."""
    return [warning for warning, applies in ((WEIGHTS, weights), (DIRECTIONS, directions)) if applies]


@dataclass(frozen=True, init=False)
class Graph:
    """A graph without loops or directions. `Graph(networkx_graph)` will do, with any labels.

    Attributes:
        order: The number of vertices. They are 1 to this.
        edges: Pairs (u, v) with u < v, sorted and without repeats, however they were given.
        labels: The vertices' names in their order, or nothing if they have none.
    """

    order: int
    edges: tuple[tuple[int, int], ...]
    labels: tuple[str, ...]

    def __init__(self, order: Any, edges: Iterable[Sequence[Any]] = (), labels: Iterable[str] = ()) -> None:
        if is_networkx(order):
            graph, dropped = from_networkx(order)
            for message in dropped:
                warn(message)
            order, edges, labels = graph.order, graph.edges, graph.labels
        with located("a Graph takes a number of vertices and edges, or a networkx graph"):
            order, pairs = integer(order), _pairs(edges)
        for u, v in pairs:
            if not 1 <= u < v <= order:
                raise InputError(f"the edge {u} {v} does not join two of the vertices 1 to {order}")
        names = tuple(map(str, labels))
        if order < 0 or len(names) not in (0, order):
            raise InputError(f"there cannot be {order} vertices with {len(names)} labels")
        object.__setattr__(self, "order", order)
        object.__setattr__(self, "edges", tuple(pairs))
        object.__setattr__(self, "labels", names)

    @property
    def vertices(self) -> range:
        """The numbers 1 to `order`."""
        return range(1, self.order + 1)

    def label(self, vertex: int) -> str:
        """The vertex's name, or else its number as text."""
        return self.labels[vertex - 1] if self.labels else str(vertex)

    def complement(self) -> "Graph":
        """The graph on the same vertices that has just the edges which this one lacks."""
        require_count(self.order * (self.order - 1) // 2 - len(self.edges), "edges in the complement")
        present = set(self.edges)
        return Graph(
            self.order, (pair for pair in combinations(self.vertices, 2) if pair not in present), self.labels
        )


def _pairs(edges: Iterable[Sequence[Any]]) -> list[tuple[int, int]]:
    pairs, weighted = set(), False
    try:
        for u, v, *rest in edges:
            u, v = integer(u), integer(v)
            pairs.add((u, v) if u < v else (v, u))
            weighted = weighted or (bool(rest) and rest != [{}])
    except InputError:
        raise
    except (TypeError, ValueError):
        raise InputError("an edge is a pair of vertices, perhaps with a weight") from None
    if weighted:
        warn(WEIGHTS)
    return sorted(pairs)


def named_graph(vertices: Iterable[Hashable], edges: Iterable[Sequence[Any]]) -> Graph:
    """Build a graph from vertices of any kind, which are numbered in the order in which they first come."""
    number = {vertex: at for at, vertex in enumerate(dict.fromkeys(vertices), 1)}
    pairs = []
    for u, v, *_ in edges:
        if u == v:
            raise InputError(f"the vertex {quoted(u)} has a loop, but an edge joins two different vertices")
        pairs.append((number.setdefault(u, len(number) + 1), number.setdefault(v, len(number) + 1)))
    require_count(len(number) + len(pairs), "vertices and edges")
    labels = list(map(str, number))
    # 1 and "1" are two vertices, but would be one name.
    return Graph(len(number), pairs, labels if all(labels) and len(set(labels)) == len(labels) else ())


def is_networkx(given: object) -> bool:
    """Return whether this is a networkx graph, without importing networkx."""
    return all(hasattr(given, name) for name in ("nodes", "edges", "is_directed"))


def from_networkx(graph: Any) -> tuple[Graph, list[str]]:
    """Return a networkx graph as a Graph, and a warning for each thing that is lost."""
    attributes = [data for *_, data in (*graph.edges(data=True), *graph.nodes(data=True))]
    weighted = any(data.get(key, 1) != 1 for data in attributes for key in ("weight", "Weight", "value"))
    return named_graph(graph.nodes, graph.edges()), loss_warnings(weighted, graph.is_directed())
