"""A reduction is an instance map, a solution map each way, and the relation that it claims."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from markets.errors import InputError, require_choice
from markets.market import AnyMarket
from markets.money import Number
from markets.outcome import AnyOutcome
from markets.problem import TWELVE_PROBLEMS, Problem
from reductions.sources import SOURCES, SourceProblem


@dataclass(frozen=True)
class Reduction:
    """For a yes-or-no source, the claim is that the optimum reaches `target(instance)` just if the
    answer is yes, and with a `gap`, that it is otherwise at most `gap(instance)`. For a source with
    an optimum, the claim is that the market's optimum is `target(instance, optimum)`, by default equal.

    `problems` are keys such as "mef/revenue/preselect". `any_outcome` strengthens the upper bound to
    outcomes that are not stable. `monotone` adds the claim that the valuations are.
    """

    source: str | SourceProblem
    market: Callable[[Any], AnyMarket]
    to_outcome: Callable[[Any, Any], AnyOutcome]
    to_solution: Callable[[Any, Any], Any]
    problems: Sequence[str] = ("mef/revenue/preselect",)
    target: Callable[..., Number] | None = None
    gap: Callable[[Any], Number] | None = None
    any_outcome: bool = False
    monotone: bool = False
    # What a user should know about how an instance was treated.
    notes: Callable[[Any], Sequence[str]] | None = None

    def __post_init__(self) -> None:
        if isinstance(self.source, str):
            require_choice("source problem", self.source, SOURCES)
        if isinstance(self.problems, str) or not self.problems:
            raise InputError("problems must be a list of one key or more")
        for key in self.problems:
            require_choice("problem", key, (problem.key for problem in TWELVE_PROBLEMS))
        if self.target is None and self.source_problem.size is None:
            raise InputError("a reduction from a yes-or-no problem needs a target")

    @property
    def source_problem(self) -> SourceProblem:
        return SOURCES[self.source] if isinstance(self.source, str) else self.source

    @property
    def pricing_problems(self) -> list[Problem]:
        return [problem for problem in TWELVE_PROBLEMS if problem.key in self.problems]
