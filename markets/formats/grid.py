"""The cells of a CSV, TSV or xlsx file, before they mean anything."""

import csv
import io
import re
import unicodedata
import warnings
import zipfile
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from itertools import islice
from typing import Any

from markets.errors import InputError, located, quoted, unknown
from markets.formats.source import Source, require_size
from markets.limits import require_count
from markets.money import as_decimal, written

_OLD_WORKBOOK = b"\xd0\xcf\x11\xe0"
_DELIMITERS = "\t;,"
_INVISIBLE = "\u200b\u200e\u200f\u2060\ufeff"
# A spreadsheet would run a cell that starts with one of these, so it is written behind an apostrophe.
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r", "'")


@dataclass(frozen=True, slots=True)
class Cell:
    row: int
    column: int
    text: str = ""
    # A spreadsheet's own number, which needs no guess about its decimal mark.
    numeric: bool = False

    @property
    def place(self) -> str:
        return f"row {self.row}, column {self.column}"

    def error(self, cause: object) -> InputError:
        return InputError(f"{self.place}: {cause}")

    @property
    def name(self) -> str:
        guarded = self.text.startswith("'") and self.text[1:].startswith(_FORMULA_STARTS)
        return self.text[1:] if guarded else self.text


@dataclass(frozen=True)
class Grid:
    """Each row maps a column number to its cell. Empty cells and rows are left out."""

    rows: list[dict[int, Cell]]
    delimiter: str = ""
    # The number of fields in each row of a text file, empty ones included.
    widths: tuple[int, ...] = ()


def guarded(name: str) -> str:
    return f"'{name}" if name.startswith(_FORMULA_STARTS) else name


def is_workbook(source: Source) -> bool:
    return source.data.startswith((b"PK\x03\x04", _OLD_WORKBOOK))


def _clean(text: str) -> str:
    return unicodedata.normalize("NFC", text).strip().strip(_INVISIBLE).strip()


def read_grid(source: Source) -> Grid:
    if source.data.startswith(_OLD_WORKBOOK):
        raise InputError("this is an old .xls or an encrypted workbook; save it as .xlsx or CSV")
    return _workbook_grid(source) if is_workbook(source) else _text_grid(source.text)


def _text_grid(text: str) -> Grid:
    declared = re.match(r'"?sep=(.)"?[ \t]*\n', text, re.IGNORECASE)
    if declared and declared[1] not in '" ':
        text, delimiter = "\n" + text[declared.end() :], declared[1]
    else:
        delimiter = max(_DELIMITERS, key=lambda candidate: _consistency(text, candidate))
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    rows, widths = [], []
    try:
        for fields in reader:
            cells = (Cell(reader.line_num, at, _clean(field)) for at, field in enumerate(fields, 1) if field)
            if row := {cell.column: cell for cell in cells if cell.text}:
                rows.append(row)
                widths.append(len(fields))
    except csv.Error as error:
        raise InputError(f"row {reader.line_num}: {error}") from None
    if _ends_inside_quotes(text, delimiter):
        raise InputError(
            f"row {reader.line_num}: a quotation mark is never closed; the file may be truncated"
        )
    return Grid(rows, delimiter, tuple(widths))


def _ends_inside_quotes(text: str, delimiter: str) -> bool:
    if '"' not in text:
        return False
    *_, last = csv.reader(io.StringIO(text + "\nend"), delimiter=delimiter, skipinitialspace=True)
    return last != ["end"]


def _consistency(text: str, delimiter: str) -> int:
    """How many of the first rows split into the same number of fields, two or more."""
    reader = csv.reader(io.StringIO(text[: 2**20]), delimiter=delimiter, skipinitialspace=True)
    try:
        widths = Counter(len(fields) for fields in islice(reader, 200) if len(fields) > 1)
    except csv.Error:
        return 0
    return max(widths.values(), default=0)


def _workbook_grid(source: Source) -> Grid:
    import openpyxl

    try:
        with zipfile.ZipFile(io.BytesIO(source.data)) as archive:
            require_size(sum(member.file_size for member in archive.infolist()))
        with warnings.catch_warnings(action="ignore"):
            values, formulas = (
                openpyxl.load_workbook(io.BytesIO(source.data), read_only=True, data_only=data_only)
                for data_only in (True, False)
            )
            title = _chosen_sheet(formulas.worksheets, source.options.sheet)
            with located(f"sheet {quoted(title)}"):
                return Grid(_sheet_rows(values[title], formulas[title]))
    except InputError:
        raise
    # openpyxl has no error type of its own: a damaged file can raise almost anything.
    except Exception as error:
        raise InputError(f"not a readable xlsx workbook ({quoted(error)})") from None


def _filled_cells(sheet: Any) -> Iterator[Any]:
    sheet.reset_dimensions()
    scanned = 0
    for row in sheet.iter_rows():
        scanned = require_count(scanned + max(1, len(row)), "cells")
        yield from (cell for cell in row if cell.value is not None)


def _chosen_sheet(sheets: Iterable[Any], wanted: str | None) -> str:
    titles: list[str] = [sheet.title for sheet in sheets if next(_filled_cells(sheet), None) is not None]
    if wanted is not None:
        if wanted not in titles:
            raise unknown("sheet", wanted, titles)
        return wanted
    if not titles:
        raise InputError("the workbook is empty")
    if len(titles) > 1:
        raise InputError(f"choose a sheet with --sheet: {', '.join(map(quoted, titles[:10]))}")
    return titles[0]


def _sheet_rows(values: Any, formulas: Any) -> list[dict[int, Cell]]:
    rows: dict[int, dict[int, Cell]] = {}
    computed = set()
    for stored in _filled_cells(values):
        computed.add((stored.row, stored.column))
        if (cell := _workbook_cell(stored)).text:
            rows.setdefault(cell.row, {})[cell.column] = cell
    for stored in _filled_cells(formulas):
        if (stored.row, stored.column) not in computed:
            cause = "the formula has no saved result; open the workbook in a spreadsheet and save it"
            raise Cell(stored.row, stored.column).error(cause)
    return list(rows.values())


def _workbook_cell(stored: Any) -> Cell:
    value = stored.value
    if isinstance(value, bool) or not isinstance(value, int | float):
        return Cell(stored.row, stored.column, _clean(str(value)))
    # Spreadsheets hold 15 digits; what lies beyond is the noise of binary arithmetic.
    text = str(value) if isinstance(value, int) else f"{value:.15g}"
    return Cell(stored.row, stored.column, text, numeric=True)


def number_text(amount: Fraction) -> str:
    """A form that reads back unambiguously."""
    return as_decimal(amount) or written(amount)
