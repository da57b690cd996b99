"""Running a hunt's tasks, saving their results, and preparing the witness."""

import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial

from markets.budget import Budget
from markets.formats.source import PathLike
from markets.processes import supervised
from verify.hunt.properties import Property
from verify.hunt.question import TaskResult
from verify.hunt.space import Witness
from verify.hunt.state import State
from verify.hunt.summary import Summary, first_decisive, is_decisive, proved_spaces, summarise
from verify.hunt.tasks import Job, Task, plan, run_task
from verify.hunt.witnesses import Prepared, prepare
from verify.pools import Pool

_SAVE_SECONDS = 1.0
# A witness found at the very end still gets this long.
_SHRINK_SECONDS = 0.3


@dataclass(frozen=True)
class _Work:
    """What a worker needs. Another process, or another machine, builds the property for itself."""

    job: Job
    build: Callable[[], Property]
    search_tasks: int

    @cached_property
    def tested(self) -> Property:
        return self.build()

    @cached_property
    def tasks(self) -> list[Task]:
        return plan(self.job, self.tested, self.search_tasks)

    def __reduce__(self) -> tuple[type, tuple[object, ...]]:
        return _Work, (self.job, self.build, self.search_tasks)

    def __call__(self, number: int, seconds: float) -> TaskResult:
        return run_task(self.job, self.tested, self.tasks[number], Budget.of(seconds, 1))

    def prepared(self, witness: Witness, budget: Budget) -> Iterator[Prepared]:
        return prepare(witness, self.tested, budget)


class Hunt:
    def __init__(
        self, job: Job, build: Callable[[], Property], search_tasks: int, state: PathLike | None = None
    ) -> None:
        self.job, self.work = job, _Work(job, build, search_tasks)
        self.tested, self.tasks = self.work.tested, self.work.tasks
        self.state = None if state is None else State(state, job, self.tasks, self.tested)
        self.results: dict[int, TaskResult] = dict(self.state.results) if self.state else {}
        self._proved = proved_spaces(self.tasks, self.results)
        first = first_decisive(job, self.results)
        self._needed_below = len(self.tasks) if first is None else first

    def _is_needed(self, number: int) -> bool:
        """Only a task on an open size, before the first counterexample, can change the finding."""
        return number < self._needed_below and self.tasks[number].space not in self._proved

    @property
    def complete(self) -> bool:
        needed = filter(self._is_needed, range(len(self.tasks)))
        return all(number in self.results and self.results[number].finished for number in needed)

    def run(self, pool: Pool[TaskResult], first: Sequence[int] = ()) -> Iterator[str]:
        """Yields a line of progress after each task. The order changes no finding of a whole run."""
        next_save = 0.0
        todo = [
            number
            for number in dict.fromkeys([*first, *range(len(self.tasks))])
            if number not in self.results
        ]
        try:
            for number, result in pool.results(todo, self._is_needed):
                self.results[number] = result
                self._proved += proved_spaces(self.tasks, {number: result})
                if is_decisive(self.job, result):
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
        for ready in supervised(partial(self.work.prepared, witness, budget), budget):
            summary = replace(summary, witness=ready.witness, behind=ready.behind)
        if summary.witness is None:
            reason = (
                "the code gave a witness, but not the same result on it again, so it is not deterministic"
            )
            return replace(summary, proved={}, bound=None, reasons={reason: [witness.space]})
        return summary
