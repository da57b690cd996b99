"""The cells of an xlsx workbook."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any

from markets.formats.source import OLD_WORKBOOK, Source
from markets.formats.tables.grid import Cell, TableGrid, TableRow, clean
from markets.size_limits import require_count, require_size
from runtime.errors import InputError, located, quoted, unknown

_MERGED_DOWN = re.compile(rb'mergeCell ref="([A-Z]{1,3})(\d{1,7}):\1(\d{1,7})"')


def workbook_grid(source: Source) -> TableGrid:
    """Return the cells of the one filled sheet, or of the sheet that the options name."""
    import openpyxl

    if source.data.startswith(OLD_WORKBOOK):
        raise InputError("this is an old .xls or an encrypted workbook; save it as .xlsx or CSV")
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
                return TableGrid(_sheet_rows(values[title], formulas[title]))
    except (InputError, MemoryError):
        raise
    # openpyxl has no error type of its own: a damaged file can raise almost anything.
    except Exception as error:
        raise InputError(f"not a readable xlsx workbook ({quoted(error)})") from None


def _filled_cells(sheet: Any) -> Iterator[Any]:
    """Yield the cells with content. A formula whose saved result is "" has no value, but the type "str"."""
    sheet.reset_dimensions()
    scanned = 0
    for row in sheet.iter_rows():
        scanned = require_count(scanned + max(1, len(row)), "cells")
        yield from (cell for cell in row if cell.value is not None or cell.data_type == "str")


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


def _sheet_rows(values: Any, formulas: Any) -> list[TableRow]:
    rows: dict[int, TableRow] = {}
    computed = set()
    for stored in _filled_cells(values):
        computed.add((stored.row, stored.column))
        if (cell := _workbook_cell(stored)).text:
            rows.setdefault(cell.row, {})[cell.column] = cell
    for stored in _filled_cells(formulas):
        if (stored.row, stored.column) not in computed:
            cause = "the formula has no saved result; open the workbook in a spreadsheet and save it"
            raise Cell(stored.row, stored.column).error(cause)
    _fill_merged_names(values, rows)
    return [dict(sorted(row.items())) for row in rows.values()]


def _fill_merged_names(sheet: Any, rows: dict[int, TableRow]) -> None:
    """Copy a merged cell into each of its rows. pandas merges a name that holds for several."""
    from openpyxl.utils import column_index_from_string

    # A sheet that is read row by row does not tell of its merged cells.
    with sheet._get_source() as xml:
        ranges = _MERGED_DOWN.findall(xml.read())
    covered = 0
    for letters, top, bottom in ranges:
        column = column_index_from_string(letters.decode())
        covered = require_count(covered + max(0, int(bottom) - int(top)), "merged cells")
        if name := rows.get(int(top), {}).get(column):
            for number in range(int(top) + 1, int(bottom) + 1):
                if number in rows:
                    rows[number].setdefault(column, replace(name, row=number))


def _workbook_cell(stored: Any) -> Cell:
    value = "" if stored.value is None else stored.value
    if isinstance(value, bool) or not isinstance(value, int | float):
        return Cell(stored.row, stored.column, clean(str(value)))
    # Spreadsheets hold 15 digits; what lies beyond is the noise of binary arithmetic.
    text = str(value) if isinstance(value, int) else f"{value:.15g}"
    return Cell(stored.row, stored.column, text, numeric=True)
