"""A table with its header found, and what its columns hold."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from fractions import Fraction

from markets.formats.questions import Flag, Question, Remedy, remedy
from markets.formats.source import Source
from markets.formats.tables import labels
from markets.formats.tables.cell_numbers import looks_numeric, may_hold_numbers, read_numbers
from markets.formats.tables.grid import Cell, TableRow, row_number
from markets.money import whole
from runtime.errors import InputError, located, quoted, require_choice, unknown

# The column of the names that are made up where a table has none.
MADE_UP = 0
GOODS = ("item", "items", "quantity")
NUMBERS_ROWS = "only numbers the rows"
# How R and pandas write an empty cell.
MISSING = ("NA", "<NA>")
UNLIMITED = ("unlimited", "inf", "infinite", "infinity", "∞")
_ROWS_SAMPLED = 50
_TICKS = {
    **dict.fromkeys(["1", "1.0", "1,0", "true", "yes", "x"], True),
    **dict.fromkeys(["0", "0.0", "0,0", "false", "no", "na"], False),
}


def column_flag(role: str, label: Cell) -> Flag:
    """Return the flag that gives a column its role. A label that is awkward to type goes by its number."""
    name = label.text if label.text.isprintable() and 0 < len(label.text) <= 40 else str(label.column)
    return Flag("columns", name, role)


def with_role(role: str, label: Cell, note: str = "") -> Remedy:
    """Return the remedy that gives this column a role."""
    return Remedy((column_flag(role, label),), note)


def without_buyer_column(note: str = "") -> Remedy:
    """Return the remedy which says that no column names the buyers."""
    return Remedy((Flag("columns", "none", "buyer"),), note)


def question(cell: Cell, cause: str, *remedies: Remedy) -> Question:
    """Return an error at this cell that one of the remedies may settle."""
    return Question(f"{cell.place}: {cause}", remedies)


def tick_in(cell: Cell) -> bool | None:
    """Read a cell of a 0/1 table, which may also say "yes" or "x". Return None for anything else."""
    return _TICKS.get(cell.text.lower())


@dataclass(frozen=True)
class Frame:
    """A table whose header has been found, and what is known so far about its columns.

    Columns are numbered from 1, as in the file. A frame is immutable: each step of reading returns a new one.
    """

    source: Source
    delimiter: str
    header: TableRow
    body: list[TableRow]
    # The columns that are left to read, in order. Some may have no label.
    columns: tuple[int, ...]
    roles: Mapping[str, int] = field(default_factory=dict)
    # The columns that hold a field of the buyers, such as "budget". They are not among `columns`.
    fields: Mapping[str, int] = field(default_factory=dict)
    # Whether the labels are buyers, and the column called "buyer" holds items.
    items_are_rows: bool = False
    # Labels that the user has declared to be ordinary names.
    kept: frozenset[str] = frozenset()
    remarks: tuple[str, ...] = ()

    @property
    def free(self) -> list[int]:
        """The columns without a role."""
        return [column for column in self.columns if column not in self.roles.values()]

    @property
    def stated_roles(self) -> set[str]:
        """The roles that the user has given to a column or a row."""
        return {role for role, _ in self.source.options.columns}

    @property
    def is_list(self) -> bool:
        """Whether a row is one bid, rather than one buyer."""
        return "value" in self.roles and bool({"items", "item", "quantity"} & self.roles.keys())

    def with_roles(self, roles: Mapping[str, int]) -> "Frame":
        """Return a copy in which these roles belong to these columns."""
        return replace(self, roles={**self.roles, **roles})

    def with_field(self, name: str, column: int) -> "Frame":
        """Return a copy in which the column is set aside as a field of the buyers, such as "budget"."""
        return replace(self.without([column]), fields={**self.fields, name: column})

    def without(self, columns: Iterable[int], remark: str = "") -> "Frame":
        """Return a copy without these columns. A remark on why goes into the "Read" line."""
        gone = set(columns)
        remarks = [f"{self.called(column)} {remark}" for column in sorted(gone)] if remark else []
        left = tuple(column for column in self.columns if column not in gone)
        return replace(self, columns=left, remarks=(*self.remarks, *remarks))

    def label(self, column: int) -> Cell:
        """Return the column's header cell, which is empty if it has none."""
        return self.header.get(column) or Cell(row_number(self.header or self.body[0]), column)

    def error(self, cause: str) -> InputError:
        """Return an error about the whole table."""
        return InputError(f"row {row_number(self.header or self.body[0])}: {cause}")

    def question(self, cause: str, *remedies: Remedy) -> Question:
        """Return a question about the whole table."""
        return Question(str(self.error(cause)), remedies)

    def called(self, column: int) -> str:
        """Return what messages call the column."""
        return (
            f"the column {quoted(self.header[column].text)}" if column in self.header else f"column {column}"
        )

    def cells(self, column: int) -> list[Cell]:
        """Return the column's cells below the header, without the empty ones."""
        return [row[column] for row in self.body if column in row]

    def cell(self, row: TableRow, role: str) -> Cell:
        """Return the row's cell in the column of this role, and refuse an empty one."""
        if (cell := row.get(self.roles[role])) is None:
            raise Cell(row_number(row), self.roles[role]).error(f"the {role} cell is empty")
        return cell

    def is_text(self, column: int) -> bool:
        """Return whether at least half of the column's first cells are words, and not just ticks."""
        sample = [row[column] for row in self.body[:_ROWS_SAMPLED] if column in row]
        words = [cell for cell in sample if not looks_numeric(cell) and cell.text not in MISSING]
        return bool(words) and 2 * len(words) >= len(sample) and None in map(tick_in, words)

    def is_prose(self, column: int) -> bool:
        """Return whether the column can be left out without losing values, even oddly written ones."""
        return self.is_text(column) and not any(map(may_hold_numbers, self.cells(column)))

    def is_ticks(self, column: int) -> bool:
        """Return whether each cell of the column says yes or no."""
        return all(tick_in(row[column]) is not None for row in self.body if column in row)

    def repeats(self, column: int) -> bool:
        """Return whether some text comes twice in the column."""
        cells = self.cells(column)
        return len({cell.text for cell in cells}) < len(cells)

    def amounts(self, cells: Iterable[Cell]) -> dict[Cell, Fraction]:
        """Return each cell's amount. The buyers' fields help to settle the decimal mark and currency."""
        others = (cell for column in self.fields.values() for cell in self.cells(column))
        return read_numbers(
            [*cells, *filter(looks_numeric, others)], self.delimiter, self.source.options.decimal
        )

    def type_of(self, row: TableRow, default: str | None, allowed: tuple[str, ...]) -> str:
        """Return the row's type of valuation, from its type cell or else `default`. Ask if it has neither."""
        cell = row.get(self.roles.get("type", -1))
        if cell is None:
            if default is None:
                cause = f"row {row_number(row)}: the table does not say how items combine"
                raise Question(cause, [remedy("valuation", kind) for kind in allowed])
            require_choice("valuation for this table", default, allowed)
            return default
        kind = re.sub(r"[\s_]", "-", cell.text.lower())
        if kind not in allowed:
            raise cell.error(unknown("type", cell.text, allowed))
        return kind

    def supply(self, cells: Iterable[tuple[str, Cell]]) -> dict[str, int] | str:
        """Return the supply, given pairs of an item and the cell with its copies. An item may repeat."""
        listed = list(cells)
        unlimited = [cell for _, cell in listed if cell.text.lower() in UNLIMITED]
        if unlimited and len(unlimited) < len(listed):
            raise unlimited[0].error("the supply is unlimited for every item or for none")
        if unlimited:
            return "unlimited"
        amount = read_numbers([cell for _, cell in listed], self.delimiter, self.source.options.decimal)
        copies: dict[str, int] = {}
        for item, cell in listed:
            with located(cell.place):
                if copies.setdefault(item, whole(amount[cell])) != amount[cell]:
                    raise InputError(f"the supply was {copies[item]} in an earlier row")
        return copies


def misfit(frame: Frame, column: int, cell: Cell, cause: str) -> Question:
    """Return the error for a cell of the wrong kind. A column of mere words may be left out."""
    remedies = [with_role("ignore", frame.label(column), "leaves it out")] if frame.is_prose(column) else []
    return Question(f"{cell.place}: {quoted(cell.text)} {cause}", remedies, lead="; ")


def unmodelled(label: Cell, line: str, may_be_name: bool = True) -> Question:
    """Return the question about a `line`, "row" or "column", that is neither a buyer nor an item."""
    remedies = [with_role("ignore", label, "to solve without it")]
    if may_be_name:
        remedies.append(with_role("keep", label, "if it is an ordinary name"))
    if labels.may_be_budget(label.text):
        remedies.insert(0, with_role("budget", label, "if it holds the budgets"))
    return question(label, f"the {line} {quoted(label.text)} is not modelled", *remedies)
