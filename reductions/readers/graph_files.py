"""Every layout of a graph file. Each is one recogniser and one reader, and two claims are an error."""

import json
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from markets.formats.questions import Question, remedy, with_tried_remedies
from markets.formats.source import Source, counted
from markets.formats.tables.objects import grid_of
from reductions.readers.graph_formats import (
    adjacency,
    counts,
    declared,
    library,
    lists,
    literals,
    markup,
    pajek,
)
from reductions.readers.graph_formats.text import GraphText, Reading, lines_of
from reductions.sources.graph import Graph, from_networkx, is_networkx
from runtime import memory
from runtime.errors import InputError, located, require_choice


@dataclass(frozen=True)
class Layout:
    meaning: str
    recognises: Callable[[GraphText], bool]
    read: Callable[[GraphText], Reading]


# These say what they are, so the first that recognises a file reads it.
_DECLARED = {
    "graphml": Layout("GraphML", markup.is_graphml, markup.read_graphml),
    "gexf": Layout("GEXF", markup.is_gexf, markup.read_gexf),
    "gml": Layout("GML", library.is_gml, library.read_gml),
    "pajek": Layout("Pajek", pajek.is_pajek, pajek.read_pajek),
    "mtx": Layout("Matrix Market", declared.is_matrix_market, declared.read_matrix_market),
    "dimacs": Layout("", declared.is_dimacs, declared.read_dimacs),
    "graph6": Layout("graph6 or sparse6", library.is_graph6, library.read_graph6),
    "json": Layout("JSON or a Python literal", literals.is_literal, literals.read_literal),
    "snap": Layout("a SNAP edge list", counts.is_snap, counts.read_snap),
}
_GUESSED = {
    "edges": Layout("an edge list with no header", lists.is_plain, lists.read_plain),
    "table": Layout("an edge list below a header", lists.is_table, lists.read_table),
    "indexed": Layout("an edge list with numbered rows", lists.is_indexed, lists.read_indexed),
    "counted": Layout("an edge list below its counts", counts.is_counted, counts.read_counted),
    "metis": Layout("METIS", adjacency.is_metis, adjacency.read_metis),
    "adjlist": Layout("a vertex and its neighbours a line", adjacency.is_list, adjacency.read_list),
    "multiline": Layout("a multiline adjacency list", adjacency.is_multiline, adjacency.read_multiline),
    "lgl": Layout("LGL", adjacency.is_lgl, adjacency.read_lgl),
    "matrix": Layout("an adjacency matrix", adjacency.is_matrix, adjacency.read_matrix),
}
LAYOUTS = _DECLARED | _GUESSED
_OTHER_NAMES = {"pace": "dimacs", "sparse6": "graph6"}


def read_graph(source: Source) -> Graph:
    if source.options.format is not None:
        require_choice("graph format", source.options.format, [*LAYOUTS, *_OTHER_NAMES])
    with memory.watched():
        return _reported(source, *with_tried_remedies(_read_source, source, len(source.data)))


def _read_source(source: Source) -> tuple[Reading, str]:
    text, stated = GraphText(source), source.options.format
    name = _OTHER_NAMES.get(stated or "", stated) or _declared(text)
    return _read(text, name) if name else _guessed(text)


def _declared(text: GraphText) -> str | None:
    library.refuse_other_languages(text)
    markup.refuse_other_xml(text)
    return next((name for name, layout in _DECLARED.items() if layout.recognises(text)), None)


def _read(text: GraphText, name: str) -> tuple[Reading, str]:
    return LAYOUTS[name].read(text), LAYOUTS[name].meaning


def _guessed(text: GraphText) -> tuple[Reading, str]:
    """With no other claim, the reader of plain edge lists reads the file or says what is wrong."""
    if not text.lines:
        raise Question(
            "not recognised: every line is a comment", [remedy("format", "lgl", "if each names a vertex")]
        )
    claims = [name for name in _GUESSED if name != "edges" and LAYOUTS[name].recognises(text)]
    if not claims:
        return _read(text, "edges")
    readings = [_read(text, name) for name in claims]
    # A plain list competes only if it accounts for every line and count.
    with suppress(Question):
        if lists.is_plain(text):
            claims, readings = ["edges", *claims], [_read(text, "edges"), *readings]
    if len(claims) > 1 and len({_shape(reading.graph) for reading, _ in readings}) > 1:
        described = (
            f"{meaning}, with {_size(reading.graph)} (--format {name})"
            for name, (reading, meaning) in zip(claims, readings, strict=True)
        )
        raise InputError(f"line {text.lines[0].number}: this can be read as {', or as '.join(described)}")
    return readings[0]


def _shape(graph: Graph) -> object:
    return graph.order, frozenset(frozenset(map(graph.label, edge)) for edge in graph.edges)


def _size(graph: Graph) -> str:
    return f"{counted(graph.order, 'vertex', 'vertices')} and {counted(len(graph.edges), 'edge')}"


def _reported(source: Source, reading: Reading, meaning: str) -> Graph:
    if meaning:
        source.announce(
            _size(reading.graph) + (f"; {reading.remark}" if reading.remark else f" as {meaning}")
        )
    for message in dict.fromkeys(reading.warnings):
        source.warn(message)
    source.warn_of_lookalikes(reading.graph.labels if meaning else (), "vertices")
    return reading.graph


def as_graph(given: Any) -> Graph:
    """From a networkx graph, a list of edges, a dictionary of neighbours, a data frame or a matrix."""
    if isinstance(given, Graph):
        return given
    source = Source(f"the {type(given).__name__}", b"", quiet=True, is_object=True)
    with located(source.name):
        return _reported(source, _read_object(given, source), "")


def _read_object(given: Any, source: Source) -> Reading:
    if is_networkx(given):
        return Reading(*from_networkx(given))
    if hasattr(given, "tocoo"):
        return adjacency.read_sparse(given.tocoo())
    if hasattr(given, "__array__") and (found := grid_of(given)):
        grid, has_header = found
        text = GraphText(source, lines_of(grid))
        claims = [
            name for name in ("table" if has_header else "edges", "matrix") if LAYOUTS[name].recognises(text)
        ]
        if len(claims) > 1 and len(text.lines[-1].names) > 2 + has_header:
            raise InputError(
                "this may be weighted edges or an adjacency matrix; give a networkx graph instead"
            )
        return LAYOUTS[(claims or ["table" if has_header else "edges"])[-1]].read(text)
    return literals.read_collection(given)


def write_dimacs(graph: Graph) -> str:
    labels = [declared.LABELS_MARK + json.dumps(graph.labels)] if graph.labels else []
    edges = (f"e {u} {v}" for u, v in graph.edges)
    return "\n".join([*labels, f"p edge {graph.order} {len(graph.edges)}", *edges, ""])
