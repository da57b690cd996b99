"""Columns that may be something else than they are read as. Each would give a wrong answer in silence.

A head count or a budget may be sold as an item, and the numbers of the bids may be taken for their values.
Where a label suggests that, the user is asked. Where there is only a hint, the "Read" line shows the name.
"""

from dataclasses import replace
from fractions import Fraction
from itertools import islice
from statistics import median

from markets.formats.tables import labels
from markets.formats.tables.cell_numbers import may_hold_numbers
from markets.formats.tables.frame import MADE_UP, Frame, question, with_role
from markets.formats.tables.grid import counts_up
from markets.market import Market
from markets.valuations.itemwise import Itemwise
from runtime.errors import quoted

_BUYERS_SAMPLED = 50
# A column stands out if its total is this many times larger or smaller than the median column's.
_OUTLIER_FACTOR = 3


def with_converted_items(frame: Frame) -> Frame:
    """Keep items such as "Budget room", with a warning, in a matrix that is laid out as `convert` writes it.

    Earlier releases wrote such matrices, and they must open without a question. `convert` writes a buyer's
    real budget and weight under labels of its own.
    """
    starts_like_ours = [frame.label(column).text for column in frame.columns[:2]] == ["buyer", "type"]
    if not starts_like_ours or frame.delimiter != "," or frame.is_list:
        return frame
    if not {cell.text for cell in frame.cells(frame.columns[1])} <= {"additive", "unit-demand"}:
        return frame
    for label in map(frame.label, frame.free):
        if labels.names_something_else(label.text) and label.text not in frame.kept:
            role = "budget" if labels.may_be_budget(label.text) else "weight"
            remedy = f"say {with_role(role, label).spelled()} if it holds the {role}s"
            frame.source.warn(f"{label.place}: {quoted(label.text)} is read as an item; {remedy}")
            frame = replace(frame, kept=frame.kept | {label.text})
    return frame


def may_count_customers(frame: Frame, column: int) -> bool:
    """Return whether the column's label and numbers suggest a head count, and the user has not denied it."""
    label = frame.label(column).text
    if not labels.is_headcount(label) or label in frame.kept:
        return False
    if label[-1] in "nN" and frame.label(column - 1).text == label[:-1] + chr(ord(label[-1]) - 1):
        # The items are named by the letters of the alphabet, and this one follows m.
        return False
    cells = frame.cells(column)
    may_name_rows = labels.is_counter(label) or labels.role_name(label) == "buyer"
    if may_name_rows and (counts_up(cells) or frame.is_text(column)):
        return False
    return any(map(may_hold_numbers, cells))


def ask_about_headcounts(frame: Frame) -> None:
    """Raise a question about a column that may be a head count, and has no role that accounts for it.

    The frame has one buyer or one bid in each row.
    """
    names = frame.roles.get("buyer", MADE_UP)
    suspects = frame.free
    # "Freq" is R's name for the values of a list, but a matrix has no column of values.
    if "value" in frame.roles.keys() - frame.stated_roles and not frame.is_list:
        suspects.append(frame.roles["value"])
    # In a list of bids, a name that comes again is a buyer with several bids.
    if "buyer" not in frame.stated_roles and not (frame.is_list and frame.repeats(names)):
        suspects.append(names)
    for column in suspects:
        if may_count_customers(frame, column):
            label = frame.label(column)
            remedies = [
                with_role("weight", label, "if it is"),
                with_role("ignore", label, "to count each buyer once"),
            ]
            if column == names:
                remedies.append(with_role("buyer", label, "if it names the buyers"))
            elif not frame.is_list:
                remedies.append(with_role("keep", label, "if it is an item"))
            line = "row" if frame.items_are_rows else "column"
            raise question(label, f"the {line} {quoted(label.text)} may be a number of customers", *remedies)


def ask_about_bid_numbers(frame: Frame) -> None:
    """Raise a question if a list's values look like the numbers of its bids, and it has other amounts."""
    if not frame.is_list or "value" in frame.stated_roles or len(frame.body) < 2:
        return
    column = frame.roles["value"]
    others = [other for other in frame.free if frame.cells(other) and not frame.is_text(other)]
    if not others:
        return
    # Bids are numbered through the whole table, or afresh for each buyer.
    texts = {cell.text for cell in frame.cells(column)}
    if any(texts == set(map(str, range(first, first + len(texts)))) for first in (0, 1)):
        label = frame.label(column)
        remedies = [with_role("value", frame.label(other)) for other in [*others, column]]
        raise question(label, f"{frame.called(column)} may number the bids, or hold their values", *remedies)


def doubtful_names(market: Market) -> frozenset[str]:
    """Return the items and buyers of a matrix that may be neither, and that the user should therefore see.

    A name is doubtful if it holds a word such as "budget" or "size". So is the item with the largest values,
    or the smallest, if they are out of line with the others: its label may be a word that we do not know.
    """
    doubtful = set(filter(labels.has_doubtful_word, [*market.items, *market.buyers]))
    totals = dict.fromkeys(market.items, Fraction(0))
    for valuation in islice(market.buyers.values(), _BUYERS_SAMPLED):
        if isinstance(valuation, Itemwise):
            for item, value in valuation.values.items():
                totals[item] += value
    if valued := {item: total for item, total in totals.items() if total}:
        usual = median(valued.values())
        highest, lowest = max(valued, key=valued.__getitem__), min(valued, key=valued.__getitem__)
        if valued[highest] >= _OUTLIER_FACTOR * usual:
            doubtful.add(highest)
        if _OUTLIER_FACTOR * valued[lowest] <= usual:
            doubtful.add(lowest)
    return frozenset(doubtful)
