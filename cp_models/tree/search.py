"""The branch and cut, and how its tree is shared among cores."""

import time
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from cp_models.tree.best_first import BestFirst, Entry
from cp_models.tree.model import Model
from cp_models.tree.node import Node, Visit
from cp_models.tree.pseudo_costs import PseudoCosts
from markets.budget import Budget
from markets.outcome import AnyOutcome
from markets.processes import SharedInteger, side_by_side

# Best-first search finds outcomes late, so this share of the time goes to looking for them.
_EXPLORING = 0.05
# A round takes this share of the time so far, and is long beside the cost of starting processes.
_SHORTEST_ROUND, _ROUND_SHARE, _ROUND_PER_OVERHEAD = 0.2, 0.3, 5


class _Rest(NamedTuple):
    """What a worker leaves open: the numbers of nodes that it was dealt, and nodes of its own."""

    untouched: set[int]
    new: list[Node]
    pseudo_costs: PseudoCosts
    next_exploration: float
    gave_up: bool


class TreeSearch(BestFirst[Visit]):
    """`watch` is shown each finished visit in this process, so a search with one worker shows it all."""

    model: Model
    nodes_per_worker = 8
    seconds_alone = 0.15

    def __init__(self, model: Model, budget: Budget, watch: Callable[[Visit], None] | None = None) -> None:
        super().__init__(model, budget, Node(model.first_bound, np.zeros(model.choices, dtype=bool)))
        self.watch = watch
        self.pseudo_costs = PseudoCosts(model.weights)
        self.next_exploration = time.monotonic()

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Another machine has another clock."""
        vars(self).update(state, next_exploration=time.monotonic())

    def _visit(self, node: Node) -> Visit:
        return Visit(node, self.model, self.pseudo_costs, self.budget)

    def _after(self, visit: Visit) -> Iterator[None]:
        if self.watch:
            self.watch(visit)
        if (
            visit.children
            and self.model.seeks_outcomes
            and visit.solved.point is not None
            and (now := time.monotonic()) > self.next_exploration
        ):
            yield from self.model.explore(visit.solved.point, self.budget)
            self.next_exploration = now + (time.monotonic() - now) / _EXPLORING

    def _search_side_by_side(self) -> Iterator[int]:
        """Subtrees differ much in size, so the open nodes are dealt out afresh in ever longer rounds."""
        started, seconds = time.monotonic(), _SHORTEST_ROUND
        while self._unfinished:
            yield from self._search(pause=self._has_enough_to_share)
            due = time.monotonic() + seconds
            if self._unfinished:
                yield from self._round(seconds)
            now = time.monotonic()
            seconds = max(_SHORTEST_ROUND, (now - started) * _ROUND_SHARE, (now - due) * _ROUND_PER_OVERHEAD)
        yield self.open_bound()

    def _has_enough_to_share(self) -> bool:
        """The second best node is at the top of one half of the heap."""
        return any(node.bound >= self.model.target for *_, node in self.queue[1:3])

    def _round(self, seconds: float) -> Iterator[int]:
        """Unless every share comes back, the queue stays as it was: one may be pruned by a lost outcome."""
        model, workers = self.model, self.budget.workers
        ranked = sorted(entry for entry in self.queue if entry[2].bound >= model.target)
        shared_target, one_is_idle = model.shared_target or SharedInteger(model.target), SharedInteger(0)
        shares = [ranked[worker::workers] for worker in range(min(workers, len(ranked)))]

        def search_share(share: list[Entry]) -> Iterator[tuple[int, AnyOutcome | None, _Rest | None]]:
            self.queue, model.shared_target = list(share), shared_target
            soonest, latest = time.monotonic() + _SHORTEST_ROUND / 4, time.monotonic() + seconds
            for bound in self._search(lambda: time.monotonic() > (soonest if one_is_idle.value else latest)):
                yield bound, model.incumbent.outcome, None
            one_is_idle.value = 1
            dealt = {order for _, order, _ in share}
            untouched = {order for _, order, _ in self.queue if order in dealt}
            new = [node for _, order, node in self.queue if order not in dealt and node.bound >= model.target]
            rest = _Rest(untouched, new, self.pseudo_costs, self.next_exploration, model.gave_up)
            yield self.open_bound(), model.incumbent.outcome, rest

        bounds, rests = [self.open_bound()] * len(shares), dict[int, _Rest]()
        works = [partial(search_share, share) for share in shares]
        for worker, (bound, outcome, rest) in side_by_side(works, self.budget):
            bounds[worker] = bound
            model.incumbent.offer(outcome)
            if rest is not None:
                rests[worker] = rest
            yield max(bounds)
        # Work that cannot be sent has run in this process, on this queue.
        self.queue = ranked
        if len(rests) == len(shares):
            self._take_back([*rests.values()])

    def _take_back(self, rests: Sequence[_Rest]) -> None:
        untouched = set[int]().union(*(rest.untouched for rest in rests))
        self.queue = sorted(entry for entry in self.queue if entry[1] in untouched)
        self.pseudo_costs.learn_from([rest.pseudo_costs for rest in rests])
        for rest in rests:
            self.model.gave_up |= rest.gave_up
            self.next_exploration = max(self.next_exploration, rest.next_exploration)
            for node in rest.new:
                self.enqueue(node)
