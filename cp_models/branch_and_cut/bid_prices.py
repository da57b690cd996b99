"""The best market envy-free prices for bids on bundles, in unlimited supply or with copies.

The relaxation has a column for each bid, utility and price. Envy, the link between what a buyer pays and
the prices, and what she would pay for one item enter as cuts. The README proves each family.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from cp_models.branch_and_cut.model import TOLERANCE, Model
from cp_models.branch_and_cut.relaxation import Cut, Relaxation, Row
from cp_models.lp.highs import Floats, Mask
from cp_models.search.bid_goal import BidGoal
from cp_models.search.incumbent import Incumbent
from cp_models.search.pseudo_costs import Candidates, PseudoCosts
from cp_models.sparse import owners, starts
from markets.assignment import Integers
from markets.market import Market
from markets.problem import Problem
from runtime.limits import Limits

# Most nodes need many of the same cuts, so they are kept for longer than usual.
_IDLE_SOLVES = 25
# With fewer buyers, nodes are quick and the search soon reaches leaves. Deep cuts only delay it.
_MANY_BUYERS = 64
# For branching, no choice counts as nearer than this share of its buyer's top value.
_NEAREST = 1e-4
# In limited supply others want the same copies. So a share that must move counts too, at this part of it.
_CONTESTED = 0.1


class Envy(NamedTuple):
    """The buyer of this bid keeps at least what the bid would leave her."""

    bid: int


class Payment(NamedTuple):
    """The buyer pays at least the prices of those of these items that she takes."""

    buyer: int
    items: Sequence[int]


class Margin(NamedTuple):
    """The item costs at most its margin in the bid that the buyer takes, if it is in that bid."""

    buyer: int
    item: int


class BidPriceModel(BidGoal, Model):
    """Columns: each bid, each buyer losing, her utility, each price, and each scarce item's spare copies."""

    cut_rounds_below_root = 1
    plunging = 0.25
    # Envy and payments are the model itself, and the bound only starts to fall once both are there.
    stall = -np.inf

    def __init__(self, market: Market, problem: Problem, incumbent: Incumbent, limits: Limits) -> None:
        BidGoal.__init__(self, market, problem, incumbent, limits)
        bids, buyers = self.bids, len(self.names)
        self.first_loser = len(bids.values)
        decisions = [[*range(*bids.first_bid[i : i + 2]), self.first_loser + i] for i in range(buyers)]
        gains = (bids.values * bids.weights[bids.buyer] * self.resolution).tolist() + [0] * buyers
        Model.__init__(self, decisions, gains, ())
        self.first_utility, self.first_price = self.choices, self.choices + buyers
        self.chooser = np.concatenate([bids.buyer, np.arange(buyers)])
        self.bid_of = owners(bids.first_item)

        # A wish is a buyer's interest in an item. Each item of each bid belongs to one.
        wishes, self.wish_of = np.unique(
            bids.buyer[self.bid_of] * len(bids.caps) + bids.items, return_inverse=True
        )
        self.wisher, self.wished = np.divmod(wishes, len(bids.caps))
        self.first_wish = starts(np.bincount(self.wisher))

        stocks, for_revenue = list(self._stocks()), problem.objective.counts_payments
        self.scarce_copies = [copies for _, copies in stocks]
        utility_gains = -self.tops * bids.weights * self.resolution * for_revenue
        # Under revenue, the objective itself keeps the utilities down.
        first_capped = self.first_price if for_revenue else self.first_utility
        self.relaxation = Relaxation(
            gains + utility_gains.tolist() + [0] * (len(bids.caps) + len(stocks)),
            [(dict.fromkeys(decision, 1), 1) for decision in decisions] + stocks,
            capped=range(first_capped, self.first_price + len(bids.caps)),
            scale=self._multiplier_scale(),
            idle_solves=_IDLE_SOLVES,
        )

    def enable_uncertified_cuts(self) -> None:
        amounts = len(self.names) + len(self.item_names)
        self.steps = np.array([1] * self.choices + [0] * amounts + self.scarce_copies)
        self.gomory_below_root = len(self.names) >= _MANY_BUYERS

    def _stocks(self) -> Iterator[Row]:
        spare = self.first_price + len(self.item_names)
        for item, wishes in enumerate(np.bincount(self.wished).tolist()):
            if (copies := self.market.copies(self.item_names[item]) or wishes) < wishes:
                holders = self.bid_of[self.bids.items == item].tolist()
                yield {**dict.fromkeys(holders, 1), spare: copies}, copies
                spare += 1

    def _multiplier_scale(self) -> int:
        """Rounding a multiplier then changes the bound by about 2⁻³² of the top values."""
        return 1 << max(4, 33 + int(self.tops.max()).bit_length() - self.first_bound.bit_length())

    def prices(self, point: Floats) -> Floats:
        prices: Floats = point[self.first_price :][: len(self.bids.caps)].clip(0) * self.bids.caps
        return prices

    def _utilities(self, point: Floats) -> Floats:
        return point[self.first_utility : self.first_price] * self.tops

    def cuts(self, point: Floats) -> Sequence[Cut]:
        bids, prices = self.bids, self.prices(point)
        utilities, noise = self._utilities(point), TOLERANCE * self.tops

        admitted = 1 - point[self.first_loser + bids.buyer] if self.problem.preselection else 1
        tempting = bids.values * admitted - bids.sums(prices)
        best = bids.best(tempting)
        envy = [Envy(bid) for bid in best[tempting[best] > utilities + noise].tolist()]

        wish_shares = np.bincount(self.wish_of, point[self.bid_of])
        taken = prices[self.wished] - bids.caps[self.wished] * (1 - wish_shares)
        paid = np.add.reduceat(point[: self.first_loser] * bids.values, bids.first_bid[:-1]) - utilities
        short = np.add.reduceat(taken.clip(0), self.first_wish[:-1]) > paid + noise
        payments = []
        for buyer in np.flatnonzero(short).tolist():
            own = slice(*self.first_wish[buyer : buyer + 2])
            payments.append(Payment(buyer, self.wished[own][taken[own] > 0].tolist()))
        return [
            *(Cut(self._envy_row(cut), cut) for cut in envy),
            *(Cut(self._payment_row(cut), cut) for cut in payments),
            *self._margin_cuts(point, taken),
        ]

    def _margin_cuts(self, point: Floats, taken: Floats) -> Iterator[Cut]:
        """For each item, of the buyer whose margins lie furthest below what she has `taken` of its price."""
        caps = self.bids.caps
        excess = taken - np.bincount(self.wish_of, point[self.bid_of] * self.margins)
        violated = np.flatnonzero(excess > TOLERANCE * caps[self.wished])
        rising = violated[np.argsort(excess[violated])]
        for item, wish in dict(zip(self.wished[rising].tolist(), rising.tolist(), strict=True)).items():
            own = np.flatnonzero(self.wish_of == wish)
            row = dict(zip(self.bid_of[own].tolist(), (caps[item] - self.margins[own]).tolist(), strict=True))
            row |= self._price_terms([item], 1)
            yield Cut((row, int(caps[item])), Margin(int(self.wisher[wish]), item))

    def _price_terms(self, items: Integers | Sequence[int], sign: int) -> dict[int, int]:
        return {self.first_price + int(item): sign * int(self.bids.caps[item]) for item in items}

    def _envy_row(self, cut: Envy) -> Row:
        buyer, value = int(self.bids.buyer[cut.bid]), int(self.bids.values[cut.bid])
        row = self._price_terms(self.bids.items_of(cut.bid), -1)
        row[self.first_utility + buyer] = -int(self.tops[buyer])
        if self.problem.preselection:
            row[self.first_loser + buyer] = -value
        return row, -value

    def _payment_row(self, cut: Payment) -> Row:
        bids, (first, last) = self.bids, self.bids.first_bid[cut.buyer : cut.buyer + 2]
        caps = np.zeros_like(bids.caps)
        caps[cut.items] = bids.caps[cut.items]
        ends = bids.first_item[first : last + 1]
        inside = np.add.reduceat(caps[bids.items[ends[0] : ends[-1]]], ends[:-1] - ends[0])
        row = dict(zip(range(first, last), (inside - bids.values[first:last]).tolist(), strict=True))
        row |= self._price_terms(cut.items, 1)
        row[self.first_utility + cut.buyer] = int(self.tops[cut.buyer])
        return row, int(caps.sum())

    def try_allocation(self, taken: Mask) -> None:
        self.offer(np.flatnonzero(taken[: self.first_loser]))

    def round(self, point: Floats) -> None:
        self.offer_prices(self.prices(point))

    def needs_cuts(self, point: Floats) -> bool:
        return self.is_integral(point)

    def new_pseudo_costs(self) -> PseudoCosts:
        return PseudoCosts(np.ones(len(self.names)))

    def candidates(self, point: Floats, closed: Mask, fractional: Mask) -> Candidates:
        """Each buyer's leading fractional choice. Most bids are never branched on, so buyers are the keys.

        A choice is as far away as its value is below hers, plus what it leaves her less than her utility.
        """
        bids, chooser, nothing = self.bids, self.chooser, np.zeros(len(self.names))
        shares, values = point[: self.choices], np.concatenate([bids.values, nothing])
        kept = values - np.concatenate([bids.sums(self.prices(point)), nothing])
        below = np.bincount(chooser, shares * values)[chooser] - values
        distances = below.clip(0) + (self._utilities(point)[chooser] - kept).clip(0)

        rising = np.flatnonzero(fractional)[np.argsort(shares[fractional])]
        leading = dict(zip(chooser[rising].tolist(), rising.tolist(), strict=True))
        buyers, choices = np.array(list(leading)), np.array(list(leading.values()))
        others, to_another = ~closed, 1.0 * self.tops
        others[choices] = False
        np.minimum.at(to_another, chooser[others], distances[others])
        contested = np.array([shares[choices], 1 - shares[choices]]) * bool(self.scarce_copies)
        apart = np.array([to_another[buyers], distances[choices]])
        apart += (_NEAREST + _CONTESTED * contested) * self.tops[buyers]
        return Candidates(choices, buyers, apart * bids.weights[buyers] * self.resolution)
