"""Unit-demand buyers with budgets: CP-SAT chooses who buys which item, and at what price.

For a given allocation, and a given set of items that each buyer cannot afford, stability is a system of
difference constraints. Only its lower bounds are strict, so its greatest solution is attained, and is whole
when the values and budgets are. So whole prices lose nothing, and "above her budget" means by one unit.

For revenue, preselection need only leave out a buyer whose favourite item costs exactly her budget. Suppose
that it costs less. Raise its price, with those of all the items that a holder of a raised one likes as well.
That would add revenue, so at the optimum some holder is at her value or her budget, or a copy is spare. Move
each holder on the way there one item along: the buyer is served, at the same prices, and whoever is displaced
is envy-free, or is at her budget.

Amounts too large for CP-SAT are counted in a coarser unit, and the model is loosened so that every stable
outcome, rounded down, is a solution. Each allocation proposed is then priced exactly, and cut off.
"""

import math
from collections import Counter
from collections.abc import Callable, Iterator
from fractions import Fraction
from typing import Any

from cp_models.cpsat.allocation import any_of
from cp_models.cpsat.runner import MAX_MAGNITUDE, linear_sum, maximise, new_model
from cp_models.presolve.structure import EXACT_RANGE, UNIT_DEMAND_WITH_BUDGETS, best_choices
from cp_models.pricing.by_definition import Pricer
from cp_models.search.incumbent import Incumbent
from markets.market import Market
from markets.money import ZERO, common_unit
from markets.outcome import AnyOutcome, Outcome
from markets.problem import Problem, Solution
from runtime.limits import Limits

# Pairs of a winner and her item.
Sales = frozenset[tuple[str, str]]
# With each item's price, in the model's units.
Proposal = tuple[Sales, dict[str, int]]
# CP-SAT can raise the prices of one allocation a unit at a time. After this many steps, an LP does it.
_PATIENCE = 10
# Without the LP, a cycle of conditions is refuted by raising its prices a unit at a time. So a lone worker
# does without the LP only if prices have at most this many units.
_NARROW_RANGE = 2**12


def solve_budgeted_unit_demand(market: Market, problem: Problem, limits: Limits) -> Iterator[Solution]:
    """Yield ever better solutions for unit-demand buyers with budgets, until one is proved optimal."""
    UNIT_DEMAND_WITH_BUDGETS.require(market, problem)
    return _Search(market, problem).run(limits)


class _Search:
    def __init__(self, market: Market, problem: Problem) -> None:
        self.market, self.problem, self.model = market, problem, new_model()
        self.incumbent = Incumbent(market, problem, "cpsat")
        self.values = {
            name: {item: value for (item,), value in (valuation.bid_list() or {}).items()}
            for name, valuation in market.buyers.items()
        }
        self._choose_unit()
        self.buys = {
            name: {item: self.model.new_bool_var("") for item in item_values}
            for name, item_values in self.values.items()
        }
        self.price = {item: self._add_item(item) for item in market.items}
        payments = [self._add_buyer(name) for name in market.buyers]
        self.objective = self._revenue(payments) if problem.objective.counts_payments else self._welfare()

    def _choose_unit(self) -> None:
        """Count money in the amounts' common unit or, if that is too fine, in a coarser, `loose` one."""
        amounts = [value for item_values in self.values.values() for value in item_values.values()]
        top = max(amounts, default=ZERO)
        exact = common_unit([*amounts, *(limit for limit in self.market.budgets.values() if limit < top)])
        widest = max(1, min(EXACT_RANGE, MAX_MAGNITUDE // (4 * len(amounts) + 1)))
        self.loose = top > widest * exact
        self.unit = top / widest if self.loose else exact
        self.is_narrow = top <= _NARROW_RANGE * self.unit

    def _down(self, amount: Fraction) -> int:
        return math.floor(amount / self.unit)

    def _up(self, amount: Fraction) -> int:
        return math.ceil(amount / self.unit)

    def _sales_of(self, item: str) -> list[Any]:
        return [buys[item] for buys in self.buys.values() if item in buys]

    def _most_paid(self, name: str, item: str) -> int:
        value = self.values[name][item]
        return self._down(min(value, self.market.budgets.get(name, value)))

    def _add_item(self, item: str) -> Any:
        """Add an item's supply constraint and return its price. Its top value stands for "not for sale"."""
        model, sales = self.model, self._sales_of(item)
        top = max(
            (self._up(item_values[item]) for item_values in self.values.values() if item in item_values),
            default=0,
        )
        price = model.new_int_var(0, top, "")
        copies = min(self.market.copies(item) or math.inf, len(self.values) + 1)
        model.add(linear_sum(sales) <= copies)
        if self.problem.stability.must_clear:
            is_free = model.new_bool_var("")
            model.add(price == 0).only_enforce_if(is_free)
            model.add(linear_sum(sales) == copies).only_enforce_if(~is_free)
        else:
            model.add(price == top).only_enforce_if(~any_of(model, sales))
        return price

    def _add_buyer(self, name: str) -> Any:
        """Add a buyer's stability constraints, and return her payment.

        The value of her item is rounded up and that of a rival down, which only relaxes the model.
        """
        model, values, buys = self.model, self.values[name], self.buys[name]
        top = max(map(self._up, values.values()), default=0)
        utility = model.new_int_var(0, top, "")
        payment = model.new_int_var(0, max((self._most_paid(name, item) for item in values), default=0), "")
        model.add(payment <= linear_sum(self._most_paid(name, item) * buys[item] for item in values))
        for item, value in values.items():
            model.add(payment == self.price[item]).only_enforce_if(buys[item])
            model.add(utility + self.price[item] == self._up(value)).only_enforce_if(buys[item])
            affordable = self._affordable(name, item)
            model.add(utility + self.price[item] >= self._down(value)).only_enforce_if(affordable)
            if self.market.single_supply:
                model.add(utility >= self._least_utility(name, item))
        # The utility of a buyer who is left out is what she would have if she could buy.
        left_out = self._ways_to_be_left_out(name, top)
        model.add_at_most_one([*buys.values(), *(literal for literal, _ in left_out)])
        worth = [*((buys[item], self._up(value)) for item, value in values.items()), *left_out]
        model.add(utility + payment == linear_sum(amount * literal for literal, amount in worth))
        return payment

    def _affordable(self, name: str, item: str) -> list[Any]:
        """The condition under which the item is a rival, or none if its price alone decides."""
        budget, price = self.market.budgets.get(name), self.price[item]
        if budget is None or budget >= self.values[name][item]:
            return []
        affordable = self.model.new_bool_var("")
        self.model.add(price <= self._down(budget)).only_enforce_if(affordable)
        self.model.add(price >= self._down(budget) + (not self.loose)).only_enforce_if(~affordable)
        self.model.add_implication(self.buys[name][item], affordable)
        return [affordable]

    def _least_utility(self, name: str, item: str) -> Any:
        """Return a valid lower bound on this buyer's utility, in single supply.

        Whoever buys the item pays at most her value and her budget, and this buyer could have it at that
        price.
        """
        budget, gains = self.market.budgets.get(name), []
        for other, values in self.values.items():
            if item in values:
                most = min(values[item], self.market.budgets.get(other, values[item]))
                if most < self.values[name][item] and (budget is None or most <= budget):
                    gains.append(self._down(self.values[name][item] - most) * self.buys[other][item])
        return linear_sum(gains)

    def _ways_to_be_left_out(self, name: str, top: int) -> list[tuple[Any, int]]:
        """List a literal for each way to exclude the buyer, with the utility that she is then credited
        with.
        """
        if not self.problem.preselection:
            return []
        if self.problem.objective.counts_values:
            return [(self.model.new_bool_var(""), top)]
        budget, ways = self.market.budgets.get(name), []
        for item, value in self.values[name].items():
            if budget is not None and budget < value:
                outbid = self.model.new_bool_var("")
                self.model.add(self.price[item] == self._down(budget)).only_enforce_if(outbid)
                ways.append((outbid, self._up(value) - self._down(budget)))
        return ways

    def _revenue(self, payments: list[Any]) -> Any:
        sales = [sale for buys in self.buys.values() for sale in buys.values()]
        # Rounding down took less than a unit from each sale.
        return linear_sum([*payments, *(sales if self.loose else ())])

    def _welfare(self) -> Any:
        return linear_sum(
            self._up(self.values[name][item]) * sale
            for name, item_literals in self.buys.items()
            for item, sale in item_literals.items()
        )

    def _read(self, value_of: Callable[[Any], int]) -> Proposal:
        sales = (
            (name, item)
            for name, item_literals in self.buys.items()
            for item in item_literals
            if value_of(item_literals[item])
        )
        return frozenset(sales), {item: value_of(price) for item, price in self.price.items()}

    def _as_proposed(self, sales: Sales, prices: dict[str, int]) -> AnyOutcome:
        on_sale = prices if self.problem.stability.must_clear else [item for _, item in sales]
        return Outcome(
            {name: [item] for name, item in sales}, {item: prices[item] * self.unit for item in on_sale}
        )

    def _at_best_prices(self, sales: Sales) -> AnyOutcome | None:
        allocation = {name: frozenset([item]) for name, item in sorted(sales)}
        choices = best_choices(self.market, self.problem) or {}
        priced = Pricer(self.market, self.problem, choices.__getitem__).of(allocation).highest_revenue()
        return priced.outcome if priced else None

    def _price_and_exclude(self, sales: Sales) -> None:
        """Price the allocation exactly, and exclude it from the model by a no-good."""
        self.incumbent.offer(self._at_best_prices(sales))
        differs = (
            ~sale if (name, item) in sales else sale
            for name, item_literals in self.buys.items()
            for item, sale in item_literals.items()
        )
        self.model.add_bool_or(list(differs))

    def run(self, limits: Limits) -> Iterator[Solution]:
        """Solve repeatedly for an objective above the incumbent's, until the model is infeasible."""
        by_propagation = self.is_narrow or limits.workers > 1
        while True:
            if self.incumbent.value is not None:
                self.model.add(self.objective > self._down(self.incumbent.value))
            times_proposed, last = Counter[Sales](), None
            for last in maximise(
                self.model, self.objective, self._read, limits, by_propagation=by_propagation
            ):
                if last.solution is None or last.bound is None:
                    yield self.incumbent.proved()
                    return
                sales, prices = last.solution
                times_proposed[sales] += 1
                if not self.loose:
                    self.incumbent.offer(self._as_proposed(sales, prices))
                elif times_proposed[sales] == 1:
                    self.incumbent.offer(self._at_best_prices(sales))
                yield (state := self.incumbent.under(last.bound * self.unit))
                if state.settled:
                    return
                if times_proposed[sales] > _PATIENCE:
                    break
            if last is None or last.solution is None or limits.expired:
                return
            self._price_and_exclude(last.solution[0])
            yield self.incumbent.under(None)
