"""Text in pictures. A user's text is never read as mathtext or TeX, whatever her Matplotlib settings."""

from fractions import Fraction
from functools import cache, lru_cache
from typing import Any

from matplotlib import font_manager
from matplotlib.textpath import text_to_path

from preselect.reports.document import amount, rounded, visible

# In points. At a picture's own size, nothing is smaller than a paper's footnotes.
SIZE = 9.0
SMALL = 8.0
INK, GREY, FAINT = "#1b1f24", "#59626d", "#d0d5db"
BLUE, RED = "#1f4e8c", "#c8321e"

# It comes with Matplotlib, so a picture is the same on every machine.
_FONT = "DejaVu Sans"
_MAX_NAME = 24
_MAX_EXACT_AMOUNT = 9


def _has_glyph(font_file: str, character: str) -> bool:
    try:
        return bool(font_manager.get_font(font_file).get_char_index(ord(character)))
    except (OSError, RuntimeError):
        return False


@cache
def _font_with(character: str) -> str | None:
    """The name of an installed font that has the character: ours, if possible."""
    if character.isascii() or _has_glyph(font_manager.findfont(_FONT), character):
        return _FONT
    for font in sorted(font_manager.fontManager.ttflist, key=lambda font: font.name):
        # These two have placeholders or symbols where a letter should be.
        usable = font.style == "normal" and not font.name.startswith(("Last Resort", "cm"))
        if usable and font.weight == 400 and _has_glyph(font.fname, character):
            return font.name
    return None


def printable(text: str) -> str:
    """The text, with a character that no installed font has spelled out, so that names stay distinct."""
    return "".join(c if _font_with(c) else c.encode("unicode_escape").decode() for c in visible(text))


def _families(text: str) -> list[str]:
    fallbacks = {font for character in text if (font := _font_with(character))} - {_FONT}
    return [_FONT, *sorted(fallbacks), "sans-serif"]


def literal(text: str, size: float = SIZE) -> dict[str, Any]:
    """The options with which Matplotlib prints this `printable` text as it stands."""
    return {"fontfamily": _families(text), "fontsize": size, "parse_math": False, "usetex": False}


@lru_cache(maxsize=4096)
def text_width(text: str, size: float = SIZE, bold: bool = False) -> float:
    """The room that the text takes, in points."""
    text = printable(text)
    if not text.strip():
        return 0.0
    font = font_manager.FontProperties(family=_families(text), size=size, weight="bold" if bold else "normal")
    return float(text_to_path.get_text_width_height_descent(text, font, ismath=False)[0])


def wrapped(text: str, width: float, size: float = SIZE, bold: bool = False) -> list[str]:
    """The text in lines of at most this width, broken between words."""
    lines: list[str] = []
    for word in text.split():
        if lines and text_width(f"{lines[-1]} {word}", size, bold) <= width:
            lines[-1] += f" {word}"
        else:
            lines.append(shortened(word, 60))
    return lines


def shortened(name: str, length: int = _MAX_NAME) -> str:
    """A long name without its middle, since names often differ only at their ends."""
    if len(name) <= length:
        return name
    tail = (length - 1) // 3
    return f"{name[: length - 1 - tail]}…{name[-tail:]}"


def brief(value: Fraction | None, length: int = _MAX_EXACT_AMOUNT) -> str:
    """The exact amount if it is no longer than this, and otherwise a decimal after ≈. None is infinite."""
    exact = amount(value)
    if value is None or len(exact) <= length:
        return exact
    short = rounded(value, max(3, length - 3))
    return short if Fraction(short) == value else f"≈{short}"
