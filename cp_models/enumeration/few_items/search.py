"""Depth-first branch and bound on who gets which bundle, with bounds from what that implies for prices."""

import time
from collections.abc import Iterator
from contextlib import suppress
from fractions import Fraction

import numpy as np

from cp_models.enumeration.few_items.node import AllocationNode, AllocationVisit, Pruned
from cp_models.enumeration.few_items.options import Options
from cp_models.presolve.structure import FEW_ITEMS
from cp_models.pricing.allocation import price_allocation
from cp_models.search.incumbent import Incumbent
from markets.market import Market
from markets.problem import Problem, Solution
from runtime.limits import Limits

_SECONDS_PER_REPORT = 0.2


class FewItemsSearch:
    """A search that can be stopped and resumed. `pending` holds its open nodes."""

    def __init__(self, market: Market, problem: Problem) -> None:
        FEW_ITEMS.require(market, problem)
        self.market, self.problem = market, problem
        self.options = options = Options(market, problem)
        self.incumbent = Incumbent(market, problem, "few-items")
        top_values = int(options.weights @ options.table[:-1].max(axis=1))
        price_bounds = options.differences.up_to(options.caps)
        self.pending = [
            AllocationNode(
                top_values, np.arange(len(options.group)), price_bounds, multipliers=0 * options.caps
            )
        ]

    def run(self, limits: Limits, start: Solution | None = None) -> Iterator[Solution]:
        """Yield ever better solutions, resuming where the last run ended."""
        self.incumbent.offer(start.outcome if start else None)
        reported = time.monotonic()
        while self.pending and not limits.expired:
            if self._visit(self.pending.pop()) or time.monotonic() > reported + _SECONDS_PER_REPORT:
                yield self._state()
                reported = time.monotonic()
        yield self._state()

    def _visit(self, node: AllocationNode) -> bool:
        """Process one node, and return whether it gave a better outcome."""
        options, best = self.options, self.incumbent.value
        with suppress(Pruned):
            visit = AllocationVisit(options, node, to_beat=-1 if best is None else best * options.scale)
            if visit.decided.all():
                allocation = options.allocation(visit.live)
                return self.incumbent.offer(price_allocation(self.market, self.problem, allocation).outcome)
            self.pending += visit.children()
        return False

    def _state(self) -> Solution:
        if not self.pending:
            return self.incumbent.proved()
        return self.incumbent.under(Fraction(max(node.bound for node in self.pending), self.options.scale))
