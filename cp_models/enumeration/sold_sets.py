"""Market envy-freeness and equilibria: a search over what is sold, and over who is admitted.

What is sold is in Walrasian equilibrium among the admitted buyers. So its prices support every allocation of
it that has the best welfare, and pricing any one of those settles it, however many are tied.

A dynamic program gives the best welfare of every vector of copies. In an equilibrium a copy costs at most the
welfare that is lost without it, and these marginal values add up to a bound on the revenue (`_candidates`).
The vectors are priced exactly in falling order of that bound, until it meets the incumbent.
"""

import math
import time
from collections import Counter
from collections.abc import Iterator, Mapping
from fractions import Fraction
from operator import itemgetter
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cp_models.presolve.structure import SETS_TO_SELL
from cp_models.pricing.allocation import price_allocation
from cp_models.search.incumbent import Incumbent
from markets.market import Market
from markets.money import common_denominator, scaled
from markets.problem import Problem, Solution
from markets.valuations import Bundle, Valuation
from runtime.limits import Limits

# The best welfare for each vector of copies. With preselection, further axes count the admitted buyers of
# each kind.
Table = NDArray[Any]
# An index into a table. It begins with a number of copies for each item.
Place = tuple[int, ...]
_SECONDS_PER_REPORT = 0.2
# Python's own integers take so many times the room and the time of 64-bit ones.
_COST_OF_LONG_INTEGERS = 16


class _Kind(NamedTuple):
    """Buyers who are alike. `tables` has the welfare of the earlier kinds with 0, 1, … of them."""

    names: list[str]
    bids: Mapping[Bundle, int]
    tables: list[Table]


class SoldSetSearch:
    """A search that can be stopped and resumed. Look at the table's `size` before a `run` fills it."""

    def __init__(self, market: Market, problem: Problem) -> None:
        SETS_TO_SELL.require(market, problem)
        self.market, self.problem = market, problem
        self.incumbent = Incumbent(market, problem, "sold-sets")
        self.for_revenue = self.incumbent.objective.counts_payments
        self.must_clear = problem.stability.must_clear
        self.preselects = problem.preselection and not problem.ignores_stability
        bids = {name: _useful_bids(market, valuation) for name, valuation in market.buyers.items()}
        self.scale = common_denominator(value for bid_list in bids.values() for value in bid_list.values())
        kinds: dict[frozenset[tuple[Bundle, int]], _Kind] = {}
        for name, bid_list in filter(itemgetter(1), bids.items()):
            whole = {bundle: scaled(value, self.scale) for bundle, value in bid_list.items()}
            kinds.setdefault(frozenset(whole.items()), _Kind([], whole, [])).names.append(name)
        self.kinds = list(kinds.values())
        bidders = Counter(item for bid_list in bids.values() for item in frozenset().union(*bid_list))
        self.most_sold = [min(market.copies(item) or bidders[item], bidders[item]) for item in market.items]
        most = sum(max(kind.bids.values(), default=0) * len(kind.names) for kind in self.kinds)
        self.is_long = most * (sum(self.most_sold) + 1) >= 2**63
        self.table: Table | None = None
        # Pairs of a bound and a flat place in the table, the highest last.
        self.pending: list[tuple[int, int]] | None = None

    @property
    def size(self) -> int:
        """About how many 64-bit entries the tables take."""
        groups = (
            math.prod(len(kind.names) + 1 for kind in self.kinds)
            if self.preselects
            else len(self.market.buyers)
        )
        # Where copies can be withheld as well, every place is a candidate, which takes several more arrays.
        if self.preselects and not self.must_clear:
            groups *= 4
        supply_vectors = math.prod(copies + 1 for copies in self.most_sold)
        return groups * supply_vectors * (_COST_OF_LONG_INTEGERS if self.is_long else 1)

    def run(self, limits: Limits, start: Solution | None = None) -> Iterator[Solution]:
        """Yield ever better solutions, resuming where the last run ended."""
        self.incumbent.offer(start.outcome if start else None)
        if (table := self._filled(limits)) is None:
            return
        if self.pending is None:
            self.pending = self._candidates(table)
        reported = -math.inf
        while self.pending and self.pending[-1][0] > self._to_beat:
            if limits.expired or time.monotonic() > reported + _SECONDS_PER_REPORT:
                yield self.incumbent.under(Fraction(self.pending[-1][0], self.scale))
                reported = time.monotonic()
            if limits.expired:
                return
            self._try(table, tuple(map(int, np.unravel_index(self.pending.pop()[1], table.shape))))
        yield self.incumbent.proved()

    @property
    def _to_beat(self) -> Fraction | int:
        return -1 if self.incumbent.value is None else self.incumbent.value * self.scale

    def _filled(self, limits: Limits) -> Table | None:
        """The table for all buyers, or None if the time runs out first."""
        if self.table is None:
            self.table = np.zeros(
                [copies + 1 for copies in self.most_sold], object if self.is_long else np.int64
            )
        for names, bids, tables in self.kinds:
            if not tables:
                tables.append(self.table)
            while len(tables) <= len(names):
                if limits.expired:
                    return None
                tables.append(self._with_buyer(tables[-1], bids))
                if len(tables) > len(names):
                    self.table = np.stack(tables, axis=self.market.size) if self.preselects else tables[-1]
        return self.table

    def _with_buyer(self, before: Table, bids: Mapping[Bundle, int]) -> Table:
        after, items = before.copy(), self.market.items
        for bundle, value in bids.items():
            with_it = after[tuple(slice(1 if item in bundle else 0, None) for item in items)]
            without = before[tuple(slice(-1 if item in bundle else None) for item in items)]
            np.maximum(with_it, without + value, out=with_it)
        return after

    def _candidates(self, table: Table) -> list[tuple[int, int]]:
        """List the places of the table that could be an equilibrium, each with its bound, the highest last.

        A copy costs at most the welfare lost without it, and at least the welfare gained with one more. A
        place where a copy or a buyer adds no welfare is skipped, since the same prices earn as much without.
        Under `we` no copy is withheld, so only the places of the whole supply count.
        """
        welfare, items = table.ravel(), self.market.size
        if self.problem.ignores_stability:
            return [(int(welfare[-1]), table.size - 1)]
        withholds = not self.must_clear
        places = np.arange(0 if withholds else table.size - math.prod(table.shape[items:]), table.size)
        revenue_bounds = 0 * welfare[places]
        for axis, length in enumerate(table.shape):
            step = math.prod(table.shape[axis + 1 :])
            count = places // step % length
            lost = welfare[places] - welfare[places - step * (count > 0)]
            possible = lost > 0
            if axis < items:
                gained = welfare[places + step * (count < length - 1)] - welfare[places]
                possible = (possible & (lost >= gained)) | (not withholds)
                if withholds or self.most_sold[axis] == self.market.copies(self.market.items[axis]):
                    revenue_bounds += count * lost
            places, revenue_bounds = places[possible | (count == 0)], revenue_bounds[possible | (count == 0)]
        bounds = np.minimum(welfare[places], revenue_bounds) if self.for_revenue else welfare[places]
        return sorted(zip(bounds.tolist(), places.tolist(), strict=True))

    def _try(self, table: Table, place: Place) -> None:
        """Price the best allocation of a place, unless its bundles' marginal welfare cannot beat the
        incumbent.
        """
        allocation = self._best_allocation(place)
        most_paid = sum(
            int(table[place] - table[self._less(place, bundle)]) for bundle in allocation.values()
        )
        if not self.for_revenue or most_paid > self._to_beat:
            self.incumbent.offer(price_allocation(self.market, self.problem, allocation).outcome)

    def _best_allocation(self, place: Place) -> dict[str, Bundle]:
        allocation, items = {}, self.market.size
        for names, bids, tables in reversed(self.kinds):
            admitted = place[items] if self.preselects else len(names)
            place = place[:items] + place[items + 1 :]
            for at in reversed(range(admitted)):
                before, reached = tables[at], tables[at + 1][place]
                for bundle, value in bids.items() if before[place] < reached else ():
                    if min(left := self._less(place, bundle)) >= 0 and before[left] + value == reached:
                        allocation[names[at]], place = bundle, left
                        break
        return allocation

    def _less(self, place: Place, bundle: Bundle) -> Place:
        copies = (place[axis] - (item in bundle) for axis, item in enumerate(self.market.items))
        return (*copies, *place[self.market.size :])


def _useful_bids(market: Market, valuation: Valuation) -> Mapping[Bundle, Fraction]:
    """Return the buyer's bids or, if she has none, the bundles that lose value without any one item."""
    if (bids := valuation.bid_list()) is not None:
        return bids
    values = {bundle: valuation.value(bundle) for bundle in market.bundles()}
    return {
        bundle: value
        for bundle, value in values.items()
        if value and all(values[bundle - {item}] < value for item in bundle)
    }
