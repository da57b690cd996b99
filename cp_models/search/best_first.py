"""The order in which the nodes of a tree are visited, whatever a node holds."""

import copy
import heapq
import math
import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Sequence
from fractions import Fraction
from operator import itemgetter
from typing import Any, Generic, Protocol, Self, TypeVar

from cp_models.search.incumbent import Incumbent
from markets.problem import Solution
from runtime.limits import Limits

REPORT_SECONDS = 0.5
# The negated bound, a number that falls with each new node, and the node.
Entry = tuple[int, int, Any]


class Goal:
    """The objective counts units of 1/`scale`. If no optimum need be `whole`, bounds are rounded up."""

    incumbent: Incumbent
    limits: Limits
    scale: int
    whole = True
    # Set when this search has stopped paying, so that another method should take over.
    gave_up = False
    # The highest target among searches that run side by side.
    shared_target: Any = None
    # Two writers can lose an update. What was pruned here must stay covered, so this never falls.
    highest_shared = 0

    @property
    def target(self) -> int:
        """The least objective that would improve on the incumbent."""
        best = self.incumbent.value
        target = 0 if best is None else best.numerator * self.scale // best.denominator + 1
        if self.shared_target is not None:
            if target > self.shared_target.value:
                self.shared_target.value = target
            target = self.highest_shared = max(target, self.shared_target.value, self.highest_shared)
        return target

    def cannot_improve(self, bound: Fraction) -> bool:
        """For a bound that was not rounded, and may therefore tie with an incumbent that is not whole."""
        return self.incumbent.value is not None and bound <= self.incumbent.value * self.scale

    @property
    def stopped(self) -> bool:
        return self.limits.expired or self.gave_up

    def state(self, bound: int) -> Solution:
        """Given a bound on all that is open. The incumbent must be the one that set the target."""
        incumbent = self.incumbent
        return incumbent.proved() if bound < self.target else incumbent.under(Fraction(bound, self.scale))


class Bounded(Protocol):
    @property
    def bound(self) -> int: ...


class Visiting(Bounded, Protocol):
    """After `run`, `children` cover whatever in the node could still beat the incumbent."""

    @property
    def children(self) -> Sequence[Bounded]: ...

    def run(self) -> Iterator[None]:
        """Yields whenever the bound or the incumbent may have improved."""


V = TypeVar("V", bound=Visiting)


class BestFirst(ABC, Generic[V]):
    # Past this many open nodes the newest goes first, which keeps the memory in bounds.
    max_open = math.inf
    # A new child goes first too if it keeps this share of the best node's lead over the target, since its LP
    # is nearly solved. Above 1, none does.
    plunging = math.inf

    def __init__(self, model: Goal, limits: Limits, root: Bounded) -> None:
        self.model, self.limits, self.root = model, limits, root
        self.queue: list[Entry] = []
        self.order = self.visits = 0
        self.enqueue(root)

    @abstractmethod
    def _visit(self, node: Any) -> V: ...

    def _after(self, visit: V) -> Iterator[None]:
        """Further work once a visit's children are in the queue. Yields when the incumbent may be new."""
        yield from ()

    def run(self) -> Iterator[Solution]:
        return map(self.model.state, self.bounds())

    def bounds(self) -> Iterator[int]:
        """Search to the end, with a bound on all that is open now and then."""
        return self.search(pause=lambda: False)

    def over(self, nodes: Iterable[Bounded]) -> Self:
        """A search of these nodes alone. It shares the goal with this one, and all that either learns."""
        other = copy.copy(self)
        other.queue, other.visits = [], 0
        for node in nodes:
            other.enqueue(node)
        return other

    @property
    def unfinished(self) -> bool:
        return bool(self.queue) and self.queue[0][2].bound >= self.model.target and not self.model.stopped

    def open_bound(self) -> int:
        """A bound on all that is not yet explored, or was cut off by the target."""
        return max([self.model.target - 1, *(node.bound for *_, node in self.queue[:1])])

    def search(self, pause: Callable[[], bool], whole_visits: bool = True) -> Iterator[int]:
        """Yields a bound now and then, after each new incumbent, and at the end.

        Without `whole_visits`, it may pause in the middle of a visit, which starts again later.
        """
        incumbent, next_report, reported = self.model.incumbent, time.monotonic(), None
        while self.unfinished and not pause():
            visit = self._visit(node := self.next_node())
            self.visits += 1
            for _ in visit.run():
                if node is self.root or time.monotonic() > next_report or incumbent.outcome is not reported:
                    next_report, reported = time.monotonic() + REPORT_SECONDS, incumbent.outcome
                    yield max(visit.bound, self.open_bound())
                if not whole_visits and pause():
                    self.enqueue(node)
                    break
            else:
                for child in visit.children:
                    self.enqueue(child)
                yield from (self.open_bound() for _ in self._after(visit))
        yield self.open_bound()

    def enqueue(self, node: Bounded) -> None:
        self.order -= 1
        heapq.heappush(self.queue, (-node.bound, self.order, node))

    def next_node(self) -> Any:
        is_crowded = len(self.queue) > self.max_open
        if is_crowded or self.plunging <= 1:
            newest, target = min(self.queue, key=itemgetter(1)), self.model.target
            is_child = newest[1] <= self.order + 1
            lead, best_lead = newest[2].bound - target, self.queue[0][2].bound - target
            if is_crowded or (is_child and lead >= self.plunging * best_lead):
                self.queue.remove(newest)
                heapq.heapify(self.queue)
                return newest[2]
        return heapq.heappop(self.queue)[2]
