"""The `solve` command."""

import math
import os
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from fractions import Fraction

from cp_models.presolve.structure import amounts_of
from cp_models.pricing.notion_review import review_notion
from markets.formats.source import PathLike
from markets.market import Market, MultiUnitMarket, for_kind
from markets.money import ONE, Number, money, written
from markets.notions.notion import Notion
from markets.outcome import AnyOutcome
from markets.premises import THE_PAPERS_MODEL
from markets.problem import Problem, Solution
from markets.valuations import Schedule
from preselect.api.files import MarketLike, as_market
from preselect.api.least_prices import with_least_prices
from preselect.api.notions import Define, chosen_notion
from preselect.api.result import Interrupted, Progress
from preselect.api.solution import SolveResult
from preselect.solver.methods import ALIASES, METHODS, Request
from preselect.solver.tracker import Tracker
from runtime.errors import InputError, InternalError, LimitError, located, require_choice, warn
from runtime.limits import Limits
from runtime.processes import supervised
from verify.evidence import Check

# The check of the final outcome takes about this long for each value. It gets at most this share of the time.
_CHECK_SECONDS_A_VALUE, _CHECK_SHARE = 4e-6, 1 / 3


def solve(
    market: MarketLike,
    stability: str | Notion = "mef",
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
    certificate: PathLike | None = None,
    scheduler: str | None = None,
    define: Define | None = None,
) -> SolveResult:
    """The best stable outcome. At a time limit, the best found and a valid bound.

    `market` is a market, or anything that `load` reads. `stability` is "mef", "aef", "we", a `notion`, or the
    name of one in the .py file `define`. `objective` is "revenue" or "welfare". With `preselection`, the
    seller may leave buyers out; most other papers mean False. `prices` is "exact" or "integer", and `tick`
    allows only its multiples. `method` names an algorithm. `time_limit` is in seconds, `workers` is the
    number of cores, and `progress` is called with a line about the work so far.

    `prove` has Z3 confirm the result, and `out` saves that as a certificate. `epsilon` is for the
    method thm22, `k` for lemma7, `groups` for split, and `subsolver` with its ratio `alpha` for both.
    `least_prices`, for welfare, gives the allocation found at its stable prices of least sum.
    `certificate` is the file for a proof of the result that verify/standalone.py checks.
    `scheduler` is the address of a Dask cluster, which then shares the branch and cut.
    """
    limits = Limits.of(time_limit, workers)
    if scheduler is not None:
        limits = _on_cluster(limits, scheduler)
    problem = Problem(chosen_notion(stability, define), objective, preselection, price_tick(prices, tick))
    with located("epsilon"):
        accuracy = money(epsilon)
    if least_prices and not problem.objective.counts_values:
        raise InputError("--least-prices needs --objective welfare, since lower prices lose revenue")
    request = Request(
        as_market(market), problem, limits, accuracy, k, groups, subsolver, money(alpha), least_prices
    )
    if certificate is not None and isinstance(market, str | os.PathLike):
        from preselect.api.proving import review_paths

        review_paths(certificate, market)
    if out is None:
        return run(request, method, prove, progress, certificate)
    THE_PAPERS_MODEL.require(request.market, problem, "a certificate folder")
    from verify.certify.certificates.contents import save_solution
    from verify.certify.certificates.folder import require_replaceable

    require_replaceable(out)
    result = run(request, method, True, progress, certificate)
    if result.confirmed:
        save_solution(out, result.market, problem, result.solution, result.checks)
    else:
        warn(f"{out}: no certificate is saved, since Z3 has not confirmed a result")
    return result


def _on_cluster(limits: Limits, address: str) -> Limits:
    if not address.strip():
        raise InputError("the scheduler's address is empty")
    return replace(limits, scheduler=address)


def price_tick(prices: str, tick: Number | None) -> Fraction | None:
    require_choice("kind of prices", prices, ("exact", "integer"))
    with located("tick"):
        step = money(tick) if tick is not None else ONE if prices == "integer" else None
    if prices == "integer" and step is not None and step.denominator != 1:
        raise InputError("integer prices and a fractional tick contradict each other")
    return step


def run(
    request: Request, method: str, prove: bool, progress: Progress | None, certificate: PathLike | None = None
) -> SolveResult:
    method = ALIASES.get(method, method)
    require_choice("method", method, METHODS)
    if isinstance(request.problem.stability, Notion):
        review_notion(request.problem.stability, request.market)

    def search(limits: Limits) -> SolveResult:
        return _searched(replace(request, limits=_before_the_check(request, limits)), method, progress)

    if certificate is None:
        found = search(request.limits)
    else:
        from preselect.api.proving import with_certificate

        found = with_certificate(search, request, METHODS[method].exact, certificate, progress)
    if request.limits.scheduler and found.method not in ("branch-and-cut", "branch-and-bound", "price-cells"):
        warn(f"only the branch and cut uses the cluster, and this result is from {found.method}")
    if request.least_prices:
        found = with_least_prices(found, request.limits)
    return _confirmed(found, request.limits, progress) if prove else found


def _before_the_check(request: Request, limits: Limits) -> Limits:
    """On a large market the search stops early. Otherwise time would run out with its outcome unchecked."""
    if limits.deadline == math.inf:
        return limits
    needed = _CHECK_SECONDS_A_VALUE * for_kind(request.market, _item_values, _unit_values)
    return replace(limits, deadline=limits.deadline - min(needed, _CHECK_SHARE * limits.remaining))


def _item_values(market: Market) -> int:
    return len(amounts_of(market.buyers.values()))


def _unit_values(market: MultiUnitMarket) -> int:
    return sum(market.units if isinstance(own, Schedule) else 1 for own in market.buyers.values())


def _searched(request: Request, method: str, progress: Progress | None) -> SolveResult:
    chosen, started = METHODS[method], time.monotonic()
    tracker, finished = Tracker(request.market, request.problem), False

    def work() -> Iterator[Solution | None]:
        if request.limits.scheduler:
            from runtime.processes.cluster import connect

            # A wrong address is reported at once, and not only once the tree has grown.
            connect(request.limits.scheduler, request.limits).close()
        with located(f"method {method}"):
            chosen.require_premises(request.market, request.problem)
            yield from chosen.run(request)
        yield None

    def result() -> SolveResult:
        solution = tracker.checked(admit_more=chosen.exact or not tracker.best.queries)
        complete = solution.settled or (finished and not chosen.exact)
        bound = None if solution.infeasible else solution.bound
        solution = replace(solution, bound=bound, method=solution.method or method)
        return SolveResult(request.market, request.problem, solution, complete, time.monotonic() - started)

    try:
        for solution in supervised(work, request.limits):
            finished = solution is None
            if solution is not None:
                tracker.update(solution)
                if progress and (line := _progress_line(tracker.best)):
                    progress(line)
    except KeyboardInterrupt:
        raise Interrupted(result()) from None
    return result()


def _progress_line(best: Solution) -> str:
    figures = "" if best.value is None else f"best {written(best.value)}, bound {written(best.bound)}"
    return "; ".join(filter(None, (figures, best.progress)))


def _confirmed(result: SolveResult, limits: Limits, progress: Progress | None) -> SolveResult:
    from verify.smt.methods.confirming import solution_checks

    started, checks, confirmed = time.monotonic(), list[Check](), False

    def work() -> Iterator[Check | None]:
        try:
            yield from solution_checks(result.market, result.problem, result.solution, limits)
        except LimitError as error:
            yield Check("the result holds", "z3", "unknown", detail=str(error))
        yield None

    def updated() -> SolveResult:
        seconds = result.seconds + time.monotonic() - started
        return replace(
            result,
            checks=tuple(checks),
            confirmed=confirmed,
            z3_asked=True,
            complete=result.complete and confirmed,
            seconds=seconds,
        )

    try:
        if progress:
            progress("Z3 is confirming the result")
        for check in supervised(work, limits):
            if check is None:
                # Without an outcome or a refutation, there is no result to confirm, only a bound.
                passed = bool(checks) and all(done.passed for done in checks)
                confirmed = passed and result.status != "unknown"
            elif check.verdict == "refuted":
                raise InternalError(f"Z3 refutes what {result.method} found: {check.statement}")
            else:
                checks.append(check)
    except KeyboardInterrupt:
        raise Interrupted(updated()) from None
    return updated()
