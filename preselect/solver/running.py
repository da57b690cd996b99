"""Running one method under a deadline, and keeping a record of what it did."""

import math
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from decimal import Context
from fractions import Fraction
from typing import Any, NamedTuple

from cp_models.engine import Engine, Log, Task
from cp_models.presolve.structure import amounts_of
from markets.market import Market, MultiUnitMarket, for_kind
from markets.premises import THE_PAPERS_MODEL
from markets.problem import Solution
from markets.valuations import Schedule
from preselect.solver.tracker import Tracker
from runtime.errors import located
from runtime.limits import Limits
from runtime.processes import supervised, would_fork

# The check of the final outcome takes about this long for each value. It gets at most this share of the time.
_CHECK_SECONDS_A_VALUE = 4e-6
_CHECK_SECONDS_WITH_BUDGETS = 2e-5
_CHECK_SHARE = 1 / 3
# Before a new interpreter is started, a market of at most so many values, and pairs of a buyer and an item,
# is tried in this process for so long.
_SMALL_MARKET = 2500
_TRIAL_SECONDS = 0.2


class Milestone(NamedTuple):
    """The best `value` and `bound` that were known so many `seconds` into a solve. Either may be None."""

    seconds: float
    value: Fraction | None
    bound: Fraction | None


@dataclass(frozen=True)
class Explanation:
    """How a result was reached.

    Attributes:
        routes: The routes of the plan that were taken, each with the key of its problem.
        engines: The seconds for which each engine ran, in the order in which they began. Engines that race
            run at the same time, so the sum may exceed the time of the solve.
        outcome_by: The method that first found an outcome of the final value, or None without an outcome.
        bound_by: The method that first proved the final bound, or that no outcome is stable.
    """

    routes: tuple[str, ...]
    engines: dict[str, float]
    outcome_by: str | None
    bound_by: str | None

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints."""
        return {
            "routes": list(self.routes),
            "engines": {name: round(seconds, 3) for name, seconds in self.engines.items()},
            "outcome_by": self.outcome_by,
            "bound_by": self.bound_by,
        }


class Run:
    """One method on one task. Whenever `search` ends, even by Ctrl-C, `solution` has the best so far."""

    def __init__(self, method: Engine, task: Task) -> None:
        self.method = method
        self.task = task.within(_leaving_time_to_check(task))
        self.history: list[Milestone] = []
        self._tracker = Tracker(task.market, task.problem)
        self._started = time.monotonic()
        self._log = Log()
        self._finished = False

    @property
    def seconds(self) -> float:
        """The time since the run began."""
        return time.monotonic() - self._started

    def search(self, progress: Callable[[str], None] | None) -> None:
        """Run the method until it ends or the time is up. Under a time limit it has a process of its own."""
        method, task = self.method, self.task
        if task.limits.isolated and not would_fork() and _is_safe_to_try_here(method, task):
            self._try_here(progress)
            if self._tracker.best.settled:
                return
        for solution, log in supervised(lambda: _reports(method, task), task.limits):
            self._record(solution, log, progress)

    def _try_here(self, progress: Callable[[str], None] | None) -> None:
        """Search in this process for a moment, which may save the second that a new interpreter takes."""
        limits = replace(self.task.limits.at_most(_TRIAL_SECONDS), isolated=False, workers=1)
        # A paused search cannot be sent to another process, so the trial keeps its own.
        trial = self.task.about(self.task.market, self.task.problem, self.task.best()).within(limits)
        for solution, log in supervised(lambda: _reports(self.method, trial), limits):
            if solution is not None:
                self._record(solution, log, progress)
            if limits.expired:
                return

    def _record(self, solution: Solution | None, log: Log, progress: Callable[[str], None] | None) -> None:
        self._log = log
        if solution is None:
            self._finished = True
            return
        self._tracker.update(solution)
        self._note(self._tracker.best)
        if progress and (line := _progress_line(self._tracker.best)):
            progress(line)

    def solution(self) -> Solution:
        """The best solution, once the plain checker has passed it."""
        # Admitting more buyers would make queries that a polynomial method has not counted.
        best = self._tracker.checked(admit_more=self.method.exact or not self._tracker.best.queries)
        best = replace(best, method=best.method or self.method.name)
        self._note(best)
        return replace(best, bound=None) if best.infeasible else best

    def is_complete(self, solution: Solution) -> bool:
        """Whether the method has done all that it promises. An approximation need only reach its end."""
        return solution.settled or (self._finished and not self.method.exact)

    def explanation(self, solution: Solution) -> Explanation:
        """How the run came to its solution."""
        engines = {name: seconds for name, seconds in self._log.seconds.items() if name != "auto"}
        outcome_by = (solution.found_by or solution.method) if solution.outcome else None
        bound_by = solution.source_of_bound if solution.bound is not None or solution.infeasible else None
        return Explanation(tuple(self._log.routes), engines, outcome_by, bound_by)

    def _note(self, best: Solution) -> None:
        bound = None if best.infeasible else best.bound
        if not self.history or self.history[-1][1:] != (best.value, bound):
            self.history.append(Milestone(self.seconds, best.value, bound))


def _reports(method: Engine, task: Task) -> Iterator[tuple[Solution | None, Log]]:
    """Each solution, and None at the end. The log travels with them, since the process may be killed."""
    if task.limits.scheduler:
        from runtime.processes.cluster import connect

        # A wrong address is reported at once, and not only once the tree has grown.
        connect(task.limits.scheduler, task.limits).close()
    with located(f"method {method.name}"):
        method.require(task)
        for solution in method.solutions(task):
            yield solution, task.log
    yield None, task.log


def _is_safe_to_try_here(method: Engine, task: Task) -> bool:
    """Whether the search will stop by itself: it runs none of the user's code, and each step is short."""
    market = task.market
    return (
        method.name == "auto"
        and not (task.limits.scheduler or market.has_functions)
        and THE_PAPERS_MODEL.hold(market, task.problem)
        and len(market.buyers) * market.size <= _SMALL_MARKET
        and for_kind(market, _item_values, _unit_values) <= _SMALL_MARKET
    )


def _progress_line(best: Solution) -> str:
    figures = []
    if best.value is not None:
        figures.append(f"best {_short_decimal(best.value)}")
    if best.value is not None and best.bound is not None:
        figures.append(f"bound {_short_decimal(best.bound)}")
        if best.bound > 0:
            figures.append(f"gap {math.ceil((1 - best.value / best.bound) * 10_000) / 100:g}%")
    return "; ".join(filter(None, (", ".join(figures), best.progress)))


def _short_decimal(amount: Fraction) -> str:
    return f"{Context(prec=7).divide(amount.numerator, amount.denominator):g}"


def _leaving_time_to_check(task: Task) -> Limits:
    """On a large market the search stops early. Otherwise time would run out with its outcome unchecked."""
    limits = task.limits
    if limits.deadline == math.inf:
        return limits
    seconds_a_value = _CHECK_SECONDS_WITH_BUDGETS if task.market.budgets else _CHECK_SECONDS_A_VALUE
    needed = seconds_a_value * for_kind(task.market, _item_values, _unit_values)
    return replace(limits, deadline=limits.deadline - min(needed, _CHECK_SHARE * limits.remaining))


def _item_values(market: Market) -> int:
    return len(amounts_of(market.buyers.values()))


def _unit_values(market: MultiUnitMarket) -> int:
    return sum(market.units if isinstance(buyer, Schedule) else 1 for buyer in market.buyers.values())
