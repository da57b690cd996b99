"""The input of a reduction, drawn beside its market."""

import math
from collections.abc import Sequence
from fractions import Fraction

from markets.market import AnyMarket
from preselect.reports.document import counted
from preselect.reports.markets import size_text
from preselect.reports.pictures.drawing import (
    LINE_HEIGHT,
    PAGE_WIDTH,
    Drawing,
    Picture,
    paragraph,
    side_by_side,
    titled,
)
from preselect.reports.pictures.lettering import INK, SIZE, SMALL, brief, shortened, text_width
from preselect.reports.pictures.markets import draw_market
from preselect.reports.pictures.sheet import MAX_ROWS, Mark, Row, Sheet, Style, draw_sheet
from reductions.graph import Graph
from reductions.sources.exact_cover import ExactCover
from reductions.sources.formula import Formula
from reductions.sources.numbers import SubsetSum
from reductions.sources.partition import Partition

_MAX_VERTICES, _MAX_EDGES = 20, 50
_MAX_CLAUSES, _MAX_LITERALS = 20, 8
_MAX_WORDS = 400
_SUBSCRIPTS = str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉")
_TITLE_WIDTH = 110.0


def draw_reduction(instance: object, market: AnyMarket) -> Picture:
    """The input at the left and its market at the right, or below it if the two are too wide."""
    description, body = _source(instance)
    if body is None:
        body = paragraph("Too large to draw.", _TITLE_WIDTH)
    left = titled(body, "Input", description, min_width=_TITLE_WIDTH)
    return side_by_side([left, draw_market(market, f"Its market: {size_text(market)}")], 1.4 * PAGE_WIDTH)


def _source(instance: object) -> tuple[str, Drawing | None]:
    """What the input is, in words, and its drawing unless it is too large."""
    match instance:
        case Graph(order=order, edges=edges):
            vertices = "1 vertex" if order == 1 else f"{order:,} vertices"
            return f"A graph with {vertices} and {counted(len(edges), 'edge')}", _graph(instance)
        case Formula(variables=variables, clauses=clauses):
            size = f"{counted(variables, 'variable')} and {counted(len(clauses), 'clause')}"
            return f"A formula with {size}", _formula(instance)
        case SubsetSum(numbers=numbers, target=target):
            words = f"{counted(len(numbers), 'number')}, and the target {brief(Fraction(target))}"
            return words, _numbers(numbers, "target", Fraction(target))
        case Partition(numbers=numbers):
            words = f"{counted(len(numbers), 'number')}, to split into equal halves"
            return words, _numbers(numbers, "half", Fraction(sum(numbers), 2))
        case ExactCover(elements=elements, sets=sets):
            return f"{counted(len(sets), 'set')} over {counted(len(elements), 'element')}", _sets(instance)
    # A user's own source problem may have any object as its input.
    text = str(instance)
    return "", paragraph(text, 180, colour=INK) if len(text) <= _MAX_WORDS else None


def _graph(graph: Graph) -> Drawing | None:
    """The vertices stand on a circle, so no edge runs through a vertex that it does not touch."""
    if graph.order > _MAX_VERTICES or len(graph.edges) > _MAX_EDGES:
        return None
    labels = {vertex: shortened(graph.label(vertex), 14) for vertex in graph.vertices}
    fit_inside = graph.order <= 12 and all(text_width(label, SMALL) <= 12 for label in labels.values())
    dot = 8.0 if fit_inside else 3.5
    # An edge that skips one vertex passes it at the radius times this.
    clearance = 1 - math.cos(2 * math.pi / max(graph.order, 4))
    drawing, radius = Drawing(), max(32.0, 6.0 * graph.order, (dot + 4) / clearance)
    angles = {vertex: 2 * math.pi * (vertex - 1) / graph.order for vertex in graph.vertices}
    places = {
        vertex: (radius * math.sin(angle), -radius * math.cos(angle)) for vertex, angle in angles.items()
    }
    for one, other in graph.edges:
        drawing.line(places[one], places[other], INK)
    for vertex, (x, y) in places.items():
        drawing.circle(x, y, dot, facecolor="white", edgecolor=INK, linewidth=0.8)
        if fit_inside:
            drawing.text(x, y, labels[vertex], "center", size=SMALL)
        elif abs(x) < 1:
            drawing.text(x, y + math.copysign(11, y), labels[vertex], "center", size=SMALL)
        else:
            drawing.text(x + math.copysign(7, x), y, labels[vertex], "left" if x > 0 else "right", size=SMALL)
    return drawing


def _formula(formula: Formula) -> Drawing | None:
    if len(formula.clauses) > _MAX_CLAUSES or any(len(clause) > _MAX_LITERALS for clause in formula.clauses):
        return None
    drawing = Drawing()
    for index, clause in enumerate(formula.clauses):
        literals = (f"{'¬' if literal < 0 else ''}x{abs(literal)}" for literal in clause)
        y = (index + 0.5) * (LINE_HEIGHT + 3)
        drawing.text(0, y, "∧" if index else "")
        drawing.text(11, y, f"({' ∨ '.join(literals)})".translate(_SUBSCRIPTS), size=SIZE + 1)
    return drawing


def _numbers(numbers: Sequence[int], goal_name: str, goal: Fraction) -> Drawing | None:
    if len(numbers) >= MAX_ROWS:
        return None
    longest = max([goal, *map(Fraction, numbers)]) or 1

    def row(name: str, number: Fraction, style: Style) -> Row:
        return Row(name, [Mark(style, 0, float(number / longest), depth=1, to_scale=True)], [brief(number)])

    rows = [row(str(index), Fraction(number), Style.WANTS) for index, number in enumerate(numbers, 1)]
    return draw_sheet(Sheet("", (), [*rows, row(goal_name, goal, Style.GETS)], ["number"]))


def _sets(instance: ExactCover) -> Drawing | None:
    column_of = {element: column for column, element in enumerate(instance.elements)}
    rows = [
        Row(str(number), [Mark(Style.WANTS, column_of[name], depth=1) for name in members], joined=True)
        for number, members in enumerate(instance.sets[: MAX_ROWS + 1], 1)
    ]
    return draw_sheet(Sheet("set", instance.elements, rows))
