"""Simple undirected graphs."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import combinations

from markets.errors import InputError
from markets.limits import require_count


@dataclass(frozen=True, init=False)
class Graph:
    """Vertices are 1 to `order`. `edges` are sorted pairs; `labels` are the vertices' names, if any."""

    order: int
    edges: tuple[tuple[int, int], ...]
    labels: tuple[str, ...]

    def __init__(self, order: int, edges: Iterable[Sequence[int]], labels: Iterable[str] = ()) -> None:
        pairs = sorted({(min(edge), max(edge)) for edge in edges})
        for u, v in pairs:
            if not 1 <= u < v <= order:
                raise InputError(f"the edge {u} {v} does not join two of the vertices 1 to {order}")
        object.__setattr__(self, "order", order)
        object.__setattr__(self, "edges", tuple(pairs))
        object.__setattr__(self, "labels", tuple(labels))

    @property
    def vertices(self) -> range:
        return range(1, self.order + 1)

    def label(self, vertex: int) -> str:
        return self.labels[vertex - 1] if self.labels else str(vertex)

    def complement(self) -> "Graph":
        require_count(self.order * (self.order - 1) // 2 - len(self.edges), "edges in the complement")
        present = set(self.edges)
        return Graph(
            self.order, (pair for pair in combinations(self.vertices, 2) if pair not in present), self.labels
        )
