"""The tree of the branch and cut, with primal heuristics between its nodes."""

import time
from collections.abc import Callable, Iterator

import numpy as np

from cp_models.branch_and_cut.model import Model
from cp_models.branch_and_cut.node import Node, Visit
from cp_models.lp.highs import Floats
from cp_models.search.distribution import SharedTree
from runtime.limits import Limits

# Best-first search finds outcomes late, so this share of the time goes to looking for them.
_EXPLORING = 0.05


class TreeSearch(SharedTree[Visit]):
    """Best-first branch and cut on one model.

    `watch` is called with each node processed in this process, so with one worker it sees the whole tree.
    """

    model: Model
    nodes_per_worker = 8
    seconds_alone = 0.15

    def __init__(self, model: Model, limits: Limits, watch: Callable[[Visit], None] | None = None) -> None:
        super().__init__(model, limits, Node(model.trivial_bound, np.zeros(model.choices, dtype=bool)))
        self.watch, self.plunging = watch, model.plunging
        self.pseudo_costs = model.new_pseudo_costs()

    @property
    def pseudo_cost_totals(self) -> Floats:
        """The running totals behind the pseudo-costs."""
        return self.pseudo_costs.records

    def _visit(self, node: Node) -> Visit:
        return Visit(node, self.model, self.pseudo_costs, self.limits)

    def _after(self, visit: Visit) -> Iterator[None]:
        if self.watch:
            self.watch(visit)
        if (
            visit.children
            and self.model.seeks_outcomes
            and visit.solved.point is not None
            and (now := time.monotonic()) > self.model.next_exploration
        ):
            yield from self.model.explore(visit.solved.point, self.limits)
            self.model.next_exploration = now + (time.monotonic() - now) / _EXPLORING
