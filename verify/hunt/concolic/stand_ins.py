"""The few functions that are replaced while a run is recorded. On ordinary numbers each is the original.

Most read digits only to be quick, or to scale to integers. `max` and `min` would work as they are, but
would split the paths by every leader on the way, where only the winner matters.
"""

import builtins
import operator
import sys
import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from copy import copy
from fractions import Fraction
from functools import lru_cache
from typing import Any

import numpy as np

from markets import assignment, money
from markets.market import Market
from verify.hunt.concolic import polynomial
from verify.hunt.concolic.polynomial import ONE
from verify.hunt.concolic.record import Record
from verify.hunt.concolic.tracked import Tracked, formula, is_unknown, plain_value

# Any scale is exact for tracked amounts. One above 1 shows up code that forgets to divide by it.
_SCALE = 7
# Up to this many, the keys of a maximum are compared in pairs.
_FEW_KEYS = 3
_LOCK = threading.RLock()
_PACKAGES = ("markets.", "polytime.", "verify.claims.", "preselect.")
_fraction, _money, _total, _written = Fraction.__new__, money.money, money.total, money.written
_common_denominator, _scaled = money.common_denominator, money.scaled
_integer_type, _integer_matrix = assignment.integer_type, assignment.integer_matrix


def _any_tracked(amounts: Iterable[object]) -> bool:
    return Tracked in map(type, amounts)


def _new_fraction(cls: type[Fraction], numerator: Any = 0, denominator: Any = None, **options: Any) -> Any:
    if (type(numerator) is Tracked or type(denominator) is Tracked) and cls is Fraction:
        if denominator is None:
            return numerator
        if isinstance(numerator, int | Fraction) and isinstance(denominator, int | Fraction):
            return numerator / denominator
    return _fraction(cls, numerator, denominator, **options)


def _read_money(number: object) -> Fraction:
    if type(number) is not Tracked:
        return _money(number)
    return number if is_unknown(number) or number >= 0 else _money(plain_value(number))


def _add_up(amounts: Iterable[Fraction]) -> Fraction:
    listed = list(amounts)
    return sum(listed, money.ZERO) if _any_tracked(listed) else _total(listed)


def _write(amount: Fraction | None) -> str:
    if type(amount) is not Tracked or not amount._record.own_code:
        return _written(amount)
    written = amount._record.written
    written[text := f"#{len(written)}"] = amount
    return text


def _scale_of(amounts: Iterable[Fraction]) -> int:
    listed = list(amounts)
    plain = [amount for amount in listed if type(amount) is not Tracked]
    return _common_denominator(plain) * (_SCALE if len(plain) < len(listed) else 1)


def _scale(amount: Fraction, scale: int) -> Any:
    return amount * scale if type(amount) is Tracked else _scaled(amount, scale)


def _array_type(largest: Any) -> type:
    return object if type(largest) is Tracked else _integer_type(largest)


def _matrix(values: Sequence[Sequence[Fraction]], columns: int) -> tuple[assignment.Integers, int]:
    flat = [value for row in values for value in row]
    if not _any_tracked(flat):
        return _integer_matrix(values, columns)
    scale = _scale_of(flat)
    return np.array([_scale(value, scale) for value in flat], object).reshape(len(values), columns), scale


def _record_of(keys: Sequence[Any]) -> Record | None:
    """The record of a tracked key, provided that the keys are surely in a total order."""
    rows = keys if all(type(key) is tuple for key in keys) else [(key,) for key in keys]
    if len({len(row) for row in rows}) != 1:
        return None
    for column in zip(*rows, strict=True):
        if not (kinds := set(map(type, column))) <= {int, bool, Fraction, Tracked} and kinds != {str}:
            return None
    return next((entry._record for row in rows for entry in row if type(entry) is Tracked), None)


def _justify(record: Record, keys: Sequence[Any], best: int, beats: Callable[[Any, Any], bool]) -> None:
    """The first of the best wins: it beats every earlier key, and no later one beats it."""

    def is_outdone(rows: Sequence[Any], other: int) -> bool:
        return beats(rows[best], rows[other]) if other < best else not beats(rows[other], rows[best])

    others = [index for index in range(len(keys)) if index != best]
    heads, tails = zip(*((key[0], key[1:]) if type(key) is tuple else (key, ()) for key in keys), strict=True)
    if len(keys) > _FEW_KEYS and not any(map(_any_tracked, tails)):
        tops, bottoms = zip(*map(formula, heads), strict=True)
        if all(bottom == ONE for bottom in bottoms):
            entries = tops if beats is operator.gt else [polynomial.add({}, top, -1) for top in tops]
            record.note_greatest(entries, best, [index for index in others if not is_outdone(tails, index)])
            return
    for index in others:
        is_outdone(keys, index)


def _restricted(market: Market, buyers: Iterable[str]) -> Market:
    """Building a market afresh would ask which of its values are zero."""
    part = copy(market)
    vars(part).update(buyers={name: market.buyers[name] for name in buyers}, supply=copy(market.supply))
    return part


def _extreme(original: Callable[..., Any], beats: Callable[[Any, Any], bool]) -> Callable[..., Any]:
    def extreme(*given: Any, key: Any = None, **options: Any) -> Any:
        if not given or options.keys() - {"default"} or (options and len(given) > 1):
            return original(*given, key=key, **options)
        pairs = [
            (entry, entry if key is None else key(entry)) for entry in (given if given[1:] else given[0])
        ]
        if not pairs:
            return original((), **options)
        keys = [own for _, own in pairs]
        if (record := _record_of(keys)) is None:
            return original(pairs, key=operator.itemgetter(1))[0]
        with record.muted():
            best = original(range(len(keys)), key=keys.__getitem__)
        _justify(record, keys, best, beats)
        return pairs[best][0]

    return extreme


_FOR_HELPERS: dict[str, tuple[object, object]] = {
    "money": (_money, _read_money),
    "total": (_total, _add_up),
    "written": (_written, _write),
    "common_denominator": (_common_denominator, _scale_of),
    "scaled": (_scaled, _scale),
    "integer_type": (_integer_type, _array_type),
    "integer_matrix": (_integer_matrix, _matrix),
}
_FOR_PYTHON: list[tuple[object, str, object]] = [
    (Fraction, "__new__", staticmethod(_new_fraction)),
    (Market, "restricted_to", _restricted),
    (builtins, "max", _extreme(max, operator.gt)),
    (builtins, "min", _extreme(min, operator.lt)),
]


@lru_cache(maxsize=1)
def _replacements(modules_loaded: int) -> list[tuple[object, str, object]]:
    """A module that is missed keeps the original, which reads digits, and so the run is abandoned."""
    modules = [module for name, module in list(sys.modules.items()) if name.startswith(_PACKAGES)]
    return _FOR_PYTHON + [
        (module, name, stand_in)
        for module in modules
        for name, (original, stand_in) in _FOR_HELPERS.items()
        if vars(module).get(name) is original
    ]


@contextmanager
def in_place() -> Iterator[None]:
    with _LOCK:
        replacements = _replacements(len(sys.modules))
        originals = [(owner, name, vars(owner)[name]) for owner, name, _ in replacements]
        try:
            for replacement in replacements:
                setattr(*replacement)
            yield
        finally:
            for original in originals:
                setattr(*original)
