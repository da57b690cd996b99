"""Theorem 6: with preselection, the optimum is the graph's independence number.

The items are the edges, and each vertex is a single-minded buyer who pays 1 for her edges. The paper
leaves an isolated vertex wanting the empty bundle; here she gets an item of her own.
"""

from reductions.construction import Construction, Option, from_terms
from reductions.graph import Graph
from reductions.logic.definition import Definition
from reductions.logic.domains import All, Bundle, Family, Some
from reductions.logic.markets import Market, Outcome
from reductions.logic.proofs import Proof, termwise
from reductions.logic.sources import Chosen, IndependentSet
from reductions.logic.terms import If, Term, TermLike
from reductions.logic.valuations import SingleMinded
from reductions.reduction import Reduction


def definition() -> Definition:
    """The reduction and its proof."""
    G = IndependentSet()
    rank = G.Vertex.rank
    edge = Family("e{0[0]}-{0[1]}", G.Edge, order=lambda e: rank(G.tail(e)))
    private = Family("v{}", G.Vertex, where=lambda v: ~Some(G.Edge, lambda e: G.touches(v, e)), order=rank)
    vertex = Family(lambda graph, v: graph.label(v), G.Vertex)

    def wanted(v: Term) -> Bundle:
        return Bundle({edge: lambda e: G.touches(v, e)}, private(v))

    market = Market([edge, private], {vertex: lambda v: SingleMinded(wanted(v), 1)})

    def to_outcome(chosen: Chosen) -> Outcome:
        def price_at(v: Term, otherwise: TermLike = 0) -> Term:
            return If(chosen(v), 1 / wanted(v).size, otherwise)

        prices = {edge: lambda e: price_at(G.tail(e), price_at(G.head(e))), private: price_at}
        return Outcome(
            market, {vertex: lambda v: wanted(v).when(chosen(v))}, prices, admitted={vertex: chosen}
        )

    def to_solution(outcome: Outcome, v: Term) -> Term:
        return outcome.value(vertex(v)) > 0

    def forward(proof: Proof, outcome: Outcome, chosen: Chosen) -> None:
        proof.have(All(G.Vertex, lambda v: wanted(v).size >= 1))
        proof.have(All(G.Vertex, lambda v: 1 / wanted(v).size > 0))
        for v in proof.any(G.Vertex):
            payment, degree = outcome.pays(vertex(v)), wanted(v).size
            for _ in proof.suppose(chosen(v)):
                for item in proof.any(market.items, where=wanted(v)):
                    proof.have(outcome.price(item) == 1 / degree)
                proof.have(payment == degree / degree)
            proof.have(payment == If(chosen(v), 1), termwise(payment == degree / degree))

    return Definition(
        G,
        market,
        to_outcome,
        to_solution,
        ["mef/revenue/preselect", "mef/welfare/preselect", "we/revenue/preselect", "we/welfare/preselect"],
        any_outcome=True,
        forward=forward,
    )


def _notes(graph: Graph) -> list[str]:
    isolated = graph.order - len({vertex for edge in graph.edges for vertex in edge})
    return [f"Repaired: each isolated vertex has a private item; there are {isolated}."] if isolated else []


def reduction() -> Reduction:
    """The reduction that runs."""
    return from_terms(definition(), _notes)


COMPLEMENT = Option(
    "complement",
    "Use the graph's complement, to find its clique number.",
    default=False,
    describe=lambda chosen: "on the complement" if chosen else "on the graph itself, not its complement",
    transform=Graph.complement,
)
CONSTRUCTION = Construction("Theorem 6", "a graph", reduction, [COMPLEMENT])
