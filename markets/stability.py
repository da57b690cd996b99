"""The plain checker: stability, straight from the definitions, in exact arithmetic."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction

from markets.market import AnyMarket, Market, MultiUnitMarket
from markets.money import ZERO, total
from markets.outcome import AnyOutcome, MultiUnitOutcome, Outcome, admitted_buyers, by_kind, validate
from markets.problem import Stability
from markets.valuations import EMPTY, Bundle


@dataclass(frozen=True)
class Envy:
    """A buyer, and the bundle or quantity that she most prefers to her own."""

    buyer: str
    prefers: Bundle | int
    utility: Fraction
    preferred_utility: Fraction

    @property
    def gain(self) -> Fraction:
        return self.preferred_utility - self.utility


@dataclass(frozen=True)
class Unsold:
    """An item left over at a price above 0, which a Walrasian equilibrium forbids.

    `item` is None for the units of a multi-unit market; a `price` of None is infinite.
    """

    item: str | None
    price: Fraction | None


Violation = Envy | Unsold


def violations(market: AnyMarket, outcome: AnyOutcome, stability: str) -> Iterator[Violation]:
    notion = Stability.named(stability)
    validate(market, outcome)
    return by_kind(market, outcome, _item_violations, _unit_violations, notion)


def is_stable(market: AnyMarket, outcome: AnyOutcome, stability: str) -> bool:
    return next(violations(market, outcome, stability), None) is None


def admit_the_content(market: AnyMarket, outcome: AnyOutcome, stability: str) -> AnyOutcome | None:
    """The outcome with only the envious losers left out, or None if no choice of buyers makes it stable."""
    left_out = set()
    for violation in violations(market, outcome.admitting(None), stability):
        if isinstance(violation, Unsold) or violation.buyer in outcome.allocation:
            return None
        left_out.add(violation.buyer)
    return outcome.admitting(name for name in market.buyers if name not in left_out)


def _item_violations(market: Market, outcome: Outcome, stability: Stability) -> Iterator[Violation]:
    sold = {bundle: outcome.payment(name) for name, bundle in outcome.allocation.items()}
    for name in admitted_buyers(market, outcome):
        valuation, own = market.buyers[name], outcome.allocation.get(name, EMPTY)
        utility = valuation.value(own) - sold.get(own, ZERO)
        rivals = sold
        if stability.all_are_rivals:
            demanded = valuation.demand(outcome.prices)
            rivals = {demanded: total(outcome.prices[item] for item in demanded)}
        best, best_utility = EMPTY, ZERO
        for bundle, price in rivals.items():
            if (value := valuation.value(bundle)) and value - price > best_utility:
                best, best_utility = bundle, value - price
        if best_utility > utility:
            yield Envy(name, best, utility, best_utility)
    if stability.must_clear:
        taken = Counter(item for bundle in outcome.allocation.values() for item in bundle)
        for item in market.items:
            if taken[item] != market.copies(item) and outcome.prices.get(item) != 0:
                yield Unsold(item, outcome.prices.get(item))


def _unit_violations(
    market: MultiUnitMarket, outcome: MultiUnitOutcome, stability: Stability
) -> Iterator[Violation]:
    price = outcome.price or ZERO
    sold = {quantity: quantity * price for quantity in sorted({0, *outcome.allocation.values()})}
    for name in admitted_buyers(market, outcome):
        valuation, own = market.buyers[name], outcome.allocation.get(name, 0)
        utility = valuation.value(own) - sold[own]
        rivals = sold
        if stability.all_are_rivals:
            demanded = valuation.demand(outcome.price, market.units)
            rivals = {demanded: demanded * price}
        best, best_utility = 0, ZERO
        for quantity, payment in rivals.items():
            if (value := valuation.value(quantity)) and value - payment > best_utility:
                best, best_utility = quantity, value - payment
        if best_utility > utility:
            yield Envy(name, best, utility, best_utility)
    if stability.must_clear and outcome.sold < market.units and outcome.price != 0:
        yield Unsold(None, outcome.price)
