"""Work distribution: one tree, shared among threads, processes or the workers of a Dask cluster.

A master hands out batches of open nodes. A worker searches its batch for a short while, and returns the nodes
still open with its best outcome. So the load evens out, good outcomes spread, and no batch outlives the run
by much. The global bound stays valid because a batch's nodes count as open until it has answered, and are
searched again if it is lost.
"""

import time
from collections.abc import Iterator
from contextlib import closing
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from cp_models.lp.highs import Floats
from cp_models.search.best_first import REPORT_SECONDS, BestFirst, Bounded, V
from markets.outcome import AnyOutcome
from runtime.errors import InputError, warn
from runtime.limits import Limits
from runtime.processes import seconds_to_wait
from runtime.processes.pools import Pool, PoolFailed, ProcessPool

# On this machine, a task takes this share of the time so far, within these limits.
_TASK_SHARE, _SHORTEST_TASK, _LONGEST_TASK = 0.05, 0.02, 0.5
_CLUSTER_TASK_SECONDS = 2.0
# Beside a cluster this process searches too, and looks at the tasks this often.
_POLL_SECONDS = 0.1
# After more lost tasks in a row than this, the pool is given up.
_MAX_LOSSES = 10


@dataclass(frozen=True, eq=False)
class _Batch:
    """A batch of nodes for one worker, with the incumbent, the pseudo-costs and the seconds to spend."""

    nodes: list[Bounded]
    best: AnyOutcome | None
    pseudo_cost_totals: Floats
    seconds: float


class _BatchResult(NamedTuple):
    still_open: list[Bounded]
    best: AnyOutcome | None
    new_totals: Floats
    # The cutoff that the worker's nodes were pruned against.
    cutoff: int
    visits: int
    gave_up: bool


class SharedTree(BestFirst[V]):
    """A search that starts alone, and distributes its open nodes once the tree has grown."""

    # Distribution starts once so many nodes are open for each worker, and so many seconds have passed.
    nodes_per_worker = 1
    seconds_alone = 0.0
    local_pool: type[Pool[Any]] = ProcessPool

    @property
    def pseudo_cost_totals(self) -> Floats:
        """The running totals behind the pseudo-costs, to which the workers add theirs."""
        return np.zeros(0)

    def bounds(self) -> Iterator[int]:
        """Search on the cluster or the local workers, if there are any, and finish what they leave open."""
        limits, started = self.limits, time.monotonic()

        def worth_distributing() -> bool:
            enough_nodes = len(self.queue) >= self.nodes_per_worker * limits.workers
            return enough_nodes and time.monotonic() > started + self.seconds_alone

        if limits.scheduler:
            yield from self.search(pause=lambda: len(self.queue) >= max(2, self.nodes_per_worker))
            if self.unfinished:
                yield from self._on_the_cluster(limits.scheduler)
        if limits.workers > 1:
            yield from self.search(pause=worth_distributing)
            if self.unfinished:
                pool = self.local_pool(partial(_search_task, self.over([])), limits, lasting=True)
                yield from _Master(self, pool).run()
        yield from super().bounds()

    def _on_the_cluster(self, address: str) -> Iterator[int]:
        try:
            return _ClusterMaster(self, address).run()
        except InputError as reason:
            # The address was tried before the search began, so the scheduler has gone since.
            warn(f"{reason}; the search goes on without it")
            return iter(())


def _search_task(tree: SharedTree[Any], task: _Batch, seconds_left: float) -> _BatchResult:
    """Search one batch on a worker. Return early with a better outcome, which the other workers need."""
    search, goal = tree.over(task.nodes), tree.model
    goal.incumbent.offer(task.best)
    search.pseudo_cost_totals[:] = task.pseudo_cost_totals
    best, until = goal.incumbent.outcome, time.monotonic() + task.seconds

    def pause() -> bool:
        return search.visits > 0 and (time.monotonic() > until or goal.incumbent.outcome is not best)

    for _ in search.search(pause):
        pass
    cutoff = goal.cutoff
    still_open = [node for *_, node in search.queue if node.bound >= cutoff]
    learnt = search.pseudo_cost_totals - task.pseudo_cost_totals
    return _BatchResult(still_open, goal.incumbent.outcome, learnt, cutoff, search.visits, goal.gave_up)


def _search_task_elsewhere(tree: SharedTree[Any], task: _Batch, seconds_left: float) -> _BatchResult:
    """Search one batch on a cluster. Rebase the deadline, since monotonic clocks differ between hosts."""
    tree.limits = tree.model.limits = Limits(time.monotonic() + seconds_left, workers=1)
    return _search_task(tree, task, seconds_left)


class _Master:
    """The master of a local pool. The workers have every core, so it only waits for them."""

    def __init__(self, tree: SharedTree[Any], pool: Pool[_BatchResult]) -> None:
        self.tree, self.goal, self.pool = tree, tree.model, pool
        self.started = time.monotonic()
        # The tasks whose nodes are not in the tree's queue.
        self.in_flight: list[_Batch] = []
        # About as many nodes as a task gets through. More would only travel, and fewer lose the best order.
        self.nodes_per_task = 2
        self.losses = 0

    def run(self) -> Iterator[int]:
        """Distribute batches until none matters, yielding a bound on all open nodes, here or on a worker."""
        try:
            with closing(self.pool):
                while self._has_more_to_learn():
                    self._distribute_and_collect()
                    yield self._bound()
        except PoolFailed as reason:
            warn(f"{reason}; the search goes on without those workers")
        finally:
            for task in list(self.in_flight):
                self._take_back(task, task.nodes)

    def _bound(self) -> int:
        return max([self.tree.open_bound(), *(node.bound for task in self.in_flight for node in task.nodes)])

    def _has_more_to_learn(self) -> bool:
        if self.goal.gave_up or not self.in_flight:
            return self.tree.unfinished
        # In a race, the cutoff may have been raised by a worker whose outcome is still on its way.
        matters = self._bound() >= self.goal.cutoff or self.goal.shared_cutoff is not None
        return matters and seconds_to_wait(self.tree.limits) > 0

    def _distribute_and_collect(self) -> None:
        tree, workers = self.tree, self.pool.slots
        seconds = min(max(_SHORTEST_TASK, (time.monotonic() - self.started) * _TASK_SHARE), _LONGEST_TASK)
        while tree.unfinished and len(self.in_flight) < workers:
            # With few nodes left, another worker may soon be waiting for this one's.
            self._hand_out(workers, seconds if len(tree.queue) > workers else _SHORTEST_TASK)
        self._collect(REPORT_SECONDS)

    def _hand_out(self, workers: int, seconds: float) -> None:
        tree, nodes = self.tree, list[Bounded]()
        size = min(self.nodes_per_task, len(tree.queue) // (workers + 1))
        while not nodes or (len(nodes) < size and tree.unfinished):
            nodes.append(tree.next_node())
        self.in_flight.append(
            task := _Batch(nodes, self.goal.incumbent.outcome, tree.pseudo_cost_totals.copy(), seconds)
        )
        self.pool.start(task)

    def _collect(self, seconds: float) -> None:
        goal = self.goal
        for task, answer in self.pool.ended(seconds):
            if answer is None:
                self._take_back(task, task.nodes)
                self.losses += 1
                continue
            goal.incumbent.offer(answer.best)
            self.tree.pseudo_cost_totals[:] += answer.new_totals
            goal.highest_shared = max(goal.highest_shared, answer.cutoff)
            goal.gave_up |= answer.gave_up
            self._take_back(task, answer.still_open)
            self.nodes_per_task, self.losses = max(2, answer.visits), 0
        if self.losses > _MAX_LOSSES:
            raise PoolFailed("the workers keep dying")

    def _take_back(self, task: _Batch, still_open: list[Bounded]) -> None:
        self.in_flight.remove(task)
        for node in still_open:
            self.tree.enqueue(node)


class _ClusterMaster(_Master):
    """The master of a cluster. It searches too, since a cluster may be slow to start or have no workers."""

    def __init__(self, tree: SharedTree[Any], address: str) -> None:
        from runtime.processes.cluster import DaskPool

        self.cluster = DaskPool(
            partial(_search_task_elsewhere, tree.over([])), tree.limits, address, lasting=True
        )
        super().__init__(tree, self.cluster)

    def _distribute_and_collect(self) -> None:
        tree, threads = self.tree, self.cluster.threads
        if not threads:
            for task in list(self.in_flight):
                self.pool.drop(task)
                self._take_back(task, task.nodes)
        while tree.unfinished and len(self.in_flight) < threads and len(tree.queue) > 1:
            self._hand_out(threads, _CLUSTER_TASK_SECONDS)
        until = time.monotonic() + _POLL_SECONDS
        for _ in tree.search(pause=lambda: time.monotonic() > until):
            pass
        self._collect(0 if tree.unfinished or not self.in_flight else _POLL_SECONDS)
