"""Compressed sparse rows: lists of lists as flat arrays, which compiled loops can read."""

from typing import NamedTuple

import numpy as np

from markets.assignment import Integers


class Rows(NamedTuple):
    """A sparse matrix. Row r has the `columns` and `entries` from `first[r]` up to `first[r + 1]`."""

    first: Integers
    columns: Integers
    entries: Integers


def starts(counts: Integers) -> Integers:
    """Where each row begins in a flat array, given the rows' lengths. The last entry is the total."""
    return np.concatenate([[0], np.cumsum(counts)]).astype(np.int64)


def owners(first: Integers) -> Integers:
    """Return the row of each position in a flat array, given where each row begins."""
    return np.repeat(np.arange(len(first) - 1), np.diff(first))


def rows_of(matrix: Integers) -> Rows:
    """Convert a dense matrix to compressed sparse rows."""
    rows, columns = np.nonzero(matrix)
    return Rows(
        starts(np.bincount(rows, minlength=len(matrix))), columns.astype(np.int64), matrix[rows, columns]
    )
