"""Numbers as people type them in tables: currency signs, decimal commas, thousands marks."""

import re
from collections.abc import Sequence
from fractions import Fraction

from markets.formats.questions import Question, remedy
from markets.formats.tables.grid import Cell
from markets.money import money
from runtime.errors import located, quoted, require_choice

DECIMAL_MARKS = {"point": ".", "comma": ","}
CURRENCY = r"(?:US|CA?|AU?|R)?\$|[€£¥₹₩₽]|EUR|USD|GBP|CHF|JPY|kr\.?|zł"
_LEADING = re.compile(rf"(-?)({CURRENCY})\s*")
_TRAILING = re.compile(rf"({CURRENCY})$")


def _pattern(decimal: str, thousands: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}(?:[{thousands}'’\s]\d{{3}})+"
    return re.compile(rf"[+-]?(?:{grouped}|\d*+)(?:[{decimal}]\d*+)?(?:[eE][+-]?\d++)?")


_PATTERNS = {".": _pattern(".", ","), ",": _pattern(",", ".")}


def _split_currency(text: str) -> tuple[str, str]:
    if match := _LEADING.match(text):
        return match[1] + text[match.end() :], match[2]
    if match := _TRAILING.search(text):
        return text[: match.start()].rstrip(), match[1]
    return text, ""


def looks_numeric(cell: Cell) -> bool:
    """Return whether the cell is written like a number, with any marks and any currency."""
    text, _ = _split_currency(cell.text)
    return bool(re.fullmatch(r"[+-]?[.,]?\d[\d.,/'’\seE+-]*", text))


def may_hold_numbers(cell: Cell) -> bool:
    """Return whether the cell has a number in it, even as "5 euros", "10-12" or a list."""
    return bool(re.match(r"[<>~≈+-]?\s*[.,]?\d|[\[{(].*\d", _split_currency(cell.text)[0]))


def read_numbers(cells: Sequence[Cell], delimiter: str, decimal: str | None) -> dict[Cell, Fraction]:
    """Return each cell's amount. One decimal mark and one currency hold for the whole table."""
    bare: dict[Cell, str] = {}
    currency = ""
    for cell in cells:
        bare[cell], sign = _split_currency(cell.text)
        if sign and currency and sign != currency:
            raise cell.error(f"{quoted(cell.text)} is not in {currency}, as the values before it are")
        currency = currency or sign
    typed = {cell: text for cell, text in bare.items() if not cell.numeric}
    if decimal is not None:
        require_choice("decimal mark", decimal, DECIMAL_MARKS)
    mark = DECIMAL_MARKS[decimal] if decimal else _decimal_mark(typed, delimiter)
    amounts = {}
    for cell, text in bare.items():
        if not cell.numeric and _PATTERNS[mark].fullmatch(text) and text:
            text = re.sub(rf"[^\d{mark}eE+-]", "", text).replace(",", ".")
        elif not cell.numeric and any(pattern.fullmatch(text) for pattern in _PATTERNS.values()) and text:
            raise cell.error(f"{quoted(cell.text)} does not use the table's decimal mark {mark!r}")
        with located(cell.place):
            amounts[cell] = money(text or cell.text)
    return amounts


def _decimal_mark(typed: dict[Cell, str], delimiter: str) -> str:
    """Return the mark that the first unambiguous number uses, or ask if all are ambiguous."""
    ambiguous = None
    for cell, text in typed.items():
        if "." in text or "," in text:
            fitting = [mark for mark, pattern in _PATTERNS.items() if pattern.fullmatch(text)]
            if len(fitting) == 1:
                return fitting[0]
            # Where commas separate the fields, 1.234 has a decimal point.
            if fitting and ("," in text or delimiter != ","):
                ambiguous = ambiguous or cell
    if ambiguous:
        cause = f"{ambiguous.place}: {quoted(ambiguous.text)} could hold a decimal or a thousands mark"
        raise Question(cause, [remedy("decimal", name) for name in DECIMAL_MARKS])
    return "."
