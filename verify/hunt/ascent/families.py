"""The markets of a user's family near one run of it, as a shape whose point is the run's draws."""

from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from markets.market import AnyMarket, MultiUnitMarket
from markets.money import ZERO
from markets.notions.sale import goods_of
from verify.hunt.ascent.chance import Chance
from verify.hunt.ascent.given import named_as_in
from verify.hunt.ascent.program import Stuck
from verify.hunt.ascent.recording import on_grid, recording
from verify.hunt.ascent.shapes import Shape, supply_of
from verify.hunt.ascent.simplex import Floats
from verify.hunt.concolic.record import Record
from verify.hunt.concolic.tracked import unknown
from verify.hunt.concolic.zeros import keeping_zeros
from verify.hunt.spaces.families import FamilySpace, Request
from verify.hunt.spaces.space import Space, Vectors

# Every bundle of a family's market is valued, so it may not have many.
_MOST_ITEMS, _MOST_UNITS = 8, 64


class FamilyShape(Shape):
    """The runs that take the same path as the `row` of draws, and differ from it only at the `free` places.

    `point` is the row's own. `products` holds the columns of each product of draws that the family computes.
    """

    def __init__(self, space: FamilySpace, row: Sequence[Fraction], free: Sequence[int]) -> None:
        self.space = self._family_space = space
        self._row, self._free = row, free
        self.length = len(free) + 1
        self.point = np.array([*(float(row[place]) for place in free), 1.0])
        with recording(self.point) as record, keeping_zeros():
            market = self._run(record, row)
            self.layout = layout = _layout_of(market)
            bundles = [named_as_in(market, layout, option) for option in layout.keys]
            amounts = [
                [*map(valuation.value, bundles), *([market.budgets[name]] if layout.budgets else [])]
                for name, valuation in market.buyers.items()
            ]
            forms = np.array([[record.form_of(amount) for amount in vector] for vector in amounts])
            self._parameters: dict[str, Floats] = {
                name: record.form_of(drawn + ZERO)
                for name, drawn in market.parameters.items()
                if isinstance(drawn, Fraction | int)
            }
        self.conditions = record.inequalities()
        self.products = [[int(name) for name in names if name.isdigit()] for names in sorted(record.products)]
        self.supply = supply_of(goods_of(market).values(), layout.buyers)
        self._has_layouts_supply = list(goods_of(market).values()) == list(layout.copies.values())
        self._expansion = np.vstack([forms.reshape(-1, self.length), np.eye(self.length)[-1]])
        self.budgets = forms[:, -1] if layout.budgets else np.zeros((0, self.length))
        self._list_bids(forms[:, : len(bundles)])

    def _list_bids(self, values: Floats) -> None:
        """Each buyer bids on what she can value above 0, and on more if another buyer has more such bids."""
        is_valued = values.any(axis=2)
        places = np.argsort(~is_valued, axis=1, kind="stable")[:, : max(1, is_valued.sum(axis=1).max())]
        self.bids = [(buyer, self.layout.keys[place]) for buyer, hers in enumerate(places) for place in hers]
        bid_values = np.take_along_axis(values, places[:, :, None], axis=1)
        self.worths = np.vstack([*bid_values, np.zeros(self.length)])

    def _run(self, record: Record, row: Sequence[Fraction]) -> AnyMarket:
        tracked = list(row)
        for column, place in enumerate(self._free):
            tracked[place] = unknown(record, str(column), row[place])
        market = self._family_space.replay(tracked).market
        if market is None:
            raise Stuck
        return market

    def parameter(self, name: str) -> Floats:
        """A named draw as a linear form."""
        if name not in self._parameters:
            raise Stuck
        return self._parameters[name]

    def _with_free(self, row: Sequence[Fraction], amounts: Sequence[Fraction]) -> Vectors:
        replaced = dict(zip(self._free, amounts, strict=False))
        return [[replaced.get(place, drawn) for place, drawn in enumerate(row)]]

    def vectors(self, amounts: Sequence[Fraction]) -> Vectors:
        """The row with these amounts at its free places."""
        return self._with_free(self._row, amounts)

    def rates(self, slope: Sequence[Fraction]) -> Vectors:
        """Only the free draws change."""
        return self._with_free([ZERO] * len(self._row), slope)

    def from_layout(self, forms: Floats) -> Floats:
        """Put in each value's form. A layout has the same supply of every item, which a family need not."""
        if not self._has_layouts_supply:
            raise Stuck
        expanded: Floats = forms @ self._expansion
        return expanded

    def tracked_market(self, record: Record, point: Floats) -> AnyMarket:
        """Run the family again, on the point's draws."""
        return self._run(record, self.vectors(on_grid(point))[0])


def _layout_of(market: AnyMarket) -> Space:
    has_units, buyers = isinstance(market, MultiUnitMarket), len(market.buyers)
    is_too_large = market.size > (_MOST_UNITS if has_units else _MOST_ITEMS)
    has_weights = any(weight != 1 for weight in market.weights.values())
    if is_too_large or has_weights or not buyers or not market.size or len(market.budgets) not in (0, buyers):
        raise Stuck
    if has_units:
        return Space("multi-unit", buyers, market.size, budgets=bool(market.budgets))
    copies = next(iter(goods_of(market).values()))
    return Space("general", buyers, market.size, copies is None, copies or 1, bool(market.budgets))


def shape_near(space: FamilySpace, row: Sequence[Fraction], chance: Chance) -> FamilyShape:
    """A shape through the row on which the market is linear: of draws that are multiplied, one is free."""
    amounts = _places_of_amounts(space, row)
    shape = FamilyShape(space, row, amounts)
    free: list[int] = []
    for column in chance.sample(range(len(amounts)), len(amounts)):
        if all(sum(factor in (*free, column) for factor in product) < 2 for product in shape.products):
            free.append(column)
    if not free:
        raise Stuck
    return (
        shape if len(free) == len(amounts) else FamilyShape(space, row, [amounts[at] for at in sorted(free)])
    )


def _places_of_amounts(space: FamilySpace, row: Sequence[Fraction]) -> list[int]:
    """Where the row has amounts. Its other draws are choices."""
    requests: list[Request] = []

    def source(request: Request) -> Fraction:
        requests.append(request)
        return row[len(requests) - 1] if len(requests) <= len(row) else Fraction(-1)

    if space.run(source).market is None:
        raise Stuck
    return [place for place, request in enumerate(requests) if not request.options]
