"""Weighted buyers in unlimited supply: a buyer of weight w stands for w identical buyers."""

import math
import operator
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import chain

from markets.market import Market
from markets.money import ONE, ZERO, common_denominator, scaled, total
from markets.outcome import Outcome
from markets.problem import Solution

# A buyer's stake is her top value times her weight, both as integers. The tree searches hold stakes below
# the first of these limits or, with a price for each item, a sum of stakes below the second.
MAX_STAKE = 2**40
_MAX_TOTAL = 2**58
# Rounding brings the largest stake down to this, and their sum to so many bits more.
_ROUNDED_STAKE = 2**38
_SPARE_BITS_OF_A_SUM = 10
# The heaviest weight must still count so many units after rounding.
LEAST_PRECISION = 2**12


def whole_weights(market: Market) -> tuple[dict[str, int], int]:
    """Each buyer's weight as an integer, and the factor by which they were scaled."""
    scale = common_denominator(market.weights.values())
    return {name: scaled(market.weights.get(name, ONE), scale) for name in market.buyers}, scale


def stakes_of(market: Market, weights: Mapping[str, int]) -> list[int]:
    """Each buyer's top bid times her whole weight, on the scale that makes every bid whole."""
    bids = [(valuation.bid_list() or {}).values() for valuation in market.buyers.values()]
    scale = common_denominator(chain(*bids))
    tops = (scaled(max(values, default=ZERO), scale) for values in bids)
    return list(map(operator.mul, tops, weights.values()))


def rounded_weights(market: Market) -> tuple[dict[str, int], int] | None:
    """Like `whole_weights`, but rounded up to a scale on which the stakes fit every tree search.

    Whether an outcome is stable does not depend on the weights, and none is worth less under higher ones. So
    a bound under the rounded weights is a true bound. A search stays exact if it values its outcomes by the
    true weights, and closes a node only by such a bound or by pricing the one allocation that is left in it.

    It is None if the values leave so little room that the bounds would be of no use.
    """
    exact, exact_scale = whole_weights(market)
    stakes = stakes_of(market, exact)
    if not market.weights or not any(stakes):
        return None
    largest = max(*stakes, *exact.values(), sum(stakes) >> _SPARE_BITS_OF_A_SUM)
    scale = exact_scale * _ROUNDED_STAKE // largest
    weights = {name: math.ceil(market.weights.get(name, ONE) * scale) for name in market.buyers}
    is_fine = max(weights.values()) >= LEAST_PRECISION
    return (weights, scale) if is_fine and max(stakes_of(market, weights)) < MAX_STAKE else None


def weights_for_bids(market: Market) -> tuple[dict[str, int], int]:
    """The weights for a search with a price for each item: exact if they fit it, and otherwise rounded."""
    weights, scale = whole_weights(market)
    if market.weights and not fits_bids(weights, stakes_of(market, weights)):
        return rounded_weights(market) or (weights, scale)
    return weights, scale


def fits_bids(weights: Mapping[str, int], stakes: Sequence[int]) -> bool:
    """Whether a search with a price for each item can hold these numbers in 64 bits."""
    return max(weights.values(), default=0) < MAX_STAKE and sum(stakes) < _MAX_TOTAL


def weights_for_unit_demand(market: Market) -> tuple[dict[str, int], int]:
    """The weights for a search among unit-demand buyers: exact if they fit it, and otherwise rounded."""
    weights, scale = whole_weights(market)
    if market.weights and max(*weights.values(), *stakes_of(market, weights)) >= MAX_STAKE:
        return rounded_weights(market) or (weights, scale)
    return weights, scale


class MergedBuyers:
    """Merges buyers with the same bids into one, whose weight is the sum of theirs.

    Every buyer must take one of her bids or nothing. The optimum is unchanged: identical buyers have the same
    utility in a stable outcome, so all can take the dearest of their bundles, which is also worth the most.
    That creates no new rival bundle for anyone.
    """

    def __init__(self, market: Market) -> None:
        groups: dict[object, list[str]] = {}
        for name, valuation in market.buyers.items():
            groups.setdefault(frozenset((valuation.bid_list() or {}).items()), []).append(name)
        self.members = {names[0]: names for names in groups.values()}
        self.saves_buyers = len(groups) < len(market.buyers)
        self.original = market

    @property
    def market(self) -> Market:
        """The merged market, in which each group is named after its first member."""
        original = self.original
        weights = {
            first: total(original.weights.get(name, ONE) for name in names)
            for first, names in self.members.items()
        }
        return Market(
            original.items, {name: original.buyers[name] for name in weights}, "unlimited", None, weights
        )

    def start_from(self, start: Solution | None) -> Solution | None:
        """Translate a warm start to the merged market, or return None if someone holds more than a bid."""
        outcome, buyers = start and start.outcome, self.original.buyers
        if not isinstance(outcome, Outcome) or any(
            bundle not in (buyers[name].bid_list() or ()) for name, bundle in outcome.allocation.items()
        ):
            return None
        allocation = {
            first: outcome.allocation.get(max(names, key=outcome.payment), ())
            for first, names in self.members.items()
        }
        return Solution(Outcome(allocation, outcome.prices))

    def apart(self, solution: Solution) -> Solution:
        """Translate a solution of the merged market back, giving each member her group's bundle."""
        if not isinstance(outcome := solution.outcome, Outcome):
            return solution
        allocation = {
            name: bundle for first, bundle in outcome.allocation.items() for name in self.members[first]
        }
        return replace(solution, outcome=Outcome(allocation, outcome.prices))
