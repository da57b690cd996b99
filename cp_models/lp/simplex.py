"""The simplex method in integers, with Bland's rule. Dense, so for small programs."""

from fractions import Fraction

from cp_models.lp.program import Answer, Program, Unbounded
from markets.money import ZERO, common_denominator, scaled


class _Tableau:
    """basic[i] = (rows[i][-1] − Σ rows[i][j] · nonbasic[j]) / denominator. The last row is the objective.

    Variables are numbered columns first, then the slack of each row.
    """

    def __init__(self, program: Program) -> None:
        self.columns = len(program.objective)
        self.scale = common_denominator(row.limit for row in program.rows)
        self.rows = [
            [*(row.coefficients.get(j, 0) for j in range(self.columns)), scaled(row.limit, self.scale)]
            for row in program.rows
        ]
        self.rows.append([*(-weight for weight in program.objective), 0])
        self.denominator = 1
        self.nonbasic = list(range(self.columns))
        self.basic = list(range(self.columns, self.columns + len(program.rows)))

    def pivot(self, leaving: int, entering: int) -> None:
        pivot_row, old = self.rows[leaving], self.denominator
        sign = 1 if pivot_row[entering] > 0 else -1
        new = sign * pivot_row[entering]
        for index, row in enumerate(self.rows):
            factor = sign * row[entering]
            if index != leaving and (factor or new != old):
                row[:] = [(a * new - factor * b) // old for a, b in zip(row, pivot_row, strict=True)]
                row[entering] = -factor
        pivot_row[entering] = old
        pivot_row[:] = [sign * entry for entry in pivot_row]
        self.denominator = new
        self.basic[leaving], self.nonbasic[entering] = self.nonbasic[entering], self.basic[leaving]

    def first_negative_column(self, row: list[int]) -> int | None:
        negative = (j for j in range(self.columns) if row[j] < 0)
        return min(negative, key=self.nonbasic.__getitem__, default=None)

    def multipliers(self, row: list[int]) -> dict[int, Fraction]:
        return {
            variable - self.columns: Fraction(row[j], self.denominator)
            for j, variable in enumerate(self.nonbasic)
            if variable >= self.columns and row[j]
        }

    def point(self) -> list[Fraction]:
        point = [ZERO] * self.columns
        for variable, row in zip(self.basic, self.rows, strict=False):
            if variable < self.columns:
                point[variable] = Fraction(row[-1], self.denominator * self.scale)
        return point


def simplex(program: Program) -> Answer:
    """Solve the program exactly: first reach a feasible basis, then optimise. Raise `Unbounded` if it is."""
    tableau = _Tableau(program)
    rows, basic = tableau.rows, tableau.basic
    while violated := [i for i in range(len(basic)) if rows[i][-1] < 0]:
        leaving = min(violated, key=basic.__getitem__)
        entering = tableau.first_negative_column(rows[leaving])
        if entering is None:
            farkas = tableau.multipliers(rows[leaving])
            if basic[leaving] >= tableau.columns:
                farkas[basic[leaving] - tableau.columns] = Fraction(1)
            return Answer(None, farkas)
        tableau.pivot(leaving, entering)
    while (entering := tableau.first_negative_column(rows[-1])) is not None:
        if not (limiting := [i for i in range(len(basic)) if rows[i][entering] > 0]):
            raise Unbounded
        _, _, leaving = min((Fraction(rows[i][-1], rows[i][entering]), basic[i], i) for i in limiting)
        tableau.pivot(leaving, entering)
    return Answer(tableau.point(), tableau.multipliers(rows[-1]))
