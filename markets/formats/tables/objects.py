"""The cells of a table that is already in Python: a data frame, an array, or nested lists or dictionaries."""

import json
import numbers
from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal
from typing import Any

from markets.formats.json_node import JsonNode
from markets.formats.questions import Unrecognised, remedy
from markets.formats.tables.grid import Cell, TableGrid, clean, guarded
from markets.size_limits import require_count
from runtime.errors import InputError

_MISSING = ("nan", "None", "<NA>", "NaT")


def grid_of(table: Any) -> tuple[TableGrid, bool] | None:
    """Return an object's cells and whether its first row is a header, or None if it is no table."""
    if hasattr(table, "columns") and hasattr(table, "to_numpy"):
        return _grid(_frame_rows(table)), True
    if isinstance(table, Mapping):
        return _of_dictionary(table)
    if hasattr(table, "__array__"):
        array = table.__array__()
        if array.dtype.names and array.ndim == 1:
            return _grid([array.dtype.names, *array]), True
        return (_grid(array), False) if array.ndim == 2 else None
    if not isinstance(table, list | tuple) or not table:
        return None
    if all(isinstance(row, Mapping) for row in table):
        keys = list(dict.fromkeys(key for row in table for key in row))
        return _grid([keys, *([row.get(key) for key in keys] for row in table)]), True
    if not all(map(_is_list, table)):
        return None
    if len(set(map(len, table))) > 1:
        raise InputError("the rows differ in length")
    return _grid(table), all(isinstance(value, str) for value in table[0])


def grid_of_json(root: JsonNode, is_oriented: bool) -> TableGrid:
    """Return the cells, header first, of a table that pandas wrote as JSON.

    `is_oriented` says that the user has named a layout, without which nested objects could run either way.
    """
    data = root.data
    if isinstance(data, dict) and data.keys() == {"columns", "index", "data"}:
        columns, index, rows = (root.entries()[key].elements() for key in ("columns", "index", "data"))
        if any(len(row.elements()) != len(columns) for row in rows) or len(index) != len(rows):
            raise root.error("the data does not fit the columns and the index")
        return _grid(
            [
                [None, *data["columns"]],
                *([at, *row] for at, row in zip(data["index"], data["data"], strict=True)),
            ]
        )
    rows = []
    if isinstance(data, dict):
        rows = list(root.entries().values())
    elif isinstance(data, list):
        rows = root.elements()
    found = grid_of(data) if all(isinstance(row.data, dict) and row.entries() for row in rows) else None
    if found is None:
        raise Unrecognised("this JSON is neither a market file nor a table")
    if isinstance(data, dict) and not is_oriented:
        remedies = [
            remedy("layout", "matrix", "if its outer keys are buyers"),
            remedy("layout", "item-rows", "if they are items"),
        ]
        raise Unrecognised(
            "this JSON is no market file, and does not say how to read it as a table", remedies
        )
    return found[0]


def _is_list(value: object) -> bool:
    return isinstance(value, list | tuple | set | frozenset) or getattr(value, "ndim", 0) == 1


def _frame_rows(frame: Any) -> list[Sequence[Any]]:
    """Return the rows that pandas would write to a file, index first. Each number keeps its type."""
    header = list(frame.columns)
    if not hasattr(frame, "iloc"):
        return [header, *zip(*(frame[name].to_numpy() for name in header), strict=True)]
    if any(isinstance(label, tuple) for label in header):
        raise InputError("the columns have several levels; keep one, as with droplevel")
    index = [frame.index.get_level_values(level) for level in range(frame.index.nlevels)]
    columns = [*index, *(_values(frame.iloc[:, at]) for at in range(len(header)))]
    return [[*frame.index.names, *header], *zip(*columns, strict=True)]


def _values(column: Any) -> Any:
    # Integers with gaps would turn into floats, and lose digits.
    return column.to_numpy(dtype=object) if column.dtype.kind in "iu" else column.to_numpy()


def _of_dictionary(table: Mapping[Any, Any]) -> tuple[TableGrid, bool] | None:
    if not table or not all(isinstance(row, Mapping) for row in table.values()):
        return None
    keys = list(dict.fromkeys(key for row in table.values() for key in row))
    return _grid([[None, *keys], *([name, *map(row.get, keys)] for name, row in table.items())]), True


def _grid(rows: Iterable[Iterable[Any]]) -> TableGrid:
    filled, count = [], 0
    for number, row in enumerate(rows, 1):
        cells = (_cell(number, column, value) for column, value in enumerate(row, 1))
        # Its label or its place still makes an empty row a buyer.
        filled.append({cell.column: cell for cell in cells if cell.text} or {1: Cell(number, 1, "0", True)})
        count = require_count(count + len(filled[-1]), "cells")
    return TableGrid(filled, ",")


def _cell(row: int, column: int, value: Any) -> Cell:
    if isinstance(value, str):
        return Cell(row, column, guarded(text) if (text := clean(value)).startswith("'") else text)
    if _is_list(value):
        items = sorted(map(str, value)) if isinstance(value, set | frozenset) else list(map(str, value))
        return Cell(row, column, json.dumps(items))
    text = "" if str(value) in _MISSING else str(value)
    return Cell(row, column, text, isinstance(value, numbers.Real | Decimal) and not isinstance(value, bool))
