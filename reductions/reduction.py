"""A reduction is an instance map, a solution map each way, and the relation that it claims."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from markets.errors import InputError, require_choice
from markets.market import AnyMarket
from markets.money import ZERO, Number, money
from markets.outcome import AnyOutcome
from markets.problem import TWELVE_PROBLEMS, Problem
from reductions.ranges import Range
from reductions.sources import SOURCES, SourceProblem

_USUAL_PROBLEMS = ("mef/revenue/preselect",)


@dataclass(frozen=True)
class Reduction:
    """For a yes-or-no source, the claim is that the optimum reaches `target(instance)` just if the
    answer is yes, and with a `gap`, that it is otherwise at most `gap(instance)`. With `equilibrium`, it
    is that a Walrasian equilibrium for all buyers exists just if the answer is yes. For a source with an
    optimum, least or greatest, the claim is that the market's optimum is `target(instance, optimum)`: an
    amount or a Range, and by default that optimum.

    `to_solution` must give a solution, a best one if there is an optimum, for every stable outcome that
    reaches the target or exceeds the gap.

    `problems` are keys such as "mef/revenue/preselect". `any_outcome` extends the upper bound and the
    back map to outcomes that are not stable. `monotone` adds the claim that the valuations are.
    """

    source: str | SourceProblem
    market: Callable[[Any], AnyMarket]
    to_outcome: Callable[[Any, Any], AnyOutcome]
    to_solution: Callable[[Any, Any], Any]
    problems: Sequence[str] = _USUAL_PROBLEMS
    target: Callable[..., Number | Range | tuple[Number, Number]] | None = None
    gap: Callable[[Any], Number] | None = None
    any_outcome: bool = False
    monotone: bool = False
    # What a user should know about how an instance was treated.
    notes: Callable[[Any], Sequence[str]] | None = None
    equilibrium: bool = False

    def __post_init__(self) -> None:
        if isinstance(self.source, str):
            require_choice("source problem", self.source, SOURCES)
        if isinstance(self.problems, str) or not self.problems:
            raise InputError("problems must be a list of one key or more")
        for key in self.problems:
            require_choice("problem", key, (problem.key for problem in TWELVE_PROBLEMS))
        if self.equilibrium:
            self._settle_equilibrium()
        elif self.target is None and self.source_problem.size is None:
            raise InputError("a reduction from a yes-or-no problem needs a target, or equilibrium=True")

    def _settle_equilibrium(self) -> None:
        if self.problems is _USUAL_PROBLEMS:
            object.__setattr__(self, "problems", ("we/welfare/all",))
        if self.source_problem.size is not None or self.target or self.gap or self.any_outcome:
            raise InputError("equilibrium=True needs a yes-or-no source, and no target, gap or any_outcome")
        if any(problem.preselection or not problem.stability.must_clear for problem in self.pricing_problems):
            raise InputError("equilibrium=True is a claim about we/welfare/all or we/revenue/all")

    @property
    def source_problem(self) -> SourceProblem:
        return SOURCES[self.source] if isinstance(self.source, str) else self.source

    @property
    def pricing_problems(self) -> list[Problem]:
        return [problem for problem in TWELVE_PROBLEMS if problem.key in self.problems]

    def target_for(self, instance: Any, size: int | None) -> Range:
        """`size` is the source's optimum, or None for a yes-or-no source."""
        if size is None:
            stated = self.target(instance) if self.target else ZERO
            if isinstance(stated, Range | tuple):
                raise InputError("the target of a yes-or-no source is one amount, not a range")
        else:
            stated = self.target(instance, size) if self.target else size
        if isinstance(stated, Range):
            return stated
        return Range(*stated) if isinstance(stated, tuple) else Range(stated, stated)

    def gap_for(self, instance: Any) -> Fraction | None:
        return money(self.gap(instance)) if self.gap and self.source_problem.size is None else None

    def notes_for(self, instance: Any) -> tuple[str, ...]:
        return tuple(self.notes(instance)) if self.notes else ()
