"""The lines of an edge list, once any header has been taken off."""

from collections.abc import Sequence

from markets.formats.questions import remedy
from reductions.graph import loss_warnings, named_graph
from reductions.readers.graph_formats.text import GraphReading, Line, is_number, spellings
from runtime.errors import quoted


def vertices_in(lines: Sequence[Line]) -> set[str]:
    """Return the names in the first two fields of the lines."""
    return {name for line in lines for name in line.names[:2]}


def ends_of(lines: Sequence[Line]) -> list[list[str]]:
    """Return each line's two vertices, or its one isolated vertex."""
    spelled = spellings(vertices_in(lines))
    return [[spelled[name] for name in line.names[:2]] for line in lines]


def _misfit(lines: Sequence[Line]) -> Line | None:
    """Return a line whose further fields may be more vertices, and not the attributes of an edge."""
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
    """Return whether the lines are likely edges. With loops or needless lines they are not."""
    ends = ends_of(lines)
    pairs = [tuple(edge) for edge in ends if len(edge) == 2]
    joined = {name for pair in pairs for name in pair}
    if any(u == v for u, v in pairs) or any(edge[0] in joined for edge in ends if len(edge) == 1):
        return False
    repeats = len(set(pairs)) < len(pairs) and any(len(line.names) > 2 for line in lines)
    return not repeats and _misfit(lines) is None


def read_edges(lines: Sequence[Line], checked: bool) -> GraphReading:
    """Read an edge from each line. If `checked`, ask about further fields that may be more neighbours."""
    if checked and (misfit := _misfit(lines)):
        raise misfit.question(
            "expected one vertex, or two for an edge",
            remedy("format", "edges", "if the rest are weights"),
            remedy("format", "adjlist", "if they are more neighbours"),
        )
    ends = ends_of(lines)
    for line, edge in zip(lines, ends, strict=True):
        if len(set(edge)) < len(edge):
            raise line.error(
                f"{quoted(edge[0])} has a loop; expected one vertex, or two different ones for an edge"
            )
    graph = named_graph((name for edge in ends for name in edge), (edge for edge in ends if len(edge) == 2))
    weighted = any(len(line.names) > 2 or line.attributes not in ("", "{}") for line in lines)
    return GraphReading(graph, loss_warnings(weighted))
