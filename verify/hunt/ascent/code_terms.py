"""A user's function as a term. On the path that it takes at the anchor, its result has one formula."""

from dataclasses import dataclass

import numpy as np

from verify.hunt.ascent.program import FAR, Stuck
from verify.hunt.ascent.recording import recording
from verify.hunt.ascent.region import Region
from verify.hunt.ascent.shapes import Shape
from verify.hunt.ascent.simplex import Floats
from verify.hunt.ascent.terms import Term
from verify.hunt.conjectures.expression import Measure
from verify.hunt.symbolic.functions import UserFunction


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

    def at(self, point: Floats) -> _Path:
        """The path that the function takes on this market."""
        key = point.tobytes()
        if key not in self._recent:
            self._recent = dict(list(self._recent.items())[-4:]) | {key: self._run(point)}
        return self._recent[key]

    def _run(self, point: Floats) -> _Path:
        with recording(point) as record:
            market = self._shape.tracked_market(record, point)
            returned = self._function.function(market)
            # An outcome is judged on a market that the function has had no chance to change.
            if self._function.readings:
                market = self._shape.tracked_market(record, point)
            answer = self._function.read(returned, market)
        if answer.flaw:
            raise Stuck
        results = {measure: record.form_of(value) for measure, value in answer.values.items()}
        return _Path(*record.inequalities(), results)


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
