"""{0, ½}-cuts for packing: add up an odd number of "at most one" rows, halve, and round down.

A cut is violated when the columns left with an odd coefficient carry less than 1 in total.
Elimination modulo 2 looks for such sums, clearing the heaviest columns first.
"""

from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np

from cp_models.branch_and_cut.model import TOLERANCE
from cp_models.branch_and_cut.relaxation import Cut
from cp_models.lp.highs import Floats, Indices

_MAX_ROWS_ADDED = 21
_MAX_CUTS = 12
_LEAST_VIOLATION = 0.1


def parity_cuts(rows: Sequence[Indices], rows_of: Sequence[Sequence[int]], point: Floats) -> Iterator[Cut]:
    """Yield violated cuts from rows whose columns sum to 1. A cut's origin lists the rows that were added."""
    fractional = np.flatnonzero((point > TOLERANCE) & (point < 1 - TOLERANCE))
    columns = fractional[np.argsort(-point[fractional], kind="stable")].tolist()
    weights = point[columns].tolist()
    # A sum of rows is two bit sets: its odd columns, and the rows in it.
    odd_columns: dict[int, int] = {}
    for position, column in enumerate(columns):
        for row in rows_of[column]:
            odd_columns[row] = odd_columns.get(row, 0) | 1 << position
    sums = [(odd, 1 << row) for row, odd in odd_columns.items()]
    found: dict[int, float] = {}
    for position in range(len(columns)):
        holding = [entry for entry in sums if entry[0] >> position & 1]
        if not holding:
            continue
        pivot = min(holding, key=lambda entry: entry[1].bit_count() + entry[0].bit_count())
        sums = [entry for entry in sums if not entry[0] >> position & 1]
        for odd, added in holding:
            odd, added = odd ^ pivot[0], added ^ pivot[1]
            if 0 < (size := added.bit_count()) <= _MAX_ROWS_ADDED:
                sums.append((odd, added))
                if size % 2 and (violation := 1 - sum(weights[bit] for bit in _bits(odd))) > _LEAST_VIOLATION:
                    found[added] = violation / size**0.5
    for added in sorted(found, key=found.__getitem__, reverse=True)[:_MAX_CUTS]:
        summed = tuple(_bits(added))
        counts = Counter(column for row in summed for column in rows[row].tolist())
        halves = {column: count // 2 for column, count in counts.items() if count > 1}
        yield Cut((halves, len(summed) // 2), summed)


def _bits(bit_set: int) -> Iterator[int]:
    while bit_set:
        lowest = bit_set & -bit_set
        yield lowest.bit_length() - 1
        bit_set ^= lowest
