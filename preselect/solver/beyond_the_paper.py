"""The routes for a user's notion, and for buyers with features that the paper's lack."""

import math
from collections.abc import Iterator
from itertools import islice

from cp_models.allocations import Options
from cp_models.heuristics.greedy import greedy_outcomes
from cp_models.presolve.structure import best_choices
from markets.market import AnyMarket, Market
from markets.problem import Problem, Solution
from runtime.errors import LimitError
from runtime.limits import Limits


def _greedy_outcome(market: AnyMarket, problem: Problem) -> Iterator[Solution]:
    return islice(greedy_outcomes(market, problem) if isinstance(market, Market) else (), 1)


def budgeted_unit_demand(market: Market, problem: Problem, limits: Limits) -> Iterator[Solution]:
    yield from _greedy_outcome(market, problem)
    from cp_models.cpsat.budgeted_unit_demand import solve_budgeted_unit_demand

    yield from solve_budgeted_unit_demand(market, problem, limits)


def list_bids(market: Market, problem: Problem, limits: Limits) -> Iterator[Solution]:
    return list_allocations(market, problem, limits, [*(best_choices(market, problem) or {}).values()])


def list_allocations(
    market: AnyMarket, problem: Problem, limits: Limits, options: Options | None = None
) -> Iterator[Solution]:
    """Past the limit of the listing, it goes on only if a time limit will end it."""
    from cp_models.enumeration.brute import TooManyAllocations, solve_brute

    yield from _greedy_outcome(market, problem)
    try:
        yield from solve_brute(market, problem, options, sample=limits.deadline < math.inf)
    except TooManyAllocations as error:
        raise LimitError(f"{error}; with --time-limit you get the best outcome found by then") from None
