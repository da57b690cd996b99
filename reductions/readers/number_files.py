"""Reading the numbers of subset sum and partition from text.

A count, a row number or half of a decimal that is taken for one of the numbers changes the answer. So a
file that could hold one is refused, unless the word `numbers` or brackets say where the numbers are.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass

from markets.formats.source import Source
from markets.money import whole
from markets.size_limits import require_count
from runtime.errors import InputError, located, quoted

_LABEL = re.compile(r"""["']?(numbers|target)\b["']?[\s,;:=]*""", re.IGNORECASE)
_SEPARATORS = re.compile(r"[\s,;]+")
_BRACKETS = re.compile(r"[\[\]{}()]")
_CELL_ERROR = re.compile(r"N/A|NAME\?|(DIV/0|NULL|NUM|REF|VALUE)!")
_THOUSANDS = re.compile(r"\d(,\d{3}|\.000|\s0\d\d)(?!\d)")


@dataclass(frozen=True)
class _Line:
    number: int
    label: str | None
    values: list[int]
    brackets: str


def positive(number: object) -> int:
    """Read a whole number of at least 1."""
    if not (value := whole(number)):
        raise InputError("every number must be at least 1")
    return value


def is_json_object(source: Source) -> bool:
    """Return whether the text is meant as a JSON object, even behind a comment."""
    return bool(re.search(r'^\s*\{\s*"[^"\d]', source.text[:4096], re.MULTILINE))


def uncommented_lines(source: Source) -> Iterator[tuple[int, str]]:
    """Yield each line's number, and its text up to a `#`. A spreadsheet's #N/A is refused."""
    for number, words in source.lines():
        text = " ".join(words)
        comment = re.search("(^| )#", text)
        if comment and (error := _CELL_ERROR.match(text, comment.end())):
            raise InputError(f"line {number}: #{error[0]} is a spreadsheet's error, where a value should be")
        if text := text[: comment.start()] if comment else text:
            yield number, text


def numbers_and_targets(source: Source, has_target: bool) -> tuple[list[int], list[int]]:
    """Return the numbers of a text file, and apart from them those on its `target` lines."""
    lines, targets, count, is_json_list = [], [], 0, "[" in source.text
    for number, text in uncommented_lines(source):
        with located(f"line {number}"):
            line = _parsed(number, text, is_json_list)
            count = require_count(count + len(line.values), "numbers")
            if line.label == "target":
                if not has_target:
                    raise InputError("this problem has no target; give just the numbers")
                if len(line.values) != 1 or line.brackets:
                    raise InputError("expected 'target S', with one number")
                targets += line.values
            elif line.label or line.values or line.brackets:
                lines.append(line)
    if not lines:
        raise InputError("end of file: there are no numbers")
    _require_one_list(lines)
    if not (lines[0].label or lines[0].brackets):
        _require_no_counts(lines)
    return [value for line in lines for value in line.values], targets


def _parsed(number: int, text: str, is_json_list: bool) -> _Line:
    label = _LABEL.match(text)
    text = text[label.end() :] if label else text
    brackets, bare = "".join(_BRACKETS.findall(text)), _BRACKETS.sub(" ", text).strip(" ,;")
    if not is_json_list:
        if found := _THOUSANDS.search(bare):
            raise InputError(f"{quoted(found[0])} could hold a thousands mark; write plain digits and spaces")
        separators = _SEPARATORS.findall(bare)
        if "," in separators and any("," not in separator for separator in separators):
            raise InputError("a comma here could be a decimal mark; separate all the numbers alike")
    if re.search(r"\S\s*[\[{(]|[\]})][\s,;]*[^\s,;]", text):
        raise InputError("expected one list of numbers, with nothing beside its brackets")
    values = [positive(word.strip("\"'")) for word in _SEPARATORS.split(bare) if word]
    return _Line(number, label[1].lower() if label else None, values, brackets)


def _require_one_list(lines: list[_Line]) -> None:
    """Brackets must enclose all the numbers, and only the first line of them may have a label."""
    brackets = "".join(line.brackets for line in lines)
    filled = [line for line in lines if line.values or line.brackets]
    if brackets and not (brackets in ("[]", "{}", "()") and filled[0].brackets and filled[-1].brackets):
        stray = next((line for line in (filled[0], filled[-1]) if not line.brackets), filled[-1])
        raise InputError(f"line {stray.number}: expected one pair of brackets, around all the numbers")
    if labelled := [line for line in lines if line.label and not lines[0].label]:
        raise InputError(
            f"line {lines[0].number}: this stands before 'numbers', on line {labelled[0].number}"
        )


def _require_no_counts(lines: list[_Line]) -> None:
    """Refuse a file whose first line could be a count, or whose first column could number the rows."""
    first, *rest = (line.values for line in lines)
    remedy = "If so, delete it; if not, start the line with the word 'numbers'"
    counts_the_rest = first[0] == sum(map(len, rest))
    if rest and (
        (len(first) == 1 and (counts_the_rest or len(rest[0]) > 1))
        or (len(first) == 2 and counts_the_rest and len(rest[0]) > 2)
    ):
        raise InputError(
            f"line {lines[0].number}: {first[0]} could be a count of the numbers below. {remedy}"
        )
    if rest and all(len(line.values) == 2 and line.values[0] == row for row, line in enumerate(lines, 1)):
        raise InputError(f"line {lines[0].number}: the first column could number the rows. {remedy}")
