"""How demand in a multi-unit market grows as the price falls."""

from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction

from markets.market import MultiUnitMarket
from markets.money import common_denominator, scaled

# A quantity and its value, scaled to an integer.
Point = tuple[int, int]


@dataclass(frozen=True)
class DemandCurve:
    """The prices at which some buyer's demand changes, and how it changes there.

    `steps` maps each such price, highest first, to the buyers who are indifferent there. Each has her
    demanded quantities in rising order, which form an edge of her upper concave envelope. She demands the
    first just above the price, and the last just below it. Their values are multiplied by `scale`.
    """

    steps: dict[Fraction, dict[str, list[Point]]]
    scale: int


def demand_curve(market: MultiUnitMarket) -> DemandCurve:
    """Compute the demand curve from the upper concave envelope of each buyer's values."""
    records = {name: valuation.records(market.units) for name, valuation in market.buyers.items()}
    scale = common_denominator(value for listed in records.values() for _, value in listed)
    steps: dict[Fraction, dict[str, list[Point]]] = {}
    for name, listed in records.items():
        for edge in _envelope_edges([(quantity, scaled(value, scale)) for quantity, value in listed]):
            price = Fraction(edge[-1][1] - edge[0][1], (edge[-1][0] - edge[0][0]) * scale)
            steps.setdefault(price, {})[name] = edge
    return DemandCurve({price: steps[price] for price in sorted(steps, reverse=True)}, scale)


def _turn(first: Point, middle: Point, last: Point) -> int:
    """Positive when `middle` lies below the line from `first` to `last`, and 0 when on it."""
    return (last[1] - first[1]) * (middle[0] - first[0]) - (middle[1] - first[1]) * (last[0] - first[0])


def _envelope_edges(points: list[Point]) -> Iterator[list[Point]]:
    """Yield each edge of the upper concave envelope from the origin, with all the points on it."""
    hull = [(0, 0)]
    for point in points:
        while len(hull) > 1 and _turn(hull[-2], hull[-1], point) > 0:
            hull.pop()
        hull.append(point)
    start = 0
    for end in range(1, len(hull)):
        if end + 1 == len(hull) or _turn(hull[end - 1], hull[end], hull[end + 1]):
            yield hull[start : end + 1]
            start = end
