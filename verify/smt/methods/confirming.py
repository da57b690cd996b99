"""Z3's own confirmation of what a method found."""

from collections.abc import Iterator

from markets.market import AnyMarket
from markets.premises import THE_PAPERS_MODEL
from markets.problem import Problem, Solution
from runtime.limits import Limits
from verify.evidence import Check
from verify.smt.encodings.envy import stability_obligation, value_obligation
from verify.smt.encodings.gaps import UpperBound, optimum_obligation


def solution_checks(
    market: AnyMarket, problem: Problem, solution: Solution, limits: Limits
) -> Iterator[Check]:
    """Ask Z3 whether the outcome is stable and has its value, and whether the bound holds.

    For an infeasible problem, the question is whether any outcome is stable. Z3 has no encoding of its own
    for an outcome outside the paper's model, so there it confirms the bound alone.
    """
    market = market.tabulated()
    if solution.outcome is not None and solution.value is not None and THE_PAPERS_MODEL.hold(market, problem):
        outcome = solution.outcome if problem.preselection else solution.outcome.admitting(None)
        yield from stability_obligation(market, outcome, problem.stability).discharge(limits)
        yield from value_obligation(market, outcome, problem.objective, solution.value).discharge(limits)
    if solution.infeasible or solution.bound is not None:
        # A bound from earlier in the search is true of an infeasible problem, but does not show that it is.
        ceiling = UpperBound(None if solution.infeasible else solution.bound, strict=solution.unattained)
        yield from optimum_obligation(market, problem, ceiling).discharge(limits)
