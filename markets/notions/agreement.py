"""A differential test of a notion's formula against plain runs of the notion.

A formula comes from running the notion on unknowns. Python lets code tell an unknown from a number in ways
that cannot be intercepted, such as `(price == 0) is True`, and then the formula is not what the code means.
So the notion is run again on plain fractions, and each condition must have the truth value that the formula
gives it there. The points include zeros, equal amounts, and ties of the comparisons that the notion made.

A solve makes thousands of formulas, so not each is tested. A line of the notion is tested when it first runs,
and then ever more rarely. A comparison that was made and never yielded is the usual trace of `is`, and is
tested much harder. This is a test, and no proof that the two agree.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from random import Random
from typing import NoReturn

from markets.notions.conditions import (
    Comparison,
    Condition,
    Constant,
    Formula,
    Place,
    Variable,
    combined,
    is_true,
)
from runtime.errors import InputError

# A line is tested in its 1st, 8th, 64th, ... run.
_THINNING = 8
# A line that drops a comparison is also tested in each of its first runs, at more points.
_SUSPECT_RUNS = 16
_SUSPECT_COMPARISONS = 4
# How far from a tie the points on either side of it lie.
_NUDGE = Fraction(1, 1000)


class SamplePoint(dict[Variable, Constant]):
    """A number for each unknown. Those that are not set are drawn from `choices` when first read."""

    def __init__(self, choices: Sequence[Constant], random: Random) -> None:
        self._choices = choices
        self._random = random

    def __missing__(self, variable: Variable) -> Constant:
        self[variable] = self._random.choice(self._choices)
        return self[variable]


@dataclass
class Trace:
    """What one run on unknowns did.

    Attributes:
        conditions: What it yielded, up to the first condition that is false whatever the unknowns are.
        formulas: The formula of each of those conditions.
        places: The line that yielded each.
        comparisons: Every comparison of unknowns that it made, yielded or not, with the line that made it.
    """

    conditions: list[bool | Condition] = field(default_factory=list)
    formulas: list[Formula] = field(default_factory=list)
    places: list[Place] = field(default_factory=list)
    comparisons: list[tuple[Comparison, Place]] = field(default_factory=list)

    @property
    def stopped_early(self) -> bool:
        """Whether the run ended at a condition that is always false."""
        return bool(self.formulas) and self.formulas[-1] is False


# Runs the notion with each unknown replaced by its number, and gives the truth of each condition.
PlainRun = Callable[[SamplePoint], Iterable[bool]]


class AgreementTest:
    """Tests the formulas of one market, and remembers how often each line of the notion has run."""

    def __init__(self) -> None:
        self._runs = Counter[Hashable]()

    def require(self, name: str, trace: Trace, run_plainly: PlainRun, first_line: Place) -> None:
        """Raise an InputError that names the line, if a plain run disagrees with the traced one."""
        for point in self._points(trace):
            expected = [is_true(formula, lambda row: row.holds(point)) for formula in trace.formulas]  # noqa: B023
            found = _truths(run_plainly(point), expected, trace.stopped_early)
            # The order may differ where the notion loops over a set of objects of its own.
            if sorted(found) != sorted(expected):
                _refuse(name, trace, expected, found, first_line)

    def _points(self, trace: Trace) -> Iterator[SamplePoint]:
        """The points at which this run is tested. For most runs there are none."""
        yielded, dropped = _comparisons_by_line(trace)
        # A line that starts to yield plain truth values in place of comparisons counts as a new line.
        yields = {
            (place, type(condition) is bool)
            for place, condition in zip(trace.places, trace.conditions, strict=True)
        }
        due = [self._is_due(line) for line in (*yields, *yielded, "any line")]
        suspects = [line for line in dropped if self._is_due((line, "dropped"), _SUSPECT_RUNS)]
        if not (any(due) or suspects) or not _has_plain_constants(trace):
            return
        random = Random(self._runs["any line"])
        amounts = _amounts_of_interest(trace)
        yield SamplePoint([0], random)
        yield SamplePoint([amounts[-1]], random)
        for comparisons in yielded.values():
            yield from _around_tie(random.choice(comparisons), amounts, random)
        for line in suspects:
            for comparison in random.choices(dropped[line], k=_SUSPECT_COMPARISONS):
                for choices in ([0], amounts, amounts[-1:]):
                    yield from _around_tie(comparison, choices, random)

    def _is_due(self, line: Hashable, always_up_to: int = 1) -> bool:
        """Count one more run of the line, and say whether it is to be tested."""
        self._runs[line] += 1
        runs = self._runs[line]
        if runs <= always_up_to:
            return True
        while runs % _THINNING == 0:
            runs //= _THINNING
        return runs == 1


def _comparisons_by_line(trace: Trace) -> tuple[dict[Place, list[Comparison]], dict[Place, list[Comparison]]]:
    """The comparisons that are part of a yielded condition, and those that are not."""
    reached = {
        id(comparison)
        for condition in trace.conditions
        if isinstance(condition, Condition)
        for comparison in condition.comparisons()
    }
    yielded = defaultdict[Place, list[Comparison]](list)
    dropped = defaultdict[Place, list[Comparison]](list)
    for comparison, place in trace.comparisons:
        (yielded if id(comparison) in reached else dropped)[place].append(comparison)
    return yielded, dropped


def _has_plain_constants(trace: Trace) -> bool:
    """False while the hunt follows the values, where a test would add branches. Its plain runs are tested."""
    return all(
        type(side[1]) in (int, Fraction)
        for comparison, _ in trace.comparisons
        for side in (comparison.left, comparison.right)
    )


def _amounts_of_interest(trace: Trace) -> list[Constant]:
    """In rising order: 0, the constants that were compared with, their halves, and one above them all."""
    ties = {comparison.right[1] - comparison.left[1] for comparison, _ in trace.comparisons}
    constants = {abs(Fraction(tie)) for tie in (1, *ties)}
    return sorted({0, *constants, *(constant / 2 for constant in constants), 2 * max(constants)})


def _around_tie(comparison: Comparison, choices: Sequence[Constant], random: Random) -> Iterator[SamplePoint]:
    """Points at which the comparison's left side is equal to its right, just below it and just above it."""
    terms = combined(comparison.left[0], comparison.right[0], -1)
    tie = comparison.right[1] - comparison.left[1]
    for target in (tie, tie - _NUDGE, tie + _NUDGE):
        # Amounts are never negative. If the drawn ones overshoot, the other unknowns are taken to be 0.
        for point in (SamplePoint(choices, random), SamplePoint([0], random)):
            missing = target - sum(factor * point[variable] for variable, factor in terms.items())
            moved = {
                variable: point[variable] + Fraction(missing) / factor for variable, factor in terms.items()
            }
            if allowed := [variable for variable, amount in moved.items() if amount >= 0]:
                variable = random.choice(allowed)
                point[variable] = moved[variable]
                yield point
                break


def _truths(plain_run: Iterable[bool], expected: Sequence[bool], stopped_early: bool) -> list[bool]:
    """The truth values of a plain run, as far as the traced run went."""
    found: list[bool] = []
    try:
        for truth in plain_run:
            found.append(truth)
            if stopped_early and len(found) == len(expected):
                break
    except InputError:
        # A notion's later lines may take its earlier conditions for granted.
        if all(found):
            raise
        return [*found, *expected[len(found) :]]
    return found


def _refuse(name: str, trace: Trace, expected: list[bool], found: list[bool], first_line: Place) -> NoReturn:
    differing = (at for at, (one, other) in enumerate(zip(expected, found, strict=False)) if one != other)
    at = next(differing, None)
    if at is None:
        file, line = trace.places[len(found)] if len(found) < len(expected) else first_line
        cause = f"yields {len(found)} conditions on plain numbers, and {len(expected)} on unknown amounts"
    else:
        file, line = trace.places[at]
        cause = (
            f"yields {found[at]} here on plain numbers, and {expected[at]} on unknowns that stand for them"
        )
    raise InputError(
        f"{file}: line {line}: {name} {cause}. A notion must not tell the two apart, as `is True` "
        "and `isinstance` do, and must depend on the market and the sale alone"
    )
