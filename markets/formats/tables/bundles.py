"""Bundles as people write them: a+b, "a, b", a Python, JSON or R list, letters, or a row of bits."""

import ast
import re
from collections.abc import Sequence
from dataclasses import replace

from markets.formats.questions import remedy
from markets.formats.source import Source
from markets.formats.tables.frame import Frame, column_flag, question
from markets.formats.tables.grid import Cell
from runtime.errors import quoted, require_choice

_NOTATIONS = ("names", "split", "letters", "bits")
_SEPARATORS = re.compile(r"[+,;|]")
_SPLITS = re.compile(r"[+,;|\s]")
# In a header, R turns a separator into a point.
_WEAK_SEPARATORS = re.compile(r"\s+and\s+|\s*[&._/:+,;|-]\s*|\s+")
_VALUE_OF = re.compile(r"[vV](?:\((.+)\)|_(.+))")
_EVERYTHING = ("both", "together", "bundle", "pair", "package", "all items")
_STRING = r"""'(?:[^'\\]|\\.)*+'|"(?:[^"\\]|\\.)*+\""""
_NUMPY_SCALAR = re.compile(rf"np\.\w+\(({_STRING}|\d+)\)")
_CALL = re.compile(r"(?:frozenset|set|list|tuple|array)\(([\[({].*[\])}]|)\)|c(\(.*\))", re.DOTALL)
_INSIDE = re.compile(rf"(?:{_STRING}|[^\[\](){{}}])*+")
_STRINGS = re.compile(rf"(?:\s*+(?:{_STRING}|\d++)\s*+,?)++\s*")


def _unbracketed(text: str) -> str | None:
    """Return what stands between the brackets of a list, a tuple or a set, or None if it is not one."""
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
    """Return the items of a list of quoted names or of numbers, which needs no guess. Otherwise None."""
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
    """Return the cell's text, without any brackets around it."""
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
    """Return whether some name is spelled with the one-letter names of others, as AB is."""
    if not all(cell.name.isalpha() and len(set(cell.name)) == len(cell.name) for cell in cells):
        return False
    names = {cell.name for cell in cells}
    return any(len(name) > 1 and set(name) <= names for name in names)


def _may_be_joined(cells: Sequence[Cell]) -> bool:
    """Return whether some name is just other names in a row."""
    names = {cell.name for cell in cells}
    return any(_joined(name, names) for name in names)


def _joined(name: str, names: set[str]) -> list[str] | None:
    """Return the parts of a name that is just other names in a row, as a/b is. Otherwise None."""
    parts = _WEAK_SEPARATORS.split(name)
    is_number = bool(re.fullmatch(r"\d+\.\d+", name))
    return parts if len(set(parts)) == len(parts) > 1 and set(parts) <= names and not is_number else None


def _stated(cells: Sequence[Cell], notation: str) -> list[list[str]]:
    """Split each cell in the notation that the user has named."""
    if notation == "split":
        return [_checked(cell, _WEAK_SEPARATORS.split(_listed(cell))) for cell in cells]
    if notation == "letters":
        return [_checked(cell, re.findall(r"[^\s+,;|]", _listed(cell))) for cell in cells]
    width = len(_bits(cells[0])) if cells else 0
    for cell in cells:
        if not 0 < len(_bits(cell)) == width:
            raise cell.error(f"{quoted(cell.name)} is not a 0 or a 1 for each item")
    return [[f"g{at}" for at, bit in enumerate(_bits(cell), 1) if bit == "1"] for cell in cells]


def _notation(source: Source) -> str | None:
    if source.options.bundles is not None:
        require_choice("way of writing bundles", source.options.bundles, _NOTATIONS)
    return source.options.bundles


def _refuse_other_notations(cells: Sequence[Cell], unsplit: Sequence[Cell], are_bundles: bool) -> None:
    """Raise a question if the cells may be names, but may also be bundles in another notation."""
    for notation, meaning, fits in (
        ("bits", "a 0 or a 1 for each item", are_bundles and _may_be_bits(cells)),
        ("letters", "one letter for each item", are_bundles and _may_be_letters(cells)),
        ("split", "other names joined into a bundle", _may_be_joined(unsplit)),
    ):
        if fits:
            cell = max(cells, key=lambda cell: len(cell.name))
            cause = f"{quoted(cell.name)} may be a name, or {meaning}"
            raise question(cell, cause, remedy("bundles", "names"), remedy("bundles", notation))


def in_rows(frame: Frame, role: str) -> list[list[str]]:
    """Return each row's items. A column of the role "item" is split only where it holds lists."""
    cells, notation = [frame.cell(row, role) for row in frame.body], _notation(frame.source)
    if notation not in (None, "names"):
        return _stated(cells, str(notation))
    # A table with a type column was written for this program, so its names are not second-guessed.
    if notation is None and "type" not in frame.roles:
        distinct = list({cell.text: cell for cell in reversed(cells)}.values())
        unsplit = [cell for cell in distinct if role == "item" or not _SPLITS.search(cell.name)]
        _refuse_other_notations(distinct, unsplit, are_bundles=role == "items")
    if role == "item":
        return [_checked(cell, literal(cell) or [cell.name]) for cell in cells]
    if any(_SEPARATORS.search(cell.name) or literal(cell) for cell in cells):
        return [_checked(cell, _parts(cell)) for cell in cells]
    if spaced := next((cell for cell in cells if len(_listed(cell).split()) > 1), None):
        frame.source.warn(
            f"{spaced.place}: {quoted(spaced.name)} is read as several items; if it is one, call the "
            f"column 'item' or say {column_flag('item', frame.label(spaced.column))}"
        )
    return [_checked(cell, re.sub(r"\s(and|&)\s", " ", _listed(cell)).split()) for cell in cells]


def in_labels(cells: Sequence[Cell], source: Source) -> list[list[str]]:
    """Return each label's items. A label that is just other labels in a row is their bundle."""
    if all(matches := [_VALUE_OF.fullmatch(cell.name) for cell in cells]):
        cells = [
            replace(cell, text=match[1] or match[2])
            for cell, match in zip(cells, matches, strict=True)
            if match
        ]
    notation = _notation(source) or ("letters" if _may_be_letters(cells) else "names")
    if notation != "names":
        return _stated(cells, notation)
    names = {cell.name for cell in cells}
    listed = [_joined(cell.name, names) or _parts(cell) for cell in cells]
    if len(cells) > 2 and cells[-1].name.lower() in _EVERYTHING:
        listed[-1] = list(dict.fromkeys(item for bundle in listed[:-1] for item in bundle))
    return listed


def checked_labels(cells: Sequence[Cell], source: Source) -> list[list[str]]:
    """Return each label's items, and refuse a label with an empty or repeated one."""
    return list(map(_checked, cells, in_labels(cells, source)))
