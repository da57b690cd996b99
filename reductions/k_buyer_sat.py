"""With k buyers, the optimum is k if the formula is satisfiable and at most 1 if not.

Each pair of buyers shares a copy of Theorem 11's items. There the earlier buyer needs, for each variable,
all copies of one literal, and the later one needs, for each clause, its copy of one of its literals. A buyer
pays 1 for her private item with what she needs from every pair. docs/findings.md has the proof.
"""

from functools import partial
from itertools import combinations
from typing import Any

from markets.errors import InputError
from markets.limits import require_count
from markets.market import Market
from markets.money import whole
from markets.outcome import Outcome
from markets.valuations import EMPTY, Cover, Rule
from reductions.construction import Construction, Option
from reductions.reduction import Reduction
from reductions.sources.formula import Assignment, Formula, is_true, satisfies
from reductions.three_cnf import three_cnf
from reductions.two_buyer_sat import copy_name

Pair = tuple[int, int]
_converted = partial(three_cnf, needs_clause=True)


def buyer_name(buyer: int) -> str:
    return f"b{buyer}"


def private_item(buyer: int) -> str:
    return f"p{buyer}"


def shared_item(pair: Pair, literal: int, clause: int) -> str:
    return f"{copy_name(literal, clause)}/{pair[0]}-{pair[1]}"


def pairs_of(buyers: int) -> list[Pair]:
    return list(combinations(range(1, buyers + 1), 2))


def _copies(pair: Pair, literal: int, formula: Formula) -> list[str]:
    return [shared_item(pair, literal, clause) for clause in range(len(formula.clauses))]


def market(given: Formula, buyers: int) -> Market:
    formula = _converted(given).formula
    require_count(buyers + buyers * (buyers - 1) * formula.variables * len(formula.clauses), "items")
    groups = {buyer: [[[private_item(buyer)]]] for buyer in range(1, buyers + 1)}
    items = list(map(private_item, groups))
    for pair in pairs_of(buyers):
        copies = {literal: _copies(pair, literal, formula) for literal in formula.literals}
        items += (item for own in copies.values() for item in own)
        groups[pair[0]] += ([copies[v], copies[-v]] for v in range(1, formula.variables + 1))
        groups[pair[1]] += (
            [[copies[lit][at]] for lit in clause] for at, clause in enumerate(formula.clauses)
        )
    return Market(items, {buyer_name(buyer): Cover([Rule(1, own)]) for buyer, own in groups.items()})


def to_outcome(given: Formula, assignment: Assignment, buyers: int) -> Outcome:
    """Of each pair, the earlier buyer gets the false literals and the later one the true."""
    converted = _converted(given)
    formula, values = converted.formula, converted.extended(assignment)
    bundles = {buyer: [private_item(buyer)] for buyer in range(1, buyers + 1)}
    for pair in pairs_of(buyers):
        for literal in formula.literals:
            bundles[pair[is_true(literal, values)]] += _copies(pair, literal, formula)
    prices = {item: 0 for bundle in bundles.values() for item in bundle}
    prices.update(dict.fromkeys(map(private_item, bundles), 1))
    return Outcome({buyer_name(buyer): bundle for buyer, bundle in bundles.items()}, prices)


def to_solution(given: Formula, outcome: Outcome, buyers: int) -> Assignment:
    """Each pair gives an assignment, as in Theorem 11. That of any pair who are both served satisfies."""
    formula, assignment = _converted(given).formula, dict[int, bool]()
    for pair in pairs_of(buyers):
        held = outcome.allocation.get(buyer_name(pair[0]), EMPTY)
        assignment = {
            v: not held.issuperset(_copies(pair, v, formula)) for v in range(1, given.variables + 1)
        }
        if satisfies(given, assignment):
            break
    return assignment


def reduction(buyers: int) -> Reduction:
    return Reduction(
        "sat",
        partial(market, buyers=buyers),
        partial(to_outcome, buyers=buyers),
        partial(to_solution, buyers=buyers),
        problems=[
            f"{stability}/{objective}/{admitted}"
            for stability in ("mef", "aef")
            for objective in ("revenue", "welfare")
            for admitted in ("preselect", "all")
        ],
        target=lambda _: buyers,
        gap=lambda _: 1,
        any_outcome=True,
        monotone=True,
        notes=lambda given: _converted(given).notes,
    )


def _at_least_two(given: Any) -> int:
    if (count := whole(given)) < 2:
        raise InputError("there must be at least 2")
    return count


BUYERS = Option("buyers", "The number of buyers.", "K", _at_least_two, describe="k = {}".format)
CONSTRUCTION = Construction("The gap for k buyers", "a DIMACS formula", reduction, [BUYERS])
