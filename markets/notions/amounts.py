"""The amounts that a notion computes with. Known or unknown, they stay exact and linear, or refuse."""

import math
import numbers
import operator
import sys
from collections.abc import Callable, Iterable
from contextvars import ContextVar
from decimal import Decimal
from fractions import Fraction
from functools import partial
from typing import Any, NoReturn

from markets.notions.conditions import (
    NOTHING,
    RELATIONS,
    Comparison,
    Constant,
    Place,
    Point,
    Terms,
    Variable,
    combined,
    misplaced,
)
from runtime.errors import InputError

# A float with more digits than this is a rounded result, such as 1 / 3, and not a number that was typed.
_TYPED_DIGITS = 9
_NO_TERMS: Terms = {}
_NOT_LINEAR = "a condition must be linear: unknown amounts add, subtract and scale by a constant, and {}"
# While this holds a list, each comparison of an unknown is added to it, with the line that made it.
COMPARISONS_MADE = ContextVar[list[tuple[Comparison, Place]] | None]("comparisons_made", default=None)


def _constant(number: object) -> Any:
    """The number in exact form, or None for anything else. A float means the decimal that was typed."""
    if isinstance(number, int | Fraction):
        return number
    if isinstance(number, numbers.Integral):
        return int(number)
    if not isinstance(number, numbers.Real | Decimal):
        return None
    decimal = Decimal(str(number))
    if not decimal.is_finite():
        raise InputError(f"{number} can be compared with an amount, but is not one")
    if not isinstance(number, Decimal) and len(decimal.normalize().as_tuple().digits) > _TYPED_DIGITS:
        raise InputError(f"{number} is a rounded float. Write it exactly, as in Fraction(1, 3)")
    return Fraction(decimal)


def _is_infinite(number: object) -> bool:
    return isinstance(number, float) and math.isinf(number)


def _refusal(cause: str) -> Callable[..., NoReturn]:
    """A method that raises the error for an operation that is not linear."""

    def refuse(*_: object) -> NoReturn:
        raise InputError(_NOT_LINEAR.format(cause))

    return refuse


def _unknown_comparison(relation: str) -> Callable[["Unknown", object], Any]:
    """The method by which an unknown is compared under this relation."""

    def compare(amount: "Unknown", other: object) -> Any:
        if _is_infinite(other):
            return RELATIONS[relation](0, other)
        side = _side(other)
        if side is None:
            return NotImplemented
        comparison = Comparison((amount.terms, amount.constant), relation, side)
        if (made := COMPARISONS_MADE.get()) is not None:
            caller = sys._getframe(1)
            made.append((comparison, (caller.f_code.co_filename, caller.f_lineno)))
        return comparison

    return compare


def _side(amount: object) -> tuple[Terms, Constant] | None:
    """An amount as one side of a comparison: its terms and its constant. None if it is no amount."""
    if type(amount) is Unknown:
        return amount.terms, amount.constant
    constant = _plain(amount)
    return None if constant is None else (_NO_TERMS, constant)


def _plain(number: object) -> Any:
    """The number as an int or a plain Fraction, which are quickest to compute with, or None if it is no
    number.
    """
    if type(number) is int:
        return number
    if type(number) is Known or type(number) is Shown:
        top, bottom = number.as_integer_ratio()
        return top if bottom == 1 else Fraction(top, bottom)
    return number.amount if type(number) is Followed else _constant(number)


class Unknown:
    """An amount that is to be solved for: a linear form in some variables."""

    __slots__ = ("constant", "terms")
    # So that numpy's numbers leave the arithmetic to this class.
    __array_ufunc__ = None

    def __init__(self, terms: Terms, constant: Constant = NOTHING) -> None:
        self.terms = terms
        self.constant = constant

    @staticmethod
    def named(variable: Variable) -> "Unknown":
        """The amount that is just this variable."""
        return Unknown({variable: 1})

    @staticmethod
    def summing(amounts: Iterable["Amount"]) -> "Unknown":
        """The sum of the amounts as a linear form, even if they are all known."""
        summed = Unknown(_NO_TERMS)
        for amount in amounts:
            summed += amount
        return summed

    def at(self, point: Point) -> Constant:
        """The amount where each variable has its number in the point."""
        return self.constant + sum(factor * point[variable] for variable, factor in self.terms.items())

    def _plus(self, other: object, sign: int) -> Any:
        side = _side(other)
        if side is None:
            return NotImplemented
        terms, constant = side
        if constant is not NOTHING:
            constant = self.constant + constant if sign > 0 else self.constant - constant
        else:
            constant = self.constant
        return Unknown(combined(self.terms, terms, sign), constant)

    def __add__(self, other: object) -> Any:
        return self._plus(other, 1)

    __radd__ = __add__

    def __sub__(self, other: object) -> Any:
        return self._plus(other, -1)

    def __rsub__(self, other: object) -> Any:
        return (-self)._plus(other, 1)

    def __neg__(self) -> "Unknown":
        return Unknown({variable: -factor for variable, factor in self.terms.items()}, -self.constant)

    def __pos__(self) -> "Unknown":
        return self

    def __mul__(self, other: object) -> Any:
        if isinstance(other, Unknown):
            raise InputError(_NOT_LINEAR.format("here two of them are multiplied"))
        factor = _plain(other)
        if factor is None:
            return NotImplemented
        return Unknown(combined(_NO_TERMS, self.terms, factor), self.constant * factor)

    __rmul__ = __mul__

    def __truediv__(self, other: object) -> Any:
        if isinstance(other, Unknown):
            raise InputError(_NOT_LINEAR.format("here one is divided by another"))
        divisor = _plain(other)
        return NotImplemented if divisor is None else self * (Fraction(1) / divisor)

    __rtruediv__ = _refusal("here one is a divisor")
    __pow__ = __rpow__ = _refusal("here one is in a power")
    __abs__ = _refusal("`abs` branches on one. Compare both `x` and `-x`")
    __floordiv__ = __rfloordiv__ = __mod__ = __rmod__ = _refusal("here one is rounded")
    __round__ = __floor__ = __ceil__ = __trunc__ = __int__ = _refusal("here one is rounded")
    __float__ = _refusal("here one is made a float")

    __le__ = _unknown_comparison("<=")
    __lt__ = _unknown_comparison("<")
    __ge__ = _unknown_comparison(">=")
    __gt__ = _unknown_comparison(">")
    __eq__ = _unknown_comparison("==")
    __ne__ = _unknown_comparison("!=")
    __hash__ = _refusal("here one is put in a set or used as a key")

    def __bool__(self) -> bool:
        return bool(self != 0)

    def __or__(self, _: object) -> NoReturn:
        raise misplaced("|")

    def __and__(self, _: object) -> NoReturn:
        raise misplaced("&")

    def __xor__(self, _: object) -> NoReturn:
        raise misplaced("^")

    __ror__ = __or__
    __rand__ = __and__
    __rxor__ = __xor__


def _operand_of_known(other: object) -> Any:
    """The other operand in exact form, or None if it is an unknown or a followed amount, which then acts."""
    kind = type(other)
    if kind is Known or kind is int or kind is Fraction or kind is Shown:
        return other
    return None if kind is Unknown or isinstance(other, Fraction) else _constant(other)


def _exact_arithmetic(name: str) -> Callable[..., Any]:
    """Fraction's method of this name, made to keep the amount's class and to refuse a float result."""
    operation = getattr(Fraction, name)

    def compute(amount: "Known", *others: object) -> Any:
        operands = [*map(_operand_of_known, others)]
        if operands and operands[0] is None:
            return NotImplemented
        result = operation(amount, *operands)
        if type(result) is Fraction:
            # The result is new, and this is much quicker than building it again.
            result.__class__ = type(amount)
        elif isinstance(result, float | complex):
            amount.__float__()
        return result

    return compute


def _known_comparison(relation: str) -> Callable[["Known", object], Any]:
    """The method by which a known amount is compared under this relation."""

    def compare(amount: "Known", other: object) -> Any:
        if _is_infinite(other):
            return RELATIONS[relation](0, other)
        operand = _operand_of_known(other)
        return NotImplemented if operand is None else amount._compared(relation, operand)

    return compare


class Known(Fraction):
    """A Fraction that never turns into a float, so that no rounding decides a condition."""

    __slots__ = ()
    __array_ufunc__ = None

    def _compared(self, relation: str, other: Constant) -> Any:
        return RELATIONS[relation](self.numerator * other.denominator, other.numerator * self.denominator)

    def __float__(self) -> NoReturn:
        raise InputError("an amount is made a float here, and a float must not decide a condition")

    def __repr__(self) -> str:
        return repr(Fraction(self))

    __hash__ = Fraction.__hash__


class Shown(Known):
    """A known amount whose comparisons keep both sides, so that a failure can be explained."""

    __slots__ = ()

    def _compared(self, relation: str, other: Constant) -> Any:
        return Comparison((_NO_TERMS, _plain(self)), relation, (_NO_TERMS, _plain(other)))


class Followed(Known):
    """Wraps a fraction whose arithmetic the hunt records, so that it meets floats just as a `Known` does.

    On its own such a fraction reads the float 0.3 as a binary number, and a notion reads it as 3/10.
    """

    __slots__ = ("amount",)
    amount: Fraction

    @property
    def _numerator(self) -> int:
        return self.amount.numerator

    @property
    def _denominator(self) -> int:
        return self.amount.denominator

    def __bool__(self) -> bool:
        return bool(self.amount)

    def __hash__(self) -> int:  # type: ignore[override]
        return hash(self.amount)

    def __reduce__(self) -> tuple[Any, ...]:
        return _followed, (self.amount,)

    def __copy__(self) -> "Followed":
        return self

    def __deepcopy__(self, memo: object) -> "Followed":
        return self


def _followed(amount: Fraction) -> Followed:
    wrapper = object.__new__(Followed)
    wrapper.amount = amount
    return wrapper


def _followed_operation(operation: Callable[..., Any], reflected: bool = False) -> Callable[..., Any]:
    """A method that applies the operation to the wrapped fraction, with any float made exact first."""

    def compute(wrapper: Followed, *others: object) -> Any:
        if others and operation in RELATIONS.values() and _is_infinite(others[0]):
            return operation(0, others[0])
        operands = [wrapper.amount, *map(_plain, others)]
        if operands[-1] is None:
            return NotImplemented
        result = operation(*reversed(operands)) if reflected else operation(*operands)
        if isinstance(result, float | complex):
            wrapper.__float__()
        return _in_form(Known, result) if isinstance(result, Fraction) else result

    return compute


for _name in ("add", "sub", "mul", "truediv", "floordiv", "mod", "pow"):
    for _method, _reflected in ((f"__{_name}__", False), (f"__r{_name}__", True)):
        setattr(Known, _method, _exact_arithmetic(_method))
        setattr(Followed, _method, _followed_operation(getattr(operator, _name), _reflected))
for _method in ("__neg__", "__pos__", "__abs__"):
    setattr(Known, _method, _exact_arithmetic(_method))
    setattr(Followed, _method, _followed_operation(getattr(operator, _method)))
for _relation, _operator in RELATIONS.items():
    setattr(Known, f"__{_operator.__name__}__", _known_comparison(_relation))
    setattr(Followed, f"__{_operator.__name__}__", _followed_operation(_operator))

Amount = Constant | Unknown
# Puts an amount in the form in which a notion sees it.
Form = Callable[[Amount], Amount]


def in_form_of(kind: type[Known]) -> Form:
    """The form in which a user's notion sees amounts: each number becomes a `kind`, and unknowns stay."""
    return partial(_in_form, kind)


def _in_form(kind: type[Known], amount: Amount) -> Amount:
    if type(amount) is Fraction or type(amount) is int:
        return kind(amount)
    return _followed(amount) if isinstance(amount, Fraction) and not isinstance(amount, Known) else amount


def quickest(amount: Amount) -> Amount:
    """The form for the built-in notions, which never divide. Whole amounts are ints, which are quicker."""
    return amount.numerator if type(amount) is Fraction and amount.denominator == 1 else amount
