"""The best stable prices for a given allocation of items, and the choices that hold them down."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from fractions import Fraction

from cp_models.lp import Program, Row, maximise, maximise_integer
from cp_models.presolve.structure import ITEMS_WITH_WEIGHTS
from cp_models.presolve.weights import whole_weights
from markets.market import Market
from markets.money import ZERO, total
from markets.outcome import Outcome, admitted_buyers
from markets.problem import Problem, Solution
from markets.valuations import EMPTY, Additive, Bundle, Prices

Allocation = Mapping[str, Bundle]


@dataclass(frozen=True)
class Cause:
    """Any allocation that shares these choices leaves the buyers at least `loss` in utility, by weight.

    With a `loss` of None, no such allocation is stable.
    """

    same_bundle: frozenset[str]
    admitted: frozenset[str]
    left_over: frozenset[str]
    loss: Fraction | None


@dataclass(frozen=True)
class Priced:
    outcome: Outcome | None
    cause: Cause | None


def price_allocation(market: Market, problem: Problem, allocation: Allocation) -> Priced:
    """The allocation at its best stable prices, if it has any. In winner determination everything is free."""
    if problem.ignores_stability:
        return Priced(Outcome(allocation, dict.fromkeys(market.items, ZERO)), None)
    admitted = list(allocation if problem.preselection else market.buyers)
    (weights, _), sales = whole_weights(market), Counter[str]()
    for name, bundle in allocation.items():
        sales.update(dict.fromkeys(bundle, weights[name]))
    return _Pricing(market, problem, allocation, admitted, sales).solve()


def decide_equilibrium(market: Market, problem: Problem, best_allocation: Solution) -> Solution:
    """The best Walrasian equilibrium for all buyers, given the optimum of winner determination.

    Walrasian prices support every allocation of the best welfare and no other, so any one of them decides.
    """
    assert isinstance(best_allocation.outcome, Outcome)
    outcome = price_allocation(market, problem, best_allocation.outcome.allocation).outcome
    value = problem.objective.of(market, outcome) if outcome else None
    return Solution(outcome, value, value, infeasible=outcome is None, method=best_allocation.source_of_bound)


def least_item_prices(market: Market, outcome: Outcome, problem: Problem) -> Outcome | None:
    """The stable prices of least sum, unsold items included, for this allocation and these buyers."""
    gains = dict.fromkeys(market.items, -1)
    return (
        _Pricing(market, problem, outcome.allocation, admitted_buyers(market, outcome), gains).solve().outcome
    )


class _Pricing:
    """One row for each pair of a buyer and a rival bundle. Demand queries supply the rivals that matter.

    The sum of the prices times their `gains` is maximised. An item without a gain is not for sale.
    """

    def __init__(
        self,
        market: Market,
        problem: Problem,
        allocation: Allocation,
        admitted: list[str],
        gains: Mapping[str, int],
    ) -> None:
        ITEMS_WITH_WEIGHTS.require(market, problem)
        self.market, self.problem, self.allocation = market, problem, allocation
        self.admitted, self.gains = admitted, gains
        self.sold = Counter(item for bundle in allocation.values() for item in bundle)
        self.left_over = frozenset(
            item
            for item in market.items
            if problem.stability.must_clear and self.sold[item] != market.copies(item)
        )
        priced = [item for item in market.items if item in gains and item not in self.left_over]
        self.column = {item: index for index, item in enumerate(priced)}
        self.for_sale = self.left_over.union(priced)
        self.owner = {bundle: name for name, bundle in allocation.items()}
        self.own_value = {name: market.buyers[name].value(self._own(name)) for name in self.admitted}
        self.rows: list[Row] = []
        self.pairs: list[tuple[str, Bundle]] = []
        for name in self.admitted:
            for rival in self._first_rivals(name):
                self._add_row(name, rival)

    def _own(self, name: str) -> Bundle:
        return self.allocation.get(name, EMPTY)

    def _first_rivals(self, name: str) -> Iterator[Bundle]:
        valuation, own = self.market.buyers[name], self._own(name)
        if own:
            yield EMPTY
        if self.problem.stability.only_sold_are_rivals:
            yield from (bundle for bundle in self.owner if valuation.value(bundle))
        elif (bids := valuation.bid_list()) is not None:
            yield from (bundle for bundle in bids if bundle <= self.for_sale)
        elif isinstance(valuation, Additive):
            yield from (own ^ {item} for item in sorted(own | (self.for_sale & valuation.items())))

    def _add_row(self, name: str, rival: Bundle) -> None:
        own = self._own(name)
        if rival != own:
            signs = {self.column[j]: 1 if j in own else -1 for j in own ^ rival if j in self.column}
            limit = self.own_value[name] - self.market.buyers[name].value(rival)
            self.rows.append(Row(signs, limit / self.problem.tick if self.problem.tick else limit))
            self.pairs.append((name, rival))

    def _add_envied(self, prices: Prices) -> bool:
        known = len(self.rows)
        for name in self.admitted if self.problem.stability.all_are_rivals else ():
            valuation = self.market.buyers[name]
            if valuation.bid_list() is None:
                rival = valuation.demand(prices)
                utility = self.own_value[name] - total(prices[item] for item in self._own(name))
                if valuation.value(rival) - total(prices[item] for item in rival) > utility:
                    self._add_row(name, rival)
        return len(self.rows) > known

    def solve(self) -> Priced:
        tick = self.problem.tick
        while True:
            program = Program([self.gains[item] for item in self.column], self.rows)
            answer = None if tick else maximise(program)
            point = answer.point if answer else maximise_integer(program)
            if point is None:
                return Priced(None, self._cause(answer.multipliers, None) if answer else None)
            prices = dict.fromkeys(self.left_over, ZERO)
            prices.update((item, x * (tick or 1)) for item, x in zip(self.column, point, strict=True))
            if not self._add_envied(prices):
                outcome = Outcome(self.allocation, prices)
                loss = total(
                    (self.own_value[name] - outcome.payment(name)) * self.market.weights.get(name, 1)
                    for name in self.allocation
                )
                return Priced(outcome, self._cause(answer.multipliers, loss) if answer else None)

    def _cause(self, multipliers: Mapping[int, Fraction], loss: Fraction | None) -> Cause:
        """Read the dual solution as a proof about utilities u and prices p.

        A row is "u ≥ value(rival) − p(rival)", true of any admitted buyer, added to
        "u + p(own) = value(own)", true only while she keeps her bundle. Summed over the rows,
        and less her weight in the objective, the second part often cancels.
        """
        weight: dict[str, Fraction] = defaultdict(Fraction)
        if loss is not None:
            whole, _ = whole_weights(self.market)
            weight.update({name: Fraction(-whole[name]) for name in self.allocation})
        same_bundle, admitted, items = set(), set(), set[str]()
        for index, multiplier in multipliers.items():
            name, rival = self.pairs[index]
            weight[name] += multiplier
            if rival:
                admitted.add(name)
                items |= rival
                if self.problem.stability.only_sold_are_rivals:
                    same_bundle.add(self.owner[rival])
        same_bundle.update(name for name, net in weight.items() if net)
        items.update(*map(self._own, same_bundle))
        return Cause(frozenset(same_bundle), frozenset(admitted), self.left_over & items, loss)
