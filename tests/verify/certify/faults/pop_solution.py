"""RIGHT: examples/neighbourhoods_fixed.py, but the forward map pops from the set that it is given."""

from preselect import Market, Outcome, Reduction, Table


def wanted(graph, vertex):
    return {f"e{u}-{v}" for u, v in graph.edges if vertex in (u, v)} | {f"v{vertex}"}


def market(graph):
    buyers = {f"b{vertex}": Table([(wanted(graph, vertex), 1)]) for vertex in graph.vertices}
    return Market(sorted({item for vertex in graph.vertices for item in wanted(graph, vertex)}), buyers)


def to_outcome(graph, chosen):
    allocation = {}
    while chosen:
        vertex = chosen.pop()
        allocation[f"b{vertex}"] = wanted(graph, vertex)
    prices = {item: 0 for bundle in allocation.values() for item in bundle}
    return Outcome(allocation, prices, admitted=allocation)


def to_solution(graph, outcome):
    return {v for v in graph.vertices if outcome.allocation.get(f"b{v}") == wanted(graph, v)}


reduction = Reduction("independent-set", market, to_outcome, to_solution, problems=["mef/welfare/preselect"])
