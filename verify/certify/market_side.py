"""Deciding the market on its own. No solver here is told the source's answer."""

import time
from collections.abc import Generator
from dataclasses import replace

from markets.budget import Budget
from markets.market import Market, MultiUnitMarket, for_kind
from markets.money import written
from markets.problem import Objective, Problem, Solution, final
from reductions.ranges import Range
from verify.certify.back_map import Witness
from verify.certify.case import Case
from verify.certify.findings import Findings, Step
from verify.encodings.gaps import Ceiling, allocation_obligation, optimum_obligation
from verify.evidence import Check, Obligation

# Z3 has no counting argument, so with more buyers than this CP-SAT bounds the optimum in its place.
_MAX_Z3_BUYERS = 20


def _obligation(case: Case, problem: Problem | None, ceiling: Ceiling) -> Obligation:
    if problem is None:
        return allocation_obligation(case.stated, ceiling)
    return optimum_obligation(case.stated, problem, ceiling)


def decide_market(case: Case, ceiling: Ceiling, is_yes: bool) -> Generator[Step, None, list[Witness]]:
    """Z3 looks for an outcome beyond the ceiling. Returns those that it finds."""
    found: list[Witness] = []
    for problem in case.bounded_problems:
        obligation = _obligation(case, problem, ceiling)
        (*lemmas, check), prover = obligation.attempt(case.budget)
        yield from lemmas
        if check.verdict == "unknown" or (check.passed and not is_yes):
            yield check
        elif check.passed or obligation.read is None:
            yield replace(
                check, statement="the market reaches its target", verdict="refuted", obligation=None
            )
        else:
            outcome = case.confirmed(obligation.read(prover), problem)
            objective = problem.objective if problem else Objective.WELFARE
            if not is_yes:
                worth = f"{objective} {written(objective.of(case.stated, outcome))}"
                yield Findings(outcome=outcome)
                yield replace(check, detail=f"the input has no solution, yet an outcome has {worth}")
                continue
            what = (
                "an equilibrium" if ceiling.limit is None else f"an outcome with {objective} {ceiling.beyond}"
            )
            yield Check(f"from the market alone, there is {what}", "z3", "proved", check.seconds)
            found.append((outcome, problem))
    return found


def bound_market(case: Case, target: Range) -> Generator[Step, None, list[Witness]]:
    """CP-SAT finds the optimum, and Z3 confirms small ones. Returns the best outcomes."""
    found: list[Witness] = []
    for problem in case.bounded_problems:
        started = time.monotonic()
        best = for_kind(case.stated, _best_of_items, _best_of_units, problem, case.budget)
        if best is not None:
            yield replace(_compared(best, problem, target), seconds=time.monotonic() - started)
            found += [(best.outcome, problem)] if best.outcome else []
    if len(case.market.buyers) <= _MAX_Z3_BUYERS or not found:
        for problem in case.bounded_problems:
            ceiling = Ceiling(target.high, strict=not target.holds_high)
            yield from _obligation(case, problem, ceiling).discharge(case.budget)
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
    if best.value is not None and best.value in target:
        return Check(statement, "cpsat", "proved")
    found = "not attained" if best.value is None else written(best.value)
    return Check(statement, "cpsat", "refuted", detail=f"it is {found}")
