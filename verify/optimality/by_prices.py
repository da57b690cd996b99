"""The guide for identical units under market envy: bisect the range of the price, and solve knapsacks.

Between two neighbouring breakpoints of demand, every open choice is stable at the upper one. So what is left
there is a multiple-choice knapsack.
"""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from fractions import Fraction
from itertools import pairwise

from markets.money import written
from verify.optimality.goal import Goal
from verify.optimality.search import split_on
from verify.optimality.steps import Bound, contradiction, rule
from verify.standalone import MAX_LISTED, Case, Money, split_on_unit_price

# The steps that a knapsack may take: for a range of prices, and where the range can be halved no more.
_QUICK_KNAPSACK, _LAST_KNAPSACK = 20_000, 20_000_000


class PriceGuide:
    """Suggests bounds and splits for a multi-unit market. It implements `search.Guide`."""

    def __init__(self, goal: Goal) -> None:
        self.goal, self.model, self.units = goal, goal.model, goal.model.market.copies[0]
        groups = [[self.model.choices[c] for c in self.model.groups[part]] for part in goal.parts]
        edges = (edge for group in groups for edge in pairwise(group))
        self.breakpoints = sorted(
            {Fraction(b.value - a.value, b.bundle.each - a.bundle.each) for a, b in edges}
        )
        self.single_minded = all(len(group) <= 2 for group in groups)
        self.critical: int | None = None

    def _open(self, case: Case) -> list[list[int]]:
        return [case.open(self.model.groups[part]) for part in self.goal.parts]

    def _quantity(self, choice: int) -> int:
        return self.model.choices[choice].bundle.each

    def _inner_prices(self, case: Case) -> list[Fraction]:
        points, (low, high) = self.breakpoints, case.span(0)
        return points[bisect_right(points, low) : bisect_left(points, high)]

    def bounds(self, case: Case) -> Iterator[Bound | str]:
        """Yield contradictions with the supply, its Lagrangian bound, and the knapsack rule if that is
        cheap.
        """
        if case.refuted or not all(choices := self._open(case)):
            return
        if sum(self._quantity(part_choices[0]) for part_choices in choices) > self.units:
            yield contradiction(rule("supply", 0))
        if (
            not case.open(self.model.left)
            and sum(self._quantity(part_choices[-1]) for part_choices in choices) < self.units
        ):
            yield contradiction(rule("soldout", 0))
        rate = self._clearing_rate(case, choices)
        yield Bound(self.model.problem.objective, rate.denominator, [rate.numerator], [rule("supply", 0)])
        # The welfare of single-minded winners does not depend on the price, so halving does not help.
        exact = (
            self.single_minded
            and self.goal.problem.objective.counts_values
            and not self.model.admits_everyone
        )
        limit = _LAST_KNAPSACK if exact or not self._inner_prices(case) else _QUICK_KNAPSACK
        if self._knapsack_steps(self._open(case)) <= limit:
            yield "knapsack"

    def _clearing_rate(self, case: Case, choices: list[list[int]]) -> Fraction:
        """Find the multiplier of the supply: the slope of the critical choice in the fractional knapsack."""
        charged = self.goal.problem.objective.counts_payments

        def gain(c: int) -> Money:
            return self.model.choices[c].value - (case.utilities[c].low if charged else 0)

        steps = [
            (self._quantity(b) - self._quantity(a), a, b)
            for part_choices in choices
            for a, b in pairwise(part_choices)
        ]
        room, self.critical = (
            self.units - sum(self._quantity(part_choices[0]) for part_choices in choices),
            None,
        )
        for rate, more, c in sorted(
            ((Fraction(gain(b) - gain(a), k), k, b) for k, a, b in steps), reverse=True
        ):
            if (room := room - more) < 0:
                self.critical = c
                return rate
        return Fraction(0)

    def _knapsack_steps(self, choices: list[list[int]]) -> float:
        room = self.units - sum(self._quantity(part_choices[0]) for part_choices in choices if part_choices)
        totals, steps = 1, 0
        for size in sorted(map(len, choices)):
            totals, steps = min(totals * size, max(1, room + 1)), steps + totals * size
        return steps if min(totals, self.units) < MAX_LISTED else math.inf

    def split(self, case: Case) -> tuple[str, list[Case]] | None:
        """Split at the median breakpoint of the price or, if none is left, on the critical choice."""
        prices = self._inner_prices(case)
        if self.goal.problem.stability.must_clear and case.span(0).high and case.open(self.model.left):
            prices = [Fraction(0)]
        if prices:
            middle = prices[len(prices) // 2]
            return f"price {written(middle / self.model.scale)}", split_on_unit_price(case, middle)
        if self.critical is None or case.closed[self.critical]:
            return None
        rivals = case.open(self.model.groups[self.model.choices[self.critical].group])
        return split_on(case, self.critical) if len(rivals) > 1 else None
