"""Independent set: each vertex wants her own item and those of her neighbours. This has a flaw."""

from preselect import Market, Outcome, Reduction, Table


def wanted(graph, vertex):
    return {f"v{end}" for edge in graph.edges if vertex in edge for end in edge} | {f"v{vertex}"}


def market(graph):
    buyers = {f"b{vertex}": Table([(wanted(graph, vertex), 1)]) for vertex in graph.vertices}
    return Market([f"v{vertex}" for vertex in graph.vertices], buyers)


def to_outcome(graph, chosen):
    allocation = {f"b{vertex}": wanted(graph, vertex) for vertex in chosen}
    prices = {item: 0 for bundle in allocation.values() for item in bundle}
    return Outcome(allocation, prices, admitted=allocation)


def to_solution(graph, outcome):
    return {v for v in graph.vertices if outcome.allocation.get(f"b{v}") == wanted(graph, v)}


reduction = Reduction("independent-set", market, to_outcome, to_solution, problems=["mef/welfare/preselect"])
