"""The branch and cut, and how its tree is shared among cores."""

import time
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np

from cp_models.tree.best_first import BestFirst
from cp_models.tree.model import Model
from cp_models.tree.node import Node, Visit
from cp_models.tree.pseudo_costs import PseudoCosts
from markets.budget import Budget
from markets.outcome import AnyOutcome
from markets.processes import SharedInteger, side_by_side

# Best-first search finds outcomes late, so this share of the time goes to looking for them.
_EXPLORING = 0.05


class TreeSearch(BestFirst[Visit]):
    """`watch` is shown each finished visit in this process, so a search with one worker shows it all."""

    model: Model
    # The open nodes are dealt out once, so there must be enough of them to even out.
    nodes_per_worker = 24
    seconds_alone = 0.25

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
        ranked, workers = sorted(self.queue), self.budget.workers
        shared_target = self.model.shared_target or SharedInteger(self.model.target)

        def search_share(worker: int) -> Iterator[tuple[int, AnyOutcome | None]]:
            self.queue, self.model.shared_target = ranked[worker::workers], shared_target
            return ((bound, self.model.incumbent.outcome) for bound in self._search(pause=lambda: False))

        bounds = [self.open_bound()] * workers
        shares = [partial(search_share, worker) for worker in range(workers)]
        for worker, (bound, outcome) in side_by_side(shares, self.budget):
            bounds[worker] = bound
            self.model.incumbent.offer(outcome)
            yield max(bounds)
