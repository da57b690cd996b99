"""A linear program, its answer, and the check of that answer."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction

from markets.money import common_denominator, scaled, total


class Unbounded(Exception):
    """The objective has no maximum over the rows."""


@dataclass(frozen=True)
class Row:
    """The inequality Σ coefficient · x[column] ≤ limit, where `limit` is the right-hand side."""

    coefficients: Mapping[int, int]
    limit: Fraction


@dataclass(frozen=True)
class Program:
    """Maximise objective · x over x ≥ 0 and the rows."""

    objective: Sequence[int]
    rows: Sequence[Row]


@dataclass(frozen=True)
class Answer:
    """An optimal point, or None if there is no point, with the row multipliers that prove it."""

    point: Sequence[Fraction] | None
    multipliers: Mapping[int, Fraction]


def objective_at(program: Program, point: Sequence[Fraction]) -> Fraction:
    """Evaluate the objective at a point."""
    return total(weight * x for weight, x in zip(program.objective, point, strict=True))


def is_proved(program: Program, answer: Answer) -> bool:
    """Check the answer's certificate: strong duality for an optimum, and Farkas' lemma for infeasibility."""
    if any(multiplier < 0 for multiplier in answer.multipliers.values()):
        return False
    scale = common_denominator(answer.multipliers.values())
    combined = [0] * len(program.objective)
    for index, multiplier in answer.multipliers.items():
        weight = scaled(multiplier, scale)
        for column, coefficient in program.rows[index].coefficients.items():
            combined[column] += weight * coefficient
    bound = total(y * program.rows[index].limit for index, y in answer.multipliers.items())
    if answer.point is None:
        return bound < 0 and all(entry >= 0 for entry in combined)
    dominates = all(entry >= scale * c for entry, c in zip(combined, program.objective, strict=True))
    return dominates and _is_feasible(program, answer.point) and bound == objective_at(program, answer.point)


def _is_feasible(program: Program, point: Sequence[Fraction]) -> bool:
    scale = common_denominator(point)
    integers = [scaled(x, scale) for x in point]
    return all(x >= 0 for x in integers) and all(
        sum(coefficient * integers[column] for column, coefficient in row.coefficients.items())
        * row.limit.denominator
        <= row.limit.numerator * scale
        for row in program.rows
    )
