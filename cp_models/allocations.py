"""Enumerating the allocations of a market, lazily."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from fractions import Fraction
from functools import cache, partial
from heapq import heappop, heappush
from itertools import chain, combinations, count, islice
from operator import getitem
from typing import TypeVar

from markets.market import AnyMarket, Market, MultiUnitMarket, for_kind
from markets.money import common_denominator, scaled
from markets.notions.sale import Share, goods_in, goods_of

T = TypeVar("T")
# Each buyer's bundle or quantity, in the market's order.
Shares = tuple[Share, ...]
# For each buyer, what she may be given. The first is to get nothing.
Options = Sequence[Sequence[Share]]


def allocations(
    market: AnyMarket, options: Options | None = None, most_sold_first: bool = False
) -> Iterator[Shares]:
    """Every allocation within the supply, or every one made of the given options."""
    if options is None:
        return for_kind(market, _by_holders, _by_quantities, most_sold_first)
    return _by_options([shares[::-1] for shares in options] if most_sold_first else options, goods_of(market))


def by_falling_worth(
    market: AnyMarket, worths: Sequence[Mapping[Share, Fraction]]
) -> Iterator[tuple[Fraction, Shares]]:
    """Every allocation with the sum of its `worths`, which list each buyer's options. The highest is first.

    It is a best-first search over the buyers, whose bound gives each later buyer her best option.
    """
    scale = common_denominator(amount for by_share in worths for amount in by_share.values())
    ranked = [sorted(by_share, key=by_share.__getitem__, reverse=True) for by_share in worths]
    whole = [{share: scaled(worth, scale) for share, worth in by_share.items()} for by_share in worths]
    limited = {good: copies for good, copies in goods_of(market).items() if copies is not None}
    heap: list[tuple[int, int, Shares, dict[str, int], Iterator[tuple[Shares, dict[str, int]]]]] = []
    newest_first = count(0, -1)

    def push_next(siblings: Iterator[tuple[Shares, dict[str, int]]]) -> None:
        for given, left in islice(siblings, 1):
            best_case = (*given, *(options[0] for options in ranked[len(given) :]))
            heappush(heap, (-sum(map(getitem, whole, best_case)), next(newest_first), given, left, siblings))

    push_next(iter([((), limited)]))
    while heap:
        negated_bound, _, given, left, siblings = heappop(heap)
        push_next(siblings)
        if len(given) == len(ranked):
            yield Fraction(-negated_bound, scale), given
        else:
            push_next(_with_one_more(given, left, ranked[len(given)]))


def winners_of(market: AnyMarket, shares: Sequence[Share]) -> dict[str, Share]:
    """What each winner gets, by her name."""
    return {name: share for name, share in zip(market.buyers, shares, strict=True) if share}


def most_allocations(market: AnyMarket, options: Options | None = None) -> int:
    """An upper bound on the number of allocations that `allocations` yields."""
    unrestricted = for_kind(market, _item_allocations, _unit_allocations)
    return unrestricted if options is None else min(unrestricted, math.prod(map(len, options)))


def _item_allocations(market: Market) -> int:
    sizes = (_numbers_of_holders(market, item) for item in market.items)
    return math.prod(sum(math.comb(len(market.buyers), size) for size in allowed) for allowed in sizes)


def _unit_allocations(market: MultiUnitMarket) -> int:
    return math.comb(market.units + len(market.buyers), len(market.buyers))


def _numbers_of_holders(market: Market, item: str) -> range:
    buyers = len(market.buyers)
    return range(min(market.copies(item) or buyers, buyers) + 1)


def _groups(buyers: int, sizes: range, largest_first: bool) -> Iterator[Iterable[int]]:
    """Every group of buyers of these sizes, by their positions. Thirty buyers make too many to keep."""
    everyone = range(buyers)
    if not largest_first:
        return chain.from_iterable(combinations(everyone, size) for size in sizes)
    # Taking complements reverses the lexicographic order.
    left_out = chain.from_iterable(combinations(everyone, buyers - size) for size in reversed(sizes))
    return map(frozenset(everyone).difference, left_out)


def _lazy_product(factors: Sequence[Callable[[], Iterator[T]]]) -> Iterator[Sequence[T]]:
    """Like `itertools.product`, which would first list every factor. None of them may be empty."""
    wheels = [start() for start in factors]
    chosen = [next(wheel) for wheel in wheels]
    while True:
        yield tuple(chosen)
        for at in reversed(range(len(wheels))):
            if (following := next(wheels[at], None)) is not None:
                chosen[at] = following
                break
            wheels[at] = factors[at]()
            chosen[at] = next(wheels[at])
        else:
            return


def _by_holders(market: Market, most_sold_first: bool) -> Iterator[Shares]:
    """Every allocation of items, by choosing the group of buyers who hold each item."""
    buyers = len(market.buyers)
    holders = [
        partial(_groups, buyers, _numbers_of_holders(market, item), most_sold_first) for item in market.items
    ]
    # Millions of allocations may be kept, so equal bundles are one object.
    bundle_of: Callable[[tuple[str, ...]], frozenset[str]] = cache(frozenset)
    for groups in _lazy_product(holders):
        bundles: list[list[str]] = [[] for _ in range(buyers)]
        for item, group in zip(market.items, groups, strict=True):
            for buyer in group:
                bundles[buyer].append(item)
        yield tuple(bundle_of(tuple(bundle)) for bundle in bundles)


def _by_quantities(market: MultiUnitMarket, most_sold_first: bool) -> Iterator[Shares]:
    return allocations(market, [market.bundles()] * len(market.buyers), most_sold_first)


def _by_options(options: Options, supply: Mapping[str, int | None]) -> Iterator[Shares]:
    """Every allocation that gives each buyer one of her options, by depth-first search."""
    limited = {good: copies for good, copies in supply.items() if copies is not None}
    # A stack and no recursion, since there may be thousands of buyers.
    stack: list[Iterator[tuple[Shares, dict[str, int]]]] = [iter([((), limited)])]
    while stack:
        if (step := next(stack[-1], None)) is None:
            stack.pop()
        elif len(step[0]) == len(options):
            yield step[0]
        else:
            stack.append(_with_one_more(*step, options[len(step[0])]))


def _with_one_more(
    given: Shares, left: dict[str, int], options: Iterable[Share]
) -> Iterator[tuple[Shares, dict[str, int]]]:
    """Each way to serve the next buyer from the residual supply, with the supply that it leaves."""
    for option in options:
        after = {good: left[good] - taken for good, taken in goods_in(option).items() if good in left}
        if min(after.values(), default=0) >= 0:
            yield (*given, option), left | after
