"""What an algorithm promises, and the test of that on one market."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cache, partial
from typing import Any, Generic, TypeVar, cast

from cp_models.allocations import allocations
from cp_models.pricing.by_definition import Pricer
from markets.market import AnyMarket, Market, MultiUnitMarket, for_kind
from markets.outcome import AnyOutcome, MultiUnitOutcome, Outcome
from markets.problem import Problem, Stability
from verify.hunt.conjectures.expression import Measure
from verify.hunt.conjectures.measures import measure_of

M = TypeVar("M", Market, MultiUnitMarket)
S = TypeVar("S", Outcome, MultiUnitOutcome)


@dataclass(frozen=True)
class Case(Generic[M, S]):
    """One input on which a promise is tested.

    Attributes:
        market: The market.
        optimum: Gives a measure's value. In a proof it is only that of some outcome, which may be the best.
            So a promise may ask that it be small, and never that it be large.
        given: For a promise that starts from an outcome, one that is stable for its winners, who alone are
            admitted.
        rival: The same allocation at other stable prices.
    """

    market: M
    optimum: Callable[[Measure], Fraction]
    given: S
    rival: S


@dataclass(frozen=True)
class Promise:
    """`faults` yields what is wrong. With `start`, it is given each outcome that is stable in that sense."""

    faults: Callable[[Any], Iterable[str]]
    start: Stability | None = None

    def fault(self, case: Case[Any, Any]) -> str | None:
        """Return the first thing that is wrong in this case, or None."""
        return next(iter(self.faults(case)), None)


def item_outcomes(market: Market, stability: Stability) -> Iterator[Outcome]:
    """Yield each allocation that can be stable for its winners, at the prices of the highest revenue."""
    pricer = Pricer(market, Problem(stability))
    for shares in filter(any, allocations(market)):
        if priced := pricer.of(shares).highest_revenue():
            yield cast(Outcome, priced.outcome)


def _item_starts(market: Market, stability: Stability) -> Iterator[tuple[AnyOutcome, AnyOutcome]]:
    for best in item_outcomes(market, stability):
        # The same sum off every bundle makes no winner envy another.
        discount = min(map(best.payment, best.allocation)) if stability.only_sold_are_rivals else 0
        even = {
            j: (best.payment(i) - discount) / len(bundle)
            for i, bundle in best.allocation.items()
            for j in bundle
        }
        yield Outcome(best.allocation, even, best.admitted) if discount else best, best


def _unit_starts(market: MultiUnitMarket, stability: Stability) -> Iterator[tuple[AnyOutcome, AnyOutcome]]:
    """Every allocation, at both ends of its range of stable prices."""
    pricer = Pricer(market, Problem(stability))
    for prices in map(pricer.of, filter(any, allocations(market))):
        if (highest := prices.highest_revenue()) and highest.amount:
            yield highest.outcome, highest.outcome
            if (lowest := prices.lowest_revenue()) and lowest.amount < highest.amount:
                yield lowest.outcome, highest.outcome


def first_fault(promises: Sequence[Promise], market: AnyMarket) -> str | None:
    """Return how the market breaks one of the promises, measured against its true optima, or None."""
    optimum = cache(partial(measure_of, market))
    for promise in promises:
        starts = (
            for_kind(market, _item_starts, _unit_starts, promise.start) if promise.start else [(None, None)]
        )
        for given, rival in starts:
            if fault := promise.fault(Case[Any, Any](market, optimum, given, rival)):
                return fault
    return None
