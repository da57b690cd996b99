"""Which column holds what: as the user says, then by its label, then by its content."""

import re
from dataclasses import replace
from itertools import pairwise

from markets.errors import InputError, quoted, require_choice, unknown
from markets.formats.tables import labels
from markets.formats.tables.cell_numbers import looks_numeric
from markets.formats.tables.frame import MADE_UP, MISSING, Frame, column_flag
from markets.formats.tables.grid import Cell, row_number
from markets.formats.tables.labels import ROLES, Sureness

_GOODS = ("item", "items", "quantity")
_NUMBERS_ROWS = "only numbers the rows"


def assign_roles(frame: Frame, as_list: bool | None) -> Frame:
    """`as_list` is whether the user has said that a row is one bid."""
    frame = _as_stated(frame)
    frame = _by_labels(frame, (Sureness.PLAIN, Sureness.NAME, Sureness.ID))
    counters = [column for column in frame.free if _counts_rows(frame, column)]
    counted = frame.without(counters, _NUMBERS_ROWS)
    listed = counted if as_list is False else _as_list(counted, forced=bool(as_list))
    if "value" in listed.roles and as_list is not False and (listed.is_list or "buyer" in listed.roles):
        return _without_twins(listed)
    return _without_twins(_with_names(frame, counters))


def _as_stated(frame: Frame) -> Frame:
    for role, name in frame.source.options.columns:
        require_choice("role of a column", role, (*ROLES, "ignore", "keep"))
        column = _column_called(frame, name)
        rows = [row for row in frame.body if any(row[at].text == name for at in list(row)[:2])]
        if role == "buyer" and name == "none" and column is None:
            frame = frame.with_roles({role: MADE_UP})
        elif role == "keep" and (column is not None or rows):
            frame = replace(frame, kept=frame.kept | {name if column is None else frame.label(column).text})
        elif role == "ignore" and column is None and 0 < len(rows) < len(frame.body):
            frame = replace(frame, body=[row for row in frame.body if row not in rows])
        elif column is None:
            raise unknown("column", name, (cell.text for cell in frame.header.values()))
        elif column not in frame.free or role in frame.roles:
            raise InputError(f"--column gives two roles to {frame.called(column)}, or two columns to {role}")
        else:
            frame = frame.without([column]) if role == "ignore" else frame.with_roles({role: column})
    return frame


def _column_called(frame: Frame, name: str) -> int | None:
    """By its label, in any case, or by its number."""
    for spelling in (str, str.casefold):
        for column, cell in frame.header.items():
            if spelling(cell.text) == spelling(name):
                return column
    return next((column for column in frame.columns if str(column) == name), None)


def _labelled(frame: Frame, role: str, sureness: Sureness) -> list[int]:
    free = (cell for cell in map(frame.label, frame.free) if cell.text not in frame.kept)
    return [cell.column for cell in free if labels.role_of(cell.text) == (role, sureness)]


def _by_labels(frame: Frame, degrees: tuple[Sureness, ...], roles: tuple[str, ...] = ROLES) -> Frame:
    seconds = []
    for sureness in degrees:
        for role in roles:
            is_taken = role in frame.roles or (role in _GOODS and sureness and frame.roles.keys() & _GOODS)
            if not is_taken and (found := _labelled(frame, role, sureness)):
                frame = frame.with_roles({role: found[0]})
                seconds += [(role, column) for column in found[1:] if sureness == Sureness.PLAIN]
    for role, column in seconds:
        if frame.is_list or role in ("buyer", "type"):
            raise frame.label(column).error(f"a second {role} column; --column {role}=NAME picks one")
    return frame


def _counts_rows(frame: Frame, column: int) -> bool:
    label = frame.label(column).text
    # R calls a column without a label X, which may also be an item.
    from_r = bool(re.fullmatch(r"X(\.\d+)?", label))
    if not (labels.is_counter(label) or from_r) or label in frame.kept or not frame.header:
        return False
    numbers = [cell.text for cell in frame.cells(column)]
    later = [other for other in frame.columns if other > column]
    if from_r:
        precedes_names = frame.roles.get("buyer") in later or any(map(frame.is_text, later))
        return precedes_names and numbers == [str(number + 1) for number in range(len(numbers))]
    if not label and any(other in frame.header for other in frame.columns if other < column):
        return False
    # Frames that were put end to end repeat their index.
    may_repeat = not label and "buyer" in frame.roles
    return all(number.isdigit() for number in numbers) and (may_repeat or not frame.repeats(column))


def _as_list(frame: Frame, forced: bool) -> Frame:
    """The roles of a long table whose labels are unusual or absent, if it is one."""
    guessed = frame if frame.is_list and "buyer" in frame.roles else _by_labels(frame, (Sureness.LOOSE,))
    goods = next((role for role in _GOODS if role in guessed.roles), "item")
    missing = [role for role in ("buyer", goods, "value") if role not in guessed.roles]
    has_value = "value" in guessed.roles
    if len(missing) == len(guessed.free):
        guessed = guessed.with_roles(dict(zip(missing, guessed.free, strict=True)))
    elif missing not in ([], ["buyer"]):
        return _by_labels(frame, (Sureness.LOOSE,), ("buyer",)) if has_value else frame
    return guessed if forced or frame.is_list or _is_no_matrix(guessed, frame, goods, has_value) else frame


def _is_no_matrix(guessed: Frame, labelled: Frame, goods: str, has_value: bool) -> bool:
    if "buyer" not in guessed.roles:
        return False
    first, second = sorted([guessed.roles["buyer"], guessed.roles[goods]])
    value, label = guessed.roles["value"], guessed.label(second).text
    # pandas labels the values of a stacked frame 0, but also the first column of an array.
    if guessed.label(value).text == "0" and value < second:
        return False
    if guessed.is_text(value) or (not has_value and labels.is_unmodelled(guessed.label(value).text)):
        return False
    both_labelled = {"buyer", goods} <= labelled.roles.keys()
    if guessed.is_text(second):
        return has_value or both_labelled or guessed.repeats(first)
    if "value" in labelled.roles and labels.role_of(label) is not None:
        return True
    # With numbers for both, only labels and a name that comes twice tell a list from a matrix.
    keys = [guessed.label(column).text for column in (first, second)]
    is_named = guessed.is_text(first) or labels.role_of(keys[0]) is not None or labels.is_id(keys[0])
    is_index = bool(guessed.header) and all(map(labels.is_counter, keys))
    is_list = is_index or both_labelled or (is_named and has_value and not guessed.is_flags(second))
    if not guessed.header and guessed.source.data and _may_be_keys(guessed, first, second):
        raise guessed.error("a row may be a buyer (--layout matrix), or 'buyer item value' (--layout bids)")
    return is_list and guessed.repeats(first)


def _may_be_keys(frame: Frame, first: int, second: int) -> bool:
    pairs = {(row[first].text, row[second].text) for row in frame.body if {first, second} <= row.keys()}
    return frame.repeats(first) and len(pairs) == len(frame.body) and all(key.isdigit() for _, key in pairs)


def _with_names(frame: Frame, counters: list[int]) -> Frame:
    """A table with a row for each buyer, or each item, and the column that names the rows."""
    stated = {role for role, _ in frame.source.options.columns}
    roles = {role: at for role, at in frame.roles.items() if role in {"buyer", "type", "value"} | stated}
    frame = replace(frame, roles=roles)
    others = [column for column in frame.free if column not in counters]
    corner = next((role for role in _GOODS if role in roles), None)
    if corner is not None:
        roles["buyer"] = roles.pop(corner)
    elif "buyer" not in roles:
        roles["buyer"] = _names_column(frame, others, counters)
    frame = replace(frame, items_are_rows=corner is not None or _has_items_as_rows(frame))
    return frame.without(set(counters) - {roles["buyer"]}, _NUMBERS_ROWS)


def _names_column(frame: Frame, others: list[int], counters: list[int]) -> int:
    first = others[0] if others else MADE_UP
    label = frame.label(first)
    role, sureness = labels.role_of(label.text) or (None, Sureness.LOOSE)
    is_named = role == "buyer" or (role in _GOODS and sureness < Sureness.LOOSE) or labels.is_id(label.text)
    if label.text not in frame.kept and others and (is_named or (frame.header and not label.text)):
        return first
    names = next((column for column in others if frame.is_text(column)), None)
    if names is None and counters:
        return counters[-1]
    # An array of numbers, which is no file, has no index that could have been saved with it.
    may_have_ids = bool(frame.header or frame.source.data) and label.text not in frame.kept
    if names != first and others and may_have_ids and _may_be_ids(frame, first):
        as_ids = column_flag("buyer" if names is None else "ignore", label)
        as_item = "--column buyer=none" if names is None else column_flag("keep", label)
        raise label.error(
            f"{frame.called(first)} may number the buyers or be an item; say {as_ids} or {as_item}"
        )
    return MADE_UP if names is None else names


def _may_be_ids(frame: Frame, column: int) -> bool:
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
    return (
        sorted(numbers) in (list(range(len(numbers))), list(range(1, len(numbers) + 1)))
        or (min(steps, default=0) > 0 and (steps == {1} or len(numbers) > (2 if len(steps) == 1 else 4)))
        or any(text != str(number) for text, number in zip(texts, numbers, strict=True))
        or min(map(len, texts)) > max(2, max(widths, default=0))
    )


def _is_one_of_a_series(frame: Frame, column: int) -> bool:
    """As in "item1, item2", "1 unit, 2 units" and "A, B"."""
    own, *rest = (frame.label(at).text for at in frame.columns if at >= column)
    if not own or not rest:
        return False
    if len(own) == len(rest[0]) == 1:
        return ord(rest[0]) == ord(own) + 1
    return re.sub(r"\d+|s$", "", own) == re.sub(r"\d+|s$", "", rest[0])


def _has_items_as_rows(frame: Frame) -> bool:
    corner = labels.role_of(frame.label(frame.roles["buyer"]).text)
    if corner is not None and corner[0] == "buyer" and corner[1] != Sureness.NAME:
        return False
    across = [frame.label(column).text for column in frame.free]
    down = [cell.text for cell in frame.cells(frame.roles["buyer"])]
    numbered = [{labels.numbered_role(name) for name in names} for names in (across, down)]
    if numbered[0] == {"item"} or numbered[1] == {"buyer"}:
        return False
    has_supply = ("supply", Sureness.PLAIN) in map(labels.role_of, across)
    return numbered[0] == {"buyer"} or numbered[1] == {"item"} or has_supply or (corner or "-")[0] in _GOODS


def _without_twins(frame: Frame) -> Frame:
    """A column such as `buyer_id` beside `buyer` adds nothing, if the two agree."""
    stated = {role for role, _ in frame.source.options.columns}
    for role in frame.roles.keys() & ({"buyer", "item"} if frame.is_list else {"buyer"}):
        chosen = frame.roles[role]
        for twin in (at for sureness in list(Sureness)[:3] for at in _labelled(frame, role, sureness)):
            pairs = {(row[chosen].text, row[twin].text) for row in frame.body if {chosen, twin} <= row.keys()}
            if role not in stated and not len(pairs) == len(dict(pairs)) == len({text for _, text in pairs}):
                flags = " or ".join(column_flag(role, frame.label(column)) for column in (chosen, twin))
                cause = f"{quoted(frame.label(twin).text)} disagrees with {frame.called(chosen)}; say {flags}"
                raise frame.label(twin).error(cause)
            frame = frame.without([twin], "is left out")
    return frame


def with_made_up_names(frame: Frame, across: str, down: str) -> Frame:
    """Numbered names, with these prefixes, for rows and columns that have none."""
    if frame.roles.get("buyer") == MADE_UP:
        body = [
            {**row, MADE_UP: Cell(row_number(row), MADE_UP, f"{down}{at}")}
            for at, row in enumerate(frame.body, 1)
        ]
        frame = replace(frame, body=body, remarks=(*frame.remarks, "no column names the rows"))
    if not frame.header:
        first = row_number(frame.body[0])
        header = {column: Cell(first, column, f"{across}{at}") for at, column in enumerate(frame.free, 1)}
        frame = replace(frame, header=header)
    return frame
