"""`solve --least-prices`: the outcome found, repriced and checked again."""

from dataclasses import replace

from markets.money import written
from preselect.api.result import Interrupted
from preselect.api.solution import SolveResult
from preselect.solver.tracker import Tracker
from runtime.errors import warn
from runtime.limits import Limits
from runtime.processes import supervised

# A search that used up the time limit still gets its outcome repriced, if that is quick.
_GRACE_SECONDS = 1.0


def with_least_prices(result: SolveResult, limits: Limits) -> SolveResult:
    from cp_models.pricing.least_prices import at_least_prices

    market, outcome, problem = result.market, result.outcome, result.problem
    if outcome is None:
        return result
    limits = replace(limits, deadline=limits.deadline + _GRACE_SECONDS)
    try:
        lowered = list(supervised(lambda: [at_least_prices(market, outcome, problem)], limits))
    except KeyboardInterrupt:
        raise Interrupted(replace(result, complete=False)) from None
    if not lowered:
        warn("the time ran out before the least prices were found; those shown are stable, but may be higher")
        return replace(result, complete=False)
    tracker = Tracker(market, problem)
    trace = (
        *result.trace,
        "the prices are the stable ones of least sum, for this allocation and these buyers",
    )
    if not lowered[0].attained:
        least = written(lowered[0].amount)
        trace = (
            *result.trace,
            f"no stable prices have the least sum: these are a little above its infimum, {least}",
        )
    tracker.update(replace(result.solution, outcome=lowered[0].outcome, trace=trace))
    return replace(result, solution=tracker.checked(admit_more=False))
