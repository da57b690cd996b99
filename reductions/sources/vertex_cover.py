"""Least vertex cover, and the question whether k vertices are enough."""

from collections.abc import Collection, Iterator
from dataclasses import replace

from reductions.graph import Graph
from reductions.sources.independence import INDEPENDENT_SET, independent_sets
from reductions.sources.problem import Solved, SourceProblem


def is_cover(graph: Graph, chosen: Collection[int]) -> bool:
    """Return whether these are distinct vertices that include an end of every edge."""
    within = set(chosen)
    if len(within) < len(chosen) or not within <= set(graph.vertices):
        return False
    return all(u in within or v in within for u, v in graph.edges)


def least_cover(graph: Graph) -> set[int]:
    """Return a minimum vertex cover, which is the complement of a maximum independent set."""
    return set(graph.vertices) - set(INDEPENDENT_SET.solve(graph).solution)


def covers(graph: Graph, most: int | None) -> Iterator[set[int]]:
    """Yield every cover of at most this many vertices, or of any size for None."""
    least_left = None if most is None else graph.order - most
    return (set(graph.vertices) - left for left in independent_sets(graph, least_left))


# Graphs are read, listed, drawn and shrunk as for independent set.
VERTEX_COVER = replace(
    INDEPENDENT_SET,
    name="vertex-cover",
    solve=lambda graph: Solved(least_cover(graph)),
    is_solution=is_cover,
    solutions=covers,
)


def cover_within(most: int) -> SourceProblem:
    """Return the yes-or-no problem whether a graph has a cover of at most this many vertices."""

    def solve(graph: Graph) -> Solved:
        cover = least_cover(graph)
        return Solved(cover if len(cover) <= most else None)

    def is_solution(graph: Graph, chosen: Collection[int]) -> bool:
        return is_cover(graph, chosen) and len(chosen) <= most

    def solutions(graph: Graph, _: int | None) -> Iterator[set[int]]:
        return covers(graph, most)

    return replace(VERTEX_COVER, solve=solve, is_solution=is_solution, size=None, solutions=solutions)
