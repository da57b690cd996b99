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
from verify.certify.exact_solver import optimise
from verify.certify.findings import Findings, Step
from verify.certify.upper_bounds import ask_solvers, ask_z3
from verify.evidence import Check
from verify.smt.encodings.gaps import UpperBound

# Z3 has no counting argument, so with more buyers than this CP-SAT bounds the optimum in its place.
_MAX_Z3_BUYERS = 20
# How long Z3 gets to confirm an optimum that is already proved, unless a certificate needs it.
_CONFIRMING_SECONDS = 2


def decide_market(case: Case, bound: UpperBound, is_yes: bool) -> Generator[Step, None, list[Witness]]:
    """Search the market for an outcome beyond the bound, and return those that are found.

    There must be one if the input has a solution (`is_yes`), and none otherwise.
    """
    found: list[Witness] = []
    for problem in case.bounded_problems:
        if is_yes and not case.is_encoded(problem):
            yield Findings(engines=("exact checker",))
            continue
        answer = ask_solvers(case, problem, bound)
        outcome = answer.outcome
        *lemmas, check = answer.checks
        yield from lemmas
        yield Findings(engines=(check.engine,))
        if outcome is None and check.passed and is_yes:
            raise InternalError(f"{check.engine} rules out the outcome that the solution maps to")
        what = (
            "an equilibrium" if bound.limit is None else f"an outcome with {problem.objective} {bound.beyond}"
        )
        exists = f"from the market alone, there is {what}"
        if not problem.ignores_stability:
            exists += f", for {problem.key}"
        if is_yes:
            yield Check(exists, check.engine, "proved" if outcome else "unknown", check.seconds)
            if outcome:
                found.append((outcome, problem))
        elif outcome is None:
            yield check
        else:
            yield Findings(outcome=outcome)
            worth = _worth(case, problem, bound, outcome)
            yield replace(check, detail=f"the input has no solution, yet {worth}")
    return found


def _worth(case: Case, problem: Problem, bound: UpperBound, outcome: AnyOutcome) -> str:
    """What the outcome is worth, as part of a sentence."""
    amount = problem.objective.of(case.tabulated, outcome)
    short_of_a_supremum = "" if bound.is_broken_by(amount) else f", and others have {bound.beyond}"
    return f"an outcome has {problem.objective} {written(amount)}{short_of_a_supremum}"


def bound_market(case: Case, target: Range) -> Generator[Step, None, list[Witness]]:
    """Check that the market's optimum is in the target's range, and return the best outcomes.

    The exact solver finds the optimum, and Z3 confirms the upper end for small markets.
    """
    found: list[Witness] = []
    bound = UpperBound(target.high, strict=not target.holds_high)
    encoded = list(filter(case.is_encoded, case.bounded_problems))
    for problem in case.bounded_problems:
        if problem not in encoded:
            answer = ask_solvers(case, problem, bound)
            detail = _worth(case, problem, bound, answer.outcome) if answer.outcome else ""
            yield Findings(outcome=answer.outcome, engines=(answer.checks[-1].engine,))
            yield replace(answer.checks[-1], detail=detail)
    for problem in encoded:
        started = time.monotonic()
        # The exact solver has no model for the winner determination of a multi-unit market.
        if not problem.ignores_stability or isinstance(case.tabulated, Market):
            best = final(optimise(case.tabulated, problem, case.limits))
            yield Findings(engines=(best.method,))
            yield replace(_compared(best, problem, target), seconds=time.monotonic() - started)
            if best.outcome:
                found.append((case.confirmed(best.outcome, problem), problem))
    if found and len(case.market.buyers) > _MAX_Z3_BUYERS:
        return found
    is_needed = case.for_certificate or not found
    for problem in encoded:
        limits = case.limits if is_needed else case.limits.at_most(_CONFIRMING_SECONDS)
        answer = ask_z3(case, problem, bound, limits)
        if answer.is_known or is_needed:
            yield Findings(engines=("z3",))
            yield from answer.checks
    return found


def _compared(best: Solution, problem: Problem, target: Range) -> Check:
    """The check that the exact solver's optimum is in the target's range."""
    kind = "welfare of any allocation"
    if not problem.ignores_stability:
        kind = f"{problem.stability.adjective} {problem.objective}"
        if not problem.preselection:
            kind += " for all buyers"
    statement = f"from the market alone, the best {kind} is {target}"
    if not best.settled:
        return Check(statement, best.method or "cpsat", "unknown")
    if best.value is None or best.value < target.low:
        raise InternalError(f"{best.method} rules out the outcome that the solution maps to")
    if best.value in target:
        return Check(statement, best.method, "proved")
    return Check(statement, best.method, "refuted", detail=f"it is {written(best.value)}")
