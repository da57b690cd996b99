"""Deciding whether any outcome of a market is worth more than an upper bound.

Z3 goes first, and where it is slow, the exact solver races it. For a user's notion, and for buyers with
budgets or weights, allocations are priced by the definition instead.
"""

import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial

from markets.outcome import AnyOutcome
from markets.problem import Problem
from markets.valuations import Cover
from runtime.errors import InternalError, LimitError
from runtime.limits import Limits
from runtime.portfolio import in_time_slices, race, runs_in_parallel
from verify.certify.by_definition import Candidates, Outcomes, given_away, is_beyond
from verify.certify.case import Case, SolverTimes
from verify.certify.exact_solver import optimise
from verify.evidence import Check, Obligation
from verify.smt.encodings.gaps import (
    UpperBound,
    allocation_obligation,
    optimum_obligation,
    option_obligation,
    outcome_kind,
    parts_obligation,
)
from verify.smt.encodings.shared_rules import shares_groups

# How long one solver runs alone, before the other joins in.
_HEAD_START_SECONDS = 0.5
_FIRST_SLICE_SECONDS = 2.0
# Past this many pairs of a buyer and an item, just building CP-SAT's model would hold Z3 up.
_MAX_RACED_PAIRS = 20_000
# How many allocations are priced by definition before the exact solver is asked, and if that cannot help.
_FEW_CANDIDATES = 200
_MAX_CANDIDATES = 10_000


@dataclass(frozen=True)
class Decision:
    """The checks that no outcome is beyond a bound, and the outcome that refutes the last, if one does."""

    checks: list[Check]
    outcome: AnyOutcome | None = None

    @property
    def is_known(self) -> bool:
        """Whether the question was decided, one way or the other."""
        return self.checks[-1].verdict != "unknown"


_Solvers = list[Callable[[Limits], Decision]]


def _obligations(case: Case, problem: Problem, bound: UpperBound) -> Iterator[Obligation]:
    """Ways to state the question for Z3, the easiest first.

    The last is exact. An earlier one is a relaxation, whose counterexamples may be no outcomes of the market.
    """
    if not problem.ignores_stability:
        if easier := parts_obligation(case.tabulated, problem, bound):
            yield easier
        yield optimum_obligation(case.tabulated, problem, bound)
        return
    if easier := option_obligation(case.tabulated, bound):
        yield easier
    yield allocation_obligation(case.tabulated, bound)


def ask_z3(case: Case, problem: Problem, bound: UpperBound, limits: Limits) -> Decision:
    """Have Z3 decide whether an outcome is beyond the bound. An outcome that it finds is checked exactly."""
    for obligation in _obligations(case, problem, bound):
        checks, prover = obligation.attempt(limits)
        if checks[-1].verdict != "refuted" or obligation.read is None:
            return Decision(checks)
        outcome = case.confirmed(obligation.read(prover), problem)
        if bound.is_broken_by(problem.objective.of(case.tabulated, outcome)):
            return Decision(checks, outcome)
    raise InternalError("Z3 gave an outcome that is not worth what it said")


def _answer(
    problem: Problem, bound: UpperBound, engine: str, verdict: str, outcome: AnyOutcome | None = None
) -> Decision:
    """An answer with one check, in the words that Z3's obligation would have."""
    if problem.ignores_stability:
        statement = f"every outcome, stable or not, has welfare {bound}"
    elif bound.limit is None:
        statement = f"there is no {outcome_kind(problem)}"
    else:
        statement = f"every {outcome_kind(problem)} has {problem.objective} {bound}"
    return Decision([Check(statement, engine, verdict)], outcome)


def _ask_exact_solver(case: Case, problem: Problem, bound: UpperBound, limits: Limits) -> Decision:
    """Run the exact solver until an outcome or a bound decides, which may be long before it is optimal."""
    for solution in optimise(case.tabulated, problem, limits):
        leaves_room = solution.bound is None or is_beyond(
            bound, solution.bound, attained=not solution.unattained
        )
        if solution.outcome:
            worth = problem.objective.of(case.tabulated, solution.outcome)
            if bound.is_broken_by(worth) or (solution.unattained and leaves_room):
                return _answer(
                    problem, bound, solution.method, "refuted", case.confirmed(solution.outcome, problem)
                )
        if solution.infeasible or not leaves_room:
            return _answer(problem, bound, solution.source_of_bound, "proved")
    return _answer(problem, bound, "cpsat", "unknown")


def _ask_by_definition(case: Case, problem: Problem, bound: UpperBound) -> Decision:
    """Price each allocation of enough welfare. If there are many, the exact solver takes over."""
    outcomes = None if problem.ignores_stability else Outcomes(case.tabulated, problem, bound)
    waiting = iter(Candidates(case, problem, bound))

    def among(most: int) -> Decision | None:
        for _ in range(most):
            if (allocation := next(waiting, None)) is None:
                return _answer(problem, bound, "listing", "proved")
            if outcomes is None:
                return _answer(problem, bound, "listing", "refuted", given_away(case.tabulated, allocation))
            if found := outcomes.best(allocation):
                return _answer(problem, bound, "listing", "refuted", case.confirmed(found.outcome, problem))
        return None

    try:
        if answer := among(_FEW_CANDIDATES):
            return answer
    except LimitError:
        # The listing has ended without being complete, so it must not be asked again.
        return _ask_exact_solver(case, problem, bound, case.limits)
    with suppress(LimitError):
        return _ask_exact_solver(case, problem, bound, case.limits)
    if answer := among(_MAX_CANDIDATES):
        return answer
    raise LimitError("the market has too many allocations to price")


def ask_solvers(case: Case, problem: Problem, bound: UpperBound) -> Decision:
    """Decide whether an outcome is beyond the bound, by whichever solvers apply to the problem."""
    started = time.monotonic()
    ask = _race if case.is_encoded(problem) else _ask_by_definition
    answer = ask(case, problem, bound)
    *lemmas, check = answer.checks
    seconds = time.monotonic() - started - sum(lemma.seconds for lemma in lemmas)
    return replace(answer, checks=[*lemmas, replace(check, seconds=seconds)])


def _race(case: Case, problem: Problem, bound: UpperBound) -> Decision:
    """Give one of Z3 and the exact solver a head start, then run both, and take the first answer."""
    # CP-SAT is weak on the logic of cover valuations, so there it is not worth taking turns with.
    covers = [valuation for valuation in case.market.buyers.values() if isinstance(valuation, Cover)]
    is_hopeless = len(covers) == len(case.market.buyers) and case.limits.workers == 1
    # Where rules share groups, CP-SAT has the reduction's key lemma built in, and Z3 proves it before use.
    assumes_lemma = any(map(shares_groups, covers))
    if case.for_certificate or case.buyer_item_pairs > _MAX_RACED_PAIRS or is_hopeless or assumes_lemma:
        return ask_z3(case, problem, bound, case.limits)

    def ask_exact_solver(limits: Limits) -> Decision:
        # A limit of its own must not keep Z3 from answering.
        with suppress(LimitError):
            return _ask_exact_solver(case, problem, bound, limits)
        return _answer(problem, bound, "cpsat", "unknown")

    solvers: _Solvers = [partial(ask_z3, case, problem, bound), ask_exact_solver]
    solver_times = case.solver_times or SolverTimes()
    started = time.monotonic()
    is_z3_first = solver_times.z3_first <= solver_times.exact_first
    if not is_z3_first:
        solvers.reverse()
    answer = solvers[0](case.limits.at_most(_HEAD_START_SECONDS))
    if not answer.is_known:
        run_both = _at_once if runs_in_parallel(case.limits) else _on_one_core
        answer = next((found for found in run_both(solvers[::-1], case.limits) if found.is_known), answer)
    seconds = time.monotonic() - started
    if is_z3_first:
        solver_times.z3_first += (seconds - solver_times.z3_first) / 4
    else:
        solver_times.exact_first += (seconds - solver_times.exact_first) / 4
    return answer


def _at_once(solvers: _Solvers, limits: Limits) -> Iterator[Decision]:
    """Run each solver in a process of its own, and yield their answers as they come."""

    def run(ask: Callable[[Limits], Decision]) -> Iterator[Decision]:
        yield ask(replace(limits, workers=limits.workers - 1))

    return (answer for _, answer in race([partial(run, ask) for ask in solvers], limits))


def _on_one_core(solvers: _Solvers, limits: Limits) -> Iterator[Decision]:
    """Run the solvers in growing time slices, until each has given up with time to spare."""
    remaining = list(solvers)

    def run(ask: Callable[[Limits], Decision], time_slice: Limits) -> Iterator[Decision]:
        if ask in remaining:
            answer = ask(time_slice)
            if time_slice.remaining > 1:
                remaining.remove(ask)
            yield answer

    runs = [(partial(run, ask), _FIRST_SLICE_SECONDS) for ask in solvers]
    for answer in in_time_slices(runs, limits, growth=3):
        yield answer
        if not remaining:
            return
