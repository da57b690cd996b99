"""Certifying a reduction on one input.

The source problem and the market are each decided on their own, and only then compared.
"""

import time
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from itertools import chain
from typing import Any

from markets.money import written
from markets.outcome import AnyOutcome
from markets.problem import Problem, Stability
from reductions.ranges import Range
from reductions.reduction import Reduction
from reductions.sources import Solved
from runtime.limits import Limits
from verify.certify.back_map import NO_BACK_MAP, Witness, back_map_steps
from verify.certify.by_definition import require_admitted
from verify.certify.case import LIMITS, Case, MapError, blaming_the_reduction
from verify.certify.drat import checker_of, proof_fault
from verify.certify.findings import Findings, Step, until_failure
from verify.certify.forward import every_solution_steps, forward_checks
from verify.certify.market_side import bound_market, decide_market
from verify.certify.side_claims import side_checks
from verify.evidence import Check, timed
from verify.smt.encodings.gaps import UpperBound

# The engine of a check that a size limit stopped.
LIMIT = "limit"


def certify_input(
    reduction: Reduction, instance: Any, limits: Limits, for_certificate: bool = False
) -> Iterator[Step]:
    """Certify the reduction on one input. One that is outside the reduction's premises raises InputError."""
    return certify_case(Case(reduction, instance, limits, for_certificate=for_certificate))


def certify_case(case: Case, stored: Solved | None = None) -> Iterator[Step]:
    """Yield the steps for one input, up to the first check that does not pass.

    `stored` is the source problem's answer from a certificate, which is checked in place of a fresh one.
    """
    try:
        yield from until_failure(_steps(case, stored))
    except MapError as error:
        yield map_failed(error)
    except LIMITS as error:
        yield past_limit(error)


def map_failed(error: MapError) -> Check:
    """The check that reports an error in the reduction's own code. It is a refutation."""
    fault = error.fault
    return Check("the maps work on this input", "python", "refuted", detail=fault.detail, cause=fault.cause)


def past_limit(error: Exception) -> Check:
    """The check that reports a size limit of ours. It leaves the input undecided."""
    return Check(
        "the input is within our limits", LIMIT, "unknown", detail=str(error) or type(error).__name__
    )


def _steps(case: Case, stored: Solved | None) -> Iterator[Step]:
    """Solve the source problem, check the claim that applies to its answer, and then the side claims."""
    with blaming_the_reduction():
        notes = case.reduction.notes_for(case.instance)
    yield Findings(notes=notes, covers="this input")
    started = time.monotonic()
    solved = _solved(case, stored)
    solution = solved.solution
    size = case.size_of(solution)
    yield replace(_source_check(case, solved, size), seconds=time.monotonic() - started)
    yes, no = case.source.answers
    answer = no if solution is None else yes
    yield Findings(answer if size is None else size, solved)
    with blaming_the_reduction():
        target = case.reduction.target_for(case.instance, size)
        gap = case.reduction.gap_for(case.instance)
    bound = _bound_without_solution(case, target, gap)
    yield Findings(claim=_claim(case, solution is not None, size, target, bound))
    if gap is not None and gap >= target.low:
        yield Check("the gap is below the target", "exact checker", "refuted")
    if solution is None:
        yield from decide_market(case, bound, is_yes=False)
    else:
        yield from _both_directions(case, solution, target, bound)
    yield from side_checks(case)


def _bound_without_solution(case: Case, target: Range, gap: Fraction | None) -> UpperBound:
    """The most that an outcome may be worth unless it maps back to a solution."""
    if case.reduction.equilibrium:
        return UpperBound(None)
    return UpperBound(target.low, strict=True) if gap is None else UpperBound(gap)


def _both_directions(case: Case, solution: Any, target: Range, bound: UpperBound) -> Iterator[Step]:
    """The checks for an input that has a solution: the forward map, the market's side and the back map."""
    size = case.size_of(solution)
    with blaming_the_reduction():
        outcome = case.reduction.to_outcome(case.instance, solution)
    yield Findings(outcome=outcome)
    yield from forward_checks(case, solution, outcome, target.low)
    require_admitted(case, outcome)
    found: list[Witness] = yield from (
        decide_market(case, bound, is_yes=True) if size is None else bound_market(case, target)
    )
    known = [(_as_admitted(outcome, case.problems[0]), case.problems[0]), *found]
    covers = "this input"
    for step in chain(
        every_solution_steps(case, solution, target.low), back_map_steps(case, size, bound, known)
    ):
        if isinstance(step, Findings) and (shortfall := _shortfall(step)):
            covers += shortfall
            step = replace(step, covers=covers)
        yield step


def _shortfall(findings: Findings) -> str:
    """How the check of a map fell short, in words that follow "this input"."""
    if findings.back_map_sampled == NO_BACK_MAP:
        return f", with no back map checked, since {NO_BACK_MAP}"
    if findings.back_map_sampled:
        return f", with the back map only sampled: {findings.back_map_sampled}"
    if findings.forward_map_sampled:
        return f", with the forward map only sampled: {findings.forward_map_sampled}"
    return ""


def _as_admitted(outcome: AnyOutcome, problem: Problem) -> AnyOutcome:
    """The outcome as it was found stable: with preselection, a user's notion admits just the winners."""
    is_users = not isinstance(problem.stability, Stability)
    return outcome.admitting(outcome.allocation) if is_users and problem.preselection else outcome


def _solved(case: Case, stored: Solved | None) -> Solved:
    """The source problem's answer. A stored solution or DRAT proof is kept, and any other is redone."""
    if stored is None or (stored.solution is None and stored.proof is None):
        return case.source.solve(case.instance)
    if case.source.size is None:
        return stored
    fresh = case.source.solve(case.instance)
    return stored if case.size_of(stored.solution) == case.size_of(fresh.solution) else fresh


def _source_check(case: Case, solved: Solved, size: int | None) -> Check:
    """Check the source problem's answer: its solution, or its proof that there is none if it gives one."""
    engine = solved.engine or case.source.engine
    proof = solved.proof
    if solved.solution is not None:
        statement = (
            "the input has a solution" if size is None else f"a best solution of the input has size {size}"
        )
        fault = case.solution_fault(solved.solution, None)
        return timed(statement, engine, lambda: fault.detail if fault else None)
    if case.source.size is not None:
        return Check("the input has an optimum", engine, "unknown", detail="it has no solution at all")
    if proof is None:
        return Check("the input has no solution", engine, "proved")
    return timed(
        "the formula is unsatisfiable, by its DRAT proof",
        checker_of(proof),
        lambda: proof_fault(case.instance, proof),
    )


def _claim(case: Case, is_yes: bool, size: int | None, target: Range, bound: UpperBound) -> str:
    """What the reduction claims of this input, as a sentence."""
    optimum = f"the optimum of {', '.join(problem.key for problem in case.problems)}"
    if size is not None:
        return f"a best solution of the input has size {size}, and {optimum} is {target}"
    if case.reduction.equilibrium:
        notions = dict.fromkeys(problem.stability for problem in case.problems)
        kinds = (
            "Walrasian equilibrium" if notion is Stability.WE else f"stable outcome under {notion}"
            for notion in notions
        )
        market_side = "the market has " + " and ".join(
            f"{'a' if is_yes else 'no'} {kind} for all buyers" for kind in kinds
        )
    elif is_yes:
        market_side = f"{optimum} reaches the target {written(target.low)}"
    elif not all(map(case.is_encoded, case.problems)):
        # There may be no stable outcome, or only a supremum.
        keys = ", ".join(problem.key for problem in case.problems)
        market_side = f"every outcome of {keys} is worth {bound}, where the target is {written(target.low)}"
    else:
        market_side = f"{optimum} is {bound}, where the target is {written(target.low)}"
    return f"the input has {'a' if is_yes else 'no'} solution, and {market_side}"
