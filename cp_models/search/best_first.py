"""Best-first branch and bound, whatever a node holds.

Bounds are integers. The cutoff is the least integer that would improve on the incumbent, and a node whose
bound is below it is pruned. The open nodes cover every better outcome, so the highest of their bounds is a
bound on the optimum.
"""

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
    """The incumbent and the cutoff of a search.

    The objective counts units of 1/`scale`. If some optimum is `whole` in those units, bounds may be rounded
    down. Otherwise they must be rounded up.
    """

    incumbent: Incumbent
    limits: Limits
    scale: int
    whole = True
    # Set when this search has stopped paying, so that another method should take over.
    gave_up = False
    # The highest cutoff among searches that run side by side.
    shared_cutoff: Any = None
    # The highest cutoff that was ever pruned against. The shared one can lose an update, so this copy never
    # falls.
    highest_shared = 0

    @property
    def cutoff(self) -> int:
        """The least whole objective that would improve on the incumbent."""
        best = self.incumbent.value
        cutoff = 0 if best is None else best.numerator * self.scale // best.denominator + 1
        if self.shared_cutoff is not None:
            if cutoff > self.shared_cutoff.value:
                self.shared_cutoff.value = cutoff
            cutoff = self.highest_shared = max(cutoff, self.shared_cutoff.value, self.highest_shared)
        return cutoff

    def cannot_improve(self, bound: Fraction) -> bool:
        """Whether an unrounded bound shows that nothing beats the incumbent, even if the two are tied."""
        return self.incumbent.value is not None and bound <= self.incumbent.value * self.scale

    @property
    def stopped(self) -> bool:
        """Whether the time is up, or the search has given up."""
        return self.limits.expired or self.gave_up

    def state(self, bound: int) -> Solution:
        """Build the solution to report from a bound on the open nodes. The incumbent must match the
        cutoff.
        """
        incumbent = self.incumbent
        return incumbent.proved() if bound < self.cutoff else incumbent.under(Fraction(bound, self.scale))


class Bounded(Protocol):
    """A node of any engine's tree."""

    @property
    def bound(self) -> int:
        """An upper bound on every outcome in the node that could beat the incumbent."""


class Visiting(Bounded, Protocol):
    """The processing of one node: it tightens the bound, and then prunes the node or branches."""

    @property
    def children(self) -> Sequence[Bounded]:
        """After `run`, nodes that cover whatever in this one could still beat the incumbent."""

    def run(self) -> Iterator[None]:
        """Process the node, yielding whenever the bound or the incumbent may have improved."""


V = TypeVar("V", bound=Visiting)


class BestFirst(ABC, Generic[V]):
    """A queue of open nodes, and the loop that processes them. A subclass supplies `_visit`."""

    # Past this many open nodes the newest goes first, which keeps the memory in bounds.
    max_open = math.inf
    # Plunging: a new child goes first if it keeps this share of the best node's lead over the cutoff, since
    # its LP is nearly solved. Above 1, none does.
    plunging = math.inf

    def __init__(self, model: Goal, limits: Limits, root: Bounded) -> None:
        self.model, self.limits, self.root = model, limits, root
        self.queue: list[Entry] = []
        self.order = self.visits = 0
        self.enqueue(root)

    @abstractmethod
    def _visit(self, node: Any) -> V:
        """Prepare the processing of a node."""

    def _after(self, visit: V) -> Iterator[None]:
        """Do further work once a node's children are queued, yielding when the incumbent may be new."""
        yield from ()

    def run(self) -> Iterator[Solution]:
        """Search to the end, yielding the incumbent and the global bound now and then."""
        return map(self.model.state, self.bounds())

    def bounds(self) -> Iterator[int]:
        """Search to the end, yielding the global bound now and then."""
        return self.search(pause=lambda: False)

    def over(self, nodes: Iterable[Bounded]) -> Self:
        """Return a search of these nodes alone, which shares the goal and the pseudo-costs with this one."""
        other = copy.copy(self)
        other.queue, other.visits = [], 0
        for node in nodes:
            other.enqueue(node)
        return other

    @property
    def unfinished(self) -> bool:
        """Whether some open node reaches the cutoff, and the search has not been stopped."""
        return bool(self.queue) and self.queue[0][2].bound >= self.model.cutoff and not self.model.stopped

    def open_bound(self) -> int:
        """Return the global bound, which covers the open nodes and all that were pruned."""
        return max([self.model.cutoff - 1, *(node.bound for *_, node in self.queue[:1])])

    def search(self, pause: Callable[[], bool], whole_visits: bool = True) -> Iterator[int]:
        """Process nodes until `pause` says to stop, yielding the global bound now and then and at the end.

        Without `whole_visits`, it may pause in the middle of a node, which then goes back into the queue.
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
        """Add an open node. Among equal bounds the newest comes first."""
        self.order -= 1
        heapq.heappush(self.queue, (-node.bound, self.order, node))

    def next_node(self) -> Any:
        """Remove and return the node with the best bound or, when plunging or short of memory, the newest."""
        is_crowded = len(self.queue) > self.max_open
        if is_crowded or self.plunging <= 1:
            newest, cutoff = min(self.queue, key=itemgetter(1)), self.model.cutoff
            is_child = newest[1] <= self.order + 1
            lead, best_lead = newest[2].bound - cutoff, self.queue[0][2].bound - cutoff
            if is_crowded or (is_child and lead >= self.plunging * best_lead):
                self.queue.remove(newest)
                heapq.heapify(self.queue)
                return newest[2]
        return heapq.heappop(self.queue)[2]
