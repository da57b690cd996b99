"""What `solve` can do with a solution once it has one: lower its prices, cross-check it, and prove it."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import TYPE_CHECKING

from cp_models.engine import Task
from markets.money import written
from markets.problem import Solution
from preselect.solver.tracker import Tracker
from runtime.errors import InternalError, LimitError
from runtime.limits import Limits
from runtime.processes import supervised
from verify.evidence import Check

if TYPE_CHECKING:
    from verify.optimality.writing import Proof

# A search that used up the time limit still gets its outcome repriced, if that takes no longer than this.
_REPRICING_SECONDS = 1.0
# A search that overran its share of the time still leaves this long for the simplest proof.
_PROVING_SECONDS = 0.5


def with_least_prices(task: Task, solution: Solution) -> Solution | None:
    """The same allocation at its stable prices of least sum, checked again. None if the time runs out."""
    from cp_models.pricing.least_prices import at_least_prices

    market, problem, outcome = task.market, task.problem, solution.outcome
    if outcome is None:
        return solution
    limits = replace(task.limits, deadline=task.limits.deadline + _REPRICING_SECONDS)
    lowered = list(supervised(lambda: [at_least_prices(market, outcome, problem)], limits))
    if not lowered:
        return None
    if lowered[0].attained:
        remark = "the prices are the stable ones of least sum, for this allocation and these buyers"
    else:
        infimum = written(lowered[0].amount)
        remark = f"no stable prices have the least sum: these are a little above its infimum, {infimum}"
    tracker = Tracker(market, problem)
    tracker.update(replace(solution, outcome=lowered[0].outcome, trace=(*solution.trace, remark)))
    return tracker.checked(admit_more=False)


def cross_check(task: Task, solution: Solution, checks: list[Check]) -> bool:
    """Whether Z3 confirms the whole solution in time. Its answers go into `checks` as they come.

    Raises:
        InternalError: If Z3 refutes it.
    """
    from verify.smt.methods.confirming import solution_checks

    def work() -> Iterator[Check | None]:
        """The checks, and then None to show that they are complete."""
        try:
            yield from solution_checks(task.market, task.problem, solution, task.limits)
        except LimitError as error:
            yield Check("the result holds", "z3", "unknown", detail=str(error))
        yield None

    is_complete = False
    for check in supervised(work, task.limits):
        if check is None:
            is_complete = True
        elif check.verdict == "refuted":
            raise InternalError(f"Z3 refutes what {solution.method} found: {check.statement}")
        else:
            checks.append(check)
    # Without an outcome or a refutation, there is no result to confirm, only a bound.
    has_result = bool(checks) and solution.status != "unknown"
    return is_complete and has_result and all(check.passed for check in checks)


def best_proof(solution: Solution, prove: Callable[[Limits], "Proof"], limits: Limits) -> "Proof":
    """The last proof that `prove` finishes before the deadline.

    Raises:
        NoProof: If there is none.
    """
    from verify.optimality.reading import NoProof

    limits = replace(limits, deadline=limits.deadline + max(0, _PROVING_SECONDS - limits.remaining))

    def work() -> Iterator["Proof | NoProof"]:
        # A quick proof of a wide interval comes first, in case the deadline cuts the real one short.
        for allowed in [limits.at_most(0), limits] if solution.status == "feasible" else [limits]:
            try:
                yield prove(allowed)
            except NoProof as reason:
                yield reason
            if limits.expired:
                return

    attempts = list(supervised(work, limits))
    if not attempts:
        raise NoProof("the time or the memory ran out before a proof was written and checked")
    if isinstance(attempts[-1], NoProof):
        raise attempts[-1]
    return attempts[-1]


def reconciled(task: Task, found: Solution, proved: Solution) -> Solution:
    """One solution from the search's and the proof's. An interval that is reported is the proof's.

    Raises:
        InternalError: If the two contradict each other.
    """
    if found.infeasible and proved.outcome is not None:
        raise InternalError(f"{found.method} ruled out an equilibrium, but the proof's search found one")
    tracker = Tracker(task.market, task.problem)
    tracker.update(found)
    tracker.update(proved)
    both = tracker.checked()
    if found.settled:
        return found
    if both.infeasible:
        return proved
    if both.settled:
        return both
    method = found.method if both.value == found.value else both.method
    return replace(both, bound=proved.bound, bound_by=proved.source_of_bound, method=method)
