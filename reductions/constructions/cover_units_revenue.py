"""Agent envy-free multi-unit revenue is strongly NP-hard: ⌊(optimum − M) / L⌋ = |E| + 2n − τ.

Selling the quantity L + v to anyone stands for choosing the vertex v. An edge is a buyer of the quantity of
either end. A vertex buyer would take 2L units, but not if L + v are sold to anyone, so each vertex of the
cover costs the seller about L. An anchor buyer, who is worth more than all the others, holds the price to 1.
"""

from reductions.construction import Construction, from_terms
from reductions.logic.definition import Definition, Range
from reductions.logic.domains import All, Count, Family, Some, Sum
from reductions.logic.markets import MultiUnitMarket, MultiUnitOutcome
from reductions.logic.proofs import Proof, signs
from reductions.logic.sources import Chosen, Named, VertexCover
from reductions.logic.terms import If, Implies, Term
from reductions.logic.valuations import Quantities
from reductions.reduction import Reduction


class _Construction:
    """The market, the two maps and the proof, for a graph G with n vertices and m edges."""

    def __init__(self) -> None:
        self.G = G = VertexCover()
        self.n, self.m = n, m = Count(G.Vertex), Count(G.Edge)
        # L exceeds the sum of the v in all the quantities L + v that can be sold.
        self.L = L = Named("L", n * (n + m) + 1)
        # M exceeds the top values of all the other buyers together.
        self.M = M = Named("M", 3 * L * (n + m) + 1)
        self.anchor = Family("anchor")
        self.vertex = Family(lambda graph, v: f"v{graph.label(v)}", G.Vertex)
        self.edge = Family("e{0[0]}-{0[1]}", G.Edge)
        buyers = {
            self.anchor: Quantities((M, M)),
            self.vertex: lambda v: Quantities((self.code(v), 3 * L), (2 * L, 2 * L)),
            self.edge: lambda e: Quantities((self.code(G.tail(e)), 3 * L), (self.code(G.head(e)), 3 * L)),
        }
        units = M + Sum(G.Vertex, lambda _: 2 * L) + Sum(G.Edge, lambda e: self.code(G.head(e)))
        self.market = MultiUnitMarket(units, buyers)

    def code(self, v: Term) -> Term:
        """The quantity that stands for a vertex."""
        return self.L + self.G.Vertex.rank(v)

    def target(self, size: Term) -> Range:
        """Where the best revenue lies, if a least cover has this size."""
        low = self.M + self.L * (self.m + 2 * self.n - size)
        return Range(low, below=low + self.L)

    def to_outcome(self, cover: Chosen) -> MultiUnitOutcome:
        """A vertex outside the cover gets 2L units. An edge gets the cheaper of her ends that is sold."""
        G = self.G
        allocation = {
            self.anchor: self.M,
            self.vertex: lambda v: If(cover(v), self.code(v), 2 * self.L),
            self.edge: lambda e: If(cover(G.tail(e)), self.code(G.tail(e)), self.code(G.head(e))),
        }
        return MultiUnitOutcome(self.market, allocation, price=1)

    def is_sold(self, outcome: MultiUnitOutcome, v: Term) -> Term:
        """That some buyer gets the vertex's quantity."""
        return Some(self.market.buyers, lambda buyer: outcome.share(buyer) == self.code(v))

    def is_bare(self, outcome: MultiUnitOutcome, e: Term) -> Term:
        """That the quantity of neither end of the edge is sold."""
        return ~self.is_sold(outcome, self.G.tail(e)) & ~self.is_sold(outcome, self.G.head(e))

    def is_added(self, outcome: MultiUnitOutcome, v: Term) -> Term:
        """That the vertex is the first end of a bare edge."""
        return Some(self.G.Edge, lambda e: self.is_bare(outcome, e) & (self.G.tail(e) == v))

    def to_solution(self, outcome: MultiUnitOutcome, v: Term) -> Term:
        """The vertices whose quantity is sold, and an end of each edge that they leave uncovered."""
        return self.is_sold(outcome, v) | self.is_added(outcome, v)

    def lemmas(self, proof: Proof) -> None:
        """L and M are large enough."""
        n, m, L, M = self.n, self.m, self.L, self.M
        proof.have((n >= 0) & (m >= 0))
        proof.have((n == 0) | (n >= 1))
        proof.have(n < L, signs(n - 1, n), signs(n, m))
        proof.have(M >= 1, signs(L, n + m))

    def forward(self, proof: Proof, outcome: MultiUnitOutcome, cover: Chosen) -> None:
        """The vertices and the edges buy enough units."""
        proof.have(Implies(self.n >= 1, self.M > 2 * self.L), signs(self.L, self.n + self.m - 1))
        proof.have(Sum(self.vertex, outcome.share) >= self.L * (2 * self.n - self.G.size(cover)))
        proof.have(Sum(self.edge, outcome.share) >= self.L * self.m)

    def backward(self, proof: Proof, outcome: MultiUnitOutcome, cover: Chosen) -> None:
        """Each sold vertex and each bare edge costs the seller about L."""
        G, n, m, L, M = self.G, self.n, self.m, self.L, self.M
        size = G.size(cover)
        sold = Count(G.Vertex, lambda v: self.is_sold(outcome, v))
        bare = Count(G.Edge, lambda e: self.is_bare(outcome, e))
        proof.have(size <= n)
        proof.have(L * (m + 2 * n - size) >= 0, signs(L, m + 2 * n - size))
        proof.count_image(G.Edge, G.Vertex, lambda e: self.is_bare(outcome, e), G.tail)
        proof.have(size <= sold + Count(G.Vertex, lambda v: self.is_added(outcome, v)))
        proof.have(L * size <= L * (sold + bare), signs(L, sold + bare - size))
        from_vertices, from_edges = Sum(self.vertex, outcome.pays), Sum(self.edge, outcome.pays)
        proof.have((from_vertices <= 3 * L * n) & (from_edges <= 3 * L * m))
        for _ in proof.suppose(outcome.revenue >= M):
            self._bound_each_payment(proof, outcome)
            proof.have(from_vertices <= 2 * L * n - L * sold + n * n)
            proof.have(from_edges <= L * m - L * bare + m * n)
            proof.have(outcome.revenue < self.target(size).high)

    def _bound_each_payment(self, proof: Proof, outcome: MultiUnitOutcome) -> None:
        """The anchor is served, so the price is at most 1. Nobody takes 2L units if her L + v are sold."""
        G, n, L, buyers = self.G, self.n, self.L, self.market.buyers
        price, share, pays = outcome.price, outcome.share, outcome.pays
        proof.have((share(self.anchor()) == self.M) & (pays(self.anchor()) > 0))
        proof.have((price > 0) & (price <= 1), signs(self.M, price - 1))
        for b in proof.any(buyers):
            proof.have(pays(b) <= share(b), signs(share(b), 1 - price))
            proof.have(Implies(share(b) > 0, pays(b) > 0), signs(share(b), price))
        for v in proof.any(G.Vertex):
            own_share = share(self.vertex(v))
            for b in proof.any(buyers):
                for _ in proof.suppose(share(b) == self.code(v)):
                    proof.have(self.market.value(self.vertex(v), share(b)) >= 3 * L)
                    proof.have(share(b) <= self.market.units)
                    proof.have((own_share == 0) | (outcome.utility(self.vertex(v)) >= 3 * L - pays(b)))
                    proof.have(own_share != 2 * L, signs(own_share - share(b), price))
            proof.have(pays(self.vertex(v)) <= If(self.is_sold(outcome, v), L + n, 2 * L))
        proof.have(All(G.Edge, lambda e: pays(self.edge(e)) <= If(self.is_bare(outcome, e), 0, L + n)))


def definition() -> Definition:
    """The reduction and its proof."""
    parts = _Construction()
    return Definition(
        parts.G,
        parts.market,
        parts.to_outcome,
        parts.to_solution,
        ["aef/revenue/preselect", "aef/revenue/all"],
        parts.target,
        lemmas=parts.lemmas,
        forward=parts.forward,
        backward=parts.backward,
    )


def reduction() -> Reduction:
    """The reduction that runs."""
    return from_terms(definition())


CONSTRUCTION = Construction("Hardness of multi-unit revenue", "a graph", reduction)
