"""The path condition of one run: its comparisons, and whether any use of a value escaped them."""

import sys
from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from functools import lru_cache
from hashlib import blake2b
from types import FrameType
from typing import Protocol

from verify.hunt.concolic import polynomial
from verify.hunt.concolic.polynomial import Polynomial
from verify.smt import terms as smt
from verify.smt.terms import Bool, Real, Script

MAX_COMPARISONS = 20_000
# A set of signs is a bit mask of these.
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
# The built-in `sorted` is replaced during a recorded run, so keep the original.
_sorted = sorted
_MOST = "most"
# The set of signs of each term, in the order in which they were first asked for.
Signs = Mapping[str, int]
_Terms = tuple[tuple[tuple[str, ...], int | Fraction], ...]


class Abandoned(BaseException):
    """Ends a run that can prove nothing. The record knows that already, so catching this changes nothing."""


def is_greatest(most: str, entries: Sequence[Real]) -> Bool:
    """Return the condition that the unknown `most` is the greatest of the entries.

    Without such an unknown, Z3 would go through the orders of the entries to see that one of them wins.
    """
    reached = smt.any_of(smt.at_most(most, entry) for entry in entries)
    return smt.all_of([*(smt.at_least(most, entry) for entry in entries), reached])


class _NamesMaxima(Protocol):
    def of(self, entries: Sequence[Polynomial]) -> str:
        """The unknown that stands for the greatest of these."""


class Maxima:
    """Unknown maxima that are defined in one script."""

    def __init__(self, script: Script, require: Callable[[Bool], None]) -> None:
        self._script = script
        self._require = require
        self._names: dict[tuple[Real, ...], str] = {}

    def of(self, entries: Sequence[Polynomial]) -> str:
        """Return the unknown for the greatest of the entries, and define it if it is new."""
        terms = tuple(map(polynomial.term, entries))
        if terms not in self._names:
            most = self._names[terms] = self._script.real(_MOST)
            self._require(is_greatest(most, terms))
        return self._names[terms]


class PortableMaxima:
    """Unknown maxima that are named after their `entries`, and so alike in every script and process."""

    def __init__(self) -> None:
        self.entries: dict[str, Sequence[Real]] = {}

    def of(self, entries: Sequence[Polynomial]) -> str:
        """Return the name of the greatest of the entries, and note what it stands for."""
        terms = list(dict.fromkeys(map(polynomial.term, entries)))
        digest = blake2b(" ".join(_sorted(map(smt.text, terms))).encode(), digest_size=16).hexdigest()
        self.entries[name := f"{_MOST}_{digest}"] = terms
        return name


def with_signs(signs: Signs) -> Bool:
    """Return the condition that each term has one of its signs."""
    return smt.all_of(_with_sign(term, allowed) for term, allowed in signs.items())


@lru_cache(maxsize=1 << 14)
def _with_sign(term: str, signs: int) -> Bool:
    return _RELATIONS[signs](term, 0) if signs else False


@lru_cache(maxsize=1 << 14)
def _written(terms: _Terms) -> tuple[str, int]:
    """Return the term, and the signs that it can have. Of the unknowns, only a maximum can be negative."""
    positive = all(c > 0 and not any(name.startswith(_MOST) for name in product) for product, c in terms)
    return str(polynomial.term(dict(terms))), ZERO | POSITIVE if positive else ANY_SIGN


class Record:
    """What the tracked numbers of one run have been compared with.

    Attributes:
        explain: Puts a cause, and the frame where it arose, into words.
        maxima: Names the unknown for a maximum.
        own_code: Whether the run is of our own algorithms, whose use of text and dictionaries is known.
        merges: Whether a maximum may be a new number. It may not if the code uses `is` on amounts.
        escape: Why the run proves nothing, if a value was used in a way that cannot be recorded.
        open: Whether the run is still going on.
    """

    def __init__(
        self,
        explain: Callable[[str, FrameType], str],
        maxima: _NamesMaxima,
        own_code: bool = False,
        merges: bool = True,
    ) -> None:
        self.explain = explain
        self.maxima = maxima
        self.own_code = own_code
        self.merges = merges
        self.escape: str | None = None
        self.open = True
        # Whether our algorithms were given tracked amounts mixed with constants other than 0.
        self.scaled_a_constant = False
        self._signs: dict[_Terms, int] = {}
        self._multiplies = False

    def escaped(self, cause: str) -> None:
        """Note a use of a value that cannot be recorded, and abandon the run."""
        if self.escape is None:
            self.escape = self.explain(cause, sys._getframe(1))
            if self.open:
                raise Abandoned

    def note(self, difference: Polynomial, signs: int) -> None:
        """Note that the run went on as it did because the difference has one of these signs."""
        if not polynomial.varies(difference):
            return
        terms = tuple(_sorted(difference.items()))
        # A difference and its negative are one entry, whose first coefficient is positive.
        if terms[0][1] < 0:
            terms = tuple([(product, -coefficient) for product, coefficient in terms])
            signs = signs & ZERO | (signs & NEGATIVE and POSITIVE) | (signs & POSITIVE and NEGATIVE)
        self._signs[terms] = signs & self._signs.get(terms, ANY_SIGN)
        if len(self._signs) > MAX_COMPARISONS:
            self.escaped(f"one run makes over {MAX_COMPARISONS:,} comparisons")

    def greatest(self, entries: Sequence[Polynomial]) -> str:
        """Return the unknown that stands for the greatest of the entries."""
        self._multiplies |= any(map(polynomial.is_nonlinear, entries))
        return self.maxima.of(entries)

    def note_greatest(self, entries: Sequence[Polynomial], winner: int, beaten: Sequence[int]) -> None:
        """Note that no entry is above the winner, and that those which are `beaten` are below it."""
        most: Polynomial = {(self.greatest(entries),): 1}
        self.note(polynomial.add(most, entries[winner], -1), NEGATIVE | ZERO)
        for index in beaten:
            self.note(polynomial.add(most, entries[index], -1), POSITIVE)

    @property
    def is_nonlinear(self) -> bool:
        """Whether the path condition multiplies unknowns."""
        return self._multiplies or any(len(product) > 1 for terms in self._signs for product, _ in terms)

    @property
    def signs(self) -> Signs:
        """How each comparison came out, without those that could come out no other way."""
        noted = ((*_written(terms), signs) for terms, signs in self._signs.items())
        return {term: signs for term, possible, signs in noted if signs & possible != possible}

    @property
    def path(self) -> Bool:
        """The condition that every comparison comes out as it did in this run."""
        return with_signs(self.signs)
