"""Running a hunt's tasks, saving their results, and preparing the witness."""

import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

from markets.budget import Budget
from markets.errors import InternalError
from markets.formats.source import PathLike
from markets.processes import supervised
from verify.hunt.properties import Property, confirm
from verify.hunt.shrink import shrink
from verify.hunt.space import Witness
from verify.hunt.state import State
from verify.hunt.summary import Summary, first_counterexample, proved_spaces, summarise
from verify.hunt.tasks import Job, TaskResult, plan, run_task
from verify.pools import Pool

_SAVE_SECONDS = 1.0
# A witness found at the very end still gets this long.
_SHRINK_SECONDS = 0.3

Work = Callable[[int, float], TaskResult]


@dataclass(frozen=True)
class _RemoteWork:
    """Picklable, so that a cluster's worker can rebuild the property and run a task."""

    job: Job
    build: Callable[[], Property]

    def __call__(self, number: int, seconds: float) -> TaskResult:
        tested = self.build()
        return run_task(self.job, tested, plan(self.job, tested, number + 1)[number], Budget.of(seconds, 1))


class Hunt:
    def __init__(
        self, job: Job, build: Callable[[], Property], search_tasks: int, state: PathLike | None = None
    ) -> None:
        self.job, self.tested = job, build()
        self.tasks = plan(job, self.tested, search_tasks)
        self.remote_work: Work = _RemoteWork(job, build)
        self.state = None if state is None else State(state, job, self.tasks)
        self.results: dict[int, TaskResult] = dict(self.state.results) if self.state else {}
        self._proved = proved_spaces(self.tasks, self.results)
        first = None if self.tested.maximising else first_counterexample(self.results)
        self._needed_below = len(self.tasks) if first is None else first

    def _is_needed(self, number: int) -> bool:
        """Only a task on an open size, before the first counterexample, can change the finding."""
        return number < self._needed_below and self.tasks[number].space not in self._proved

    @property
    def complete(self) -> bool:
        needed = filter(self._is_needed, range(len(self.tasks)))
        return all(number in self.results and self.results[number].finished for number in needed)

    def work(self, number: int, seconds: float) -> TaskResult:
        return run_task(self.job, self.tested, self.tasks[number], Budget.of(seconds, 1))

    def run(self, pool: Pool[TaskResult]) -> Iterator[str]:
        """Yields a line of progress after each task."""
        next_save = 0.0
        todo = [number for number in range(len(self.tasks)) if number not in self.results]
        try:
            for number, result in pool.results(todo, self._is_needed):
                self.results[number] = result
                self._proved += proved_spaces(self.tasks, {number: result})
                if result.witness and not self.tested.maximising:
                    self._needed_below = min(self._needed_below, number)
                if self.state and (time.monotonic() > next_save or self.tasks[number].method == "symbolic"):
                    self.state.save(self.results)
                    next_save = time.monotonic() + _SAVE_SECONDS
                yield f"{len(self.results):,} of {len(self.tasks):,} tasks done"
        finally:
            pool.close()
            if self.state:
                self.state.save(self.results)

    def summary(self, budget: Budget | None) -> Summary:
        """With a budget, the witness is shrunk and confirmed as far as time allows."""
        summary = summarise(self.job, self.tasks, self.results)
        witness = summary.witness
        if witness is None or budget is None:
            return summary
        budget = replace(budget, deadline=max(budget.deadline, time.monotonic() + _SHRINK_SECONDS))
        for witness in supervised(lambda: self._prepared(summary.witness, budget), budget):  # noqa: B007
            pass
        return replace(summary, witness=witness)

    def _prepared(self, witness: Witness | None, budget: Budget) -> Iterator[Witness]:
        assert witness is not None
        if (
            self.state
            and self.tested.expression
            and self.tested.judge(witness.market).fault != witness.detail
        ):
            raise InternalError("the saved witness is not what the state file says")
        witness = shrink(witness, self.tested, budget)
        confirm(self.tested, witness.market)
        yield witness
