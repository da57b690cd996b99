"""Theorem 11: with two buyers, the optimum is 2 if the formula is satisfiable and at most 1 if not.

Each literal has one copy for each of the γ clauses. The first buyer pays 1 for all copies of one
literal of every variable. The second pays 1 for νγ items that include, for each clause, that
clause's copy of one of its literals.
"""

from fractions import Fraction
from functools import partial

from markets.market import Market
from markets.outcome import Outcome
from markets.size_limits import require_count
from markets.valuations import Cover, Rule
from reductions.construction import Construction
from reductions.constructions.three_cnf import three_cnf
from reductions.reduction import Reduction
from reductions.sources.formula import Assignment, Formula, is_true, literal_name

VARIABLE_BUYER, CLAUSE_BUYER = "variables", "clauses"
_converted = partial(three_cnf, needs_clause=True)


def copy_name(literal: int, clause: int) -> str:
    return f"{literal_name(literal)}@{clause + 1}"


def _copies(literal: int, formula: Formula) -> list[str]:
    stem = f"{literal_name(literal)}@"
    return [f"{stem}{number}" for number in range(1, len(formula.clauses) + 1)]


def market(given: Formula) -> Market:
    formula = _converted(given).formula
    half = require_count(2 * formula.variables * len(formula.clauses), "items") // 2
    copies = {literal: _copies(literal, formula) for literal in formula.literals}
    variables = Rule(1, [[copies[v], copies[-v]] for v in range(1, formula.variables + 1)])
    options = [
        [[copies[literal][index]] for literal in clause] for index, clause in enumerate(formula.clauses)
    ]
    buyers = {VARIABLE_BUYER: Cover([variables]), CLAUSE_BUYER: Cover([Rule(1, options, at_least=half)])}
    return Market((item for own in copies.values() for item in own), buyers)


def to_outcome(given: Formula, assignment: Assignment) -> Outcome:
    converted = _converted(given)
    formula, values = converted.formula, converted.extended(assignment)
    bundles: dict[str, list[str]] = {VARIABLE_BUYER: [], CLAUSE_BUYER: []}
    for literal in formula.literals:
        bundles[CLAUSE_BUYER if is_true(literal, values) else VARIABLE_BUYER] += _copies(literal, formula)
    price = Fraction(1, formula.variables * len(formula.clauses))
    return Outcome(bundles, {item: price for bundle in bundles.values() for item in bundle})


def to_solution(given: Formula, outcome: Outcome) -> Assignment:
    """A variable is false when the first buyer holds every copy of it."""
    formula, held = _converted(given).formula, outcome.allocation.get(VARIABLE_BUYER, frozenset())
    return {v: not held.issuperset(_copies(v, formula)) for v in range(1, given.variables + 1)}


REDUCTION = Reduction(
    "sat",
    market,
    to_outcome,
    to_solution,
    problems=["mef/revenue/all", "mef/welfare/all", "aef/revenue/all", "aef/welfare/all"],
    target=lambda _: 2,
    gap=lambda _: 1,
    any_outcome=True,
    monotone=True,
    notes=lambda given: _converted(given).notes,
)
CONSTRUCTION = Construction("Theorem 11", "a DIMACS formula", lambda: REDUCTION)
