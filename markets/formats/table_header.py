"""Finding a table's header among titles and notes, and what its columns mean."""

import re
from dataclasses import dataclass

from markets.errors import InputError, quoted
from markets.formats.cell_numbers import looks_numeric
from markets.formats.grid import Cell, Grid
from markets.formats.source import Source

Row = dict[int, Cell]

_ROLES = {
    "buyer": ("buyer", "buyers", "bidder", "name", "buyer name", "agent", "customer", "consumer"),
    "type": ("type", "buyer type"),
    "items": ("items", "bundle", "goods"),
    "item": ("item", "good"),
    "value": ("value", "bid", "price", "valuation", "amount"),
    "quantity": ("quantity", "units", "qty"),
}
_SUMMARY = re.compile(r"(grand |sub)?(totals?|sum|summe|gesamt|average|mean):?", re.IGNORECASE)


@dataclass(frozen=True)
class Layout:
    header: Row
    body: list[Row]
    # The column of each role. "buyer" is always there.
    columns: dict[str, int]

    @property
    def is_list(self) -> bool:
        """One bid a row, as against one buyer a row."""
        return _is_list(self.columns)

    @property
    def unassigned(self) -> list[Cell]:
        return [cell for column, cell in self.header.items() if column not in self.columns.values()]

    def cell(self, row: Row, role: str) -> Cell:
        if (cell := row.get(self.columns[role])) is None:
            raise Cell(row_number(row), self.columns[role]).error(f"the {role} cell is empty")
        return cell


def row_number(row: Row) -> int:
    return next(iter(row.values())).row


def _role(cell: Cell) -> str | None:
    label = re.sub(r"[\s_-]+", " ", cell.text.lower().partition("(")[0]).strip(" :#")
    return next((role for role, labels in _ROLES.items() if label in labels), None)


def _roles(row: Row) -> dict[str, int]:
    return {role: column for column, cell in reversed(row.items()) if (role := _role(cell))}


def _is_list(roles: dict[str, int]) -> bool:
    return "value" in roles and bool({"items", "item", "quantity"} & roles.keys())


def find_layout(grid: Grid, source: Source) -> Layout:
    start = _header_index(grid.rows)
    header, body = grid.rows[start], grid.rows[start + 1 :]
    columns = _roles(header)
    for cell in header.values():
        role = _role(cell)
        if role and columns[role] != cell.column and (_is_list(columns) or role in ("buyer", "type")):
            raise cell.error(f"a second {role} column")
    if not _is_list(columns):
        columns = {role: column for role, column in columns.items() if role in ("buyer", "type")}
        columns.setdefault("buyer", min(min(row) for row in (header, *body)))
    elif "buyer" not in columns:
        raise InputError(f"row {row_number(header)}: a list of bids needs a buyer column")
    for row in grid.rows[:start]:
        if len(row) > 1:
            source.warn(f"row {row_number(row)}: skipped as a title above the header")
    layout = Layout(header, body, columns)
    _check_body(layout, grid.widths[start + 1 :])
    return layout


def _header_index(rows: list[Row]) -> int:
    candidates = rows[:50]
    for index, row in enumerate(candidates):
        roles = _roles(row)
        if len(row) > 1 and ("buyer" in roles or _is_list(roles)):
            return index
        if sum(map(looks_numeric, row.values())) > 1:
            break
    # No known label: the header is the first row that reaches the last column.
    last_column = max((max(row) for row in candidates), default=0)
    for index, row in enumerate(candidates):
        if last_column > 1 and max(row) == last_column:
            labels = list(row.values())[1:]
            corner_is_empty = min(row) > min(min(other) for other in rows[index : index + 50])
            if corner_is_empty or not any(map(looks_numeric, labels)):
                return index
            break
    raise InputError("no header row found; it starts with 'buyer', followed by items or by 'items, value'")


def _check_body(layout: Layout, widths: tuple[int, ...]) -> None:
    if not layout.body:
        raise InputError(f"row {row_number(layout.header)}: there are no rows below the header")
    for cell in layout.unassigned:
        if _SUMMARY.fullmatch(cell.text) and not layout.is_list:
            raise cell.error(f"{quoted(cell.text)} looks like a summary column; remove or rename it")
    labels = [cell.text for cell in layout.header.values()]
    for row in layout.body:
        buyer = layout.cell(row, "buyer")
        if _SUMMARY.fullmatch(buyer.text):
            raise buyer.error(f"{quoted(buyer.text)} looks like a summary row; remove or rename it")
        if [cell.text for cell in row.values()] == labels:
            raise buyer.error("the header is repeated")
        for column, cell in row.items():
            if column not in layout.header and column != buyer.column:
                raise cell.error(f"{quoted(cell.text)} stands under no header")
    for row, width in zip(layout.body, widths, strict=False):
        if width < max(layout.header) and not layout.is_list:
            cause = f"it has {width} of {max(layout.header)} fields; remove a note, or fill in a cut-off row"
            raise InputError(f"row {row_number(row)}: {cause}")
