"""The least prices that keep an outcome stable. For unit-demand buyers these are the VCG prices."""

from cp_models.pricing import least_item_prices
from markets.errors import InternalError
from markets.market import AnyMarket, MultiUnitMarket
from markets.money import ZERO
from markets.outcome import AnyOutcome, MultiUnitOutcome, admitted_buyers, by_kind
from markets.problem import Problem


def at_least_prices(market: AnyMarket, outcome: AnyOutcome, problem: Problem) -> AnyOutcome:
    """The same allocation and the same admitted buyers."""
    lowered: AnyOutcome | None = by_kind(market, outcome, least_item_prices, _least_unit_price, problem)
    if lowered is None:
        raise InternalError("a stable outcome has no stable prices")
    return lowered.admitting(outcome.admitted)


def _least_unit_price(
    market: MultiUnitMarket, outcome: MultiUnitOutcome, problem: Problem
) -> AnyOutcome | None:
    """Only a larger quantity tempts more as the price falls."""
    price, sold = ZERO, set(outcome.allocation.values())
    for name in admitted_buyers(market, outcome):
        valuation, own = market.buyers[name], outcome.allocation.get(name, 0)
        rivals = (
            sold
            if problem.stability.only_sold_are_rivals
            else {k for k, _ in valuation.records(market.units)}
        )
        for rival in rivals:
            if rival > own:
                price = max(price, (valuation.value(rival) - valuation.value(own)) / (rival - own))
    return MultiUnitOutcome(outcome.allocation, price + -price % problem.tick if problem.tick else price)
