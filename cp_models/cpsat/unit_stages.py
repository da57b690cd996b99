"""Which sales a multi-unit search looks at first.

Each sale of a quantity to a buyer has a bound on every outcome that includes it. A model of the few
sales with the highest bounds is small, and is the whole answer once the best found reaches the rest.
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
_FIRST_STAGE = 48


def stages(
    market: MultiUnitMarket, problem: Problem, incumbent: Incumbent, most: int
) -> Iterator[tuple[Options, Fraction | None]]:
    """Growing sets of sales, each with a bound on the outcomes that need another, or None for the last.

    Yields nothing if there are over `most` sales.
    """
    values = _useful_sales(market, problem, most)
    if values is None:
        return
    bounds = (_revenue_bounds if problem.objective.counts_payments else _welfare_bounds)(values, market.units)
    ranked = sorted(bounds, key=lambda sale: sale[0], reverse=True)
    size = _FIRST_STAGE
    while True:
        ranked = [sale for sale in ranked if incumbent.value is None or sale[0] > incumbent.value]
        options: Options = {name: [] for name in market.buyers}
        for _, name, quantity in sorted(ranked[:size], key=lambda sale: sale[2]):
            options[name].append(quantity)
        yield options, ranked[size][0] if size < len(ranked) else None
        size *= 2


def _useful_sales(market: MultiUnitMarket, problem: Problem, most: int) -> Values | None:
    if problem.stability.all_are_rivals:
        return {name: own.records(market.units) for name, own in market.buyers.items()}
    valued = {name: own.valued(market.units)[: most + 1] for name, own in market.buyers.items()}
    if sum(map(len, valued.values())) > most:
        return None
    return {name: [(k, market.buyers[name].value(k)) for k in own] for name, own in valued.items()}


def _revenue_bounds(values: Values, units: int) -> list[tuple[Fraction, str, int]]:
    """The price is at most what the sale is worth per unit."""
    return [(value / k * units, name, k) for name, own in values.items() for k, value in own]


def _welfare_bounds(values: Values, units: int) -> list[tuple[Fraction, str, int]]:
    """For any charge per unit, welfare is at most the charge on the supply plus the buyers' surpluses."""
    charge = _clearing_charge(values, units)
    surplus = {name: max([ZERO, *(v - charge * k for k, v in own)]) for name, own in values.items()}
    whole = charge * units + total(surplus.values())
    return [(whole - surplus[name] + v - charge * k, name, k) for name, own in values.items() for k, v in own]


def _clearing_charge(values: Values, units: int) -> Fraction:
    """The slope at which the steps of the buyers' concave envelopes exceed the supply."""
    steps = []
    for own in values.values():
        hull = [(0, ZERO)]
        for k, value in own:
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
