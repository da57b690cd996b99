"""Theorem 9: the best revenue from one buyer is ν just if the formula is satisfiable.

The items are the literals. A bundle is worth ν if it has a literal of every variable, else 3 + ε if
it contains a clause, else 1. The literals sold are the false ones. The proof needs 0 < ε < ν − 3.
"""

from fractions import Fraction
from functools import partial

from markets.market import Market
from markets.money import money
from markets.outcome import Outcome
from markets.size_limits import require_count
from markets.valuations import Cover, Rule
from reductions.construction import Construction, Option
from reductions.constructions.three_cnf import three_cnf
from reductions.reduction import Reduction
from reductions.sources.formula import Assignment, Formula, is_true, literal_name
from runtime.errors import InputError

BUYER = "buyer"
LEAST_VARIABLES = 4
_converted = partial(three_cnf, least_variables=LEAST_VARIABLES)


def require_epsilon(epsilon: Fraction, variables: int) -> None:
    if not 0 < epsilon <= variables - 3:
        raise InputError(
            f"epsilon must be above 0 and at most ν − 3 = {variables - 3}; "
            "beyond that the paper's valuation is not monotone"
        )


def market(given: Formula, epsilon: Fraction) -> Market:
    formula = _converted(given).formula
    require_epsilon(epsilon, formula.variables)
    require_count(2 * formula.variables, "items")
    variables = range(1, formula.variables + 1)
    rules = [
        Rule(formula.variables, [[[literal_name(v)], [literal_name(-v)]] for v in variables]),
        Rule(3 + epsilon, [[map(literal_name, clause) for clause in formula.clauses]]),
        Rule(1, [[[literal_name(literal)] for literal in formula.literals]]),
    ]
    return Market(map(literal_name, formula.literals), {BUYER: Cover(rules)})


def to_outcome(given: Formula, assignment: Assignment) -> Outcome:
    converted = _converted(given)
    values = converted.extended(assignment)
    sold = [literal_name(literal) for literal in converted.formula.literals if not is_true(literal, values)]
    return Outcome({BUYER: sold}, dict.fromkeys(sold, 1))


def to_solution(given: Formula, outcome: Outcome) -> Assignment:
    sold = outcome.allocation.get(BUYER, frozenset())
    return {variable: literal_name(variable) not in sold for variable in range(1, given.variables + 1)}


def _notes(given: Formula, epsilon: Fraction) -> list[str]:
    converted = _converted(given)
    outside = epsilon >= converted.formula.variables - 3
    return [*converted.notes, *[f"ε = {epsilon} is outside the premise ε < ν − 3."] * outside]


def reduction(epsilon: Fraction) -> Reduction:
    return Reduction(
        "sat",
        partial(market, epsilon=epsilon),
        to_outcome,
        to_solution,
        problems=["mef/revenue/all"],
        target=lambda given: _converted(given).formula.variables,
        monotone=True,
        notes=partial(_notes, epsilon=epsilon),
    )


EPSILON = Option("epsilon", "The ε of Theorem 9.", "E", money, "1/2", describe="ε = {}".format, harmless=True)
CONSTRUCTION = Construction("Theorem 9", "a DIMACS formula", reduction, [EPSILON])
