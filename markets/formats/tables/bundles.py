"""Bundles as people write them: a+b, "a, b", a Python, JSON or R list, letters, or a row of bits."""

import ast
import re
from collections.abc import Sequence

from markets.errors import quoted, require_choice
from markets.formats.source import Source
from markets.formats.tables.frame import column_flag
from markets.formats.tables.grid import Cell

_NOTATIONS = ("names", "letters", "bits")
_SEPARATORS = re.compile(r"[+,;|]")
# In a header, R turns a separator into a point.
_WEAK_SEPARATORS = re.compile(r"\s+and\s+|\s*[&._/]\s*|\s+")
_STRING = r"""'(?:[^'\\]|\\.)*+'|"(?:[^"\\]|\\.)*+\""""
_NUMPY_SCALAR = re.compile(rf"np\.\w+\(({_STRING}|\d+)\)")
_CALL = re.compile(r"(?:frozenset|set|list|tuple|array)\(([\[({].*[\])}]|)\)|c(\(.*\))", re.DOTALL)
_INSIDE = re.compile(rf"(?:{_STRING}|[^\[\](){{}}])*+")
_STRINGS = re.compile(rf"(?:\s*+(?:{_STRING}|\d++)\s*+,?)++\s*")


def _unbracketed(text: str) -> str | None:
    """What stands between the brackets of a list, a tuple or a set."""
    if text[-1] not in ")]}∅":
        return None
    if call := _CALL.fullmatch(text := _NUMPY_SCALAR.sub(r"\1", text)):
        text = call[1] or call[2] or "()"
    if text == "∅":
        return ""
    is_enclosed = text[0] + text[-1] == "{}" or (
        text[0] + text[-1] in ("[]", "()") and _INSIDE.fullmatch(text[1:-1])
    )
    return text[1:-1].strip() if is_enclosed else None


def literal(cell: Cell) -> list[str] | None:
    """The items of a list of quoted names or of numbers, which needs no guess."""
    inside = _unbracketed(cell.name)
    if inside is None or (inside and not _STRINGS.fullmatch(inside)):
        return None
    try:
        return [word if word.isdigit() else _unquoted(word) for word in re.findall(rf"{_STRING}|\d+", inside)]
    except (SyntaxError, ValueError):
        raise cell.error(f"{quoted(cell.name)} has a name that cannot be read") from None


def _unquoted(word: str) -> str:
    if "\\" not in word:
        return word[1:-1]
    # JSON writes a character past U+FFFF as two halves.
    return str(ast.literal_eval(word.replace("\\/", "/"))).encode("utf-16", "surrogatepass").decode("utf-16")


def _listed(cell: Cell) -> str:
    inside = _unbracketed(cell.name)
    return cell.name if inside is None else inside.removesuffix(",")


def _parts(cell: Cell) -> list[str]:
    if (items := literal(cell)) is not None:
        return items
    return [item.strip() for item in _SEPARATORS.split(_listed(cell))]


def _checked(cell: Cell, items: list[str]) -> list[str]:
    if not all(items) or len(set(items)) < len(items):
        raise cell.error(f"{quoted(cell.name)} has an empty or repeated item")
    return items


def _bits(cell: Cell) -> str:
    bits = re.sub(r"[\s,;]", "", _listed(cell))
    return bits if set(bits) <= {"0", "1"} else ""


def _may_be_bits(cells: Sequence[Cell]) -> bool:
    width = len(_bits(cells[0]))
    if width < 2 or any(len(_bits(cell)) != width for cell in cells):
        return False
    # Numbers such as 10 and 11 are ordinary names, and 0+1 is no row of bits.
    return width > 2 or any(not cell.name.isdigit() or cell.name[0] == "0" for cell in cells)


def _may_be_letters(cells: Sequence[Cell]) -> bool:
    if not all(cell.name.isalpha() and len(set(cell.name)) == len(cell.name) for cell in cells):
        return False
    names = {cell.name for cell in cells}
    return any(len(name) > 1 and set(name) <= names for name in names)


def _stated(cells: Sequence[Cell], notation: str) -> list[list[str]]:
    if notation == "letters":
        return [_checked(cell, re.findall(r"[^\s+,;|]", _listed(cell))) for cell in cells]
    width = len(_bits(cells[0]))
    for cell in cells:
        if not 0 < len(_bits(cell)) == width:
            raise cell.error(f"{quoted(cell.name)} is not a 0 or a 1 for each item")
    return [[f"g{at}" for at, bit in enumerate(_bits(cell), 1) if bit == "1"] for cell in cells]


def _notation(source: Source) -> str | None:
    if source.options.bundles is not None:
        require_choice("way of writing bundles", source.options.bundles, _NOTATIONS)
    return source.options.bundles


def in_cells(cells: Sequence[Cell], label: Cell, source: Source) -> list[list[str]]:
    """Each cell's items. Spaces separate items only in a table that uses no other separator."""
    notation = _notation(source)
    if notation in ("letters", "bits"):
        return _stated(cells, notation)
    for other, fits in (("bits", _may_be_bits), ("letters", _may_be_letters)):
        if notation is None and fits(cells):
            cell = max(cells, key=lambda cell: len(cell.name))
            meaning = "a 0 or a 1" if other == "bits" else "one letter"
            raise cell.error(
                f"{quoted(cell.name)} may give names, or {meaning} for each item; "
                f"say --bundles names or --bundles {other}"
            )
    if any(_SEPARATORS.search(cell.name) or literal(cell) for cell in cells):
        return [_checked(cell, _parts(cell)) for cell in cells]
    if spaced := next((cell for cell in cells if len(_listed(cell).split()) > 1), None):
        source.warn(
            f"{spaced.place}: {quoted(spaced.name)} is read as several items; if it is one, call the "
            f"column 'item' or say {column_flag('item', label)}"
        )
    return [_checked(cell, _listed(cell).split()) for cell in cells]


def in_labels(cells: Sequence[Cell], source: Source) -> list[list[str]]:
    """Each label's items. A label that is just other labels in a row is their bundle."""
    notation = _notation(source)
    if notation in ("letters", "bits") or (notation is None and _may_be_letters(cells)):
        return _stated(cells, notation or "letters")
    names = {cell.name for cell in cells}
    weak = (_WEAK_SEPARATORS.split(cell.name) for cell in cells)
    return [
        parts if len(set(parts)) == len(parts) > 1 and set(parts) <= names else _parts(cell)
        for cell, parts in zip(cells, weak, strict=True)
    ]


def checked_labels(cells: Sequence[Cell], source: Source) -> list[list[str]]:
    return list(map(_checked, cells, in_labels(cells, source)))
