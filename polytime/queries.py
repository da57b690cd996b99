"""The only way in which the combinatorial algorithms see valuations, with a count of what they ask."""

from collections.abc import Sequence
from fractions import Fraction

from markets.assignment import Integers, integer_matrix
from markets.market import Market
from markets.valuations import Bundle


class Queries:
    """Answers value and demand queries about a market's buyers, and counts them in `counts`."""

    def __init__(self, market: Market) -> None:
        self._market = market
        self.items, self.buyers = market.items, tuple(market.buyers)
        self.counts = {"value": 0, "demand": 0}

    def value(self, buyer: str, bundle: Bundle) -> Fraction:
        """Return what the bundle is worth to the buyer."""
        self.counts["value"] += 1
        return self._market.buyers[buyer].value(bundle)

    def demand_at(self, buyer: str, uniform_price: Fraction) -> Bundle:
        """Return a best bundle for the buyer, if every item has this price."""
        self.counts["demand"] += 1
        return self._market.buyers[buyer].demand(dict.fromkeys(self.items, uniform_price))

    def matrix(self, bundles: Sequence[Bundle], *further_rows: Sequence[Fraction]) -> tuple[Integers, int]:
        """Return each buyer's values for the bundles, then the further rows, as integers with a scale."""
        rows = [[self.value(buyer, bundle) for bundle in bundles] for buyer in self.buyers]
        return integer_matrix([*rows, *further_rows], len(bundles))
