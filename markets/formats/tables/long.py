"""Tables with a row for each bid: on a bundle, on the items that are ticked, or on a quantity."""

from dataclasses import replace
from fractions import Fraction
from typing import Any

from markets.formats.questions import Flag, Remedy, remedy
from markets.formats.tables import bundles, labels, wide
from markets.formats.tables.frame import MISSING, Frame, misfit, tick_in, unmodelled, without_buyer_column
from markets.formats.tables.grid import TableRow, row_number
from markets.market import Market, MultiUnitMarket
from markets.money import ZERO, whole
from markets.size_limits import MAX_COUNT
from markets.valuations import (
    Additive,
    Quantities,
    Quantity,
    Schedule,
    Table,
    UnitDemand,
    UnitValuation,
    Valuation,
    Xor,
)
from runtime.errors import InputError, located, quoted

_ITEM_TYPES = ("xor", "table", "additive", "unit-demand")
_UNIT_TYPES = ("quantity", "quantities", "schedule")


def _require(frame: Frame, *roles: str) -> None:
    """Ask for a column for the first of these roles that has none."""
    for role in roles:
        if role not in frame.roles:
            has_spare_column = bool({*frame.header, *frame.columns} - set(frame.roles.values()))
            remedies = [Remedy((Flag("columns", None, role),))] if has_spare_column else []
            if role == "buyer":
                remedies.append(without_buyer_column("if each row is a buyer of her own"))
            raise frame.question(f"a list of bids needs a column for the {role}", *remedies)


def _ignore_other_columns(frame: Frame) -> None:
    """Warn of each column without a role, but ask about one that could change the problem."""
    for label in map(frame.label, frame.free):
        may_hold_budgets = labels.may_be_budget(label.text) and not frame.is_prose(label.column)
        if labels.is_constraint(label.text) or may_hold_budgets:
            raise unmodelled(label, "column", may_be_name=False)
        frame.source.warn(f"{label.place}: the column {quoted(label.text)} is ignored")


def _rows_by_buyer(frame: Frame) -> dict[str, list[TableRow]]:
    rows: dict[str, list[TableRow]] = {}
    for row in frame.body:
        rows.setdefault(frame.cell(row, "buyer").name, []).append(row)
    frame.source.warn_of_lookalikes(rows, "buyers")
    return rows


def _buyer_type(frame: Frame, name: str, rows: list[TableRow], default: str, allowed: tuple[str, ...]) -> str:
    kinds = {frame.type_of(row, default, allowed) for row in rows}
    if len(kinds) > 1:
        raise InputError(f"row {row_number(rows[-1])}: buyer {quoted(name)}: her rows give different types")
    return kinds.pop()


def _market(frame: Frame, listed: list[list[str]], items: list[str], supply: Any) -> Market:
    """Build the market from a list of bids, where `listed` holds each row's bundle."""
    amount = frame.amounts(frame.cell(row, "value") for row in frame.body)
    bundle_of = dict(zip(map(row_number, frame.body), listed, strict=True))
    buyers: dict[str, Valuation] = {}
    for name, rows in _rows_by_buyer(frame).items():
        kind = _buyer_type(frame, name, rows, frame.source.options.valuation or "xor", _ITEM_TYPES)
        bids = [(bundle_of[row_number(row)], amount[frame.cell(row, "value")]) for row in rows]
        with located(f"row {row_number(rows[-1])}: buyer {quoted(name)}"):
            buyers[name] = _valuation(kind, bids)
    frame.source.warn_of_lookalikes(items, "items")
    return Market(items, buyers, supply)


def _valuation(kind: str, bids: list[tuple[list[str], Fraction]]) -> Valuation:
    if kind in ("xor", "table"):
        return Xor(bids) if kind == "xor" else Table(bids)
    values = {bundle[0]: value for bundle, value in bids if len(bundle) == 1}
    if len(values) < len(bids):
        raise InputError(f"the type {kind} takes one item a row, and each item once")
    return Additive(values) if kind == "additive" else UnitDemand(values)


def has_bids(frame: Frame) -> bool:
    """Return whether each row is a bid on an item or a bundle."""
    return frame.is_list and "quantity" not in frame.roles


def read_bids(frame: Frame) -> Market:
    """Read rows of a buyer, an item or a bundle, and a value."""
    role = "items" if "items" in frame.roles else "item"
    _require(frame, "buyer", role, "value")
    _ignore_other_columns(frame)
    listed = bundles.in_rows(frame, role)
    if role == "item":
        frame = _with_gaps_as_zero(frame)
    copies = [
        (row.get(frame.roles.get("supply", -1)), bundle)
        for row, bundle in zip(frame.body, listed, strict=True)
    ]
    for cell, bundle in copies:
        if cell is not None and len(bundle) != 1:
            raise cell.error("items have a supply, but bundles do not")
    supply = frame.supply((bundle[0], cell) for cell, bundle in copies if cell is not None)
    return _market(frame, listed, list(dict.fromkeys(item for bundle in listed for item in bundle)), supply)


def _with_gaps_as_zero(frame: Frame) -> Frame:
    """Fill in missing values with 0. They come from the empty cells of a matrix that became a list."""
    column = frame.roles["value"]
    gaps = [row for row in frame.body if column not in row or row[column].text in MISSING]
    if not gaps:
        return frame
    frame.source.warn(f"row {row_number(gaps[0])}: a missing value is read as 0, here and below")
    zero = {row_number(row): replace(frame.label(column), row=row_number(row), text="0") for row in gaps}
    body = [{**row, column: zero[at]} if (at := row_number(row)) in zero else row for row in frame.body]
    return replace(frame, body=body)


def has_incidence(frame: Frame) -> bool:
    """Return whether each row has a value, and a tick or none under each item."""
    if "value" not in frame.roles or frame.is_list or frame.items_are_rows or not frame.free:
        return False
    bids = replace(frame, body=[row for row in frame.body if frame.roles["value"] in row])
    columns = [at for at in frame.free if not labels.is_no_item(frame.label(at).text)]
    # Remarks may stand beside several columns of ticks. Beside one, they may be the items of a list.
    ticked = [at for at in columns if not bids.is_prose(at)]
    is_clear = len(ticked) > 1 or ticked == columns
    return bool(bids.body and ticked) and is_clear and all(map(bids.is_ticks, ticked))


def read_incidence(frame: Frame) -> Market:
    """Read rows of a buyer, a value, and a tick for each item of the bundle."""
    _require(frame, "buyer", "value")
    columns = [at for at in frame.columns if at not in map(frame.roles.get, ("buyer", "value", "type"))]
    items = dict(zip(columns, wide.distinct(wide.item_labels(frame, columns), "item"), strict=True))
    frame, supply = wide.split_supply(frame)
    for cell in (cell for column in columns for cell in frame.cells(column) if tick_in(cell) is None):
        raise misfit(frame, cell.column, cell, "is not 0 or 1; a buyer takes at most one copy of an item")
    listed = [[item for at, item in items.items() if at in row and tick_in(row[at])] for row in frame.body]
    return _market(frame, listed, list(items.values()), wide.supply_in(frame, supply, items))


def has_quantities(frame: Frame) -> bool:
    """Return whether each row is a bid on a number of identical units."""
    return frame.is_list and "quantity" in frame.roles


def read_quantities(frame: Frame) -> MultiUnitMarket:
    """Read rows of a buyer, a quantity and a value, as a multi-unit market."""
    _require(frame, "buyer", "quantity", "value")
    if frame.roles.keys() & {"item", "items"}:
        raise unmodelled(frame.label(frame.roles["quantity"]), "column", may_be_name=False)
    _ignore_other_columns(frame)
    units = _units(frame)
    amount = frame.amounts(frame.cell(row, role) for row in frame.body for role in ("quantity", "value"))
    by_buyer = _rows_by_buyer(frame)
    schedules_fit = units * sum(len(rows) > 1 for rows in by_buyer.values()) <= MAX_COUNT
    buyers: dict[str, UnitValuation] = {}
    for name, rows in by_buyer.items():
        values: dict[int, Fraction] = {}
        for row in rows:
            cell = frame.cell(row, "quantity")
            with located(cell.place):
                bid = Quantity(whole(amount[cell]), amount[frame.cell(row, "value")])
            if bid.quantity in values:
                raise cell.error(f"buyer {quoted(name)} has this quantity twice")
            values[bid.quantity] = bid.worth
        kind = _buyer_type(frame, name, rows, "quantity" if len(rows) == 1 else "schedule", _UNIT_TYPES)
        if kind == "schedule" and schedules_fit and units <= MAX_COUNT:
            buyers[name] = Schedule(values.get(quantity, ZERO) for quantity in range(1, units + 1))
        else:
            buyers[name] = bid if kind == "quantity" and len(rows) == 1 else Quantities(values)
    return MultiUnitMarket(units, buyers)


def _units(frame: Frame) -> int:
    """Return the number of units, from the supply column or the option. If both give it, they must agree."""
    stated = frame.source.options.units
    supply = frame.supply(("", cell) for cell in frame.cells(frame.roles.get("supply", -1)))
    if isinstance(supply, str):
        raise frame.error("the supply of identical units is a number, and cannot be unlimited")
    if not supply and stated is None:
        raise frame.question("a list of quantities does not give the supply", remedy("units", None))
    if supply and stated not in (None, supply[""]):
        raise frame.error(
            f"the supply is {supply['']}, but {frame.source.option_name('units')} says {stated}"
        )
    return supply[""] if stated is None else stated
