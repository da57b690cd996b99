"""The diagram behind markets and outcomes: a row for each buyer or bid, and a column for each item or unit.

names | a band of marks, under the columns' headings | figures | a remark
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from enum import Enum

from preselect.reports.pictures.drawing import LINE_HEIGHT, Drawing
from preselect.reports.pictures.lettering import BLUE, FAINT, GREY, INK, RED, SMALL, shortened, text_width

# A larger sheet would be too small to read on a page, so its subject gets a summary.
MAX_ROWS = 40
MAX_COLUMNS = 32
MAX_WIDTH = 900.0

_ROW_HEIGHT = 18.0
_MIN_COLUMN_WIDTH = 18.0
# A longer heading is turned upright, unless the whole band stays narrow.
_MAX_LEVEL_HEADING, _NARROW_BAND = 30.0, 220.0
# The width of a band that has no columns, in which a mark's length is a share of the whole.
_UNDIVIDED_BAND = 130.0
_GAP = 9.0


class Style(Enum):
    """What a mark means. The value is its entry in the legend."""

    GETS = "gets"
    WANTS = "values"
    ENVIES = "would rather have"


@dataclass(frozen=True)
class Mark:
    """A box in a row. It starts at a column and spans `length` of them. `depth` shades it, from 0 to 1.

    A mark `to_scale` is a bar whose length is an amount, and so it has no margin at its ends.
    """

    style: Style
    start: float
    length: float = 1
    text: str = ""
    depth: float = 0.25
    to_scale: bool = False


@dataclass(frozen=True)
class Row:
    """One line of a sheet.

    Attributes:
        name: The buyer. A row without a name belongs to the one above.
        marks: The boxes in the band.
        figures: The texts under the sheet's `figure_headings`.
        remark: Words at the end of the row, in red if it is `alarming`.
        joined: Whether a line joins the marks, to say that they are one bundle.
        dimmed: Whether the name is grey, for a buyer who is left out.
    """

    name: str
    marks: Sequence[Mark] = ()
    figures: Sequence[str] = ()
    remark: str = ""
    alarming: bool = False
    joined: bool = False
    dimmed: bool = False


@dataclass(frozen=True)
class Sheet:
    """The content of a sheet.

    Attributes:
        corner: The heading of the names.
        columns: The headings of the band. Without any, the band is one column, headed `band_heading`.
        rows: The rows.
        figure_headings: The headings of the figures at the right.
        footers: Lines below the band, such as prices: each a label, and a text for each column.
    """

    corner: str
    columns: Sequence[str]
    rows: Sequence[Row]
    figure_headings: Sequence[str] = ()
    footers: Sequence[tuple[str, Sequence[str]]] = ()
    band_heading: str = ""

    @property
    def styles(self) -> set[Style]:
        """The kinds of mark that occur."""
        return {mark.style for row in self.rows for mark in row.marks}


def _widest(texts: Iterable[str]) -> float:
    return max((text_width(text, SMALL) for text in texts), default=0.0)


class _Layout:
    """Draws one sheet. The band starts at x = 0, and the first row at y = 0."""

    def __init__(self, sheet: Sheet) -> None:
        self.sheet = sheet
        self.drawing = Drawing()
        self.headings = [shortened(heading) for heading in sheet.columns]
        cells = [mark.text for row in sheet.rows for mark in row.marks]
        cells += [text for _, texts in sheet.footers for text in texts]
        self.column_width = max(_MIN_COLUMN_WIDTH, _widest(cells) + 9) if sheet.columns else _UNDIVIDED_BAND
        level = _widest(self.headings) + 6
        self.upright = level > max(
            _MAX_LEVEL_HEADING, self.column_width, _NARROW_BAND / (len(self.headings) or 1)
        )
        if not self.upright:
            self.column_width = max(self.column_width, level)
        self.band_width = self.column_width * (len(sheet.columns) or 1)
        # Figures are aligned right, at these positions.
        self.figure_ends = []
        self.figures_end = self.band_width
        for index, heading in enumerate(sheet.figure_headings):
            texts = (row.figures[index] for row in sheet.rows if index < len(row.figures))
            self.figures_end += _GAP + _widest([heading, *texts])
            self.figure_ends.append(self.figures_end)

    def draw(self) -> Drawing:
        self._headings()
        for index, row in enumerate(self.sheet.rows):
            self._row(row, index * _ROW_HEIGHT)
        bottom = len(self.sheet.rows) * _ROW_HEIGHT
        for index, (label, texts) in enumerate(self.sheet.footers):
            y = bottom + 3 + (index + 0.5) * LINE_HEIGHT
            self.drawing.text(-_GAP, y, label, "right", size=SMALL, colour=GREY)
            for column, text in enumerate(texts):
                self.drawing.text((column + 0.5) * self.column_width, y, text, "center", size=SMALL)
        self._rules(bottom)
        return self.drawing

    def _headings(self) -> None:
        y = -LINE_HEIGHT / 2 - 2
        self.drawing.text(-_GAP, y, self.sheet.corner, "right", size=SMALL, colour=GREY)
        self.drawing.text(self.band_width / 2, y, self.sheet.band_heading, "center", size=SMALL, colour=GREY)
        for column, heading in enumerate(self.headings):
            x = (column + 0.5) * self.column_width
            if self.upright:
                self.drawing.text(x, -4, heading, size=SMALL, upright=True)
            else:
                self.drawing.text(x, y, heading, "center", size=SMALL)
        for x, heading in zip(self.figure_ends, self.sheet.figure_headings, strict=True):
            self.drawing.text(x, y, heading, "right", size=SMALL, colour=GREY)

    def _rules(self, bottom: float) -> None:
        left, right = self.drawing.left, max(self.drawing.right, self.band_width)
        for index, row in enumerate(self.sheet.rows):
            if index and row.name:
                self.drawing.line((left, index * _ROW_HEIGHT), (right, index * _ROW_HEIGHT), FAINT, 0.4)
        for column in range((len(self.headings) or 1) + 1):
            x = column * self.column_width
            self.drawing.line((x, 0), (x, bottom), FAINT, 0.4)
        for y in (0, bottom):
            self.drawing.line((left, y), (right, y), INK, 0.6)

    def _row(self, row: Row, top: float) -> None:
        y = top + _ROW_HEIGHT / 2
        name = shortened(row.name)
        self.drawing.text(-_GAP, y, name, "right", colour=GREY if row.dimmed else INK)
        if row.joined and row.marks:
            middles = [(mark.start + 0.5) * self.column_width for mark in row.marks]
            self.drawing.line((min(middles), y), (max(middles), y), GREY, 1.0)
        for mark in row.marks:
            draw_mark(self.drawing, mark, self.column_width, top)
        for x, text in zip(self.figure_ends, row.figures, strict=False):
            self.drawing.text(x, y, text, "right", size=SMALL)
        colour = RED if row.alarming else GREY
        self.drawing.text(self.figures_end + _GAP, y, row.remark, size=SMALL, colour=colour)


def draw_mark(drawing: Drawing, mark: Mark, column_width: float, top: float) -> None:
    """Draw a mark in the row that starts at the height `top`. An envied box surrounds any other."""
    padding = 1.3 if mark.style is Style.ENVIES else 3.0
    left, width = mark.start * column_width + padding, mark.length * column_width - 2 * padding
    if mark.to_scale:
        # A tiny share of a large supply stays visible.
        left, width = mark.start * column_width, max(mark.length * column_width, 1.0)
    place = (left, top + padding, width, _ROW_HEIGHT - 2 * padding)
    if mark.style is Style.ENVIES:
        drawing.box(
            *place, facecolor="none", edgecolor=RED, linewidth=1.1, linestyle=(0, (2.5, 1.2)), zorder=3
        )
    elif mark.style is Style.GETS:
        drawing.box(*place, facecolor=BLUE)
    else:
        lightness = 0.93 - 0.3 * mark.depth
        drawing.box(*place, facecolor=(lightness - 0.03, lightness, lightness + 0.04))
    colour = "white" if mark.style is Style.GETS else INK
    middle = (mark.start + mark.length / 2) * column_width
    drawing.text(middle, top + _ROW_HEIGHT / 2, mark.text, "center", size=SMALL, colour=colour)


def draw_sheet(sheet: Sheet) -> Drawing | None:
    """The sheet, or None if it is too large to read."""
    if len(sheet.rows) > MAX_ROWS or len(sheet.columns) > MAX_COLUMNS:
        return None
    drawing = _Layout(sheet).draw()
    return drawing if drawing.width <= MAX_WIDTH else None


def legend(styles: set[Style]) -> Drawing:
    """A line that says what each of these kinds of mark means."""
    whole = Drawing()
    for style in Style:
        if style in styles:
            entry = Drawing()
            draw_mark(entry, Mark(style, 0), _MIN_COLUMN_WIDTH, 0)
            entry.text(_MIN_COLUMN_WIDTH + 2, _ROW_HEIGHT / 2, style.value, size=SMALL, colour=GREY)
            whole.place(entry, whole.right + _GAP if whole.right else 0, 0)
    return whole
