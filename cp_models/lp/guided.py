"""Large programs: HiGHS suggests a basis, and its point and multipliers are then found exactly."""

from fractions import Fraction

from cp_models.lp import highs
from cp_models.lp.elimination import solve_equations
from cp_models.lp.program import Answer, Program, Row
from markets.money import ONE, ZERO


def guided(program: Program) -> Answer | None:
    """A likely answer, still to be checked."""
    status, answer = _from_basis(program)
    if status != "infeasible":
        return answer
    # The least amount by which the rows must be loosened has Farkas multipliers as its duals.
    loosening = len(program.objective)
    rows = [Row({**row.coefficients, loosening: -1}, row.limit) for row in program.rows]
    _, answer = _from_basis(Program([0] * loosening + [-1], rows))
    return answer and Answer(None, answer.multipliers)


def _from_basis(program: Program) -> tuple[str, Answer | None]:
    rows = program.rows
    unit = max(abs(row.limit) for row in rows) / 1000 or ONE
    lp = highs.new_lp(program.objective)
    columns = [list(row.coefficients) for row in rows]
    coefficients = [list(row.coefficients.values()) for row in rows]
    limits = [float(row.limit / unit) for row in rows]
    highs.add_rows(lp, columns, coefficients, [-highs.INFINITY] * len(rows), limits)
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
