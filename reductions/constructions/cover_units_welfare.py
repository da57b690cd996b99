"""Agent envy-free multi-unit welfare is strongly NP-hard: it reaches M + (n + |E|)W just if τ ≤ k.

Selling the quantity L + v to anyone stands for choosing the vertex v. An edge is a buyer of the quantity of
either end. An anchor buyer, who is worth more than all the others, holds the price to at most 1. The target
takes every buyer. A vertex buyer would take 1 unit, but not if L + v are sold to anyone, and the supply has
room for k of those beside the edges.
"""

from markets import money
from reductions.construction import Construction, Option, from_terms
from reductions.graph import Graph
from reductions.logic.definition import Definition
from reductions.logic.domains import All, Count, Family, Sum
from reductions.logic.markets import MultiUnitMarket, MultiUnitOutcome
from reductions.logic.proofs import Proof, signs, termwise, whole
from reductions.logic.sources import Chosen, Named, Parameter, VertexCover
from reductions.logic.terms import If, Term
from reductions.logic.valuations import Quantities
from reductions.reduction import Reduction


class _Construction:
    """The market, the two maps and the proof, for a graph G with n vertices and m edges."""

    def __init__(self, cover: int) -> None:
        k = Parameter("k", cover, integer=True)
        self.G = G = VertexCover(at_most=k)
        self.n, self.m = n, m = Count(G.Vertex), Count(G.Edge)
        self.k = k
        # No cover has more than n vertices.
        self.K = K = Named("K", If(k <= n, k, n))
        self.L = L = Named("L", n * (n + m + 1) + 1)
        # The bonus B exceeds what a vertex's quantity costs at the price 1, and W all the bonuses together.
        self.B = B = Named("B", L + n + 1)
        self.W = W = Named("W", n * B + 1)
        # M exceeds the top values of all the other buyers together.
        self.M = M = Named("M", n * (W + B) + m * W + 1)
        self.anchor = Family("anchor")
        self.vertex = Family(lambda graph, v: f"v{graph.label(v)}", G.Vertex)
        self.edge = Family("e{0[0]}-{0[1]}", G.Edge)
        buyers = {
            self.anchor: Quantities((M, M)),
            self.vertex: lambda v: Quantities((1, W), (self.code(v), W + B)),
            self.edge: lambda e: Quantities((self.code(G.tail(e)), W), (self.code(G.head(e)), W)),
        }
        self.market = MultiUnitMarket(M + (m + K) * (L + n) + n, buyers)
        self.target = M + (n + m) * W

    def code(self, v: Term) -> Term:
        """The quantity that stands for a vertex."""
        return self.L + self.G.Vertex.rank(v)

    def to_outcome(self, cover: Chosen) -> MultiUnitOutcome:
        """A vertex outside the cover gets 1 unit. An edge gets the cheaper of her ends that is sold."""
        G = self.G
        allocation = {
            self.anchor: self.M,
            self.vertex: lambda v: If(cover(v), self.code(v), 1),
            self.edge: lambda e: If(cover(G.tail(e)), self.code(G.tail(e)), self.code(G.head(e))),
        }
        return MultiUnitOutcome(self.market, allocation, price=1)

    def to_solution(self, outcome: MultiUnitOutcome, v: Term) -> Term:
        """The vertices whose buyers get their large quantity."""
        return outcome.share(self.vertex(v)) == self.code(v)

    def lemmas(self, proof: Proof) -> None:
        """The named amounts are large enough."""
        n, m, K, L, B, W, M = self.n, self.m, self.K, self.L, self.B, self.W, self.M
        proof.have((n >= 0) & (m >= 0) & (K >= 0))
        proof.have(L >= 1, signs(n, n + m + 1))
        proof.have((n * B >= 0) & (W >= 1), signs(n, B))
        proof.have((n * W >= 0) & (m * W >= 0), signs(n, W), signs(m, W))
        proof.have((m + K) * (L + n) >= 0, signs(m + K, L + n))
        proof.have((n == 0) | ((W > B) & (M > W)), whole(n), signs(n - 1, B), signs(n - 1, W))

    def forward(self, proof: Proof, outcome: MultiUnitOutcome, cover: Chosen) -> None:
        """The supply suffices, and every buyer gets at least W."""
        n, m, K, L, W = self.n, self.m, self.K, self.L, self.W
        size = self.G.size(cover)
        proof.have(size <= n)
        proof.have(size * (L + n) <= K * (L + n), signs(K - size, L + n))
        proof.have(Sum(self.vertex, outcome.share) <= size * (L + n) + n)
        proof.have(Sum(self.edge, outcome.share) <= m * (L + n))
        proof.have((Sum(self.vertex, outcome.value) >= n * W) & (Sum(self.edge, outcome.value) >= m * W))

    def backward(self, proof: Proof, outcome: MultiUnitOutcome, cover: Chosen) -> None:
        """Everyone is served, so the large quantities of the vertices form a cover, and it is small."""
        G, n, m, K, L = self.G, self.n, self.m, self.K, self.L
        share, size = outcome.share, G.size(cover)
        self._everyone_is_served(proof, outcome)
        proof.have(outcome.price <= 1, signs(self.M, outcome.price - 1))
        # If a vertex's quantity is sold to an edge, then her own buyer would rather have it than 1 unit.
        for v, b in proof.any(G.Vertex, self.edge, where=lambda v, b: share(b) == self.code(v)):
            buyer = self.vertex(v)
            proof.have((outcome.value(buyer) > 0) & (share(b) <= self.market.units))
            proof.have(self.market.value(buyer, share(b)) == self.W + self.B)
            proof.have(outcome.utility(buyer) >= self.W + self.B - outcome.pays(b))
            proof.have(
                (outcome.pays(b) <= share(b)) & (outcome.pays(buyer) >= 0),
                signs(share(b), 1 - outcome.price),
                signs(share(buyer), outcome.price),
            )
            proof.have(cover(v))
        # The supply has no room for more than K such vertices.
        proof.have(Sum(self.edge, share) >= m * L)
        proof.have(Sum(self.vertex, share) >= size * L)
        proof.have(size * L < (K + 1) * L, signs(n - K, n))
        proof.have(size < K + 1, signs(size - K - 1, L))
        proof.have(size <= K, whole(size - K))

    def _everyone_is_served(self, proof: Proof, outcome: MultiUnitOutcome) -> None:
        n, m, B, W, M = self.n, self.m, self.B, self.W, self.M
        vertices, edges = Sum(self.vertex, outcome.value), Sum(self.edge, outcome.value)
        proof.have((vertices <= n * (W + B)) & (edges <= m * W))
        proof.have(outcome.share(self.anchor()) == M)
        proof.have(All(self.vertex, lambda b: outcome.value(b) > 0), termwise(vertices <= n * (W + B)))
        proof.have(All(self.edge, lambda b: outcome.value(b) > 0), termwise(edges <= m * W))


def definition(cover: int = 1) -> Definition:
    """The reduction, which runs with this bound on the cover, and its proof for every k."""
    parts = _Construction(cover)
    return Definition(
        parts.G,
        parts.market,
        parts.to_outcome,
        parts.to_solution,
        ["aef/welfare/preselect", "aef/welfare/all"],
        parts.target,
        premise=parts.k >= 0,
        lemmas=parts.lemmas,
        forward=parts.forward,
        backward=parts.backward,
    )


def reduction(cover: int) -> Reduction:
    """The reduction that runs."""

    def notes(graph: Graph) -> list[str]:
        if cover <= graph.order:
            return []
        return [f"The graph has only {graph.order} vertices, so k is taken to be that."]

    return from_terms(definition(cover), notes)


COVER = Option(
    "cover",
    "The most vertices that the cover may have. With --all, the default is to try each number.",
    "K",
    money.whole,
    describe="k = {}".format,
    sweep=lambda size: range(size + 1),
)
CONSTRUCTION = Construction("Hardness of multi-unit welfare", "a graph", reduction, [COVER])
