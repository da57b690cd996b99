"""Integer prices and utilities for an allocation model, and the constraints that make them stable."""

from typing import Any

from cp_models.cpsat.allocation import AllocationModel, Holding
from cp_models.cpsat.runner import linear_sum
from cp_models.presolve.structure import top_value
from markets.problem import Problem
from markets.valuations import Additive, Bundle, Cover, Rule, Valuation


class StabilityModel:
    """Adds prices, utilities and no-envy constraints to an allocation model, and states its `revenue`.

    Revenue is written as welfare less the buyers' utilities, which avoids products of prices and literals.
    """

    def __init__(self, allocation: AllocationModel, problem: Problem) -> None:
        self.allocation, self.problem = allocation, problem
        self.model, self.market, self.scale = allocation.model, allocation.market, allocation.scale
        self.top = {name: self._top(valuation) for name, valuation in self.market.buyers.items()}
        self.max_price = self._max_prices()
        self.price = {item: self._price(max_price) for item, max_price in self.max_price.items()}
        self.utility = {name: self.model.new_int_var(0, top, "") for name, top in self.top.items()}
        for name, holding in allocation.holdings.items():
            self._define_utility(name, holding)
        for name, valuation in self.market.buyers.items():
            if problem.stability.only_sold_are_rivals:
                self._forbid_agent_envy(name, valuation)
            else:
                self._forbid_market_envy(name, valuation)
        if problem.stability.must_clear:
            for item, sold_out in allocation.sold_out.items():
                self.model.add(self.price[item] == 0).only_enforce_if(~sold_out)
        self.revenue = allocation.welfare - allocation.weighted(self.utility)
        if self.market.single_supply or problem.stability.must_clear:
            self._add_money_balance()

    def _top(self, valuation: Valuation) -> int:
        if isinstance(valuation, Additive):
            return sum(map(self.scale.up, valuation.values.values()))
        return self.scale.up(top_value(valuation))

    def _max_prices(self) -> dict[str, int]:
        """Return for each item a price at which nobody gains from it, which stands for infinity."""
        max_prices = dict.fromkeys(self.market.items, 0)
        for name, holding in self.allocation.holdings.items():
            for item in holding.holds:
                max_prices[item] = max(max_prices[item], self.top[name])
        step = self.scale.price_step
        return {item: -(-max_price // step) * step for item, max_price in max_prices.items()}

    def _price(self, max_price: int) -> Any:
        step = self.scale.price_step
        return step * self.model.new_int_var(0, max_price // step, "")

    def _paid_if(self, item: str, literal: Any) -> Any:
        paid = self.model.new_int_var(0, self.max_price[item], "")
        self.model.add(paid == self.price[item]).only_enforce_if(literal)
        self.model.add(paid == 0).only_enforce_if(~literal)
        return paid

    def _cost(self, bundle: Bundle) -> Any:
        return linear_sum(self.price[item] for item in sorted(bundle))

    def _rival_cost(self, bundle: Bundle) -> Any:
        """Return a rival bundle's price. A loose model adds a unit for each price that was rounded down."""
        return self._cost(bundle) + self.scale.loose * len(bundle)

    def _define_utility(self, name: str, holding: Holding) -> None:
        utility, worth = self.utility[name], self.allocation.worth[name]
        self.model.add(utility <= worth)
        if holding.choices is None:
            paid = linear_sum(self._paid_if(item, literal) for item, literal in holding.holds.items())
            self.model.add(utility + paid == worth)
            return
        for bundle, value in (self.market.buyers[name].bid_list() or {}).items():
            self.model.add(utility + self._cost(bundle) == self.scale.up(value)).only_enforce_if(
                holding.choices[bundle]
            )

    def admitted(self, name: str) -> list[Any]:
        """Return the literals under which the buyer must be envy-free: with preselection, that she wins."""
        return [self.allocation.holdings[name].wins] if self.problem.preselection else []

    def _require(self, name: str, rival_utility: Any, *conditions: Any) -> None:
        self.model.add(self.utility[name] >= rival_utility).only_enforce_if(
            [*self.admitted(name), *conditions]
        )

    def _forbid_market_envy(self, name: str, valuation: Valuation) -> None:
        down = self.scale.down
        if isinstance(valuation, Additive):
            gains = {
                item: self.model.new_int_var(0, down(value), "") for item, value in valuation.values.items()
            }
            for item, value in valuation.values.items():
                self.model.add(gains[item] >= down(value) - self._rival_cost(frozenset([item])))
            self._require(name, linear_sum(gains.values()))
        elif isinstance(valuation, Cover):
            for rule in valuation.rules:
                if all(rule.groups) and rule.at_least <= len(self.market.items):
                    self._require(name, down(rule.value) - self._least_cost(rule))
        for bundle, value in (valuation.bid_list() or {}).items():
            self._require(name, down(value) - self._rival_cost(bundle))

    def _least_cost(self, rule: Rule) -> Any:
        """Return an expression that can reach the cost of the rule's cheapest bundle, and no more.

        It is the LP dual of choosing that bundle: a lower bound on the cost of each group, a rate for each
        item counted towards `at_least`, and a rebate for each item that is cheaper than the rate.
        """
        limit = self.scale.up(rule.value)
        group_costs = [self.model.new_int_var(0, limit, "") for _ in rule.groups]
        if not rule.at_least:
            for group_cost, group in zip(group_costs, rule.groups, strict=True):
                for option in group:
                    self.model.add(group_cost <= self._rival_cost(option))
            return linear_sum(group_costs)
        rate = self.model.new_int_var(0, limit, "")
        rebates = {item: self.model.new_int_var(0, limit, "") for item in self.market.items}
        group_cost_of = {
            j: group_cost
            for group_cost, group in zip(group_costs, rule.groups, strict=True)
            for (j,) in group
        }
        for item, rebate in rebates.items():
            self.model.add(group_cost_of.get(item, 0) + rate - rebate <= self._rival_cost(frozenset([item])))
        return linear_sum(group_costs) + rule.at_least * rate - linear_sum(rebates.values())

    def _forbid_agent_envy(self, name: str, valuation: Valuation) -> None:
        down = self.scale.down
        for owner, holding in self.allocation.holdings.items():
            if owner == name:
                continue
            if holding.choices is not None:
                for bundle, chosen in holding.choices.items():
                    if value := valuation.value(bundle):
                        self._require(name, down(value) - self._rival_cost(bundle), chosen)
                continue
            paid = self.allocation.worth[owner] - self.utility[owner] + self.scale.loose * len(holding.holds)
            if isinstance(valuation, Additive):
                self._require(name, holding.additive_worth(valuation, down) - paid)
            for value, condition in holding.offers(valuation):
                self._require(name, down(value) - paid, *condition)

    def _add_money_balance(self) -> None:
        """Equate revenue with the items' sales. This is redundant, but it tightens CP-SAT's LP."""
        if self.problem.stability.must_clear:
            # An item that has a price is sold out, so one with more copies than buyers has none.
            copies = {item: min(self.market.copies(item) or 0, len(self.top)) for item in self.price}
            item_revenues = [copies[item] * price for item, price in self.price.items()]
        else:
            item_revenues = [self._paid_if(item, sold) for item, sold in self.allocation.sold_out.items()]
        self.model.add(linear_sum(item_revenues) == self.revenue)
