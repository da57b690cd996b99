"""Theorem 9: the best revenue from one buyer is ν just if the formula is satisfiable.

The items are the literals. A bundle is worth ν if it has a literal of every variable, else 3 + ε if
it contains a clause, else 1. The literals sold are the false ones. The proof needs 0 < ε < ν − 3.
"""

from fractions import Fraction

from markets.money import money
from reductions.construction import Construction, Option, from_terms
from reductions.constructions.three_cnf import three_cnf, to_three_cnf
from reductions.logic.definition import Definition
from reductions.logic.domains import All, Bundle, Count, Family, Some
from reductions.logic.markets import Market, Outcome
from reductions.logic.proofs import Proof, prefers, termwise
from reductions.logic.sources import Chosen, Parameter, Sat
from reductions.logic.terms import And, Term
from reductions.logic.valuations import Cover, Each, OneOf, Rule
from reductions.reduction import Reduction
from reductions.sources.formula import Formula, literal_name
from runtime.errors import InputError

LEAST_VARIABLES = 4


def definition(epsilon: Fraction = Fraction(1, 2)) -> Definition:
    """The reduction, which runs with this ε, and its proof for every ε."""
    F = Sat()
    margin, variables = Parameter("ε", epsilon), Count(F.Variable)
    literal = Family(lambda _, v, sign: literal_name(v if sign else -v), F.Variable, F.Sign)
    buyer = Family("buyer")

    def clause(c: Term) -> Bundle:
        return Bundle({literal: lambda v, sign: F.occurs(c, v, sign)})

    valuation = Cover(
        Rule(variables, Each(F.Variable, lambda v: OneOf(F.Sign, lambda sign: literal(v, sign)))),
        Rule(3 + margin, OneOf(F.Clause, clause)),
        Rule(1, OneOf(literal, lambda item: item)),
    )
    market = Market([literal], {buyer: valuation})
    premise = And(
        margin > 0,
        3 + margin < variables,
        All(F.Clause, lambda c: Some(literal, clause(c)) & (clause(c).size <= 3)),
    )

    def to_outcome(true: Chosen) -> Outcome:
        false_literals = Bundle({literal: lambda v, sign: true(v) != sign})
        return Outcome(market, {buyer: false_literals}, prices=1, on_sale=false_literals)

    def to_solution(outcome: Outcome, v: Term) -> Term:
        return ~outcome.has(buyer(), literal(v, True))

    def forward(proof: Proof, outcome: Outcome, true: Chosen) -> None:
        proof.have(outcome.pays(buyer()) == variables)

    def backward(proof: Proof, outcome: Outcome, true: Chosen) -> None:
        sold, payment = outcome.share(buyer()), outcome.pays(buyer())
        proof.have(payment == variables)
        proof.have(All(F.Variable, lambda v: sold(literal(v, True)) | sold(literal(v, False))))
        # Her utility is 0, so no single literal may cost less than 1. Then none costs more.
        for item in proof.any(literal, where=sold):
            proof.have(outcome.cost(item) == outcome.price(item))
            proof.have(outcome.price(item) >= 1, prefers(item))
        proof.have(
            All(literal, lambda item: outcome.price(item) == 1, where=sold), termwise(payment >= variables)
        )
        # A clause of sold literals would cost at most 3, and she would rather have that.
        for c in proof.any(F.Clause, where=lambda c: clause(c).within(sold)):
            proof.have(outcome.cost(clause(c)) <= clause(c).size)
            proof.have(False, prefers(clause(c)))

    return Definition(
        F,
        market,
        to_outcome,
        to_solution,
        ["mef/revenue/all"],
        target=variables,
        premise=premise,
        monotone=True,
        forward=forward,
        backward=backward,
        conversion=to_three_cnf(LEAST_VARIABLES),
    )


def require_epsilon(epsilon: Fraction, variables: int) -> None:
    """Refuse an ε for which the paper's valuation makes no sense. ε = ν − 3 is allowed, and is refuted."""
    if not 0 < epsilon <= variables - 3:
        raise InputError(
            f"epsilon must be above 0 and at most ν − 3 = {variables - 3}; "
            "beyond that the paper's valuation is not monotone"
        )


def reduction(epsilon: Fraction) -> Reduction:
    """The reduction that runs."""

    def notes(given: Formula) -> list[str]:
        converted = three_cnf(given, LEAST_VARIABLES)
        if epsilon >= converted.formula.variables - 3:
            return [*converted.notes, f"ε = {epsilon} is outside the premise ε < ν − 3."]
        return list(converted.notes)

    return from_terms(definition(epsilon), notes, lambda formula: require_epsilon(epsilon, formula.variables))


EPSILON = Option("epsilon", "The ε of Theorem 9.", "E", money, "1/2", describe="ε = {}".format, harmless=True)
CONSTRUCTION = Construction("Theorem 9", "a DIMACS formula", reduction, [EPSILON])
