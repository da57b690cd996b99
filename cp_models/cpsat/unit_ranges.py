"""Agent envy-free multi-unit pricing, where free disposal makes too many quantities worth listing.

This is a branch and bound on the price, in which quantities are integer variables. A buyer does not envy a
rival if p·d ≤ Δ, where d is how many more units she has, and Δ how much more value. If that holds at some
price of a range, then d is at most a constant. So each range has a linear model that allows all its stable
outcomes, and whose optimum bounds them. The model's best allocation is priced exactly, and the range is split
so that no piece allows it again.
"""

import math
from collections.abc import Iterator, Mapping
from fractions import Fraction
from itertools import accumulate, permutations
from typing import Any, NamedTuple

from ortools.util.python.sorted_interval_list import Domain

from cp_models.cpsat.runner import MAX_MAGNITUDE, linear_sum, maximise, new_model
from cp_models.search.incumbent import Incumbent
from markets.market import MultiUnitMarket
from markets.money import ZERO, common_unit, total
from markets.outcome import MultiUnitOutcome
from markets.premises import UNITS, Premises, every_buyer
from markets.problem import Problem, Solution
from markets.valuations import Quantities, Quantity
from runtime.limits import Limits

Allocation = Mapping[str, int]
_PREMISES = Premises(
    ["aef/*/*"],
    [UNITS],
    every_buyer("bids on quantities", lambda valuation: isinstance(valuation, Quantity | Quantities)),
)
# This model grows with the square of the number of buyers. Unless the average step in value spans this
# many quantities for each of them, it is quicker to list the quantities.
_LEAST_SPAN_PER_BUYER = 25


class _Step(NamedTuple):
    """The quantities from `least` to `most`, which a buyer values alike."""

    least: int
    most: int
    value: Fraction


_NOTHING = _Step(0, 0, ZERO)


class _Range(NamedTuple):
    """The prices above `low` and up to `high`, or just 0 if both are 0. None of them beats `bound`."""

    low: Fraction
    high: Fraction
    bound: Fraction


def _steps(valuation: Quantity | Quantities, units: int) -> list[_Step]:
    """List the steps of positive value. Units that a buyer values at 0 help neither her nor stability."""
    if not valuation.free_disposal:
        return [_Step(k, k, valuation.value(k)) for k in valuation.valued(units)]
    records = valuation.records(units)
    ends = [*(k - 1 for k, _ in records[1:]), units]
    return [_Step(k, end, value) for (k, value), end in zip(records, ends, strict=False)]


def _all_steps(market: MultiUnitMarket) -> dict[str, list[_Step]]:
    return {
        name: _steps(valuation, market.units)
        for name, valuation in market.buyers.items()
        if isinstance(valuation, Quantity | Quantities)
    }


def suits_ranges(market: MultiUnitMarket, problem: Problem) -> bool:
    """Whether this search is exact for the problem, and likely to beat one that lists the quantities."""
    if not _PREMISES.hold(market, problem):
        return False
    by_buyer = _all_steps(market)
    steps = [step for buyer_steps in by_buyer.values() for step in buyer_steps]
    if not steps:
        return False
    values = [step.value for step in steps]
    is_small = market.units * (len(by_buyer) + 2) <= MAX_MAGNITUDE and (
        problem.objective.counts_payments or total(values) / common_unit(values) <= MAX_MAGNITUDE
    )
    quantities = sum(step.most - step.least + 1 for step in steps)
    return is_small and quantities >= _LEAST_SPAN_PER_BUYER * len(by_buyer) * len(steps)


class _Model:
    """The allocations that could be stable at some price of a range, and worth more than `to_beat`."""

    def __init__(self, search: "RangeSearch", prices: _Range, to_beat: Fraction) -> None:
        self.prices, self.steps, self.units = prices, search.steps, search.market.units
        self.model = model = new_model()
        self.quantity = {name: model.new_int_var(0, self.units, "") for name in self.steps}
        self.sold = linear_sum(self.quantity.values())
        model.add(self.sold <= self.units)
        self._gets: dict[tuple[str, int, int], Any] = {}
        for name, steps in self.steps.items():
            model.add_exactly_one(self.gets(name, step) for step in (_NOTHING, *steps))
            for step in steps:
                self._forbid_envy(self.quantity[name], step.value, [self.gets(name, step)])
        for name, other in permutations(self.steps, 2):
            more_units = self.quantity[name] - self.quantity[other]
            for held in self.steps[name] if search.problem.preselection else (_NOTHING, *self.steps[name]):
                for rival in self.steps[name]:
                    conditions = [self.gets(name, held), self.gets(other, rival)]
                    self._forbid_envy(more_units, held.value - rival.value, conditions)
        if search.problem.objective.counts_payments:
            self._aim_at_revenue(to_beat)
        else:
            self._aim_at_welfare(to_beat)

    def gets(self, name: str, step: _Step) -> Any:
        """Whether her quantity is in this step, which may be another buyer's."""
        if (key := (name, step.least, step.most)) not in self._gets:
            self._gets[key] = inside = self.model.new_bool_var("")
            domain = Domain(step.least, step.most)
            self.model.add_linear_expression_in_domain(self.quantity[name], domain).only_enforce_if(inside)
            outside = self.model.add_linear_expression_in_domain(self.quantity[name], domain.complement())
            outside.only_enforce_if(~inside)
        return self._gets[key]

    def _forbid_envy(self, more_units: Any, more_value: Fraction, conditions: list[Any]) -> None:
        """Under the conditions, require p · `more_units` ≤ `more_value` for some price p of the range."""
        low, high, _ = self.prices
        if more_value < 0:
            most = math.floor(more_value / high) if high else -self.units - 1
        elif more_value == 0:
            most = 0 if high else self.units
        else:
            most = math.ceil(more_value / low) - 1 if low else self.units
        if most < self.units:
            self.model.add(more_units <= max(most, -self.units - 1)).only_enforce_if(conditions)

    def _aim_at_revenue(self, to_beat: Fraction) -> None:
        """Maximise the units sold, and require enough of them to beat the incumbent.

        For each k, the k richest buyers pay at most their top values, and the others the range's highest
        price.
        """
        tops = {
            name: max((step.value for step in buyer_steps), default=ZERO)
            for name, buyer_steps in self.steps.items()
        }
        names = sorted(tops, key=tops.__getitem__, reverse=True)
        for count, paid in enumerate(accumulate(map(tops.__getitem__, names), initial=ZERO)):
            if paid <= to_beat:
                needed = min((to_beat - paid) // self.prices.high + 1, self.units + 1)
                self.model.add(linear_sum(self.quantity[name] for name in names[count:]) >= needed)
        self.objective, self.worth_of_one = self.sold, self.prices.high

    def _aim_at_welfare(self, to_beat: Fraction) -> None:
        values = [
            (step.value, self.gets(name, step))
            for name, buyer_steps in self.steps.items()
            for step in buyer_steps
        ]
        self.worth_of_one = unit = common_unit(value for value, _ in values)
        self.objective = linear_sum(int(value / unit) * chosen for value, chosen in values)
        self.model.add(self.objective >= to_beat // unit + 1)

    def read(self, value_of: Any) -> Allocation:
        return {name: value_of(quantity) for name, quantity in self.quantity.items()}


class RangeSearch:
    """Searches ranges of prices depth first, higher prices first. `suits_ranges` must hold."""

    def __init__(
        self, market: MultiUnitMarket, problem: Problem, incumbent: Incumbent, limits: Limits
    ) -> None:
        self.market, self.problem, self.incumbent, self.limits = market, problem, incumbent, limits
        self.steps = _all_steps(market)

    def solutions(self) -> Iterator[Solution]:
        """Yield ever better solutions. Only prices up to the best value per unit can sell anything."""
        best_rate = max(
            step.value / step.least for buyer_steps in self.steps.values() for step in buyer_steps
        )
        bound = total(
            max(step.value for step in buyer_steps) for buyer_steps in self.steps.values() if buyer_steps
        )
        pending = [_Range(ZERO, ZERO, bound)] if self.problem.objective.counts_values else []
        pending.append(_Range(ZERO, best_rate, bound))
        while pending:
            yield self.incumbent.under(max(prices.bound for prices in pending))
            prices, to_beat = pending.pop(), self.incumbent.value or ZERO
            if prices.bound <= to_beat:
                continue
            model, report = _Model(self, prices, to_beat), None
            for report in maximise(model.model, model.objective, model.read, self.limits):
                if report.solution:
                    self._offer(report.solution)
            if report is None or not report.complete:
                yield self.incumbent.under(max(piece.bound for piece in (*pending, prices)))
                return
            if report.solution and report.bound is not None:
                reached = min(prices.bound, report.bound * model.worth_of_one)
                pending += self._pieces(prices._replace(bound=reached), report.solution)
        yield self.incumbent.proved()

    def _stable_prices(self, allocation: Allocation) -> tuple[Fraction, Fraction]:
        """Return the lowest and highest stable price of a non-empty allocation. They cross if it has none."""
        lower_bounds, upper_bounds, rivals = [ZERO], list[Fraction](), {0, *allocation.values()}
        for name, held in allocation.items():
            value = self.market.buyers[name].value
            for rival in rivals - {held} if held or not self.problem.preselection else ():
                (upper_bounds if rival < held else lower_bounds).append(
                    (value(held) - value(rival)) / (held - rival)
                )
        return max(lower_bounds), min(upper_bounds)

    def _offer(self, allocation: Allocation) -> None:
        lowest, highest = self._stable_prices(allocation)
        if lowest <= highest:
            self.incumbent.offer(MultiUnitOutcome(allocation, highest))

    def _pieces(self, prices: _Range, best: Allocation) -> list[_Range]:
        """What is left of the range, now that the best allocation of its model has been offered."""
        lowest, highest = self._stable_prices(best)
        if lowest > highest:
            # One piece is too cheap for this allocation, and the other too dear.
            low, middle = prices.low, (lowest + highest) / 2
        elif self.problem.objective.counts_payments and highest < prices.high:
            # No allocation of the range sells more units, so no lower price earns more.
            low, middle = highest, (highest + prices.high) / 2
        else:
            return []
        return [prices._replace(low=low, high=middle), prices._replace(low=middle)]
