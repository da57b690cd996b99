"""Charts of what a search found: value and bound over time, and the worst case at each size."""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Any

from matplotlib.axes import Axes

from preselect.reports.figures import Milestone
from preselect.reports.pictures.charts import (
    Scale,
    Series,
    add_legend,
    dress,
    line_chart,
    thinned,
)
from preselect.reports.pictures.drawing import Chart, points_on
from preselect.reports.pictures.lettering import (
    BLUE,
    GREY,
    INK,
    RED,
    SMALL,
    brief,
    literal,
)
from preselect.reports.sizes import SizeRecord

_MAX_LABELLED_SIZES = 16
# The characters that fit under a point.
_MAX_POINT_LABEL = 5


def progress_chart(objective: str, history: Sequence[Milestone], seconds: float) -> Chart:
    """The best value and the best bound during a search that took so many seconds."""
    values = [(step.seconds, step.value) for step in history if step.value is not None]
    bounds = [(step.seconds, step.bound) for step in history if step.bound is not None]
    end = max(seconds, 1.02 * history[-1].seconds)
    series = [
        Series(f"{name}: finally {brief(points[-1][1])}", thinned([*points, (end, points[-1][1])]), "steps")
        for name, points in (("best outcome", values), ("upper bound", bounds))
        if points
    ]
    chart = line_chart("Value and bound over time", series, "seconds", objective, "tight")
    if not values or not bounds:
        return chart
    scale = Scale(amount for _, amount in (*values, *bounds))
    low, high = scale(values[-1][1]), scale(bounds[-1][1])
    # The first value is often 0, and the first bound huge. They would flatten all that follows.
    reach = max(4 * (high - low), 0.15 * high)

    def draw(ax: Axes) -> None:
        chart.draw(ax)
        bottom, top = ax.get_ylim()
        if reach > 0:
            ax.set_ylim(max(bottom, low - reach), min(top, high + reach))

    return replace(chart, draw=draw)


def size_chart(subject: str, sizes: Sequence[SizeRecord]) -> Chart:
    """The largest value found at each size, its limit, and the proved bound, grouped by the buyers."""
    found = [(x, size) for x, size in enumerate(sizes) if size.market]
    scale = Scale(amount for size in sizes for amount in (size.value, size.limit, size.bound))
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
        _label_sizes(ax, sizes)
        for x, size in found if len(sizes) <= _MAX_LABELLED_SIZES else ():
            if x in values and x not in unbounded:
                below: dict[str, Any] = {
                    "xytext": (0, -7),
                    "textcoords": "offset points",
                    "ha": "center",
                    "va": "top",
                }
                ax.annotate(
                    brief(size.limit, _MAX_POINT_LABEL),
                    (x, values[x]),
                    **below,
                    **literal("", points_on(ax, SMALL)),
                )
        dress(ax, "buyers × items", scale.label("largest value"))
        ax.set_ylim(min(drawn) - 0.2 * spread, max(drawn) + 0.22 * spread)
        if used:
            names = [name for name, _, _ in used]
            add_legend(ax, names, handles, ncols=4, columnspacing=0.8, handletextpad=0.2)

    return Chart(subject, draw, width=min(max(290, 30 * len(sizes)), 440), height=150, legend_lines=1)


def _label_sizes(ax: Axes, sizes: Sequence[SizeRecord]) -> None:
    """Name the sizes along the axis, with a line wherever the number of buyers changes."""
    for x, (before, after) in enumerate(pairwise(sizes)):
        if before.buyers != after.buyers:
            ax.axvline(x + 0.5, color=GREY, linewidth=0.4, linestyle=":")
    ticks = range(0, len(sizes), math.ceil(len(sizes) / _MAX_LABELLED_SIZES))
    ax.set_xticks(ticks, [f"{sizes[x].buyers}×{sizes[x].items}" for x in ticks])
    ax.set_xlim(-0.6, len(sizes) - 0.4)
