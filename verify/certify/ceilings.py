"""Asking whether any outcome of a market is worth more than a ceiling.

Z3 goes first, and where it is slow, the exact solver races it. For a user's notion, and for buyers with
budgets or weights, allocations are priced by the definition instead.
"""

import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from itertools import count

from markets.outcome import AnyOutcome
from markets.problem import Objective, Problem
from markets.valuations import Cover
from runtime.errors import InternalError, LimitError
from runtime.limits import Limits
from runtime.processes import side_by_side
from verify.certify.by_definition import Candidates, Outcomes, given_away, is_beyond
from verify.certify.case import Case, Series
from verify.certify.exact_solver import optimise
from verify.evidence import Check, Obligation
from verify.smt.encodings.gaps import (
    Ceiling,
    allocation_obligation,
    optimum_obligation,
    option_obligation,
    outcome_kind,
    parts_obligation,
)
from verify.smt.encodings.shared_rules import shares_groups

# How long one solver runs alone, before the other joins in.
_HEAD_START_SECONDS = 0.5
# Past this many pairs of a buyer and an item, just building CP-SAT's model would hold Z3 up.
_MAX_RACED_EXTENT = 20_000
# How many allocations are priced by definition before the exact solver is asked, and if that cannot help.
_FEW_CANDIDATES, _MAX_CANDIDATES = 200, 10_000


@dataclass(frozen=True)
class Answer:
    """The checks that nothing is beyond a ceiling, and the outcome that refutes the last, if one does."""

    checks: list[Check]
    outcome: AnyOutcome | None = None

    @property
    def is_known(self) -> bool:
        return self.checks[-1].verdict != "unknown"


def _obligations(case: Case, problem: Problem | None, ceiling: Ceiling) -> Iterator[Obligation]:
    """The last is exact. An earlier one may have counterexamples that are no outcomes of the market."""
    if problem is not None:
        if easier := parts_obligation(case.stated, problem, ceiling):
            yield easier
        yield optimum_obligation(case.stated, problem, ceiling, with_clauses=not case.first_format)
        return
    if not case.first_format and (easier := option_obligation(case.stated, ceiling)):
        yield easier
    yield allocation_obligation(case.stated, ceiling)


def ask_z3(case: Case, problem: Problem | None, ceiling: Ceiling, limits: Limits) -> Answer:
    for obligation in _obligations(case, problem, ceiling):
        checks, prover = obligation.attempt(limits)
        if checks[-1].verdict != "refuted" or obligation.read is None:
            return Answer(checks)
        outcome = case.confirmed(obligation.read(prover), problem)
        if ceiling.is_broken_by(objective_of(problem).of(case.stated, outcome)):
            return Answer(checks, outcome)
    raise InternalError("Z3 gave an outcome that is not worth what it said")


def _answer(
    problem: Problem | None, ceiling: Ceiling, engine: str, verdict: str, outcome: AnyOutcome | None = None
) -> Answer:
    statement = f"every outcome, stable or not, has welfare {ceiling}"
    if problem and ceiling.limit is None:
        statement = f"there is no {outcome_kind(problem)}"
    elif problem:
        statement = f"every {outcome_kind(problem)} has {problem.objective} {ceiling}"
    return Answer([Check(statement, engine, verdict)], outcome)


def _ask_exact_solver(case: Case, problem: Problem | None, ceiling: Ceiling, limits: Limits) -> Answer:
    """It stops as soon as an outcome or a bound decides, which may be long before the optimum is known."""
    for state in optimise(case.stated, problem, limits):
        leaves_room = state.bound is None or is_beyond(ceiling, state.bound, attained=not state.unattained)
        if state.outcome:
            worth = objective_of(problem).of(case.stated, state.outcome)
            if ceiling.is_broken_by(worth) or (state.unattained and leaves_room):
                return _answer(
                    problem, ceiling, state.method, "refuted", case.confirmed(state.outcome, problem)
                )
        if state.infeasible or not leaves_room:
            return _answer(problem, ceiling, state.source_of_bound, "proved")
    return _answer(problem, ceiling, "cpsat", "unknown")


def _ask_by_definition(case: Case, problem: Problem | None, ceiling: Ceiling) -> Answer:
    """Often few allocations have the welfare that it takes. Where many do, the exact solver is quicker."""
    outcomes = Outcomes(case.stated, problem, ceiling) if problem else None
    waiting = iter(Candidates(case, problem, ceiling))

    def among(most: int) -> Answer | None:
        for _ in range(most):
            if (allocation := next(waiting, None)) is None:
                return _answer(problem, ceiling, "listing", "proved")
            if outcomes is None:
                return _answer(problem, ceiling, "listing", "refuted", given_away(case.stated, allocation))
            if found := outcomes.best(allocation):
                return _answer(problem, ceiling, "listing", "refuted", case.confirmed(found.outcome, problem))
        return None

    try:
        if answer := among(_FEW_CANDIDATES):
            return answer
    except LimitError:
        # The listing has ended without being complete, so it must not be asked again.
        return _ask_exact_solver(case, problem, ceiling, case.limits)
    with suppress(LimitError):
        return _ask_exact_solver(case, problem, ceiling, case.limits)
    if answer := among(_MAX_CANDIDATES):
        return answer
    raise LimitError("the market has too many allocations to price")


def ask_solvers(case: Case, problem: Problem | None, ceiling: Ceiling) -> Answer:
    started = time.monotonic()
    answer = (_race if case.is_encoded(problem) else _ask_by_definition)(case, problem, ceiling)
    *lemmas, check = answer.checks
    seconds = time.monotonic() - started - sum(lemma.seconds for lemma in lemmas)
    return replace(answer, checks=[*lemmas, replace(check, seconds=seconds)])


def _race(case: Case, problem: Problem | None, ceiling: Ceiling) -> Answer:
    # CP-SAT is weak on the logic of cover valuations, so there it is not worth taking turns with.
    covers = [valuation for valuation in case.market.buyers.values() if isinstance(valuation, Cover)]
    is_hopeless = len(covers) == len(case.market.buyers) and case.limits.workers == 1
    # Where rules share groups, CP-SAT has the reduction's key lemma built in, and Z3 proves it before use.
    assumes_lemma = any(map(shares_groups, covers))
    if case.for_certificate or case.extent > _MAX_RACED_EXTENT or is_hopeless or assumes_lemma:
        return ask_z3(case, problem, ceiling, case.limits)

    def ask_exact_solver(limits: Limits) -> Answer:
        # A limit of its own must not keep Z3 from answering.
        with suppress(LimitError):
            return _ask_exact_solver(case, problem, ceiling, limits)
        return _answer(problem, ceiling, "cpsat", "unknown")

    racers: _Racers = [partial(ask_z3, case, problem, ceiling), ask_exact_solver]
    series, started = case.series or Series(), time.monotonic()
    is_z3_first = series.z3_first <= series.exact_first
    if not is_z3_first:
        racers.reverse()
    answer = racers[0](case.limits.at_most(_HEAD_START_SECONDS))
    if not answer.is_known:
        race = _at_once if case.limits.workers > 1 else _in_turns
        answer = next((found for found in race(racers[::-1], case.limits) if found.is_known), answer)
    seconds = time.monotonic() - started
    if is_z3_first:
        series.z3_first += (seconds - series.z3_first) / 4
    else:
        series.exact_first += (seconds - series.exact_first) / 4
    return answer


_Racers = list[Callable[[Limits], Answer]]


def _at_once(racers: _Racers, limits: Limits) -> Iterator[Answer]:
    def run(ask: Callable[[Limits], Answer]) -> Iterator[Answer]:
        yield ask(replace(limits, workers=limits.workers - 1))

    return (answer for _, answer in side_by_side([partial(run, ask) for ask in racers], limits))


def _in_turns(racers: _Racers, limits: Limits) -> Iterator[Answer]:
    """Each round starts afresh, with three times as long. A racer that gives up early is out."""
    for round_ in count():
        for ask in list(racers):
            turn = limits.at_most(2 * 3**round_)
            yield ask(turn)
            if turn.remaining > 1:
                racers.remove(ask)
        if limits.expired or not racers:
            return


def objective_of(problem: Problem | None) -> Objective:
    return problem.objective if problem else Objective.WELFARE
