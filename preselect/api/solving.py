"""The `solve` command."""

import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from fractions import Fraction

from markets.budget import Budget
from markets.errors import InputError, InternalError, located, require_choice, warn
from markets.formats.source import PathLike
from markets.market import Market
from markets.money import ONE, Number, money, written
from markets.outcome import AnyOutcome
from markets.problem import Problem, Solution
from markets.processes import supervised
from preselect.api.files import MarketLike, as_market
from preselect.api.least_prices import with_least_prices
from preselect.api.methods import ALIASES, METHODS, Request
from preselect.api.result import Interrupted, Progress
from preselect.api.solution import SolveResult
from preselect.api.tracker import Tracker
from verify.evidence import Check


def solve(
    market: MarketLike,
    stability: str = "mef",
    objective: str = "revenue",
    preselection: bool = True,
    *,
    prices: str = "exact",
    tick: Number | None = None,
    method: str = "auto",
    prove: bool = False,
    out: PathLike | None = None,
    time_limit: float | None = None,
    workers: int | None = None,
    epsilon: Number = "1/20",
    k: int = 1,
    groups: Sequence[Sequence[str]] | None = None,
    subsolver: Callable[[Market], AnyOutcome] | None = None,
    alpha: Number = 1,
    progress: Progress | None = None,
    least_prices: bool = False,
) -> SolveResult:
    """The best stable outcome. At a time limit, the best found and a valid bound.

    `prove` has Z3 confirm the result, and `out` saves that as a certificate. `epsilon` is for the
    method thm22, `k` for lemma7, `groups` for split, and `subsolver` with its ratio `alpha` for both.
    `least_prices`, for welfare, gives the allocation found at its stable prices of least sum.
    """
    budget = Budget.of(time_limit, workers)
    problem = Problem(stability, objective, preselection, price_tick(prices, tick))
    with located("epsilon"):
        accuracy = money(epsilon)
    if least_prices and not problem.objective.counts_values:
        raise InputError("--least-prices needs --objective welfare, since lower prices lose revenue")
    request = Request(
        as_market(market), problem, budget, accuracy, k, groups, subsolver, money(alpha), least_prices
    )
    if out is None:
        return run(request, method, prove, progress)
    from verify.certificates.contents import save_solution
    from verify.certificates.folder import require_replaceable

    require_replaceable(out)
    result = run(request, method, True, progress)
    if result.confirmed:
        save_solution(out, result.market, problem, result.solution, result.checks)
    else:
        warn(f"{out}: no certificate is saved, since Z3 did not finish")
    return result


def price_tick(prices: str, tick: Number | None) -> Fraction | None:
    require_choice("kind of prices", prices, ("exact", "integer"))
    with located("tick"):
        step = money(tick) if tick is not None else ONE if prices == "integer" else None
    if prices == "integer" and step is not None and step.denominator != 1:
        raise InputError("integer prices and a fractional tick contradict each other")
    return step


def run(request: Request, method: str, prove: bool, progress: Progress | None) -> SolveResult:
    method = ALIASES.get(method, method)
    require_choice("method", method, METHODS)
    chosen, started = METHODS[method], time.monotonic()
    tracker, finished = Tracker(request.market, request.problem), False

    def work() -> Iterator[Solution | None]:
        with located(f"method {method}"):
            request.require(chosen.allows_tick or request.problem.tick is None, "exact prices, not a grid")
            yield from chosen.run(request)
        yield None

    def result() -> SolveResult:
        solution = tracker.checked(admit_more=chosen.exact or not tracker.best.queries)
        complete = solution.settled or (finished and not chosen.exact)
        solution = replace(solution, method=solution.method or method)
        return SolveResult(request.market, request.problem, solution, complete, time.monotonic() - started)

    try:
        for solution in supervised(work, request.budget):
            finished = solution is None
            if solution is not None:
                tracker.update(solution)
                if progress and tracker.best.value is not None:
                    progress(f"best {written(tracker.best.value)}, bound {written(tracker.best.bound)}")
    except KeyboardInterrupt:
        raise Interrupted(result()) from None
    found = with_least_prices(result(), request.budget) if request.least_prices else result()
    return _confirmed(found, request.budget, progress) if prove else found


def _confirmed(result: SolveResult, budget: Budget, progress: Progress | None) -> SolveResult:
    from verify.solution_proof import solution_checks

    started, checks, confirmed = time.monotonic(), list[Check](), False

    def work() -> Iterator[Check | None]:
        yield from solution_checks(result.market, result.problem, result.solution, budget)
        yield None

    def updated() -> SolveResult:
        seconds = result.seconds + time.monotonic() - started
        return replace(
            result,
            checks=tuple(checks),
            confirmed=confirmed,
            complete=result.complete and confirmed,
            seconds=seconds,
        )

    try:
        if progress:
            progress("Z3 is confirming the result")
        for check in supervised(work, budget):
            if check is None:
                confirmed = bool(checks) and all(done.passed for done in checks)
            elif check.verdict == "refuted":
                raise InternalError(f"Z3 refutes what {result.method} found: {check.statement}")
            else:
                checks.append(check)
    except KeyboardInterrupt:
        raise Interrupted(updated()) from None
    return updated()
