"""Agent envy-free multi-unit revenue is strongly NP-hard: ⌊(optimum − M) / L⌋ = |E| + 2n − τ.

A vertex buyer would take 2L units, but not if L + v are sold to anyone. So each vertex of the cover costs
the seller about L. docs/paper/findings.md has the proof.
"""

from markets.market import MultiUnitMarket
from markets.outcome import MultiUnitOutcome
from reductions.construction import Construction
from reductions.constructions.cover_units import (
    Bids,
    anchor_size,
    anchored_market,
    cover_outcome,
    edge_bids,
    vertex_buyer,
)
from reductions.ranges import Range
from reductions.reduction import Reduction
from reductions.sources.graph import Graph


def _base(graph: Graph) -> int:
    """L, which exceeds the sum of the v in all the quantities L + v that can be sold."""
    return graph.order * (graph.order + len(graph.edges)) + 1


def _bids(graph: Graph) -> Bids:
    base = _base(graph)
    vertices = {vertex_buyer(graph, v): {base + v: 3 * base, 2 * base: 2 * base} for v in graph.vertices}
    return {**vertices, **edge_bids(graph, base, 3 * base)}


def market(graph: Graph) -> MultiUnitMarket:
    bids = _bids(graph)
    return anchored_market(bids, sum(map(max, bids.values())))


def to_outcome(graph: Graph, cover: set[int]) -> MultiUnitOutcome:
    return cover_outcome(graph, _bids(graph), cover, _base(graph), outside=2 * _base(graph))


def to_solution(graph: Graph, outcome: MultiUnitOutcome) -> set[int]:
    """The vertices whose quantity is sold, and an end of each edge that they leave uncovered."""
    sold = set(outcome.allocation.values())
    chosen = {v for v in graph.vertices if _base(graph) + v in sold}
    return chosen | {u for u, v in graph.edges if u not in chosen and v not in chosen}


def target(graph: Graph, size: int) -> Range:
    low = anchor_size(_bids(graph)) + _base(graph) * (len(graph.edges) + 2 * graph.order - size)
    return Range(low, below=low + _base(graph))


REDUCTION = Reduction(
    "vertex-cover", market, to_outcome, to_solution, ["aef/revenue/preselect", "aef/revenue/all"], target
)
CONSTRUCTION = Construction("Hardness of multi-unit revenue", "a graph", lambda: REDUCTION)
