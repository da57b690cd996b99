"""Theorem 6: with preselection, the optimum is the graph's independence number.

The items are the edges, and each vertex is a single-minded buyer who pays 1 for her edges. The paper
leaves an isolated vertex wanting the empty bundle; here she gets an item of her own.
"""

from fractions import Fraction

from markets.market import Market
from markets.outcome import Outcome
from markets.valuations import Table
from reductions.construction import Construction, Option
from reductions.reduction import Reduction
from reductions.sources.graph import Graph


def edge_item(u: int, v: int) -> str:
    return f"e{u}-{v}"


def private_item(vertex: int) -> str:
    return f"v{vertex}"


def _wanted(graph: Graph) -> dict[int, list[str]]:
    wanted: dict[int, list[str]] = {vertex: [] for vertex in graph.vertices}
    for edge in graph.edges:
        for vertex in edge:
            wanted[vertex].append(edge_item(*edge))
    return {vertex: items or [private_item(vertex)] for vertex, items in wanted.items()}


def market(graph: Graph) -> Market:
    wanted = _wanted(graph)
    items = dict.fromkeys(item for own in wanted.values() for item in own)
    return Market(items, {graph.label(vertex): Table([(own, 1)]) for vertex, own in wanted.items()})


def to_outcome(graph: Graph, chosen: set[int]) -> Outcome:
    wanted = _wanted(graph)
    prices = {item: Fraction(0) for own in wanted.values() for item in own}
    prices.update((item, Fraction(1, len(wanted[vertex]))) for vertex in chosen for item in wanted[vertex])
    allocation = {graph.label(vertex): wanted[vertex] for vertex in sorted(chosen)}
    return Outcome(allocation, prices, admitted=allocation)


def to_solution(graph: Graph, outcome: Outcome) -> set[int]:
    return {
        v for v, own in _wanted(graph).items() if outcome.allocation.get(graph.label(v)) == frozenset(own)
    }


def _notes(graph: Graph) -> list[str]:
    isolated = graph.order - len({vertex for edge in graph.edges for vertex in edge})
    return [f"Repaired: each isolated vertex has a private item; there are {isolated}."] * bool(isolated)


REDUCTION = Reduction(
    "independent-set",
    market,
    to_outcome,
    to_solution,
    problems=[
        "mef/revenue/preselect",
        "mef/welfare/preselect",
        "we/revenue/preselect",
        "we/welfare/preselect",
    ],
    any_outcome=True,
    notes=_notes,
)
COMPLEMENT = Option(
    "complement",
    "Use the graph's complement, to find its clique number.",
    default=False,
    describe=lambda chosen: "on the complement" if chosen else "on the graph itself, not its complement",
    transform=Graph.complement,
)
CONSTRUCTION = Construction("Theorem 6", "a graph", lambda: REDUCTION, [COMPLEMENT])
