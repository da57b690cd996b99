"""The forward direction: a solution maps to a stable outcome that is worth the target."""

from collections.abc import Iterator
from fractions import Fraction

from markets.errors import InputError
from markets.money import written
from markets.outcome import AnyOutcome, admitted_buyers, validate
from markets.stability import is_stable
from verify.certify.case import Case, blaming_the_reduction
from verify.encodings.envy import stability_obligation, value_obligation
from verify.evidence import Check, timed


def forward_checks(case: Case, outcome: AnyOutcome, target: Fraction) -> Iterator[Check]:
    worth = "an equilibrium" if case.reduction.equilibrium else f"a stable outcome worth {written(target)}"
    yield timed(f"the solution maps to {worth}", "exact checker", lambda: _fault(case, outcome, target))
    for stability in dict.fromkeys(problem.stability for problem in case.problems):
        yield from stability_obligation(case.stated, outcome, stability).discharge(case.budget)
    for objective in dict.fromkeys(problem.objective for problem in case.problems):
        value = objective.of(case.stated, outcome)
        yield from value_obligation(case.stated, outcome, objective, value).discharge(case.budget)


def _fault(case: Case, outcome: AnyOutcome, target: Fraction) -> str | None:
    market = case.market
    if not isinstance(outcome, AnyOutcome):
        return f"it is {type(outcome).__name__}, not an outcome"
    try:
        validate(market, outcome)
    except InputError as error:
        return str(error)
    # A valuation may be the reduction's own function.
    with blaming_the_reduction():
        for problem in case.problems:
            if not problem.preselection and len(admitted_buyers(market, outcome)) < len(market.buyers):
                return "it leaves a buyer out"
            if (value := problem.objective.of(market, outcome)) < target:
                return f"its {problem.objective} is {written(value)}"
        for stability in dict.fromkeys(problem.stability for problem in case.problems):
            if not is_stable(market, outcome, stability):
                return f"it is not {stability.adjective}"
    return None
