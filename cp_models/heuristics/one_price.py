"""A first outcome for a multi-unit market with budgets: try a few prices, and serve the demand at each."""

from collections.abc import Iterator
from fractions import Fraction
from functools import partial

from markets.market import MultiUnitMarket
from markets.money import ZERO
from markets.outcome import MultiUnitOutcome
from markets.premises import BUDGETS, UNITS, Premises
from markets.problem import Problem, Solution

ONE_PRICE_PREMISES = Premises(["mef|aef/*/*"], [UNITS], features=[BUDGETS], grid=True)
# Each price costs a pass over all the bids.
_MOST_PRICES = 16


def at_the_best_of_few_prices(market: MultiUnitMarket, problem: Problem) -> Iterator[Solution]:
    """Yield one market envy-free outcome, which is agent envy-free too, or nothing if no price gives one."""
    sales = (_sale_at(price, market, problem) for price in _prices_to_try(market, problem))
    stable = [sale for sale in sales if sale is not None]
    if stable:
        yield Solution(max(stable, key=partial(problem.objective.of, market)), method="greedy")


def _prices_to_try(market: MultiUnitMarket, problem: Problem) -> list[Fraction]:
    """An even sample of the highest prices at which the buyers would buy anything, from the top down."""
    prices = set()
    for name, valuation in market.buyers.items():
        rates = (
            min(value, market.budgets.get(name, value)) / quantity
            for quantity, value in valuation.records(market.units)
        )
        price = max(rates, default=ZERO)
        prices.add(price - price % problem.tick if problem.tick else price)
    return sorted(prices, reverse=True)[:: len(prices) // _MOST_PRICES + 1]


def _sale_at(price: Fraction, market: MultiUnitMarket, problem: Problem) -> MultiUnitOutcome | None:
    """Serve the keenest buyers first. It is None if the units run out for one who must be admitted."""
    demands = {name: _demand(name, price, market) for name in market.buyers}
    allocation, left = {}, market.units
    for name in sorted(demands, key=demands.__getitem__, reverse=True):
        utility, quantity = demands[name]
        if 0 < quantity <= left:
            allocation[name] = quantity
            left -= quantity
        elif utility > 0 and not problem.preselection:
            return None
    return MultiUnitOutcome(allocation, price, allocation if problem.preselection else None)


def _demand(name: str, price: Fraction, market: MultiUnitMarket) -> tuple[Fraction, int]:
    """The buyer's highest utility within her budget, and a quantity that gives it. Ties go to the larger."""
    best = (ZERO, 0)
    for quantity, value in market.buyers[name].records(market.units):
        cost = quantity * price
        if cost <= market.budgets.get(name, cost):
            best = max(best, (value - cost, quantity))
    return best
