"""Deciding the market on its own. No solver here is told the source's answer.

Where the input has a solution, its outcome has already been checked. A solver that finds less is wrong.
"""

import time
from collections.abc import Generator, Iterator
from dataclasses import replace

from markets.budget import Budget
from markets.errors import InternalError
from markets.market import Market, MultiUnitMarket, for_kind
from markets.money import written
from markets.outcome import AnyOutcome
from markets.problem import Objective, Problem, Solution, final
from reductions.ranges import Range
from verify.certify.back_map import Witness
from verify.certify.case import Case
from verify.certify.findings import Findings, Step
from verify.encodings.gaps import Ceiling, allocation_obligation, optimum_obligation, option_obligation
from verify.evidence import Check, Obligation

# Z3 has no counting argument, so with more buyers than this CP-SAT bounds the optimum in its place.
_MAX_Z3_BUYERS = 20


def _obligations(case: Case, problem: Problem | None, ceiling: Ceiling) -> Iterator[Obligation]:
    """The last is exact. An earlier one may have counterexamples that are no outcomes of the market."""
    if problem is not None:
        yield optimum_obligation(case.stated, problem, ceiling, with_clauses=not case.first_format)
        return
    if not case.first_format and (easier := option_obligation(case.stated, ceiling)):
        yield easier
    yield allocation_obligation(case.stated, ceiling)


def _attempt(case: Case, problem: Problem | None, ceiling: Ceiling) -> tuple[list[Check], AnyOutcome | None]:
    """Z3's checks that nothing is beyond the ceiling, and the outcome that refutes the last, if one does."""
    for obligation in _obligations(case, problem, ceiling):
        checks, prover = obligation.attempt(case.budget)
        if checks[-1].verdict != "refuted" or obligation.read is None:
            return checks, None
        outcome = case.confirmed(obligation.read(prover), problem)
        if ceiling.is_broken_by(_objective(problem).of(case.stated, outcome)):
            return checks, outcome
    raise InternalError("Z3 gave an outcome that is not worth what it said")


def _objective(problem: Problem | None) -> Objective:
    return problem.objective if problem else Objective.WELFARE


def decide_market(case: Case, ceiling: Ceiling, is_yes: bool) -> Generator[Step, None, list[Witness]]:
    """Z3 looks for an outcome beyond the ceiling. Returns those that it finds."""
    found: list[Witness] = []
    for problem in case.bounded_problems:
        (*lemmas, check), outcome = _attempt(case, problem, ceiling)
        objective = _objective(problem)
        yield from lemmas
        if outcome is None and check.passed and is_yes:
            raise InternalError("Z3 rules out the outcome that the solution maps to")
        if outcome is None:
            yield check
        elif is_yes:
            what = f"an outcome with {objective} {ceiling.beyond}"
            what = "an equilibrium" if ceiling.limit is None else what
            what += f", for {problem.key}" if problem else ""
            yield Check(f"from the market alone, there is {what}", "z3", "proved", check.seconds)
            found.append((outcome, problem))
        else:
            worth = f"{objective} {written(objective.of(case.stated, outcome))}"
            yield Findings(outcome=outcome)
            yield replace(check, detail=f"the input has no solution, yet an outcome has {worth}")
    return found


def bound_market(case: Case, target: Range) -> Generator[Step, None, list[Witness]]:
    """CP-SAT finds the optimum, and Z3 confirms small ones. Returns the best outcomes."""
    found: list[Witness] = []
    for problem in case.bounded_problems:
        started = time.monotonic()
        best = for_kind(case.stated, _best_of_items, _best_of_units, problem, case.budget)
        if best is not None:
            yield replace(_compared(best, problem, target), seconds=time.monotonic() - started)
            found += [(case.confirmed(best.outcome, problem), problem)] if best.outcome else []
    if len(case.market.buyers) <= _MAX_Z3_BUYERS or not found:
        for problem in case.bounded_problems:
            ceiling = Ceiling(target.high, strict=not target.holds_high)
            yield from _attempt(case, problem, ceiling)[0]
    return found


def _best_of_items(market: Market, problem: Problem | None, budget: Budget) -> Solution | None:
    from cp_models.cpsat.items import solve_items

    return final(solve_items(market, problem, budget))


def _best_of_units(market: MultiUnitMarket, problem: Problem | None, budget: Budget) -> Solution | None:
    """CP-SAT has no model of unstable outcomes here, so those are left to Z3."""
    from cp_models.cpsat.units import solve_units

    return None if problem is None else final(solve_units(market, problem, budget))


def _compared(best: Solution, problem: Problem | None, target: Range) -> Check:
    kind = "welfare of any allocation"
    if problem:
        kind = f"{problem.stability.adjective} {problem.objective}" + " for all buyers" * (
            not problem.preselection
        )
    statement = f"from the market alone, the best {kind} is {target}"
    if not best.settled:
        return Check(statement, "cpsat", "unknown")
    if best.value is None or best.value < target.low:
        raise InternalError("CP-SAT rules out the outcome that the solution maps to")
    if best.value in target:
        return Check(statement, "cpsat", "proved")
    return Check(statement, "cpsat", "refuted", detail=f"it is {written(best.value)}")
