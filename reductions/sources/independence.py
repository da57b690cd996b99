"""Maximum independent set."""

from collections.abc import Collection, Iterator
from itertools import combinations, compress, product
from random import Random

from reductions.graph import Graph
from reductions.readers.graph_files import as_graph, read_graph, write_dimacs
from reductions.sources.problem import Effort, Solved, SourceProblem, shuffled


def is_independent(graph: Graph, chosen: Collection[int]) -> bool:
    """Return whether these are distinct vertices, no two of which are joined."""
    within = set(chosen)
    if len(within) < len(chosen) or not within <= set(graph.vertices):
        return False
    return not any(u in within and v in within for u, v in graph.edges)


def solve(graph: Graph) -> Solved:
    """Find a maximum independent set: take simplicial vertices, then branch and bound on clique covers."""
    order, neighbours = _by_degree(graph)
    taken, rest = _take_simplicial(neighbours)
    return Solved({order[index] for index in _members(taken | _largest(neighbours, rest))})


def independent_sets(graph: Graph, least: int | None) -> Iterator[set[int]]:
    """Yield every independent set of at least this many vertices, or of any size for None."""
    (order, neighbours), effort = _by_degree(graph), Effort()
    stack = [(0, (1 << graph.order) - 1)]
    while stack:
        chosen, candidates = stack.pop()
        effort.spend(1 + candidates.bit_count() // 8)
        numbered = _clique_cover(neighbours, candidates)
        vertex, most_to_come = numbered[-1] if numbered else (None, 0)
        if chosen.bit_count() + most_to_come < (least or 0):
            continue
        if vertex is None:
            yield {order[index] for index in _members(chosen)}
        else:
            others = candidates ^ 1 << vertex
            stack += [(chosen, others), (chosen | 1 << vertex, others & ~neighbours[vertex])]


def _by_degree(graph: Graph) -> tuple[list[int], list[int]]:
    """The vertices by rising degree, and the neighbours of each as a bit set of places in that order."""
    degree = dict.fromkeys(graph.vertices, 0)
    for edge in graph.edges:
        for vertex in edge:
            degree[vertex] += 1
    order = sorted(graph.vertices, key=degree.__getitem__)
    position = {vertex: index for index, vertex in enumerate(order)}
    neighbours = [0] * graph.order
    for u, v in graph.edges:
        neighbours[position[u]] |= 1 << position[v]
        neighbours[position[v]] |= 1 << position[u]
    return order, neighbours


def _members(vertices: int) -> Iterator[int]:
    """Yield the positions of the bits that are set, lowest first."""
    while vertices:
        lowest = vertices & -vertices
        yield lowest.bit_length() - 1
        vertices ^= lowest


def _take_simplicial(neighbours: list[int]) -> tuple[int, int]:
    """Take each vertex whose neighbours form a clique, since it is in some maximum set.

    Return the bit sets of the vertices that were taken, and of those that are still undecided.
    """
    taken, rest, before = 0, (1 << len(neighbours)) - 1, None
    while rest != before:
        before = rest
        for vertex in _members(before):
            around = neighbours[vertex] & rest
            if rest >> vertex & 1 and all(
                around & ~neighbours[other] == 1 << other for other in _members(around)
            ):
                taken, rest = taken | 1 << vertex, rest & ~around & ~(1 << vertex)
    return taken, rest


def _clique_cover(neighbours: list[int], candidates: int) -> list[tuple[int, int]]:
    """Cover the candidates greedily by cliques, and list each with the number of cliques so far.

    An independent set has at most one vertex of a clique, so that number bounds any set among the vertices
    listed up to there.
    """
    numbered, cliques = [], 0
    while candidates:
        cliques, joinable = cliques + 1, candidates
        while joinable:
            vertex = (joinable & -joinable).bit_length() - 1
            numbered.append((vertex, cliques))
            candidates, joinable = candidates ^ 1 << vertex, joinable & neighbours[vertex]
    return numbered


def _largest(neighbours: list[int], vertices: int) -> int:
    """Return a maximum independent set among these vertices, as a bit set."""
    best = 0
    stack = [(0, vertices, _clique_cover(neighbours, vertices))]
    while stack:
        chosen, candidates, numbered = stack.pop()
        if chosen.bit_count() > best.bit_count():
            best = chosen
        if numbered and chosen.bit_count() + numbered[-1][1] > best.bit_count():
            vertex, _ = numbered.pop()
            candidates ^= 1 << vertex
            compatible = candidates & ~neighbours[vertex]
            stack.append((chosen, candidates, numbered))
            stack.append((chosen | 1 << vertex, compatible, _clique_cover(neighbours, compatible)))
    return best


def _all_of_size(order: int) -> Iterator[Graph]:
    pairs = list(combinations(range(1, order + 1), 2))
    return (Graph(order, compress(pairs, present)) for present in product((False, True), repeat=len(pairs)))


def _random(random: Random) -> Graph:
    order, density = random.randint(4, 7), random.random()
    return Graph(order, (pair for pair in combinations(range(1, order + 1), 2) if random.random() < density))


def _shaped(random: Random) -> Graph:
    """A regular graph, a bipartite one or a tree."""
    order, shape = random.randint(4, 8), random.choice(("regular", "regular", "bipartite", "tree"))
    vertices = shuffled(range(1, order + 1), random)
    if shape == "tree":
        return Graph(order, ((vertices[at], random.choice(vertices[:at])) for at in range(1, order)))
    if shape == "bipartite":
        pairs = product(vertices[: order // 2], vertices[order // 2 :])
        return Graph(order, (pair for pair in pairs if random.random() < 0.7))
    degree = random.choice([d for d in (2, 3, 3, 3, 4) if d < order and d * order % 2 == 0])
    while True:
        # Pair off the ends of the edges, until that makes no loop and no edge twice.
        ends = shuffled(vertices * degree, random)
        edges = {(min(pair), max(pair)) for pair in zip(ends[::2], ends[1::2], strict=True)}
        if 2 * len(edges) == len(ends) and all(u != v for u, v in edges):
            return Graph(order, edges)


def _smaller(graph: Graph) -> Iterator[Graph]:
    for gone in graph.vertices:
        kept = (edge for edge in graph.edges if gone not in edge)
        yield Graph(graph.order - 1, ([vertex - (vertex > gone) for vertex in edge] for edge in kept))
    for dropped in graph.edges:
        yield Graph(graph.order, (edge for edge in graph.edges if edge != dropped))


INDEPENDENT_SET = SourceProblem(
    "independent-set",
    solve,
    is_independent,
    size=len,
    all_of_size=_all_of_size,
    random=_random,
    smaller=_smaller,
    read=read_graph,
    write=write_dimacs,
    engine="branch and bound",
    size_text="{} vertices",
    suffix=".col",
    accept=as_graph,
    solutions=independent_sets,
    listing_text="with one at least",
    shaped=_shaped,
)
