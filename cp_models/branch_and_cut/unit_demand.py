"""Best market envy-free revenue from unit-demand buyers, all admitted, in single or unlimited supply.

A sale has two columns: one at the buyer's full value, and its twin at the lower bound on the item's price. A
convex combination of the two is a sale at a price in between, so the model needs no price variables and no
big-M constants. Envy enters through the cuts of `mixing`, which hold in every stable outcome. Some optimum
respects the lower bounds (see `UnitDemandGoal`), so the LP bounds the optimum.
"""

import time
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from cp_models.branch_and_cut.mixing import Mixing, Sale, Separator
from cp_models.branch_and_cut.model import TOLERANCE, Model
from cp_models.branch_and_cut.relaxation import Cut, Relaxation
from cp_models.lp.highs import Floats, Indices, Mask
from cp_models.pricing.unit_demand import choices_at, equilibrium_on
from cp_models.search.incumbent import Incumbent
from cp_models.search.unit_demand_goal import UnitDemandGoal
from markets.assignment import NOTHING, Integers
from markets.market import Market
from runtime.limits import Limits

# The share of the time that goes to rounding.
_ROUNDING = 0.2


class UnitDemandModel(UnitDemandGoal, Model):
    """The formulation whose choices are sales of one item to one buyer."""

    cut_rounds_below_root = 2
    allows_low_accuracy = True

    def __init__(self, market: Market, scale: int, incumbent: Incumbent, limits: Limits) -> None:
        UnitDemandGoal.__init__(self, market, scale, incumbent, limits)
        self.tried: set[bytes] = set()
        self.next_rounding = 0.0
        # For each item that has them, the items that every buyer values alike, itself included.
        self.alike: dict[int, list[int]] = {}
        self.sales = self._useful_sales(self.wanted)
        self.separator = Separator(self.sales, self.wanted)
        self._build()

    def __setstate__(self, state: dict[str, Any]) -> None:
        super().__setstate__({**state, "next_rounding": 0.0})

    def _useful_sales(self, wanted: Sequence[Mapping[int, int]]) -> list[Sale]:
        room, weights = self.trivial_bound - self.cutoff, self.buyer_weights.tolist()
        item_cliques = self.market.single_supply
        return [
            Sale(buyer, item, value, (buyer, len(wanted) + item) if item_cliques else (buyer,))
            for buyer, item_values in enumerate(wanted)
            for item, value in item_values.items()
            if value >= self.floors[item] and weights[buyer] * (self.tops[buyer] - value) <= room
        ]

    def _build(self) -> None:
        """Columns: sales, one idle choice for each decision, the sales' twins, and each buyer's utility."""
        sales, (buyers, items) = self.sales, self.values.shape
        idle = buyers + items if self.market.single_supply else buyers
        decisions = [[*self.separator.members.get(clique, ()), len(sales) + clique] for clique in range(idle)]
        weights = self.buyer_weights.tolist()
        objective = [weights[sale.buyer] * sale.value for sale in sales] + [0] * idle
        Model.__init__(self, decisions, objective, range(len(sales)))
        self.first_utility = self.choices + len(sales)
        self.spans = [sale.value - self.floors[sale.item] for sale in sales]
        equations = [
            (dict.fromkeys([*decision, *(self.choices + e for e in decision[:-1])], 1), 1)
            for decision in decisions
        ]
        for buyer in range(buyers):
            shares = {self.choices + e: self.spans[e] for e in decisions[buyer][:-1]}
            equations.append(({**shares, self.first_utility + buyer: -max(1, self.tops[buyer])}, 0))
        floors = [weights[sale.buyer] * self.floors[sale.item] for sale in sales]
        self.relaxation = Relaxation(objective + floors + [0] * buyers, equations)
        self.buyer_of = np.array([sale.buyer for sale in sales], dtype=np.intp)
        self.item_of = np.array([sale.item for sale in sales], dtype=np.intp)

    def enable_uncertified_cuts(self) -> None:
        """Switch on orbital branching, by finding the items that every buyer values alike."""
        groups: dict[bytes, list[int]] = {}
        for item, column in enumerate(self.values.T if self.market.single_supply else ()):
            groups.setdefault(column.tobytes(), []).append(item)
        self.alike = {item: group for group in groups.values() if len(group) > 1 for item in group}

    def orbit(self, choice: int, closed: Mask) -> Indices:
        """Return the same buyer's sales of all items that are valued alike and not yet assigned."""
        buyers, decision = len(self.values), self.decisions_of[choice][-1]
        unsettled = [
            other
            for item in self.alike.get(decision - buyers, ())
            if (~closed[self.decisions[other := buyers + item]]).sum() > 1
        ]
        if decision not in unsettled:
            return np.array([choice])
        # Their decisions list the same buyers in the same order.
        position = self.decisions[decision].tolist().index(choice)
        return np.array([self.decisions[other][position] for other in unsettled])

    def _shares_and_utilities(self, point: Floats) -> tuple[Floats, Floats]:
        return self.shares(point)[: len(self.sales)], point[self.choices : self.first_utility] * self.spans

    def cuts(self, point: Floats) -> Sequence[Cut]:
        """Separate at most one mixing cut for each buyer."""
        noise = self.relaxation.tolerance
        x, u = self._shares_and_utilities(np.where(point > noise, point, 0))
        utilities = (point[self.first_utility :] + noise) * self.tops
        violated = self.separator.violated(x.tolist(), u.tolist(), utilities.tolist())
        return [Cut((self._row(cut), 0), cut) for cut in violated]

    def _row(self, cut: Mixing) -> dict[int, int]:
        row = {self.first_utility + cut.buyer: -self.tops[cut.buyer]}
        for sale, weight in cut.weights.items():
            row[sale] = row[self.choices + sale] = weight
        for sale in cut.with_utility:
            row[self.choices + sale] += self.spans[sale]
        return row

    def try_allocation(self, taken: Mask) -> None:
        """Offer the incumbent these sales at their highest stable prices."""
        item_of = np.full(len(self.values), NOTHING)
        made = taken[: len(self.sales)]
        item_of[self.buyer_of[made]] = self.item_of[made]
        self.offer(item_of)

    def _offer_only(self, offered: Mask) -> None:
        if offered.tobytes() not in self.tried:
            self.tried.add(offered.tobytes())
            self.offer(equilibrium_on(self.values, offered))

    def round(self, point: Floats) -> None:
        """Round the point at one half, unless rounding has used up its share of the time."""
        if (started := time.monotonic()) < self.next_rounding:
            return
        self._round_at(point, 0.5)
        self.next_rounding = started + (time.monotonic() - started) / _ROUNDING

    def _round_at(self, point: Floats, least_share: float) -> None:
        """Keep the sales, or in single supply the items, that have this share."""
        if self.market.single_supply:
            self._offer_only(point[self.choices - self.values.shape[1] : self.choices] < 1 - least_share)
        else:
            self.offer(choices_at(self.values, self._prices_near(point, least_share)))

    def _prices_near(self, point: Floats, least_share: float) -> Integers:
        x, u = self._shares_and_utilities(point)
        made = x >= least_share - TOLERANCE
        prices = np.full(self.values.shape[1], self.values.max() + 1)
        paid = self.values[self.buyer_of[made], self.item_of[made]] - u[made] / x[made]
        np.minimum.at(prices, self.item_of[made], np.floor(paid + 0.01).astype(np.int64).clip(0))
        return prices

    def explore(self, point: Floats, limits: Limits) -> Iterator[None]:
        """Round the point at several thresholds, yielding after each."""
        for share in (0.5, 0.3, 0.9):
            self._round_at(point, share)
            yield
