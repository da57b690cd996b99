"""A market of bids on bundles as integer arrays, for the searches for market envy-free prices."""

from typing import NamedTuple

import numpy as np

from cp_models.lp.highs import Floats
from cp_models.presolve.weights import weights_for_bids
from cp_models.pricing.allocation import price_allocation
from cp_models.search.best_first import Goal
from cp_models.search.incumbent import Incumbent
from cp_models.sparse import owners, starts
from markets.assignment import NOTHING, Integers
from markets.market import Market
from markets.money import common_denominator, scaled
from markets.problem import Problem
from runtime.limits import Limits

# Bounds are counted so finely that the top values add up to about this.
_FINE_TOTAL = 2**42
# A multiple of 1 to 16. Where there is room for it, most ties can be shown without fractions.
_SMALL_DENOMINATORS = 720_720
# Past this total, rounded duals cannot tell one unit of welfare from the next.
_LARGEST_WHOLE = 2**24
# Floats that differ by less than this share of the values at stake are taken for a tie.
_TIE = 1e-8
# Past this much work or memory, one buyer's bids are not compared, and her margins are her values.
_MAX_COMPARISONS, _MAX_ENTRIES = 500_000_000, 10_000_000


class Bids(NamedTuple):
    """Flat arrays, which compiled loops can read too. Values and weights are scaled to integers.

    Buyer i has the bids from `first_bid[i]` up to `first_bid[i + 1]`, and bid b has the `items` from
    `first_item[b]` up to `first_item[b + 1]`. Every buyer has a bid, and every item is in one.
    """

    first_bid: Integers
    weights: Integers
    buyer: Integers
    values: Integers
    first_item: Integers
    items: Integers
    # By item: an upper bound on its price that loses no revenue. `_margins` says why.
    caps: Integers

    def sums(self, by_item: Floats | Integers) -> Floats:
        """Sum an amount over the items of each bid."""
        sums: Floats = np.add.reduceat(by_item[self.items], self.first_item[:-1])
        return sums

    def best(self, by_bid: Floats | Integers) -> Integers:
        """Return each buyer's first bid with the highest amount."""
        highest = np.maximum.reduceat(by_bid, self.first_bid[:-1])
        at_highest = np.where(by_bid == highest[self.buyer], np.arange(len(by_bid)), len(by_bid))
        best: Integers = np.minimum.reduceat(at_highest, self.first_bid[:-1])
        return best

    def items_of(self, bid: int) -> Integers:
        """Return the numbers of the bid's items."""
        return self.items[self.first_item[bid] : self.first_item[bid + 1]]


class BidGoal(Goal):
    """The goal of a search on bids. Its `offer` methods price a candidate exactly before it counts.

    The best prices are rational, so revenue is not whole, and its bounds are rounded up. Weighted values,
    times `resolution`, are in units of 1/`scale`.
    """

    def __init__(self, market: Market, problem: Problem, incumbent: Incumbent, limits: Limits) -> None:
        self.market, self.problem, self.incumbent, self.limits = market, problem, incumbent, limits
        lists = {
            name: listed for name, valuation in market.buyers.items() if (listed := valuation.bid_list())
        }
        self.names, self.bundles = list(lists), [bundle for bid_list in lists.values() for bundle in bid_list]
        wanted = frozenset().union(*self.bundles)
        self.item_names = [item for item in market.items if item in wanted]
        position = {item: index for index, item in enumerate(self.item_names)}

        values = [value for bid_list in lists.values() for value in bid_list.values()]
        self.value_scale, (weights, weight_scale) = common_denominator(values), weights_for_bids(market)
        first_bid = starts(np.array([len(bid_list) for bid_list in lists.values()]))
        bids = Bids(
            first_bid,
            weights=np.array([weights[name] for name in lists]),
            buyer=owners(first_bid),
            values=np.array([scaled(value, self.value_scale) for value in values]),
            first_item=starts(np.array(list(map(len, self.bundles)))),
            items=np.array([j for bundle in self.bundles for j in sorted(map(position.__getitem__, bundle))]),
            caps=np.ones(len(position), dtype=np.int64),
        )
        self.margins = _margins(bids)
        np.maximum.at(bids.caps, bids.items, self.margins)
        self.bids, self.tops = bids, bids.values[bids.best(bids.values)]

        total = int(self.tops @ bids.weights)
        self.whole = problem.objective.counts_values and total <= _LARGEST_WHOLE
        self.resolution = 1 if self.whole else max(1, _FINE_TOTAL // total)
        if self.resolution >= _SMALL_DENOMINATORS:
            self.resolution -= self.resolution % _SMALL_DENOMINATORS
        self.scale = self.value_scale * weight_scale * self.resolution
        self.trivial_bound = total * self.resolution
        self.priced: set[bytes] = set()

    def choices_at(self, prices: Floats) -> Integers:
        """Each buyer's bid, or NOTHING, if supply were unlimited. Near ties go to the dearer bundle."""
        bids = self.bids
        costs = bids.sums(prices)
        chosen = bids.best(appeal := bids.values - costs * (1 - 10 * _TIE))
        return np.where(appeal[chosen] >= 0, chosen, NOTHING)

    def offer_prices(self, prices: Floats) -> None:
        """Offer what the buyers choose at these prices, if that seems better."""
        chosen = self.choices_at(prices)
        revenue = np.where(chosen == NOTHING, 0, self.bids.sums(prices)[chosen]) @ self.bids.weights
        self.offer_if_better(chosen[chosen != NOTHING], float(revenue))

    def offer_if_better(self, winning: Integers, revenue: float) -> None:
        """`revenue` is what floats say that these bids earn, in scaled weights times scaled values."""
        if revenue * self.resolution > self.cutoff * (1 + _TIE):
            self.offer(winning)

    def offer(self, winning: Integers) -> None:
        """Offer the incumbent these bids at their best prices, which are found exactly."""
        if winning.tobytes() not in self.priced and self._fits_the_supply(winning):
            allocation = {self.names[self.bids.buyer[bid]]: self.bundles[bid] for bid in winning}
            self.incumbent.offer(price_allocation(self.market, self.problem, allocation).outcome)
            self.priced.add(winning.tobytes())

    def _fits_the_supply(self, winning: Integers) -> bool:
        if self.market.supply == "unlimited":
            return True
        sold = self.bids.items[np.isin(owners(self.bids.first_item), winning)]
        counts = np.bincount(sold, minlength=len(self.item_names)).tolist()
        return all(n <= (self.market.copies(j) or n) for j, n in zip(self.item_names, counts, strict=True))


def _margins(bids: Bids) -> Integers:
    """Compute the margin of each item of each bid: its value, less her best bid among its other items.

    A buyer would rather take that smaller bid than pay more for the item. So a sold item costs at most its
    highest margin, and an unsold item tempts nobody at that price.
    """
    bid_of = owners(bids.first_item)
    margins: Integers = bids.values[bid_of]
    for buyer in np.flatnonzero(np.diff(bids.first_bid) > 1):
        first, last = bids.first_bid[buyer : buyer + 2]
        entries = slice(bids.first_item[first], bids.first_item[last])
        rows, (wanted, columns) = bid_of[entries] - first, np.unique(bids.items[entries], return_inverse=True)
        if (last - first) ** 2 * len(wanted) > _MAX_COMPARISONS:
            continue
        holds = np.zeros((last - first, len(wanted)), dtype=bool)
        holds[rows, columns] = True
        larger, smaller = np.nonzero(~(~holds @ holds.T))
        if len(larger) * len(wanted) > _MAX_ENTRIES:
            continue
        without = np.zeros(holds.shape, dtype=np.int64)
        np.maximum.at(without, larger, bids.values[first + smaller, None] * ~holds[smaller])
        margins[entries] -= without[rows, columns]
    return margins
