"""The true value of each measure on a concrete market, by methods that rest on no theorem of the paper."""

import math
from collections.abc import Iterable
from fractions import Fraction
from itertools import product

from cp_models.engine import Engine, Task
from cp_models.enumeration.brute import brute_worst, max_welfare
from markets.market import AnyMarket, Market, MultiUnitMarket, for_kind
from markets.money import ZERO
from markets.outcome import AnyOutcome, MultiUnitOutcome
from markets.problem import WINNER_DETERMINATION, Objective, Problem, Solution, Stability, final
from runtime.errors import InputError
from runtime.limits import Limits
from verify.engines import ENGINES
from verify.hunt.conjectures.configuration_lp import best_shares
from verify.hunt.conjectures.expression import (
    HAS_EQUILIBRIUM,
    LP_WELFARE,
    MAX_WELFARE,
    Exists,
    Measure,
    Worst,
)

EQUILIBRIUM = Problem(Stability.WE, Objective.WELFARE, preselection=False)
# Up to this many allocations, exhaustive search is quicker than starting CP-SAT.
_FEW_ALLOCATIONS = 700


def problem_of(measure: Measure) -> Problem:
    """The problem that a measure is about. For one that names none, it is that of finding an equilibrium."""
    if isinstance(measure, Worst | Exists):
        return measure.problem
    return measure if isinstance(measure, Problem) else EQUILIBRIUM


def _settled(engine: Engine, task: Task) -> Solution:
    solution = final(engine.solutions(task))
    if not solution.settled:
        raise InputError("a market of these bounds is too large for the exact solver")
    return solution


def _best_item_allocation(market: Market) -> Solution:
    # Budgets limit payments, and so are nothing to winner determination.
    without_budgets = Market(market.items, market.buyers, market.supply, weights=market.weights)
    return optimum(without_budgets, WINNER_DETERMINATION, by_cpsat=True)


def _best_unit_allocation(market: MultiUnitMarket) -> Solution:
    welfare, sales = _best_unit_sales(market)
    return Solution(MultiUnitOutcome(sales, 0), welfare, welfare)


def _winner_determination(market: AnyMarket) -> Solution:
    return for_kind(market, _best_item_allocation, _best_unit_allocation)


def _best_unit_sales(market: MultiUnitMarket) -> tuple[Fraction, dict[str, int]]:
    best: dict[int, tuple[Fraction, dict[str, int]]] = {0: (ZERO, {})}
    for name, own in market.buyers.items():
        for (sold, (welfare, sales)), (k, value) in product(list(best.items()), own.records(market.units)):
            if sold + k <= market.units and welfare + value > best.get(sold + k, best[0])[0]:
                best[sold + k] = welfare + value, {**sales, name: k}
    return max(best.values(), key=lambda entry: entry[0])


def _item_allocations(market: Market) -> int:
    buyers = len(market.buyers)
    return int((buyers + 1 if market.single_supply else 2**buyers) ** market.size)


def _unit_allocations(market: MultiUnitMarket) -> int:
    return math.comb(market.units + len(market.buyers), market.units)


def _is_small(market: AnyMarket) -> bool:
    return for_kind(market, _item_allocations, _unit_allocations) <= _FEW_ALLOCATIONS


def best_allocation(market: AnyMarket) -> AnyOutcome | None:
    """An allocation of the greatest welfare, as an outcome whose prices mean nothing."""
    return _winner_determination(market).outcome


def optimum(market: AnyMarket, problem: Problem, by_cpsat: bool = False) -> Solution:
    """The settled solution. A small market gets brute force, unless `by_cpsat` asks for a second opinion."""
    task, brute = Task(market, problem, Limits(workers=1)), ENGINES["brute"]
    if by_cpsat or not _is_small(market):
        return _settled(next(ENGINES.free_of_theorems(task), brute), task)
    return _settled(brute, task)


def outcome_behind(market: AnyMarket, measure: Measure) -> AnyOutcome | None:
    """A best outcome or a worst one, or one that is nearly so. None if no outcome is stable."""
    if not isinstance(measure, Worst):
        return optimum(market, problem_of(measure)).outcome
    worst = brute_worst(market, measure.problem)
    return worst.outcome if worst else None


def measure_of(market: AnyMarket, measure: Measure, by_cpsat: bool = False) -> Fraction:
    """The value of the measure on this market. The optimum of a problem with no stable outcome is 0."""
    if isinstance(measure, Problem):
        return optimum(market, measure, by_cpsat).optimum or ZERO
    if isinstance(measure, Worst):
        return worst.amount if (worst := brute_worst(market, measure.problem)) else ZERO
    if measure == HAS_EQUILIBRIUM or isinstance(measure, Exists):
        return Fraction(not optimum(market, problem_of(measure), by_cpsat).infeasible)
    if measure == LP_WELFARE:
        return best_shares(market).value
    if measure == MAX_WELFARE:
        return (
            max_welfare(market)
            if _is_small(market) and not by_cpsat
            else _winner_determination(market).value or ZERO
        )
    return Fraction(len(market.buyers) if measure == "n" else market.size)


def measure_all(
    market: AnyMarket, measures: Iterable[Measure], by_cpsat: bool = False
) -> dict[Measure, Fraction]:
    """The value of each of the measures."""
    return {measure: measure_of(market, measure, by_cpsat) for measure in measures}
