"""The lines of an edge list, once any header has been taken off."""

from collections.abc import Sequence

from markets.formats.questions import remedy
from reductions.readers.graph_formats.text import Line, Reading, is_number, spellings
from reductions.sources.graph import WEIGHTS, named_graph
from runtime.errors import quoted


def vertices_in(lines: Sequence[Line]) -> set[str]:
    return {name for line in lines for name in line.names[:2]}


def ends_of(lines: Sequence[Line]) -> list[list[str]]:
    """Each line's one or two vertices."""
    spelled = spellings(vertices_in(lines))
    return [[spelled[name] for name in line.names[:2]] for line in lines]


def _misfit(lines: Sequence[Line]) -> Line | None:
    """A line whose further fields may be more vertices, and not the attributes of an edge."""
    wide = [line for line in lines if len(line.names) > 2]
    if not wide:
        return next((line for line in lines if line.names[0].endswith(":")), None)
    vertices = vertices_in(lines)
    are_numbers = all(map(is_number, vertices))
    is_uniform = len({len(line.names) for line in lines} - {1}) == 1
    for line in wide:
        for field in line.names[2:]:
            if is_number(field):
                fits = is_uniform or not field.isdigit() or not are_numbers
            else:
                fits = field not in vertices and (are_numbers or line.delimiter != " ")
            if not fits or line.names[0].endswith(":"):
                return line
    return None


def is_edge_list(lines: Sequence[Line]) -> bool:
    """Whether this is a likely reading, which a file with loops or needless lines is not."""
    ends = ends_of(lines)
    pairs = [tuple(own) for own in ends if len(own) == 2]
    joined = {name for pair in pairs for name in pair}
    if any(u == v for u, v in pairs) or any(own[0] in joined for own in ends if len(own) == 1):
        return False
    repeats = len(set(pairs)) < len(pairs) and any(len(line.names) > 2 for line in lines)
    return not repeats and _misfit(lines) is None


def read_edges(lines: Sequence[Line], checked: bool) -> Reading:
    if checked and (misfit := _misfit(lines)):
        raise misfit.question(
            "expected one vertex, or two for an edge",
            remedy("format", "edges", "if the rest are weights"),
            remedy("format", "adjlist", "if they are more neighbours"),
        )
    ends = ends_of(lines)
    for line, own in zip(lines, ends, strict=True):
        if len(set(own)) < len(own):
            raise line.error(
                f"{quoted(own[0])} has a loop; expected one vertex, or two different ones for an edge"
            )
    graph = named_graph((name for own in ends for name in own), (own for own in ends if len(own) == 2))
    weighted = any(len(line.names) > 2 or line.attributes not in ("", "{}") for line in lines)
    return Reading(graph, [WEIGHTS] * weighted)
