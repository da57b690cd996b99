"""Vertex cover to unit-demand pricing in unlimited supply (Guruswami et al. 2005): revenue |E| + 2n − τ.

Each vertex has an item, and a buyer who pays 2 for it. Each edge has a buyer who pays 1 for the item of
either end. The items of a cover cost 1, and the others 2.

    preselect certify examples/vertex_cover.py --every-size
"""

from preselect import logic
from preselect.logic import All, Count, Family, If, Market, Outcome, Some, Sum, UnitDemand

G = logic.VertexCover()
n, m = Count(G.Vertex), Count(G.Edge)
item = Family("i{}", G.Vertex)
vertex_buyer = Family("v{}", G.Vertex)
edge_buyer = Family("e{0[0]}-{0[1]}", G.Edge)
buyers = {
    vertex_buyer: lambda v: UnitDemand({item: lambda w: If(w == v, 2)}),
    edge_buyer: lambda e: UnitDemand({item: lambda w: If(G.touches(w, e), 1)}),
}
market = Market([item], buyers, "unlimited")


def to_outcome(cover):
    sales = {
        vertex_buyer: lambda v: item(v),
        edge_buyer: lambda e: item(If(cover(G.tail(e)), G.tail(e), G.head(e))),
    }
    return Outcome(market, sales, {item: lambda v: If(cover(v), 1, 2)})


def is_cheap(outcome, v):
    return outcome.on_sale(item(v)) & (outcome.price(item(v)) <= 1)


def is_bare(outcome, e):
    return ~is_cheap(outcome, G.tail(e)) & ~is_cheap(outcome, G.head(e))


def is_added(outcome, v):
    return Some(G.Edge, lambda e: is_bare(outcome, e) & (G.tail(e) == v))


def to_solution(outcome, v):
    # Leaving an edge unserved can earn as much as covering it, so the cheap items may not be a cover.
    return is_cheap(outcome, v) | is_added(outcome, v)


def revenue(size):
    return m + 2 * n - size


def forward(proof, outcome, cover):
    proof.have(All(G.Vertex, lambda v: outcome.pays(vertex_buyer(v)) == If(cover(v), 1, 2)))
    proof.have(All(vertex_buyer, lambda b: outcome.value(b) == 2))
    proof.have(All(edge_buyer, lambda b: (outcome.pays(b) == 1) & (outcome.value(b) == 1)))


def backward(proof, outcome, cover):
    cheap = Count(G.Vertex, lambda v: is_cheap(outcome, v))
    bare = Count(G.Edge, lambda e: is_bare(outcome, e))
    proof.have(All(G.Vertex, lambda v: outcome.pays(vertex_buyer(v)) <= If(is_cheap(outcome, v), 1, 2)))
    proof.have(All(G.Edge, lambda e: outcome.pays(edge_buyer(e)) <= If(is_bare(outcome, e), 0, 1)))
    proof.have(Sum(vertex_buyer, outcome.pays) <= 2 * n - cheap)
    proof.have(Sum(edge_buyer, outcome.pays) <= m - bare)
    # Each bare edge adds at most one vertex.
    proof.count_image(G.Edge, G.Vertex, lambda e: is_bare(outcome, e), G.tail)
    proof.have(G.size(cover) <= cheap + Count(G.Vertex, lambda v: is_added(outcome, v)))


reduction = logic.reduction(
    G, market, to_outcome, to_solution, ["mef/revenue/all"], revenue, forward=forward, backward=backward
)
