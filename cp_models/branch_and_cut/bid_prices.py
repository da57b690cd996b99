"""The best market envy-free prices for bids on bundles, in unlimited supply or with copies.

The relaxation has a column for each bid, utility and price, and counts revenue as welfare less the utilities.
Three families of cuts tie these together: `Envy`, `Payment` and `Margin`. Each holds in every stable outcome
whose prices are within `Bids.caps`, and some optimum is one of those. So the LP bounds the optimum, whichever
cuts it has. README.md proves each family.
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
    """The formulation with prices.

    Its columns are each bid, each buyer's losing, her utility, each price, and each scarce item's spare
    copies. All are scaled to lie in [0, 1].
    """

    cut_rounds_below_root = 1
    plunging = 0.25
    # Envy and payments are the model itself, and the bound only starts to fall once both are there.
    stall = -np.inf

    def __init__(self, market: Market, problem: Problem, incumbent: Incumbent, limits: Limits) -> None:
        BidGoal.__init__(self, market, problem, incumbent, limits)
        bids, buyers = self.bids, len(self.names)
        self.first_loser = len(bids.values)
        decisions = [[*range(*bids.first_bid[i : i + 2]), self.first_loser + i] for i in range(buyers)]
        objective = (bids.values * bids.weights[bids.buyer] * self.resolution).tolist() + [0] * buyers
        Model.__init__(self, decisions, objective, ())
        self.first_utility, self.first_price = self.choices, self.choices + buyers
        self.chooser = np.concatenate([bids.buyer, np.arange(buyers)])
        self.bid_of = owners(bids.first_item)

        # Number the pairs of a buyer and an item that she bids on. Each item of each bid belongs to one.
        pairs, self.pair_of = np.unique(
            bids.buyer[self.bid_of] * len(bids.caps) + bids.items, return_inverse=True
        )
        self.pair_buyer, self.pair_item = np.divmod(pairs, len(bids.caps))
        self.first_pair = starts(np.bincount(self.pair_buyer))

        supply_rows, for_revenue = list(self._supply_rows()), problem.objective.counts_payments
        self.scarce_copies = [copies for _, copies in supply_rows]
        utility_coefficients = -self.tops * bids.weights * self.resolution * for_revenue
        # Under revenue, the objective itself keeps the utilities down.
        first_capped = self.first_price if for_revenue else self.first_utility
        self.relaxation = Relaxation(
            objective + utility_coefficients.tolist() + [0] * (len(bids.caps) + len(supply_rows)),
            [(dict.fromkeys(decision, 1), 1) for decision in decisions] + supply_rows,
            capped=range(first_capped, self.first_price + len(bids.caps)),
            scale=self._multiplier_scale(),
            idle_solves=_IDLE_SOLVES,
        )

    def enable_uncertified_cuts(self) -> None:
        """Switch on Gomory's cuts, by saying which columns are integer."""
        amounts = len(self.names) + len(self.item_names)
        self.steps = np.array([1] * self.choices + [0] * amounts + self.scarce_copies)
        self.gomory_below_root = len(self.names) >= _MANY_BUYERS

    def _supply_rows(self) -> Iterator[Row]:
        """Yield a supply equation for each item that has fewer copies than bidders."""
        spare = self.first_price + len(self.item_names)
        for item, pairs in enumerate(np.bincount(self.pair_item).tolist()):
            if (copies := self.market.copies(self.item_names[item]) or pairs) < pairs:
                holders = self.bid_of[self.bids.items == item].tolist()
                yield {**dict.fromkeys(holders, 1), spare: copies}, copies
                spare += 1

    def _multiplier_scale(self) -> int:
        """Choose a scale at which rounding a multiplier changes the bound by about 2⁻³² of the top values."""
        return 1 << max(4, 33 + int(self.tops.max()).bit_length() - self.trivial_bound.bit_length())

    def prices(self, point: Floats) -> Floats:
        """Read the prices, in scaled money, from a point of the LP."""
        prices: Floats = point[self.first_price :][: len(self.bids.caps)].clip(0) * self.bids.caps
        return prices

    def _utilities(self, point: Floats) -> Floats:
        return point[self.first_utility : self.first_price] * self.tops

    def cuts(self, point: Floats) -> Sequence[Cut]:
        """Separate each buyer's most violated envy and payment cuts, and each item's margin cut."""
        bids, prices = self.bids, self.prices(point)
        utilities, noise = self._utilities(point), TOLERANCE * self.tops

        admitted = 1 - point[self.first_loser + bids.buyer] if self.problem.preselection else 1
        tempting = bids.values * admitted - bids.sums(prices)
        best = bids.best(tempting)
        envy = [Envy(bid) for bid in best[tempting[best] > utilities + noise].tolist()]

        pair_shares = np.bincount(self.pair_of, point[self.bid_of])
        taken = prices[self.pair_item] - bids.caps[self.pair_item] * (1 - pair_shares)
        paid = np.add.reduceat(point[: self.first_loser] * bids.values, bids.first_bid[:-1]) - utilities
        short = np.add.reduceat(taken.clip(0), self.first_pair[:-1]) > paid + noise
        payments = []
        for buyer in np.flatnonzero(short).tolist():
            her_pairs = slice(*self.first_pair[buyer : buyer + 2])
            payments.append(Payment(buyer, self.pair_item[her_pairs][taken[her_pairs] > 0].tolist()))
        return [
            *(Cut(self._envy_row(cut), cut) for cut in envy),
            *(Cut(self._payment_row(cut), cut) for cut in payments),
            *self._margin_cuts(point, taken),
        ]

    def _margin_cuts(self, point: Floats, taken: Floats) -> Iterator[Cut]:
        """Yield for each item the margin cut of the buyer who violates it most."""
        caps = self.bids.caps
        excess = taken - np.bincount(self.pair_of, point[self.bid_of] * self.margins)
        violated = np.flatnonzero(excess > TOLERANCE * caps[self.pair_item])
        rising = violated[np.argsort(excess[violated])]
        for item, pair in dict(zip(self.pair_item[rising].tolist(), rising.tolist(), strict=True)).items():
            entries = np.flatnonzero(self.pair_of == pair)
            row = dict(
                zip(self.bid_of[entries].tolist(), (caps[item] - self.margins[entries]).tolist(), strict=True)
            )
            row |= self._price_terms([item], 1)
            yield Cut((row, int(caps[item])), Margin(int(self.pair_buyer[pair]), item))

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
        """Price the bids that are taken exactly, and offer the outcome to the incumbent."""
        self.offer(np.flatnonzero(taken[: self.first_loser]))

    def round(self, point: Floats) -> None:
        """Let the buyers choose at the point's prices, and offer that if it seems better."""
        self.offer_prices(self.prices(point))

    def needs_cuts(self, point: Floats) -> bool:
        """Whether the point is integral, so that branching has no fractional choice to work on."""
        return self.is_integral(point)

    def new_pseudo_costs(self) -> PseudoCosts:
        """Keep pseudo-costs by buyer, since most bids are never branched on."""
        return PseudoCosts(np.ones(len(self.names)))

    def candidates(self, point: Floats, closed: Mask, fractional: Mask) -> Candidates:
        """Propose each buyer's largest fractional choice for branching.

        A choice's distance is how far its value is below her average in the point, plus how much less utility
        it leaves her.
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
