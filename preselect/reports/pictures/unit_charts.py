"""Charts of a multi-unit market: values by quantity, demand, and revenue against price."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import pairwise

from markets.market import MultiUnitMarket
from polytime.demand_curve import demand_curve
from preselect.reports.pictures.charts import Amount, AxisKind, Series, line_chart, thinned
from preselect.reports.pictures.drawing import Chart
from preselect.reports.pictures.lettering import (
    brief,
    shortened,
)

# The demand curve is drawn up to so many times the supply.
_SUPPLIES_SHOWN = 3


def valuation_charts(market: MultiUnitMarket) -> list[Chart]:
    """A small chart for each buyer, of her value for each quantity."""
    charts = []
    for name, valuation in market.buyers.items():
        values = Series("", [(quantity, valuation.value(quantity)) for quantity in range(market.units + 1)])
        charts.append(replace(line_chart(shortened(name), [values], "units", "value"), width=110, height=60))
    return charts


def _demand_by_price(market: MultiUnitMarket) -> Mapping[Fraction, int]:
    """The most that the buyers demand at each price where that changes, from the highest price down."""
    demand, curve = 0, {}
    for price, indifferent in demand_curve(market).steps.items():
        demand += sum(edge[-1][0] - edge[0][0] for edge in indifferent.values())
        curve[price] = demand
    return curve


def _price_axis(prices: Sequence[Amount]) -> AxisKind:
    """A few buyers with far higher prices than the others would push all the rest into a corner."""
    median = sorted(prices)[len(prices) // 2] if prices else 0
    return "logarithmic" if 0 < 10 * median < max(prices, default=0) < 10**9 * min(prices) else "from zero"


def demand_chart(market: MultiUnitMarket) -> Chart:
    """The demand at each price, beside the supply. It stops where demand is far beyond the supply."""
    widest = _SUPPLIES_SHOWN * market.units
    # Each price holds from the demand at the price above it up to its own.
    steps: list[tuple[Amount, Amount]] = []
    before = 0
    for price, demand in _demand_by_price(market).items():
        if before < widest:
            steps += [(before, price), (min(demand, widest), price)]
        before = demand
    prices = [price for _, price in steps] or [1]
    y_axis = _price_axis(prices)
    supply = [(market.units, min(prices) if y_axis == "logarithmic" else 0), (market.units, max(prices))]
    series = [Series("demand", thinned(steps)), Series("supply", supply)]
    return line_chart("Demand and supply", series, "units", "price per unit", y_axis)


def revenue_chart(curves: Mapping[str, Sequence[tuple[Fraction, Fraction]]]) -> Chart:
    """The best revenue at each price, for each choice of buyers, with a dot at each maximum."""
    x_axis = _price_axis([price for corners in curves.values() for price, _ in corners if price])
    lines, peaks = [], []
    for name, corners in curves.items():
        price, revenue = max(corners, key=lambda corner: corner[1])
        points = _bent(corners) if x_axis == "logarithmic" else corners
        lines.append(Series(f"{name}: {brief(revenue)} at the price {brief(price)}", points))
        peaks.append(Series("", [(price, revenue)], "dots"))
    return line_chart("Revenue against price", lines + peaks, "price per unit", "best revenue", x_axis=x_axis)


def _bent(corners: Sequence[tuple[Fraction, Fraction]]) -> list[tuple[Fraction, Fraction]]:
    """More points along each straight piece, which a logarithmic axis bends. The price 0 has no place."""
    shares = [Fraction(step, 8) for step in range(8)]
    pieces = pairwise(corner for corner in corners if corner[0])
    points = [
        (x + share * (to_x - x), y + share * (to_y - y))
        for (x, y), (to_x, to_y) in pieces
        for share in shares
    ]
    return [*points, corners[-1]] if corners[-1][0] else points


def revenue_bound_chart(market: MultiUnitMarket, optima: Mapping[str, tuple[Fraction, Fraction]]) -> Chart:
    """For a large market: what no outcome exceeds at each price, with the optima as (price, revenue)."""
    curve = [(price, price * min(demand, market.units)) for price, demand in _demand_by_price(market).items()]
    series = [Series("price × min(demand, supply)", curve)]
    series += [Series(name, [point], "dots") for name, point in optima.items()]
    x_axis = _price_axis([price for price, _ in curve])
    return line_chart("Revenue against price", series, "price per unit", "revenue", x_axis=x_axis)
