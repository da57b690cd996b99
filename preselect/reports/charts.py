"""Small SVG charts. Floats only place ink here; every figure in a report is also given exactly."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from preselect.reports.html import text

_WIDTH = 720
_COLOURS = ("#0969da", "#d1690f", "#6e7781", "#8250df")
_DASHES = ("none", "7 4", "2 3", "10 3 2 3")
_INK, _FAINT, _RED = "#24292f", "#d8dee4", "#cf222e"


@dataclass(frozen=True)
class Series:
    name: str
    points: Sequence[tuple[float, float]]
    joined: bool = True


def _svg(height: float, description: str, parts: Sequence[str]) -> str:
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{_WIDTH}" height="{height:.0f}" '
        f'viewBox="0 0 {_WIDTH} {height:.0f}" role="img" aria-label="{text(description)}" '
        f'font-family="system-ui, sans-serif" font-size="13" fill="{_INK}">'
        f'<rect width="100%" height="100%" fill="white"/>{"".join(parts)}</svg>\n'
    )


def _label(x: float, y: float, content: str, anchor: str = "start", extra: str = "") -> str:
    return f'<text x="{x:.1f}" y="{y:.1f}" text-anchor="{anchor}" {extra}>{text(content)}</text>'


def _line(x1: float, y1: float, x2: float, y2: float, colour: str, extra: str = "") -> str:
    return f'<line x1="{x1:.1f}" y1="{y1:.1f}" x2="{x2:.1f}" y2="{y2:.1f}" stroke="{colour}" {extra}/>'


def _shortened(content: str, length: int) -> str:
    return content if len(content) <= length else content[: length - 1] + "…"


def _axis(
    values: Sequence[float], start: float, end: float, logarithmic: bool
) -> tuple[list[float], Callable[[float], float]]:
    """Round ticks that span the values, and the map from a value to a coordinate."""
    highest = max(values, default=0) or 1
    if logarithmic:
        low = math.floor(math.log10(min(values, default=1)))
        high = max(low + 1, math.ceil(math.log10(highest)))
        ticks = [10.0**power for power in range(low, high + 1)]
        return ticks, lambda value: start + (end - start) * (math.log10(value) - low) / (high - low)
    magnitude = 10.0 ** math.floor(math.log10(highest / 6))
    step = next(size * magnitude for size in (1, 2, 5, 10) if highest <= 6 * size * magnitude * (1 + 1e-9))
    ticks = [index * step for index in range(math.ceil(highest / step - 1e-9) + 1)]
    return ticks, lambda value: start + (end - start) * value / ticks[-1]


def line_chart(series: Sequence[Series], x_label: str, y_label: str, logarithmic: bool = False) -> str:
    left, right, top, bottom = 70, _WIDTH - 25, 45, 315
    points = [point for one in series for point in one.points]
    x_ticks, x_at = _axis([x for x, _ in points], left, right, False)
    y_ticks, y_at = _axis([y for _, y in points], bottom, top, logarithmic)
    parts = [_label((left + right) / 2, bottom + 42, x_label, "middle")]
    parts.append(_label(-(top + bottom) / 2, 16, y_label, "middle", 'transform="rotate(-90)"'))
    for tick in y_ticks:
        parts += [
            _line(left, y_at(tick), right, y_at(tick), _FAINT),
            _label(left - 8, y_at(tick) + 4, f"{tick:g}", "end"),
        ]
    parts += [_label(x_at(tick), bottom + 20, f"{tick:g}", "middle") for tick in x_ticks]
    for index, one in enumerate(series):
        colour, legend = _COLOURS[index], left + index * (right - left) / len(series)
        stroke = f'stroke-width="2" stroke-dasharray="{_DASHES[index]}"'
        placed = [(x_at(x), y_at(y)) for x, y in one.points]
        if one.joined:
            path = " ".join(f"{x:.1f},{y:.1f}" for x, y in placed)
            parts.append(f'<polyline points="{path}" fill="none" stroke="{colour}" {stroke}/>')
            parts.append(_line(legend, 18, legend + 26, 18, colour, stroke))
        else:
            radius, fill = (3, colour) if index else (7, "none")
            ring = f'r="{radius}" fill="{fill}" stroke="{colour}" stroke-width="2"'
            parts += [f'<circle cx="{x:.1f}" cy="{y:.1f}" {ring}/>' for x, y in [*placed, (legend + 18, 18)]]
        parts.append(_label(legend + 32, 22, one.name))
    return _svg(bottom + 55, f"{y_label} against {x_label}", parts)


def bar_chart(bars: Sequence[tuple[str, float, str, float | None]]) -> str:
    """Each bar is a label, its length, its exact text, and a limit to mark."""
    left, row = 250, 28
    _, x_at = _axis([max(length, limit or 0) for _, length, _, limit in bars], left, _WIDTH - 20, False)
    parts = []
    for index, (label, length, exact, limit) in enumerate(bars):
        y = 8 + index * row
        parts.append(_label(left - 10, y + 15, label, "end"))
        parts.append(
            f'<rect x="{left}" y="{y}" width="{x_at(length) - left:.1f}" height="20" fill="#b6d7fb"/>'
        )
        parts.append(_label(left + 6, y + 15, _shortened(exact, 50)))
        if limit is not None:
            parts.append(_line(x_at(limit), y - 3, x_at(limit), y + 23, _RED, 'stroke-width="2"'))
    return _svg(12 + len(bars) * row, "ratios against their bounds", parts)


def arrow_chart(sources: Sequence[str], targets: Sequence[str], arrows: Sequence[tuple[int, int]]) -> str:
    """Two columns of names, with arrows from the left to the right."""
    left, right, row = 270, _WIDTH - 290, 30
    parts = [_label(left - 10, 24 + i * row, _shortened(name, 38), "end") for i, name in enumerate(sources)]
    parts += [_label(right + 14, 24 + i * row, _shortened(name, 38)) for i, name in enumerate(targets)]
    for source, target in arrows:
        y = 20 + target * row
        parts.append(_line(left, 20 + source * row, right - 2, y, _RED, 'stroke-width="1.5"'))
        parts.append(f'<path d="M{right - 3},{y - 5} l10,5 l-10,5 z" fill="{_RED}"/>')
    return _svg(10 + max(len(sources), len(targets)) * row, "who envies whom", parts)
