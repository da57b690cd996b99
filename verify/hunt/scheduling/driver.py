"""Running a hunt's tasks, saving their results, and preparing the witness."""

import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial

from markets.formats.source import PathLike
from markets.money import written
from runtime.limits import Limits
from runtime.processes import supervised
from runtime.processes.pools import Pool
from verify.hunt.concolic.differential import differential_tests
from verify.hunt.conjectures.expression import OutcomeTerm
from verify.hunt.conjectures.properties import Property
from verify.hunt.scheduling.agenda import Agenda, Turn
from verify.hunt.scheduling.state import State
from verify.hunt.scheduling.summary import Summary, summarise
from verify.hunt.scheduling.tasks import ASCENT, EXCLUDED, START, Job, Task, plan, run_task
from verify.hunt.search.shrink import is_better
from verify.hunt.search.witnesses import Prepared, prepare
from verify.hunt.spaces.space import Space, Witness
from verify.hunt.symbolic.question import Remark, TaskResult

_SAVE_SECONDS = 1.0
# A witness that is found at the very end is still shrunk for this long.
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

    def __call__(self, turn: Turn, seconds: float) -> dict[int, TaskResult]:
        """Run one turn, and return its results by the number of their task."""
        limits = turn.limits(seconds)
        if not turn.examples:
            task = self.tasks[turn.number]
            return {turn.number: run_task(self.job, self.tested, task, limits, turn.regions)}
        examples = {self.tasks[number].space: markets for number, markets in turn.examples.items()}
        results = differential_tests(self.build, self.tested, examples, self.job.seed, limits)
        return {number: results[self.tasks[number].space] for number in turn.examples}

    def prepared(self, witness: Witness, limits: Limits) -> Iterator[Prepared]:
        return prepare(witness, self.tested, limits)


class Hunt:
    """One hunt: its tasks, and the results so far.

    `build` makes the property to test, and is called again in each worker. `search_tasks` is the number of
    tasks of search, and `state` a file to resume from and to save to.
    """

    def __init__(
        self, job: Job, build: Callable[[], Property], search_tasks: int, state: PathLike | None = None
    ) -> None:
        self.job = job
        self.work = _Work(job, build, search_tasks)
        self.tested = self.work.tested
        self.state = None if state is None else State(state, job, self.work.tasks, self.tested)
        self.tasks = self.state.tasks if self.state else self.work.tasks
        no_market = TaskResult(True, remarks=frozenset([Remark.VACUOUS]))
        known = {number: no_market for number, task in enumerate(self.tasks) if task.method == EXCLUDED}
        self._agenda = Agenda(job, self.tasks, known | (self.state.results if self.state else {}))
        self.results = self._agenda.results

    @property
    def complete(self) -> bool:
        """Whether every task that could change the finding has run to its end."""
        needed = (number for number in range(len(self.tasks)) if self._agenda.is_needed(Turn(number)))
        return all(number in self.results and self.results[number].finished for number in needed)

    @property
    def climbs(self) -> bool:
        """Whether some task is an ascent. A worker should then last, and keep what it has compiled."""
        return any(task.method in (ASCENT, START) for task in self.tasks)

    def _best_so_far(self) -> str:
        """Return a clause for the line of progress. It is empty unless the hunt maximises."""
        best = None
        for result in self.results.values() if self.tested.maximising else ():
            if result.witness and is_better(result.witness, best):
                best = result.witness
        if best is None:
            return ""
        return f", best so far {written(best.limit)} at {best.space.buyers} × {best.space.size}"

    def run(self, pool: Pool[dict[int, TaskResult]], first: Sequence[int] | None = None) -> Iterator[str]:
        """Run the tasks on the pool, and yield a line of progress after each turn.

        The sizes share the time, unless some tasks are to come `first`: then each runs to its end.
        """
        agenda = self._agenda
        next_save = 0.0
        paths = 0
        if first is None:
            agenda.in_rounds(pool.limits)
        else:
            agenda.in_order(first)
        try:
            for turn, results in pool.results(agenda.queue, agenda.is_needed):
                agenda.note(turn, results)
                is_proof = not self.tasks[turn.number].is_search
                if self.state and (time.monotonic() > next_save or is_proof):
                    self.state.save(self.results)
                    next_save = time.monotonic() + _SAVE_SECONDS
                paths += sum(result.paths for result in results.values())
                followed = f", {paths:,} paths followed" if paths else ""
                done = f"{len(self.results):,} of {len(self.tasks):,} tasks done"
                yield done + followed + self._best_so_far()
        finally:
            pool.close()
            if self.state:
                self.state.save(self.results)

    def summary(self, limits: Limits | None) -> Summary:
        """Sum up the results. Given `limits`, also shrink and confirm the witness as far as they allow."""
        summary = summarise(self.job, self.tasks, self._agenda.counted)
        witness = summary.witness
        if witness is None or limits is None:
            return summary
        limits = replace(limits, deadline=max(limits.deadline, time.monotonic() + _SHRINK_SECONDS))
        for ready in supervised(partial(self.work.prepared, witness, limits), limits):
            # The terms that come from the child have lost their notions, so take this process's own.
            terms = self.tested.statement.measures if self.tested.statement else []
            unstable = [term for term in terms if isinstance(term, OutcomeTerm) and term in ready.unstable]
            summary = replace(
                summary,
                witness=ready.witness,
                best={**summary.best, **_if_no_worse(ready.witness, summary.best)},
                behind=ready.behind,
                unstable=unstable,
                storable=ready.storable,
            )
        if summary.witness is None:
            reason = (
                "the code gave a witness, but not the same result on it again, so it is not deterministic"
            )
            return replace(
                summary,
                best={},
                proved={},
                bounds={},
                differential_tests=[],
                reasons={reason: [witness.space]},
            )
        return summary


def _if_no_worse(shrunk: Witness | None, best: Mapping[Space, Witness]) -> dict[Space, Witness]:
    """Return the shrunk witness as the best of its size, which may be a smaller one than it was found at."""
    if shrunk is None or (shrunk.space in best and is_better(best[shrunk.space], shrunk)):
        return {}
    return {shrunk.space: shrunk}
