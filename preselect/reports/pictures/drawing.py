"""The two kinds of picture, and how pictures are combined. Lengths are in points, and y grows downwards."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Literal, cast

from matplotlib.axes import Axes
from matplotlib.backend_bases import RendererBase
from matplotlib.lines import Line2D
from matplotlib.patches import Circle, FancyBboxPatch
from matplotlib.text import Text
from matplotlib.transforms import Affine2D

from preselect.reports.pictures.lettering import (
    GREY,
    INK,
    SIZE,
    SMALL,
    literal,
    printable,
    text_width,
    wrapped,
)

Point = tuple[float, float]
# Puts one mark on the axes, moved right and down by the two amounts.
Painter = Callable[[Axes, float, float], object]
Alignment = Literal["left", "center", "right"]

LINE_HEIGHT = 12.0
# About the width of a paper's text.
PAGE_WIDTH = 470.0
_MARGIN = 4.0
_GAP = 24.0
# The room that a chart's ticks, labels and title need around its axes.
_CHART_LEFT, _CHART_BELOW = 48.0, 34.0


def _magnification(ax: Axes) -> float:
    """How many points on paper a point of the drawing on these axes takes."""
    (left, _), (right, _) = ax.transData.transform([(0, 0), (1, 0)])
    return float((right - left) * 72 / ax.figure.dpi)


class _ScaledText(Text):
    """Text that shrinks and grows with its drawing, so that it fits on axes of any size."""

    size_in_drawing = SIZE

    def draw(self, renderer: RendererBase) -> None:
        assert isinstance(self.axes, Axes)
        self.set_fontsize(self.size_in_drawing * _magnification(self.axes))
        super().draw(renderer)


class _ChartAxes(Axes):
    """The axes of a chart within a drawing. It is painted anew whenever the drawing's scale has changed."""

    chart: "Chart"
    around: Axes
    magnification = 1.0

    def draw(self, renderer: RendererBase) -> None:
        if not math.isclose(self.magnification, _magnification(self.around), rel_tol=0.01):
            self.magnification = _magnification(self.around)
            self.clear()
            self.chart.paint(self)
        super().draw(renderer)


def points_on(ax: Axes, points: float) -> float:
    """The size of type, or a gap, for a chart on these axes. Within a drawing, it follows its scale."""
    return points * ax.magnification if isinstance(ax, _ChartAxes) else points


@dataclass(frozen=True)
class Chart:
    """A picture with axes. `draw` fills axes of about this `width` and `height`."""

    title: str
    draw: Callable[[Axes], None]
    width: float = 250.0
    height: float = 140.0
    # Room for tick labels that are longer than numbers, and for a second line under the axis.
    extra_left: float = 0.0
    extra_below: float = 0.0
    # The legend stands between the title and the axes.
    legend_lines: int = 0

    def title_lines(self) -> list[str]:
        """The title, broken so that it is no wider than the chart."""
        return wrapped(self.title, self.width, bold=True)

    def paint(self, ax: Axes) -> None:
        """Draw the chart and its title on the axes."""
        self.draw(ax)
        title = "\n".join(map(printable, self.title_lines()))
        font = literal(title.replace("\n", ""), points_on(ax, SIZE))
        gap = points_on(ax, 6 + LINE_HEIGHT * self.legend_lines)
        ax.set_title(title, loc="left", y=1, pad=gap, fontweight="bold", color=INK, **font)


class Drawing:
    """A diagram. It collects marks and knows their extent, so that it can be placed before it is painted."""

    def __init__(self) -> None:
        self._painters: list[Painter] = []
        self.left = self.top = self.right = self.bottom = 0.0

    @property
    def width(self) -> float:
        """The width of all that is drawn."""
        return self.right - self.left

    @property
    def height(self) -> float:
        """The height of all that is drawn."""
        return self.bottom - self.top

    def _add(self, painter: Painter, *corners: Point) -> None:
        self._painters.append(painter)
        for x, y in corners:
            self.left, self.right = min(self.left, x), max(self.right, x)
            self.top, self.bottom = min(self.top, y), max(self.bottom, y)

    def text(
        self,
        x: float,
        y: float,
        content: str,
        align: Alignment = "left",
        *,
        size: float = SIZE,
        colour: str = INK,
        bold: bool = False,
        upright: bool = False,
    ) -> None:
        """Write one line with its middle at the height y. `upright` text runs upwards from the point."""
        if not content:
            return
        shown, length = printable(content), text_width(content, size, bold)

        def paint(ax: Axes, dx: float, dy: float) -> None:
            text = _ScaledText(x + dx, y + dy, shown, color=colour, **literal(shown, size))
            text.set(ha=align, va="center_baseline", rotation_mode="anchor", rotation=90 if upright else 0)
            text.set(fontweight="bold" if bold else "normal", zorder=4, clip_on=False, in_layout=False)
            text.size_in_drawing = size
            ax.add_artist(text)

        start = x - {"left": 0, "center": length / 2, "right": length}[align]
        if upright:
            self._add(paint, (x - size / 2, y - length), (x + size / 2, y))
        else:
            self._add(paint, (start, y - size * 0.65), (start + length, y + size * 0.65))

    def box(self, x: float, y: float, width: float, height: float, **style: Any) -> None:
        """Draw a box with round corners from its top left. `style` is as for a Matplotlib patch."""
        shape = f"round,pad=0,rounding_size={min(2.0, width / 2)}"
        style = {"linewidth": 0, "zorder": 2, "clip_on": False} | style

        def paint(ax: Axes, dx: float, dy: float) -> None:
            ax.add_artist(FancyBboxPatch((x + dx, y + dy), width, height, boxstyle=shape, **style))

        self._add(paint, (x, y), (x + width, y + height))

    def circle(self, x: float, y: float, radius: float, **style: Any) -> None:
        """Draw a circle about the point. `style` is as for a Matplotlib patch."""

        def paint(ax: Axes, dx: float, dy: float) -> None:
            ax.add_artist(Circle((x + dx, y + dy), radius, zorder=2, clip_on=False, **style))

        self._add(paint, (x - radius, y - radius), (x + radius, y + radius))

    def line(self, start: Point, end: Point, colour: str = GREY, thickness: float = 0.8) -> None:
        """Draw a straight line, behind boxes and circles."""

        def paint(ax: Axes, dx: float, dy: float) -> None:
            xs, ys = [start[0] + dx, end[0] + dx], [start[1] + dy, end[1] + dy]
            ax.add_artist(Line2D(xs, ys, color=colour, linewidth=thickness, zorder=1, clip_on=False))

        self._add(paint, start, end)

    def place(self, picture: "Picture", x: float, y: float) -> None:
        """Add another picture, with its top left corner at the point."""
        part = as_drawing(picture)

        def paint(ax: Axes, dx: float, dy: float) -> None:
            part._paint_marks(ax, dx + x - part.left, dy + y - part.top)

        self._add(paint, (x, y), (x + part.width, y + part.height))

    def _paint_marks(self, ax: Axes, dx: float, dy: float) -> None:
        for painter in self._painters:
            painter(ax, dx, dy)

    @property
    def paper_size(self) -> Point:
        """The width and the height with a margin, in inches."""
        return (self.width + 2 * _MARGIN) / 72, (self.height + 2 * _MARGIN) / 72

    def paint(self, ax: Axes) -> None:
        """Fill the axes with the drawing, keeping its proportions."""
        ax.set_axis_off()
        ax.set_xlim(self.left - _MARGIN, self.right + _MARGIN)
        ax.set_ylim(self.bottom + _MARGIN, self.top - _MARGIN)
        ax.set_aspect("equal")
        self._paint_marks(ax, 0, 0)


Picture = Drawing | Chart


def as_drawing(picture: Picture) -> Drawing:
    """The picture as a drawing. A chart gets axes of its own within it."""
    if isinstance(picture, Drawing):
        return picture
    chart, drawing = picture, Drawing()

    def paint(ax: Axes, dx: float, dy: float) -> None:
        # Axes are placed by their lower left corner, with y growing upwards.
        upwards = Affine2D().scale(1, -1) + ax.transData
        bounds = (dx, -dy - chart.height, chart.width, chart.height)
        inset = cast(_ChartAxes, ax.inset_axes(bounds, transform=upwards, axes_class=_ChartAxes))
        inset.chart, inset.around = chart, ax
        # The drawing has made room for its labels already.
        inset.set_in_layout(False)
        chart.paint(inset)

    above = 6 + LINE_HEIGHT * (len(chart.title_lines()) + chart.legend_lines)
    top_left = (-_CHART_LEFT - chart.extra_left, -above)
    drawing._add(paint, top_left, (chart.width + 12, chart.height + _CHART_BELOW + chart.extra_below))
    return drawing


def stacked(pictures: Sequence[Picture], gap: float = 14.0) -> Picture:
    """The pictures one below another."""
    if len(pictures) == 1:
        return pictures[0]
    whole = Drawing()
    for index, picture in enumerate(pictures):
        whole.place(picture, 0, whole.bottom + gap if index else 0)
    return whole


def side_by_side(pictures: Sequence[Picture], max_width: float = 1.6 * PAGE_WIDTH) -> Picture:
    """The pictures from left to right. One that would pass `max_width` starts a new row."""
    rows: list[Drawing] = []
    for part in map(as_drawing, pictures):
        if rows and rows[-1].right + _GAP + part.width <= max_width:
            rows[-1].place(part, rows[-1].right + _GAP, 0)
        else:
            rows.append(Drawing())
            rows[-1].place(part, 0, 0)
    return stacked(rows)


def paragraph(
    text: str, width: float, *, size: float = SMALL, colour: str = GREY, bold: bool = False
) -> Drawing:
    """Text in lines of at most this width."""
    drawing = Drawing()
    for index, line in enumerate(wrapped(text, width, size, bold)):
        drawing.text(0, (index + 0.5) * (size + 3), line, size=size, colour=colour, bold=bold)
    return drawing


def titled(
    picture: Picture, title: str, subtitle: str = "", note: str = "", min_width: float = 260.0
) -> Drawing:
    """The picture under a title and a subtitle, and above a note. Those are wrapped to its width."""
    body = as_drawing(picture)
    width = max(body.width, min_width)
    heading = [paragraph(title, width, size=SIZE + 0.5, colour=INK, bold=True)]
    if subtitle:
        heading.append(paragraph(subtitle, width))
    parts = [stacked(heading, gap=1), body]
    if note:
        parts.append(paragraph(note, width))
    return as_drawing(stacked(parts, gap=6))


def text_panel(title: str, sentences: Sequence[str]) -> Drawing:
    """Words, where there is nothing to draw."""
    width = 0.75 * PAGE_WIDTH
    return titled(stacked([paragraph(text, width, size=SIZE, colour=INK) for text in sentences], 3), title)
