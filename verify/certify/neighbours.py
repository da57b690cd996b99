"""Allocations next to a known one, for when there are too many to list. They need no solver."""

from collections.abc import Iterator
from random import Random

from markets.market import AnyMarket, Market, MultiUnitMarket
from markets.money import ZERO, total
from markets.outcome import AnyOutcome, MultiUnitOutcome, Outcome, value_received
from markets.valuations import EMPTY
from verify.smt.encodings.gaps import UpperBound

_BUYERS_CHANGED = 6


def _some(buyers: list[str]) -> list[str]:
    """A few of the buyers: the first, whom a careless map is likeliest to rely on, and some others."""
    return [*buyers[:1], *Random(0).sample(buyers[1:], min(len(buyers[1:]), _BUYERS_CHANGED - 1))]


def _dispensable(market: AnyMarket, outcome: AnyOutcome, bound: UpperBound) -> list[str]:
    """Some winners without whom the welfare is still beyond the bound."""
    values = {name: value_received(market, outcome, name) for name in outcome.allocation}
    welfare = total(values.values())
    return _some([name for name, value in values.items() if bound.is_broken_by(welfare - value)])


def item_neighbours(market: Market, outcome: Outcome, bound: UpperBound) -> Iterator[AnyOutcome]:
    """Outcomes in which a winner's bundle is taken off sale, or a loser is given an unsold item.

    They may not be stable.
    """
    for winner in _dispensable(market, outcome, bound):
        rest = {name: bundle for name, bundle in outcome.allocation.items() if name != winner}
        withdrawn = outcome.allocation[winner].difference(*rest.values())
        yield Outcome(rest, {item: price for item, price in outcome.prices.items() if item not in withdrawn})
    sold = EMPTY.union(*outcome.allocation.values())
    spare = next((item for item in market.items if item not in sold), None)
    for loser in _some([name for name in market.buyers if name not in outcome.allocation]):
        if spare is not None:
            yield Outcome({**outcome.allocation, loser: [spare]}, {**outcome.prices, spare: ZERO})


def unit_neighbours(
    market: MultiUnitMarket, outcome: MultiUnitOutcome, bound: UpperBound
) -> Iterator[AnyOutcome]:
    """Outcomes in which a winner is dropped, or a loser is given a spare unit. They may not be stable."""
    for winner in _dispensable(market, outcome, bound):
        yield MultiUnitOutcome({**outcome.allocation, winner: 0}, outcome.price)
    for loser in _some([name for name in market.buyers if name not in outcome.allocation]):
        if outcome.sold < market.units:
            yield MultiUnitOutcome({**outcome.allocation, loser: 1}, ZERO)
