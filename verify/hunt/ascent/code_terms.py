"""A user's function as a term. On the path that it takes at the anchor, its result has one formula."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from runtime.errors import InternalError
from verify.hunt.ascent.program import FAR
from verify.hunt.ascent.region import Region
from verify.hunt.ascent.shapes import Shape, Stuck
from verify.hunt.ascent.simplex import Floats
from verify.hunt.ascent.terms import Term
from verify.hunt.concolic import polynomial, stand_ins
from verify.hunt.concolic.markets import tracked_market
from verify.hunt.concolic.polynomial import Polynomial
from verify.hunt.concolic.record import NEGATIVE, POSITIVE, ZERO, Abandoned, Record
from verify.hunt.concolic.tracked import formula
from verify.hunt.conjectures.expression import Measure
from verify.hunt.symbolic.functions import UserFunction

# Code runs on fractions. Rounding to this denominator keeps the ties of most vertices, which floats blur.
_DENOMINATOR = 720_720 * 10**4


def on_grid(point: Floats) -> list[Fraction]:
    """The point's amounts as fractions with one large denominator."""
    return [Fraction(round(amount * _DENOMINATOR), _DENOMINATOR) for amount in point[:-1].tolist()]


class _LinearRecord(Record):
    """Keeps a run's comparisons as linear forms that are at most 0. A product is replaced by its tangent."""

    def __init__(self, point: Floats) -> None:
        super().__init__(lambda cause, _: cause, self)
        self._point = point
        self._maxima: dict[str, Floats] = {}
        self.forms: list[Floats] = []
        self.strict: list[bool] = []

    def _unknown(self, name: str) -> Floats:
        if name in self._maxima:
            return self._maxima[name]
        form = np.zeros(len(self._point))
        # An amount that the shape keeps at 0 has no column.
        if name.isdigit():
            form[int(name)] = 1
        return form

    def linear(self, given: Polynomial) -> Floats:
        form = np.zeros(len(self._point))
        for names, coefficient in given.items():
            if len(names) == 1 and names[0].isdigit():
                form[int(names[0])] += float(coefficient)
                continue
            factors = [self._unknown(name) for name in names]
            values = [float(factor @ self._point) for factor in factors]
            for index, factor in enumerate(factors):
                form += float(coefficient) * math.prod(values[:index] + values[index + 1 :]) * factor
            form[-1] += float(coefficient) * (1 - len(names)) * math.prod(values)
        return form

    def quotient(self, number: Fraction) -> Floats:
        top, bottom = map(self.linear, formula(number))
        divisor = bottom @ self._point
        value = top @ self._point / divisor
        form: Floats = (top - value * bottom) / divisor
        form[-1] += value
        return form

    def _keep(self, form: Floats, is_strict: bool) -> None:
        if form[:-1].any():
            self.forms.append(form)
            self.strict.append(is_strict)

    def note(self, difference: Polynomial, signs: int) -> None:
        if not polynomial.varies(difference):
            return
        form = self.linear(difference)
        if signs == NEGATIVE | POSITIVE:
            signs = POSITIVE if form @ self._point > 0 else NEGATIVE
        if not signs & POSITIVE:
            self._keep(form, not signs & ZERO)
        if not signs & NEGATIVE:
            self._keep(-form, not signs & ZERO)

    def note_greatest(self, entries: Sequence[Polynomial], winner: int, beaten: Sequence[int]) -> None:
        forms = list(map(self.linear, entries))
        for index, form in enumerate(forms):
            self._keep(form - forms[winner], index in beaten)

    def of(self, entries: Sequence[Polynomial]) -> str:
        """Name the entry that is greatest at the point, and keep it so."""
        forms = np.array(list(map(self.linear, entries)))
        winner = int((forms @ self._point).argmax())
        self.note_greatest(entries, winner, ())
        name = f"most{len(self._maxima)}"
        self._maxima[name] = forms[winner]
        return name


@dataclass(frozen=True)
class _Path:
    """Where `forms` are at most 0, or below it if `strict`, each of the function's terms has its result."""

    forms: Floats
    strict: Floats
    results: dict[Measure, Floats]


class Paths:
    """Runs one function on the markets of a shape, and remembers the last few runs."""

    def __init__(self, shape: Shape, function: UserFunction) -> None:
        self._shape, self._function = shape, function
        self._recent: dict[bytes, _Path] = {}
        self._unknowns = [
            [str(shape.column.get((buyer, place), "zero")) for place in range(shape.space.width)]
            for buyer in range(shape.space.buyers)
        ]

    def at(self, point: Floats) -> _Path:
        """The path that the function takes on this market."""
        key = point.tobytes()
        if key not in self._recent:
            self._recent = dict(list(self._recent.items())[-4:]) | {key: self._run(point)}
        return self._recent[key]

    def _run(self, point: Floats) -> _Path:
        record, vectors = _LinearRecord(point), self._shape.vectors(on_grid(point))
        try:
            with stand_ins.in_place(), stand_ins.without_z3():
                market = tracked_market(self._shape.space, record, self._unknowns, vectors)
                returned = self._function.function(market)
                if self._function.readings:
                    market = tracked_market(self._shape.space, record, self._unknowns, vectors)
                answer = self._function.read(returned, market)
        except (InternalError, MemoryError):
            raise
        # A rounded point may lie outside the class, so an error here is no fault of the user's.
        except (Abandoned, Exception, SystemExit):
            raise Stuck from None
        finally:
            record.open = False
        if answer.flaw or record.escape:
            raise Stuck
        results = {measure: record.quotient(value) for measure, value in answer.values.items()}
        return _Path(np.array(record.forms).reshape(-1, len(point)), np.array(record.strict, float), results)


class CodeTerm(Term):
    """One of the terms that are read off a function's answer."""

    least = -FAR
    effort = 8.0

    def __init__(self, paths: Paths, measure: Measure) -> None:
        self._paths, self._measure = paths, measure

    def value(self, point: Floats) -> float:
        """The function's result."""
        return float(self._paths.at(point).results[self._measure] @ point)

    def is_constant_near(self, point: Floats) -> bool:
        """Whether the result is the same all along the path, as a truth value is."""
        return not self._paths.at(point).results[self._measure][:-1].any()

    def hold_path(self, region: Region) -> None:
        """Keep the function on the anchor's path."""
        path = self._paths.at(region.anchor)
        region.require(path.forms, strict=path.strict)

    def hold_at_least(self, region: Region, variable: int) -> None:
        """Keep the path, on which the result is known."""
        self._hold(region, variable, -1)

    def hold_at_most(self, region: Region, variable: int) -> None:
        """Keep the path, on which the result is known."""
        self._hold(region, variable, 1)

    def _hold(self, region: Region, variable: int, sign: float) -> None:
        self.hold_path(region)
        result = self._paths.at(region.anchor).results[self._measure]
        region.require(sign * result[None], [variable], np.array([[-sign]]))
