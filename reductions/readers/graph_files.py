"""Every layout of a graph file, and how one is chosen.

Each layout has one recogniser and one reader. If two recognise a file and read different graphs from it, the
file is refused with the flag for each.
"""

import json
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from markets.formats.questions import Question, remedy, with_tried_remedies
from markets.formats.source import Source, counted
from markets.formats.tables.objects import grid_of
from reductions.graph import Graph, from_networkx, is_networkx
from reductions.readers.graph_formats import (
    adjacency,
    counts,
    declared,
    library,
    lists,
    literals,
    markup,
    matrices,
    pajek,
)
from reductions.readers.graph_formats.text import GraphReading, GraphText, lines_of
from runtime import memory
from runtime.errors import InputError, located, require_choice


@dataclass(frozen=True)
class GraphLayout:
    """How to recognise and read one layout. `meaning` describes it in the "Read" line, if it needs one."""

    meaning: str
    recognises: Callable[[GraphText], bool]
    read: Callable[[GraphText], GraphReading]


# These say what they are, so the first that recognises a file reads it.
_DECLARED = {
    "graphml": GraphLayout("GraphML", markup.is_graphml, markup.read_graphml),
    "gexf": GraphLayout("GEXF", markup.is_gexf, markup.read_gexf),
    "gml": GraphLayout("GML", library.is_gml, library.read_gml),
    "pajek": GraphLayout("Pajek", pajek.is_pajek, pajek.read_pajek),
    "mtx": GraphLayout("Matrix Market", declared.is_matrix_market, declared.read_matrix_market),
    "dimacs": GraphLayout("", declared.is_dimacs, declared.read_dimacs),
    "graph6": GraphLayout("graph6 or sparse6", library.is_graph6, library.read_graph6),
    "json": GraphLayout("JSON or a Python literal", literals.is_literal, literals.read_literal),
    "snap": GraphLayout("a SNAP edge list", counts.is_snap, counts.read_snap),
}
_GUESSED = {
    "edges": GraphLayout("an edge list with no header", lists.is_plain, lists.read_plain),
    "table": GraphLayout("an edge list below a header", lists.is_table, lists.read_table),
    "indexed": GraphLayout("an edge list with numbered rows", lists.is_indexed, lists.read_indexed),
    "counted": GraphLayout("an edge list below its counts", counts.is_counted, counts.read_counted),
    "metis": GraphLayout("METIS", adjacency.is_metis, adjacency.read_metis),
    "adjlist": GraphLayout("a vertex and its neighbours a line", adjacency.is_list, adjacency.read_list),
    "multiline": GraphLayout("a multiline adjacency list", adjacency.is_multiline, adjacency.read_multiline),
    "lgl": GraphLayout("LGL", adjacency.is_lgl, adjacency.read_lgl),
    "matrix": GraphLayout("an adjacency matrix", matrices.is_matrix, matrices.read_matrix),
}
LAYOUTS = _DECLARED | _GUESSED
_OTHER_NAMES = {"pace": "dimacs", "sparse6": "graph6"}


def read_graph(source: Source) -> Graph:
    """Read a graph from an opened file, in the layout that is stated or else recognised."""
    if source.options.format is not None:
        require_choice("graph format", source.options.format, [*LAYOUTS, *_OTHER_NAMES])
    with memory.watched():
        return _reported(source, *with_tried_remedies(_read_source, source, len(source.data)))


def _read_source(source: Source) -> tuple[GraphReading, str]:
    text, stated = GraphText(source), source.options.format
    name = _OTHER_NAMES.get(stated or "", stated) or _declared(text)
    return _read(text, name) if name else _guessed(text)


def _declared(text: GraphText) -> str | None:
    """Return the name of the format that the file declares itself to be in, if any."""
    library.refuse_other_languages(text)
    markup.refuse_other_xml(text)
    return next((name for name, layout in _DECLARED.items() if layout.recognises(text)), None)


def _read(text: GraphText, name: str) -> tuple[GraphReading, str]:
    return LAYOUTS[name].read(text), LAYOUTS[name].meaning


def _guessed(text: GraphText) -> tuple[GraphReading, str]:
    """Read a file that declares no format. If no other layout fits, it is taken for a plain edge list."""
    if not text.lines:
        raise Question(
            "not recognised: every line is a comment", [remedy("format", "lgl", "if each names a vertex")]
        )
    fitting = [name for name in _GUESSED if name != "edges" and LAYOUTS[name].recognises(text)]
    if not fitting:
        return _read(text, "edges")
    readings = [_read(text, name) for name in fitting]
    # A plain list competes only if it accounts for every line and count.
    with suppress(Question):
        if lists.is_plain(text):
            fitting, readings = ["edges", *fitting], [_read(text, "edges"), *readings]
    if len(fitting) > 1 and len({_shape(reading.graph) for reading, _ in readings}) > 1:
        described = (
            f"{meaning}, with {_size(reading.graph)} (--format {name})"
            for name, (reading, meaning) in zip(fitting, readings, strict=True)
        )
        raise InputError(f"line {text.lines[0].number}: this can be read as {', or as '.join(described)}")
    return readings[0]


def _shape(graph: Graph) -> object:
    """Return what two readings must share to be the same graph, however they number the vertices."""
    return graph.order, frozenset(frozenset(map(graph.label, edge)) for edge in graph.edges)


def _size(graph: Graph) -> str:
    return f"{counted(graph.order, 'vertex', 'vertices')} and {counted(len(graph.edges), 'edge')}"


def _reported(source: Source, reading: GraphReading, meaning: str) -> Graph:
    """Log what was read, give the reading's warnings, and return its graph."""
    if meaning:
        source.announce(
            _size(reading.graph) + (f"; {reading.remark}" if reading.remark else f" as {meaning}")
        )
    for message in dict.fromkeys(reading.warnings):
        source.warn(message)
    source.warn_of_lookalikes(reading.graph.labels if meaning else (), "vertices")
    return reading.graph


def as_graph(given: Any) -> Graph:
    """Make a Graph of a networkx graph, a list of edges, a dictionary of neighbours, a data frame or a
    matrix.
    """
    if isinstance(given, Graph):
        return given
    source = Source(f"the {type(given).__name__}", b"", quiet=True, is_object=True)
    with located(source.name):
        return _reported(source, _read_object(given, source), "")


def _read_object(given: Any, source: Source) -> GraphReading:
    if is_networkx(given):
        return GraphReading(*from_networkx(given))
    if hasattr(given, "tocoo"):
        return matrices.read_sparse(given.tocoo())
    if hasattr(given, "__array__") and (found := grid_of(given)):
        grid, has_header = found
        text = GraphText(source, lines_of(grid))
        fitting = [
            name for name in ("table" if has_header else "edges", "matrix") if LAYOUTS[name].recognises(text)
        ]
        if len(fitting) > 1 and len(text.lines[-1].names) > (3 if has_header else 2):
            raise InputError(
                "this may be weighted edges or an adjacency matrix; give a networkx graph instead"
            )
        return LAYOUTS[(fitting or ["table" if has_header else "edges"])[-1]].read(text)
    return literals.read_collection(given)


def write_dimacs(graph: Graph) -> str:
    """Return the graph in DIMACS format, with the vertices' names in a comment."""
    labels = [declared.LABELS_MARK + json.dumps(graph.labels)] if graph.labels else []
    edges = (f"e {u} {v}" for u, v in graph.edges)
    return "\n".join([*labels, f"p edge {graph.order} {len(graph.edges)}", *edges, ""])
