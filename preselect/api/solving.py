"""The `solve` command."""

import os
import time
from collections.abc import Callable, Sequence
from dataclasses import replace
from fractions import Fraction

from cp_models.engine import Engine, Options, Task
from cp_models.pricing.notion_review import review_notion
from markets.formats.source import PathLike
from markets.market import Market
from markets.money import ONE, Number, money
from markets.notions.notion import Notion
from markets.outcome import AnyOutcome
from markets.premises import THE_PAPERS_MODEL
from markets.problem import Problem
from preselect.api.files import MarketLike, as_market
from preselect.api.notions import Define, chosen_notion
from preselect.api.progress import shows_progress
from preselect.api.result import Interrupted, Progress
from preselect.api.solution import SolveResult
from preselect.solver import after_search
from preselect.solver.methods import method_named
from preselect.solver.running import Run
from runtime.errors import InputError, located, require_choice, warn
from runtime.limits import Limits
from verify.evidence import Check


@shows_progress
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
    proof: PathLike | None = None,
    cross_check: bool = False,
    explain: bool = False,
) -> SolveResult:
    """Find the best stable outcome. At a time limit, return the best found and a valid bound.

    Args:
        market: A market, or anything that `load` reads.
        stability: "mef", "aef", "we", a `notion`, or the name of one in the file `define`.
        objective: "revenue" or "welfare".
        preselection: Whether the seller may leave buyers out. Most other papers mean False.
        prices: "exact" or "integer".
        tick: Allows only prices that are multiples of this amount.
        method: The algorithm. The default, "auto", is exact.
        prove: Another name for `cross_check`.
        out: A folder in which to save Z3's confirmation as a certificate.
        time_limit: In seconds.
        workers: The number of cores to use. The default is all.
        epsilon: The accuracy of the method thm22.
        k: The number of buyers in each submarket of the method lemma7.
        groups: The groups of buyers for the method split.
        subsolver: Your own algorithm for the submarkets of lemma7 and split.
        alpha: The approximation ratio of the `subsolver`.
        progress: Called with a line about the work so far.
        least_prices: For welfare, gives the allocation found at its stable prices of least sum.
        certificate: Another name for `proof`.
        scheduler: The address of a Dask cluster, which then shares the branch and cut.
        define: A Python file with notions of your own.
        proof: The file for a proof of the result, which `verify/standalone.py` checks.
        cross_check: Whether Z3 is to confirm the result.
        explain: Whether the result is to have an `explanation`: the route taken, the engines that ran, their
            time, and which found the outcome and the bound.

    Returns:
        The outcome, which the exact checker has passed, with its value, a bound and a status.

    Raises:
        InputError: If the market or an argument is wrong, or the method does not apply.
    """
    limits = Limits.of(time_limit, workers)
    if scheduler is not None:
        limits = _on_cluster(limits, scheduler)
    problem = Problem(chosen_notion(stability, define), objective, preselection, price_tick(prices, tick))
    with located("epsilon"):
        accuracy = money(epsilon)
    if least_prices and not problem.objective.counts_values:
        raise InputError("--least-prices needs --objective welfare, since lower prices lose revenue")
    proof = _proof_file(proof, certificate)
    task = Task(as_market(market), problem, limits, Options(accuracy, k, groups, subsolver, money(alpha)))
    if proof is not None and isinstance(market, str | os.PathLike):
        from preselect.api.proving import review_paths

        review_paths(proof, market)
    if out is not None:
        from verify.certify.certificates.folder import require_replaceable

        THE_PAPERS_MODEL.require(task.market, problem, "a certificate folder")
        require_replaceable(out)
    result = solve_task(
        task,
        method,
        cross_check=cross_check or prove or out is not None,
        progress=progress,
        proof=proof,
        least_prices=least_prices,
        explain=explain,
    )
    if out is not None:
        _save_certificate(out, result)
    return result


def _proof_file(proof: PathLike | None, certificate: PathLike | None) -> PathLike | None:
    if proof is not None and certificate is not None and os.fspath(proof) != os.fspath(certificate):
        raise InputError("`proof` and `certificate` are two names for one file, so give only one of them")
    return certificate if proof is None else proof


def _save_certificate(folder: PathLike, result: SolveResult) -> None:
    from verify.certify.certificates.contents import save_solution

    if result.confirmed:
        save_solution(folder, result.market, result.problem, result.solution, result.checks)
    else:
        warn(f"{folder}: no certificate is saved, since Z3 has not confirmed a result")


def _on_cluster(limits: Limits, address: str) -> Limits:
    if not address.strip():
        raise InputError("the scheduler's address is empty")
    return replace(limits, scheduler=address)


def price_tick(prices: str, tick: Number | None) -> Fraction | None:
    """The step of the grid of prices that these two arguments ask for, or None for exact prices."""
    require_choice("kind of prices", prices, ("exact", "integer"))
    with located("tick"):
        step = money(tick) if tick is not None else ONE if prices == "integer" else None
    if prices == "integer" and step is not None and step.denominator != 1:
        raise InputError("integer prices and a fractional tick contradict each other")
    return step


def solve_task(
    task: Task,
    method: str,
    *,
    cross_check: bool = False,
    progress: Progress | None = None,
    proof: PathLike | None = None,
    least_prices: bool = False,
    explain: bool = False,
) -> SolveResult:
    """`solve`, once its arguments have been read: search, write the proof, lower the prices, and ask Z3."""
    engine = method_named(method)
    if isinstance(task.problem.stability, Notion):
        review_notion(task.problem.stability, task.market)

    def search(limits: Limits) -> SolveResult:
        return _searched(engine, task.within(limits), progress, explain)

    if proof is None:
        found = search(task.limits)
    else:
        from preselect.api.proving import with_certificate

        found = with_certificate(search, task, engine.exact, proof, progress)
    if task.limits.scheduler and found.method not in ("branch-and-cut", "branch-and-bound", "price-cells"):
        warn(f"only the branch and cut uses the cluster, and this result is from {found.method}")
    if least_prices:
        found = _repriced(task, found)
    return _cross_checked(task, found, progress) if cross_check else found


def _searched(method: Engine, task: Task, progress: Progress | None, explain: bool) -> SolveResult:
    run = Run(method, task)

    def result() -> SolveResult:
        solution = run.solution()
        return SolveResult(
            task.market,
            task.problem,
            solution,
            run.is_complete(solution),
            run.seconds,
            history=tuple(run.history),
            explanation=run.explanation(solution) if explain else None,
        )

    try:
        run.search(progress)
    except KeyboardInterrupt:
        raise Interrupted(result()) from None
    return result()


def _repriced(task: Task, result: SolveResult) -> SolveResult:
    try:
        lowered = after_search.with_least_prices(task, result.solution)
    except KeyboardInterrupt:
        raise Interrupted(replace(result, complete=False)) from None
    if lowered is None:
        warn("the time ran out before the least prices were found; those shown are stable, but may be higher")
        return replace(result, complete=False)
    return replace(result, solution=lowered)


def _cross_checked(task: Task, result: SolveResult, progress: Progress | None) -> SolveResult:
    started, checks = time.monotonic(), list[Check]()

    def updated(confirmed: bool) -> SolveResult:
        return replace(
            result,
            checks=tuple(checks),
            confirmed=confirmed,
            z3_asked=True,
            complete=result.complete and confirmed,
            seconds=result.seconds + time.monotonic() - started,
        )

    try:
        if progress:
            progress("Z3 is confirming the result")
        return updated(after_search.cross_check(task, result.solution, checks))
    except KeyboardInterrupt:
        raise Interrupted(updated(confirmed=False)) from None
