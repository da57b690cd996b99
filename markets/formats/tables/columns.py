"""Which column holds what: as the user says, then by its label, then by its content."""

import re
from dataclasses import replace

from markets.formats.buyer_fields import BUYER_FIELDS
from markets.formats.questions import OptionError, remedy
from markets.formats.tables import labels
from markets.formats.tables.doubts import may_count_customers
from markets.formats.tables.field_columns import with_labelled_fields
from markets.formats.tables.frame import GOODS, MADE_UP, NUMBERS_ROWS, Frame, question, with_role
from markets.formats.tables.labels import ROLES, Sureness
from markets.formats.tables.row_names import with_names
from runtime.errors import quoted, require_choice, unknown

_FAIRLY_SURE = (Sureness.PLAIN, Sureness.NAME, Sureness.ID)


def assign_roles(frame: Frame, as_list: bool | None) -> Frame:
    """Return the frame with its columns' roles, such as "buyer" and "value".

    `as_list` is whether the user has said that a row is one bid, or None if she has named no layout.
    """
    frame = with_labelled_fields(_as_stated(frame))
    frame = _by_labels(frame, _FAIRLY_SURE)
    if frame.fields and not frame.free and "value" not in frame.roles:
        # Some papers call a single-minded buyer's value her budget.
        label = frame.label(min(frame.fields.values()))
        remedies = [with_role("value", label, "if it holds them"), with_role("keep", label, "for an item")]
        raise question(label, f"no column is left for the values beside {quoted(label.text)}", *remedies)
    values = frame.roles.get("value")
    if values is not None and values == frame.columns[0] and frame.is_text(values) and not frame.is_list:
        # A word such as "value" above a first column of names is only the caption of a matrix.
        frame = replace(frame, roles={role: at for role, at in frame.roles.items() if role != "value"})
    counters = [column for column in frame.free if _counts_rows(frame, column)]
    counted = frame.without(counters, NUMBERS_ROWS)
    listed = counted if as_list is False else _as_list(counted, forced=bool(as_list))
    if "value" in listed.roles and as_list is not False and (listed.is_list or "buyer" in listed.roles):
        return _without_second_names(listed)
    return _without_second_names(with_names(frame, counters))


def _as_stated(frame: Frame) -> Frame:
    """Apply the user's `--column` flags."""
    for role, name in frame.source.options.columns:
        require_choice("role of a column", role, (*ROLES, *BUYER_FIELDS, "ignore", "keep"))
        column = _column_called(frame, name)
        if column is not None:
            frame = _state_column(frame, role, column)
        elif (role, name) == ("buyer", "none"):
            frame = frame.with_roles({role: MADE_UP})
        else:
            frame = _state_row(frame, role, name)
    return frame


def _state_column(frame: Frame, role: str, column: int) -> Frame:
    if column not in frame.free or role in frame.roles or role in frame.fields:
        option = frame.source.option_name("columns")
        raise OptionError(f"{option} gives two roles to {frame.called(column)}, or two columns to {role}")
    if role == "keep":
        return replace(frame, kept=frame.kept | {frame.label(column).text})
    if role == "ignore":
        return frame.without([column])
    if role in BUYER_FIELDS:
        return frame.with_field(role, column)
    if role == "supply":
        # In a matrix, the supply is told by its label.
        if not frame.header:
            raise OptionError("a supply column needs a table with a header")
        return replace(frame, header={**frame.header, column: replace(frame.label(column), text=role)})
    return frame.with_roles({role: column})


def _state_row(frame: Frame, role: str, name: str) -> Frame:
    """Apply a `--column` flag to a row. A matrix has labels down its side too, perhaps behind an index."""
    names = {cell for row in frame.body for cell in list(row.values())[:2] if cell.text == name}
    may_be_row = role in ("keep", "ignore", "supply", *BUYER_FIELDS)
    if not 0 < len(names) < len(frame.body) + (role == "keep") or not may_be_row:
        raise OptionError(unknown("column", name, (cell.text for cell in frame.header.values())))
    if role == "keep":
        return replace(frame, kept=frame.kept | {name})
    if role == "ignore":
        return replace(frame, body=[row for row in frame.body if names.isdisjoint(row.values())])
    # From here on, the row is told by its label.
    label = BUYER_FIELDS[role].label if role in BUYER_FIELDS else role
    body = [
        {at: replace(cell, text=label) if cell in names else cell for at, cell in row.items()}
        for row in frame.body
    ]
    return replace(frame, body=body)


def _column_called(frame: Frame, name: str) -> int | None:
    """Find a column by its label, in any case, or by its number."""
    for spelling in (str, str.casefold):
        for column, cell in frame.header.items():
            if spelling(cell.text) == spelling(name):
                return column
    return next((column for column in frame.columns if str(column) == name), None)


def _labelled(frame: Frame, role: str, sureness: Sureness) -> list[int]:
    free = (cell for cell in map(frame.label, frame.free) if cell.text not in frame.kept)
    return [cell.column for cell in free if labels.role_of(cell.text) == (role, sureness)]


def _by_labels(frame: Frame, degrees: tuple[Sureness, ...], roles: tuple[str, ...] = ROLES) -> Frame:
    """Give each role that is still open to the column whose label suggests it most surely."""
    rivals = []
    for sureness in degrees:
        for role in roles:
            is_taken = role in frame.roles or (role in GOODS and sureness and frame.roles.keys() & GOODS)
            if not is_taken and (found := _labelled(frame, role, sureness)):
                frame = frame.with_roles({role: found[0]})
                rivals += [(role, column) for column in found[1:] if sureness == Sureness.PLAIN]
    for role, column in rivals:
        if frame.is_list or role in ("buyer", "type"):
            remedies = (with_role(role, frame.label(at)) for at in (frame.roles[role], column))
            raise question(frame.label(column), f"a second {role} column", *remedies)
    return frame


def _counts_rows(frame: Frame, column: int) -> bool:
    """Return whether the column is an index that only numbers the rows, as pandas and R write one."""
    label = frame.label(column).text
    # R calls a column without a label X, which may also be an item.
    from_r = bool(re.fullmatch(r"X(\.\d+)?", label))
    if not (labels.is_counter(label) or from_r) or label in frame.kept or not frame.header:
        return False
    numbers = [cell.text for cell in frame.cells(column)]
    if may_count_customers(frame, column) and column != frame.columns[0]:
        return False
    later = [other for other in frame.columns if other > column]
    if from_r:
        precedes_names = frame.roles.get("buyer") in later or any(map(frame.is_text, later))
        return precedes_names and numbers == [str(number + 1) for number in range(len(numbers))]
    if not label and any(other in frame.header for other in frame.columns if other < column):
        return False
    # Frames that were put end to end repeat their index.
    may_repeat = not label and "buyer" in frame.roles
    return all(number.removesuffix(".0").isdigit() for number in numbers) and (
        may_repeat or not frame.repeats(column)
    )


def _as_list(frame: Frame, forced: bool) -> Frame:
    """Guess the roles of a list of bids whose labels are unusual or absent. A matrix is returned as it is."""
    if (knapsack := _as_knapsack(frame)) is not None:
        return knapsack
    guessed = frame if frame.is_list and "buyer" in frame.roles else _by_labels(frame, (Sureness.LOOSE,))
    goods = next((role for role in GOODS if role in guessed.roles), "item")
    missing = [role for role in ("buyer", goods, "value") if role not in guessed.roles]
    has_value = "value" in guessed.roles
    is_unmodelled = any(labels.is_no_item(guessed.label(column).text) for column in guessed.free)
    if len(missing) == len(guessed.free) and not is_unmodelled:
        guessed = guessed.with_roles(dict(zip(missing, guessed.free, strict=True)))
    elif missing not in ([], ["buyer"]):
        return _by_labels(frame, (Sureness.LOOSE,), ("buyer",)) if has_value else frame
    return (
        guessed if forced or frame.is_list or _is_clearly_a_list(guessed, frame, goods, has_value) else frame
    )


def _as_knapsack(frame: Frame) -> Frame | None:
    """Return the roles of a table such as `item, weight, profit`, where an "item" is really a buyer."""
    weights = [column for column in _labelled(frame, "quantity", Sureness.LOOSE) if not frame.is_text(column)]
    names = [frame.roles[role] for role in ("buyer", *GOODS) if role in frame.roles]
    if "value" not in frame.roles or weights != frame.free or len(weights) != 1 or len(names) > 1:
        return None
    roles = {
        "quantity": weights[0],
        "value": frame.roles["value"],
        **dict(zip(["buyer"], names, strict=False)),
    }
    return replace(frame, roles=roles)


def _is_clearly_a_list(guessed: Frame, labelled: Frame, goods: str, has_value: bool) -> bool:
    """Return whether the guessed roles are likelier than a matrix with the same columns.

    `labelled` has only the roles that sure labels gave. `has_value` says that a label named the values.
    """
    if "buyer" not in guessed.roles or guessed.is_text(value := guessed.roles["value"]):
        return False
    first, second = sorted([guessed.roles["buyer"], guessed.roles[goods]])
    both_labelled = {"buyer", goods} <= labelled.roles.keys()
    if guessed.is_text(second):
        is_sure = both_labelled or "value" in labelled.roles
        return is_sure or (value > second and (has_value or guessed.repeats(first)))
    # With numbers for names, only labels and a name that comes twice tell a list from a matrix.
    keys = [guessed.label(column).text for column in (first, second)]
    is_key = [labels.role_of(key) is not None or labels.is_id(key) for key in keys]
    if not guessed.header and not guessed.source.is_object and _may_be_keys(guessed, first, second):
        raise guessed.question(
            "a row may be a buyer, or 'buyer item value'",
            remedy("layout", "matrix"),
            remedy("layout", "bids"),
        )
    if value < second or not guessed.header:
        return False
    is_named = guessed.is_text(first) or is_key[0]
    is_incidence = bool(guessed.free) and all(map(guessed.is_ticks, [second, *guessed.free]))
    if is_named and (labels.is_id(keys[1]) or (is_key[1] and has_value and not is_incidence)):
        return True
    is_unopposed = has_value and (is_named or labels.is_counter(keys[0])) and not guessed.is_ticks(second)
    return (all(map(labels.is_counter, keys)) or both_labelled or is_unopposed) and guessed.repeats(first)


def _may_be_keys(frame: Frame, first: int, second: int) -> bool:
    """Return whether two columns could be the buyer and the item of a list: no pair comes twice."""
    pairs = {(row[first].text, row[second].text) for row in frame.body if {first, second} <= row.keys()}
    return frame.repeats(first) and len(pairs) == len(frame.body) and all(key.isdigit() for _, key in pairs)


def _without_second_names(frame: Frame) -> Frame:
    """Leave out a column such as `buyer_id` beside `buyer`, and ask if the two disagree."""
    stated = frame.stated_roles
    for role in frame.roles.keys() & ({"buyer", "item"} if frame.is_list else {"buyer"}):
        chosen = frame.roles[role]
        for twin in (at for sureness in _FAIRLY_SURE for at in _labelled(frame, role, sureness)):
            if may_count_customers(frame, twin):
                continue
            pairs = {(row[chosen].text, row[twin].text) for row in frame.body if {chosen, twin} <= row.keys()}
            if role not in stated and not len(pairs) == len(dict(pairs)) == len({text for _, text in pairs}):
                remedies = (with_role(role, frame.label(column)) for column in (chosen, twin))
                cause = f"{quoted(frame.label(twin).text)} disagrees with {frame.called(chosen)}"
                raise question(frame.label(twin), cause, *remedies)
            frame = frame.without([twin], "is left out")
    return frame
