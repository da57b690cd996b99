"""Theorem 24: admit every buyer of a multi-unit market, and keep half of the revenue.

The printed procedure offers every quantity, and can lose more than half: a buyer may prefer a small
quantity that nobody was sold. Offering only the quantities of the given outcome repairs it.
"""

from collections.abc import Sequence
from fractions import Fraction

from markets.guarantee import Guarantee
from markets.market import MultiUnitMarket
from markets.money import ZERO, written
from markets.outcome import MultiUnitOutcome, revenue
from markets.problem import Solution


def lift_multi_unit_revenue(market: MultiUnitMarket, outcome: MultiUnitOutcome) -> Solution:
    """Turn an agent envy-free outcome for some buyers into one for all, with half its revenue."""
    lifted, branch = _lift(market, outcome, sorted(set(outcome.allocation.values())))
    guarantee = Guarantee(
        "every buyer is admitted, and revenue is at least {floor}", floor=revenue(outcome) / 2
    )
    return Solution(lifted, revenue(lifted), guarantee=guarantee, trace=(branch,))


def lift_as_printed(market: MultiUnitMarket, outcome: MultiUnitOutcome) -> Solution:
    """Run the procedure as the paper prints it, so that the audit can show where it fails."""
    lifted, branch = _lift(market, outcome, range(1, market.units + 1))
    return Solution(lifted, revenue(lifted), guarantee=Guarantee("none"), trace=(branch,))


def _lift(
    market: MultiUnitMarket, given: MultiUnitOutcome, offered: Sequence[int]
) -> tuple[MultiUnitOutcome, str]:
    """Return the lifted outcome, and a sentence on which case of the paper's proof applied."""
    if not given.sold or not given.price:
        return MultiUnitOutcome({}, None), "there is no revenue to keep"
    for quantity in offered:
        takers = [
            name
            for name, valuation in market.buyers.items()
            if valuation.value(quantity) >= quantity * given.price
        ]
        if 2 * quantity * len(takers) >= given.sold:
            return _one_quantity(market, given.price, given.sold, quantity, takers)
    return _favourites(market, given.price, offered)


def _one_quantity(
    market: MultiUnitMarket, price: Fraction, sold: int, quantity: int, takers: list[str]
) -> tuple[MultiUnitOutcome, str]:
    """The first case: sell one quantity, whose takers would buy at least half of the units sold."""
    if quantity * len(takers) <= market.units:
        branch = f"first case, all fit: everyone who can pay gets a bundle of {quantity}"
        return MultiUnitOutcome(dict.fromkeys(takers, quantity), price), branch
    takers.sort(key=lambda name: market.buyers[name].value(quantity), reverse=True)
    one_is_enough = 2 * quantity >= sold
    winners = takers[: 1 if one_is_enough else market.units // quantity]
    raised = market.buyers[winners[-1]].value(quantity) / quantity
    kind = "one buyer" if one_is_enough else "rationed"
    branch = f"first case, {kind}: the price rises to {written(raised)} for bundles of {quantity}"
    return MultiUnitOutcome(dict.fromkeys(winners, quantity), raised), branch


def _favourites(
    market: MultiUnitMarket, price: Fraction, offered: Sequence[int]
) -> tuple[MultiUnitOutcome, str]:
    """The second case: offer ever larger quantities while all favourites fit. Ties go to the larger."""
    allocation: dict[str, int] = {}
    utility = dict.fromkeys(market.buyers, ZERO)
    for quantity in offered:
        widened = dict(allocation)
        for name, valuation in market.buyers.items():
            if (gain := valuation.value(quantity) - quantity * price) >= utility[name]:
                widened[name], utility[name] = quantity, gain
        if sum(widened.values()) > market.units:
            return MultiUnitOutcome(
                allocation, price
            ), f"second case, cut short: favourites below {quantity} units"
        allocation = widened
    return MultiUnitOutcome(allocation, price), "second case, all fit: everyone gets her favourite quantity"
