"""The forward direction: a solution maps to a stable outcome that is worth the target."""

from collections.abc import Iterator
from fractions import Fraction

from markets.errors import InputError, LimitError
from markets.money import written
from markets.outcome import AnyOutcome, admitted_buyers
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
    if not isinstance(outcome, AnyOutcome):
        return f"it is {type(outcome).__name__}, not an outcome"
    # A valuation may be the reduction's own function.
    with blaming_the_reduction():
        try:
            return _instability(case, outcome) or _shortfall(case, outcome, target)
        except LimitError:
            raise
        except InputError as error:
            return str(error)


def _instability(case: Case, outcome: AnyOutcome) -> str | None:
    """The checker raises InputError for what is no outcome of the market."""
    for stability in dict.fromkeys(problem.stability for problem in case.problems):
        if not is_stable(case.market, outcome, stability):
            return f"it is not {stability.adjective}"
    needs_everyone = not all(problem.preselection for problem in case.problems)
    if needs_everyone and len(admitted_buyers(case.market, outcome)) < len(case.market.buyers):
        return "it leaves a buyer out"
    return None


def _shortfall(case: Case, outcome: AnyOutcome, target: Fraction) -> str | None:
    for objective in dict.fromkeys(problem.objective for problem in case.problems):
        if (value := objective.of(case.market, outcome)) < target:
            return f"its {objective} is {written(value)}"
    return None
