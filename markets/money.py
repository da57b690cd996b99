"""Exact amounts of money: reading, writing and scaling to integers."""

import math
import numbers
import re
from collections.abc import Iterable
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache

from markets.size_limits import MAX_DIGITS, MAX_EXPONENT
from runtime.errors import InputError, LimitError, quoted

Number = Fraction | int | str | float | Decimal
ZERO = Fraction(0)
ONE = Fraction(1)

_NUMERAL = re.compile(r"[+-]?(?:\d++/\d++|(?:\d++\.?\d*+|\.\d++)(?:[eE](?P<exponent>[+-]?\d++))?)", re.ASCII)
_NOT_FINITE = {"inf", "infinity", "nan", "∞"}


class NegativeAmount(InputError):
    """A number below 0 was given as a value, a price or a count."""


def money(number: object) -> Fraction:
    """A finite amount of at least zero. A float means its shortest decimal, so 0.1 is 1/10."""
    if isinstance(number, Fraction):
        amount = number
    elif isinstance(number, str | float | Decimal):
        amount = _parse(str(number))
    elif isinstance(number, numbers.Rational) and not isinstance(number, bool):
        amount = Fraction(int(number.numerator), int(number.denominator))
    elif isinstance(number, numbers.Real) and not isinstance(number, bool):
        # numpy prints a float of any width as the shortest decimal that it stands for.
        amount = _parse(str(number))
    elif getattr(number, "shape", None) == () and hasattr(number, "__len__") and hasattr(number, "flat"):
        # An array of no dimensions.
        return money(number.flat[0])
    else:
        raise InputError(f"expected a number, got {quoted(number)}")
    if amount.numerator < 0:
        raise NegativeAmount(f"{quoted(number)} is negative")
    return amount


def whole(number: object) -> int:
    """A whole number of at least zero, from anything that `money` takes."""
    # Large files are mostly such words.
    if type(number) is str and len(number) < 19 and number.isdigit() and number.isascii():
        return int(number)
    amount = money(number)
    if amount.denominator != 1:
        raise InputError(f"{quoted(number)} is fractional, but must be a whole number")
    return amount.numerator


def integer(number: object) -> int:
    """An integer of either sign, such as a vertex or a literal. A whole float or a numpy number will do."""
    if type(number) is int:
        return number
    if not isinstance(number, numbers.Real) or not math.isfinite(number) or number != math.floor(number):
        raise InputError(f"expected an integer, got {quoted(number)}")
    return int(number)  # type: ignore[call-overload, no-any-return]


@lru_cache(maxsize=1 << 16)
def _parse(text: str) -> Fraction:
    text = text.strip()
    if len(text) > MAX_DIGITS:
        raise LimitError(f"a number of {len(text):,} characters is past the limit of {MAX_DIGITS:,}")
    match = _NUMERAL.fullmatch(text)
    if match is None:
        finite = "finite " if text.lstrip("+-").lower() in _NOT_FINITE else ""
        raise InputError(f"{quoted(text)} is not a {finite}number")
    if abs(int(match["exponent"] or 0)) > MAX_EXPONENT:
        raise LimitError(f"the exponent of {quoted(text)} is past the limit of {MAX_EXPONENT}")
    try:
        return Fraction(text)
    except ZeroDivisionError:
        raise InputError(f"{quoted(text)} divides by zero") from None


def written(amount: Fraction | None) -> str:
    """The stored form: "3" or "82/3", and "inf" for the price of what is not for sale."""
    if amount is None:
        return "inf"
    # Decimal prints integers of any length, where str() stops at 4,300 digits.
    numerator = str(Decimal(amount.numerator))
    return numerator if amount.denominator == 1 else f"{numerator}/{Decimal(amount.denominator)}"


def as_decimal(amount: Fraction) -> str | None:
    """The exact decimal form, or None where there is none, as for 1/3."""
    places = amount.denominator.bit_length()
    shifted = abs(amount) * 10**places
    if shifted.denominator != 1:
        return None
    digits = written(shifted).rjust(places + 1, "0")
    sign = "-" if amount < 0 else ""
    return f"{sign}{digits[:-places]}.{digits[-places:]}".rstrip("0").rstrip(".")


def total(amounts: Iterable[Fraction]) -> Fraction:
    """The sum. It reduces once at the end, which is several times faster than `sum`."""
    numerator, denominator = 0, 1
    for amount in amounts:
        top, bottom = amount.as_integer_ratio()
        if denominator % bottom:
            factor = bottom // math.gcd(denominator, bottom)
            numerator, denominator = numerator * factor, denominator * factor
        numerator += top * (denominator // bottom)
    return Fraction(numerator, denominator) if numerator else ZERO


def common_denominator(amounts: Iterable[Fraction]) -> int:
    """The least integer by which every amount can be multiplied to make it whole."""
    return math.lcm(*{amount.denominator for amount in amounts})


def scaled(amount: Fraction, scale: int) -> int:
    """`amount * scale`, for a `scale` that its denominator divides."""
    return amount.numerator * (scale // amount.denominator)


def common_unit(amounts: Iterable[Fraction]) -> Fraction:
    """The largest amount of which each is a whole multiple; 1 if all are zero."""
    listed = list(amounts)
    scale = common_denominator(listed)
    return Fraction(math.gcd(*(scaled(amount, scale) for amount in listed)), scale) or ONE
