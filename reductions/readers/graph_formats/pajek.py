"""Pajek's `.net` files: `*Vertices n`, perhaps a line for some vertices, then `*Edges` or `*Arcs`."""

import re
from dataclasses import dataclass, field

from markets.money import whole
from markets.size_limits import require_count
from reductions.graph import Graph, loss_warnings
from reductions.readers.graph_formats.text import GraphReading, GraphText, Line, is_number, whole_number
from runtime.errors import InputError, located, quoted

_FIELD = re.compile(r'"([^"]*)"|(\S+)')


@dataclass
class _Section:
    name: str
    head: Line
    body: list[Line] = field(default_factory=list)


def is_pajek(text: GraphText) -> bool:
    """Return whether the file has the line `*Vertices N`."""
    return bool(re.search(r"^[ \t]*\*vertices\s+\d", text.text[:4096], re.MULTILINE | re.IGNORECASE))


def read_pajek(text: GraphText) -> GraphReading:
    """Read the vertices, edges and arcs of a Pajek file, and refuse any other section."""
    sections = [section for section in _sections(text) if section.name != "network" or section.body]
    for at, section in enumerate(sections):
        if section.name not in (("edges", "arcs") if at else ("vertices",)):
            raise section.head.error(
                "of Pajek's sections, only one *Vertices, then *Edges and *Arcs are read"
            )
    if not sections or len(sections[0].head.fields) < 2:
        raise InputError("expected the line '*Vertices N'")
    vertices, *lists = sections
    labels = _labels(vertices)
    number = {name: at for names in (labels.values(), labels) for at, name in enumerate(names, 1)}
    edges = []
    for section in lists:
        count = whole_number("".join(section.head.fields[1:2]))
        if count not in (None, len(section.body)):
            raise section.head.error(f"it counts {count} {section.name}, but there are {len(section.body)}")
        edges += [_edge(line, number) for line in section.body]
    weights = (weight for section in lists for line in section.body for weight in line.fields[2:3])
    is_weighted = any(is_number(weight) and whole_number(weight) != 1 for weight in weights)
    is_directed = any(section.name == "arcs" and section.body for section in lists)
    names = list(labels.values() if len(set(labels.values())) == len(labels) else labels)
    return GraphReading(Graph(len(names), edges, names), loss_warnings(is_weighted, is_directed))


def _sections(text: GraphText) -> list[_Section]:
    sections: list[_Section] = []
    for number, words in text.source.lines(("%", "#")):
        line = Line(number, [inside or bare for inside, bare in _FIELD.findall(" ".join(words))])
        if words[0].startswith("*"):
            sections.append(_Section(words[0][1:].lower(), line))
        elif sections:
            sections[-1].body.append(line)
        else:
            raise line.error("expected the line '*Vertices N'; start a comment with %")
    return sections


def _labels(section: _Section) -> dict[str, str]:
    """Each vertex's label, by its id. A vertex without a line or a label is known by its number."""
    with located(f"line {section.head.number}"):
        order = require_count(whole(section.head.fields[1]), "vertices")
    # Only a full list of the vertices can give them other ids than 1 to n.
    is_full = len(section.body) == order
    labels = {} if is_full else {name: name for name in map(str, range(1, order + 1))}
    seen = set()
    for line in section.body:
        name, *label = line.fields[:2]
        if name in seen or not (is_full or name in labels):
            raise line.error(f"expected a vertex from 1 to {order}, each once, or the line *Edges")
        seen.add(name)
        labels[name] = "".join(label) or name
    return labels


def _edge(line: Line, number: dict[str, int]) -> tuple[int, int]:
    # A third field is a weight. A fourth that is a number too would make this a list of neighbours.
    if len(line.fields) < 2 or (len(line.fields) > 3 and all(map(is_number, line.fields[:4]))):
        raise line.error("expected an edge: two vertices, and perhaps a weight")
    for name in line.fields[:2]:
        if name not in number:
            raise line.error(f"{quoted(name)} is not among the vertices")
    u, v = (number[name] for name in line.fields[:2])
    if u == v:
        raise line.error(f"{quoted(line.fields[0])} has a loop, but an edge joins two different vertices")
    return u, v
