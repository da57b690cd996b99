"""The exhaustive reference: every allocation, priced by the definition of its notion, whichever that is."""

import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from fractions import Fraction
from itertools import islice
from operator import getitem, itemgetter

from cp_models.allocations import Options, Shares, allocations, most_allocations
from cp_models.lp.program import Unbounded
from cp_models.pricing.by_definition import Priced, Pricer, Rank, StablePrices
from markets.market import AnyMarket, MultiUnitMarket
from markets.money import common_denominator, scaled, total, written
from markets.notions.sale import Share
from markets.problem import Problem, Solution, Stability, final
from runtime.errors import InputError, LimitError

MAX_ALLOCATIONS = 2_000_000
_QUICKLY_SORTED, _BEFORE_SORTING = 50_000, 200
_SECONDS_PER_REPORT = 0.25
# Up to this supply, it is quicker to compare every quantity than to run the definition for each buyer apart.
_FEW_UNITS = 16
# What a buyer's bundle or quantity counts for, by her name.
Worth = Callable[[str, Share], Fraction]


class TooManyAllocations(LimitError):
    pass


def solve_brute(
    market: AnyMarket, problem: Problem, options: Options | None = None, sample: bool = False
) -> Iterator[Solution]:
    """With `options`, a buyer gets one of hers and has no other rivals, which the caller knows to suffice.

    With `sample`, a market of too many allocations is searched in no useful order, and without a bound.
    """
    options = options or _useful_quantities(market, problem)
    rivals = dict(zip(market.buyers, options, strict=True)).__getitem__ if options else None
    if isinstance(market, MultiUnitMarket) and market.units <= _FEW_UNITS:
        rivals = None
    pricer, count = Pricer(market, problem, rivals), most_allocations(market, options)
    best: Priced | None = None
    reported = time.monotonic()
    for done, (ceiling, shares) in enumerate(_ranked(market, problem, options, sample)):
        to_beat = (best.amount, best.attained) if best else None
        if to_beat and ceiling is not None and (ceiling, True) <= to_beat:
            break
        better = _better(pricer.of(shares), to_beat)
        if better or time.monotonic() > reported + _SECONDS_PER_REPORT:
            best, reported = better or best, time.monotonic()
            progress = f"{done + 1:,} of at most {_shown(count)} allocations"
            yield replace(_found(market, problem, best), bound=ceiling, progress=progress)
    if best is None:
        yield Solution(infeasible=True, method="brute")
    else:
        yield replace(_found(market, problem, best), bound=best.amount, unattained=not best.attained)


def brute_optimum(market: AnyMarket, problem: Problem) -> Solution:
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
    if sample and count > _QUICKLY_SORTED:
        # Sorting takes long, so some come first, in case the time runs out.
        unsorted = allocations(market, options, most_sold_first=True)
        first = islice(unsorted, _BEFORE_SORTING if count <= MAX_ALLOCATIONS else None)
        yield from ((None, shares) for shares in first)
        if count > MAX_ALLOCATIONS:
            return
    # Without a ceiling, the allocations of high welfare are still the likeliest to be good.
    ceiling_of = _ceiling(market, problem)
    for worth, shares in _sorted(market, options, ceiling_of or _value(market)):
        yield worth if ceiling_of else None, shares


def _better(prices: StablePrices, to_beat: Rank | None) -> Priced | None:
    market, problem = prices.market, prices.problem
    if problem.objective.counts_payments:
        try:
            return prices.highest_revenue(to_beat)
        except Unbounded:
            sold = ", ".join(f"{name} gets {market.named(own)}" for name, own in prices.allocation.items())
            raise InputError(
                f"{problem.stability} leaves revenue unbounded: nothing limits what is paid when {sold}. "
                "Does it ask that a winner pay at most her value, or her budget?"
            ) from None
    sales = prices.allocation.items()
    welfare = total(market.buyers[name].value(own) * market.weights.get(name, 1) for name, own in sales)
    if to_beat and welfare <= to_beat[0]:
        return None
    try:
        priced = prices.highest_revenue()
    except Unbounded:
        priced = prices.least_prices()
    return priced and Priced(priced.outcome, welfare, True)


def _found(market: AnyMarket, problem: Problem, best: Priced | None) -> Solution:
    if best is None:
        return Solution(method="brute")
    return Solution(best.outcome, problem.objective.of(market, best.outcome), method="brute")


def _useful_quantities(market: AnyMarket, problem: Problem) -> Options | None:
    """Under a built-in notion, a quantity worth 0 is neither sold nor compared: nothing is always as good."""
    if not isinstance(market, MultiUnitMarket) or not isinstance(problem.stability, Stability):
        return None
    return [[0, *own.valued(market.units)[:MAX_ALLOCATIONS]] for own in market.buyers.values()]


def _ceiling(market: AnyMarket, problem: Problem) -> Worth | None:
    """The most that a sale can add to the objective. A user's notion may charge more than a buyer's value."""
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
    if most_allocations(market, options) > MAX_ALLOCATIONS:
        raise TooManyAllocations(
            f"brute force stops at {MAX_ALLOCATIONS:,} allocations, and this market has more"
        )
    listed = list(allocations(market, options))
    worths = [
        {share: worth(name, share) * market.weights.get(name, 1) for share in set(shares)}
        for name, shares in zip(market.buyers, zip(*listed, strict=True), strict=True)
    ]
    # Integers add up and sort many times faster than fractions.
    scale = common_denominator(amount for own in worths for amount in own.values())
    whole = [{share: scaled(amount, scale) for share, amount in own.items()} for own in worths]
    ranked = [(sum(map(getitem, whole, shares)), shares) for shares in listed]
    ranked.sort(key=itemgetter(0), reverse=not rising)
    return ((Fraction(amount, scale), shares) for amount, shares in ranked)


def _shown(count: int) -> str:
    return f"{count:,}" if count < 10**15 else f"10^{len(written(Fraction(count))) - 1}"
