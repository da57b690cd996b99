"""Buyers who stand for many, in unlimited supply."""

from dataclasses import replace

from markets.market import Market
from markets.money import ONE, common_denominator, scaled, total
from markets.outcome import Outcome
from markets.problem import Solution


def whole_weights(market: Market) -> tuple[dict[str, int], int]:
    """Each buyer's weight as an integer, and the factor by which they were scaled."""
    scale = common_denominator(market.weights.values())
    return {name: scaled(market.weights.get(name, ONE), scale) for name in market.buyers}, scale


class MergedBuyers:
    """Buyers with the same bids, as one buyer with the sum of their weights. Each must take a bid or nothing.

    Such buyers keep the same utility in a stable outcome. So all of them can take the dearest of their
    bundles, which is also worth the most, and nobody gains a rival by that.
    """

    def __init__(self, market: Market) -> None:
        groups: dict[object, list[str]] = {}
        for name, own in market.buyers.items():
            groups.setdefault(frozenset((own.bid_list() or {}).items()), []).append(name)
        self.members = {names[0]: names for names in groups.values()}
        self.saves_buyers = len(groups) < len(market.buyers)
        self.original = market

    @property
    def market(self) -> Market:
        original = self.original
        weights = {
            first: total(original.weights.get(name, ONE) for name in names)
            for first, names in self.members.items()
        }
        return Market(
            original.items, {name: original.buyers[name] for name in weights}, "unlimited", None, weights
        )

    def start_from(self, start: Solution | None) -> Solution | None:
        """An outcome of the merged market that earns as much, if everyone holds a bid or nothing."""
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
        """The same in the original market."""
        if not isinstance(outcome := solution.outcome, Outcome):
            return solution
        allocation = {name: own for first, own in outcome.allocation.items() for name in self.members[first]}
        return replace(solution, outcome=Outcome(allocation, outcome.prices))
