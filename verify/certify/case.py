"""A reduction applied to one input, and who is to blame when that raises an error."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from typing import Any

from markets.budget import Budget
from markets.errors import InputError, InternalError, LimitError
from markets.market import AnyMarket
from markets.outcome import AnyOutcome
from markets.problem import Problem
from markets.stability import is_stable
from reductions.reduction import Reduction
from verify.user_code import describe_failure

# These say that the input was too much for us or for the machine, not that anything is wrong.
LIMITS = (LimitError, MemoryError, RecursionError, TimeoutError)


class MapError(Exception):
    """The reduction's own code failed. No other error is a refutation."""


@contextmanager
def blaming_the_reduction() -> Iterator[None]:
    try:
        yield
    except (*LIMITS, InternalError, MapError):
        raise
    except Exception as error:
        raise MapError(describe_failure(error)) from None


class Case:
    """With `first_format`, the obligations are those of certificate/1, which are slower to prove."""

    def __init__(
        self, reduction: Reduction, instance: Any, budget: Budget, first_format: bool = False
    ) -> None:
        self.first_format = first_format
        self.reduction, self.instance, self.budget = reduction, instance, budget
        self.source, self.problems = reduction.source_problem, reduction.pricing_problems
        self.market = market_of(reduction, instance)

    @cached_property
    def stated(self) -> AnyMarket:
        """The market as the solvers take it, with no valuation left as a function."""
        with blaming_the_reduction():
            return self.market.tabulated()

    @property
    def bounded_problems(self) -> list[Problem | None]:
        """None stands for every outcome, stable or not, which takes in all the problems."""
        return [None] if self.reduction.any_outcome else [*self.problems]

    def size_of(self, solution: Any) -> int | None:
        return None if self.source.size is None or solution is None else self.source.size(solution)

    def solution_fault(self, solution: Any, size: int | None) -> str | None:
        """`size` is the optimum, least or greatest, so a solution of any other size is wrong."""
        if solution is None or not self.source.is_solution(self.instance, solution):
            return "it is not a solution"
        if size is not None and self.size_of(solution) != size:
            return f"its size is {self.size_of(solution)}, not {size}"
        return None

    def confirmed(self, outcome: AnyOutcome, problem: Problem | None) -> AnyOutcome:
        """A solver's outcome, with its winners admitted, once the plain checker agrees that it is stable."""
        if problem is None:
            return outcome
        outcome = outcome.admitting(outcome.allocation if problem.preselection else None)
        if not is_stable(self.stated, outcome, problem.stability):
            raise InternalError("a solver gave an outcome that the checker refuses")
        return outcome


def market_of(reduction: Reduction, instance: Any) -> AnyMarket:
    market = reduction.market(instance)
    if not isinstance(market, AnyMarket):
        raise InputError(f"the instance map must return a market, not {type(market).__name__}")
    return market
