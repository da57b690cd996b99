"""Knapsack files. Profit is value, weight is quantity and capacity is supply.

Pisinger: `n capacity`, then `profit weight` lines, and perhaps a 0/1 solution line.
kplib: the same, with `n` and `capacity` on a line each.
Jooken: `n`, then `id profit weight` lines, then `capacity`.
"""

from collections.abc import Iterator
from itertools import chain

from markets.formats.reading import Reading
from markets.formats.source import Source
from markets.market import MultiUnitMarket
from markets.money import money, whole
from markets.size_limits import require_count
from markets.valuations import Quantity
from runtime.errors import InputError, LimitError, located

_NumberedWords = tuple[int, list[str]]


def recognises(source: Source) -> bool:
    """Return whether the lines have the lengths of one of the layouts. The reader checks the counts."""
    lines = (words for _, words in source.lines(("#",)))
    header = next(lines, [""])
    if len(header) > 2 or not header[0].isdigit():
        return False
    rows = list(lines)
    if rows and _is_solution(rows[-1], len(rows) - (2 if len(header) == 1 else 1)):
        rows.pop()
    elif header[1:] == ["2"] and 2 * sum(row[-1] not in ("1", "2") for row in rows) > len(rows):
        # Most items would be too heavy, so this is more likely a matrix of values for two items.
        return False
    numbers = [*header[1:], *(rows[0] if rows and len(header) == 1 else ())]
    widest = 3 if len(header) == 1 and rows and len(rows[0]) == 3 else 2
    are_numbers = bool(numbers) and all(word.replace(".", "", 1).isdigit() for word in numbers)
    return are_numbers and all(len(row) <= widest and "," not in row[-1] for row in rows)


def _is_solution(words: list[str], count: int) -> bool:
    return len(words) == count and set(words) <= {"0", "1"}


def read(source: Source) -> Reading:
    """Read a knapsack in any of the three layouts, as a multi-unit market with a buyer for each object."""
    lines = source.lines(("#",))
    number, words = next(lines, (1, []))
    if len(words) == 2:
        return _market((number, words[:1]), (number, words[1:]), lines, "starts with 'n capacity'")
    if len(words) != 1:
        raise InputError(f"line {number}: expected the header 'n capacity', or n alone")
    second = next(lines, (number, []))
    if len(second[1]) == 1:
        return _market((number, words), second, lines, "starts with n and the capacity")
    *items, last = chain([second], lines)
    if len(last[1]) != 1:
        raise InputError("end of file: expected the capacity on the last line; the file looks truncated")
    has_ids = all(len(fields) == 3 for _, fields in items)
    rest = ((at, fields[1:] if has_ids else fields) for at, fields in items)
    return _market((number, words), last, rest, "ends with the capacity")


def read_capacity_first(source: Source) -> Reading:
    """Read a knapsack that starts with `capacity n`. This layout is never guessed."""
    lines = source.lines(("#",))
    number, words = next(lines, (1, []))
    if len(words) != 2:
        raise InputError(f"line {number}: expected the header 'capacity n'")
    return _market((number, words[1:]), (number, words[:1]), lines, "starts with 'capacity n'")


def _market(
    size: _NumberedWords, capacity: _NumberedWords, lines: Iterator[_NumberedWords], how: str
) -> Reading:
    with located(f"line {size[0]}"):
        count = require_count(whole(size[1][0]), "buyers")
    with located(f"line {capacity[0]}: the capacity"):
        units = whole(capacity[1][0])
    rows = list(lines)
    if len(rows) == count + 1 and _is_solution(rows[-1][1], count):
        rows.pop()
    if len(rows) > count:
        raise InputError(f"line {rows[count][0]}: the header counts {count} items, but there are more")
    if len(rows) < count:
        raise InputError(f"end of file: {len(rows)} of {count} items; the file looks truncated")
    market = MultiUnitMarket(units, {f"b{at}": _read_buyer(*row) for at, row in enumerate(rows, 1)})
    return Reading(market, f"a knapsack that {how}, profit before weight")


def _read_buyer(number: int, words: list[str]) -> Quantity:
    with located(f"line {number}"):
        if len(words) != 2:
            raise InputError("expected 'profit weight'")
        if money(words[1]).denominator != 1:
            # The counts fit, so this is a knapsack, but one that no market stands for.
            raise LimitError(
                f"the weight {words[1]} is fractional, but a quantity is a whole number of units"
            )
        return Quantity(whole(words[1]), words[0])
