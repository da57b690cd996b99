"""A Fraction that also knows its formula in the unknowns, and records every comparison made with it.

It has no digits of its own. Whatever is not overridden here is Fraction's code, which is all Python and
must read `_numerator` or `_denominator`. So does every C function, through `float`, `int`, `hash` or `str`.
Those two properties are therefore the only way out, and they tell the record.
"""

import math
import numbers
import operator
import sys
from collections.abc import Callable
from fractions import Fraction
from typing import Any

from verify.hunt.concolic import polynomial
from verify.hunt.concolic.polynomial import ONE, Polynomial
from verify.hunt.concolic.reach import is_inside_lift
from verify.hunt.concolic.record import ANY_SIGN, NEGATIVE, POSITIVE, ZERO, Record

_MAX_POWER = 8
# What became of a value, by the method of Fraction that read its digits.
_USES = {
    "__float__": "is turned into a float",
    "__hash__": "is hashed, as for a set, a key or a cache",
    **dict.fromkeys(("__str__", "__repr__", "__format__", "written"), "is turned into text"),
    **dict.fromkeys(("__int__", "__trunc__", "__floor__", "__ceil__", "__round__"), "is rounded"),
    **dict.fromkeys(("_mod", "_divmod"), "is divided with a remainder"),
}


def _arithmetic(name: str, combine: Callable[["Tracked", "Tracked"], Any]) -> tuple[Any, Any]:
    """An operator and its reflection. With any other kind of number, Fraction decides."""

    def forward(self: "Tracked", other: object) -> Any:
        if (operand := self._operand(other)) is not None:
            return combine(self, operand)
        return getattr(Fraction, f"__{name}__")(_beside(self, other, name), other)

    def reflected(self: "Tracked", other: object) -> Any:
        if (operand := self._operand(other)) is not None:
            return combine(operand, self)
        return getattr(Fraction, f"__r{name}__")(_beside(self, other, name), other)

    return forward, reflected


def _beside(number: "Tracked", other: object, operation: str) -> Fraction:
    """Return what stands in for the number in arithmetic with `other`.

    Beside an infinity only its sign matters, and in a sum not even that. So its digits need not be read.
    """
    if not isinstance(other, float) or math.isfinite(other):
        return number
    if operation in ("add", "sub"):
        return Fraction(0)
    return Fraction(1 if number > 0 else -1 if number else 0)


def _use_of_digits() -> str:
    """Say in words what read the digits, going by the few innermost calls."""
    frame, names = sys._getframe(2), list[str]()
    while len(names) < 3 and frame.f_back:
        names.append(frame.f_code.co_name)
        frame = frame.f_back
    return "a value " + next((_USES[name] for name in names if name in _USES), "has its digits read")


def _exactly(number: object) -> object:
    """Convert a finite float or one of numpy's integers exactly, as `Fraction` does to compare."""
    if isinstance(number, float) and math.isfinite(number):
        return Fraction(number)
    return int(number) if isinstance(number, numbers.Integral) else number


def _comparison(name: str, true_at: int) -> Any:
    def compare(self: "Tracked", other: object) -> Any:
        operand = self._operand(other if type(other) in (Tracked, int, Fraction) else _exactly(other))
        if operand is None:
            return getattr(Fraction, f"__{name}__")(self, other)
        gap = self._above * operand._below - operand._above * self._below
        holds = bool(true_at & (POSITIVE if gap > 0 else NEGATIVE if gap else ZERO))
        self._record.note(_sum(self, operand, -1)[0], true_at if holds else ANY_SIGN - true_at)
        return holds

    return compare


def _sum(left: "Tracked", right: "Tracked", sign: int) -> tuple[Polynomial, Polynomial]:
    if not right._top:
        return left._top, left._bottom
    if left._bottom == right._bottom:
        return polynomial.add(left._top, right._top, sign), left._bottom
    crossed = polynomial.multiply(left._top, right._bottom), polynomial.multiply(right._top, left._bottom)
    return polynomial.add(*crossed, sign), polynomial.multiply(left._bottom, right._bottom)


def _add(left: "Tracked", right: "Tracked") -> Fraction:
    above = left._above * right._below + right._above * left._below
    return _amount(left._record, above, left._below * right._below, *_sum(left, right, 1))


def _subtract(left: "Tracked", right: "Tracked") -> Fraction:
    above = left._above * right._below - right._above * left._below
    return _amount(left._record, above, left._below * right._below, *_sum(left, right, -1))


def _multiply(left: "Tracked", right: "Tracked") -> Fraction:
    top, bottom = polynomial.multiply(left._top, right._top), polynomial.multiply(left._bottom, right._bottom)
    return _amount(left._record, left._above * right._above, left._below * right._below, top, bottom)


def _divide(left: "Tracked", right: "Tracked") -> Fraction:
    record, divisor = left._record, right._plain
    record.note(right._top, POSITIVE if divisor > 0 else NEGATIVE if divisor else ZERO)
    if not _varies(right):
        return _multiply(left, _constant(record, Fraction(1) / divisor))
    sign = polynomial.constant(1 if divisor > 0 else -1)
    top, bottom = polynomial.multiply(left._top, right._bottom), polynomial.multiply(left._bottom, right._top)
    above, below = (left._plain / divisor).as_integer_ratio()
    return _amount(record, above, below, polynomial.multiply(sign, top), polynomial.multiply(sign, bottom))


def _floor_divide(left: "Tracked", right: "Tracked") -> int:
    """Divide by another value and round down, as an FPTAS does.

    Such a quotient often has few possible values. With a constant divisor it never has, so that escapes.
    """
    if not _varies(right):
        left._record.escaped("a value is rounded")
    positive = right > 0
    if not positive and not right:
        raise ZeroDivisionError("division by zero")
    quotient = left._plain // right._plain
    # Comparing puts the two multiples that enclose it on the record.
    for multiple in (right * quotient, right * (quotient + 1)):
        (operator.ge if positive else operator.le)(left, multiple)
    return quotient


def _varies(number: "Tracked") -> bool:
    return polynomial.varies(number._top) or polynomial.varies(number._bottom)


class Tracked(Fraction):
    """Its formula is `_top` over `_bottom`, and the record implies that `_bottom` is positive.

    In this run it is `_above` over `_below`, in lowest terms. Integers are quicker than a Fraction.
    """

    __slots__ = ("_above", "_below", "_bottom", "_record", "_top")
    _record: Record
    _above: int
    _below: int
    _top: Polynomial
    _bottom: Polynomial

    @property
    def _plain(self) -> Fraction:
        return Fraction(self._above, self._below)

    def _operand(self, other: object) -> "Tracked | None":
        if type(other) is not Tracked:
            return _constant(self._record, other) if isinstance(other, (int, Fraction)) else None
        if other._record is not self._record:
            for record in (self._record, other._record):
                record.escaped("a value is kept from an earlier run")
        return other

    @property
    def _numerator(self) -> int:
        self._record.escaped(_use_of_digits())
        return self._above

    @property
    def _denominator(self) -> int:
        self._record.escaped(_use_of_digits())
        return self._below

    __add__, __radd__ = _arithmetic("add", _add)
    __sub__, __rsub__ = _arithmetic("sub", _subtract)
    __mul__, __rmul__ = _arithmetic("mul", _multiply)
    __truediv__, __rtruediv__ = _arithmetic("truediv", _divide)
    __floordiv__, __rfloordiv__ = _arithmetic("floordiv", _floor_divide)
    __lt__ = _comparison("lt", NEGATIVE)
    __le__ = _comparison("le", ANY_SIGN - POSITIVE)
    __gt__ = _comparison("gt", POSITIVE)
    __ge__ = _comparison("ge", ANY_SIGN - NEGATIVE)
    __eq__ = _comparison("eq", ZERO)

    def __hash__(self) -> int:  # type: ignore[override]
        """Hash the number, which escapes the record unless the code is ours."""
        # Our own keys are tracked amounts or 0. If all hash as 0 does, `==` decides, which is recorded.
        record = self._record
        is_ours = record.own_code or (not record.scaled_a_constant and is_inside_lift())
        return 0 if is_ours else Fraction.__hash__(self)

    def __bool__(self) -> bool:
        return self != 0

    def __pos__(self) -> Fraction:
        return self

    def __neg__(self) -> Fraction:
        return _multiply(self, _constant(self._record, -1))

    def __abs__(self) -> Fraction:
        if self._record.merges and self._bottom == ONE:
            most = self._record.greatest([self._top, polynomial.add({}, self._top, -1)])
            return unknown(self._record, most, abs(self._plain))
        return self if self >= 0 else -self

    def __pow__(self, exponent: Any, _: None = None) -> Any:
        if type(exponent) is int and 0 < exponent <= _MAX_POWER:
            return math.prod([self] * exponent)
        return Fraction.__pow__(self, exponent)

    def __copy__(self) -> "Tracked":
        return self

    def __deepcopy__(self, memo: object) -> "Tracked":
        return self


def _built(record: Record, above: int, below: int, top: Polynomial, bottom: Polynomial) -> Tracked:
    number = object.__new__(Tracked)
    number._record, number._above, number._below = record, above, below
    number._top, number._bottom = top, bottom
    return number


def _constant(record: Record, number: int | Fraction) -> Tracked:
    """Wrap a constant as the operand of an operation. No user's code ever sees it."""
    above, below = number.as_integer_ratio()
    return _built(record, above, below, {(): above if below == 1 else number} if above else {}, ONE)


def _amount(record: Record, above: int, below: int, top: Polynomial, bottom: Polynomial) -> Fraction:
    """Return the result of an operation, which is an ordinary fraction if the unknowns cancel."""
    if polynomial.is_multiple(top, bottom):
        return Fraction(above, below)
    common = math.gcd(above, below)
    return _built(record, above // common, below // common, top, bottom)


def unknown(record: Record, name: str, plain: Fraction) -> Fraction:
    """Return a tracked number for Z3's unknown of this name, whose value in this run is `plain`."""
    return _built(record, *plain.as_integer_ratio(), {(name,): 1}, ONE)


def plain_value(number: Fraction) -> Fraction:
    """Return the ordinary fraction that a number is in this run."""
    return number._plain if type(number) is Tracked else number


def formula(number: Fraction) -> tuple[Polynomial, Polynomial]:
    """Return a number's formula in the unknowns, as a numerator and a positive denominator."""
    return (number._top, number._bottom) if type(number) is Tracked else (polynomial.constant(number), ONE)
