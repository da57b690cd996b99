"""Stability for every allocation of a shape, as clauses of linear inequalities in prices and values."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import product

import numpy as np

from markets.notions.amounts import Amount, Unknown
from markets.notions.conditions import AllOf, AnyOf, Formula, Inequality, Terms
from markets.notions.notion import Notion
from markets.notions.sale import Charges, Sale
from markets.problem import AnyStability, Stability
from verify.hunt.ascent.program import Stuck
from verify.hunt.ascent.shapes import MOST_CLAUSES_BY_DEFINITION, Shape, places_of, summed_over_buyers
from verify.hunt.ascent.simplex import Floats, Indices
from verify.hunt.spaces.space import Option, Space, as_items

# How many clauses one disjunction of conjunctions may turn into.
_MOST_DISTRIBUTED = 256


@dataclass(frozen=True)
class PriceSystem:
    """Row r reads `charges[r] · prices <= limits[r] · point`, with < where it is `strict`.

    Clause c asks for one of the rows from `bounds[c]` up to `bounds[c + 1]`. Each allocation has its
    `clauses`, padded with -1, its `welfare` as a form in the point, and its `revenue` as one in the prices.
    """

    charges: Floats
    limits: Floats
    strict: Floats
    bounds: Indices
    clauses: Indices
    welfare: Floats
    revenue: Floats

    def rows_of(self, allocation: int) -> tuple[Indices, Indices]:
        """The rows of the allocation's clauses, and the bounds of those clauses within that list."""
        clauses = self.clauses[allocation]
        clauses = clauses[clauses >= 0]
        starts = self.bounds[clauses]
        lengths = self.bounds[clauses + 1] - starts
        bounds = np.append(0, np.cumsum(lengths))
        return np.repeat(starts - bounds[:-1], lengths) + np.arange(bounds[-1]), bounds


def price_system(shape: Shape, stability: AnyStability, preselection: bool) -> PriceSystem:
    """The system of a built-in notion, or of a user's."""
    if isinstance(stability, Stability):
        return _built_in(shape, stability, preselection)
    system = _by_definition(shape.layout, stability, preselection)
    if system is None:
        raise Stuck
    return replace(system, limits=shape.from_layout(system.limits), welfare=shape.from_layout(system.welfare))


def _built_in(shape: Shape, stability: Stability, preselection: bool) -> PriceSystem:
    """Written with whole arrays, since single-minded buyers have a new shape at nearly every start.

    What a buyer does not bid on is worth 0 to her, so it need be neither sold to her nor her rival.
    There is a clause for each buyer, what she wins, and a rival. Where the two are the same, the clause
    says that she can afford it.
    """
    won, buyers = shape.allocations, shape.layout.buyers
    # Each buyer's choices: nothing, and then her bids, of which all buyers have equally many.
    choices = np.column_stack([np.full(buyers, -1), np.arange(len(shape.bids)).reshape(buyers, -1)])
    count = choices.shape[1]
    held, rival = np.repeat(choices, count, axis=1).ravel(), np.tile(choices, count).ravel()
    charges, limits = shape.goods[held] - shape.goods[rival], shape.worths[held] - shape.worths[rival]
    strict, lengths = np.zeros(len(held)), np.ones(len(held), np.int64)

    chosen = np.where(won < 0, 0, won - np.arange(buyers) * (count - 1) + 1)
    clauses = ((np.arange(buyers) * count + chosen) * count)[:, :, None] + np.arange(count)
    is_held = chosen[:, :, None] == np.arange(count)
    applies = ~is_held
    if stability.only_sold_are_rivals:
        applies &= _is_sold(shape, choices)
    if shape.layout.budgets:
        applies |= is_held
        charges, limits, strict, lengths = _with_budgets(shape, held, rival, charges, limits)
    if preselection:
        applies &= (won >= 0)[:, :, None]
    clauses = np.where(applies, clauses, -1).reshape(len(won), -1)

    sold = summed_over_buyers(shape.goods, won)
    if stability.must_clear:
        goods = len(shape.supply)
        clauses = np.hstack([clauses, np.where(sold < shape.supply, len(lengths) + np.arange(goods), -1)])
        charges = np.vstack([charges, np.eye(goods)])
        limits = np.vstack([limits, np.zeros((goods, shape.length))])
        strict, lengths = np.append(strict, np.zeros(goods)), np.append(lengths, np.ones(goods, np.int64))
    return PriceSystem(
        charges, limits, strict, np.append(0, np.cumsum(lengths)), clauses, shape.welfares, sold
    )


def _is_sold(shape: Shape, choices: Indices) -> np.ndarray:
    """For each allocation, buyer and choice of hers, whether it is nothing or what somebody gets."""
    kinds = np.unique(shape.goods, axis=0, return_inverse=True)[1].ravel()
    is_sold = np.zeros((len(shape.allocations), len(kinds)), bool)
    np.put_along_axis(is_sold, kinds[shape.allocations], True, axis=1)
    is_sold[:, kinds[-1]] = True
    return is_sold[:, kinds[choices]]


def _with_budgets(
    shape: Shape, held: Indices, rival: Indices, charges: Floats, limits: Floats
) -> tuple[Floats, Floats, Floats, Indices]:
    """Each clause gains the row "the rival costs more than her budget", unless that rival is nothing."""
    budgets = np.repeat(shape.budgets, len(held) // shape.layout.buyers, axis=0)
    is_payment = (held == rival)[:, None]
    charges = np.stack([np.where(is_payment, shape.goods[held], charges), -shape.goods[rival]], axis=1)
    limits = np.stack([np.where(is_payment, budgets, limits), -budgets], axis=1)
    is_row = np.column_stack([np.ones(len(held), bool), (held != rival) & (rival >= 0)])
    strict = np.tile([0.0, 1.0], (len(held), 1))
    return charges[is_row], limits[is_row], strict[is_row], is_row.sum(axis=1)


@lru_cache(maxsize=32)
def _by_definition(space: Space, notion: Notion, preselection: bool) -> PriceSystem | None:
    """Run the notion on unknown values and prices. None if it has too many clauses.

    Its forms have every amount of the buyers' vectors. An unknown is a column: first the prices, then those.
    """
    if space.allocation_count * space.buyers * len(space.options) > MOST_CLAUSES_BY_DEFINITION:
        return None
    charged = space.names if notion.payments else list(space.copies)
    values = {
        name: _unknown_values(space, len(charged) + at * space.width) for at, name in enumerate(space.names)
    }
    budgets: dict[str, Amount] = {
        name: Unknown.named(len(charged) + (buyer + 1) * space.width - 1)
        for buyer, name in enumerate(space.names)
        if space.budgets
    }
    lookups = {name: worths.__getitem__ for name, worths in values.items()}
    view = notion.view_of(space.blank_market, values=lookups, budgets=budgets)
    charges = Charges.unknown(view, notion.payments, lambda name: Unknown.named(charged.index(name)))
    table = _Clauses(len(charged), space.buyers * space.width)
    for allocation in space.allocations():
        won = {name: option for name, option in zip(space.names, allocation, strict=True) if option}
        sale = Sale(charges, won, won if preselection else space.names)
        try:
            clauses = _conjunctive_form(notion.formula(view, sale))
        except Stuck:
            return None
        if () not in clauses:
            welfare = Unknown.summing(values[name][option] for name, option in won.items())
            table.add(clauses, welfare.terms, Unknown.summing(map(sale.payment, won)).terms)
    return table.system()


def _unknown_values(space: Space, first_column: int) -> dict[Option, Amount]:
    listed = {key: Unknown.named(first_column + place) for key, place in places_of(space).items()}
    if space.kind != "additive":
        return {option: listed.get(option, 0) for option in space.options}
    return {
        option: Unknown.summing(listed[frozenset([item])] for item in sorted(as_items(option)))
        for option in space.options
    }


def _conjunctive_form(formula: Formula) -> list[tuple[Inequality, ...]]:
    if isinstance(formula, AllOf):
        return [clause for part in formula.parts for clause in _conjunctive_form(part)]
    if isinstance(formula, AnyOf):
        parts = [_conjunctive_form(part) for part in formula.parts]
        if math.prod(map(len, parts)) > _MOST_DISTRIBUTED:
            raise Stuck
        return [sum(chosen, ()) for chosen in product(*parts)]
    if isinstance(formula, Inequality):
        return [(formula,)]
    return [] if formula else [()]


class _Clauses:
    """Collects the allocations' clauses, and keeps each of them once."""

    def __init__(self, prices: int, amounts: int) -> None:
        self._prices, self._amounts = prices, amounts
        self._numbers: dict[object, int] = {}
        self._rows: list[Inequality] = []
        self._bounds = [0]
        self._allocations: list[list[int]] = []
        self._welfares: list[Terms] = []
        self._revenues: list[Terms] = []

    def add(self, clauses: Iterable[tuple[Inequality, ...]], welfare: Terms, revenue: Terms) -> None:
        self._allocations.append(list(dict.fromkeys(map(self._number, clauses))))
        self._welfares.append(welfare)
        self._revenues.append(revenue)

    def _number(self, clause: tuple[Inequality, ...]) -> int:
        key = tuple((frozenset(row.terms.items()), row.limit, row.strict) for row in clause)
        number = self._numbers.setdefault(key, len(self._numbers))
        if number == len(self._bounds) - 1:
            self._rows += clause
            self._bounds.append(len(self._rows))
        return number

    def _dense(self, forms: list[Terms]) -> tuple[Floats, Floats]:
        """The coefficients of the prices, and those of the point."""
        rows = np.zeros((len(forms), self._prices + self._amounts + 1))
        for row, terms in zip(rows, forms, strict=True):
            for column, coefficient in terms.items():
                row[column] = coefficient
        return rows[:, : self._prices].copy(), rows[:, self._prices :].copy()

    def system(self) -> PriceSystem:
        charges, amounts = self._dense([row.terms for row in self._rows])
        amounts[:, -1] = [-row.limit for row in self._rows]
        clauses = np.full((len(self._allocations), max(map(len, self._allocations), default=0)), -1)
        for padded, numbers in zip(clauses, self._allocations, strict=True):
            padded[: len(numbers)] = numbers
        strict = np.array([row.strict for row in self._rows], float)
        welfare, revenue = self._dense(self._welfares)[1], self._dense(self._revenues)[0]
        return PriceSystem(charges, -amounts, strict, np.array(self._bounds), clauses, welfare, revenue)
