"""The exhaustive reference: every allocation, priced by the definition of its notion, whichever that is.

Allocations come in falling order of an upper bound: their welfare or, for revenue, what the winners can pay
within their values and budgets. The search ends when that bound no longer beats the best outcome. A user's
notion may charge more than a buyer's value, and then there is no such bound on revenue.
"""

import time
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from fractions import Fraction
from itertools import islice
from operator import getitem, itemgetter

from cp_models.allocations import Options, Shares, allocations, by_falling_worth, most_allocations
from cp_models.lp.disjunctive import supremum
from cp_models.lp.program import Unbounded
from cp_models.pricing.by_definition import Maximiser, Priced, Pricer, Rank, StablePrices
from markets.market import AnyMarket, MultiUnitMarket, for_kind
from markets.money import common_denominator, scaled, total, written
from markets.notions.sale import Share
from markets.premises import UNLIMITED, supply_of
from markets.problem import Problem, Solution, Stability, final
from runtime.errors import InputError, LimitError

MAX_ALLOCATIONS = 2_000_000
# Up to so many allocations are sorted at once, in a few hundredths of a second. More are put in order lazily.
_QUICKLY_SORTED = 10_000
_BEFORE_SORTING = 200
_SECONDS_PER_REPORT = 0.25
# Up to this supply, it is quicker to compare every quantity than to run the definition for each buyer apart.
_FEW_UNITS = 16
# What a buyer's bundle or quantity counts for, by her name.
Worth = Callable[[str, Share], Fraction]


class TooManyAllocations(LimitError):
    """The market has more allocations than brute force will enumerate."""


def solve_brute(
    market: AnyMarket,
    problem: Problem,
    options: Options | None = None,
    sample: bool = False,
    maximiser: Maximiser = supremum,
) -> Iterator[Solution]:
    """Yield ever better solutions by enumerating the allocations.

    Args:
        market: The market.
        problem: The problem, under any notion.
        options: For each buyer, the only bundles or quantities to give her or to compare as rivals. The
            caller must know that they suffice.
        sample: Where allocations are too many, try them in no useful order and without a bound, instead of
            raising `TooManyAllocations`.
        maximiser: What finds the best prices that meet an allocation's conditions.
    """
    options = options or _useful_quantities(market, problem)
    rivals = dict(zip(market.buyers, options, strict=True)).__getitem__ if options else None
    if for_kind(market, lambda _: False, _has_few_units):
        rivals = None
    pricer, count = Pricer(market, problem, rivals, maximiser), most_allocations(market, options)
    best: Priced | None = None
    reported = time.monotonic()
    for done, (upper_bound, shares) in enumerate(_ranked(market, problem, options, sample)):
        to_beat = (best.amount, best.attained) if best else None
        if to_beat and upper_bound is not None and (upper_bound, True) <= to_beat:
            break
        # In unlimited supply, all sales leave the same items unsold.
        if pricer.refuted_unsold and supply_of(market) == UNLIMITED:
            break
        better = _better(pricer.of(shares), to_beat)
        if better or time.monotonic() > reported + _SECONDS_PER_REPORT:
            best, reported = better or best, time.monotonic()
            progress = f"{done + 1:,} of at most {_shown(count)} allocations"
            yield replace(_found(market, problem, best), bound=upper_bound, progress=progress)
    if best is None:
        yield Solution(infeasible=True, method="brute")
    else:
        yield replace(_found(market, problem, best), bound=best.amount, unattained=not best.attained)


def brute_optimum(market: AnyMarket, problem: Problem) -> Solution:
    """Run brute force to its end, and return the last solution."""
    return final(solve_brute(market, problem))


def brute_worst(market: AnyMarket, problem: Problem) -> Priced | None:
    """The infimum of the objective over the stable outcomes, with one that is as bad or nearly so."""
    pricer, worst = Pricer(market, problem), None
    for worth, shares in _sorted(market, None, _value(market), rising=True):
        if problem.objective.counts_payments:
            worst = pricer.of(shares).lowest_revenue(worst and (-worst.amount, worst.attained)) or worst
        elif priced := pricer.of(shares).least_prices():
            return Priced(priced.outcome, worth, True)
    return worst


def max_welfare(market: AnyMarket) -> Fraction:
    """The best welfare when stability is ignored."""
    return next(_sorted(market, _useful_quantities(market, Problem()), _value(market)))[0]


def _ranked(
    market: AnyMarket, problem: Problem, options: Options | None, sample: bool
) -> Iterator[tuple[Fraction | None, Shares]]:
    """Every allocation, each with a bound on itself and on all that follow, if one is known."""
    count = most_allocations(market, options)
    if not sample:
        _require_few(count)
    bound_of = _bound_on_a_sale(market, problem)
    if count <= _QUICKLY_SORTED:
        # Without an upper bound, the allocations of high welfare are still the likeliest to be good.
        for worth, shares in _sorted(market, options, bound_of or _value(market)):
            yield worth if bound_of else None, shares
        return
    unsorted = ((None, shares) for shares in allocations(market, options, most_sold_first=True))
    if bound_of is None or count > MAX_ALLOCATIONS:
        yield from unsorted
        return
    # Those of the highest worth may all be unstable, so a few others come first, in case the time runs out.
    yield from islice(unsorted, _BEFORE_SORTING if sample else 0)
    options = options or [list(_all_shares(market))] * len(market.buyers)
    worths = [
        {share: bound_of(name, share) * market.weights.get(name, 1) for share in shares}
        for name, shares in zip(market.buyers, options, strict=True)
    ]
    yield from by_falling_worth(market, worths)


def _all_shares(market: AnyMarket) -> Iterable[Share]:
    """Every bundle or quantity. One buyer may have more items than `Market.bundles` would list."""
    alone = market.restricted_to(islice(market.buyers, 1))
    return (share for (share,) in allocations(alone))


def _require_few(count: int) -> None:
    if count > MAX_ALLOCATIONS:
        raise TooManyAllocations(
            f"brute force stops at {MAX_ALLOCATIONS:,} allocations, and this market has more"
        )


def _better(prices: StablePrices, to_beat: Rank | None) -> Priced | None:
    """Price one allocation, and return the result only if it beats the rank `to_beat`."""
    market, problem = prices.market, prices.problem
    if problem.objective.counts_payments:
        try:
            return prices.highest_revenue(to_beat)
        except Unbounded:
            sold = ", ".join(
                f"{name} gets {market.named(share)}" for name, share in prices.allocation.items()
            )
            raise InputError(
                f"{problem.stability} leaves revenue unbounded: nothing limits what is paid when {sold}. "
                "Does it ask that a winner pay at most her value, or her budget?"
            ) from None
    if to_beat and _welfare(prices) <= to_beat[0]:
        return None
    try:
        priced = prices.highest_revenue()
    except Unbounded:
        priced = prices.least_prices()
    return priced and Priced(priced.outcome, _welfare(prices), True)


def _welfare(prices: StablePrices) -> Fraction:
    market, sales = prices.market, prices.allocation.items()
    return total(market.buyers[name].value(share) * market.weights.get(name, 1) for name, share in sales)


def _found(market: AnyMarket, problem: Problem, best: Priced | None) -> Solution:
    if best is None:
        return Solution(method="brute")
    return Solution(best.outcome, problem.objective.of(market, best.outcome), method="brute")


def _useful_quantities(market: AnyMarket, problem: Problem) -> Options | None:
    """List each buyer's quantities of positive value, and 0. A built-in notion needs no others."""
    if not isinstance(problem.stability, Stability):
        return None
    return for_kind(market, lambda _: None, _valued_quantities)


def _has_few_units(market: MultiUnitMarket) -> bool:
    return market.units <= _FEW_UNITS


def _valued_quantities(market: MultiUnitMarket) -> Options | None:
    return [[0, *valuation.valued(market.units)[:MAX_ALLOCATIONS]] for valuation in market.buyers.values()]


def _bound_on_a_sale(market: AnyMarket, problem: Problem) -> Worth | None:
    """Return the function that bounds what one sale adds to the objective, or None if nothing does."""
    if problem.objective.counts_values:
        return _value(market)
    if not problem.stability.caps_payments_at_values:
        return None

    def most_paid(name: str, share: Share) -> Fraction:
        value = market.buyers[name].value(share)
        return min(value, market.budgets.get(name, value))

    return most_paid


def _value(market: AnyMarket) -> Worth:
    return lambda name, share: market.buyers[name].value(share)


def _sorted(
    market: AnyMarket, options: Options | None, worth: Worth, rising: bool = False
) -> Iterator[tuple[Fraction, Shares]]:
    """Every allocation with the weighted sum of its sales' worths, the highest first."""
    _require_few(most_allocations(market, options))
    listed = list(allocations(market, options))
    worths = [
        {share: worth(name, share) * market.weights.get(name, 1) for share in set(shares)}
        for name, shares in zip(market.buyers, zip(*listed, strict=True), strict=True)
    ]
    # Integers add up and sort many times faster than fractions.
    scale = common_denominator(amount for by_share in worths for amount in by_share.values())
    whole = [{share: scaled(amount, scale) for share, amount in by_share.items()} for by_share in worths]
    ranked = [(sum(map(getitem, whole, shares)), shares) for shares in listed]
    ranked.sort(key=itemgetter(0), reverse=not rising)
    return ((Fraction(amount, scale), shares) for amount, shares in ranked)


def _shown(count: int) -> str:
    return f"{count:,}" if count < 10**15 else f"10^{len(written(Fraction(count))) - 1}"
