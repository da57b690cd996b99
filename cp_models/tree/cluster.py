"""Dealing open nodes to the workers of a Dask cluster.

A task searches a few nodes for a short while, and hands back those still open with its best outcome.
So the load evens out, good outcomes spread, and no task outlives the run by much. Until a task has
answered, its nodes count as open, and if it is lost they are searched again.
"""

import heapq
import pickle
import secrets
import threading
import time
from asyncio import CancelledError
from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import Any, NamedTuple

from cp_models.tree.best_first import BestFirst, Bounded
from markets.budget import Budget
from markets.errors import warn
from markets.outcome import AnyOutcome
from markets.processes.cluster import connect

_TASK_SECONDS = 2.0
_NODES_PER_TASK = 16
# This process searches too, and looks at the tasks this often.
_POLL_SECONDS = 0.1
_FETCH_SECONDS = 10
# After this many lost tasks in a row, the cluster is given up.
_MAX_FAILURES = 10
# Each thread of a worker keeps its last searches, with what they have learnt. Two may be racing.
_kept = threading.local()


class _Failing(Exception):
    pass


class _Answer(NamedTuple):
    still_open: list[Bounded]
    outcome: AnyOutcome | None
    gave_up: bool


def _task(run: str, pickled_search: bytes, pickled_job: bytes, seconds: float) -> _Answer:
    """The arguments are bytes, since Dask would take lists and dataclasses apart."""
    kept = getattr(_kept, "searches", {})
    search: BestFirst[Any] = kept.pop(run, None) or pickle.loads(pickled_search)
    _kept.searches = dict([*kept.items()][-1:], **{run: search})
    nodes, best = pickle.loads(pickled_job)
    search.budget = search.model.budget = Budget(time.monotonic() + seconds, workers=1)
    search.model.incumbent.offer(best)
    search.queue = []
    for node in nodes:
        search.enqueue(node)
    for _ in search.for_seconds(_TASK_SECONDS):
        pass
    still_open = [node for *_, node in search.queue if node.bound >= search.model.target]
    return _Answer(still_open, search.model.incumbent.outcome, search.model.gave_up)


class Dealer:
    def __init__(self, search: BestFirst[Any], address: str) -> None:
        self.search, self.model, self.budget = search, search.model, search.budget
        self.client = connect(address, self.budget)
        self.run_name = secrets.token_hex(8)
        self.out: dict[Any, list[Bounded]] = {}
        self.failures = 0

    def run(self) -> Iterator[int]:
        """Yields a bound on all that is open, here or on a worker."""
        try:
            yield from self._deal()
        except _Failing as error:
            warn(f"the cluster keeps failing ({error}), so the search goes on without it")
        finally:
            self._take_back(list(self.out))
            with suppress(OSError):
                self.client.close()

    def _asked(self, question: Callable[..., Any], *arguments: Any, **options: Any) -> Any:
        """Dask has many exceptions for a scheduler that is gone."""
        try:
            return question(*arguments, **options)
        except (Exception, CancelledError) as error:
            raise _Failing(repr(error)) from None

    def _bound(self) -> int:
        return max([self.search.open_bound(), *(nodes[0].bound for nodes in self.out.values())])

    def _deal(self) -> Iterator[int]:
        search = self.search
        queue, search.queue = search.queue, []
        pickled, search.queue = pickle.dumps(search), queue
        # As the result of a task, the search reaches each worker once, and survives the loss of any.
        shared = self._asked(self.client.submit, bytes, pickled, pure=False)
        while self._bound() >= self.model.target and not self.model.stopped:
            threads = sum(self._asked(self.client.nthreads).values())
            if not threads:
                self._take_back(list(self.out))
            while (
                len(self.out) < threads and len(search.queue) > 1 and search.open_bound() >= self.model.target
            ):
                self._hand_out(shared, threads)
            if search.open_bound() < self.model.target:
                time.sleep(_POLL_SECONDS)
            for _ in search.for_seconds(_POLL_SECONDS):
                pass
            self._collect()
            yield self._bound()

    def _hand_out(self, shared: Any, threads: int) -> None:
        queue = self.search.queue
        size = min(_NODES_PER_TASK, max(1, len(queue) // (threads + 1)))
        nodes = [heapq.heappop(queue)[2] for _ in range(size)]
        job = pickle.dumps((nodes, self.model.incumbent.outcome))
        try:
            future = self._asked(
                self.client.submit, _task, self.run_name, shared, job, self.budget.remaining, pure=False
            )
        except _Failing:
            self._reopen(nodes)
            raise
        self.out[future] = nodes

    def _collect(self) -> None:
        for future in [future for future in self.out if future.done()]:
            try:
                answer: _Answer = self._asked(future.result, _FETCH_SECONDS)
            except _Failing:
                self._take_back([future])
                self.failures += 1
                if self.failures > _MAX_FAILURES:
                    raise
                continue
            self.model.incumbent.offer(answer.outcome)
            self.model.gave_up |= answer.gave_up
            self._reopen(answer.still_open)
            del self.out[future]
            self.failures = 0

    def _take_back(self, futures: list[Any]) -> None:
        """Dask drops a task once nothing refers to its future."""
        for future in futures:
            self._reopen(self.out.pop(future))

    def _reopen(self, nodes: list[Bounded]) -> None:
        for node in nodes:
            self.search.enqueue(node)
