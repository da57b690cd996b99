"""The stubs that replace a few functions while a run is recorded. On ordinary numbers each is the original.

Most of the originals read a fraction's digits only to be quick, or to scale it to an integer, and a tracked
number has no digits. `orders.py` explains the others.
"""

import builtins
import statistics
import sys
import threading
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from fractions import Fraction
from functools import lru_cache
from typing import Any

import numpy as np

from markets import assignment, money
from markets.stability import is_stable
from verify.hunt.concolic import orders, polynomial
from verify.hunt.concolic.reach import is_inside_lift, is_own_module
from verify.hunt.concolic.tracked import Tracked, plain_value

# Any scale is exact for tracked amounts. One above 1 shows up code that forgets to divide by it.
_SCALE = 7
_LOCK = threading.RLock()
_fraction, _money, _total, _written = Fraction.__new__, money.money, money.total, money.written
_common_denominator, _scaled = money.common_denominator, money.scaled
# `statistics.mean` adds up digits in this function.
_statistics_sum = vars(statistics)["_sum"]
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
    return number if number >= 0 else _money(plain_value(number))


def _add_up(amounts: Iterable[Fraction]) -> Fraction:
    listed = list(amounts)
    return sum(listed[1:], listed[0]) if _any_tracked(listed) else _total(listed)


def _sum_and_count(data: Iterable[Any]) -> Any:
    listed = list(data)
    if _any_tracked(listed) and set(map(type, listed)) <= {int, Fraction, Tracked}:
        return Fraction, sum(listed), len(listed)
    return _statistics_sum(listed)


def _write(amount: Fraction | None) -> str:
    if type(amount) is not Tracked or not (amount._record.own_code or is_inside_lift()):
        return _written(amount)
    # Our algorithms write amounts only into traces, which no proof reads.
    return "?"


def _scale_of(amounts: Iterable[Fraction]) -> int:
    listed = list(amounts)
    plain = [amount for amount in listed if type(amount) is not Tracked]
    tracked = [amount for amount in listed if type(amount) is Tracked]
    if tracked and (
        any(plain) or any(() in amount._top or amount._bottom != polynomial.ONE for amount in tracked)
    ):
        tracked[0]._record.scaled_a_constant = True
    return _common_denominator(plain) * (_SCALE if tracked else 1)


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


_FOR_HELPERS: dict[str, tuple[object, object]] = {
    "money": (_money, _read_money),
    "total": (_total, _add_up),
    "written": (_written, _write),
    "common_denominator": (_common_denominator, _scale_of),
    "scaled": (_scaled, _scale),
    "integer_type": (_integer_type, _array_type),
    "integer_matrix": (_integer_matrix, _matrix),
}
_FOR_BUILTINS = {"max": orders.greatest, "min": orders.least, "sorted": orders.in_order}
_FOR_CLASSES = [(Fraction, "__new__", staticmethod(_new_fraction))]


@lru_cache(maxsize=1)
def _replacements(modules_loaded: int) -> list[tuple[dict[str, Any], str, object]]:
    """List where each stub goes. A module that is missed reads digits, which only abandons the run."""
    modules = (vars(module) for name, module in list(sys.modules.items()) if is_own_module(name))
    helpers = [
        (names, name, stub)
        for names in modules
        for name, (original, stub) in _FOR_HELPERS.items()
        if names.get(name) is original
    ]
    helpers.append((vars(statistics), "_sum", _sum_and_count))
    # Our modules may have builtins of their own.
    both = vars(builtins), globals()["__builtins__"]
    return helpers + [(names, *replacement) for names in both for replacement in _FOR_BUILTINS.items()]


@contextmanager
def in_place() -> Iterator[None]:
    """Install the stubs for the length of a `with` block. Only one thread at a time may do so."""
    with _LOCK:
        replacements = _replacements(len(sys.modules))
        originals = [(names, name, names[name]) for names, name, _ in replacements]
        methods = [(owner, name, vars(owner)[name]) for owner, name, _ in _FOR_CLASSES]
        try:
            _install(replacements, _FOR_CLASSES)
            yield
        finally:
            _install(originals, methods)


def _plain_verdict(market: Any, outcome: Any, stability: Any, *_: object) -> str:
    return "stable" if is_stable(market, outcome, stability) else "unstable"


@contextmanager
def without_z3() -> Iterator[None]:
    """Make `check` skip Z3 within a `with` block.

    Z3 only confirms the plain checker's verdict there, so the result is the same.
    """
    names = vars(sys.modules.get("preselect.api.checking", sys))
    with _LOCK:
        originals = [(names, name, names[name]) for name in names.keys() & {"_z3_verdict"}]
        try:
            _install([(names, name, _plain_verdict) for _, name, _ in originals], ())
            yield
        finally:
            _install(originals, ())


def _install(
    functions: Iterable[tuple[Any, str, object]], methods: Iterable[tuple[type, str, object]]
) -> None:
    for names, name, function in functions:
        names[name] = function
    for method in methods:
        setattr(*method)
