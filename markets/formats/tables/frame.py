"""A table with its header found, and what its columns hold."""

import re
import shlex
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from fractions import Fraction

from markets.errors import InputError, located, quoted, require_choice, unknown
from markets.formats.source import Source
from markets.formats.tables.cell_numbers import looks_numeric, read_numbers
from markets.formats.tables.grid import Cell, Row, row_number
from markets.money import whole

# The column of the names that are made up where a table has none.
MADE_UP = 0
GOODS = ("item", "items", "quantity")
NUMBERS_ROWS = "only numbers the rows"
# How R and pandas write an empty cell.
MISSING = ("NA", "<NA>")
_UNLIMITED = ("unlimited", "inf", "infinite", "infinity", "∞")
_ROWS_SAMPLED = 50
_FLAGS = {
    **dict.fromkeys(["1", "1.0", "1,0", "true", "yes", "x"], True),
    **dict.fromkeys(["0", "0.0", "0,0", "false", "no", "na"], False),
}


def column_flag(role: str, label: Cell) -> str:
    """The option that gives a column its role, as it is typed."""
    name = label.text if label.text.isprintable() and 0 < len(label.text) <= 40 else str(label.column)
    return "--column " + shlex.quote(f"{role}={name}")


def flag(cell: Cell) -> bool | None:
    return _FLAGS.get(cell.text.lower())


@dataclass(frozen=True)
class Frame:
    source: Source
    delimiter: str
    header: Row
    body: list[Row]
    # Those that are left to read, in order. Some may have no label.
    columns: tuple[int, ...]
    roles: Mapping[str, int] = field(default_factory=dict)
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
    def is_list(self) -> bool:
        """One bid a row, as against one buyer a row."""
        return "value" in self.roles and bool({"items", "item", "quantity"} & self.roles.keys())

    def with_roles(self, roles: Mapping[str, int]) -> "Frame":
        return replace(self, roles={**self.roles, **roles})

    def without(self, columns: Iterable[int], remark: str = "") -> "Frame":
        gone = set(columns)
        remarks = (f"{self.called(column)} {remark}" for column in sorted(gone) if remark)
        left = tuple(column for column in self.columns if column not in gone)
        return replace(self, columns=left, remarks=(*self.remarks, *remarks))

    def label(self, column: int) -> Cell:
        return self.header.get(column) or Cell(row_number(self.header or self.body[0]), column)

    def error(self, cause: str) -> InputError:
        """For a fault of the whole table."""
        return InputError(f"row {row_number(self.header or self.body[0])}: {cause}")

    def called(self, column: int) -> str:
        return (
            f"the column {quoted(self.header[column].text)}" if column in self.header else f"column {column}"
        )

    def cells(self, column: int) -> list[Cell]:
        return [row[column] for row in self.body if column in row]

    def cell(self, row: Row, role: str) -> Cell:
        if (cell := row.get(self.roles[role])) is None:
            raise Cell(row_number(row), self.roles[role]).error(f"the {role} cell is empty")
        return cell

    def is_text(self, column: int) -> bool:
        sample = [row[column] for row in self.body[:_ROWS_SAMPLED] if column in row]
        words = [cell for cell in sample if not looks_numeric(cell) and cell.text not in MISSING]
        return bool(words) and 2 * len(words) >= len(sample) and None in map(flag, words)

    def is_flags(self, column: int) -> bool:
        return all(flag(row[column]) is not None for row in self.body if column in row)

    def repeats(self, column: int) -> bool:
        cells = self.cells(column)
        return len({cell.text for cell in cells}) < len(cells)

    def amounts(self, cells: Iterable[Cell]) -> dict[Cell, Fraction]:
        return read_numbers(list(cells), self.delimiter, self.source.options.decimal)

    def type_of(self, row: Row, default: str | None, allowed: tuple[str, ...]) -> str:
        cell = row.get(self.roles.get("type", -1))
        if cell is None:
            if default is None:
                choices = " or ".join(f"--valuation {kind}" for kind in allowed)
                raise InputError(
                    f"row {row_number(row)}: the table does not say how items combine; say {choices}"
                )
            require_choice("valuation for this table", default, allowed)
            return default
        kind = re.sub(r"[\s_]", "-", cell.text.lower())
        if kind not in allowed:
            raise cell.error(unknown("type", cell.text, allowed))
        return kind

    def supply(self, cells: Iterable[tuple[str, Cell]]) -> dict[str, int] | str:
        """From pairs of an item and its number of copies. An item may come several times."""
        listed = list(cells)
        unlimited = [cell for _, cell in listed if cell.text.lower() in _UNLIMITED]
        if unlimited and len(unlimited) < len(listed):
            raise unlimited[0].error("the supply is unlimited for every item or for none")
        if unlimited:
            return "unlimited"
        amount, copies = self.amounts(cell for _, cell in listed), dict[str, int]()
        for item, cell in listed:
            with located(cell.place):
                if copies.setdefault(item, whole(amount[cell])) != amount[cell]:
                    raise InputError(f"the supply was {copies[item]} in an earlier row")
        return copies


def unmodelled(label: Cell, line: str, may_be_name: bool = True) -> InputError:
    keep = f", or {column_flag('keep', label)} if it is an ordinary name" if may_be_name else ""
    return label.error(
        f"the {line} {quoted(label.text)} is not modelled: a market has only values and supply. "
        f"Say {column_flag('ignore', label)} to solve without it{keep}"
    )
