"""Several searches of one market at once. They share the best outcome, and the lowest bound counts."""

import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial

from cp_models.tree.best_first import Goal
from markets.outcome import AnyOutcome
from markets.problem import Solution
from markets.processes import SharedInteger, side_by_side

# Yields bounds on all that could beat the goal's incumbent, and does so soon after it improves on that.
Racer = Callable[[], Iterator[int]]
# On one core the first racer runs alone for about as long as the others take to load.
_HEAD_START_SECONDS = 1.0


def race(goal: Goal, racers: Mapping[str, Racer]) -> Iterator[Solution]:
    """The racers are named by their methods."""
    names, lowest = list(racers), None
    # With a cluster this process only deals, and a forked one would lack the threads that Dask has started.
    share = _side_by_side if goal.budget.workers > 1 and not goal.budget.scheduler else _in_turns
    for index, bound in share(goal, [*racers.values()]):
        if lowest is None or bound < lowest[0]:
            lowest = bound, names[index]
        yield (state := replace(goal.state(lowest[0]), method=lowest[1]))
        if state.settled:
            return


def _in_turns(goal: Goal, racers: Sequence[Racer]) -> Iterator[tuple[int, int]]:
    running = [racer() for racer in racers]
    spent = {index: _HEAD_START_SECONDS * bool(index) for index in range(len(racers))}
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
        goal.shared_target, sent = shared_target, goal.incumbent.outcome
        try:
            for bound in racer():
                outcome = goal.incumbent.outcome
                yield bound, None if outcome is sent else outcome
                sent = outcome
        finally:
            goal.shared_target = None

    for index, (bound, outcome) in side_by_side([partial(run, racer) for racer in racers], goal.budget):
        goal.incumbent.offer(outcome)
        yield index, bound
