"""The optimum of a multi-unit market.

Stability compares the one price with the points where a buyer is indifferent between two
quantities, or can just afford one. So the model holds the price's rank among those points, which is
exact at any size.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterator
from dataclasses import replace
from fractions import Fraction
from typing import Any

from cp_models.cpsat.allocation import any_of, one_of
from cp_models.cpsat.runner import maximise, new_model
from cp_models.cpsat.unit_ranges import RangeSearch, suits_ranges
from cp_models.cpsat.unit_stages import FIRST_STAGE, Options, stages
from cp_models.cpsat.wide_sum import WideSum, add_at_most
from cp_models.presolve.structure import UNITS_WITH_BUDGETS
from cp_models.search.incumbent import Incumbent
from markets.market import MultiUnitMarket
from markets.money import ZERO, common_unit
from markets.outcome import MultiUnitOutcome
from markets.problem import Problem, Solution
from runtime.limits import Limits

MAX_COMPARISONS = 2_000_000
# A lower bound on the price, and whether it is strict.
LowerBound = tuple[Fraction, bool]


def solve_units(
    market: MultiUnitMarket,
    problem: Problem,
    limits: Limits,
    start: Solution | None = None,
    first_stage: int = FIRST_STAGE,
) -> Iterator[Solution]:
    """Yield ever better solutions for identical units, from models that include ever more sales.

    The bound is the larger of the current model's and that of the sales that it leaves out.
    """
    UNITS_WITH_BUDGETS.require(market, problem)
    incumbent = Incumbent(market, problem, "cpsat", start)
    if suits_ranges(market, problem):
        yield from RangeSearch(market, problem, incumbent, limits).solutions()
        return
    for options, rest in stages(market, problem, incumbent, MAX_COMPARISONS, first_stage):
        rivals = _rivals(market, problem, options)
        if rivals is None:
            break
        search = _Search(market, problem, options, rivals, incumbent, limits)
        finished = False
        for state in search.best_welfare() if problem.objective.counts_values else search.best_revenue():
            finished = state.settled
            if rest is not None and (finished or state.bound is not None):
                state = incumbent.under(max(rest, state.bound or ZERO))
            yield state
            if state.settled:
                return
        if not finished:
            return
    reason = f"not searched: the exact model would need over {MAX_COMPARISONS:,} comparisons of quantities"
    yield replace(incumbent.under(None), trace=(reason,))


def _rivals(market: MultiUnitMarket, problem: Problem, options: Options) -> Options | None:
    """The quantities that each buyer could prefer to her own, or None if there are too many."""
    on_sale = sorted({quantity for quantities in options.values() for quantity in quantities})
    rivals, comparisons = {}, 0
    for name, valuation in market.buyers.items():
        if problem.stability.all_are_rivals:
            rivals[name] = [quantity for quantity, _ in valuation.records(market.units)]
        else:
            few = min(on_sale, valuation.valued(market.units)[: len(on_sale) + 1], key=len)
            rivals[name] = [k for k in few if valuation.value(k) and _contains(on_sale, k)]
        comparisons += (len(options[name]) + 1) * len(rivals[name])
        if comparisons > MAX_COMPARISONS:
            return None
    return rivals


def _contains(rising: list[int], quantity: int) -> bool:
    return bisect_left(rising, quantity) < bisect_right(rising, quantity)


class _Search:
    def __init__(
        self,
        market: MultiUnitMarket,
        problem: Problem,
        options: Options,
        rivals: Options,
        incumbent: Incumbent,
        limits: Limits,
    ) -> None:
        self.market, self.problem, self.incumbent, self.limits = market, problem, incumbent, limits
        self.model = model = new_model()
        self.takes = {
            name: {k: model.new_bool_var("") for k in quantities} for name, quantities in options.items()
        }
        self.sold = [(k, literal) for literals in self.takes.values() for k, literal in literals.items()]
        add_at_most(model, self.sold, market.units)
        upper_bounds, lower_bounds = self._price_conditions(rivals)
        tick = problem.tick
        points = {limit - limit % tick if tick else limit for limit, _ in upper_bounds if limit >= 0}
        self.prices = sorted({ZERO, *points})
        # The last rank stands for an infinite price.
        self.rank = model.new_int_var(0, len(self.prices), "")
        for limit, condition in upper_bounds:
            model.add(self.rank < bisect_right(self.prices, limit)).only_enforce_if(condition)
        for (limit, strict), condition in lower_bounds:
            lowest = (bisect_right if strict else bisect_left)(self.prices, limit)
            model.add(self.rank >= lowest).only_enforce_if(condition)
        if problem.stability.must_clear:
            self._require_clearing()

    def _price_conditions(
        self, rivals: Options
    ) -> tuple[list[tuple[Fraction, list[Any]]], list[tuple[LowerBound, list[Any]]]]:
        """List the upper and the lower bounds on the price, each with the literals that enforce it."""
        takers: dict[int, list[Any]] = {}
        for quantity, literal in self.sold if self.problem.stability.only_sold_are_rivals else ():
            takers.setdefault(quantity, []).append(literal)
        on_offer = {quantity: [any_of(self.model, literals)] for quantity, literals in takers.items()}
        upper_bounds, lower_bounds = [], []
        for name, takes in self.takes.items():
            value, wins = self.market.buyers[name].value, one_of(self.model, list(takes.values()))
            budget = self.market.budgets.get(name)
            for held, chosen in (takes if self.problem.preselection else {0: ~wins, **takes}).items():
                if held and budget is not None:
                    upper_bounds.append((budget / held, [chosen]))
                for rival in (0, *rivals[name]):
                    if rival != held:
                        limit = (value(held) - value(rival)) / (held - rival)
                        if rival < held:
                            upper_bounds.append((limit, [chosen, *on_offer.get(rival, [])]))
                        elif limit > 0:
                            # A larger quantity stops tempting her as well once she cannot afford it.
                            lower_bound = (
                                (limit, False)
                                if budget is None
                                else min((limit, False), (budget / rival, True))
                            )
                            lower_bounds.append((lower_bound, [chosen, *on_offer.get(rival, [])]))
        return upper_bounds, lower_bounds

    def _require_clearing(self) -> None:
        free = self.model.new_bool_var("")
        self.model.add(self.rank == 0).only_enforce_if(free)
        if sum(quantity for quantity, _ in self.sold) < self.market.units:
            self.model.add_bool_or([free])
            return
        sold = WideSum(self.model, self.sold)
        for digit, wanted in zip(sold.digits, sold.digits_of(self.market.units), strict=True):
            self.model.add(digit == wanted).only_enforce_if(~free)

    def _read(self, value_of: Callable[[Any], int]) -> MultiUnitOutcome:
        allocation = {
            name: k for name, literals in self.takes.items() for k, on in literals.items() if value_of(on)
        }
        rank = value_of(self.rank)
        return MultiUnitOutcome(allocation, self.prices[rank] if rank < len(self.prices) else None)

    def _maximise(self, goal: WideSum, model: Any) -> Iterator[tuple[int | None, bool]]:
        """Maximise the sum digit by digit, and then the price. Yields (bound on the sum, finished)."""
        settled, place = 0, goal.top_place
        for objective in (*goal.digits, self.rank):
            report = None
            for report in maximise(model, objective, self._read, self.limits):
                if report.bound is None:
                    yield None, True
                    return
                self.incumbent.offer(report.solution)
                yield settled + max(0, (report.bound + 1) * place - 1), False
            if report is None or not report.complete or report.bound is None:
                return
            model.add(objective == report.bound)
            settled, place = settled + report.bound * place, place // goal.base
        yield settled, True

    def best_welfare(self) -> Iterator[Solution]:
        """Yield ever better solutions for welfare."""
        values = [
            (self.market.buyers[name].value(k), on)
            for name, literals in self.takes.items()
            for k, on in literals.items()
        ]
        unit = common_unit(value for value, _ in values)
        welfare = WideSum(self.model, [(int(value / unit), literal) for value, literal in values])
        for bound, _ in self._maximise(welfare, self.model):
            state = self.incumbent.proved() if bound is None else self.incumbent.under(bound * unit)
            yield state
            if state.settled:
                return

    def best_revenue(self) -> Iterator[Solution]:
        """Yield ever better solutions for revenue.

        Each round sells as many units as possible, and then requires a price at which that many would beat
        the incumbent. Later rounds can sell no more, so no lower price is of use.
        """
        sold = WideSum(self.model, self.sold)
        while True:
            most, finished = None, False
            for most, finished in self._maximise(sold, self.model.clone()):  # noqa: B007
                if most is not None:
                    yield self.incumbent.under(most * self.prices[-1])
            if not finished:
                return
            if not most:
                break
            lowest = bisect_right(self.prices, (self.incumbent.value or ZERO) / most)
            if lowest == len(self.prices):
                break
            self.model.add(self.rank >= lowest)
        yield self.incumbent.proved()
