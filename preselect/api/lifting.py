"""The `lift` command, and the maximal prices of Claim 13."""

import time
from dataclasses import replace

from markets.market import AnyMarket, Market, MultiUnitMarket
from markets.outcome import AnyOutcome, MultiUnitOutcome, Outcome, by_kind
from markets.premises import SINGLE, UNITS, Premises
from markets.problem import Objective, Problem, Solution
from markets.stability import Envy, is_stable, violations
from preselect.api.files import MarketLike, OutcomeLike, as_market, as_outcome
from preselect.api.solution import SolveResult
from preselect.reports.outcomes import envy_sentence
from preselect.solver.tracker import Tracker
from runtime.errors import InputError

LIFTS = Premises(["aef/*/*"], [SINGLE, UNITS])


def lift(market: MarketLike, outcome: OutcomeLike, objective: str = "revenue") -> SolveResult:
    """Turn an outcome that is agent envy-free for some buyers into one that is so for all.

    With distinct items nothing is lost (Theorems 16 and 17). In a multi-unit market, at most half is.

    Args:
        market: A market, or anything that `load` reads.
        outcome: An outcome of it, as for `check`.
        objective: What is to be kept: "revenue" or "welfare".

    Returns:
        The new outcome, with the steps of the lift in its `trace`.
    """
    started, problem = time.monotonic(), Problem("aef", objective, preselection=False)
    market, given = _accepted(market, outcome)
    return _result(
        market, problem, by_kind(market, given, _lift_items, _lift_units, problem.objective), started
    )


def maximal_prices(market: MarketLike, outcome: OutcomeLike) -> SolveResult:
    """Raise the prices as far as agent envy-freeness allows, for the same allocation and buyers (Claim 13).

    Args:
        market: A market of items in single supply, or anything that `load` reads.
        outcome: An outcome that is agent envy-free for the buyers that it admits.

    Returns:
        The outcome at its highest prices.
    """
    started = time.monotonic()
    market, given = _accepted(market, outcome)
    return _result(market, Problem("aef"), by_kind(market, given, _raise_item_prices, _refuse_units), started)


def _raise_item_prices(market: Market, given: Outcome) -> Solution:
    from polytime import revenue_lift

    return replace(revenue_lift.maximal_prices(market, given), method="claim13")


def _refuse_units(market: MultiUnitMarket, given: MultiUnitOutcome) -> Solution:
    raise InputError("Claim 13 is about markets of distinct items")


def _accepted(market: MarketLike, outcome: OutcomeLike) -> tuple[AnyMarket, AnyOutcome]:
    market = as_market(market)
    given = as_outcome(outcome, market)
    if not market.single_supply:
        raise InputError("Claim 13 and Theorems 16 and 17 need a single copy of each item")
    LIFTS.require(market, Problem("aef"), "a lift")
    envy = next(violations(market, given, "aef"), None)
    if isinstance(envy, Envy):
        raise InputError(
            f"the outcome is not agent envy-free for its admitted buyers: {envy_sentence(market, envy)}"
        )
    return market, given


def _lift_items(market: Market, given: Outcome, objective: Objective) -> Solution:
    from polytime.revenue_lift import lift_revenue
    from polytime.welfare_lift import lift_welfare

    if objective.counts_payments:
        return replace(lift_revenue(market, given), method="thm16")
    return replace(lift_welfare(market, given), method="thm17")


def _lift_units(market: MultiUnitMarket, given: MultiUnitOutcome, objective: Objective) -> Solution:
    from polytime.multi_unit_bounds import half_welfare
    from polytime.multi_unit_lift import lift_multi_unit_revenue

    if objective.counts_payments:
        lifted = replace(lift_multi_unit_revenue(market, given), method="thm24")
    else:
        lifted = replace(half_welfare(market), method="half-welfare")
    everyone = given.admitting(None)
    if objective.of(market, given) > (lifted.value or 0) and is_stable(market, everyone, "aef"):
        return replace(
            lifted, outcome=everyone, trace=("the given outcome is better, and nobody is envious in it",)
        )
    return lifted


def _result(market: AnyMarket, problem: Problem, solution: Solution, started: float) -> SolveResult:
    tracker = Tracker(market, problem)
    tracker.update(solution)
    return SolveResult(market, problem, tracker.checked(admit_more=False), True, time.monotonic() - started)
