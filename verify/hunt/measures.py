"""The true value of each measure on a concrete market, by methods that rest on no theorem of the paper."""

import math
from collections.abc import Iterable
from fractions import Fraction

from cp_models.brute import brute_optimum, max_welfare
from markets.budget import Budget
from markets.errors import InputError
from markets.market import AnyMarket, Market
from markets.money import ZERO, written
from markets.problem import Problem, Solution, final
from verify.hunt.expression import HAS_EQUILIBRIUM, MAX_WELFARE, Measure

EQUILIBRIUM = Problem("we", "welfare", preselection=False)
# Up to this many allocations, exhaustive search is quicker than starting CP-SAT.
_FEW_ALLOCATIONS = 700


def _by_cpsat(market: AnyMarket, problem: Problem | None) -> Solution:
    from cp_models.cpsat.items import solve_items
    from cp_models.cpsat.units import solve_units

    budget = Budget(workers=1)
    if isinstance(market, Market):
        solution = final(solve_items(market, problem, budget))
    elif problem is None:
        return Solution(
            value=_best_unit_welfare(
                market.units, [own.records(market.units) for own in market.buyers.values()]
            )
        )
    else:
        solution = final(solve_units(market, problem, budget))
    if not solution.settled:
        raise InputError("a market of these bounds is too large for the exact solver")
    return solution


def _best_unit_welfare(units: int, offers: Iterable[Iterable[tuple[int, Fraction]]]) -> Fraction:
    best = {0: ZERO}
    for own in offers:
        for sold, welfare in [(s + k, w + v) for k, v in own for s, w in best.items() if s + k <= units]:
            best[sold] = max(welfare, best.get(sold, ZERO))
    return max(best.values())


def _is_small(market: AnyMarket) -> bool:
    buyers, size = len(market.buyers), market.size
    count = (buyers + 1) ** size if isinstance(market, Market) else math.comb(size + buyers, buyers)
    return bool(count <= _FEW_ALLOCATIONS)


def optimum(market: AnyMarket, problem: Problem, by_cpsat: bool = False) -> Solution:
    return (
        brute_optimum(market, problem) if _is_small(market) and not by_cpsat else _by_cpsat(market, problem)
    )


def measure_of(market: AnyMarket, measure: Measure, by_cpsat: bool = False) -> Fraction:
    """The optimum of a problem with no equilibrium is 0."""
    if isinstance(measure, Problem):
        return optimum(market, measure, by_cpsat).value or ZERO
    if measure == HAS_EQUILIBRIUM:
        return Fraction(not optimum(market, EQUILIBRIUM, by_cpsat).infeasible)
    if measure == MAX_WELFARE:
        return (
            max_welfare(market)
            if _is_small(market) and not by_cpsat
            else _by_cpsat(market, None).value or ZERO
        )
    return Fraction(len(market.buyers) if measure == "n" else market.size)


def measure_all(
    market: AnyMarket, measures: Iterable[Measure], by_cpsat: bool = False
) -> dict[Measure, Fraction]:
    return {measure: measure_of(market, measure, by_cpsat) for measure in measures}


def describe(values: dict[Measure, Fraction]) -> str:
    names = (f"opt({m.key.replace('/', ', ')})" if isinstance(m, Problem) else m for m in values)
    return (
        "; ".join(f"{name} = {written(value)}" for name, value in zip(names, values.values(), strict=True))
        or "false"
    )
