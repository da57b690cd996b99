"""Markets from CSV, TSV and xlsx tables: a matrix, a schedule, or a list of bids."""

import re
from collections.abc import Callable, Iterable
from fractions import Fraction

from markets.errors import InputError, located, quoted, require_choice, unknown
from markets.formats.cell_numbers import read_numbers
from markets.formats.grid import Cell, read_grid
from markets.formats.source import Source
from markets.formats.table_header import Layout, Row, find_layout, row_number
from markets.limits import require_count
from markets.market import AnyMarket, Market, MultiUnitMarket
from markets.money import ZERO, whole
from markets.valuations import Additive, Quantity, Schedule, Table, UnitDemand, UnitValuation, Valuation, Xor

Amounts = Callable[[Iterable[Cell]], dict[Cell, Fraction]]

_MATRIX_TYPES = ("additive", "unit-demand", "schedule")
_LIST_TYPES = ("xor", "table", "additive", "unit-demand")
_ROW_NUMBERS = ("id", "#", "no", "nr", "index", "row")
_SEPARATORS = re.compile(r"[+,;|]")
_QUANTITY_LABEL = re.compile(r"(\d{1,9})( ?units?)?", re.IGNORECASE)


def read(source: Source) -> AnyMarket:
    grid = read_grid(source)
    layout = find_layout(grid, source)

    def amounts(cells: Iterable[Cell]) -> dict[Cell, Fraction]:
        return read_numbers(list(cells), grid.delimiter, source.options.decimal)

    if not layout.is_list:
        return _read_matrix(layout, amounts, source)
    for cell in layout.unassigned:
        source.warn(f"{cell.place}: the column {quoted(cell.text)} is ignored")
    if "quantity" in layout.columns:
        return _read_quantities(layout, amounts, source)
    return _read_bids(layout, amounts, source)


def _type_of(layout: Layout, row: Row, default: str | None, allowed: tuple[str, ...]) -> str:
    cell = row.get(layout.columns.get("type", 0))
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


def _distinct(cells: Iterable[Cell], kind: str) -> list[str]:
    names: dict[str, None] = {}
    for cell in cells:
        if cell.name in names:
            raise cell.error(f"duplicate {kind} name {quoted(cell.name)}")
        names[cell.name] = None
    return list(names)


def _read_matrix(layout: Layout, amounts: Amounts, source: Source) -> AnyMarket:
    labels = layout.unassigned
    items = _distinct(labels, "item")
    names = _distinct((layout.cell(row, "buyer") for row in layout.body), "buyer")
    for label in labels:
        if label.text.lower().rstrip(".") in _ROW_NUMBERS:
            source.warn(
                f"{label.place}: {quoted(label.text)} is read as an item; remove it if it numbers the rows"
            )
    counts = [_QUANTITY_LABEL.fullmatch(item) for item in items]
    says_units = any(count and count[2] for count in counts)
    default = source.options.valuation or ("schedule" if says_units else None)
    kinds = [_type_of(layout, row, default, _MATRIX_TYPES) for row in layout.body]
    item_at = {label.column: label.name for label in labels}
    cells = [[cell for column, cell in row.items() if column in item_at] for row in layout.body]
    amount = amounts(cell for row in cells for cell in row)
    values = [{item_at[cell.column]: amount[cell] for cell in row} for row in cells]
    if "schedule" not in kinds:
        valuations = (
            Additive(v) if k == "additive" else UnitDemand(v) for k, v in zip(kinds, values, strict=True)
        )
        return Market(items, dict(zip(names, valuations, strict=True)))
    if set(kinds) != {"schedule"}:
        raise InputError("the type column mixes schedules with valuations over items")
    quantities = [int(count[1]) if count else 0 for count in counts]
    if sorted(quantities) != list(range(1, len(items) + 1)):
        raise InputError(
            f"row {row_number(layout.header)}: a schedule's columns are the quantities 1, 2, … m"
        )
    if source.options.units not in (None, len(items)):
        raise InputError(f"the schedule has {len(items)} quantities, but --units says {source.options.units}")
    rising = [item for _, item in sorted(zip(quantities, items, strict=True))]
    schedules = (Schedule(own.get(item, ZERO) for item in rising) for own in values)
    return MultiUnitMarket(len(items), dict(zip(names, schedules, strict=True)))


def _rows_by_buyer(layout: Layout, source: Source) -> dict[str, list[Row]]:
    rows: dict[str, list[Row]] = {}
    for row in layout.body:
        rows.setdefault(layout.cell(row, "buyer").name, []).append(row)
    source.warn_of_lookalikes(rows, "buyers")
    return rows


def _read_bids(layout: Layout, amounts: Amounts, source: Source) -> Market:
    amount = amounts(layout.cell(row, "value") for row in layout.body)
    bundle_of = _bundles(layout, source)
    buyers: dict[str, Valuation] = {}
    for name, rows in _rows_by_buyer(layout, source).items():
        kinds = {_type_of(layout, row, source.options.valuation or "xor", _LIST_TYPES) for row in rows}
        bids = [(bundle_of[row_number(row)], amount[layout.cell(row, "value")]) for row in rows]
        with located(f"row {row_number(rows[-1])}: buyer {quoted(name)}"):
            if len(kinds) > 1:
                raise InputError("her rows give different types")
            buyers[name] = _valuation(kinds.pop(), bids)
    items = dict.fromkeys(item for bundle in bundle_of.values() for item in bundle)
    source.warn_of_lookalikes(items, "items")
    return Market(items, buyers)


def _valuation(kind: str, bids: list[tuple[list[str], Fraction]]) -> Valuation:
    if kind in ("xor", "table"):
        return Xor(bids) if kind == "xor" else Table(bids)
    values = {bundle[0]: value for bundle, value in bids}
    if len(values) < len(bids) or any(len(bundle) > 1 for bundle, _ in bids):
        raise InputError(f"the type {kind} takes one item a row, and each item once")
    return Additive(values) if kind == "additive" else UnitDemand(values)


def _bundles(layout: Layout, source: Source) -> dict[int, list[str]]:
    """Each row's items. Spaces separate items only in a table that uses no other separator."""
    role = "items" if "items" in layout.columns else "item"
    cells = [layout.cell(row, role) for row in layout.body]
    if role == "item":
        return {cell.row: [cell.name] for cell in cells}
    separated = any(_SEPARATORS.search(cell.name) for cell in cells)
    if not separated and (spaced := next((cell for cell in cells if len(cell.name.split()) > 1), None)):
        source.warn(
            f"{spaced.place}: {quoted(spaced.name)} is read as several items; if it is one, call the "
            "column 'item'"
        )
    bundles = {}
    for cell in cells:
        listed = cell.name.strip("{}") if cell.name[0] + cell.name[-1] == "{}" else cell.name
        items = [item.strip() for item in (_SEPARATORS.split(listed) if separated else listed.split())]
        if not items or not all(items) or len(set(items)) < len(items):
            raise cell.error(f"{quoted(cell.name)} has an empty or repeated item")
        bundles[cell.row] = items
    return bundles


def _read_quantities(layout: Layout, amounts: Amounts, source: Source) -> MultiUnitMarket:
    place = f"row {row_number(layout.header)}"
    if layout.columns.keys() & {"item", "items", "type"}:
        raise InputError(f"{place}: a list of quantities has the columns buyer, quantity and value only")
    units = source.options.units
    if units is None:
        raise InputError(f"{place}: a list of quantities does not give the supply; say --units N")
    amount = amounts(layout.cell(row, role) for row in layout.body for role in ("quantity", "value"))
    buyers: dict[str, UnitValuation] = {}
    listed = 0
    for name, rows in _rows_by_buyer(layout, source).items():
        values: dict[int, Fraction] = {}
        for row in rows:
            cell = layout.cell(row, "quantity")
            with located(cell.place):
                bid = Quantity(whole(amount[cell]), amount[layout.cell(row, "value")])
            if bid.quantity in values:
                raise cell.error(f"buyer {quoted(name)} has this quantity twice")
            values[bid.quantity] = bid.worth
            buyers[name] = bid
        if len(values) > 1:
            listed = require_count(listed + units, "schedule entries")
            buyers[name] = Schedule(values.get(quantity, ZERO) for quantity in range(1, units + 1))
    return MultiUnitMarket(units, buyers)
