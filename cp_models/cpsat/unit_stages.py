"""Reduced-cost fixing for the multi-unit search: which sales its model includes first.

A sale is a quantity for a buyer, and has an upper bound on every outcome that includes it. A model of the few
sales with the highest bounds is small, and its optimum is the true one once it reaches the other sales'
bounds.
"""

from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from itertools import pairwise

from cp_models.search.incumbent import Incumbent
from markets.market import MultiUnitMarket
from markets.money import ZERO, total
from markets.problem import Problem

Options = dict[str, list[int]]
Values = Mapping[str, Sequence[tuple[int, Fraction]]]
FIRST_STAGE = 48


def stages(
    market: MultiUnitMarket, problem: Problem, incumbent: Incumbent, most: int, first_stage: int
) -> Iterator[tuple[Options, Fraction | None]]:
    """Yield growing sets of sales, each with a bound on the outcomes that need another, or None for the last.

    The first set has `first_stage` sales, and each further one twice as many. Nothing is yielded if there are
    over `most` sales.
    """
    values = _useful_sales(market, problem, most)
    if values is None:
        return
    bounds = (_revenue_bounds if problem.objective.counts_payments else _welfare_bounds)(values, market.units)
    ranked = sorted(bounds, key=lambda sale: sale[0], reverse=True)
    size = first_stage
    while True:
        ranked = [sale for sale in ranked if incumbent.value is None or sale[0] > incumbent.value]
        options: Options = {name: [] for name in market.buyers}
        for _, name, quantity in sorted(ranked[:size], key=lambda sale: sale[2]):
            options[name].append(quantity)
        yield options, ranked[size][0] if size < len(ranked) else None
        size *= 2


def _useful_sales(market: MultiUnitMarket, problem: Problem, most: int) -> Values | None:
    if problem.stability.all_are_rivals:
        return {name: valuation.records(market.units) for name, valuation in market.buyers.items()}
    valued = {name: valuation.valued(market.units)[: most + 1] for name, valuation in market.buyers.items()}
    if sum(map(len, valued.values())) > most:
        return None
    return {
        name: [(k, market.buyers[name].value(k)) for k in quantities] for name, quantities in valued.items()
    }


def _revenue_bounds(values: Values, units: int) -> list[tuple[Fraction, str, int]]:
    """Bound the revenue with each sale: the price is at most its value per unit, on the whole supply."""
    return [(value / k * units, name, k) for name, sales in values.items() for k, value in sales]


def _welfare_bounds(values: Values, units: int) -> list[tuple[Fraction, str, int]]:
    """Bound the welfare with each sale, by the Lagrangian relaxation of the supply constraint.

    For any multiplier ≥ 0, welfare is at most the supply priced at it, plus each buyer's best surplus.
    Forcing a sale replaces that buyer's best surplus by the sale's.
    """
    multiplier = _best_multiplier(values, units)
    surplus = {name: max([ZERO, *(v - multiplier * k for k, v in sales)]) for name, sales in values.items()}
    whole = multiplier * units + total(surplus.values())
    return [
        (whole - surplus[name] + v - multiplier * k, name, k)
        for name, sales in values.items()
        for k, v in sales
    ]


def _best_multiplier(values: Values, units: int) -> Fraction:
    """Return the best multiplier: the slope at which the buyers' concave envelopes exceed the supply."""
    steps = []
    for sales in values.values():
        hull = [(0, ZERO)]
        for k, value in sales:
            while len(hull) > 1 and _slope(hull[-2], hull[-1]) <= _slope(hull[-1], (k, value)):
                hull.pop()
            hull.append((k, value))
        steps += [(_slope(low, high), high[0] - low[0]) for low, high in pairwise(hull)]
    for slope, length in sorted(steps, reverse=True):
        if (units := units - length) < 0:
            return max(slope, ZERO)
    return ZERO


def _slope(low: tuple[int, Fraction], high: tuple[int, Fraction]) -> Fraction:
    return (high[1] - low[1]) / (high[0] - low[0])
