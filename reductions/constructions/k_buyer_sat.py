"""With k buyers, the optimum is k if the formula is satisfiable and at most 1 if not.

Each pair of buyers shares a copy of Theorem 11's items. There the earlier buyer needs, for each variable,
all copies of one literal, and the later one needs, for each clause, its copy of one of its literals. A buyer
pays 1 for her private item with what she needs from every pair. docs/paper/findings.md has the proof.
"""

from functools import partial
from itertools import combinations
from typing import Any

from markets.market import Market
from markets.money import whole
from markets.outcome import Outcome
from markets.size_limits import require_count
from markets.valuations import EMPTY, Cover, Rule
from reductions.construction import Construction, Option
from reductions.constructions.pair_items import Groups, PairItems
from reductions.constructions.three_cnf import three_cnf
from reductions.reduction import Reduction
from reductions.sources.formula import Assignment, Formula, satisfies
from runtime.errors import InputError

Pair = tuple[int, int]
_converted = partial(three_cnf, needs_clause=True)


def buyer_name(buyer: int) -> str:
    return f"b{buyer}"


def private_item(buyer: int) -> str:
    return f"p{buyer}"


def pair_label(pair: Pair) -> str:
    return f"{pair[0]}-{pair[1]}"


def pairs_of(buyers: int) -> list[Pair]:
    return list(combinations(range(1, buyers + 1), 2))


def market(given: Formula, buyers: int) -> Market:
    formula = _converted(given).formula
    require_count(buyers + buyers * (buyers - 1) * formula.variables * len(formula.clauses), "items")
    groups: dict[int, Groups] = {buyer: [[[private_item(buyer)]]] for buyer in range(1, buyers + 1)}
    items = list(map(private_item, groups))
    for pair in pairs_of(buyers):
        shared = PairItems(formula, pair_label(pair))
        items += shared.items
        for buyer, needs in zip(pair, shared.needs, strict=True):
            groups[buyer] = [*groups[buyer], *needs]
    return Market(items, {buyer_name(buyer): Cover([Rule(1, own)]) for buyer, own in groups.items()})


def to_outcome(given: Formula, assignment: Assignment, buyers: int) -> Outcome:
    """Of each pair, the earlier buyer gets the false literals and the later one the true."""
    converted = _converted(given)
    formula, values = converted.formula, converted.extended(assignment)
    bundles = {buyer: [private_item(buyer)] for buyer in range(1, buyers + 1)}
    for pair in pairs_of(buyers):
        for buyer, share in zip(pair, PairItems(formula, pair_label(pair)).split(values), strict=True):
            bundles[buyer] += share
    prices = {item: 0 for bundle in bundles.values() for item in bundle}
    prices.update(dict.fromkeys(map(private_item, bundles), 1))
    return Outcome({buyer_name(buyer): bundle for buyer, bundle in bundles.items()}, prices)


def to_solution(given: Formula, outcome: Outcome, buyers: int) -> Assignment:
    """Each pair gives an assignment, as in Theorem 11. That of any pair who are both served satisfies."""
    formula = _converted(given).formula
    assignment: Assignment = {}
    for pair in pairs_of(buyers):
        held = outcome.allocation.get(buyer_name(pair[0]), EMPTY)
        assignment = PairItems(formula, pair_label(pair)).assignment(held, given.variables)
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


BUYERS = Option(
    "buyers",
    "The number of buyers, which for log-gap is 1 unless given.",
    "K",
    _at_least_two,
    describe="k = {}".format,
)
CONSTRUCTION = Construction("The gap for k buyers", "a DIMACS formula", reduction, [BUYERS])
