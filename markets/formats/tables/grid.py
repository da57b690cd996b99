"""The cells of a table, before they mean anything, and those of a text file."""

import csv
import io
import json
import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from itertools import islice

from markets.money import as_decimal, written
from runtime.errors import InputError

_DELIMITERS = "\t;,"
_INVISIBLE = "\u200b\u200e\u200f\u2060\ufeff"
# A spreadsheet would run a cell that starts with one of these, so it is written behind an apostrophe.
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r", "'")
_CONTROLS = re.compile("[\0-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")


@dataclass(frozen=True, slots=True)
class Cell:
    """The text of one cell, with its row and column in the file, both counted from 1."""

    row: int
    column: int
    text: str = ""
    # A spreadsheet's own number, which needs no guess about its decimal mark.
    numeric: bool = False

    @property
    def place(self) -> str:
        """Where the cell is, for messages."""
        return f"row {self.row}, column {self.column}"

    def error(self, cause: object) -> InputError:
        """Return an error at this cell."""
        return InputError(f"{self.place}: {cause}")

    @property
    def name(self) -> str:
        """The text as a name, without the apostrophe and quoting that `guarded` adds."""
        if self.text.startswith("'\""):
            with suppress(ValueError):
                return str(json.loads(self.text[1:]))
        guarded = self.text.startswith("'") and self.text[1:].startswith(_FORMULA_STARTS)
        return self.text[1:] if guarded else self.text


TableRow = dict[int, Cell]


@dataclass(frozen=True)
class TableGrid:
    """The cells of a table. Each row maps a column's number to its cell; empty ones are left out."""

    rows: list[TableRow]
    delimiter: str = ""
    # The number of fields in each row of a text file, empty ones included.
    widths: tuple[int, ...] = ()


def row_number(row: TableRow) -> int:
    """Return the row's number in the file."""
    return next(iter(row.values())).row


def counts_up(cells: Sequence[Cell]) -> bool:
    """Return whether these are the numbers from 0 or from 1, in order."""
    texts = [cell.text for cell in cells]
    return any(texts == list(map(str, range(first, first + len(texts)))) for first in (0, 1))


def guarded(name: str) -> str:
    """Write a name so that neither a spreadsheet nor a terminal acts on it. `Cell.name` undoes this."""
    if _CONTROLS.search(name):
        return f"'{json.dumps(name)}"
    return f"'{name}" if name.startswith(_FORMULA_STARTS) else name


def clean(text: str) -> str:
    """Normalise a cell's Unicode, and strip spaces and invisible characters from its ends."""
    return unicodedata.normalize("NFC", text).strip().strip(_INVISIBLE).strip()


def text_grid(text: str) -> TableGrid:
    """Split a text into cells, at the delimiter that it declares or that splits its rows most evenly."""
    # numpy writes its header as a comment, right above the numbers.
    text = re.sub(r"\A# (?=.*\n[\d.e+, \t;]+\n)", "", text)
    declared = re.match(r'"?sep=(.)"?[ \t]*\n', text, re.IGNORECASE)
    if declared and declared[1] not in '" ':
        text, delimiter = "\n" + text[declared.end() :], declared[1]
    else:
        delimiter = max(_DELIMITERS, key=lambda candidate: _consistency(text, candidate))
        if _is_spaced(text, delimiter):
            text, delimiter = re.sub(r" +$", "", text, flags=re.MULTILINE), " "
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    rows, widths = [], []
    try:
        for fields in reader:
            cells = (Cell(reader.line_num, at, clean(field)) for at, field in enumerate(fields, 1) if field)
            if row := {cell.column: cell for cell in cells if cell.text}:
                rows.append(row)
                widths.append(len(fields))
    except csv.Error as error:
        raise InputError(f"row {reader.line_num}: {error}") from None
    if _ends_inside_quotes(text, delimiter):
        raise InputError(
            f"row {reader.line_num}: a quotation mark is never closed; the file may be truncated"
        )
    return TableGrid(rows, delimiter, tuple(widths))


def _is_spaced(text: str, delimiter: str) -> bool:
    """Return whether spaces split every line and the delimiter none, as in tables from R and numpy."""
    lines = [line for line in text[: 2**16].split("\n")[:20] if line.strip()]
    unquoted = [re.sub(r'"[^"]*"', "x", line) for line in lines]
    return all(len(line.split()) > 1 and delimiter not in line for line in unquoted)


def _ends_inside_quotes(text: str, delimiter: str) -> bool:
    if '"' not in text:
        return False
    *_, last = csv.reader(io.StringIO(text + "\nend"), delimiter=delimiter, skipinitialspace=True)
    return last != ["end"]


def _consistency(text: str, delimiter: str) -> int:
    """Return how many of the first rows split into the same number of fields, two or more."""
    reader = csv.reader(io.StringIO(text[: 2**20]), delimiter=delimiter, skipinitialspace=True)
    try:
        widths = Counter(len(fields) for fields in islice(reader, 200) if len(fields) > 1)
    except csv.Error:
        return 0
    return max(widths.values(), default=0)


def number_text(amount: Fraction) -> str:
    """Write an amount as a decimal if that is exact, and otherwise as a fraction."""
    return as_decimal(amount) or written(amount)
