"""The classes of buyers as linear inequalities, each a row with `row · point <= 0`.

Gross substitutes and budget-additive valuations are unions of polyhedra, of which an anchor chooses one.
XOS valuations have too many inequalities to list, so those are found as they are violated.
"""

from collections.abc import Iterable, Iterator
from functools import lru_cache
from itertools import combinations

import numpy as np

from markets.valuations import Bundle
from verify.hunt.ascent.program import FAR, Program
from verify.hunt.ascent.shapes import ClassShape, Shape, places_of
from verify.hunt.ascent.simplex import Floats
from verify.hunt.spaces.classes import MONOTONE_CLASSES
from verify.hunt.spaces.space import as_items

_TOLERANCE = 1e-8


class _Buyer:
    """Writes linear forms in one buyer's values."""

    def __init__(self, shape: ClassShape, buyer: int) -> None:
        self._length = shape.length
        self.column = {as_items(key): shape.column[buyer, at] for key, at in places_of(shape.space).items()}

    def worth(self, *bundles: Bundle) -> Floats:
        row = np.zeros(self._length)
        for bundle in filter(None, bundles):
            row[self.column[bundle]] += 1
        return row


def _buyers(shape: Shape) -> list[_Buyer]:
    if not isinstance(shape, ClassShape) or shape.space.kind not in MONOTONE_CLASSES:
        return []
    return [_Buyer(shape, buyer) for buyer in range(shape.space.buyers)]


def _stacked(shape: Shape, rows: Iterable[Floats]) -> Floats:
    return np.array(list(rows)).reshape(-1, shape.length)


def _convex_rows(kind: str, buyer: _Buyer) -> Iterator[Floats]:
    for bundle in buyer.column:
        for item in sorted(bundle):
            yield buyer.worth(bundle - {item}) - buyer.worth(bundle)
        if kind in ("submodular", "gross-substitutes"):
            for first, second in combinations(sorted(bundle), 2):
                apart = buyer.worth(bundle - {first}, bundle - {second})
                yield buyer.worth(bundle, bundle - {first, second}) - apart
    if kind in ("subadditive", "xos"):
        for one, other in combinations(buyer.column, 2):
            if not one & other:
                yield buyer.worth(one | other) - buyer.worth(one, other)


@lru_cache(maxsize=16)
def _listed_rows(shape: Shape) -> Floats:
    return _stacked(shape, (row for buyer in _buyers(shape) for row in _convex_rows(shape.space.kind, buyer)))


def _gross_substitutes(buyer: _Buyer, anchor: Floats) -> Iterator[Floats]:
    """Of the three ways to set one of three items against the other two, the best two tie."""
    for bundle in buyer.column:
        for triple in combinations(sorted(bundle), 3):
            rest = bundle.difference(triple)
            splits = [buyer.worth(bundle - {item}, rest | {item}) for item in triple]
            least, second, best = sorted(splits, key=lambda split: float(split @ anchor))
            yield from (least - second, second - best, best - second)


def _budget_additive(buyer: _Buyer, anchor: Floats) -> Iterator[Floats]:
    """Each bundle is worth the sum of its items, or as much as everything."""
    everything = buyer.worth(max(buyer.column, key=len))
    for bundle in buyer.column:
        summed = buyer.worth(*(frozenset([item]) for item in bundle))
        yield buyer.worth(bundle) - summed
        yield (summed if summed @ anchor < everything @ anchor else everything) - buyer.worth(bundle)


_PIECES = {"gross-substitutes": _gross_substitutes, "budget-additive": _budget_additive}


def rows_near(shape: Shape, anchor: Floats) -> Floats:
    """Inequalities that keep a market in its class, together with `violated_rows`."""
    piece = _PIECES.get(shape.space.kind)
    if piece is None:
        return _listed_rows(shape)
    chosen = _stacked(shape, (row for buyer in _buyers(shape) for row in piece(buyer, anchor)))
    return np.vstack([_listed_rows(shape), chosen])


def violated_rows(shape: Shape, point: Floats) -> Floats:
    """For XOS buyers, the fractional covers of a bundle that are worth less than the bundle."""
    if shape.space.kind != "xos":
        return _stacked(shape, [])
    covers = (_cheapest_cover(whole, parts, items, point) for whole, parts, items in _covers(shape))
    return _stacked(shape, (row for row in covers if row @ point > _TOLERANCE))


@lru_cache(maxsize=16)
def _covers(shape: Shape) -> list[tuple[Floats, Floats, Floats]]:
    """For each bundle of three items or more: its value, its parts' values, and the items of each part."""
    covers = []
    for buyer in _buyers(shape):
        for bundle in (bundle for bundle in buyer.column if len(bundle) > 2):
            parts = [part for part in buyer.column if part < bundle]
            items = np.array([[item in part for item in sorted(bundle)] for part in parts], float)
            covers.append((buyer.worth(bundle), _stacked(shape, map(buyer.worth, parts)), items))
    return covers


def _cheapest_cover(whole: Floats, parts: Floats, items: Floats, point: Floats) -> Floats:
    """The cover is the dual of the best additive clause that overrates no part."""
    size = items.shape[1]
    clause = Program(np.ones(size), np.zeros(size), np.full(size, FAR))
    clause.add(items, parts @ point, np.zeros(len(parts)))
    return whole * 0 if clause.solve() is None else whole - clause.multipliers @ parts


def is_in_class(shape: Shape, point: Floats) -> bool:
    """Whether the point seems to be a market of the class."""
    forms, strict = shape.conditions
    meets_rows = (rows_near(shape, point) @ point < _TOLERANCE).all()
    meets_rows &= (forms @ point < _TOLERANCE * (1 - 2 * strict)).all()
    return bool(meets_rows and point.min() > -_TOLERANCE and not len(violated_rows(shape, point)))
