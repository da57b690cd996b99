"""Theorem 23: revenue s is reachable just if some of the numbers sum to s.

There are s units, and each number a is a buyer who pays a for exactly a units.
"""

from reductions.construction import Construction, from_terms
from reductions.logic.definition import Definition
from reductions.logic.domains import All, Family
from reductions.logic.markets import MultiUnitMarket, MultiUnitOutcome
from reductions.logic.proofs import Proof, termwise
from reductions.logic.sources import Chosen, SubsetSum
from reductions.logic.terms import If, Term
from reductions.logic.valuations import Quantity
from reductions.reduction import Reduction


def definition() -> Definition:
    """The reduction and its proof."""
    S = SubsetSum()
    buyer = Family(lambda _, position: f"a{position + 1}", S.Position)
    market = MultiUnitMarket(S.target, {buyer: lambda i: Quantity(S.number(i), S.number(i))})

    def to_outcome(chosen: Chosen) -> MultiUnitOutcome:
        allocation = {buyer: lambda i: If(chosen(i), S.number(i))}
        return MultiUnitOutcome(market, allocation, price=1, admitted={buyer: chosen})

    def to_solution(outcome: MultiUnitOutcome, i: Term) -> Term:
        return outcome.share(buyer(i)) > 0

    def backward(proof: Proof, outcome: MultiUnitOutcome, chosen: Chosen) -> None:
        pays_one_for_each_unit = All(buyer, lambda b: outcome.pays(b) == outcome.share(b))
        proof.have(pays_one_for_each_unit, termwise(outcome.revenue <= outcome.sold))

    return Definition(S, market, to_outcome, to_solution, target=S.target, backward=backward)


def reduction() -> Reduction:
    """The reduction that runs."""
    return from_terms(definition())


CONSTRUCTION = Construction("Theorem 23", "a subset-sum file", reduction)
