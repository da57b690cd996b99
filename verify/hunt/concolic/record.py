"""What one run has learned about the values: its comparisons, and whether anything got past them."""

import sys
from collections.abc import Callable, Sequence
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
# The original, since it is replaced during a run.
_sorted = sorted
_MOST = "most"
_Terms = tuple[tuple[tuple[str, ...], int | Fraction], ...]


class Abandoned(BaseException):
    """Ends a run that can prove nothing. The record knows that already, so catching this changes nothing."""


class Maxima:
    """An unknown for the greatest of some terms. Without it, Z3 tries their orders to see that one wins."""

    def __init__(self, script: Script, require: Callable[[Bool], None]) -> None:
        self._script, self._require = script, require
        self._names: dict[tuple[Real, ...], str] = {}

    def of(self, entries: Sequence[Polynomial]) -> str:
        terms = tuple(map(polynomial.term, entries))
        if terms not in self._names:
            most = self._names[terms] = self._script.real(_MOST)
            self._require(smt.all_of(smt.at_least(most, term) for term in terms))
            self._require(smt.any_of(smt.at_most(most, term) for term in terms))
        return self._names[terms]


@lru_cache(maxsize=1 << 14)
def _condition(terms: _Terms, signs: int) -> Bool:
    # Only a maximum can be negative.
    positive = all(c > 0 and not any(name.startswith(_MOST) for name in product) for product, c in terms)
    if positive and signs == ZERO | POSITIVE:
        return True
    return _RELATIONS[signs](polynomial.term(dict(terms)), 0)


class Record:
    """`explain` puts a cause and the frame where it arose into words.

    With `own_code`, the run is of our own algorithms, whose use of text and of dictionaries is known.
    With `merges`, the code never asks whether two amounts are one object, so a maximum may be a new one.
    """

    def __init__(
        self,
        explain: Callable[[str, FrameType], str],
        maxima: Maxima,
        own_code: bool = False,
        merges: bool = True,
    ) -> None:
        self.explain, self.maxima, self.own_code, self.merges = explain, maxima, own_code, merges
        self.escape: str | None = None
        self.open = True
        # The amounts that our own code has put into text, by what stands for them there.
        self.written: dict[str, Fraction] = {}
        self._signs: dict[_Terms, int] = {}
        self._winners: list[Bool] = []
        self._multiplies = False

    def escaped(self, cause: str) -> None:
        if self.escape is None:
            self.escape = self.explain(cause, sys._getframe(1))
            if self.open:
                raise Abandoned

    def note(self, difference: Polynomial, signs: int) -> None:
        """The run went on as it did because the difference has one of these signs."""
        if not polynomial.varies(difference):
            return
        terms = tuple(_sorted(difference.items()))
        if terms[0][1] < 0:
            terms = tuple([(product, -coefficient) for product, coefficient in terms])
            signs = signs & ZERO | (signs & NEGATIVE and POSITIVE) | (signs & POSITIVE and NEGATIVE)
        self._signs[terms] = signs & self._signs.get(terms, ANY_SIGN)
        if len(self._signs) > MAX_COMPARISONS:
            self.escaped(f"one run makes over {MAX_COMPARISONS:,} comparisons")

    def greatest(self, entries: Sequence[Polynomial]) -> str:
        self._multiplies |= any(map(polynomial.is_nonlinear, entries))
        return self.maxima.of(entries)

    def note_greatest(self, entries: Sequence[Polynomial], winner: int, beaten: Sequence[int]) -> None:
        """No entry is above the winner, and those that are `beaten` are below it."""
        most = self.greatest(entries)
        self._winners.append(smt.at_most(most, polynomial.term(entries[winner])))
        self._winners += [smt.above(most, polynomial.term(entries[index])) for index in beaten]

    @property
    def comparisons(self) -> int:
        return len(self._signs)

    @property
    def is_nonlinear(self) -> bool:
        return self._multiplies or any(polynomial.is_nonlinear(dict(terms)) for terms in self._signs)

    @property
    def path(self) -> Bool:
        """True of just those values on which every comparison comes out as it did."""
        return smt.all_of([*(_condition(*noted) for noted in self._signs.items()), *self._winners])
