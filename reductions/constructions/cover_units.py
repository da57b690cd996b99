"""What the two reductions from vertex cover to agent envy-free multi-unit pricing share.

Selling the quantity L + v to anyone stands for choosing the vertex v. An edge is a buyer of the quantity of
either end. An anchor buyer, who is worth more than all the others, holds the price to at most 1.
"""

from collections.abc import Collection, Mapping

from markets.market import MultiUnitMarket
from markets.outcome import MultiUnitOutcome
from markets.valuations import Quantities
from reductions.sources.graph import Graph

ANCHOR = "anchor"
# Each buyer's value for each of her quantities.
Bids = Mapping[str, Mapping[int, int]]


def vertex_buyer(graph: Graph, vertex: int) -> str:
    return f"v{graph.label(vertex)}"


def edge_buyer(u: int, v: int) -> str:
    return f"e{u}-{v}"


def edge_bids(graph: Graph, base: int, value: int) -> Bids:
    return {edge_buyer(u, v): {base + u: value, base + v: value} for u, v in graph.edges}


def anchor_size(bids: Bids) -> int:
    """M: one more than the top values of all the other buyers."""
    return 1 + sum(max(own.values()) for own in bids.values())


def anchored_market(bids: Bids, further_units: int) -> MultiUnitMarket:
    size = anchor_size(bids)
    buyers = {ANCHOR: {size: size}, **bids}
    return MultiUnitMarket(size + further_units, {name: Quantities(own) for name, own in buyers.items()})


def cover_outcome(
    graph: Graph, bids: Bids, cover: Collection[int], base: int, outside: int
) -> MultiUnitOutcome:
    """A vertex outside the cover gets `outside` units. An edge gets the cheaper of her ends that is sold."""
    allocation = {ANCHOR: anchor_size(bids)}
    allocation |= {vertex_buyer(graph, v): base + v if v in cover else outside for v in graph.vertices}
    allocation |= {edge_buyer(u, v): base + (u if u in cover else v) for u, v in graph.edges}
    return MultiUnitOutcome(allocation, 1)
