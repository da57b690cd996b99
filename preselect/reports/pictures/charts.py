"""Charts with axes. Series differ in their dashes and markers, so that they stay apart in grey."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import cycle, groupby
from typing import Any, Literal

from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from markets.market import MultiUnitMarket
from polytime.demand_curve import demand_curve
from preselect.reports.figures import Milestone
from preselect.reports.pictures.drawing import Chart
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
from preselect.reports.sizes import SizeRecord

Amount = Fraction | float
_LINE_STYLES: Sequence[dict[str, Any]] = (
    {"color": BLUE, "linestyle": "-"},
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
_MAX_LABELLED_SIZES = 16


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


class _Scale:
    """Turns amounts into floats. Amounts beyond the range of floats are drawn in units of a power of ten."""

    def __init__(self, amounts: Iterable[Amount | None]) -> None:
        largest = Fraction(max((abs(amount) for amount in amounts if amount), default=1))
        exponent = round(math.log10(largest.numerator) - math.log10(largest.denominator))
        self._exponent = exponent if abs(exponent) > 100 else 0

    def __call__(self, amount: Amount) -> float:
        return float(Fraction(amount) / Fraction(10) ** self._exponent if self._exponent else amount)

    def label(self, text: str) -> str:
        return f"{text}, in units of 1e{self._exponent}" if self._exponent else text


def _dress(ax: Axes, x_label: str, y_label: str, grid: Literal["x", "y"] = "y") -> None:
    ax.set_xlabel(x_label, color=INK, **literal("", SMALL))
    ax.set_ylabel(y_label, color=INK, **literal(y_label, SMALL))
    ax.tick_params(labelsize=SMALL, length=2.5, color=GREY)
    for axis in (ax.xaxis, ax.yaxis):
        axis.get_offset_text().set_fontsize(SMALL)
    ax.spines[["top", "right"]].set_visible(False)
    ax.spines[["left", "bottom"]].set_color(GREY)
    ax.grid(axis=grid, color=FAINT, linewidth=0.4)
    ax.set_axisbelow(True)


def _legend(ax: Axes, names: Sequence[str], handles: Sequence[Any], **options: Any) -> None:
    # Names are given here and not as labels, since Matplotlib hides a label that starts with an underscore.
    shown = [printable(name) for name in names]
    legend = ax.legend(handles, shown, fontsize=SMALL, framealpha=0.85, edgecolor="none", **options)
    for text in legend.get_texts():
        text.set(**literal(text.get_text(), SMALL))


def _whole_ticks(axis: Any, amounts: Iterable[Amount]) -> None:
    if all(amount % 1 == 0 for amount in amounts):
        axis.set_major_locator(MaxNLocator(nbins=5, integer=True, steps=[1, 2, 5, 10]))


def line_chart(
    title: str,
    series: Sequence[Series],
    x_label: str,
    y_label: str,
    y_axis: Literal["from zero", "tight", "logarithmic"] = "from zero",
) -> Chart:
    """Series of points over common axes, with a legend."""
    xs = [x for one in series for x, _ in one.points]
    ys = [y for one in series for _, y in one.points]
    x_scale, y_scale = _Scale(xs), _Scale(ys)

    def draw(ax: Axes) -> None:
        handles, line_styles, dot_styles = [], cycle(_LINE_STYLES), cycle(_DOT_STYLES)
        for one in series:
            style = next(dot_styles if one.shape == "dots" else line_styles)
            handles += ax.plot(
                [x_scale(x) for x, _ in one.points],
                [y_scale(y) for _, y in one.points],
                drawstyle="steps-post" if one.shape == "steps" else "default",
                linewidth=1.4,
                **style,
            )
        _dress(ax, x_scale.label(x_label), y_scale.label(y_label))
        _whole_ticks(ax.xaxis, xs)
        ax.set_xlim(0, 1.04 * x_scale(max(xs, default=0)) or 1)
        if y_axis == "logarithmic":
            ax.set_yscale("log")
        elif y_axis == "from zero":
            ax.set_ylim(0, 1.1 * y_scale(max(ys, default=0)) or 1)
        _legend(ax, [one.name for one in series], handles)

    return Chart(title, draw)


def bar_chart(
    title: str, bars: Sequence[Bar], x_label: str, width: float = 230, height: float | None = None
) -> Chart:
    """Level bars, each with its exact length in words, and a red stroke at its limit."""
    scale = _Scale(amount for bar in bars for amount in (bar.length, bar.limit))
    longest = max(scale(max(bar.length, bar.limit or 0)) for bar in bars) or 1

    def draw(ax: Axes) -> None:
        ax.barh(range(len(bars)), [scale(bar.length) for bar in bars], height=0.6, color="#9db7da")
        for row, bar in enumerate(bars):
            end = (scale(bar.length), row)
            if bar.limit is not None:
                ax.plot([scale(bar.limit)] * 2, [row - 0.42, row + 0.42], color=RED, linewidth=1.8)
            # The text stands within a long bar, where no stroke can cross it.
            inside = scale(bar.length) / longest * width > 1.3 * text_width(bar.text, SMALL) + 10
            place = {"xytext": (-4 if inside else 4, 0), "ha": "right" if inside else "left"}
            ax.annotate(bar.text, end, textcoords="offset points", va="center", **place, **literal("", SMALL))
        _dress(ax, scale.label(x_label), "", grid="x")
        ax.set_yticks(range(len(bars)), [bar.label for bar in bars], **literal("", SMALL))
        ax.tick_params(axis="y", length=0)
        _whole_ticks(ax.xaxis, (bar.length for bar in bars))
        ax.set_xlim(0, 1.06 * longest)
        ax.set_ylim(len(bars) - 0.4, -0.6)

    labels = max(text_width(bar.label, SMALL) for bar in bars)
    extra_below = 10 * x_label.count("\n")
    return Chart(title, draw, width, height or 10 + 18 * len(bars), labels - 40, extra_below)


def gain_chart(title: str, gains: Mapping[str, tuple[Fraction, int | None]]) -> Chart:
    """What preselection gains in several cases, each with the most that it could gain, if that is known."""
    bars = [
        Bar(label, gain, f"× {brief(gain)}", None if ceiling is None else Fraction(ceiling))
        for label, (gain, ceiling) in gains.items()
    ]
    has_limits = any(bar.limit for bar in bars)
    strokes = "\nA stroke marks the proved upper bound." if has_limits else ""
    return bar_chart(title, bars, f"optimum with preselection / optimum with all buyers{strokes}")


def _thinned(points: Sequence[tuple[Amount, Amount]]) -> Sequence[tuple[Amount, Amount]]:
    """No more points of a monotone curve than a picture can show, the last one included."""
    stride = math.ceil(len(points) / _MAX_STEPS)
    return [*points[:-1:stride], points[-1]] if stride > 1 else points


def ranked_chart(title: str, things: str, y_label: str, amounts: Sequence[Fraction]) -> Chart:
    """The amounts of many things as a staircase, from the highest to the lowest."""
    scale = _Scale(amounts)
    ranked = sorted(map(scale, amounts), reverse=True) or [0.0]
    points = _thinned([*enumerate(ranked), (len(ranked), ranked[-1])])

    def draw(ax: Axes) -> None:
        xs, ys = [float(x) for x, _ in points], [float(y) for _, y in points]
        ax.fill_between(xs, ys, step="post", facecolor="#9db7da", linewidth=0)
        ax.step(xs, ys, where="post", color=BLUE, linewidth=1.1)
        _dress(ax, f"{things}, from the highest to the lowest", scale.label(y_label))
        _whole_ticks(ax.xaxis, xs)
        _whole_ticks(ax.yaxis, ys)
        ax.set_xlim(0, len(ranked))
        ax.set_ylim(0, 1.05 * ranked[0] or 1)

    return Chart(title, draw, width=180, height=100)


def valuation_chart(market: MultiUnitMarket, title: str) -> Chart:
    """A few buyers' values for each quantity."""
    series = [
        Series(shortened(name), [(k, valuation.value(k)) for k in range(market.units + 1)])
        for name, valuation in market.buyers.items()
    ]
    return line_chart(title, series, "units", "value")


def _demand_by_price(market: MultiUnitMarket) -> Mapping[Fraction, int]:
    """The most that the buyers demand at each price where that changes, from the highest price down."""
    demand, curve = 0, {}
    for price, indifferent in demand_curve(market).steps.items():
        demand += sum(edge[-1][0] - edge[0][0] for edge in indifferent.values())
        curve[price] = demand
    return curve


def demand_chart(market: MultiUnitMarket) -> Chart:
    """The demand at each price, beside the supply."""
    curve = _demand_by_price(market)
    # Each price holds from the demand at the price above it up to its own.
    steps = [*zip([0, *curve.values()], [*curve, Fraction(0)], strict=True)]
    supply = [(market.units, Fraction(0)), (market.units, max(curve, default=Fraction(1)))]
    series = [Series("demand", _thinned(steps), "steps"), Series("supply", supply)]
    return line_chart("Demand and supply", series, "units", "price per unit")


def revenue_chart(revenues: Mapping[str, Sequence[tuple[Fraction, Fraction]]]) -> Chart:
    """The best revenue at each price that may be optimal, for each choice of buyers."""
    series = [Series(name, points, "dots") for name, points in revenues.items()]
    return line_chart("Revenue against price", series, "price per unit", "best revenue")


def revenue_bound_chart(market: MultiUnitMarket, optima: Mapping[str, tuple[Fraction, Fraction]]) -> Chart:
    """For a large market: what no outcome exceeds at each price, with the optima as (price, revenue)."""
    curve = [(price, price * min(demand, market.units)) for price, demand in _demand_by_price(market).items()]
    series = [Series("price × min(demand, supply)", _thinned([*curve, (0, 0)]))]
    series += [Series(name, [point], "dots") for name, point in optima.items()]
    return line_chart("Revenue against price", series, "price per unit", "revenue")


def progress_chart(objective: str, history: Sequence[Milestone]) -> Chart:
    """The best value and the best bound during a search."""
    values = [(step.seconds, step.value) for step in history if step.value is not None]
    bounds = [(step.seconds, step.bound) for step in history if step.bound is not None]
    end = 1.03 * history[-1].seconds
    series = [
        Series(f"{name}, at last {brief(points[-1][1])}", _thinned([*points, (end, points[-1][1])]), "steps")
        for name, points in (("best outcome", values), ("upper bound", bounds))
        if points
    ]
    chart = line_chart("Value and bound over time", series, "seconds", objective, "tight")
    if not values or not bounds:
        return chart
    scale = _Scale(amount for _, amount in (*values, *bounds))
    low, high = scale(values[-1][1]), scale(bounds[-1][1])
    # The first value is often 0, and the first bound huge. They would flatten all that follows.
    reach = max(4 * (high - low), 0.15 * high)

    def draw(ax: Axes) -> None:
        chart.draw(ax)
        bottom, top = ax.get_ylim()
        if reach > 0:
            ax.set_ylim(max(bottom, low - reach), min(top, high + reach))

    return Chart(chart.title, draw)


def size_chart(subject: str, sizes: Sequence[SizeRecord]) -> Chart:
    """The largest value found at each size, its limit, and the proved bound, grouped by the buyers."""
    found = [(x, size) for x, size in enumerate(sizes) if size.market]
    scale = _Scale(amount for size in sizes for amount in (size.value, size.limit, size.bound))
    values = {x: scale(size.value) for x, size in found if size.value is not None}
    limits = {
        x: scale(size.limit) for x, size in found if size.limit is not None and size.limit != size.value
    }
    bounds = {x: scale(size.bound) for x, size in enumerate(sizes) if size.bound is not None}
    drawn = [*values.values(), *limits.values(), *bounds.values()] or [1.0]
    spread = max(drawn) - min(drawn) or abs(drawn[0]) or 1.0
    unbounded = {x: max(drawn) + 0.15 * spread for x, size in found if None in (size.value, size.limit)}
    marks: list[tuple[str, dict[int, float], dict[str, Any]]] = [
        ("found", values, {"marker": "o", "markersize": 3.5, "color": BLUE, "zorder": 3}),
        ("limit as ε → 0", limits, {"marker": "o", "markersize": 7, "color": BLUE, "fillstyle": "none"}),
        ("unbounded", unbounded, {"marker": "^", "markersize": 6, "color": INK}),
        ("proved bound", bounds, {"marker": "_", "markersize": 13, "markeredgewidth": 1.6, "color": RED}),
    ]
    used = [mark for mark in marks if mark[1]]

    def draw(ax: Axes) -> None:
        handles = [ax.plot([*at], [*at.values()], linestyle="none", **style)[0] for _, at, style in used]
        _label_sizes(ax, sizes, values | limits)
        for x, size in found if len(sizes) <= _MAX_LABELLED_SIZES else ():
            if x in values and x not in unbounded:
                below = {"xytext": (0, -7), "textcoords": "offset points", "ha": "center", "va": "top"}
                ax.annotate(brief(size.limit), (x, values[x]), **below, **literal("", SMALL))
        _dress(ax, "buyers × items", scale.label("largest value"))
        ax.set_ylim(min(drawn) - 0.2 * spread, max(drawn) + 0.45 * spread)
        if used:
            names = [name for name, _, _ in used]
            _legend(ax, names, handles, loc="upper left", ncols=4, columnspacing=0.8, handletextpad=0.2)

    return Chart(subject, draw, width=min(max(290, 30 * len(sizes)), 440), height=150)


def _label_sizes(ax: Axes, sizes: Sequence[SizeRecord], heights: Mapping[int, float]) -> None:
    """Name the sizes along the axis, and join those that have the same number of buyers."""
    for _, group in groupby(heights, key=lambda x: sizes[x].buyers):
        xs = list(group)
        ax.plot(xs, [heights[x] for x in xs], color=BLUE, linewidth=0.6, zorder=1)
    ticks = range(0, len(sizes), math.ceil(len(sizes) / _MAX_LABELLED_SIZES))
    ax.set_xticks(ticks, [f"{sizes[x].buyers}×{sizes[x].items}" for x in ticks])
    ax.set_xlim(-0.6, len(sizes) - 0.4)
