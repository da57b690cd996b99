"""Running a user's code on a point, so as to learn the linear inequalities that keep it on its path."""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from fractions import Fraction

import numpy as np

from runtime.errors import InternalError
from verify.hunt.ascent.program import Stuck
from verify.hunt.ascent.simplex import Floats
from verify.hunt.concolic import polynomial, stand_ins
from verify.hunt.concolic.polynomial import Polynomial
from verify.hunt.concolic.record import NEGATIVE, POSITIVE, ZERO, Abandoned, Record
from verify.hunt.concolic.tracked import formula

# Code runs on fractions. Rounding to this denominator keeps the ties of most vertices, which floats blur.
_DENOMINATOR = 720_720 * 10**4


def on_grid(point: Floats) -> list[Fraction]:
    """The point's amounts as fractions with one large denominator."""
    return [Fraction(round(amount * _DENOMINATOR), _DENOMINATOR) for amount in point[:-1].tolist()]


class LinearRecord(Record):
    """Keeps a run's comparisons as linear forms that are at most 0. A product is replaced by its tangent.

    An unknown's name is its column in the point. `products` collects the unknowns that were multiplied.
    """

    def __init__(self, point: Floats) -> None:
        super().__init__(lambda cause, _: cause, self)
        self._point = point
        self._maxima: dict[str, Floats] = {}
        self._forms: list[Floats] = []
        self._strict: list[bool] = []
        self.products: set[tuple[str, ...]] = set()

    def inequalities(self) -> tuple[Floats, Floats]:
        """The forms, and for each whether it must be below 0."""
        return np.array(self._forms).reshape(-1, len(self._point)), np.array(self._strict, float)

    def _unknown(self, name: str) -> Floats:
        if name in self._maxima:
            return self._maxima[name]
        form = np.zeros(len(self._point))
        # An amount that the shape keeps at 0 has no column.
        if name.isdigit():
            form[int(name)] = 1
        return form

    def _linear(self, given: Polynomial) -> Floats:
        form = np.zeros(len(self._point))
        for names, coefficient in given.items():
            if len(names) == 1 and names[0].isdigit():
                form[int(names[0])] += float(coefficient)
                continue
            self.products.add(names)
            factors = [self._unknown(name) for name in names]
            values = [float(factor @ self._point) for factor in factors]
            for index, factor in enumerate(factors):
                form += float(coefficient) * math.prod(values[:index] + values[index + 1 :]) * factor
            form[-1] += float(coefficient) * (1 - len(names)) * math.prod(values)
        return form

    def form_of(self, number: Fraction) -> Floats:
        """A number that the code has computed, as a linear form."""
        # To divide by an unknown is as far from linear as to square it.
        self.products.update((name, name) for names in formula(number)[1] for name in names)
        top, bottom = map(self._linear, formula(number))
        divisor = bottom @ self._point
        value = top @ self._point / divisor
        form: Floats = (top - value * bottom) / divisor
        form[-1] += value
        return form

    def _keep(self, form: Floats, is_strict: bool) -> None:
        if form[:-1].any():
            self._forms.append(form)
            self._strict.append(is_strict)

    def note(self, difference: Polynomial, signs: int) -> None:
        """Keep the difference on the side of 0 on which the run found it."""
        if not polynomial.varies(difference):
            return
        form = self._linear(difference)
        if signs == NEGATIVE | POSITIVE:
            signs = POSITIVE if form @ self._point > 0 else NEGATIVE
        if not signs & POSITIVE:
            self._keep(form, not signs & ZERO)
        if not signs & NEGATIVE:
            self._keep(-form, not signs & ZERO)

    def note_greatest(self, entries: Sequence[Polynomial], winner: int, beaten: Sequence[int]) -> None:
        """Keep the winner at least as high as every entry, and above those that are `beaten`."""
        forms = list(map(self._linear, entries))
        for index, form in enumerate(forms):
            self._keep(form - forms[winner], index in beaten)

    def of(self, entries: Sequence[Polynomial]) -> str:
        """Name the entry that is greatest at the point, and keep it so."""
        forms = np.array(list(map(self._linear, entries)))
        winner = int((forms @ self._point).argmax())
        self.note_greatest(entries, winner, ())
        name = f"most{len(self._maxima)}"
        self._maxima[name] = forms[winner]
        return name


@contextmanager
def recording(point: Floats) -> Iterator[LinearRecord]:
    """Follow the code that runs in the block. Raises Stuck if it fails, or cannot be followed."""
    record = LinearRecord(point)
    try:
        with stand_ins.in_place(), stand_ins.without_z3():
            yield record
    except (InternalError, MemoryError):
        raise
    # A rounded point may lie outside the class, so an error here is no fault of the user's.
    except (Abandoned, Exception, SystemExit):
        raise Stuck from None
    finally:
        record.open = False
    if record.escape:
        raise Stuck
