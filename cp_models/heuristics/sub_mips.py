"""Large neighbourhood search for revenue from bids, with HiGHS's MIP solver on the textbook model.

Each step opens a few more bids, holds the winners and the prices that those do not touch, and lets HiGHS
solve what is left. HiGHS works in floats and is trusted with nothing: each allocation that it suggests is
priced exactly, and its bounds are not read.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np

from cp_models.lp import highs
from cp_models.lp.highs import Floats, Mask
from cp_models.search.bid_goal import BidGoal
from cp_models.sparse import owners

# With more bids, handing the model to HiGHS takes most of a step.
_MOST_BIDS = 20_000
# No call of HiGHS is longer than these, so Ctrl-C and a rival's proof are soon noticed.
_SECONDS_FOR_THE_LP = 1.0
_SECONDS_A_STEP = 0.3
# The number of bids that a step opens. It grows after a step that HiGHS finishes, and otherwise shrinks.
_FIRST_SIZE = 80
_LEAST_SIZE = 10
_GROWTH = 1.15
_SHRINKAGE = 0.8
# It ends after so many steps in which the best outcome has not changed.
_PATIENCE = 25
# In units of the mean top value: how far the LP's use of a bid counts in its favour, and the noise on that.
_BONUS_FOR_USE = 0.2
_NOISE = 0.04
# A region reaches at most so many bids away from its first item. Each bid on the way adds at least this.
_MOST_HOPS = 12
_LEAST_HOP = 0.02

# The coefficients by column, and the upper limit of their sum.
_Row = tuple[dict[int, float], float]


def solve_sub_mips(goal: BidGoal) -> Iterator[int]:
    """Improve the goal's incumbent step by step, and yield the trivial bound after each step."""
    if len(goal.bids.values) > _MOST_BIDS:
        return
    search = _Neighbourhoods(goal)
    size, idle_steps, best = float(_FIRST_SIZE), 0, goal.incumbent.outcome
    while idle_steps < _PATIENCE and not goal.stopped:
        is_solved = search.step(int(size))
        yield goal.trivial_bound
        if is_solved and size >= len(goal.bids.values):
            return
        size = size * _GROWTH if is_solved else max(_LEAST_SIZE, size * _SHRINKAGE)
        idle_steps = idle_steps + 1 if goal.incumbent.outcome is best else 0
        best = goal.incumbent.outcome


class _TextbookModel:
    """The big-M model. Its columns are whether each bid wins, each buyer's utility, and each item's price.

    Money is counted in units of the buyers' mean top value.
    """

    def __init__(self, goal: BidGoal) -> None:
        self.goal, bids = goal, goal.bids
        self.unit = float(goal.tops.mean())
        self.values, self.tops, self.caps = (part / self.unit for part in (bids.values, goal.tops, bids.caps))
        self.first_utility = len(self.values)
        self.first_price = self.first_utility + len(self.tops)
        weights = bids.weights / bids.weights.max()
        self.lp = highs.new_lp(np.concatenate([self.values * weights[bids.buyer], -weights, 0 * self.caps]))
        rows = [row for buyer in range(len(self.tops)) for row in self._rows_of(buyer)]
        rows += self._supply_rows()
        columns, coefficients = [list(row) for row, _ in rows], [list(row.values()) for row, _ in rows]
        highs.add_rows(
            self.lp, columns, coefficients, [-highs.INFINITY] * len(rows), [row[1] for row in rows]
        )
        self.upper = np.concatenate([np.ones(len(self.values)), self.tops, self.caps])
        highs.set_bounds(self.lp, 0 * self.upper, self.upper)

    def _rows_of(self, buyer: int) -> Iterator[_Row]:
        bids, values = self.goal.bids, self.values
        her_bids, utility = range(*bids.first_bid[buyer : buyer + 2]), self.first_utility + buyer
        yield dict.fromkeys(her_bids, 1.0), 1
        yield {utility: 1.0} | {bid: -values[bid] for bid in her_bids}, 0
        for bid in her_bids:
            items = bids.items_of(bid)
            utility_and_cost = [utility, *(self.first_price + items).tolist()]
            # She does not envy this bid. With preselection, that holds only if she wins one.
            if self.goal.problem.preselection:
                yield dict.fromkeys(utility_and_cost, -1.0) | dict.fromkeys(her_bids, values[bid]), 0
            else:
                yield dict.fromkeys(utility_and_cost, -1.0), -values[bid]
            # If it wins, her utility is its value less its cost.
            big_m = self.tops[buyer] - values[bid] + self.caps[items].sum()
            yield dict.fromkeys(utility_and_cost, 1.0) | {bid: big_m}, values[bid] + big_m

    def _supply_rows(self) -> Iterator[_Row]:
        bids = self.goal.bids
        bid_of = owners(bids.first_item)
        for item, name in enumerate(self.goal.item_names):
            holders = bid_of[bids.items == item].tolist()
            copies = self.goal.market.copies(name)
            if copies is not None and copies < len(holders):
                yield dict.fromkeys(holders, 1.0), copies


class _Neighbourhoods:
    """Chooses sub-MIPs around the goal's incumbent, guided by the LP relaxation, and solves them."""

    def __init__(self, goal: BidGoal) -> None:
        self.goal, self.model, self.random = goal, _TextbookModel(goal), np.random.default_rng(0)
        bids = goal.bids
        self.bid_of = owners(bids.first_item)
        self.offers = [
            (goal.names[buyer], bundle) for buyer, bundle in zip(bids.buyer, goal.bundles, strict=True)
        ]
        # By bid, how little the relaxation likes it. The bids that it takes in full have 0.
        self.regrets: Floats = np.zeros(len(bids.values))
        if highs.run(self.model.lp, min(_SECONDS_FOR_THE_LP, goal.limits.remaining)) == "optimal":
            solution = self.model.lp.getSolution()
            shares = np.array(solution.col_value[: len(bids.values)]).clip(0, 1)
            reduced_costs = np.array(solution.col_dual[: len(bids.values)]).clip(0)
            self.regrets = reduced_costs + _BONUS_FOR_USE * (1 - shares)

    def step(self, size: int) -> bool:
        """Open so many losing bids, offer what HiGHS makes of them, and say whether it finished in time."""
        winning, prices = self._incumbent()
        if self.random.random() < 0.5:
            ranks = self.regrets - self.random.gumbel(scale=_NOISE, size=len(winning))
        else:
            ranks = self._distances_from_a_random_item(winning)
        opened = np.zeros(len(winning), dtype=bool)
        opened[np.argsort(np.where(winning, np.inf, ranks))[:size]] = True
        mip = self._sub_mip(winning, prices, opened)
        status = highs.run(mip, min(_SECONDS_A_STEP, self.goal.limits.remaining))
        if (solution := mip.getSolution()).value_valid:
            suggested = np.array(solution.col_value[: len(winning)]) > 0.5
            if (suggested != winning).any():
                self.goal.offer(np.flatnonzero(suggested))
        return status != "unknown"

    def _incumbent(self) -> tuple[Mask, Floats]:
        """The winning bids and the prices of the best outcome. An item that is not on offer is at its cap."""
        goal, model = self.goal, self.model
        outcome: Any = goal.incumbent.outcome
        if outcome is None:
            return np.zeros(len(self.offers), dtype=bool), model.caps
        winning = np.array([outcome.allocation.get(name) == bundle for name, bundle in self.offers])
        prices = model.caps.copy()
        for item, name in enumerate(goal.item_names):
            if (price := outcome.prices.get(name)) is not None:
                prices[item] = min(price * goal.value_scale, int(goal.bids.caps[item])) / model.unit
        return winning, prices

    def _distances_from_a_random_item(self, winning: Mask) -> Floats:
        """By bid, the length of the shortest chain of conflicts that leads to it. Likely bids are short."""
        bids = self.goal.bids
        lengths = _LEAST_HOP + ~winning * self.regrets * self.random.lognormal(0, 0.5, len(winning))
        to_item = np.full(len(bids.caps), np.inf)
        to_item[self.random.integers(len(to_item))] = 0
        for _ in range(_MOST_HOPS):
            by_items = np.minimum.reduceat(to_item[bids.items], bids.first_item[:-1])
            # A winner who is pushed out turns to her other bids.
            to_buyer = np.minimum.reduceat(np.where(winning, by_items, np.inf), bids.first_bid[:-1])
            to_bid: Floats = np.minimum(by_items, to_buyer[bids.buyer]) + lengths
            np.minimum.at(to_item, bids.items, to_bid[self.bid_of])
        return to_bid

    def _sub_mip(self, winning: Mask, prices: Floats, opened: Mask) -> Any:
        """The model in which only the opened bids, the winners in their way and their items may change."""
        bids, model = self.goal.bids, self.model
        shares_an_item = bids.sums(self._items_in(opened).astype(np.int64)) > 0
        in_the_way = winning & (shares_an_item | np.isin(bids.buyer, bids.buyer[opened]))
        may_move = self._items_in(opened | in_the_way)
        lower = np.concatenate(
            [winning & ~in_the_way & ~opened, 0 * model.tops, np.where(may_move, 0, prices)]
        )
        upper = np.concatenate([winning | opened, model.tops, np.where(may_move, model.caps, prices)])
        mip = highs.new_mip(model.lp, whole_columns=len(winning))
        highs.set_bounds(mip, lower, upper)
        highs.suggest(mip, winning.astype(float))
        return mip

    def _items_in(self, chosen: Mask) -> Mask:
        return np.bincount(self.goal.bids.items, chosen[self.bid_of]) > 0
