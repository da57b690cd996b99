"""The exact solver, on routes that rest on no theorem which a reduction could be testing.

The quicker routes of `solve` use the paper's theorems. Here CP-SAT gets the plain model of each problem. Only
a Walrasian equilibrium for all buyers has a shortcut, by the welfare theorems. Budgets have models of their
own. Where none fits, as for a user's notion, every allocation is priced.
"""

from collections.abc import Iterator
from itertools import takewhile

from cp_models.presolve.structure import (
    UNIT_DEMAND_WITH_BUDGETS,
    UNITS_WITH_BUDGETS,
    all_stick_to_bids,
    best_choices,
)
from markets.market import AnyMarket, Market, MultiUnitMarket, for_kind
from markets.outcome import Outcome
from markets.premises import THE_PAPERS_MODEL
from markets.problem import Problem, Solution, Stability, final
from runtime.limits import Limits


def optimise(market: AnyMarket, problem: Problem | None, limits: Limits) -> Iterator[Solution]:
    """Without a problem, the best welfare of any allocation. Yields nothing if there is no model."""
    if THE_PAPERS_MODEL.hold(market, problem or Problem()):
        return for_kind(market, _optimise_items, _optimise_units, problem, limits)
    return iter(()) if problem is None else _beyond_the_paper(market, problem, limits)


def _beyond_the_paper(market: AnyMarket, problem: Problem, limits: Limits) -> Iterator[Solution]:
    from cp_models.cpsat.budgeted_unit_demand import solve_budgeted_unit_demand
    from cp_models.enumeration.brute import solve_brute

    if isinstance(market, MultiUnitMarket) and UNITS_WITH_BUDGETS.hold(market, problem):
        return _optimise_units(market, problem, limits)
    if isinstance(market, Market) and UNIT_DEMAND_WITH_BUDGETS.hold(market, problem):
        return solve_budgeted_unit_demand(market, problem, limits)
    choices = None
    if (
        isinstance(market, Market)
        and isinstance(problem.stability, Stability)
        and all_stick_to_bids(market, problem)
    ):
        choices = [*(best_choices(market, problem) or {}).values()]
    return takewhile(lambda _: not limits.expired, solve_brute(market, problem, choices))


def _optimise_items(market: Market, problem: Problem | None, limits: Limits) -> Iterator[Solution]:
    from cp_models.cpsat.items import solve_items

    if problem and problem.stability.must_clear and not problem.preselection:
        return _price_a_best_allocation(market, problem, limits)
    return solve_items(market, problem, limits)


def _price_a_best_allocation(market: Market, problem: Problem, limits: Limits) -> Iterator[Solution]:
    """Walrasian prices support every allocation of the best welfare and no other, so any one decides."""
    from cp_models.branch_and_cut.solve import solve_by_tree
    from cp_models.cpsat.items import solve_items
    from cp_models.pricing.allocation import price_allocation

    best = final(solve_by_tree(market, None, limits))
    if not best.settled:
        best = final(solve_items(market, None, limits, best))
    if best.settled and isinstance(best.outcome, Outcome):
        outcome = price_allocation(market, problem, best.outcome.allocation).outcome
        value = problem.objective.of(market, outcome) if outcome else None
        yield Solution(outcome, value, value, infeasible=outcome is None, method=best.method)


def _optimise_units(market: MultiUnitMarket, problem: Problem | None, limits: Limits) -> Iterator[Solution]:
    from cp_models.cpsat.units import solve_units

    return iter(()) if problem is None else solve_units(market, problem, limits)
