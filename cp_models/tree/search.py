"""The order in which nodes are visited, and how the tree is shared among cores or machines."""

import heapq
import time
from collections.abc import Callable, Iterator
from fractions import Fraction
from functools import partial
from itertools import count

import numpy as np

from cp_models.tree.model import Model
from cp_models.tree.node import Node, Visit
from cp_models.tree.pseudo_costs import PseudoCosts
from markets.budget import Budget
from markets.outcome import AnyOutcome
from markets.problem import Solution
from markets.processes import SharedInteger, side_by_side

_REPORT_SECONDS = 0.5
# Best-first search finds outcomes late, so this share of the time goes to looking for them.
_EXPLORING = 0.05
# The open nodes are dealt out once, so there must be enough of them to even out.
_NODES_PER_WORKER = 24
_SECONDS_ALONE = 0.25


class TreeSearch:
    """`watch` is shown each finished visit in this process, so a search with one worker shows it all."""

    def __init__(self, model: Model, budget: Budget, watch: Callable[[Visit], None] | None = None) -> None:
        self.model, self.budget, self.watch = model, budget, watch
        self.queue: list[tuple[int, int, Node]] = []
        self.order = count(step=-1)
        self.pseudo_costs = PseudoCosts(model.weights)
        self.next_exploration = time.monotonic()

    def run(self) -> Iterator[Solution]:
        self.enqueue(Node(self.model.first_bound, np.zeros(self.model.choices, dtype=bool)))
        yield from map(self._state, self._bounds())

    def _bounds(self) -> Iterator[int]:
        budget, started = self.budget, time.monotonic()

        def worth_sharing() -> bool:
            enough_nodes = len(self.queue) >= _NODES_PER_WORKER * budget.workers
            return enough_nodes and time.monotonic() > started + _SECONDS_ALONE

        if budget.scheduler:
            from cp_models.tree.cluster import Dealer

            yield from self._search(pause=lambda: len(self.queue) >= _NODES_PER_WORKER)
            if self._unfinished:
                yield from Dealer(self, budget.scheduler).run()
        yield from self._search(pause=lambda: budget.workers > 1 and worth_sharing())
        if self._unfinished:
            yield from self._search_side_by_side()

    def for_seconds(self, seconds: float) -> Iterator[int]:
        """Whole visits, so that it may take a little longer."""
        until = time.monotonic() + seconds
        return self._search(pause=lambda: time.monotonic() > until)

    def _state(self, bound: int) -> Solution:
        incumbent = self.model.incumbent
        return (
            incumbent.proved()
            if bound < self.model.target
            else incumbent.under(Fraction(bound, self.model.scale))
        )

    @property
    def stopped(self) -> bool:
        return self.budget.expired or self.model.gave_up

    @property
    def _unfinished(self) -> bool:
        return self.open_bound() >= self.model.target and bool(self.queue) and not self.stopped

    def open_bound(self) -> int:
        """A bound on all that is not yet explored, or was cut off by the target."""
        return max([self.model.target - 1, *(node.bound for *_, node in self.queue[:1])])

    def _search(self, pause: Callable[[], bool]) -> Iterator[int]:
        """Yields a bound now and then, after each new incumbent, and at the end."""
        model, next_report, reported = self.model, time.monotonic(), None
        while self._unfinished and not pause():
            node = heapq.heappop(self.queue)[2]
            visit = Visit(node, model, self.pseudo_costs, self.budget)
            for _ in visit.run():
                if (
                    node.branch is None
                    or time.monotonic() > next_report
                    or model.incumbent.outcome is not reported
                ):
                    next_report, reported = time.monotonic() + _REPORT_SECONDS, model.incumbent.outcome
                    yield max(visit.bound, self.open_bound())
            if self.watch:
                self.watch(visit)
            for child in visit.children:
                self.enqueue(child)
            if (
                visit.children
                and model.seeks_outcomes
                and visit.solved.point is not None
                and (now := time.monotonic()) > self.next_exploration
            ):
                yield from (self.open_bound() for _ in model.explore(visit.solved.point, self.budget))
                self.next_exploration = now + (time.monotonic() - now) / _EXPLORING
        yield self.open_bound()

    def enqueue(self, node: Node) -> None:
        heapq.heappush(self.queue, (-node.bound, next(self.order), node))

    def _search_side_by_side(self) -> Iterator[int]:
        ranked, workers = sorted(self.queue), self.budget.workers
        shared_target = SharedInteger(self.model.target)

        def search_share(worker: int) -> Iterator[tuple[int, AnyOutcome | None]]:
            self.queue, self.model.shared_target = ranked[worker::workers], shared_target
            return ((bound, self.model.incumbent.outcome) for bound in self._search(pause=lambda: False))

        bounds = [self.open_bound()] * workers
        shares = [partial(search_share, worker) for worker in range(workers)]
        for worker, (bound, outcome) in side_by_side(shares, self.budget):
            bounds[worker] = bound
            self.model.incumbent.offer(outcome)
            yield max(bounds)
