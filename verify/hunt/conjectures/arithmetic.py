"""What a conjecture means: signed infinities, an undefined value that spreads, and three-valued logic.

It is written once, in terms that fold constants, so it serves numbers and Z3's unknowns alike.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from fractions import Fraction

from verify.smt import terms as smt
from verify.smt.terms import Bool, Real, Script

Comparison = Callable[[Real, Real], Bool]


@dataclass(frozen=True)
class Truth:
    """A three-valued truth: the conditions under which something is true, is false, and is undefined."""

    true: Bool
    false: Bool
    # It follows from the other two, but is kept apart so that it folds to False where nothing divides.
    undefined: Bool = False

    @property
    def negated(self) -> "Truth":
        """Its negation, which is undefined wherever it is."""
        return Truth(self.false, self.true, self.undefined)


TRUE = Truth(True, False)


@dataclass(frozen=True)
class Ratio:
    """A number as `top / bottom`, with `bottom` at least 0. Over 0 it is ±∞, or undefined for 0/0."""

    top: Real
    bottom: Real = 1

    @property
    def is_finite(self) -> Bool:
        """The condition that it is an ordinary number."""
        return smt.above(self.bottom, 0)

    @property
    def is_undefined(self) -> Bool:
        """The condition that it is 0/0."""
        return smt.both(smt.negation(self.is_finite), smt.equal(self.top, 0))

    @property
    def negated(self) -> "Ratio":
        """The number with the other sign."""
        return Ratio(smt.times(-1, self.top), self.bottom)

    @property
    def value(self) -> Fraction | None:
        """The number, if both parts are constants, or None if it is not finite."""
        return Fraction(self.top) / Fraction(self.bottom) if self.bottom else None


class Arithmetic:
    """The operators of a conjecture.

    Long terms get names in the `script`, which is also told when two unknowns are multiplied.
    """

    def __init__(self, script: Script | None = None) -> None:
        self.script = script or Script()
        # Where the part that is now evaluated is reached, since `and` and `or` stop early.
        self.reached: Bool = True

    def _times(self, left: Real, right: Real) -> Real:
        self.script.nonlinear |= isinstance(left, str) and isinstance(right, str)
        return smt.times(left, right)

    def _ratio(self, top: Real, bottom: Real) -> Ratio:
        return Ratio(self.script.named("top", top), self.script.named("bottom", bottom))

    def _truth(self, *parts: Bool) -> Truth:
        return Truth(*(self.script.named_condition("truth", part) for part in parts))

    def _over_one_denominator(self, left: Ratio, right: Ratio) -> tuple[Real, Real, Callable[[], Real]]:
        if left.bottom == right.bottom:
            return left.top, right.top, lambda: left.bottom
        first, second = self._times(left.top, right.bottom), self._times(right.top, left.bottom)
        return first, second, lambda: self._times(left.bottom, right.bottom)

    def add(self, left: Ratio, right: Ratio) -> Ratio:
        """Return the sum. Infinities of opposite signs make it undefined."""
        first, second, bottom = self._over_one_denominator(left, right)
        signs = _sign(left), _sign(right)
        of_infinities = smt.choose(smt.equal(*signs), signs[0], 0)
        either_finite = smt.any_of([left.is_finite, right.is_finite])
        return self._ratio(smt.choose(either_finite, smt.add([first, second]), of_infinities), bottom())

    def subtract(self, left: Ratio, right: Ratio) -> Ratio:
        """Return the difference."""
        return self.add(left, right.negated)

    def multiply(self, left: Ratio, right: Ratio) -> Ratio:
        """Return the product. An infinity times 0 is undefined."""
        return self._ratio(self._times(left.top, right.top), self._times(left.bottom, right.bottom))

    def divide(self, left: Ratio, right: Ratio) -> Ratio:
        """Return the quotient. A number other than 0, over 0, is an infinity of its sign."""
        parts = self._times(left.top, right.bottom), self._times(left.bottom, right.top)
        negative = smt.below(right.top, 0)
        return self._ratio(*(smt.choose(negative, smt.times(-1, part), part) for part in parts))

    def compare(self, comparison: Comparison, left: Ratio, right: Ratio) -> Truth:
        """Compare two numbers. The result is undefined if either is."""
        first, second, _ = self._over_one_denominator(left, right)
        either_finite = smt.any_of([left.is_finite, right.is_finite])
        holds = comparison(
            *(smt.choose(either_finite, x, _sign(y)) for x, y in ((first, left), (second, right)))
        )
        undefined = smt.any_of([left.is_undefined, right.is_undefined])
        defined = smt.negation(undefined)
        return self._truth(smt.both(defined, holds), smt.both(defined, smt.negation(holds)), undefined)

    def greatest(self, left: Ratio, right: Ratio) -> Ratio:
        """Return the larger of two numbers. It is undefined if either is."""
        order = self.compare(smt.at_least, left, right)
        top, bottom = (
            smt.choose(order.undefined, 0, smt.choose(order.true, of_left, of_right))
            for of_left, of_right in ((left.top, right.top), (left.bottom, right.bottom))
        )
        return self._ratio(top, bottom)

    def least(self, left: Ratio, right: Ratio) -> Ratio:
        """Return the smaller of two numbers. It is undefined if either is."""
        return self.greatest(left.negated, right.negated).negated

    def absolute(self, number: Ratio) -> Ratio:
        """Return the number without its sign."""
        return self._ratio(
            smt.choose(smt.below(number.top, 0), number.negated.top, number.top), number.bottom
        )

    def all_of(self, parts: Iterable[Truth]) -> Truth:
        """Return the conjunction. Like Python's `and`, it stops at a part that is plainly false."""
        seen, outer = [], self.reached
        for part in parts:
            if part.false is True:
                self.reached = outer
                return part
            seen.append(part)
            self.reached = smt.both(self.reached, smt.negation(part.false))
        self.reached = outer
        false = smt.any_of(part.false for part in seen)
        undefined = smt.both(smt.any_of(part.undefined for part in seen), smt.negation(false))
        return self._truth(smt.all_of(part.true for part in seen), false, undefined)

    def any_of(self, parts: Iterable[Truth]) -> Truth:
        """Return the disjunction. Like Python's `or`, it stops at a part that is plainly true."""
        return self.all_of(part.negated for part in parts).negated

    def as_number(self, truth: Truth) -> Ratio:
        """Return 1 for true and 0 for false. What is undefined stays so."""
        return self._ratio(smt.choose(truth.true, 1, 0), smt.choose(truth.undefined, 0, 1))


def _sign(ratio: Ratio) -> Real:
    return smt.choose(smt.above(ratio.top, 0), 1, smt.choose(smt.below(ratio.top, 0), -1, 0))
