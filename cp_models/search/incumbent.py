"""The best outcome that a search has found."""

import threading
from fractions import Fraction

from markets.market import AnyMarket
from markets.outcome import AnyOutcome, no_sale
from markets.problem import Problem, Solution

_ONE_THREAD = threading.Lock()


class Incumbent:
    """The best outcome so far and its value, from which a search builds the solutions that it reports.

    It does not check stability: only stable outcomes may be offered. Threads may share it.
    """

    def __init__(
        self, market: AnyMarket, problem: Problem, method: str, start: Solution | None = None
    ) -> None:
        self.market, self.objective, self.method = market, problem.objective, method
        self.outcome: AnyOutcome | None = None
        self.value: Fraction | None = None
        self.offer(start.outcome if start else None)
        if problem.stability.allows_no_sale:
            self.offer(no_sale(market))

    def offer(self, outcome: AnyOutcome | None) -> bool:
        """Keep the outcome if it is better, and say whether it was."""
        if outcome is None:
            return False
        value = self.objective.of(self.market, outcome)
        with _ONE_THREAD:
            if self.value is not None and value <= self.value:
                return False
            self.outcome, self.value = outcome, value
        return True

    def under(self, bound_on_rest: Fraction | None) -> Solution:
        """Report the incumbent, given an upper bound on the unexplored outcomes, or None if none is known."""
        if bound_on_rest is not None and self.value is not None:
            bound_on_rest = max(bound_on_rest, self.value)
        return Solution(self.outcome, self.value, bound_on_rest, method=self.method)

    def proved(self) -> Solution:
        """Report the incumbent as optimal, or the problem as infeasible. Nothing may be left to explore."""
        return Solution(self.outcome, self.value, self.value, self.outcome is None, self.method)
