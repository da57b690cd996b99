"""Deciding the market on its own. No solver here is told the source's answer.

Where the input has a solution, its outcome has already been checked. A solver that finds less is wrong.
Outside the paper's model that cross-check is left out, since it could take every allocation.
"""

import time
from collections.abc import Generator
from dataclasses import replace

from markets.market import Market
from markets.money import written
from markets.outcome import AnyOutcome
from markets.problem import Problem, Solution, final
from reductions.ranges import Range
from runtime.errors import InternalError
from verify.certify.back_map import Witness
from verify.certify.case import Case
from verify.certify.ceilings import ask_solvers, ask_z3, objective_of
from verify.certify.exact_solver import optimise
from verify.certify.findings import Findings, Step
from verify.evidence import Check
from verify.smt.encodings.gaps import (
    Ceiling,
)

# Z3 has no counting argument, so with more buyers than this CP-SAT bounds the optimum in its place.
_MAX_Z3_BUYERS = 20
# How long Z3 gets to confirm an optimum that is already proved, unless a certificate needs it.
_CONFIRMING_SECONDS = 2


def decide_market(case: Case, ceiling: Ceiling, is_yes: bool) -> Generator[Step, None, list[Witness]]:
    """Look for an outcome beyond the ceiling. Returns those that are found."""
    found: list[Witness] = []
    for problem in case.bounded_problems:
        if is_yes and not case.is_encoded(problem):
            yield Findings(engines=("exact checker",))
            continue
        answer, objective = ask_solvers(case, problem, ceiling), objective_of(problem)
        (*lemmas, check), outcome = answer.checks, answer.outcome
        yield from lemmas
        yield Findings(engines=(check.engine,))
        if outcome is None and check.passed and is_yes:
            raise InternalError(f"{check.engine} rules out the outcome that the solution maps to")
        what = "an equilibrium" if ceiling.limit is None else f"an outcome with {objective} {ceiling.beyond}"
        exists = f"from the market alone, there is {what}" + (f", for {problem.key}" if problem else "")
        if is_yes:
            yield Check(exists, check.engine, "proved" if outcome else "unknown", check.seconds)
            found += [(outcome, problem)] if outcome else []
        elif outcome is None:
            yield check
        else:
            yield Findings(outcome=outcome)
            worth = _worth(case, problem, ceiling, outcome)
            yield replace(check, detail=f"the input has no solution, yet {worth}")
    return found


def _worth(case: Case, problem: Problem | None, ceiling: Ceiling, outcome: AnyOutcome) -> str:
    amount = objective_of(problem).of(case.stated, outcome)
    short_of_a_supremum = "" if ceiling.is_broken_by(amount) else f", and others have {ceiling.beyond}"
    return f"an outcome has {objective_of(problem)} {written(amount)}{short_of_a_supremum}"


def bound_market(case: Case, target: Range) -> Generator[Step, None, list[Witness]]:
    """CP-SAT finds the optimum, and Z3 confirms small ones. Returns the best outcomes."""
    found: list[Witness] = []
    ceiling = Ceiling(target.high, strict=not target.holds_high)
    encoded = list(filter(case.is_encoded, case.bounded_problems))
    for problem in (problem for problem in case.bounded_problems if problem not in encoded):
        answer = ask_solvers(case, problem, ceiling)
        yield Findings(outcome=answer.outcome, engines=(answer.checks[-1].engine,))
        yield replace(
            answer.checks[-1], detail=_worth(case, problem, ceiling, answer.outcome) if answer.outcome else ""
        )
    for problem in encoded:
        started = time.monotonic()
        if problem or isinstance(case.stated, Market):
            best = final(optimise(case.stated, problem, case.limits))
            yield Findings(engines=(best.method,))
            yield replace(_compared(best, problem, target), seconds=time.monotonic() - started)
            found += [(case.confirmed(best.outcome, problem), problem)] if best.outcome else []
    is_needed = case.for_certificate or not found
    for problem in encoded if len(case.market.buyers) <= _MAX_Z3_BUYERS or not found else ():
        limits = case.limits if is_needed else case.limits.at_most(_CONFIRMING_SECONDS)
        answer = ask_z3(case, problem, ceiling, limits)
        if answer.is_known or is_needed:
            yield Findings(engines=("z3",))
            yield from answer.checks
    return found


def _compared(best: Solution, problem: Problem | None, target: Range) -> Check:
    kind = "welfare of any allocation"
    if problem:
        kind = f"{problem.stability.adjective} {problem.objective}" + " for all buyers" * (
            not problem.preselection
        )
    statement = f"from the market alone, the best {kind} is {target}"
    if not best.settled:
        return Check(statement, best.method or "cpsat", "unknown")
    if best.value is None or best.value < target.low:
        raise InternalError(f"{best.method} rules out the outcome that the solution maps to")
    if best.value in target:
        return Check(statement, best.method, "proved")
    return Check(statement, best.method, "refuted", detail=f"it is {written(best.value)}")
