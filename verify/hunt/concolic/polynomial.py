"""Polynomials in Z3's unknowns, in a normal form, so that terms which cancel disappear."""

from collections.abc import Iterable
from fractions import Fraction

from verify.smt import terms as smt
from verify.smt.terms import Real

Coefficient = int | Fraction
# From a sorted product of unknowns to its coefficient, which is never 0. Polynomials are immutable.
Polynomial = dict[tuple[str, ...], Coefficient]
ONE: Polynomial = {(): 1}
# The built-in `sorted` is replaced during a recorded run, so keep the original.
_sorted = sorted


def constant(number: Coefficient) -> Polynomial:
    """Return the polynomial of one number."""
    return {(): number.numerator if number.denominator == 1 else number} if number else {}


def _collected(terms: Iterable[tuple[tuple[str, ...], Coefficient]], start: Polynomial) -> Polynomial:
    result = dict(start)
    for product, coefficient in terms:
        if summed := result.pop(product, 0) + coefficient:
            result[product] = summed
    return result


def add(left: Polynomial, right: Polynomial, sign: int = 1) -> Polynomial:
    """Return the sum or, with a `sign` of −1, the difference."""
    return _collected(right.items() if sign > 0 else [(p, -c) for p, c in right.items()], left)


def multiply(left: Polynomial, right: Polynomial) -> Polynomial:
    """Return the product."""
    if left is ONE or right is ONE:
        return left if right is ONE else right
    return _collected([(tuple(_sorted(p + q)), c * d) for p, c in left.items() for q, d in right.items()], {})


def varies(polynomial: Polynomial) -> bool:
    """Whether it has an unknown in it."""
    return any(polynomial)


def is_nonlinear(polynomial: Polynomial) -> bool:
    """Whether it multiplies unknowns."""
    return any(len(product) > 1 for product in polynomial)


def is_multiple(polynomial: Polynomial, of: Polynomial) -> bool:
    """Whether it is a constant times the other polynomial."""
    if polynomial.keys() != of.keys():
        return not polynomial
    first = next(iter(of))
    return all(polynomial[product] * of[first] == of[product] * polynomial[first] for product in of)


def term(polynomial: Polynomial) -> Real:
    """Return it as a term for Z3."""

    def product(unknowns: tuple[str, ...]) -> Real:
        return 1 if not unknowns else unknowns[0] if len(unknowns) == 1 else smt.apply("*", *unknowns)

    return smt.add(smt.times(polynomial[unknowns], product(unknowns)) for unknowns in _sorted(polynomial))
