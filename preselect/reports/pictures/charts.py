"""Line and bar charts. Series differ in their dashes and markers, so that they stay apart in grey."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import cycle
from typing import Any, Literal

from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from preselect.reports.pictures.drawing import Chart, points_on
from preselect.reports.pictures.lettering import (
    BLUE,
    FAINT,
    GREY,
    INK,
    RED,
    SMALL,
    brief,
    literal,
    printable,
    shortened,
    text_width,
)

Amount = Fraction | float
AxisKind = Literal["from zero", "tight", "logarithmic"]
# The first is pale and broad, so that another is seen where it runs on top.
_LINE_STYLES: Sequence[dict[str, Any]] = (
    {"color": "#6f97c9", "linestyle": "-", "linewidth": 2.2},
    {"color": RED, "linestyle": "--"},
    {"color": GREY, "linestyle": ":"},
    {"color": INK, "linestyle": "-."},
    {"color": "#d98e04", "linestyle": "-"},
    {"color": "#2e8b57", "linestyle": (0, (6, 2))},
)
# The first is a ring, so that a dot of the second at the same place is seen within it.
_DOT_STYLES: Sequence[dict[str, Any]] = (
    {"color": BLUE, "marker": "o", "markerfacecolor": "none", "markersize": 7, "linestyle": "none"},
    {"color": RED, "marker": "o", "markersize": 3, "linestyle": "none"},
)
_MAX_STEPS = 1_000


@dataclass(frozen=True)
class Series:
    """Points under a name. They are joined by lines or by steps that hold each value, or left as dots."""

    name: str
    points: Sequence[tuple[Amount, Amount]]
    shape: Literal["line", "steps", "dots"] = "line"


@dataclass(frozen=True)
class Bar:
    """A bar with its `label`, its `length`, the `text` at its end, and a `limit` to mark, if any."""

    label: str
    length: Fraction
    text: str
    limit: Fraction | None = None


class Scale:
    """Turns amounts into floats. Amounts beyond the range of floats are drawn in units of a power of ten."""

    def __init__(self, amounts: Iterable[Amount | None]) -> None:
        largest = abs(Fraction(max((amount for amount in amounts if amount), default=1)))
        exponent = round(math.log10(largest.numerator) - math.log10(largest.denominator))
        self._exponent = exponent if abs(exponent) > 100 else 0

    def __call__(self, amount: Amount) -> float:
        """The amount's coordinate."""
        return float(Fraction(amount) / Fraction(10) ** self._exponent if self._exponent else amount)

    def label(self, text: str) -> str:
        """The label of an axis, with the power of ten if there is one."""
        return f"{text}, in units of 1e{self._exponent}" if self._exponent else text


def dress(ax: Axes, x_label: str, y_label: str, grid: Literal["x", "y"] = "y") -> None:
    """Label the axes, and give them the look that all charts share."""
    size, gap = points_on(ax, SMALL), points_on(ax, 3.5)
    ax.set_xlabel(x_label, color=INK, labelpad=gap, **literal("", size))
    ax.set_ylabel(y_label, color=INK, labelpad=gap, **literal("", size))
    ax.tick_params(which="both", labelsize=size, pad=gap, color=GREY)
    ax.tick_params(length=points_on(ax, 2.5))
    for axis in (ax.xaxis, ax.yaxis):
        axis.get_offset_text().set_fontsize(size)
    ax.spines[["top", "right"]].set_visible(False)
    ax.spines[["left", "bottom"]].set_color(GREY)
    ax.grid(axis=grid, color=FAINT, linewidth=0.4)
    ax.set_axisbelow(True)


def add_legend(ax: Axes, names: Sequence[str], handles: Sequence[Any], **options: Any) -> None:
    """Add a legend. `options` are as for Matplotlib's."""
    # Names are given here and not as labels, since Matplotlib hides a label that starts with an underscore.
    shown = [printable(name) for name in names]
    size = points_on(ax, SMALL)
    # It stands between the title and the axes, where it can hide no point.
    place: dict[str, Any] = {
        "loc": "lower left",
        "bbox_to_anchor": (0, 1),
        "borderaxespad": 0.1,
        "borderpad": 0.1,
    }
    legend = ax.legend(handles, shown, fontsize=size, frameon=False, labelspacing=0.3, **place, **options)
    for text in legend.get_texts():
        text.set(**literal(text.get_text(), size))


def _whole_ticks(axis: Any, amounts: Iterable[Amount]) -> None:
    if all(amount % 1 == 0 for amount in amounts):
        axis.set_major_locator(MaxNLocator(nbins=5, integer=True, steps=[1, 2, 5, 10]))


def line_chart(
    title: str,
    series: Sequence[Series],
    x_label: str,
    y_label: str,
    y_axis: AxisKind = "from zero",
    x_axis: AxisKind = "from zero",
) -> Chart:
    """Series of points over common axes, with a legend of those that have a name."""
    xs = [x for one in series for x, _ in one.points]
    ys = [y for one in series for _, y in one.points]
    x_scale, y_scale = Scale(xs), Scale(ys)
    names = [one.name for one in series if one.name]

    def draw(ax: Axes) -> None:
        handles, line_styles, dot_styles = [], cycle(_LINE_STYLES), cycle(_DOT_STYLES)
        for one in series:
            style: dict[str, Any] = {"linewidth": 1.3}
            style |= next(dot_styles if one.shape == "dots" else line_styles)
            handles += ax.plot(
                [x_scale(x) for x, _ in one.points],
                [y_scale(y) for _, y in one.points],
                drawstyle="steps-post" if one.shape == "steps" else "default",
                **style,
            )
        dress(ax, x_scale.label(x_label), y_scale.label(y_label))
        _whole_ticks(ax.xaxis, xs)
        if x_axis == "logarithmic":
            ax.set_xscale("log")
        elif x_axis == "from zero":
            ax.set_xlim(0, 1.05 * x_scale(max(xs, default=0)) or 1)
        if y_axis == "logarithmic":
            ax.set_yscale("log")
        elif y_axis == "from zero":
            ax.set_ylim(0, 1.1 * y_scale(max(ys, default=0)) or 1)
        if names:
            add_legend(ax, names, [handle for handle, one in zip(handles, series, strict=True) if one.name])

    return Chart(title, draw, legend_lines=len(names))


def bar_chart(
    title: str, bars: Sequence[Bar], x_label: str, width: float = 230, height: float | None = None
) -> Chart:
    """Level bars, each with its exact length in words, and a red stroke at its limit."""
    scale = Scale(amount for bar in bars for amount in (bar.length, bar.limit))
    labels = [printable(shortened(bar.label, 28)) for bar in bars]
    longest = max(scale(max(bar.length, bar.limit or 0)) for bar in bars) or 1

    def draw(ax: Axes) -> None:
        ax.barh(range(len(bars)), [scale(bar.length) for bar in bars], height=0.6, color="#9db7da")
        for row, bar in enumerate(bars):
            end = (scale(bar.length), row)
            if bar.limit is not None:
                ax.plot([scale(bar.limit)] * 2, [row - 0.42, row + 0.42], color=RED, linewidth=1.8)
            # The text stands within a long bar, where no stroke can cross it.
            inside = scale(bar.length) / longest * width > 1.3 * text_width(bar.text, SMALL) + 10
            place: dict[str, Any] = {"xytext": (-4 if inside else 4, 0), "ha": "right" if inside else "left"}
            ax.annotate(
                bar.text,
                end,
                textcoords="offset points",
                va="center",
                **place,
                **literal("", points_on(ax, SMALL)),
            )
        dress(ax, scale.label(x_label), "", grid="x")
        ax.set_yticks(range(len(bars)), labels, **literal("".join(labels), points_on(ax, SMALL)))
        ax.tick_params(axis="y", length=0)
        _whole_ticks(ax.xaxis, (bar.length for bar in bars))
        ax.set_xlim(0, 1.06 * longest)
        ax.set_ylim(len(bars) - 0.4, -0.6)

    extra_left = max(text_width(label, SMALL) for label in labels) - 40
    extra_below = 10 * x_label.count("\n")
    return Chart(title, draw, width, height or 10 + 18 * len(bars), extra_left, extra_below)


def gain_chart(title: str, gains: Mapping[str, tuple[Fraction, int | None]]) -> Chart:
    """What preselection gains in several cases, each with the most that it could gain, if that is known."""
    bars = [
        Bar(label, gain, f"× {brief(gain)}", None if ceiling is None else Fraction(ceiling))
        for label, (gain, ceiling) in gains.items()
    ]
    has_limits = any(bar.limit for bar in bars)
    strokes = "\nA stroke marks the proved upper bound." if has_limits else ""
    return bar_chart(title, bars, f"optimum with preselection / optimum with all buyers{strokes}")


def thinned(points: Sequence[tuple[Amount, Amount]]) -> Sequence[tuple[Amount, Amount]]:
    """No more points of a monotone curve than a picture can show, the last one included."""
    stride = math.ceil(len(points) / _MAX_STEPS)
    return [*points[:-1:stride], points[-1]] if stride > 1 else points


def ranked_chart(title: str, things: str, y_label: str, amounts: Sequence[Fraction]) -> Chart:
    """The amounts of many things as a staircase, from the highest to the lowest."""
    scale = Scale(amounts)
    ranked = sorted(map(scale, amounts), reverse=True) or [0.0]
    points = thinned([*enumerate(ranked), (len(ranked), ranked[-1])])

    def draw(ax: Axes) -> None:
        xs, ys = [float(x) for x, _ in points], [float(y) for _, y in points]
        ax.fill_between(xs, ys, step="post", facecolor="#9db7da", linewidth=0)
        ax.step(xs, ys, where="post", color=BLUE, linewidth=1.1)
        dress(ax, f"{things}, from the highest to the lowest", scale.label(y_label))
        _whole_ticks(ax.xaxis, xs)
        _whole_ticks(ax.yaxis, ys)
        ax.set_xlim(0, len(ranked))
        ax.set_ylim(0, 1.05 * ranked[0] or 1)

    return Chart(title, draw, width=180, height=100)
