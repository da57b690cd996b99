"""Unit-demand buyers: a market with copies, as one in which every copy is an item of its own.

The two have the same market envy-free outcomes, since the buyer of a copy would envy a cheaper one.
"""

from collections import Counter
from dataclasses import replace

from markets.market import Market
from markets.outcome import Outcome
from markets.problem import Solution
from markets.valuations import UnitDemand


class SeparateCopies:
    """Translates a unit-demand market with copies into one in single supply, and its solutions back."""

    def __init__(self, market: Market) -> None:
        self.original = market
        self.wanted = {name: valuation.bid_list() or {} for name, valuation in market.buyers.items()}
        takers = Counter(item for bids in self.wanted.values() for (item,) in bids)
        # One copy that stays unsold stands for all the rest.
        self.counts = {j: min(market.copies(j) or takers[j] + 1, takers[j] + 1) for j in market.items}

    def _copies(self, item: str) -> list[str]:
        return [f"{copy} {item}" for copy in range(self.counts[item])]

    def market(self) -> Market:
        """Build the market in which each copy is a separate item."""
        buyers = {
            name: UnitDemand({copy: v for (item,), v in bids.items() for copy in self._copies(item)})
            for name, bids in self.wanted.items()
        }
        return Market((copy for item in self.counts for copy in self._copies(item)), buyers)

    def merged(self, solution: Solution) -> Solution:
        """Translate a solution back to the original market. An item costs what its cheapest copy does."""
        outcome = solution.outcome
        if not isinstance(outcome, Outcome):
            return solution
        falling = sorted(outcome.prices.items(), key=lambda entry: -entry[1])
        prices = {_item_of(copy): price for copy, price in falling}
        allocation = {name: map(_item_of, bundle) for name, bundle in outcome.allocation.items()}
        return replace(solution, outcome=Outcome(allocation, prices))


def _item_of(copy: str) -> str:
    return copy.partition(" ")[2]
