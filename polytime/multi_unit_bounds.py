"""Outcomes for all buyers of a multi-unit market that bound what preselection can gain."""

from fractions import Fraction

from markets.guarantee import Guarantee, Yardstick
from markets.market import MultiUnitMarket
from markets.money import ZERO
from markets.outcome import MultiUnitOutcome, welfare
from markets.problem import Solution
from polytime.demand_curve import demand_curve


def _bundles(market: MultiUnitMarket) -> list[tuple[str, int, Fraction]]:
    """List each buyer's quantities that are worth more to her than all smaller ones, with their values."""
    return [
        (name, k, value)
        for name, valuation in market.buyers.items()
        for k, value in valuation.records(market.units)
    ]


def _sell_alone(bundle: tuple[str, int, Fraction] | None) -> MultiUnitOutcome:
    if bundle is None:
        return MultiUnitOutcome({}, None)
    name, quantity, value = bundle
    return MultiUnitOutcome({name: quantity}, value / quantity)


def best_rate(market: MultiUnitMarket) -> Solution:
    """Claim 19: sell only the bundle of the highest value per unit, at that value."""
    outcome = _sell_alone(max(_bundles(market), key=lambda b: (b[2] / b[1], b[1]), default=None))
    guarantee = Guarantee(
        "{yardstick} is at most m = {ratio} times this",
        Fraction(market.units),
        yardstick=Yardstick.WITH_PRESELECTION,
    )
    return Solution(
        outcome, welfare(market, outcome), (outcome.price or ZERO) * market.units, guarantee=guarantee
    )


def half_welfare(market: MultiUnitMarket) -> Solution:
    """Theorem A of docs/paper/findings.md: an agent envy-free outcome with half of the best welfare."""
    cleared, blocked_value = _lower_price_until_blocked(market)
    alone = _sell_alone(max(_bundles(market), key=lambda bundle: bundle[2], default=None))
    outcome = max(cleared, alone, key=lambda candidate: welfare(market, candidate))
    guarantee = Guarantee(
        "every buyer is admitted, and {yardstick} is at most twice this",
        Fraction(2),
        yardstick=Yardstick.MAX_WELFARE,
    )
    return Solution(
        outcome, welfare(market, outcome), welfare(market, cleared) + blocked_value, guarantee=guarantee
    )


def _lower_price_until_blocked(market: MultiUnitMarket) -> tuple[MultiUnitOutcome, Fraction]:
    """Lower the price until some buyer's demand no longer fits the supply.

    Return the market envy-free outcome that is reached by then, and her value for the quantity that did not
    fit.
    """
    allocation: dict[str, int] = {}
    left, price = market.units, None
    for price, step in demand_curve(market).steps.items():
        for name, edge in step.items():
            left -= edge[-1][0] - edge[0][0]
            if left < 0:
                return MultiUnitOutcome(allocation, price), market.buyers[name].value(edge[-1][0])
            allocation[name] = edge[-1][0]
    return MultiUnitOutcome(allocation, price), ZERO
