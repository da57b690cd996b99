"""A reduction applied to one input, and who is to blame when that raises an error."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

from markets.market import AnyMarket, for_kind
from markets.outcome import AnyOutcome
from markets.premises import THE_PAPERS_MODEL
from markets.problem import WINNER_DETERMINATION, Problem
from markets.stability import is_stable
from reductions.reduction import Reduction
from runtime.errors import InputError, InternalError, LimitError
from runtime.limits import Limits
from verify.user_code import describe_failure, users_frames

# These say that the input was too much for us or for the machine, not that anything is wrong.
LIMITS = (LimitError, MemoryError, RecursionError, TimeoutError)
# A RecursionError with this many of the user's calls on the stack is her error, and no limit of ours.
_RUNAWAY_CALLS = 500


class Fault(NamedTuple):
    """What is wrong: its `cause`, which other inputs may share, and its `detail` on this input."""

    cause: str
    detail: str


class MapError(Exception):
    """An error raised by the reduction's own code. It refutes the reduction, which no other error does."""

    def __init__(self, error: Exception) -> None:
        detail = describe_failure(error)
        super().__init__(detail)
        # The line and the type of the error, without its message.
        self.fault = Fault(detail.removesuffix(str(error)), detail)


@contextmanager
def blaming_the_reduction() -> Iterator[None]:
    """Turn an error in the block into a MapError, unless it is a size limit or a fault of ours."""
    try:
        yield
    except RecursionError as error:
        if len(users_frames(error)) < _RUNAWAY_CALLS:
            raise
        raise MapError(error) from None
    except (*LIMITS, InternalError, MapError):
        raise
    except Exception as error:
        raise MapError(error) from None


@dataclass
class SolverTimes:
    """Moving averages of the seconds that the market's side took on recent inputs, by which solver went
    first.
    """

    z3_first: float = 0.0
    # At first, a guess that keeps the exact solver from being loaded while Z3 is quick.
    exact_first: float = 0.05


class Case:
    """A reduction, one input, and the market that the reduction makes of it.

    With `for_certificate`, Z3 must prove everything itself, since a certificate holds its obligations.
    `solver_times` is given when the input is one of many. The solver that was quicker on the others then goes
    first, and the demand oracles of our own valuation types are not tested again.
    """

    def __init__(
        self,
        reduction: Reduction,
        instance: Any,
        limits: Limits,
        *,
        for_certificate: bool = False,
        solver_times: SolverTimes | None = None,
    ) -> None:
        self.reduction = reduction
        self.instance = instance
        self.limits = limits
        self.for_certificate = for_certificate
        self.solver_times = solver_times
        self.source = reduction.source_problem
        self.problems = reduction.pricing_problems
        self.market = market_of(reduction, instance)

    @cached_property
    def tabulated(self) -> AnyMarket:
        """The market as the solvers take it, with each function valuation written out as a table."""
        with blaming_the_reduction():
            return self.market.tabulated()

    @property
    def bounded_problems(self) -> list[Problem]:
        """The problems whose optimum must be bounded. Winner determination bounds all of them at once."""
        return [WINNER_DETERMINATION] if self.reduction.any_outcome else [*self.problems]

    def is_encoded(self, problem: Problem) -> bool:
        """Whether Z3's encodings apply: the notion is built in, and no buyer has a budget or a weight."""
        return THE_PAPERS_MODEL.hold(self.market, Problem() if problem.ignores_stability else problem)

    @property
    def buyer_item_pairs(self) -> int:
        """The number of pairs of a buyer and an item, as a measure of the market's size."""
        return len(self.market.buyers) * for_kind(self.market, lambda market: len(market.items), lambda _: 1)

    def size_of(self, solution: Any) -> int | None:
        """The solution's size, or None for a yes-or-no source and for no solution."""
        return None if self.source.size is None or solution is None else self.source.size(solution)

    def solution_fault(self, solution: Any, size: int | None) -> Fault | None:
        """Why the candidate is not a solution of the optimal `size`, or None if it is one."""
        if solution is None or not self.source.is_solution(self.instance, solution):
            return Fault("no solution", "it is not a solution")
        if size is not None and self.size_of(solution) != size:
            return Fault("wrong size", f"its size is {self.size_of(solution)}, not {size}")
        return None

    def confirmed(self, outcome: AnyOutcome, problem: Problem) -> AnyOutcome:
        """A solver's outcome, with its winners admitted, once the plain checker agrees that it is stable."""
        if problem.ignores_stability:
            return outcome
        outcome = outcome.admitting(outcome.allocation if problem.preselection else None)
        if not is_stable(self.tabulated, outcome, problem.stability):
            raise InternalError("a solver gave an outcome that the checker refuses")
        return outcome


def market_of(reduction: Reduction, instance: Any) -> AnyMarket:
    """Run the instance map, and refuse a result that is no market."""
    market = reduction.market(instance)
    if not isinstance(market, AnyMarket):
        raise InputError(f"the instance map must return a market, not {type(market).__name__}")
    return market
