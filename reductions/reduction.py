"""A reduction: an instance map, maps between solutions and outcomes, and the relation that it claims."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

from markets.market import AnyMarket
from markets.money import ZERO, Number, money
from markets.notions.notion import Notion
from markets.outcome import AnyOutcome
from markets.problem import AnyStability, Problem, Stability, notions_by_name, problems_of
from reductions.ranges import Range
from reductions.sources import SOURCES, SourceProblem
from runtime.errors import InputError, quoted, require_choice, unknown

Target = Callable[..., Number | Range | tuple[Number, Number]]
Gap = Callable[[Any], Number]
_USUAL_PROBLEMS = ("mef/revenue/preselect",)


@dataclass(frozen=True)
class Reduction:
    """A reduction from a source problem to pricing: its maps, and the claim that `certify` checks.

    For a yes-or-no source, the claim is that the market's optimum reaches `target(instance)` just if the
    instance has a solution. For a source with a least or a greatest solution, it is that the market's
    optimum is `target(instance, size)`. A field that would play no part in the claim is refused.

    Attributes:
        source: "sat", "independent-set", "vertex-cover", "subset-sum", "partition", "exact-cover", or a
            `SourceProblem` of your own.
        market: `market(instance)` builds the `Market` or `MultiUnitMarket`.
        to_outcome: The forward map. `to_outcome(instance, solution)` must be a stable outcome that reaches
            the target, for every solution, or every best one if solutions have a size.
        to_solution: The back map. `to_solution(instance, outcome)` must be a solution, and a best one if
            solutions have a size, for every stable outcome that reaches the target or exceeds the gap.
            Without it only the claim about the optimum and the forward map are checked, as the verdict says.
        problems: The pricing problems for which the claim is made, as keys such as "mef/revenue/preselect"
            or "aef/welfare/all": the notion of stability, the objective, and whether buyers may be left out.
        target: For a yes-or-no source, `target(instance)` is an amount. Otherwise `target(instance, size)`
            is given the size of a best solution, and returns an amount or a `Range`; the default is the size.
            Where the problems differ in it, give a dictionary from each key in `problems` to its function.
        gap: Only for a yes-or-no source. Without a solution, the optimum is at most `gap(instance)`, which
            is below the target. It too may be a dictionary, which leaves out the problems without a gap.
        any_outcome: Whether the upper bound and the back map also hold for outcomes that are not stable.
        monotone: Whether it is also claimed that every valuation is monotone.
        notes: `notes(instance)` lists remarks on how a given input was treated, which the report shows.
        equilibrium: Whether the claim is, in place of a target, that a Walrasian equilibrium for all buyers
            exists just if the instance has a solution. With a notion of your own in `problems`, it is that
            some outcome for all buyers is stable under that notion.
        applies: `applies(instance)` says whether the reduction is meant for this input, as when it is from
            exact cover by triples. Other inputs are skipped and counted, and a given one is an error.
        notions: Your own notions of stability that `problems` names, as in "conditional/welfare/all".
    """

    source: str | SourceProblem
    market: Callable[[Any], AnyMarket]
    to_outcome: Callable[[Any, Any], AnyOutcome]
    to_solution: Callable[[Any, Any], Any] | None = None
    problems: Sequence[str] = _USUAL_PROBLEMS
    target: Target | Mapping[str, Target] | None = None
    gap: Gap | Mapping[str, Gap] | None = None
    any_outcome: bool = False
    monotone: bool = False
    notes: Callable[[Any], Sequence[str]] | None = None
    equilibrium: bool = False
    applies: Callable[[Any], bool] | None = None
    notions: Sequence[Notion] = ()

    def __post_init__(self) -> None:
        """Refuse fields that contradict each other, or that would play no part in the claim."""
        if isinstance(self.source, str):
            require_choice("source problem", self.source, SOURCES)
        self._require_functions()
        if isinstance(self.problems, str) or not self.problems:
            raise InputError("problems must be a list of one key or more")
        if isinstance(self.notions, Notion):
            raise InputError("notions must be a list, such as [conditional]")
        known = [problem.key for problem in self._known_problems]
        for key in self.problems:
            if isinstance(key, str) and key.count("/") == 2 and key.split("/")[0] not in self._notions:
                error = unknown("notion", key.split("/")[0], self._notions)
                raise InputError(f"unknown problem {quoted(key)}: {error}; list your own in notions=[...]")
            require_choice("problem", key, known)
        self._require_problems_as_keys()
        if self.equilibrium:
            self._settle_equilibrium()
        elif self.target is None and self.source_problem.size is None:
            raise InputError("a reduction from a yes-or-no problem needs a target, or equilibrium=True")
        if self.gap is not None and self.source_problem.size is not None:
            raise InputError(
                f"a gap is for a yes-or-no source, and {self.source_problem.name} has an optimum; "
                "to bound the market's optimum, let target return a Range"
            )
        self._review_notions()

    @property
    def _notions(self) -> dict[str, AnyStability]:
        return notions_by_name(self.notions)

    @property
    def _known_problems(self) -> Sequence[Problem]:
        return problems_of(self._notions.values())

    def _review_notions(self) -> None:
        """Refuse a notion that no problem names, and `any_outcome` where welfare does not bound revenue."""
        named = {str(problem.stability) for problem in self.pricing_problems}
        for notion in self.notions:
            if notion.name not in named:
                raise InputError(
                    f"the notion {notion} is not used; name it in problems, as in '{notion}/welfare/all'"
                )
        for problem in self.pricing_problems if self.any_outcome else ():
            if problem.objective.counts_payments and not problem.stability.caps_payments_at_values:
                raise InputError(
                    f"any_outcome bounds welfare, which need not bound the revenue of {problem.key}"
                )

    def _require_functions(self) -> None:
        """Refuse a constant such as `gap=0`, which would otherwise pass for a field that was left out."""
        for name in ("market", "to_outcome", "to_solution", "target", "gap", "notes", "applies"):
            given = getattr(self, name)
            is_by_problem = name in ("target", "gap") and isinstance(given, Mapping)
            if given is not None and not all(map(callable, given.values() if is_by_problem else [given])):
                raise InputError(f"{name} must be a function of the instance, not {quoted(given)}")

    def _require_problems_as_keys(self) -> None:
        if isinstance(self.target, Mapping) and set(self.target) != set(self.problems):
            raise InputError("a dictionary of targets must have just the keys in problems")
        if isinstance(self.gap, Mapping) and not set(self.gap) <= set(self.problems):
            raise InputError("a dictionary of gaps may have only keys that are in problems")

    def _settle_equilibrium(self) -> None:
        """Give a claim about equilibria its default problem, and refuse the fields that do not fit it."""
        if self.problems is _USUAL_PROBLEMS:
            object.__setattr__(self, "problems", ("we/welfare/all",))
        if self.source_problem.size is not None or self.target or self.gap or self.any_outcome:
            raise InputError("equilibrium=True needs a yes-or-no source, and no target, gap or any_outcome")
        for problem in self.pricing_problems:
            if problem.preselection or problem.stability in (Stability.MEF, Stability.AEF):
                raise InputError(
                    "equilibrium=True is a claim about we/welfare/all or we/revenue/all, "
                    "or the same with a notion of your own"
                )

    @property
    def source_problem(self) -> SourceProblem:
        """The `source`, looked up if it is a name."""
        return SOURCES[self.source] if isinstance(self.source, str) else self.source

    @property
    def pricing_problems(self) -> list[Problem]:
        """The problems that the keys in `problems` stand for."""
        return [problem for problem in self._known_problems if problem.key in self.problems]

    @property
    def by_claim(self) -> "list[Reduction]":
        """The reduction itself or, if its target or gap is a dictionary, one for each of its problems."""
        if not isinstance(self.target, Mapping) and not isinstance(self.gap, Mapping):
            return [self]
        return [
            replace(
                self,
                problems=[key],
                target=self.target[key] if isinstance(self.target, Mapping) else self.target,
                gap=self.gap.get(key) if isinstance(self.gap, Mapping) else self.gap,
                notions=[notion for notion in self.notions if notion.name == key.split("/")[0]],
            )
            for key in self.problems
        ]

    def target_for(self, instance: Any, size: int | None) -> Range:
        """The target as a range. `size` is the source's optimum, or None for a yes-or-no source."""
        if isinstance(self.target, Mapping):
            raise InputError("each problem has its own target; ask the reductions in `by_claim`")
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
        """The gap as an exact amount, or None if none is claimed."""
        if isinstance(self.gap, Mapping):
            raise InputError("each problem has its own gap; ask the reductions in `by_claim`")
        return money(self.gap(instance)) if self.gap else None

    def applies_to(self, instance: Any) -> bool:
        """Whether the reduction is meant for this input."""
        return self.applies is None or bool(self.applies(instance))

    def notes_for(self, instance: Any) -> tuple[str, ...]:
        """The remarks on this input, if there are any."""
        return tuple(self.notes(instance)) if self.notes else ()
