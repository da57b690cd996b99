"""The exhaustive reference: every allocation, against every rival bundle, by value queries alone."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from itertools import combinations, product, takewhile

from cp_models.linear import Program, Row, maximise, maximise_integer
from markets.errors import InputError
from markets.market import AnyMarket, Market, MultiUnitMarket
from markets.money import ONE, ZERO, total
from markets.outcome import AnyOutcome, MultiUnitOutcome, Outcome
from markets.problem import Problem, Solution, final
from markets.valuations import EMPTY, Bundle
from markets.valuations.base import all_bundles

MAX_ALLOCATIONS = 2_000_000


def solve_brute(market: AnyMarket, problem: Problem) -> Iterator[Solution]:
    pricer = _pricer(market)
    best, best_value = None, None
    # Revenue never exceeds welfare, so the rest can be skipped once welfare falls to the best value.
    for welfare, allocation in sorted(pricer.allocations(), key=lambda entry: -entry[0]):
        if best_value is not None and welfare <= best_value:
            break
        outcome = pricer.best_outcome(allocation, problem)
        if outcome is None:
            continue
        value = problem.objective.of(market, outcome)
        if best_value is None or value > best_value:
            best, best_value = outcome, value
            yield Solution(best, value, welfare, method="brute")
    yield Solution(best, best_value, best_value, infeasible=best is None, method="brute")


def brute_optimum(market: AnyMarket, problem: Problem) -> Solution:
    return final(solve_brute(market, problem))


def max_welfare(market: AnyMarket) -> Fraction:
    """The best welfare when stability is ignored."""
    pricer = _pricer(market)
    return max(welfare for welfare, _ in pricer.allocations())


def _pricer(market: AnyMarket) -> "ItemPricer | UnitPricer":
    return ItemPricer(market) if isinstance(market, Market) else UnitPricer(market)


def _require_few(allocations: int) -> None:
    if allocations > MAX_ALLOCATIONS:
        raise InputError(f"brute force stops at {MAX_ALLOCATIONS:,} allocations, and this market has more")


class ItemPricer:
    """An allocation is a tuple of bundle numbers, one for each buyer."""

    def __init__(self, market: Market) -> None:
        self.market = market
        self.bundles = list(all_bundles(market.items))
        self.number = {bundle: number for number, bundle in enumerate(self.bundles)}
        self.values = [list(map(valuation.value, self.bundles)) for valuation in market.buyers.values()]

    def allocations(self) -> Iterator[tuple[Fraction, tuple[int, ...]]]:
        buyers = range(len(self.values))
        sizes = [
            range(min(self.market.copies(item) or len(buyers), len(buyers)) + 1) for item in self.market.items
        ]
        _require_few(math.prod(sum(math.comb(len(buyers), size) for size in own) for own in sizes))
        holders = [[group for size in own for group in combinations(buyers, size)] for own in sizes]
        for groups in product(*holders):
            held = list(zip(self.market.items, groups, strict=True))
            allocation = tuple(self.number[frozenset(j for j, group in held if i in group)] for i in buyers)
            yield total(values[own] for values, own in zip(self.values, allocation, strict=True)), allocation

    def best_outcome(self, allocation: Sequence[int], problem: Problem) -> AnyOutcome | None:
        """The allocation at its stable prices of the highest revenue."""
        sold = Counter(item for own in allocation for item in self.bundles[own])
        free = {
            j for j in self.market.items if problem.stability.must_clear and sold[j] != self.market.copies(j)
        }
        priced = [item for item in self.market.items if sold[item] and item not in free]
        for_sale = free.union(priced)
        rivals = {0, *allocation}
        if problem.stability.all_are_rivals:
            rivals = {number for number, bundle in enumerate(self.bundles) if bundle <= for_sale}
        unit = problem.tick or ONE
        limits: dict[tuple[Bundle, Bundle], Fraction] = {}
        for values, own in zip(self.values, allocation, strict=True):
            for rival in rivals if own or not problem.preselection else ():
                mine, theirs = self.bundles[own], self.bundles[rival]
                difference, limit = (mine - theirs, theirs - mine), values[own] - values[rival]
                limits[difference] = min(limit, limits.get(difference, limit))
        rows = [
            Row(
                {j: 1 if item in up else -1 for j, item in enumerate(priced) if item in up | down},
                limit / unit,
            )
            for (up, down), limit in limits.items()
            if up != EMPTY or limit < 0
        ]
        program = Program([sold[item] for item in priced], rows)
        point = maximise_integer(program) if problem.tick else maximise(program).point
        if point is None:
            return None
        prices = dict.fromkeys(free, ZERO) | {item: x * unit for item, x in zip(priced, point, strict=True)}
        bundles = {name: self.bundles[own] for name, own in zip(self.market.buyers, allocation, strict=True)}
        return Outcome(bundles, prices)


class UnitPricer:
    """An allocation is a tuple of quantities, one for each buyer.

    A quantity worth 0 is neither sold nor compared: taking nothing is always as good.
    """

    def __init__(self, market: MultiUnitMarket) -> None:
        self.market = market
        buyers = len(market.buyers)
        valued = [own.valued(market.units)[:MAX_ALLOCATIONS] for own in market.buyers.values()]
        splits = math.comb(min(market.units, MAX_ALLOCATIONS) + buyers, buyers)
        _require_few(min(splits, math.prod(len(own) + 1 for own in valued)))
        self.values = [
            {k: own.value(k) for k in (0, *quantities)}
            for own, quantities in zip(market.buyers.values(), valued, strict=True)
        ]

    def allocations(self) -> Iterator[tuple[Fraction, tuple[int, ...]]]:
        for allocation in _splits(self.values, self.market.units):
            yield total(values[own] for values, own in zip(self.values, allocation, strict=True)), allocation

    def price_range(self, allocation: Sequence[int], problem: Problem) -> tuple[Fraction, Fraction | None]:
        """The lowest and the highest stable price. The range may be empty, and None is infinite."""
        units = self.market.units
        lowest = ZERO
        highest = ZERO if problem.stability.must_clear and sum(allocation) < units else None
        for values, own in zip(self.values, allocation, strict=True):
            rivals = {0, *allocation} if problem.stability.only_sold_are_rivals else values
            for rival in rivals if own or not problem.preselection else ():
                if rival != own:
                    indifferent = (values.get(own, ZERO) - values.get(rival, ZERO)) / (own - rival)
                    if rival > own:
                        lowest = max(lowest, indifferent)
                    elif highest is None or indifferent < highest:
                        highest = indifferent
        return lowest, highest

    def best_outcome(self, allocation: Sequence[int], problem: Problem) -> AnyOutcome | None:
        lowest, price = self.price_range(allocation, problem)
        if price is not None:
            price -= price % problem.tick if problem.tick else 0
            if price < lowest:
                return None
        return MultiUnitOutcome(dict(zip(self.market.buyers, allocation, strict=True)), price)


def quantity_splits(buyers: int, units: int) -> list[tuple[int, ...]]:
    """Every way to give at most `units` units to the buyers."""
    return _splits([range(units + 1)] * buyers, units)


def _splits(options: Iterable[Iterable[int]], units: int) -> list[tuple[int, ...]]:
    """Each buyer's options are in rising order."""
    splits: list[tuple[int, ...]] = [()]
    for own in options:
        splits = [(*split, k) for split in splits for k in takewhile((units - sum(split)).__ge__, own)]
    return splits
