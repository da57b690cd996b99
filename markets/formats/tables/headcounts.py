"""Columns that may say how many customers a row stands for. Sold as an item, one gives a wrong answer."""

from markets.formats.tables import labels
from markets.formats.tables.cell_numbers import may_hold_numbers
from markets.formats.tables.frame import MADE_UP, Frame, column_flag, question
from markets.formats.tables.grid import counts_up
from runtime.errors import quoted


def may_count_customers(frame: Frame, column: int) -> bool:
    """Whether the column has such a label and holds numbers, and the user has not said otherwise."""
    label = frame.label(column).text
    if not labels.is_headcount(label) or label in frame.kept:
        return False
    if label in ("n", "N") and frame.label(column - 1).text in ("m", "M"):
        # The items are the letters of the alphabet.
        return False
    cells = frame.cells(column)
    may_name_rows = labels.is_counter(label) or (labels.role_of(label) or "-")[0] == "buyer"
    if may_name_rows and (counts_up(cells) or frame.is_text(column)):
        return False
    return any(map(may_hold_numbers, cells))


def ask_about_headcounts(frame: Frame) -> None:
    """Refuse a table, one buyer or bid a row, in which such a column has no role that accounts for it."""
    stated = {role for role, _ in frame.source.options.columns}
    names = frame.roles.get("buyer", MADE_UP)
    # In a list of bids, a name that comes again is a buyer with several bids.
    are_names_in_doubt = "buyer" not in stated and not (frame.is_list and frame.repeats(names))
    # "Freq" is R's name for the values of a list, but a matrix has no column of values.
    values = [frame.roles["value"]] if "value" in frame.roles.keys() - stated and not frame.is_list else []
    for column in [*frame.free, *values, *[names] * are_names_in_doubt]:
        if may_count_customers(frame, column):
            label = frame.label(column)
            remedies = [
                f"{column_flag('weight', label)} if it is",
                f"{column_flag('ignore', label)} to count each buyer once",
            ]
            if column == names:
                remedies.append(f"{column_flag('buyer', label)} if it names the buyers")
            elif not frame.is_list:
                remedies.append(f"{column_flag('keep', label)} if it is an item")
            line = "row" if frame.items_are_rows else "column"
            raise question(label, f"the {line} {quoted(label.text)} may be a number of customers", *remedies)
