"""What an engine is: a named algorithm, with its premises, that yields ever better solutions to a task."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Any, NamedTuple, TypeVar, cast

from markets.market import AnyMarket, Market, MultiUnitMarket
from markets.money import ONE
from markets.outcome import AnyOutcome
from markets.premises import Premises
from markets.problem import Problem, Solution
from runtime.errors import Unsupported
from runtime.limits import Limits
from runtime.portfolio import Stopwatch

T = TypeVar("T")


class Options(NamedTuple):
    """The settings that only some engines read.

    Attributes:
        epsilon: The accuracy of an approximation scheme.
        k: The number of buyers in each submarket of Lemma 7.
        groups: The groups of buyers for Corollary 18. None groups them by type.
        subsolver: The user's own algorithm for a submarket. None solves it exactly.
        alpha: The approximation ratio of the subsolver.
        may_sample: Whether brute force may try allocations that are too many to finish.
    """

    epsilon: Fraction = Fraction(1, 20)
    k: int = 1
    groups: Sequence[Sequence[str]] | None = None
    subsolver: Callable[[Market], AnyOutcome] | None = None
    alpha: Fraction = ONE
    may_sample: bool = False


@dataclass
class Log(Stopwatch):
    """What `solve --explain` shows: each engine's time, and the `routes` of the plan that were taken."""

    routes: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class Task:
    """A problem on a market, to be solved within limits.

    `best` returns the best solution to this very problem that any engine has found so far.
    """

    market: AnyMarket
    problem: Problem
    limits: Limits = field(default_factory=Limits)
    options: Options = field(default_factory=Options)
    best: Callable[[], Solution] = Solution
    log: Log = field(default_factory=Log)
    _kept: dict[object, Any] = field(default_factory=dict)

    @property
    def items(self) -> Market:
        """The market, for an engine whose premises say that it has distinct items."""
        return cast(Market, self.market)

    @property
    def units(self) -> MultiUnitMarket:
        """The market, for an engine whose premises say that it has identical units."""
        return cast(MultiUnitMarket, self.market)

    def kept(self, build: Callable[[Any, Problem], T]) -> T:
        """`build(market, problem)`, computed once. This is how a search goes on in its next time slice."""
        if build not in self._kept:
            self._kept[build] = build(self.market, self.problem)
        return cast(T, self._kept[build])

    def within(self, limits: Limits) -> "Task":
        """The same task under other limits."""
        return replace(self, limits=limits)

    def about(self, market: AnyMarket, problem: Problem, start: Solution | None = None) -> "Task":
        """A task for another market or problem, of which nothing is known but the `start`."""
        known = start or Solution()
        return replace(self, market=market, problem=problem, best=lambda: known, _kept={})


class Size(NamedTuple):
    """A limit on the markets that an engine can hold: what it needs, in words, and the test of a task."""

    name: str
    test: Callable[[Task], bool]


@dataclass(frozen=True)
class Engine:
    """An algorithm for pricing problems.

    Attributes:
        name: Its name in the registry. Results give the part before any slash as their `method`.
        run: Yields ever better solutions, so that it can be stopped at any moment. Every outcome is stable
            and every bound is valid. It imports its solver only when it is called.
        premises: The problems and markets for which it is correct. One of them must hold.
        size: The limit on the size of a market or of its numbers, if it has one.
        exact: Whether it seeks the optimum and a proof. If not, it is a heuristic or an approximation.
        may_give_up: Whether it may end short of that, although it is exact and has time left.
        theorems: The results on pricing that it relies on, and so cannot be used to test.
        proof_writer: The key in `verify.optimality.writing.PROOF_WRITERS` of the code that restates its
            search for the standalone checker, if there is any.
    """

    name: str
    run: Callable[[Task], Iterable[Solution]]
    premises: Sequence[Premises]
    size: Size | None = None
    exact: bool = False
    may_give_up: bool = False
    theorems: Sequence[str] = ()
    proof_writer: str | None = None

    @property
    def method(self) -> str:
        """What results call it."""
        return self.name.partition("/")[0]

    def unmet(self, task: Task) -> str | None:
        """What it would need instead of this task, or None if it accepts it."""
        if not any(premises.hold(task.market, task.problem) for premises in self.premises):
            return self.premises[0].unmet(task.market, task.problem)
        return self.size.name if self.size and not self.size.test(task) else None

    def accepts(self, task: Task) -> bool:
        """Whether its premises hold, and the market is not too large for it."""
        return self.unmet(task) is None

    def solutions(self, task: Task) -> Iterator[Solution]:
        """Run it on a task that it accepts, and log its time."""
        for solution in task.log.timed(self.name, lambda: self.run(task)):
            yield solution if solution.method else replace(solution, method=self.method)

    def require(self, task: Task) -> None:
        """Raise `Unsupported` unless it accepts the task."""
        if needed := self.unmet(task):
            raise Unsupported(f"it needs {needed}")

    def solve(
        self, market: AnyMarket, problem: Problem, limits: Limits | None = None, start: Solution | None = None
    ) -> Iterator[Solution]:
        """Run this engine alone, and yield its solutions as they are: nothing has checked them.

        Raises:
            Unsupported: If it does not accept the market or the problem.
        """
        task = Task(market, problem, limits or Limits(), best=lambda: start or Solution())
        self.require(task)
        return self.solutions(task)


class Registry(Mapping[str, Engine]):
    """Engines by name, in order of preference."""

    def __init__(self, *engines: Engine) -> None:
        self._engines = {engine.name: engine for engine in engines}
        if len(self._engines) < len(engines):
            raise ValueError("two engines have the same name")

    def __getitem__(self, name: str) -> Engine:
        return self._engines[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._engines)

    def __len__(self) -> int:
        return len(self._engines)

    def free_of_theorems(self, task: Task) -> Iterator[Engine]:
        """The engines that settle the task without relying on a theorem that might be under test."""
        for engine in self.values():
            if engine.exact and not engine.may_give_up and not engine.theorems and engine.accepts(task):
                yield engine
