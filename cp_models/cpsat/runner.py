"""Running CP-SAT with safe settings, as a generator of the solutions that it finds."""

import math
import queue
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from ortools.sat.python import cp_model

from runtime.errors import InternalError
from runtime.limits import Limits

T = TypeVar("T")
# CP-SAT 9.15 can report a wrong optimum once coefficients sum past 2^31 (or-tools 5293).
MAX_MAGNITUDE = 2**30
_LEAST_PATIENCE_SECONDS = 0.5


def new_model() -> Any:
    """Create an empty CP-SAT model."""
    return cp_model.CpModel()


def linear_sum(terms: Any) -> Any:
    """Sum an iterable of CP-SAT expressions or integers."""
    return cp_model.LinearExpr.sum(list(terms))


@dataclass(frozen=True)
class Report(Generic[T]):
    """A solution or None, and a bound on the objective or None. `complete` ends a finished search.

    A complete report without a solution means that the model is infeasible.
    """

    solution: T | None
    bound: int | None
    complete: bool = False


def _solver(limits: Limits, by_propagation: bool) -> Any:
    solver = cp_model.CpSolver()
    parameters = solver.parameters
    parameters.num_workers = limits.workers
    parameters.absolute_gap_limit = parameters.relative_gap_limit = 0
    parameters.catch_sigint_signal = False
    parameters.presolve_inclusion_work_limit = 0
    if limits.deadline < math.inf:
        parameters.max_time_in_seconds = limits.remaining
    if limits.workers == 1:
        parameters.linearization_level = 0 if by_propagation else 2
    elif limits.workers < 8:
        # The default portfolio needs 8 workers to include the search with the full LP.
        chosen = ["max_lp", "core", "quick_restart", "pseudo_costs"]
        chosen = (["no_lp"] * by_propagation + chosen)[: max(2, limits.workers - 1)]
        parameters.subsolvers.extend(chosen)
        parameters.num_full_subsolvers = len(chosen)
    return solver


def maximise(
    model: Any,
    objective: Any,
    read: Callable[[Any], T],
    limits: Limits,
    impatient: bool = False,
    by_propagation: bool = False,
) -> Iterator[Report[T]]:
    """Maximise the objective, and yield a report for the latest solution each time that the caller asks.

    Args:
        model: The CP-SAT model.
        objective: A linear expression in its variables.
        read: Builds a solution from a function that gives each variable's value.
        limits: The deadline and the number of workers.
        impatient: Stop once the wait for a better solution is as long as the last one took to find.
        by_propagation: Let at least one worker do without the linear relaxation, where that is slow and weak.
    """
    model.maximize(objective)
    solver = _solver(limits, by_propagation)
    found: queue.SimpleQueue[Report[T] | None] = queue.SimpleQueue()
    statuses = []

    class Listener(cp_model.CpSolverSolutionCallback):  # type: ignore[misc]
        def on_solution_callback(self) -> None:
            found.put(Report(read(self.value), math.ceil(self.best_objective_bound)))

    def work() -> None:
        try:
            statuses.append(solver.solve(model, Listener()))
        finally:
            found.put(None)

    # In its own thread, so that Ctrl-C reaches this one.
    thread = threading.Thread(target=work)
    thread.start()
    try:
        started, patience = time.monotonic(), None
        with suppress(queue.Empty):
            while (report := found.get(timeout=patience)) is not None:
                if impatient:
                    patience = max(_LEAST_PATIENCE_SECONDS, time.monotonic() - started)
                if found.empty():
                    yield report
    finally:
        while thread.is_alive():
            solver.stop_search()
            thread.join(0.02)
    if not statuses or statuses[0] == cp_model.MODEL_INVALID:
        raise InternalError(f"CP-SAT refused the model: {model.validate()}")
    if statuses[0] == cp_model.INFEASIBLE:
        yield Report(None, None, complete=True)
    elif statuses[0] == cp_model.OPTIMAL:
        yield Report(read(solver.value), solver.value(objective), complete=True)
    elif statuses[0] == cp_model.FEASIBLE:
        yield Report(read(solver.value), math.ceil(solver.best_objective_bound))
