"""Large programs: HiGHS suggests a basis, and its point and multipliers are then found exactly."""

from collections.abc import Iterable
from fractions import Fraction
from typing import Any

from cp_models.lp import highs
from cp_models.lp.elimination import solve_equations
from cp_models.lp.program import Answer, Program, Row
from markets.money import ONE, ZERO

# HiGHS takes a cost of 10²⁰ for infinite and refuses a coefficient of 10¹⁵, and a float overflows past 10³⁰⁸.
# So the objective and each row are scaled down until no coefficient is larger than this.
_LARGEST_COEFFICIENT = 10**6
# The right-hand sides are scaled together, up or down, until the largest is this.
_LARGEST_LIMIT = 1000


def guided(program: Program) -> Answer | None:
    """Return the exact answer that HiGHS's basis suggests, or None. The caller must still check it."""
    status, answer = _from_basis(program)
    if status != "infeasible":
        return answer
    # The least amount by which the rows must be loosened has Farkas multipliers as its duals.
    loosening = len(program.objective)
    rows = [Row({**row.coefficients, loosening: -1}, row.limit) for row in program.rows]
    _, answer = _from_basis(Program([0] * loosening + [-1], rows))
    return answer and Answer(None, answer.multipliers)


def _divisor(coefficients: Iterable[int]) -> int:
    """Return a positive number by which to divide these coefficients, so that HiGHS can take them."""
    return max(1, max(map(abs, coefficients), default=0) // _LARGEST_COEFFICIENT)


def _scaled_for_highs(program: Program) -> Any:
    """Build the program in HiGHS, in floats of a moderate size.

    Dividing the objective, one row, or all right-hand sides by a positive number keeps the optimal bases.
    An entry that is tiny beside the largest may round to 0, and the basis may then fail the exact check.
    """
    divisor = _divisor(program.objective)
    lp = highs.new_lp([cost / divisor for cost in program.objective])
    columns, coefficients, limits = [], [], []
    for row in program.rows:
        divisor = _divisor(row.coefficients.values())
        columns.append(list(row.coefficients))
        coefficients.append([coefficient / divisor for coefficient in row.coefficients.values()])
        limits.append(row.limit if divisor == 1 else Fraction(row.limit, divisor))
    unit = Fraction(max(map(abs, limits)), _LARGEST_LIMIT) or ONE
    upper = [float(limit / unit) for limit in limits]
    highs.add_rows(lp, columns, coefficients, [-highs.INFINITY] * len(upper), upper)
    return lp


def _from_basis(program: Program) -> tuple[str, Answer | None]:
    """Return HiGHS's status and, if it is "optimal", the exact primal and dual solutions of its basis."""
    rows = program.rows
    lp = _scaled_for_highs(program)
    if (status := highs.run(lp)) != "optimal":
        return status, None
    basic, tight = highs.basis_of(lp)
    by_column: dict[int, dict[int, int]] = {column: {} for column in basic}
    by_row = [{j: c for j, c in rows[index].coefficients.items() if j in by_column} for index in tight]
    for index, equation in zip(tight, by_row, strict=True):
        for column, coefficient in equation.items():
            by_column[column][index] = coefficient
    values = solve_equations(by_row, [rows[index].limit for index in tight])
    duals = solve_equations(list(by_column.values()), [Fraction(program.objective[j]) for j in basic])
    point = [values.get(column, ZERO) for column in range(len(program.objective))]
    return status, Answer(point, {index: dual for index, dual in duals.items() if dual})
