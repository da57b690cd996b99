"""The forward direction: every solution maps to a stable outcome that is worth the target."""

import time
from collections.abc import Iterator, Mapping, Set
from fractions import Fraction
from itertools import islice
from pathlib import Path
from random import Random
from textwrap import shorten
from typing import Any

from markets.market import AnyMarket
from markets.money import written
from markets.notions.failures import FailedCondition
from markets.outcome import AnyOutcome, admitted_buyers, validate
from markets.problem import AnyStability, Stability
from markets.stability import Envy, OverBudget, Violation, violations
from runtime.errors import InputError, LimitError, quoted
from verify.certify.case import LIMITS, Case, Fault, blaming_the_reduction
from verify.certify.findings import Findings, Step
from verify.evidence import Check
from verify.smt.encodings.envy import stability_obligation, value_obligation

# The most solutions that are mapped for one input. A large market gets fewer, down to the least cap.
CAP = 200
LEAST_CAP = 2
_PAIRS_TIMES_CAP = 100_000
# Past the cap, the sample is drawn from this many times as many, since neighbours in a listing are alike.
_POOL = 10
UNLISTED = "the source problem has no `solutions`"


def forward_checks(case: Case, solution: Any, outcome: AnyOutcome, target: Fraction) -> Iterator[Check]:
    """Check one solution's outcome with the plain checker and then, in the paper's model, with Z3."""
    started = time.monotonic()
    fault = _fault(case, solution, outcome, target)
    yield _checked(f"the solution maps to {_goal(case, target)}", fault, started)
    encoded = list(filter(case.is_encoded, case.problems))
    for stability in dict.fromkeys(problem.stability for problem in encoded):
        yield from stability_obligation(case.tabulated, outcome, stability).discharge(case.limits)
    for objective in dict.fromkeys(problem.objective for problem in encoded):
        value = objective.of(case.tabulated, outcome)
        yield from value_obligation(case.tabulated, outcome, objective, value).discharge(case.limits)


def every_solution_steps(case: Case, known: Any, target: Fraction) -> Iterator[Step]:
    """Check the outcome of every solution, or of every best one, with the plain checker.

    `known` is the solution that has passed already. Past a cap, a sample of the solutions is checked.
    """
    if case.source.solutions is None:
        yield Findings(forward_map_sampled=UNLISTED)
        return
    started = time.monotonic()
    size = case.size_of(known)
    statement = f"every {'solution' if size is None else 'best solution'} maps to {_goal(case, target)}"
    solutions, shortfall = _solutions(case, known, size)
    for solution in solutions:
        if case.limits.expired:
            yield Check(statement, "exact checker", "unknown", time.monotonic() - started)
            return
        with blaming_the_reduction():
            outcome = case.reduction.to_outcome(case.instance, solution)
        if fault := _fault(case, solution, outcome, target):
            yield Findings(outcome=outcome if isinstance(outcome, AnyOutcome) else None)
            yield _checked(statement, fault, started)
            return
    verdict, detail = ("sampled", shortfall) if shortfall else ("checked", f"{len(solutions)} in all")
    yield Check(statement, "exact checker", verdict, time.monotonic() - started, detail)
    yield Findings(forward_map_sampled=shortfall)


def _solutions(case: Case, known: Any, size: int | None) -> tuple[list[Any], str | None]:
    """The solutions to try, and the reason why they are not all, or None if they are."""
    assert case.source.solutions is not None
    cap = max(LEAST_CAP, min(CAP, _PAIRS_TIMES_CAP // (case.buyer_item_pairs + 1)))
    listed: list[Any] = []
    shortfall = None
    try:
        listed.extend(islice(case.source.solutions(case.instance, size), _POOL * cap))
    except LIMITS:
        shortfall = "the solutions are too hard to list"
    if len(listed) > cap:
        listed = Random(0).sample(listed, cap)
        shortfall = f"there are more solutions than the cap of {cap}"
    # A source that was made from another may have kept the other's listing, which must refute nothing.
    solutions = [solution for solution in listed if case.solution_fault(solution, size) is None]
    if not shortfall and _shown(known) not in map(_shown, solutions):
        shortfall = "the source problem's `solutions` leaves out the one from `solve`"
    return solutions, shortfall


def _goal(case: Case, target: Fraction) -> str:
    return "an equilibrium" if case.reduction.equilibrium else f"a stable outcome worth {written(target)}"


def _checked(statement: str, fault: Fault | None, started: float) -> Check:
    seconds = time.monotonic() - started
    if fault is None:
        return Check(statement, "exact checker", "proved", seconds)
    return Check(statement, "exact checker", "refuted", seconds, fault.detail, cause=fault.cause)


def _shown(solution: Any) -> str:
    """The solution as text, which is the same for equal sets or dictionaries whatever their order."""
    if isinstance(solution, Mapping):
        return "{" + ", ".join(sorted(f"{key!r}: {value!r}" for key, value in solution.items())) + "}"
    return "{" + ", ".join(sorted(map(repr, solution))) + "}" if isinstance(solution, Set) else repr(solution)


def _fault(case: Case, solution: Any, outcome: AnyOutcome, target: Fraction) -> Fault | None:
    """Why the forward map's outcome is not a stable outcome worth the target, or None if it is one."""
    # A valuation may be the reduction's own function.
    with blaming_the_reduction():
        try:
            if not isinstance(outcome, AnyOutcome):
                raise InputError(f"it is {type(outcome).__name__}, not an outcome")
            fault = _instability(case, outcome) or _shortfall(case, outcome, target)
        except LimitError:
            raise
        except InputError as error:
            fault = Fault("no outcome", str(error))
    # Outside that block, since a mistake in a notion is no fault of the map.
    fault = fault or _unmet_condition(case, outcome)
    if fault is None:
        return None
    return Fault(
        f"forward: {fault.cause}", f"for the solution {shorten(_shown(solution), 120)}, {fault.detail}"
    )


def _instability(case: Case, outcome: AnyOutcome) -> Fault | None:
    """Why the outcome is not stable under our own notions. Raises InputError if it is no outcome at all."""
    validate(case.market, outcome)
    for stability in dict.fromkeys(problem.stability for problem in case.problems):
        if outcome.payments is not None and not stability.definition.payments:
            raise InputError(f"the outcome has payments, and {stability} is about prices")
        if isinstance(stability, Stability) and (fault := _violated(case.market, outcome, stability)):
            return fault
    admitted = set(admitted_buyers(case.market, outcome))
    if not all(problem.preselection for problem in case.problems):
        for name in case.market.buyers:
            if name not in admitted:
                return Fault("left out", f"it leaves a buyer out: {quoted(name)} is not admitted")
    return None


def _unmet_condition(case: Case, outcome: AnyOutcome) -> Fault | None:
    """Why the outcome is not stable under a user's notion, where preselection admits the winners only."""
    for problem in case.problems:
        if not isinstance(problem.stability, Stability):
            admitted = outcome.admitting(outcome.allocation if problem.preselection else None)
            if fault := _violated(case.tabulated, admitted, problem.stability):
                return fault
    return None


def _violated(market: AnyMarket, outcome: AnyOutcome, stability: AnyStability) -> Fault | None:
    if (violation := next(violations(market, outcome, stability), None)) is None:
        return None
    cause = f"line {violation.line}" if isinstance(violation, FailedCondition) else type(violation).__name__
    return Fault(cause, f"it is not {stability.adjective}: {_described(market, violation)}")


def _described(market: AnyMarket, violation: Violation) -> str:
    """The violation as part of a sentence."""
    if isinstance(violation, Envy):
        utility, better = written(violation.utility), written(violation.preferred_utility)
        preferred = goods(market, violation.prefers)
        return (
            f"buyer {quoted(violation.buyer)} has utility {utility}, but would have {better} with {preferred}"
        )
    if isinstance(violation, OverBudget):
        paid, budget = written(violation.payment), written(violation.budget)
        return f"buyer {quoted(violation.buyer)} pays {paid}, and her budget is {budget}"
    if isinstance(violation, FailedCondition):
        loops = "".join(f", {name} = {_shown(held)}" for name, held in violation.variables.items())
        sides = " or ".join(map(str, violation.comparisons))
        failure = f"it is not true that {sides}" if sides else f"`{violation.source}` fails"
        return f"at line {violation.line} of {Path(violation.file).name}{loops}, {failure}"
    what = "a unit" if violation.item is None else f"the item {quoted(violation.item)}"
    return f"{what} is left over, and is not free"


def goods(market: AnyMarket, share: Any) -> str:
    """A bundle or a quantity in words, shortened if it is long."""
    named = market.named(share)
    if not named:
        return "nothing"
    return shorten(f"{{{', '.join(named)}}}", 60) if isinstance(named, list) else f"the quantity {named}"


def _shortfall(case: Case, outcome: AnyOutcome, target: Fraction) -> Fault | None:
    """The fault if the outcome is worth less than the target, by any objective that is claimed."""
    for objective in dict.fromkeys(problem.objective for problem in case.problems):
        if (value := objective.of(case.market, outcome)) < target:
            return Fault("too little", f"its {objective} is {written(value)}")
    return None
