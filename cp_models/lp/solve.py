"""Optima over the rationals and over the integers."""

import math
from collections.abc import Sequence
from fractions import Fraction

from cp_models.lp.program import Answer, Program, Row, is_proved, objective_at
from cp_models.lp.simplex import simplex
from runtime.errors import InternalError

# Up to this many tableau entries, pivoting exactly is quicker than asking HiGHS.
_SMALL = 1500


def maximise(program: Program) -> Answer:
    """Solve a linear program, and return an answer whose certificate has been checked in rationals."""
    if len(program.objective) * len(program.rows) > _SMALL:
        from cp_models.lp.guided import guided

        answer = guided(program)
        if answer is not None and is_proved(program, answer):
            return answer
    answer = simplex(program)
    if not is_proved(program, answer):
        raise InternalError("the simplex method's certificate does not hold")
    return answer


def maximise_integer(program: Program) -> Sequence[Fraction] | None:
    """Find an optimal integer point by depth-first branch and bound, or return None if there is none."""
    rows = list(map(_rounded, program.rows))
    best: Sequence[Fraction] | None = None
    pending: list[list[Row]] = [[]]
    while pending:
        branches = pending.pop()
        point = maximise(Program(program.objective, rows + branches)).point
        if point is None:
            continue
        if best is not None and math.floor(objective_at(program, point)) <= objective_at(program, best):
            continue
        column = next((j for j, x in enumerate(point) if x.denominator != 1), None)
        if column is None:
            best = point
            continue
        if not branches:
            rows += _proximity_box(point, rows)
        below = Fraction(math.floor(point[column]))
        pending += [[*branches, Row({column: -1}, -below - 1)], [*branches, Row({column: 1}, below)]]
    return best


def _rounded(row: Row) -> Row:
    """The tightest row in the same direction that keeps every integer point."""
    divisor = math.gcd(*row.coefficients.values()) or 1
    coefficients = {column: factor // divisor for column, factor in row.coefficients.items()}
    return Row(coefficients, Fraction(row.limit // divisor))


def _proximity_box(point: Sequence[Fraction], rows: Sequence[Row]) -> list[Row]:
    """Some integer optimum lies within n·Δ of a rational one, where Δ bounds the subdeterminants.

    This is the theorem of Cook, Gerards, Schrijver and Tardos, with Hadamard's bound for Δ.
    It keeps the search from following a long, thin polytope that has no integer point.
    """
    n = len(point)
    largest = max((abs(factor) for row in rows for factor in row.coefficients.values()), default=1)
    radius = n * (math.isqrt(n**n) + 1) * largest**n
    return [
        Row({column: sign}, Fraction(math.floor(sign * x) + radius))
        for column, x in enumerate(point)
        for sign in (1, -1)
    ]
