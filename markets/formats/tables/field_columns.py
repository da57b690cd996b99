"""The columns of a table that hold a field of its buyers, such as their budgets."""

from collections.abc import Collection
from dataclasses import replace
from fractions import Fraction

from markets.formats.buyer_fields import BUYER_FIELDS, BuyerField, FieldValues
from markets.formats.tables import labels
from markets.formats.tables.cell_numbers import looks_numeric
from markets.formats.tables.frame import MISSING, UNLIMITED, Frame
from markets.formats.tables.grid import Cell
from markets.money import written
from runtime.errors import quoted

_NO_LIMIT = (*UNLIMITED, "none", "-")


def with_labelled_fields(frame: Frame) -> Frame:
    """Set aside each column whose label leaves no doubt that it holds a field."""
    for column in frame.free:
        label = frame.label(column)
        field = labels.field_of(label.text)
        if field is not None and field not in frame.fields and label.text not in frame.kept:
            frame = frame.with_field(field, column)
    return frame


def read_fields(frame: Frame, buyers: Collection[str]) -> FieldValues:
    """Return each field's amounts. Of a buyer's rows one is enough, and the others must agree."""
    return {BUYER_FIELDS[name]: _read(frame, BUYER_FIELDS[name], buyers) for name in frame.fields}


def _read(frame: Frame, field: BuyerField, buyers: Collection[str]) -> dict[str, Fraction]:
    column = frame.fields[field.name]
    # The row of the supply is no buyer's.
    rows = [row for row in frame.body if frame.cell(row, "buyer").name in buyers]
    filled = [row for row in rows if column in row and row[column].text not in MISSING]
    amount = _amounts(frame, field, [row[column] for row in filled])
    found: dict[str, Fraction | None] = {}
    for row in filled:
        name, cell = frame.cell(row, "buyer").name, row[column]
        if (earlier := found.setdefault(name, amount[cell])) != amount[cell]:
            shown = "unlimited" if earlier is None else written(earlier)
            raise cell.error(f"the {field.name} of {quoted(name)} was {shown} in an earlier row")
    for buyer in (frame.cell(row, "buyer") for row in rows):
        # An empty cell can stand for no limit, but hardly for a number.
        if buyer.name not in found and field.default is not None:
            raise buyer.error(f"{quoted(buyer.name)} has no {field.name}")
    return {name: given for name, given in found.items() if given is not None}


def _amounts(frame: Frame, field: BuyerField, cells: list[Cell]) -> dict[Cell, Fraction | None]:
    """Read a field's cells, with None for "no limit". A weight may be given as a percentage."""
    if field.default is None:
        numbers = {cell: cell for cell in cells if cell.text.lower() not in _NO_LIMIT}
    else:
        numbers = {cell: replace(cell, text=cell.text.removesuffix("%").rstrip() or "%") for cell in cells}
    # The values are read along, since they share the table's decimal mark.
    columns = [frame.roles["value"]] if "value" in frame.roles else frame.free
    values = [cell for column in columns for cell in frame.cells(column) if looks_numeric(cell)]
    amount = frame.amounts([*values, *numbers.values()])
    return {
        cell: amount[numbers[cell]] / (1 if numbers[cell] == cell else 100) if cell in numbers else None
        for cell in cells
    }
