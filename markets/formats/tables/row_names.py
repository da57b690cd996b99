"""Which column of a matrix names the rows, and whether those are buyers or items."""

import re
from dataclasses import replace
from itertools import pairwise

from markets.formats.tables import labels
from markets.formats.tables.cell_numbers import looks_numeric
from markets.formats.tables.doubts import may_count_customers
from markets.formats.tables.frame import (
    GOODS,
    MADE_UP,
    MISSING,
    NUMBERS_ROWS,
    Frame,
    question,
    with_role,
    without_buyer_column,
)
from markets.formats.tables.grid import Cell, row_number
from markets.formats.tables.labels import Sureness


def with_names(frame: Frame, counters: list[int]) -> Frame:
    """Choose the column that names a matrix's rows, and note whether those are buyers or items.

    `counters` are the columns that only number the rows. One of them may serve if nothing else does.
    """
    stated = frame.stated_roles - {"supply"}
    roles = {role: at for role, at in frame.roles.items() if role in {"buyer", "type", "value"} | stated}
    frame = replace(frame, roles=roles)
    others = [column for column in frame.free if column not in counters]
    corner = next((role for role in GOODS if role in roles), None)
    if corner is not None:
        roles["buyer"] = roles.pop(corner)
    elif "buyer" not in roles:
        roles["buyer"] = _names_column(frame, others, counters)
    frame = replace(frame, items_are_rows=corner is not None or _has_items_as_rows(frame))
    return frame.without(set(counters) - {roles["buyer"]}, NUMBERS_ROWS)


def _names_column(frame: Frame, others: list[int], counters: list[int]) -> int:
    """Return the column of the rows' names, or MADE_UP. Ask if numbers may be ids or values."""
    first = others[0] if others else MADE_UP
    label = frame.label(first)
    if others and label.text not in frame.kept and _is_corner(frame, first, after_counter=bool(counters)):
        return first
    names = next((column for column in others if frame.is_text(column)), None)
    if names is None and counters:
        return counters[-1]
    # An array of numbers, which is no file, has no index that could have been saved with it.
    may_have_ids = (bool(frame.header) or not frame.source.is_object) and label.text not in frame.kept
    is_open = names != first and others and not may_count_customers(frame, first)
    if is_open and may_have_ids and _may_be_ids(frame, first):
        as_ids = with_role("buyer" if names is None else "ignore", label)
        as_item = without_buyer_column() if names is None else with_role("keep", label)
        raise question(label, f"{frame.called(first)} may number the buyers or be an item", as_ids, as_item)
    return MADE_UP if names is None else names


def _is_corner(frame: Frame, column: int, after_counter: bool) -> bool:
    """Return whether the label alone says that the column holds names, even if they are numbers."""
    label = frame.label(column).text
    role, sureness = labels.role_of(label) or (None, Sureness.LOOSE)
    if role == "buyer" or (frame.header and not label):
        return True
    if role in GOODS and sureness < Sureness.LOOSE:
        return not (after_counter and label.lower() == "good") and not frame.repeats(column)
    return not after_counter and (labels.is_id(label) or labels.is_caption(label))


def _may_be_ids(frame: Frame, column: int) -> bool:
    """Return whether the column's entries look more like the ids of buyers than like values."""
    texts = [cell.text for cell in frame.cells(column)]
    if len(texts) < len(frame.body) or frame.repeats(column) or _is_one_of_a_series(frame, column):
        return False
    if not all(re.fullmatch(r"[0-9]{1,30}", text) for text in texts):
        odd = (cell for cell in frame.cells(column) if cell.text not in MISSING)
        return any(not looks_numeric(cell) or re.search(r"\d-\d", cell.text) for cell in odd)
    numbers = list(map(int, texts))
    steps = {later - earlier for earlier, later in pairwise(numbers)}
    widths = (
        len(re.split(r"[.,]", cell.text)[0]) for row in frame.body for at, cell in row.items() if at != column
    )
    are_row_numbers = sorted(numbers) in (list(range(len(numbers))), list(range(1, len(numbers) + 1)))
    # A few values may rise by chance, so the more uneven the steps, the more rows it takes.
    keep_rising = min(steps, default=0) > 0 and (steps == {1} or len(numbers) > (2 if len(steps) == 1 else 4))
    have_leading_zeros = any(text != str(number) for text, number in zip(texts, numbers, strict=True))
    are_longer_than_values = min(map(len, texts)) > max(2, max(widths, default=0))
    return are_row_numbers or keep_rising or have_leading_zeros or are_longer_than_values


def _is_one_of_a_series(frame: Frame, column: int) -> bool:
    """Return whether the next label continues this one, as in "item1, item2" and "A, B"."""
    label, *rest = (frame.label(at).text for at in frame.columns if at >= column)
    if not label or not rest:
        return False
    if len(label) == len(rest[0]) == 1:
        return ord(rest[0]) == ord(label) + 1
    return re.sub(r"\d+|s$", "", label) == re.sub(r"\d+|s$", "", rest[0])


def _has_items_as_rows(frame: Frame) -> bool:
    """Return whether the labels show that the items run down the side, and the buyers across."""
    corner = labels.role_of(frame.label(frame.roles["buyer"]).text)
    if corner is not None and corner[0] == "buyer" and corner[1] != Sureness.NAME:
        return False
    across = [frame.label(column).text for column in frame.free]
    down = [cell.text for cell in frame.cells(frame.roles["buyer"])]
    # The user has said that a row holds a field of the buyers, so they run across.
    if frame.stated_roles & set(map(labels.field_of, down)):
        return True
    roles_across, roles_down = ({labels.numbered_role(name) for name in names} for names in (across, down))
    if roles_across == {"item"} or roles_down == {"buyer"}:
        return False
    has_supply = ("supply", Sureness.PLAIN) in map(labels.role_of, across)
    corner_names_goods = corner is not None and corner[0] in GOODS
    return roles_across == {"buyer"} or roles_down == {"item"} or has_supply or corner_names_goods


def with_made_up_names(frame: Frame, across: str, down: str) -> Frame:
    """Give numbered names, with these prefixes, to the columns and rows that have none."""
    if frame.roles.get("buyer") == MADE_UP:
        body = [
            {**row, MADE_UP: Cell(row_number(row), MADE_UP, f"{down}{at}")}
            for at, row in enumerate(frame.body, 1)
        ]
        frame = replace(frame, body=body, remarks=(*frame.remarks, "no column names the rows"))
    if not frame.header:
        first = row_number(frame.body[0])
        others = frame.free + [at for role, at in frame.roles.items() if role not in ("buyer", "type")]
        header = {column: Cell(first, column, f"{across}{at}") for at, column in enumerate(others, 1)}
        frame = replace(frame, header=header)
    return frame
