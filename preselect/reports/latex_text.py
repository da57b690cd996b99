"""Plain text as LaTeX source that pdflatex compiles, whatever characters it holds."""

import re
import unicodedata

from preselect.reports.document import visible

# LaTeX's commands for these letters are their Unicode names, but for one spelling.
_GREEK = {
    letter: name.capitalize() if letter.isupper() else name
    for letter in "αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΥΦΨΩ"
    for name in [unicodedata.name(letter).split()[-1].lower().replace("lamda", "lambda")]
} | {"ε": "varepsilon"}
_MATH_SYMBOLS = {"∞": "infty", "×": "times", "≈": "approx", "≤": "leq", "≥": "geq", "¬": "neg", "→": "to"}
_ESCAPES = {
    **{character: "\\" + character for character in "&%$#_{}"},
    **{character: f"$\\{name}$" for character, name in (_GREEK | _MATH_SYMBOLS).items()},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "`": r"\textasciigrave{}",
    "−": "$-$",
    "′": "$'$",
    # After a line break, LaTeX would take these for its arguments.
    "[": "{[}",
    "]": "{]}",
    "*": "{*}",
    # The default font has no straight double quote, and babel may make the character a command.
    '"': r"{\fontencoding{T1}\selectfont\textquotedbl}",
}
# LaTeX reads these from UTF-8 in its default font encoding, and those of the second line in T1 only.
_KNOWN = "ßæÆœŒøØłŁıĳĲ–—‘’“”…€£¥°±§©®™µ·¿¡½¼¾¹²³ºªșȘțȚ"
_KNOWN_IN_T1 = "ąĄęĘįĮųŲðÐþÞđĐŋŊ«»„‚"
# The combining accents that it can put on any letter.
_ACCENTS = {
    "\u0300": "`",
    "\u0301": "'",
    "\u0302": "^",
    "\u0303": "~",
    "\u0304": "=",
    "\u0306": "u",
    "\u0307": ".",
    "\u0308": '"',
    "\u030a": "r",
    "\u030b": "H",
    "\u030c": "v",
    "\u0323": "d",
    "\u0327": "c",
}
# Text accents do not stack, so a second one, as in Vietnamese, is set as a mathematical accent.
_SECOND_ACCENTS = {
    "\u0300": "grave",
    "\u0301": "acute",
    "\u0302": "hat",
    "\u0303": "tilde",
    "\u0306": "breve",
}
_END_OF_LATIN_EXTENDED_A = "\u017f"


def _character(character: str) -> str:
    if character in _ESCAPES:
        return _ESCAPES[character]
    if character.isascii() or character in _KNOWN:
        return character
    if character in _KNOWN_IN_T1:
        return rf"{{\fontencoding{{T1}}\selectfont {character}}}"
    letter, *accents = list(unicodedata.normalize("NFD", character))
    if letter.isascii() and letter.isalpha() and accents and all(accent in _ACCENTS for accent in accents):
        if character <= _END_OF_LATIN_EXTENDED_A:
            return character
        accented = rf"\{_ACCENTS[accents[0]]}{{{letter}}}"
        if len(accents) == 1:
            return accented
        if len(accents) == 2 and accents[1] in _SECOND_ACCENTS:
            return rf"$\{_SECOND_ACCENTS[accents[1]]}{{\mbox{{{accented}}}}}$"
    # XeLaTeX and LuaLaTeX take any character. pdflatex would stop, so it prints the code point.
    return rf"\ifdefined\Umathcode {character}\else{{[U+{ord(character):04X}]}}\fi{{}}"


def escaped(text: str) -> str:
    """LaTeX source that prints the text itself."""
    source = "".join(map(_character, unicodedata.normalize("NFC", visible(text))))
    # Two hyphens, commas or apostrophes in a row would be joined into another character.
    return re.sub(r"([-,'])(?=\1)", r"\1{}", source)
