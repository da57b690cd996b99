"""Accepting a candidate as a witness, by the exact terms and the plain test of its class."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from fractions import Fraction

from verify.hunt.ascent.shapes import Shape
from verify.hunt.ascent.whole_numbers import Candidate
from verify.hunt.conjectures.arithmetic import Arithmetic
from verify.hunt.conjectures.expression import Measure
from verify.hunt.conjectures.statement import Measured, Statement
from verify.hunt.spaces.space import Approach, Space, Vectors, Witness

# The witness is the market at the first of these, and the others check its limit.
CHECKED_EPSILONS = (Fraction(1, 10**4), Fraction(1, 10**7), Fraction(1, 10**12))
# How near to the limit the value must have come at the last of them.
_NEAR = Fraction(1, 10**6)


def accepted(statement: Statement, shape: Shape, candidate: Candidate) -> Witness | None:
    """The candidate as a witness, with its limit if that stands the check. None if it is no witness."""
    space, base = shape.space, shape.vectors(candidate.base)
    slope = shape.vectors(candidate.slope)
    first = _judged(statement, space, along(base, slope, CHECKED_EPSILONS[0]))
    if first is None:
        return None
    witness, terms = first
    if not any(candidate.slope) or witness.value is None:
        return witness
    limit = _limit(statement, space, base, slope, terms)
    if limit is None or limit < witness.value:
        return witness
    return replace(witness, approach=Approach(base, slope, CHECKED_EPSILONS[0], limit))


def along(base: Vectors, slope: Vectors, epsilon: Fraction) -> Vectors:
    """The vectors `base + epsilon * slope`."""
    return [
        [amount + epsilon * rate if rate else amount for amount, rate in zip(amounts, rates, strict=True)]
        for amounts, rates in zip(base, slope, strict=True)
    ]


def _judged(statement: Statement, space: Space, vectors: Vectors) -> tuple[Witness, Measured] | None:
    if min(map(min, vectors)) < 0 or not all(map(space.admits, vectors)):
        return None
    terms = Measured(statement, space.market(vectors))
    if statement.is_condition:
        is_refuted = statement.truth(terms, Arithmetic()).false
        return (Witness(space, vectors, str(terms)), terms) if is_refuted else None
    ratio = statement.ratio(terms, Arithmetic())
    if ratio.is_finite or Fraction(ratio.top) > 0:
        return Witness(space, vectors, str(terms), ratio.value), terms
    return None


def _limit(
    statement: Statement, space: Space, base: Vectors, slope: Vectors, first: Mapping[Measure, Fraction]
) -> Fraction | None:
    """The expression's value where each term's line meets ε = 0, if all terms are linear at the checked ε."""
    readings, last_value = [first], None
    for epsilon in CHECKED_EPSILONS[1:]:
        judged = _judged(statement, space, along(base, slope, epsilon))
        if judged is None or judged[1].keys() != first.keys():
            return None
        readings.append(judged[1])
        last_value = judged[0].value
    at_zero = {}
    for measure in first:
        intercept = _intercept([reading[measure] for reading in readings])
        if intercept is None:
            return None
        at_zero[measure] = intercept
    try:
        limit = statement.expression.ratio(at_zero, Arithmetic()).value
    except KeyError:
        # At ε = 0 the expression takes another branch, and asks for a function that was never called.
        return None
    if limit is None or last_value is None or abs(limit - last_value) > _NEAR * max(1, abs(limit)):
        return None
    return limit


def _intercept(values: Sequence[Fraction]) -> Fraction | None:
    """The value at ε = 0 of the line through these values at the checked ε, or None if there is no line."""
    rate = (values[0] - values[1]) / (CHECKED_EPSILONS[0] - CHECKED_EPSILONS[1])
    intercepts = {value - rate * epsilon for value, epsilon in zip(values, CHECKED_EPSILONS, strict=True)}
    return intercepts.pop() if len(intercepts) == 1 else None
