"""Theorem 11: with two buyers, the optimum is 2 if the formula is satisfiable and at most 1 if not.

Each literal has one copy for each of the γ clauses. The first buyer pays 1 for all copies of one
literal of every variable. The second pays 1 for νγ items that include, for each clause, that
clause's copy of one of its literals.
"""

from reductions.construction import Construction, from_terms
from reductions.constructions.three_cnf import three_cnf, to_three_cnf
from reductions.logic.definition import Definition
from reductions.logic.domains import All, Bundle, Count, Family, Some
from reductions.logic.markets import Market, Outcome
from reductions.logic.proofs import Proof
from reductions.logic.sources import Chosen, Sat
from reductions.logic.terms import Implies, Term
from reductions.logic.valuations import Cover, Each, OneOf, Rule
from reductions.reduction import Reduction
from reductions.sources.formula import literal_name


def definition() -> Definition:
    """The reduction and its proof."""
    F = Sat()
    copy = Family(
        lambda _, v, sign, c: f"{literal_name(v if sign else -v)}@{c + 1}", F.Variable, F.Sign, F.Clause
    )
    first, second = Family("variables"), Family("clauses")
    half = Count(F.Variable, F.Clause)

    def all_copies_of_a_literal(v: Term) -> OneOf:
        return OneOf(F.Sign, lambda sign: {copy: lambda w, s, c: (w == v) & (s == sign)})

    def a_literal_of(c: Term) -> OneOf:
        return OneOf(
            F.Variable,
            F.Sign,
            lambda v, sign: copy(v, sign, c),
            where=lambda v, sign: F.occurs(c, v, sign),
            order=lambda v, sign: F.place(c, v, sign),
        )

    buyers = {
        first: Cover(Rule(1, Each(F.Variable, all_copies_of_a_literal))),
        second: Cover(Rule(1, Each(F.Clause, a_literal_of), at_least=half)),
    }
    market = Market([copy], buyers)

    def to_outcome(true: Chosen) -> Outcome:
        allocation = {
            first: Bundle({copy: lambda v, sign, c: true(v) != sign}),
            second: Bundle({copy: lambda v, sign, c: true(v) == sign}),
        }
        return Outcome(market, allocation, prices=1 / half)

    def to_solution(outcome: Outcome, v: Term) -> Term:
        return ~All(F.Clause, lambda c: outcome.has(first(), copy(v, True, c)))

    def lemmas(proof: Proof) -> None:
        proof.have(half >= 1)

    def forward(proof: Proof, outcome: Outcome, true: Chosen) -> None:
        for bundle in (outcome.share(first()), outcome.share(second()), proof.rival):
            cost = bundle.size / half
            proof.have(outcome.cost(bundle) == cost)
            proof.have(
                (cost >= 0)
                & Implies(bundle.size >= half, cost >= 1)
                & Implies(bundle.size == half, cost == 1)
            )
        proof.have(All(market.buyers, lambda b: outcome.share(b).size == half))
        proof.have(All(market.buyers, lambda b: (outcome.pays(b) == 1) & (outcome.value(b) == 1)))
        proof.have(Implies(market.value(first(), proof.rival) > 0, proof.rival.size >= half))

    return Definition(
        F,
        market,
        to_outcome,
        to_solution,
        ["mef/revenue/all", "mef/welfare/all", "aef/revenue/all", "aef/welfare/all"],
        target=2,
        gap=1,
        premise=Some(F.Variable) & Some(F.Clause),
        any_outcome=True,
        monotone=True,
        lemmas=lemmas,
        forward=forward,
        conversion=to_three_cnf(needs_clause=True),
    )


def reduction() -> Reduction:
    """The reduction that runs."""
    return from_terms(definition(), lambda given: three_cnf(given, needs_clause=True).notes)


CONSTRUCTION = Construction("Theorem 11", "a DIMACS formula", reduction)
