"""Other prices, and other admitted buyers, that could go with one allocation."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from random import Random

from markets.market import AnyMarket
from markets.outcome import AnyOutcome
from markets.problem import Problem
from markets.stability import admit_envy_free_buyers, is_stable
from runtime.limits import Limits
from verify.smt import terms as smt
from verify.smt.encodings.unknown import UnknownPriced, is_exactly
from verify.smt.prover import Prover
from verify.smt.terms import Bool, Real

Point = tuple[Fraction, ...]
_PRICES_MOVED_ALONE = 6
_MIXTURES = 8
_STEPS = tuple(Fraction(step, 8) for step in range(1, 8))


class PriceSampler:
    """Samples the stable prices of an allocation, from the models of Z3's encoding.

    `searches` bounds the number of extreme points that are sought, over all allocations.
    """

    def __init__(self, prover: Prover, unknown: UnknownPriced, searches: int, effort: int, limits: Limits):
        self.prover = prover
        self.unknown = unknown
        self.searches = searches
        self.effort = effort
        self.limits = limits
        self.random = Random(0)

    def points(self, same_allocation: Bool) -> list[Point]:
        """The last model's prices, the extreme ones for its allocation, and some between those."""
        first = self._point()
        extremes = list(dict.fromkeys([first, *self._extremes(first, same_allocation)]))
        return list(dict.fromkeys([*extremes, *self._between(extremes)]))

    def _point(self) -> Point:
        return tuple(map(self.prover.value, self.unknown.prices))

    def _possible(self, *conditions: Bool) -> bool:
        return self.prover.check(self.limits, *conditions, effort=self.effort) == "sat"

    def _extremes(self, first: Point, same: Bool) -> Iterator[Point]:
        """Points at which the sum of the prices, or one price alone, is as high or as low as Z3 gets it."""
        prices = self.unknown.prices
        moves = {
            price: smt.negation(is_exactly(price, now)) for price, now in zip(prices, first, strict=True)
        }
        if self.searches <= 0 or not self._possible(same, smt.any_of(moves.values())):
            return
        yield self._point()
        alone = self.random.sample(prices, min(len(prices), _PRICES_MOVED_ALONE))
        free: list[Real] = [price for price in alone if self._possible(same, moves[price])]
        for direction in dict.fromkeys([smt.add(prices), *free]):
            for sign in (1, -1):
                self.searches -= 1
                if self._possible(same):
                    self.prover.improve(smt.times(sign, direction), [same], self.limits)
                    yield self._point()

    def _between(self, extremes: Sequence[Point]) -> Iterator[Point]:
        """Mixtures of the extreme points.

        They are stable, since the stable prices of an allocation are convex.
        """
        ends = min(extremes, key=sum), max(extremes, key=sum)
        yield from (_mixed(ends, [step, 1 - step]) for step in _STEPS)
        for _ in range(_MIXTURES):
            weights = [self.random.randint(1, 4) ** 3 for _ in extremes]
            yield _mixed(extremes, [Fraction(weight, sum(weights)) for weight in weights])


def _mixed(points: Sequence[Point], weights: Sequence[Fraction]) -> Point:
    return tuple(
        sum((weight * price for weight, price in zip(weights, prices, strict=True)), Fraction())
        for prices in zip(*points, strict=True)
    )


def admissions(market: AnyMarket, outcome: AnyOutcome, problem: Problem) -> Iterator[AnyOutcome]:
    """The outcome with the winners admitted, with all envy-free buyers, and with everybody, where stable."""
    most = admit_envy_free_buyers(market, outcome, problem.stability)
    if most is not None and problem.preselection:
        yield from (outcome.admitting(outcome.allocation), most)
    if is_stable(market, outcome.admitting(None), problem.stability):
        yield outcome.admitting(None)
