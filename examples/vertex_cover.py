"""Vertex cover to unit-demand pricing in unlimited supply (Guruswami et al. 2005): revenue |E| + 2n − τ."""

from preselect import Market, Outcome, Reduction, UnitDemand


def market(graph):
    buyers = {f"v{v}": UnitDemand({f"i{v}": 2}) for v in graph.vertices}
    buyers |= {f"e{u}-{v}": UnitDemand({f"i{u}": 1, f"i{v}": 1}) for u, v in graph.edges}
    return Market([f"i{v}" for v in graph.vertices], buyers, "unlimited")


def to_outcome(graph, cover):
    sales = {f"v{v}": [f"i{v}"] for v in graph.vertices}
    sales |= {f"e{u}-{v}": [f"i{u if u in cover else v}"] for u, v in graph.edges}
    return Outcome(sales, {f"i{v}": 1 if v in cover else 2 for v in graph.vertices})


def to_solution(graph, outcome):
    cheap = {v for v in graph.vertices if outcome.prices.get(f"i{v}", 2) <= 1}
    # Leaving an edge unserved can earn as much as covering it, so the cheap items may not be a cover.
    return cheap | {u for u, v in graph.edges if u not in cheap and v not in cheap}


def revenue(graph, size):
    return len(graph.edges) + 2 * graph.order - size


reduction = Reduction("vertex-cover", market, to_outcome, to_solution, ["mef/revenue/all"], revenue)
