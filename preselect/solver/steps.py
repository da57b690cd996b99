"""The steps from which the plan is built.

A step is a function from a task to a stream of solutions, just as an engine is. The functions here make steps
from engines and from other steps. `runtime/portfolio.py` does the scheduling.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import islice
from typing import NamedTuple

from cp_models.engine import Task
from markets.problem import Solution
from preselect.solver.tracker import Tracker
from runtime import portfolio
from runtime.errors import LimitError
from runtime.limits import Limits
from runtime.portfolio import Lane
from verify.engines import ENGINES

Step = Callable[[Task], Iterable[Solution]]
Condition = Callable[[Task], bool]
# A task that is simpler, and the function that turns a solution of it into one of the original task.
Presolved = tuple[Task, Callable[[Solution], Solution]]


def run(name: str, share_of_time: float = 1) -> Step:
    """The engine of this name, for a share of the time that is left. It is skipped if it does not apply."""
    engine = ENGINES[name]

    def step(task: Task) -> Iterable[Solution]:
        if not engine.accepts(task):
            return ()
        return engine.solutions(task.within(task.limits.at_most(share_of_time * task.limits.remaining)))

    return step


def only_if(conditions: Sequence[Condition], step: Step) -> Step:
    """The step if all the conditions hold, and otherwise nothing."""
    return lambda task: step(task) if all(holds(task) for holds in conditions) else ()


def first_solution(step: Step) -> Step:
    """The step, stopped after its first solution."""
    return lambda task: islice(step(task), 1)


def unless_too_large(step: Step) -> Step:
    """The step, which ends in silence if it meets a limit of size."""

    def quiet(task: Task) -> Iterator[Solution]:
        with suppress(LimitError):
            yield from step(task)

    return quiet


def in_sequence(*steps: Step) -> Step:
    """Each of the steps, once the one before it has ended."""
    return lambda task: (solution for step in steps for solution in step(task))


def until_settled(*steps: Step) -> Step:
    """The steps in sequence, until the problem is settled. Each can start from the best found so far."""

    def tracked(task: Task) -> Iterator[Solution]:
        tracker = Tracker(task.market, task.problem)
        tracker.update(task.best())
        return tracker.until_settled(in_sequence(*steps)(replace(task, best=lambda: tracker.best)))

    return tracked


def first_that_applies(*steps: Step) -> Step:
    """The first of the steps that yields anything."""

    def chosen(task: Task) -> Iterator[Solution]:
        for step in steps:
            solutions = iter(step(task))
            if first := next(solutions, None):
                yield first
                yield from solutions
                return

    return chosen


def presolve(simplify: Callable[[Task], Presolved], then: Step) -> Step:
    """The step `then` on a simpler task that has the same optimum."""

    def step(task: Task) -> Iterator[Solution]:
        simpler, restore = simplify(task)
        return map(restore, then(simpler))

    return step


def helped_by(name: str, step: Step, *, when: Condition, share: float, head_start: float) -> Step:
    """The step, interleaved with the heuristic of this name if the condition holds.

    The heuristic first runs for `head_start` times as long as its last solution took. It then gets a `share`
    of the step's time, until the step ends.
    """

    def helped(task: Task) -> Iterator[Solution]:
        lanes = [Lane(iter(step(task)))]
        if when(task):
            seconds = head_start * task.log.latest.get(name, 0)
            lanes.append(Lane(iter(run(name)(task)), share, seconds, is_helper=True))
        for index, solution in portfolio.interleave(lanes):
            if index == 0 or solution.outcome:
                yield solution

    return helped


def racing(*steps: Step) -> Step:
    """All the steps at once, with the cores divided among them. Put it inside `until_settled`.

    A step that has a process of its own does not hear what the others find.
    """

    def reports(step: Step, task: Task) -> Iterator[tuple[Solution, dict[str, float]]]:
        before = dict(task.log.seconds)
        for solution in step(task):
            yield solution, dict(task.log.seconds.items() - before.items())

    def raced(task: Task) -> Iterator[Solution]:
        limits = replace(task.limits, workers=max(1, task.limits.workers // len(steps)))
        # A paused search cannot be sent to another process, so the steps start from the best solution alone.
        each = task.about(task.market, task.problem, task.best()).within(limits)
        for _, (solution, seconds) in portfolio.race([partial(reports, s, each) for s in steps], task.limits):
            task.log.seconds.update(seconds)
            yield solution

    return raced


class Turn(NamedTuple):
    """One row of `taking_turns`. Of several rows with one name, only the first that applies counts.

    Attributes:
        name: The engine, which must accept the task.
        seconds: The length of its first time slice.
        when: Further conditions, which must all hold.
        step: What runs in each slice, if that is more than the engine alone.
        opening: A step that comes before all that. It is paused at the end of a slice, and not restarted.
    """

    name: str
    seconds: float
    when: Sequence[Condition] = ()
    step: Step | None = None
    opening: Step | None = None

    def applies(self, task: Task) -> bool:
        """Whether it takes part in solving this task."""
        return ENGINES[self.name].accepts(task) and all(holds(task) for holds in self.when)

    def runner(self, task: Task) -> Callable[[Limits], Iterator[Solution]]:
        """The function that works on the task for one time slice."""
        # In a sequence it begins with the first slice, and so from what earlier turns have found.
        opening = iter(in_sequence(self.opening)(task) if self.opening else ())

        def one_slice(limits: Limits) -> Iterator[Solution]:
            for solution in opening:
                yield solution
                if limits.expired:
                    return
            if not limits.expired:
                yield from (self.step or ENGINES[self.name].solutions)(task.within(limits))

        return one_slice


def taking_turns(*turns: Turn, growth: float) -> Step:
    """Exact engines in time slices that grow by this factor. Put it inside `until_settled`, which ends it."""

    def step(task: Task) -> Iterator[Solution]:
        chosen: dict[str, Turn] = {}
        for turn in turns:
            if turn.name not in chosen and turn.applies(task):
                chosen[turn.name] = turn
        runs = [(turn.runner(task), turn.seconds) for turn in chosen.values()]
        return portfolio.in_time_slices(runs, task.limits, growth)

    return step
