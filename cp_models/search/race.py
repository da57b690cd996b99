"""Several searches of one market at once. They share the best outcome, and the lowest bound counts."""

import sys
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial

from cp_models.search.best_first import Goal
from markets.outcome import AnyOutcome
from markets.problem import Solution
from runtime.processes import SharedInteger, side_by_side
from runtime.processes.child import Child

# Yields bounds on all that could beat the goal's incumbent, and does so soon after it improves on that.
Racer = Callable[[], Iterator[int]]
# On one core the first racer runs alone for about as long as the others take to load.
_HEAD_START_SECONDS = 1.0


def race(goal: Goal, racers: Mapping[str, Racer], first_bound: int) -> Iterator[Solution]:
    """The racers are named by their methods, and the first has proved `first_bound` already.

    A result names the racer that proved its bound. So one that only finds outcomes is never named.
    """
    names = list(racers)
    lowest = first_bound, names[0]
    # With a cluster this process only deals, and a forked one would lack the threads that Dask has started.
    if goal.limits.workers > 1 and not goal.limits.scheduler:
        bounds = _side_by_side(goal, [*racers.values()])
    else:
        bounds = in_turns([racer() for racer in racers.values()], _HEAD_START_SECONDS)
    for index, bound in bounds:
        if bound < lowest[0]:
            lowest = bound, names[index]
        yield (state := replace(goal.state(lowest[0]), method=lowest[1]))
        if state.settled:
            return


def in_turns(running: Sequence[Iterator[int]], head_start: float) -> Iterator[tuple[int, int]]:
    """Each gets the same time, and the first some seconds more. Yields its number with what it yields."""
    spent = {index: head_start * bool(index) for index in range(len(running))}
    while spent:
        index, started = min(spent, key=spent.__getitem__), time.monotonic()
        if (bound := next(running[index], None)) is None:
            del spent[index]
        else:
            spent[index] += time.monotonic() - started
            yield index, bound


def _side_by_side(goal: Goal, racers: Sequence[Racer]) -> Iterator[tuple[int, int]]:
    shared_target = SharedInteger(goal.target)

    def run(racer: Racer) -> Iterator[tuple[int, AnyOutcome | None]]:
        if Child.nested:
            # Numba would take as long again to load SciPy, which nothing in this process uses.
            sys.modules.setdefault("scipy", None)  # type: ignore[arg-type]
        goal.shared_target, sent = shared_target, goal.incumbent.outcome
        try:
            for bound in racer():
                outcome = goal.incumbent.outcome
                yield bound, None if outcome is sent else outcome
                sent = outcome
        finally:
            goal.shared_target = None

    for index, (bound, outcome) in side_by_side([partial(run, racer) for racer in racers], goal.limits):
        goal.incumbent.offer(outcome)
        yield index, bound
