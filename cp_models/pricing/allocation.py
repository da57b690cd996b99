"""The pricing LP of a fixed allocation of items, and the Benders cut that its duals give.

Once the allocation is fixed, stability is linear in the prices: no admitted buyer may prefer a rival bundle
to hers. The LP maximises revenue over these rows. Its dual solution combines a few of them, and remains a
proof for every allocation that shares the choices behind those rows. That is the Benders cut.
"""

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
class BendersCut:
    """A logic-based Benders cut, which applies to every allocation that shares certain choices.

    Attributes:
        same_bundle: The buyers who must keep their bundles for the cut to apply.
        admitted: The buyers who must be admitted.
        left_over: The items that must not be sold out.
        loss: The weighted utility that the buyers keep at least, so that revenue ≤ welfare − loss. None makes
            the cut a no-good: no such allocation is stable.
    """

    same_bundle: frozenset[str]
    admitted: frozenset[str]
    left_over: frozenset[str]
    loss: Fraction | None


@dataclass(frozen=True)
class Priced:
    """The outcome at the best stable prices, if there are any, and the cut, which a price grid lacks."""

    outcome: Outcome | None
    cut: BendersCut | None


def price_allocation(market: Market, problem: Problem, allocation: Allocation) -> Priced:
    """Find the stable prices of highest revenue for an allocation. Winner determination prices all at 0."""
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
    objective = dict.fromkeys(market.items, -1)
    return (
        _Pricing(market, problem, outcome.allocation, admitted_buyers(market, outcome), objective)
        .solve()
        .outcome
    )


class _Pricing:
    """The pricing LP, with one row for each pair of a buyer and a rival bundle.

    Rows are generated lazily: a demand query is the separation oracle. `objective` gives the coefficient of
    each item's price, and an item that it omits is not for sale.
    """

    def __init__(
        self,
        market: Market,
        problem: Problem,
        allocation: Allocation,
        admitted: list[str],
        objective: Mapping[str, int],
    ) -> None:
        ITEMS_WITH_WEIGHTS.require(market, problem)
        self.market, self.problem, self.allocation = market, problem, allocation
        self.admitted, self.objective = admitted, objective
        self.sold = Counter(item for bundle in allocation.values() for item in bundle)
        self.left_over = frozenset(
            item
            for item in market.items
            if problem.stability.must_clear and self.sold[item] != market.copies(item)
        )
        priced = [item for item in market.items if item in objective and item not in self.left_over]
        self.column = {item: index for index, item in enumerate(priced)}
        self.for_sale = self.left_over.union(priced)
        self.owner = {bundle: name for name, bundle in allocation.items()}
        self.held_value = {name: market.buyers[name].value(self._bundle_of(name)) for name in self.admitted}
        self.rows: list[Row] = []
        self.pairs: list[tuple[str, Bundle]] = []
        for name in self.admitted:
            for rival in self._first_rivals(name):
                self._add_row(name, rival)

    def _bundle_of(self, name: str) -> Bundle:
        return self.allocation.get(name, EMPTY)

    def _first_rivals(self, name: str) -> Iterator[Bundle]:
        valuation, held = self.market.buyers[name], self._bundle_of(name)
        if held:
            yield EMPTY
        if self.problem.stability.only_sold_are_rivals:
            yield from (bundle for bundle in self.owner if valuation.value(bundle))
        elif (bids := valuation.bid_list()) is not None:
            yield from (bundle for bundle in bids if bundle <= self.for_sale)
        elif isinstance(valuation, Additive):
            yield from (held ^ {item} for item in sorted(held | (self.for_sale & valuation.items())))

    def _add_row(self, name: str, rival: Bundle) -> None:
        """Add the row that says that this buyer does not prefer the rival bundle to hers."""
        held = self._bundle_of(name)
        if rival != held:
            signs = {self.column[j]: 1 if j in held else -1 for j in held ^ rival if j in self.column}
            right_hand_side = self.held_value[name] - self.market.buyers[name].value(rival)
            self.rows.append(
                Row(signs, right_hand_side / self.problem.tick if self.problem.tick else right_hand_side)
            )
            self.pairs.append((name, rival))

    def _add_violated_rows(self, prices: Prices) -> bool:
        """Add a row for each buyer whose demand beats her bundle at these prices. Return whether any did."""
        known = len(self.rows)
        for name in self.admitted if self.problem.stability.all_are_rivals else ():
            valuation = self.market.buyers[name]
            if valuation.bid_list() is None:
                rival = valuation.demand(prices)
                utility = self.held_value[name] - total(prices[item] for item in self._bundle_of(name))
                if valuation.value(rival) - total(prices[item] for item in rival) > utility:
                    self._add_row(name, rival)
        return len(self.rows) > known

    def solve(self) -> Priced:
        """Solve the LP, adding violated rows until there are none."""
        tick = self.problem.tick
        while True:
            program = Program([self.objective[item] for item in self.column], self.rows)
            answer = None if tick else maximise(program)
            point = answer.point if answer else maximise_integer(program)
            if point is None:
                return Priced(None, self._benders_cut(answer.multipliers, None) if answer else None)
            prices = dict.fromkeys(self.left_over, ZERO)
            prices.update((item, x * (tick or 1)) for item, x in zip(self.column, point, strict=True))
            if not self._add_violated_rows(prices):
                outcome = Outcome(self.allocation, prices)
                loss = total(
                    (self.held_value[name] - outcome.payment(name)) * self.market.weights.get(name, 1)
                    for name in self.allocation
                )
                return Priced(outcome, self._benders_cut(answer.multipliers, loss) if answer else None)

    def _benders_cut(self, multipliers: Mapping[int, Fraction], loss: Fraction | None) -> BendersCut:
        """Derive the Benders cut from the dual solution, read as a proof about utilities u and prices p.

        A row is the sum of "u ≥ value(rival) − p(rival)", which holds for any admitted buyer, and "u +
        p(bundle) = value(bundle)", which holds only while she keeps her bundle. When the rows are summed with
        their multipliers and her weight in the objective is subtracted, the second part often cancels. The
        cut then does not depend on her bundle.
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
        items.update(*map(self._bundle_of, same_bundle))
        return BendersCut(frozenset(same_bundle), frozenset(admitted), self.left_over & items, loss)
