"""A graph file as lines of fields, before they mean anything, and what a reader gives back."""

import csv
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property
from unicodedata import normalize

from markets.formats.questions import Question, Remedy
from markets.formats.source import Source
from markets.formats.tables.grid import TableGrid, row_number
from markets.formats.tables.workbook import workbook_grid
from markets.size_limits import require_count
from reductions.graph import Graph
from runtime.errors import InputError, located

_NUMBER = re.compile(r"[+-]?(?:[0-9]++[.,]?[0-9]*+|\.[0-9]++)(?:[eE][+-]?[0-9]{1,3})?")
_WHOLE_FLOAT = re.compile(r"[0-9]{1,18}(?:\.[0-9]{0,20})?(?:[eE]\+[0-9]{1,2})?")
# networkx writes an edge's attributes after it, as a dictionary.
_ATTRIBUTES = re.compile(r"""[\s,;]"?(\{\}|\{["'].*\})"?$""")
_TUPLE = r"\([^()]*+\)"
_TUPLES = re.compile(rf"({_TUPLE}[\s,;]*+)++[^()]*+")
_PAIR = re.compile(r"[(\[]([^()\[\]]*+)[)\]],?|(\w|\d++)-(\w|\d++)")
_ARROW = re.compile(r"\s(?:--?|->|–)\s|(?<=\w)(?:--|->)(?=\w)")
_HEAD = re.compile(r"([^\s:]++:)(\s.*|)")


@dataclass(frozen=True)
class GraphReading:
    """A graph as a file gives it, with a warning for each thing that was dropped or guessed."""

    graph: Graph
    warnings: Sequence[str] = ()
    # How the file was understood, where the name of its layout does not say enough.
    remark: str = ""


@dataclass(frozen=True, slots=True)
class Line:
    """One line of a graph file, split into fields. `attributes` is the `{…}` that networkx puts after an
    edge.
    """

    number: int
    fields: list[str]
    delimiter: str = " "
    attributes: str = ""

    @property
    def names(self) -> list[str]:
        """The fields that are not empty."""
        return self.fields if all(self.fields) else [field for field in self.fields if field]

    def error(self, cause: str) -> InputError:
        """Return an error at this line."""
        return InputError(f"line {self.number}: {cause}")

    def question(self, cause: str, *remedies: Remedy) -> Question:
        """Return an error at this line that one of the remedies may settle."""
        return Question(f"line {self.number}: {cause}", remedies)


class GraphText:
    """A graph file, as its whole text and as lines of fields. A table's cells may stand in for the text."""

    def __init__(self, source: Source, lines: list[Line] | None = None) -> None:
        self.source = source
        self._lines = lines_of(workbook_grid(source)) if source.is_workbook else lines

    @property
    def text(self) -> str:
        """The text of the file. It is empty if the lines come from cells."""
        return self.source.text if self._lines is None else ""

    @cached_property
    def lines(self) -> list[Line]:
        """The lines that are neither blank nor a comment."""
        if self._lines is not None:
            return self._lines
        stripped = (
            (number, line.rstrip().lstrip(" ")) for number, line in enumerate(self.text.split("\n"), 1)
        )
        kept = [
            (at, line)
            for at, line in stripped
            if line and not line.lstrip().startswith(("#", "%", "sep=", "```"))
        ]
        require_count(len(kept), "lines")
        if all(_PAIR.fullmatch(line) for _, line in kept):
            kept = [(at, _unwrapped(line)) for at, line in kept]
        return [split for at, line in kept if (split := _split(at, line)).names]


def lines_of(grid: TableGrid) -> list[Line]:
    """Turn the rows of a table into lines."""
    return [
        Line(row_number(row), [row[at].name if at in row else "" for at in range(1, max(row) + 1)], ",")
        for row in grid.rows
    ]


def _unwrapped(line: str) -> str:
    """Turn an edge that is written "(1, 2)" or "1-2" into two plain fields."""
    return _PAIR.sub(r"\1\2 \3", line).replace("'", '"')


def _split(number: int, line: str) -> Line:
    """Split a line at its delimiter. It may also be tuples, "vertex: neighbours", or "u -- v"."""
    line, attributes = line.partition(" # ")[0].rstrip(), ""
    if line.endswith(("}", '}"')) and (match := _ATTRIBUTES.search(line)):
        line, attributes = line[: match.start()], match[1]
    delimiter = next((mark for mark in "\t;," if mark in line.lstrip("\t")), " ")
    if line.startswith("(") and _TUPLES.fullmatch(line):
        fields, delimiter = re.findall(rf"{_TUPLE}|[^\s,;]+", line), " "
    elif ":" in line and (match := _HEAD.fullmatch(line)):
        fields = [match[1], *re.findall(r"[^\s,;\[\]]+", match[2])]
    elif "-" in line and '"' not in line and delimiter == " " and _ARROW.search(line):
        fields = _ARROW.split(line, maxsplit=1)
    elif '"' not in line:
        fields = line.split() if delimiter == " " and line.isascii() else line.split(delimiter)
    else:
        with located(f"line {number}"):
            fields = _quoted_fields(line, delimiter)
    return Line(number, [normalize("NFC", field.strip()) for field in fields], delimiter, attributes)


def _quoted_fields(line: str, delimiter: str) -> list[str]:
    try:
        return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
    except csv.Error as error:
        raise InputError(str(error)) from None


def is_number(word: str) -> bool:
    """Return whether the word is a number, whole or not."""
    return bool(_NUMBER.fullmatch(word))


def whole_number(word: str) -> int | None:
    """Read a whole number, also from 1.0 and 1e+05 as pandas, numpy and R write it. Otherwise None."""
    if word.isdigit() and word.isascii() and len(word) < 19:
        return int(word)
    return (
        int(Decimal(word)) if _WHOLE_FLOAT.fullmatch(word) and Decimal(word) == int(Decimal(word)) else None
    )


def spellings(names: Iterable[str]) -> dict[str, str]:
    """Map each name to the vertex that it stands for.

    Where every vertex is a whole number, 1.0 is vertex 1. But 01 stays itself, as in a hypercube.
    """
    numbers = {name: whole_number(name) for name in set(names)}
    if None in numbers.values():
        return {name: name for name in numbers}
    return {name: name if name.isdigit() else str(number) for name, number in numbers.items()}
