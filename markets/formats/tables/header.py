"""Finding a table's header among titles and notes."""

from dataclasses import replace

from markets.formats.questions import Unrecognised, remedy
from markets.formats.source import Source
from markets.formats.tables.cell_numbers import looks_numeric
from markets.formats.tables.grid import Cell, TableGrid, TableRow, counts_up, row_number
from markets.formats.tables.labels import Sureness, is_blank, role_of
from runtime.errors import InputError

_ROWS_SEARCHED = 50


def split_header(grid: TableGrid, source: Source) -> tuple[TableRow, int]:
    """Return the labelled cells of the header, and the index of the first row below it."""
    if not grid.rows:
        raise InputError("the table is empty")
    if source.options.header is False:
        return {}, 0
    start = 0 if source.options.header else _header_index(grid.rows)
    for row in grid.rows[:start]:
        if len(row) > 1 or any(map(looks_numeric, row.values())):
            source.warn(f"row {row_number(row)}: skipped as a title above the header")
    header = _labels(grid.rows[start])
    if _lacks_corner(grid, start):
        header = {column + 1: replace(cell, column=column + 1) for column, cell in header.items()}
    start += 1
    if start + 1 < len(grid.rows) and _names_the_index(grid.rows[start], header):
        header, start = header | grid.rows[start], start + 1
    if start == len(grid.rows):
        raise InputError(f"row {row_number(grid.rows[-1])}: there are no rows below the header")
    return header, start


def _labels(row: TableRow) -> TableRow:
    return {column: cell for column, cell in row.items() if not is_blank(cell.text)}


def _role(cell: Cell, at_least: Sureness = Sureness.LOOSE) -> str | None:
    found = role_of(cell.text)
    return found[0] if found and found[1] <= at_least and not looks_numeric(cell) else None


def _header_index(rows: list[TableRow]) -> int:
    """Find the header among the first rows: by a known label, or else by its shape."""
    candidates = rows[:_ROWS_SEARCHED]
    for index, row in enumerate(candidates):
        roles = {_role(cell, Sureness.ID) for cell in row.values()}
        is_list = "value" in roles and bool(roles & {"items", "item", "quantity"})
        if len(row) > 1 and ("buyer" in roles or is_list):
            return index
        if index and len(candidates[index - 1]) > 1 and _names_the_index(row, candidates[index - 1]):
            return index - 1
        if sum(map(looks_numeric, row.values())) > 1:
            break
    # No known label: the header is the first row that reaches the last column, or all but that one.
    last_column = max(map(max, candidates))
    index = next(index for index, row in enumerate(candidates) if max(row) == last_column)
    first, *others = candidates[index].values()
    corner_is_empty = first.column > min(map(min, rows[index : index + _ROWS_SEARCHED]))
    is_labelled = is_blank(first.text) or _role(first) or not any(map(looks_numeric, others))
    if last_column > 1 and (corner_is_empty or is_labelled):
        return index
    remedies = [
        remedy("header", True, f"if row {first.row} is the header"),
        remedy("header", False, "if there is none"),
    ]
    if index and list(candidates[index - 1]) == list(range(1, last_column)) and last_column > 2:
        if not _may_be_counts(candidates[index - 1], candidates[index:]):
            return index - 1
        # Under that flag, the first value of each row would become its name.
        del remedies[0]
    raise Unrecognised(
        "no header row found; it starts with 'buyer', followed by items or by 'items, value'", remedies
    )


def _may_be_counts(row: TableRow, below: list[TableRow]) -> bool:
    """Return whether a short row may hold counts, as `2 3` does above a matrix of three columns."""
    names = [lower[1] for lower in below if 1 in lower]
    return all(map(looks_numeric, [*row.values(), *names])) and not counts_up(names)


def _lacks_corner(grid: TableGrid, start: int) -> bool:
    """R's write.table gives the column of row names no field in the header.

    A stray delimiter looks the same, so a header that starts with the buyers needs row numbers below it.
    """
    header, body = grid.rows[start], grid.rows[start + 1 :]
    if not grid.widths or not body or 1 not in header or all(max(row) <= max(header) for row in body):
        return False
    if any(width != grid.widths[start] + 1 for width in grid.widths[start + 1 :]):
        return False
    counted = all(1 in row and row[1].text.isdigit() for row in body)
    return _role(header[1]) is None or (
        counted and not any(looks_numeric(row[2]) for row in body if 2 in row)
    )


def _names_the_index(row: TableRow, header: TableRow) -> bool:
    """Return whether this is the extra row in which pandas names the index of a pivoted table."""
    above = header.get(min(row))
    is_corner = above is None or _role(above) not in (None, _role(row[min(row)]))
    return len(row) == 1 and is_corner and _role(row[min(row)], Sureness.ID) in ("buyer", "item")
