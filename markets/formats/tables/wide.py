"""Tables with a row for each buyer, and a column for each item, quantity or bundle."""

import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import replace
from fractions import Fraction
from typing import Any

from markets.formats.questions import Flag, Question, Remedy
from markets.formats.tables import bundles, labels
from markets.formats.tables.cell_numbers import looks_numeric
from markets.formats.tables.frame import (
    MADE_UP,
    MISSING,
    Frame,
    column_flag,
    misfit,
    question,
    unmodelled,
    with_role,
)
from markets.formats.tables.grid import Cell, TableRow, row_number
from markets.market import AnyMarket, Market, MultiUnitMarket
from markets.money import ZERO
from markets.valuations import Additive, Schedule, Table, UnitDemand, Xor
from runtime.errors import InputError, quoted

_MATRIX_TYPES = ("additive", "unit-demand", "schedule")
_BUNDLE_TYPES = ("xor", "table")
# R puts an X before a label that starts with a digit.
_QUANTITY_LABEL = re.compile(r"(?:[xqv][ _=]?)?(\d{1,9})([ ._]?units?)?", re.IGNORECASE)


def transposed(frame: Frame) -> Frame:
    """Swap rows and columns. Every cell keeps its place in the file, for messages."""
    header = {row_number(row): frame.cell(row, "buyer") for row in frame.body}
    body = [
        {MADE_UP: frame.label(column), **{cell.row: cell for cell in frame.cells(column)}}
        for column in _value_columns(frame)
    ]
    types = (
        at for at, cell in header.items() if labels.role_of(cell.text) == ("type", labels.Sureness.PLAIN)
    )
    roles = {"buyer": MADE_UP, **dict(zip(["type"], types, strict=False))}
    return replace(frame, header=header, body=body, columns=tuple(header), roles=roles, items_are_rows=True)


def _value_columns(frame: Frame) -> list[int]:
    return [at for at in frame.columns if at not in (frame.roles["buyer"], frame.roles.get("type"))]


def _says_matrix(frame: Frame) -> bool:
    types = frame.cells(frame.roles["type"]) if "type" in frame.roles else []
    return any(cell.text.lower() not in _BUNDLE_TYPES for cell in types)


def has_bundles(frame: Frame) -> bool:
    """Return whether the labels are bundles.

    An item's name may have a comma or a plus in it, so a bundle must also share items with other columns.
    """
    if _says_matrix(frame):
        return False
    cells = [frame.label(column) for column in _value_columns(frame) if column in frame.header]
    parts = bundles.in_labels(cells, frame.source) if cells else []
    singles = {bundle[0] for bundle in parts if len(bundle) == 1}
    uses = Counter(item for bundle in parts for item in set(bundle))
    may_be_bundles = frame.source.options.valuation not in _MATRIX_TYPES
    for cell, bundle in zip(cells, parts, strict=True):
        is_written_as_one = "+" in cell.name or cell.name[-1] in ")]}"
        is_shared = may_be_bundles or any(uses[item] > 1 for item in bundle)
        if len(bundle) > 1 and all(bundle) and (set(bundle) <= singles or (is_written_as_one and is_shared)):
            return True
    return frame.source.options.valuation in _BUNDLE_TYPES or frame.source.options.bundles is not None


def has_items(frame: Frame) -> bool:
    """Return whether the labels may be single items or quantities."""
    return frame.source.options.valuation in _MATRIX_TYPES or not has_bundles(frame)


def distinct(cells: Iterable[Cell], kind: str) -> list[str]:
    """Return the names in these cells, and refuse one that comes twice."""
    names: dict[str, None] = {}
    for cell in cells:
        if cell.name in names:
            raise cell.error(f"duplicate {kind} name {quoted(cell.name)}")
        names[cell.name] = None
    return list(names)


def split_supply(frame: Frame) -> tuple[Frame, TableRow]:
    """Return the frame with only the buyers' rows, and the row of the supply, which may be empty."""
    body, supply = [], TableRow()
    # Unless the corner says that these are buyers, the table may run the other way, with a row of budgets.
    are_surely_buyers = frame.items_are_rows or "buyer" in frame.stated_roles
    are_surely_buyers |= labels.role_name(frame.label(frame.roles["buyer"]).text) == "buyer"
    for row in frame.body:
        name = frame.cell(row, "buyer")
        may_be_budgets = not are_surely_buyers and labels.mentions_budget(name.text)
        if name.text in frame.kept or not (labels.is_unmodelled(name.text) or may_be_budgets):
            body.append(row)
        elif supply or not labels.is_supply_row(name.text):
            raise unmodelled(name, "column" if frame.items_are_rows else "row")
        else:
            supply = row
    return replace(frame, body=body), supply


def item_labels(frame: Frame, columns: list[int]) -> list[Cell]:
    """Return the labels of these columns, after asking about any that may not be an item's."""
    line = "row" if frame.items_are_rows else "column"
    for column in columns:
        label = frame.label(column)
        if label.text in frame.kept or columns == [frame.roles.get("value")]:
            continue
        shown, ignore = quoted(label.text), with_role("ignore", label)
        if column == frame.roles.get("value"):
            raise _question_on_values(frame, column, columns)
        if labels.is_summary(label.text):
            raise question(label, f"{shown} looks like a summary {line}", ignore)
        if labels.is_no_item(label.text):
            raise unmodelled(label, line)
        if labels.is_id(label.text):
            remedies = [ignore]
            if _may_be_list(frame, columns):
                remedies.append(Remedy((column_flag("item", label), Flag("columns", None, "value"))))
            raise question(label, f"{shown} holds ids, not values", *remedies)
        if labels.is_counter(label.text):
            frame.source.warn(f"{label.place}: {shown} is read as an item; {ignore.spelled()} leaves it out")
    return list(map(frame.label, columns))


def _question_on_values(frame: Frame, column: int, columns: list[int]) -> Question:
    """Return the question about a table with a column of values, other `columns`, and no column of items."""
    label = frame.label(column)
    as_list = []
    if _may_be_list(frame, columns):
        as_list.append(Remedy((Flag("layout", "bids"), Flag("columns", None, "item"))))
    if "value" not in frame.stated_roles:
        cause = f"{quoted(label.text)} may hold bids or be an item"
        return question(label, cause, *as_list, with_role("keep", label))
    others = [other for other in columns if other != column]
    named = [with_role("item", frame.label(at), "if it names them") for at in others if frame.is_text(at)]
    one_item = Remedy(tuple(column_flag("ignore", frame.label(at)) for at in others), "if there is just one")
    cause = f"{quoted(label.text)} holds the values, but no column is known to hold the items"
    return question(label, cause, *(named or as_list), one_item)


def _may_be_list(frame: Frame, columns: list[int]) -> bool:
    """Return whether reading the table as a list, of items and values, would drop no numbers."""
    return sum(not frame.is_text(column) for column in columns) <= 2


def _values(frame: Frame, columns: list[int]) -> list[dict[int, Fraction]]:
    """Return each buyer's amounts, by column."""
    wanted = set(columns)
    rows = [{at: cell for at, cell in row.items() if at in wanted} for row in frame.body]
    if missing := next((cell for row in rows for cell in row.values() if cell.text in MISSING), None):
        frame.source.warn(f"{missing.place}: {missing.text} is read as 0, here and below")
        rows = [{at: cell for at, cell in row.items() if cell.text not in MISSING} for row in rows]
    for column in filter(frame.is_text, columns):
        cell = next(cell for cell in frame.cells(column) if not looks_numeric(cell))
        raise misfit(frame, column, cell, "is not a number")
    amount = frame.amounts(cell for row in rows for cell in row.values())
    return [{at: amount[cell] for at, cell in row.items()} for row in rows]


def read_matrix(frame: Frame) -> AnyMarket:
    """Read a value for each buyer and item, or for each buyer and quantity."""
    columns = _value_columns(frame)
    items = dict(zip(columns, distinct(item_labels(frame, columns), "item"), strict=True))
    frame, supply = split_supply(frame)
    names = distinct((frame.cell(row, "buyer") for row in frame.body), "buyer")
    values = _values(frame, columns)
    counts = [_QUANTITY_LABEL.fullmatch(item) for item in items.values()]
    default = frame.source.options.valuation
    if default is None and any(count and count[2] for count in counts):
        default = "schedule"
    elif default is None and "value" in frame.stated_roles:
        # The user has named the one column of values. With one item, it does not matter how items combine.
        default = "unit-demand"
    kinds = [frame.type_of(row, default, _MATRIX_TYPES) for row in frame.body]
    if "schedule" not in kinds:
        buyers = {
            name: (Additive if kind == "additive" else UnitDemand)(
                {items[at]: v for at, v in amounts.items()}
            )
            for name, kind, amounts in zip(names, kinds, values, strict=True)
        }
        return Market(items.values(), buyers, supply_in(frame, supply, items))
    if set(kinds) != {"schedule"}:
        raise InputError("the type column mixes schedules with valuations over items")
    if supply:
        raise frame.cell(supply, "buyer").error("the supply of a schedule is its number of quantities")
    rising = _by_quantity(frame, columns, [int(count[1]) if count else 0 for count in counts])
    schedules = (Schedule(amounts.get(column, ZERO) for column in rising) for amounts in values)
    return MultiUnitMarket(len(items), dict(zip(names, schedules, strict=True)))


def supply_in(frame: Frame, row: TableRow, items: dict[int, str]) -> Any:
    """Return the supply that a row gives. `items` has the item of each column."""
    return frame.supply((item, row[column]) for column, item in items.items() if column in row)


def _by_quantity(frame: Frame, columns: list[int], quantities: list[int]) -> list[int]:
    """Return a schedule's columns in the order of their quantities, which must be 1 to m."""
    if sorted(quantities) != list(range(1, len(columns) + 1)):
        raise frame.error("a schedule's columns are the quantities 1, 2, … m")
    if (units := frame.source.options.units) not in (None, len(columns)):
        option = frame.source.option_name("units")
        raise InputError(f"the schedule has {len(columns)} quantities, but {option} says {units}")
    return [column for _, column in sorted(zip(quantities, columns, strict=True))]


def read_bundles(frame: Frame) -> Market:
    """Read a value for each buyer and bundle."""
    columns = _value_columns(frame)
    cells = item_labels(frame, columns)
    bundle_at = dict(zip(columns, bundles.checked_labels(cells, frame.source), strict=True))
    for cell, count in zip(cells, _times_listed(bundle_at.values()), strict=True):
        if count > 1:
            raise cell.error(f"the bundle {quoted(cell.name)} is listed twice")
    frame, supply = split_supply(frame)
    names = distinct((frame.cell(row, "buyer") for row in frame.body), "buyer")
    buyers = {}
    for name, row, amounts in zip(names, frame.body, _values(frame, columns), strict=True):
        kind = frame.type_of(row, frame.source.options.valuation or "xor", _BUNDLE_TYPES)
        buyers[name] = (Xor if kind == "xor" else Table)(
            [(bundle_at[at], v) for at, v in amounts.items() if v]
        )
    for column, bundle in bundle_at.items():
        if len(bundle) != 1 and column in supply:
            raise supply[column].error("items have a supply, but bundles do not")
    singles = {column: bundle[0] for column, bundle in bundle_at.items() if len(bundle) == 1}
    items = dict.fromkeys(item for bundle in bundle_at.values() for item in bundle)
    return Market(items, buyers, supply_in(frame, supply, singles))


def _times_listed(listed: Iterable[list[str]]) -> list[int]:
    sets = list(map(frozenset, listed))
    return list(map(Counter(sets).__getitem__, sets))
