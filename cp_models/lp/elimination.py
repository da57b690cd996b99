"""Sparse Gaussian elimination in rationals."""

import heapq
from collections.abc import Mapping, Sequence
from fractions import Fraction


def solve_equations(
    equations: Sequence[Mapping[int, int]], right_sides: Sequence[Fraction]
) -> dict[int, Fraction]:
    """Solve sparse linear equations, with free unknowns at 0.

    An equation that depends on the others is skipped, even if it contradicts them. So check the result.
    """
    # Coefficients stay integers for as long as they can, which is many times quicker.
    rows: list[dict[int, int | Fraction]] = [
        {unknown: c for unknown, c in equation.items() if c} for equation in equations
    ]
    sides = list(right_sides)
    rows_with: dict[int, set[int]] = {}
    for index, row in enumerate(rows):
        for unknown in row:
            rows_with.setdefault(unknown, set()).add(index)
    # Shortest row first, which keeps the rows sparse.
    queue = sorted((len(row), index) for index, row in enumerate(rows))
    pivots: dict[int, int] = {}
    while queue:
        length, index = heapq.heappop(queue)
        row = rows[index]
        if index in pivots or length != len(row) or not row:
            continue
        for unknown in row:
            rows_with[unknown].discard(index)
        pivot = pivots[index] = min(row, key=lambda unknown: len(rows_with[unknown]))
        for other in list(rows_with[pivot]):
            entry = rows[other][pivot]
            factor = entry // row[pivot] if entry % row[pivot] == 0 else Fraction(entry) / row[pivot]
            sides[other] -= factor * sides[index]
            for unknown, coefficient in row.items():
                if entry := rows[other].get(unknown, 0) - factor * coefficient:
                    rows[other][unknown] = entry
                    rows_with[unknown].add(other)
                else:
                    del rows[other][unknown]
                    rows_with[unknown].discard(other)
            heapq.heappush(queue, (len(rows[other]), other))
    values: dict[int, Fraction] = {}
    for index, pivot in reversed(pivots.items()):
        known = sum(c * values[unknown] for unknown, c in rows[index].items() if unknown in values)
        values[pivot] = Fraction(sides[index] - known) / rows[index][pivot]
    return values
