"""The best market envy-free revenue of a multi-unit market, as a function of the price."""

from collections.abc import Collection
from fractions import Fraction
from itertools import pairwise

from markets.market import MultiUnitMarket
from markets.problem import Problem
from polytime.price_sweep import PriceSweep

# The curve takes a knapsack for each price at which demand changes.
_MAX_PRICES = 400
_MAX_KNAPSACK_CELLS = 10**9


def _most_that_fit(quantities: Collection[int], units: int) -> int:
    """The largest sum of some of the quantities that is within the supply."""
    if sum(quantities) <= units:
        return sum(quantities)
    sums, within_supply = 1, (1 << (units + 1)) - 1
    for quantity in quantities:
        sums = (sums | sums << quantity) & within_supply
    return sums.bit_length() - 1


def revenue_curve(market: MultiUnitMarket, preselection: bool) -> list[tuple[Fraction, Fraction]] | None:
    """The corners of the curve as (price, revenue), from the highest price down. None if it is too costly.

    Between two prices at which demand changes, every buyer demands one quantity, so revenue is proportional
    to the price. At those prices it jumps. Without preselection, it ends where demand exceeds the supply.
    """
    sweep = PriceSweep(market, Problem(preselection=preselection))
    cells = len(sweep.prices) * len(market.buyers) * market.units
    if not sweep.fits_memory or len(sweep.prices) > _MAX_PRICES or cells > _MAX_KNAPSACK_CELLS:
        return None
    at_price = dict(sweep.revenue_at_each_price())
    corners = [(price, Fraction(0)) for price in sweep.curve.steps][:1]
    demands: dict[str, int] = {}
    for price, next_price in pairwise(sweep.prices):
        corners.append((price, at_price[price]))
        for name, tied_bids in sweep.curve.steps[price].items():
            demands[name] = tied_bids[-1][0]
        if not preselection and sum(demands.values()) > market.units:
            break
        sold = _most_that_fit(demands.values(), market.units)
        corners += [(price, price * sold), (next_price, next_price * sold)]
    return corners
