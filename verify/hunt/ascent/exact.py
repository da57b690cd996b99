"""Accepting a candidate as a witness, by the exact terms and the plain test of its class."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction

from runtime.limits import Limits
from verify.hunt.conjectures.arithmetic import Arithmetic, Comparison, Ratio, Truth
from verify.hunt.conjectures.expression import Measure
from verify.hunt.conjectures.statement import Measured, Statement
from verify.hunt.spaces.families import FamilySpace
from verify.hunt.spaces.space import Approach, Option, Space, Vectors, Witness
from verify.hunt.symbolic.functions import UserFailure
from verify.smt.terms import Real

# The witness is the market at the first of these, and the others check its limit.
CHECKED_EPSILONS = (Fraction(1, 10**4), Fraction(1, 10**7), Fraction(1, 10**12))
DRAWS = "draws"
# By buyer and then by bundle, quantity or "budget": the pair (a, b) of an amount a + bε.
# For a family, the draws that depend on ε are listed by name under DRAWS.
Pattern = Mapping[str, Mapping[Option | str, tuple[Fraction, Fraction]]]


def accepted(statement: Statement, space: Space, base: Vectors, slope: Vectors) -> Witness | None:
    """The market `base + ε · slope` as a witness, if it is one, with its limit if that stands the check."""
    first = _judged(statement, space, along(base, slope, CHECKED_EPSILONS[0]))
    if first is None:
        return None
    witness, terms = first
    if not any(map(any, slope)) or witness.value is None:
        return witness
    limit = _limit(statement, space, base, slope, terms)
    if limit is None or limit < witness.value:
        return witness
    return replace(witness, approach=Approach(base, slope, CHECKED_EPSILONS[0], limit))


def without_idle_parts(witness: Witness, statement: Statement, limits: Limits) -> Witness:
    """The witness without each buyer and item that its limit does not need, as far as time allows."""
    for space, base, slope in _smaller(witness):
        if limits.expired:
            break
        try:
            smaller = accepted(statement, space, base, slope)
        except UserFailure:
            continue
        if smaller and smaller.limit == witness.limit:
            return without_idle_parts(smaller, statement, limits)
    return witness


def _smaller(witness: Witness) -> Iterator[tuple[Space, Vectors, Vectors]]:
    # A family's draws mean something else at another size.
    if witness.approach is None or isinstance(witness.space, FamilySpace):
        return
    space, base, slope = witness.space, witness.approach.base, witness.approach.slope
    if space.buyers > 1:
        # Those who bid least are the likeliest to be idle.
        for gone in sorted(range(space.buyers), key=lambda buyer: sum(base[buyer])):
            fewer = replace(space, buyers=space.buyers - 1)
            yield fewer, [*base[:gone], *base[gone + 1 :]], [*slope[:gone], *slope[gone + 1 :]]
    if space.size > 1:
        for narrower in zip(space.without_goods(base), space.without_goods(slope), strict=True):
            yield replace(space, size=space.size - 1), *narrower


def limit_stands(witness: Witness, statement: Statement) -> bool:
    """Whether a fresh check gives the limit that the witness records, if it records one."""
    if (approach := witness.approach) is None:
        return True
    checked = accepted(statement, witness.space, approach.base, approach.slope)
    return checked is not None and (checked.vectors, checked.limit) == (witness.vectors, approach.limit)


def pattern_of(witness: Witness) -> Pattern:
    """The witness's budgets, and its values other than 0, in terms of ε. It is empty without an ε."""
    if witness.approach is None:
        return {}
    if isinstance(witness.space, FamilySpace):
        drawn = zip(
            witness.market.parameters, witness.approach.base[0], witness.approach.slope[0], strict=True
        )
        return {DRAWS: {name: (base, slope) for name, base, slope in drawn if slope}}
    keys: list[Option | str] = [*witness.space.keys, "budget"]
    buyers = zip(witness.space.names, witness.approach.base, witness.approach.slope, strict=True)
    return {
        name: {key: (a, b) for key, a, b in zip(keys, base, slope, strict=False) if a or b or key == "budget"}
        for name, base, slope in buyers
    }


def along(base: Vectors, slope: Vectors, epsilon: Fraction) -> Vectors:
    """The vectors `base + epsilon * slope`."""
    return [
        [amount + epsilon * rate if rate else amount for amount, rate in zip(amounts, rates, strict=True)]
        for amounts, rates in zip(base, slope, strict=True)
    ]


class _Terms(dict[Measure, Fraction]):
    """The terms that an expression reads on a market, its draws included."""

    def __init__(self, measured: Measured) -> None:
        self._measured = measured

    def __missing__(self, measure: Measure) -> Fraction:
        self[measure] = self._measured[measure]
        return self[measure]


class _Noting(Arithmetic):
    """Notes how each comparison comes out."""

    def __init__(self) -> None:
        super().__init__()
        self.outcomes: list[Truth] = []

    def compare(self, comparison: Comparison, left: Ratio, right: Ratio) -> Truth:
        self.outcomes.append(super().compare(comparison, left, right))
        return self.outcomes[-1]


class _AtZero(Arithmetic):
    """Lets each comparison come out as it did at a small ε, since a tie at ε = 0 says nothing of the limit.

    If one comes out otherwise at 0 and is no tie, then it `flips` at some ε that was not checked.
    A division by 0 counts as a flip too.
    """

    def __init__(self, outcomes: Sequence[Truth]) -> None:
        super().__init__()
        self._outcomes = iter(outcomes)
        self.flips = False

    def compare(self, comparison: Comparison, left: Ratio, right: Ratio) -> Truth:
        here = super().compare(comparison, left, right)
        nearby = next(self._outcomes, here)
        is_tie = left.value is not None and left.value == right.value
        self.flips |= nearby != here and not is_tie
        return nearby

    def _ratio(self, top: Real, bottom: Real) -> Ratio:
        # Every result passes here. A divisor of 0 has lost the side from which it came, and with it a sign.
        self.flips |= bottom == 0
        return super()._ratio(top, bottom)


def _judged(statement: Statement, space: Space, vectors: Vectors) -> tuple[Witness, _Terms] | None:
    if not space.contains(vectors):
        return None
    measured = Measured(statement, space.market(vectors))
    terms = _Terms(measured)
    if statement.is_condition:
        is_refuted = statement.truth(terms, Arithmetic()).false
        return (Witness(space, vectors, str(measured)), terms) if is_refuted else None
    ratio = statement.ratio(terms, Arithmetic())
    if ratio.is_finite or Fraction(ratio.top) > 0:
        return Witness(space, vectors, str(measured), ratio.value), terms
    return None


def _limit(
    statement: Statement, space: Space, base: Vectors, slope: Vectors, first: _Terms
) -> Fraction | None:
    """What the expression tends to along the terms' lines, if all terms are linear at the checked ε."""
    readings = [first]
    for epsilon in CHECKED_EPSILONS[1:]:
        judged = _judged(statement, space, along(base, slope, epsilon))
        if judged is None or judged[1].keys() != first.keys():
            return None
        readings.append(judged[1])
    at_zero = {}
    for measure in first:
        intercept = _intercept([reading[measure] for reading in readings])
        if intercept is None:
            return None
        at_zero[measure] = intercept
    nearby = _Noting()
    far, near = statement.ratio(first, Arithmetic()).value, statement.ratio(readings[-1], nearby).value
    arithmetic = _AtZero(nearby.outcomes)
    limit = statement.ratio(at_zero, arithmetic).value
    if arithmetic.flips or limit is None or far is None or near is None:
        return None
    # As a last check, the values must be seen to converge.
    return limit if 1000 * abs(limit - near) <= abs(limit - far) else None


def _intercept(values: Sequence[Fraction]) -> Fraction | None:
    """The value at ε = 0 of the line through these values at the checked ε, or None if there is no line."""
    rate = (values[0] - values[1]) / (CHECKED_EPSILONS[0] - CHECKED_EPSILONS[1])
    intercepts = {value - rate * epsilon for value, epsilon in zip(values, CHECKED_EPSILONS, strict=True)}
    return intercepts.pop() if len(intercepts) == 1 else None
