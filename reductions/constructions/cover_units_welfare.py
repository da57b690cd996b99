"""Agent envy-free multi-unit welfare is strongly NP-hard: it reaches M + (n + |E|)W just if τ ≤ k.

That takes every buyer. A vertex buyer would take 1 unit, but not if L + v are sold to anyone, and the
supply has room for k of those beside the edges. docs/paper/findings.md has the proof.
"""

from functools import partial

from markets.market import MultiUnitMarket
from markets.money import whole
from markets.outcome import MultiUnitOutcome
from reductions.construction import Construction, Option
from reductions.constructions.cover_units import (
    Bids,
    anchor_size,
    anchored_market,
    cover_outcome,
    edge_bids,
    vertex_buyer,
)
from reductions.reduction import Reduction
from reductions.sources.graph import Graph
from reductions.sources.vertex_cover import cover_within


def _base(graph: Graph) -> int:
    """L."""
    return graph.order * (graph.order + len(graph.edges) + 1) + 1


def _bonus(graph: Graph) -> int:
    """B, which exceeds what a vertex's quantity costs at the price 1."""
    return _base(graph) + graph.order + 1


def _worth(graph: Graph) -> int:
    """W, which exceeds all the bonuses together."""
    return graph.order * _bonus(graph) + 1


def _bids(graph: Graph) -> Bids:
    base, bonus, worth = _base(graph), _bonus(graph), _worth(graph)
    vertices = {vertex_buyer(graph, v): {1: worth, base + v: worth + bonus} for v in graph.vertices}
    return {**vertices, **edge_bids(graph, base, worth)}


def market(graph: Graph, cover: int) -> MultiUnitMarket:
    large = len(graph.edges) + min(cover, graph.order)
    return anchored_market(_bids(graph), large * (_base(graph) + graph.order) + graph.order)


def to_outcome(graph: Graph, cover: set[int]) -> MultiUnitOutcome:
    return cover_outcome(graph, _bids(graph), cover, _base(graph), outside=1)


def to_solution(graph: Graph, outcome: MultiUnitOutcome) -> set[int]:
    return {v for v in graph.vertices if outcome.allocation.get(vertex_buyer(graph, v)) == _base(graph) + v}


def target(graph: Graph) -> int:
    return anchor_size(_bids(graph)) + (graph.order + len(graph.edges)) * _worth(graph)


def _notes(graph: Graph, cover: int) -> list[str]:
    return [f"The graph has only {graph.order} vertices, so k is taken to be that."] * (cover > graph.order)


def reduction(cover: int) -> Reduction:
    return Reduction(
        cover_within(cover),
        partial(market, cover=cover),
        to_outcome,
        to_solution,
        problems=["aef/welfare/preselect", "aef/welfare/all"],
        target=target,
        notes=partial(_notes, cover=cover),
    )


COVER = Option(
    "cover",
    "The most vertices that the cover may have. With --all, the default is to try each number.",
    "K",
    whole,
    describe="k = {}".format,
    sweep=lambda size: range(size + 1),
)
CONSTRUCTION = Construction("Hardness of multi-unit welfare", "a graph", reduction, [COVER])
