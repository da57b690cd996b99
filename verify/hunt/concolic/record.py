"""What one run has learned about the values: its comparisons, and whether anything got past them."""

import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from fractions import Fraction
from functools import lru_cache
from types import FrameType

from verify import smt
from verify.hunt.concolic import polynomial
from verify.hunt.concolic.polynomial import Polynomial
from verify.smt import Bool, Real, Script

MAX_COMPARISONS = 20_000
# A set of signs is a sum of these.
NEGATIVE, ZERO, POSITIVE = 1, 2, 4
ANY_SIGN = NEGATIVE | ZERO | POSITIVE
_RELATIONS: dict[int, Callable[[Real, Real], Bool]] = {
    NEGATIVE: smt.below,
    ZERO: smt.equal,
    POSITIVE: smt.above,
    NEGATIVE | ZERO: smt.at_most,
    ZERO | POSITIVE: smt.at_least,
    NEGATIVE | POSITIVE: lambda left, right: smt.any_of([smt.below(left, right), smt.above(left, right)]),
}
_Terms = tuple[tuple[tuple[str, ...], int | Fraction], ...]


class Abandoned(BaseException):
    """Ends a run that can prove nothing. The record knows that already, so catching this changes nothing."""


class Maxima:
    """An unknown for the greatest of some terms. Without it, Z3 tries their orders to see that one wins."""

    def __init__(self, script: Script, require: Callable[[Bool], None]) -> None:
        self._script, self._require = script, require
        self._names: dict[tuple[Real, ...], str] = {}

    def of(self, terms: tuple[Real, ...]) -> str:
        if terms not in self._names:
            most = self._names[terms] = self._script.real("most")
            self._require(smt.all_of(smt.at_least(most, term) for term in terms))
            self._require(smt.any_of(smt.at_most(most, term) for term in terms))
        return self._names[terms]


@lru_cache(maxsize=1 << 14)
def _condition(terms: _Terms, signs: int) -> Bool:
    # No unknown is ever negative.
    if signs == ZERO | POSITIVE and all(coefficient > 0 for _, coefficient in terms):
        return True
    return _RELATIONS[signs](polynomial.term(dict(terms)), 0)


class Record:
    """`explain` puts a cause and the frame where it arose into words.

    With `own_code`, the run is of our own algorithms, whose use of text and of dictionaries is known.
    """

    def __init__(self, explain: Callable[[str, FrameType], str], own_code: bool = False) -> None:
        self.explain, self.own_code = explain, own_code
        self.escape: str | None = None
        self.open = True
        # The amounts that our own code has put into text, by what stands for them there.
        self.written: dict[str, Fraction] = {}
        self._signs: dict[_Terms, int] = {}
        self._contests: list[tuple[Sequence[Polynomial], int, Sequence[int]]] = []
        self._muted = False

    def escaped(self, cause: str) -> None:
        if self.escape is None:
            self.escape = self.explain(cause, sys._getframe(1))
            if self.open:
                raise Abandoned

    def note(self, difference: Polynomial, signs: int) -> None:
        """The run went on as it did because the difference has one of these signs."""
        if self._muted or not polynomial.varies(difference):
            return
        terms = tuple(sorted(difference.items()))
        if terms[0][1] < 0:
            terms = tuple([(product, -coefficient) for product, coefficient in terms])
            signs = signs & ZERO | (signs & NEGATIVE and POSITIVE) | (signs & POSITIVE and NEGATIVE)
        self._signs[terms] = signs & self._signs.get(terms, ANY_SIGN)
        if len(self._signs) > MAX_COMPARISONS:
            self.escaped(f"one run makes over {MAX_COMPARISONS:,} comparisons")

    def note_greatest(self, entries: Sequence[Polynomial], winner: int, beaten: Sequence[int]) -> None:
        """No entry is above the winner, and those that are `beaten` are below it."""
        self._contests.append((entries, winner, beaten))

    @contextmanager
    def muted(self) -> Iterator[None]:
        """For a look ahead, whose result the caller then justifies on the record."""
        self._muted = True
        try:
            yield
        finally:
            self._muted = False

    @property
    def is_nonlinear(self) -> bool:
        entries = (entry for contest in self._contests for entry in contest[0])
        return any(map(polynomial.is_nonlinear, (*map(dict, self._signs), *entries)))

    def path(self, maxima: Maxima) -> Bool:
        """True of just those values on which every comparison comes out as it did."""
        conditions = [_condition(terms, signs) for terms, signs in self._signs.items()]
        for entries, winner, beaten in self._contests:
            terms = tuple(map(polynomial.term, entries))
            most = maxima.of(terms)
            conditions += [smt.at_most(most, terms[winner]), *(smt.above(most, terms[i]) for i in beaten)]
        return smt.all_of(conditions)
