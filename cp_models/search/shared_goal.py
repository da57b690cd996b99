"""What searches of one goal tell each other while they race: the best outcome, and the lowest bound.

`runtime/portfolio.py` decides who runs when.
"""

import sys
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from functools import partial

from cp_models.search.best_first import Goal
from markets.outcome import AnyOutcome
from markets.problem import Solution
from runtime.portfolio import Stopwatch, race, runs_in_parallel
from runtime.processes import SharedInteger
from runtime.processes.child import Child

# Yields bounds on all that could beat the goal's incumbent, and does so soon after it improves on that.
Bounds = Callable[[], Iterator[int]]


def race_for_goal(
    goal: Goal, searches: Mapping[str, Bounds], first_bound: int, stopwatch: Stopwatch, head_start: float
) -> Iterator[Solution]:
    """Race the searches, which have their engines' names. The first has proved `first_bound` already.

    A solution's method is the search that proved its bound, so never one that only finds outcomes.
    """
    names = list(searches)
    methods = [name.partition("/")[0] for name in names]
    shared_cutoff = SharedInteger(goal.cutoff) if runs_in_parallel(goal.limits) else None
    streams = [partial(_reports, goal, name, searches[name], shared_cutoff, stopwatch) for name in names]
    lowest, prover = first_bound, methods[0]
    best_value, finder = goal.incumbent.value, ""
    for index, (bound, outcome, seconds) in race(streams, goal.limits, head_start):
        stopwatch.seconds[names[index]] = seconds
        goal.incumbent.offer(outcome)
        if goal.incumbent.value != best_value:
            best_value, finder = goal.incumbent.value, methods[index]
        if bound < lowest:
            lowest, prover = bound, methods[index]
        yield (state := replace(goal.state(lowest), method=prover, found_by=finder))
        if state.settled:
            return


def _reports(
    goal: Goal, name: str, search: Bounds, shared_cutoff: SharedInteger | None, stopwatch: Stopwatch
) -> Iterator[tuple[int, AnyOutcome | None, float]]:
    """Yield each bound of one search, with its outcome if that is new, and with its time so far."""
    if shared_cutoff is not None and Child.nested:
        # Numba would take as long again to load SciPy, which nothing in this process uses.
        sys.modules.setdefault("scipy", None)  # type: ignore[arg-type]
    goal.shared_cutoff, sent = shared_cutoff, goal.incumbent.outcome
    try:
        for bound in stopwatch.timed(name, search):
            outcome = goal.incumbent.outcome
            yield bound, None if outcome is sent else outcome, stopwatch.seconds[name]
            sent = outcome
    finally:
        goal.shared_cutoff = None
