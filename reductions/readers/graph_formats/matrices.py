"""Graphs given by an adjacency matrix, as text or from SciPy."""

import re
from collections.abc import Iterable, Sequence
from decimal import Decimal
from typing import Any, NamedTuple

from markets.formats.tables.labels import is_blank
from reductions.graph import Graph, loss_warnings
from reductions.readers.graph_formats.text import GraphReading, GraphText, Line, is_number
from runtime.errors import InputError, quoted


class _Square(NamedTuple):
    """The entries of a square matrix, as they are written, and the vertices' names if it has any."""

    names: list[str]
    rows: list[list[str]]


def _square(text: GraphText) -> _Square | None:
    """Return the square matrix that the lines hold, in the first way of writing one that fits."""
    lines = text.lines
    if packed := _without_separators(lines):
        return packed
    # This spares a long edge list the work below.
    if len(lines) < 2 or len(lines[-1].fields) < len(lines) - 2:
        return None
    first, *rest = (line.names for line in lines)
    header = _without_corner(first, rest)
    return _named_on_both_sides(header, rest) or _below_a_heading(header, rest) or _bare([first, *rest])


def _all_have_length(rows: list[list[str]], length: int) -> bool:
    return all(len(row) == length for row in rows)


def _without_separators(lines: list[Line]) -> _Square | None:
    """Read three or more rows such as `0110`."""
    row_of_bits = f"[01]{{{len(lines)}}}"
    if len(lines) > 2 and all(re.fullmatch(row_of_bits, " ".join(line.fields)) for line in lines):
        return _Square([], [list(line.fields[0]) for line in lines])
    return None


def _without_corner(header: list[str], rows: list[list[str]]) -> list[str]:
    """Drop a word that stands above the rows' names, such as "vertex" or pandas' "Unnamed: 0"."""
    corner, *labels = header
    is_corner = is_blank(corner) or labels == [row[0] for row in rows]
    return labels if len(labels) == len(rows) and is_corner and not is_number(corner) else header


def _named_on_both_sides(header: list[str], rows: list[list[str]]) -> _Square | None:
    """Read rows that each start with a name, where the header has the same names in the same order."""
    if header == [row[0] for row in rows] and _all_have_length(rows, len(rows) + 1):
        return _Square(header, [row[1:] for row in rows])
    return None


def _below_a_heading(header: list[str], rows: list[list[str]]) -> _Square | None:
    """Read rows without names, below the number of vertices or below their names."""
    order = len(rows)
    if order < 2 or not _all_have_length(rows, order):
        return None
    if header == [str(order)]:
        return _Square([], rows)
    # Numbers are names only if they count the columns. Any others would be one more row.
    counts_columns = any(header == list(map(str, range(start, start + order))) for start in (0, 1))
    are_names = counts_columns or not any(map(is_number, header))
    return _Square(header, rows) if are_names and len(set(header)) == len(header) == order else None


def _bare(rows: list[list[str]]) -> _Square | None:
    """Read rows that have nothing above or beside them."""
    return _Square([], rows) if _all_have_length(rows, len(rows)) else None


def _entry(word: str) -> Decimal | None:
    word = {"true": "1", "false": "0"}.get(word.lower(), word)
    return Decimal(word.replace(",", ".")) if is_number(word) else None


def is_matrix(text: GraphText) -> bool:
    """Return whether the lines are a square of numbers that is unlikely to be a short edge list."""
    if (square := _square(text)) is None:
        return False
    entries = [list(map(_entry, row)) for row in square.rows]
    values = {entry for row in entries for entry in row}
    has_zero_diagonal = not any(row[at] for at, row in enumerate(entries))
    has_row_names = len(text.lines[-1].names) > len(entries)
    if len(entries) <= 2 and not has_row_names:
        return has_zero_diagonal and values <= {0, 1}
    return None not in values and (has_zero_diagonal or values <= {0, 1} or len(entries) > 4)


def read_matrix(text: GraphText) -> GraphReading:
    """Read an adjacency matrix, in which any entry but 0 is an edge. The diagonal must be 0."""
    if (square := _square(text)) is None:
        raise InputError("expected a square matrix, perhaps with the vertices' names above it and beside it")
    names, rows = square
    entries = []
    for u, (line, row) in enumerate(zip(text.lines[-len(rows) :], rows, strict=True), 1):
        for v, word in enumerate(row, 1):
            if (entry := _entry(word)) is None or (entry and u == v):
                raise line.error(f"{quoted(word)} is not a number, or it is on the diagonal and not 0")
            entries.append((u, v, entry))
    if len(set(names)) < len(names):
        raise text.lines[0].error("two vertices have the same name")
    return from_entries(len(rows), entries, names)


def from_entries(
    order: int, entries: Iterable[tuple[int, int, Any]], names: Sequence[str] = ()
) -> GraphReading:
    """Build a graph from the row, column and value of each entry. One triangle of the matrix is enough."""
    arcs = {(u, v): entry for u, v, entry in entries if entry}
    is_triangle = len({u < v for u, v in arcs}) <= 1
    is_directed = not is_triangle and any((v, u) not in arcs for u, v in arcs)
    is_weighted = any(entry != 1 for entry in arcs.values())
    return GraphReading(Graph(order, arcs, names), loss_warnings(is_weighted, is_directed))


def read_sparse(matrix: Any) -> GraphReading:
    """Read a SciPy matrix in coordinate form."""
    if len(matrix.shape) != 2 or matrix.shape[0] != matrix.shape[1]:
        raise InputError("an adjacency matrix must be square")
    return from_entries(matrix.shape[0], zip(matrix.row + 1, matrix.col + 1, matrix.data, strict=True))
