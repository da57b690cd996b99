"""A reduction applied to one input, and who is to blame when that raises an error."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

from markets.market import AnyMarket, for_kind
from markets.outcome import AnyOutcome
from markets.premises import THE_PAPERS_MODEL
from markets.problem import Problem
from markets.stability import is_stable
from reductions.reduction import Reduction
from runtime.errors import InputError, InternalError, LimitError
from runtime.limits import Limits
from verify.user_code import describe_failure

# These say that the input was too much for us or for the machine, not that anything is wrong.
LIMITS = (LimitError, MemoryError, RecursionError, TimeoutError)


class Fault(NamedTuple):
    """What is wrong: its `cause`, which other inputs may share, and its `detail` on this input."""

    cause: str
    detail: str


class MapError(Exception):
    """The reduction's own code failed. No other error is a refutation."""

    def __init__(self, error: Exception) -> None:
        detail = describe_failure(error)
        super().__init__(detail)
        # The line and the type of the error, without its message.
        self.fault = Fault(detail.removesuffix(str(error)), detail)


@contextmanager
def blaming_the_reduction() -> Iterator[None]:
    try:
        yield
    except (*LIMITS, InternalError, MapError):
        raise
    except Exception as error:
        raise MapError(error) from None


@dataclass
class Series:
    """How long the market's side has lately taken in a series of inputs, with each solver going first."""

    z3_first: float = 0.0
    # At first, a guess that keeps the exact solver from being loaded while Z3 is quick.
    exact_first: float = 0.05


class Case:
    """A reduction, an input and its market.

    With `for_certificate`, Z3 must prove everything itself, since a certificate holds its obligations. With
    `first_format`, those are the ones of certificate/1, which are slower to prove. In a `series` of inputs,
    the demand oracles of our own valuation types are not tested again and again.
    """

    def __init__(
        self,
        reduction: Reduction,
        instance: Any,
        limits: Limits,
        first_format: bool = False,
        *,
        for_certificate: bool = False,
        series: Series | None = None,
    ) -> None:
        self.first_format, self.for_certificate, self.series = first_format, for_certificate, series
        self.reduction, self.instance, self.limits = reduction, instance, limits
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

    def is_encoded(self, problem: Problem | None) -> bool:
        """Whether Z3's encodings apply: the notion is built in, and no buyer has a budget or a weight."""
        return THE_PAPERS_MODEL.hold(self.market, problem or Problem())

    @property
    def extent(self) -> int:
        """The number of pairs of a buyer and an item, as a measure of the market's size."""
        return len(self.market.buyers) * for_kind(self.market, lambda market: len(market.items), lambda _: 1)

    def size_of(self, solution: Any) -> int | None:
        return None if self.source.size is None or solution is None else self.source.size(solution)

    def solution_fault(self, solution: Any, size: int | None) -> Fault | None:
        """`size` is the optimum, least or greatest, so a solution of any other size is wrong."""
        if solution is None or not self.source.is_solution(self.instance, solution):
            return Fault("no solution", "it is not a solution")
        if size is not None and self.size_of(solution) != size:
            return Fault("wrong size", f"its size is {self.size_of(solution)}, not {size}")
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
