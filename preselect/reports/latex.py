"""Tables as LaTeX source.

A report's tables use booktabs. They do not float, so they can be put into a paper as they are, or inside a
`table` environment of the author's. A table that is too long or too wide for a page is set in parts.
"""

import re
import textwrap
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from markets.market import AnyMarket
from preselect.reports.document import Document, Table, with_appendices
from preselect.reports.latex_text import escaped
from preselect.reports.values import value_table

# What fits on a page of the class article, in lines and in characters of average width.
_PAGE_LINES = 36
_LINE_WIDTH = 68
_COLUMN_GAP = 2.5
# A column of longer texts may be set as paragraphs, which are no narrower than the second width.
_MAX_UNWRAPPED, _MIN_WRAPPED = 24, 14
# A table of at most so many columns is read across, and stays in one piece.
_NEVER_CUT = 7
_SOURCE_WIDTH = 100
_NUMBER = re.compile(r"-?\d+([./]\d+)?", re.ASCII)


@dataclass(frozen=True)
class _Rules:
    """The lines of a table: above it, below its headings, below it, and after its first column."""

    top: str
    middle: str
    bottom: str
    vertical: str


_BOOKTABS = _Rules(r"\toprule", r"\midrule", r"\bottomrule", "")
_PLAIN = _Rules("", r"\hline", r"\hline", "|")


class _Tabulars:
    """One table, cut into `tabular` environments that each fit on a page."""

    def __init__(self, table: Table, rules: _Rules) -> None:
        self._table = table
        self._rules = rules
        self._numeric = set(table.numeric)
        self._longest = [max(map(len, column)) for column in zip(table.columns, *table.rows, strict=True)]
        self._wrapped = {
            column
            for column, longest in enumerate(self._longest)
            if longest > _MAX_UNWRAPPED and column not in self._numeric
        }
        # The columns that wrap share what the others leave of the line.
        taken = sum(longest for column, longest in enumerate(self._longest) if column not in self._wrapped)
        free = _LINE_WIDTH - _COLUMN_GAP * len(self._longest) - taken
        self._wrapped_width = max(_MIN_WRAPPED, int(free / (len(self._wrapped) or 1)))

    def __iter__(self) -> Iterator[str]:
        for columns in self._column_groups():
            for rows in self._row_groups():
                yield self._tabular(columns, rows)

    def _wraps(self, column: int) -> bool:
        return column in self._wrapped and self._longest[column] > self._wrapped_width

    def _width(self, column: int) -> float:
        return _COLUMN_GAP + (self._wrapped_width if self._wraps(column) else self._longest[column])

    def _column_groups(self) -> Iterator[list[int]]:
        """The columns of each part. Every part repeats the first."""
        group = [0]
        for column in range(1, len(self._longest)):
            too_wide = sum(map(self._width, [*group, column])) > _LINE_WIDTH
            if too_wide and len(group) > 1 and len(self._longest) > _NEVER_CUT:
                yield group
                group = [0]
            group.append(column)
        yield group

    def _row_groups(self) -> Iterator[list[Sequence[str]]]:
        group: list[Sequence[str]] = []
        lines, name = 0, ""
        for first, *others in self._table.rows:
            name = first or name
            cells = [first, *others]
            height = (
                1 + max((len(cells[column]) for column in self._wrapped), default=0) // self._wrapped_width
            )
            if group and lines + height > _PAGE_LINES:
                yield group
                group, lines = [], 0
            # A buyer's bids may go on from the part before, so a part always starts with her name.
            group.append([first if group else name, *others])
            lines += height
        yield group

    def _alignment(self, column: int) -> str:
        if self._wraps(column):
            return rf"p{{{self._wrapped_width / _LINE_WIDTH:.2f}\linewidth}}"
        return "r" if column in self._numeric else "l"

    def _cell(self, column: int, text: str) -> str:
        if self._wraps(column):
            # Ragged lines, without \raggedright, which would redefine the end of the row.
            return r"\rightskip=0pt plus 1fil\relax " + escaped(text)
        return f"${text}$" if column in self._numeric and _NUMBER.fullmatch(text) else escaped(text)

    def _tabular(self, columns: Sequence[int], rows: Sequence[Sequence[str]]) -> str:
        first, *others = map(self._alignment, columns)
        headings = (self._table.columns[column] for column in columns)
        lines = [
            rf"\begin{{tabular}}{{{first}{self._rules.vertical}{''.join(others)}}}",
            self._rules.top,
            " & ".join(escaped(heading[:1].upper() + heading[1:]) for heading in headings) + r" \\",
            self._rules.middle,
            *(" & ".join(self._cell(column, row[column]) for column in columns) + r" \\" for row in rows),
            self._rules.bottom,
            r"\end{tabular}",
        ]
        source = "\n".join(filter(None, lines))
        too_wide = sum(map(self._width, columns)) > _LINE_WIDTH
        return f"{{\\footnotesize\n{source}}}" if too_wide else source


def _small_print(text: str) -> str:
    lines = textwrap.wrap(escaped(text), _SOURCE_WIDTH, break_long_words=False, break_on_hyphens=False)
    return "{\\small " + "\n".join(lines) + r"\par}"


def _centred(parts: Sequence[str], text: str) -> str:
    """The parts one below another, with the text in small type under the last."""
    body = "\n\n\\medskip\n".join([*parts, _small_print(text)])
    return f"\\begin{{center}}\n{body}\n\\end{{center}}\n"


def table_source(table: Table) -> str:
    """A table with its caption and its notes."""
    table = table.for_paper() if table.for_paper else table
    return _centred(list(_Tabulars(table, _BOOKTABS)), " ".join([f"{table.caption}.", *table.notes]))


def document_source(document: Document) -> str:
    """Every table of the document that has a caption. Its title stands first, unless a caption says it."""
    tables = [
        block for block in with_appendices(document.blocks) if isinstance(block, Table) and block.caption
    ]
    parts = list(map(table_source, tables))
    if not any(table.caption == document.title for table in tables):
        parts.insert(0, f"\\noindent {escaped(document.title)}.\n")
    return "\n".join(["% This needs \\usepackage{booktabs}.", *parts])


def market_table(market: AnyMarket) -> str:
    """A market as `convert` writes it: in the style of the paper's Tables 4 and 5, and needing no package."""
    table = value_table(market)
    notes = [_small_print(" ".join(table.notes))] if table.notes else []
    return "\n\n\\smallskip\n".join([*_Tabulars(table, _PLAIN), *notes]) + "\n"
