"""A primal heuristic that needs no solver: greedy set packing with local search, then stable prices."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from fractions import Fraction
from functools import partial
from itertools import accumulate, chain
from operator import itemgetter
from random import Random

from cp_models.presolve.structure import ADDITIVE, top_value
from markets.market import Market
from markets.money import ZERO, common_denominator, scaled, total
from markets.outcome import Outcome
from markets.premises import BUDGETS, ITEMS, NO_STABILITY, WEIGHTS, Buyers, Premises
from markets.problem import Problem, Solution
from markets.valuations import EMPTY, Bundle, Valuation
from markets.valuations.affordable import affordable_demand
from markets.valuations.base import cost

Allocation = Mapping[str, Bundle]
_MOVES_PER_REPORT = 100
# The local search ends after so many moves for each bid without a better allocation.
_PATIENCE = 10
# A move may lose this share of the value of the bid that it forces in.
_LOSS_ALLOWED = 0.15
_KNOWN_DEMAND = Buyers("values that are written out", lambda market, _: not market.has_functions)
_ADDITIVE_WITH_BUDGETS = Premises(["mef|aef/*/*"], ITEMS, ADDITIVE, [BUDGETS, WEIGHTS])
# An equilibrium among all buyers may not exist, and is no easier to find than the best one.
GREEDY_PREMISES = Premises(
    ["mef|aef/*/*", "we/*/preselect", NO_STABILITY], ITEMS, _KNOWN_DEMAND, [BUDGETS, WEIGHTS], grid=True
)


def greedy_outcomes(market: Market, problem: Problem) -> Iterator[Solution]:
    """Yield a first outcome at once, and then better allocations as the local search finds them.

    Empty solutions are yielded in between, so that the caller can pause the search. Outside its premises it
    yields nothing.
    """
    if not GREEDY_PREMISES.hold(market, problem):
        return
    for allocation in _Packing(market).ever_better():
        if allocation is None:
            outcome = None
        elif problem.ignores_stability:
            outcome = Outcome(allocation, dict.fromkeys(market.items, ZERO))
        else:
            outcome = _Sale(market, problem, allocation).stable()
            if market.budgets and _ADDITIVE_WITH_BUDGETS.hold(market, problem):
                outcome = max(outcome, _at_top_values(market), key=partial(problem.objective.of, market))
        yield Solution(outcome, method="greedy")


def _at_top_values(market: Market) -> Outcome:
    """Sell each item at its highest value to an additive buyer who has that value, while her budget lasts.

    Nobody can gain from any bundle, so nobody envies. Prices that spread a budget over a large bundle would
    be so low that everybody does.
    """
    left = dict(market.budgets)
    allocation: dict[str, list[str]] = defaultdict(list)
    values = {
        item: {name: valuation.value(frozenset([item])) for name, valuation in market.buyers.items()}
        for item in market.items
    }
    prices = {item: max(values[item].values()) for item in market.items}
    for item, price in sorted(prices.items(), key=itemgetter(1), reverse=True):
        takers = [name for name, value in values[item].items() if 0 < price == value <= left.get(name, value)]
        for name in takers[: market.copies(item)]:
            allocation[name].append(item)
            if name in left:
                left[name] -= price
    return Outcome(allocation, prices)


def _bids_of(market: Market, valuation: Valuation) -> Mapping[Bundle, Fraction]:
    """Return the buyer's bids. For a buyer without any, use the bundles that she demands at a few prices."""
    if (bids := valuation.bid_list()) is not None:
        return bids
    prices = (top_value(valuation) / 2**level for level in range(1, market.size.bit_length() + 3))
    demanded = (valuation.demand(dict.fromkeys(market.items, price)) for price in prices)
    return {bundle: valuation.value(bundle) for bundle in demanded if bundle}


class _Packing:
    """Set packing, in which a bid uses its buyer and its items. Bids are sorted by falling value / √size."""

    def __init__(self, market: Market) -> None:
        bids = [
            (name, bundle, value)
            for name, valuation in market.buyers.items()
            for bundle, value in _bids_of(market, valuation).items()
        ]
        scale = common_denominator(value for *_, value in bids)
        self.bids = [(name, bundle, scaled(value, scale)) for name, bundle, value in bids]
        self.bids.sort(key=lambda bid: math.log(len(bid[1])) / 2 - math.log(bid[2]))
        self.room = [market.copies(item) or len(market.buyers) for item in market.items]
        self.room += [1] * len(market.buyers)
        of_item = {item: index for index, item in enumerate(market.items)}
        of_buyer = {name: index for index, name in enumerate(market.buyers, market.size)}
        self.uses = [
            sorted([of_buyer[name], *map(of_item.__getitem__, bundle)]) for name, bundle, _ in self.bids
        ]
        self.holders: list[set[int]] = [set() for _ in self.room]
        self.full: set[int] = set()
        self.taken: set[int] = set()
        self.welfare = 0

    def ever_better(self) -> Iterator[Allocation | None]:
        """Yield each better allocation, and None after each batch of moves that found none."""
        self._fill(range(len(self.bids)))
        best, reported, random, idle = set(self.taken), set[int](), Random(0), 0
        best_welfare, bidders = self.welfare, defaultdict[int, list[int]](list)
        while True:
            yield None if best is reported else dict(self.bids[bid][:2] for bid in sorted(best))
            if idle >= _PATIENCE * len(self.bids):
                return
            for bid, used in enumerate(() if bidders else self.uses):
                for resource in used:
                    bidders[resource].append(bid)
            reported = best
            for _ in range(_MOVES_PER_REPORT):
                self._force_in(random.randrange(len(self.bids)), bidders, random)
                idle += 1
                if self.welfare > best_welfare:
                    best, best_welfare, idle = set(self.taken), self.welfare, 0

    def _force_in(self, bid: int, bidders: Mapping[int, list[int]], random: Random) -> None:
        """Take the bid, evict those in its way and fill the gaps. Undo the move if it loses much welfare."""
        if bid in self.taken:
            return
        before, evicted = self.welfare, []
        for resource in self.uses[bid]:
            if resource in self.full:
                evicted.append(random.choice(sorted(self.holders[resource])))
                self._drop(evicted[-1])
        freed = {resource for loser in evicted for resource in self.uses[loser]}.difference(self.uses[bid])
        added = self._fill([bid, *sorted(set(chain.from_iterable(map(bidders.__getitem__, freed))))])
        if (before - self.welfare) / max(self.bids[bid][2], abs(before - self.welfare)) > _LOSS_ALLOWED:
            for winner in added:
                self._drop(winner)
            self._fill(evicted)

    def _fill(self, bids: Iterable[int]) -> list[int]:
        added = []
        for bid in bids:
            if self.full.isdisjoint(self.uses[bid]):
                added.append(bid)
                self.taken.add(bid)
                self.welfare += self.bids[bid][2]
                for resource in self.uses[bid]:
                    self.holders[resource].add(bid)
                    if len(self.holders[resource]) == self.room[resource]:
                        self.full.add(resource)
        return added

    def _drop(self, bid: int) -> None:
        self.taken.remove(bid)
        self.welfare -= self.bids[bid][2]
        self.full.difference_update(self.uses[bid])
        for resource in self.uses[bid]:
            self.holders[resource].remove(bid)


class _Sale:
    """Each winner spreads her value evenly over her items. Envy is then ended by withdrawing items.

    The result is market envy-free, and so agent envy-free too.
    """

    def __init__(self, market: Market, problem: Problem, allocation: Allocation) -> None:
        self.market, self.problem, self.allocation = market, problem, dict(allocation)
        self.holders: dict[str, set[str]] = {item: set() for item in market.items}
        self.rate = {}
        for name, bundle in allocation.items():
            value = market.buyers[name].value(bundle)
            self.rate[name] = min(value, market.budgets.get(name, value)) / len(bundle)
            self._give(name, bundle)
        self.prices = {item: self._price(holders) for item, holders in self.holders.items() if holders}

    def _price(self, holders: set[str]) -> Fraction:
        """Return the price that all holders can pay or, if some may go without, the one that earns the
        most.
        """
        rates = sorted(
            ((self.rate[name], self.market.weights.get(name, 1)) for name in holders), reverse=True
        )
        price = rates[-1][0]
        if self.problem.objective.counts_payments and not self.problem.stability.must_clear:
            sales = accumulate(weight for _, weight in rates)
            _, price = max((rate * sold, rate) for (rate, _), sold in zip(rates, sales, strict=True))
        return price - price % self.problem.tick if self.problem.tick else price

    def stable(self) -> Outcome:
        if self.problem.stability.must_clear:
            self._clear()
        else:
            waiting = list(self.market.buyers)
            while waiting:
                waiting += self._satisfy(waiting.pop())
        return Outcome(self.allocation, self.prices, self.allocation if self.problem.preselection else None)

    def _clear(self) -> None:
        """Reach an equilibrium: make leftover items free and exclude envious winners, until none is left.

        Then admit each loser whose demand is left over.
        """
        while True:
            self.prices.update({item: ZERO for item in self.market.items if self._has_spare_copy(item)})
            if not (envious := [name for name in self.allocation if self._envied(name) is not None]):
                break
            for name in envious:
                self._give(name, EMPTY)
        for name in self.market.buyers:
            if (envied := self._envied(name)) and all(map(self._has_spare_copy, envied)):
                self._give(name, envied)

    def _satisfy(self, name: str) -> list[str]:
        """End one buyer's envy, and return the buyers who must be looked at again as a result."""
        if (self.problem.preselection and name not in self.allocation) or (
            envied := self._envied(name)
        ) is None:
            return []
        self._give(name, EMPTY)
        if not (sold_out := [item for item in sorted(envied) if not self._has_spare_copy(item)]):
            self._give(name, envied)
            return []
        if self.problem.preselection:
            return []
        withdrawn = min(sold_out, key=self.prices.__getitem__)
        losers = sorted(self.holders[withdrawn])
        for loser in losers:
            self._give(loser, EMPTY)
        del self.prices[withdrawn]
        return [*losers, name]

    def _envied(self, name: str) -> Bundle | None:
        """The bundle that the buyer would rather have, which may be empty, or None if she is content."""
        valuation, held = self.market.buyers[name], self.allocation.get(name, EMPTY)
        best = affordable_demand(valuation, self.prices, self.market.budgets.get(name))
        had, could_have = (valuation.value(x) - total(map(self.prices.__getitem__, x)) for x in (held, best))
        return best if could_have > had or not self._affords(name, held) else None

    def _affords(self, name: str, bundle: Bundle) -> bool:
        return (
            name not in self.market.budgets
            or (cost(bundle, self.prices) or ZERO) <= self.market.budgets[name]
        )

    def _has_spare_copy(self, item: str) -> bool:
        return len(self.holders[item]) != self.market.copies(item)

    def _give(self, name: str, bundle: Bundle) -> None:
        for item in self.allocation.pop(name, EMPTY):
            self.holders[item].discard(name)
        for item in bundle:
            self.holders[item].add(name)
        if bundle:
            self.allocation[name] = bundle
