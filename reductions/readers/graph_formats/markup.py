"""Graphs in XML: GraphML and GEXF. Both list `node` and `edge` elements, in any version's namespace."""

import re
from collections.abc import Iterator
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from reductions.graph import loss_warnings, named_graph
from reductions.readers.graph_formats.text import GraphReading, GraphText, whole_number
from runtime.errors import InputError, quoted

_WEIGHT_NAMES = ("weight", "Weight", "value")


def _is_xml(text: GraphText, root: str) -> bool:
    """Return whether the text is XML with this element, with or without a prefix such as `ns0:`."""
    return bool(re.match(r"\s*<", text.text) and re.search(rf"<([\w.-]+:)?{root}\b", text.text))


def refuse_other_xml(text: GraphText) -> None:
    """Refuse XML that is neither GraphML nor GEXF, since its lines would pass for an edge list."""
    start = re.match(r"\s*<(?:[?!]|([\w:.-]+)[\s>])", text.text)
    # A vertex may be called "<a>", so a tag counts only if it is closed again.
    is_xml = start is not None and (start[1] is None or f"</{start[1]}>" in text.text)
    if is_xml and not is_graphml(text) and not is_gexf(text):
        raise InputError("this XML is neither GraphML nor GEXF; save the graph as GraphML or as an edge list")


def is_graphml(text: GraphText) -> bool:
    """Return whether the text is XML with a `graphml` element."""
    return _is_xml(text, "graphml")


def read_graphml(text: GraphText) -> GraphReading:
    """Read the one graph of a GraphML file."""
    return _read(text, "GraphML")


def is_gexf(text: GraphText) -> bool:
    """Return whether the text is XML with a `gexf` element."""
    return _is_xml(text, "gexf")


def read_gexf(text: GraphText) -> GraphReading:
    """Read the one graph of a GEXF file."""
    return _read(text, "GEXF")


def _read(text: GraphText, language: str) -> GraphReading:
    root = _parsed(text, language)
    graphs = list(root.iter("graph"))
    if len(graphs) != 1:
        raise InputError(f"the file holds {len(graphs)} graphs; save one graph alone")
    if others := {"hyperedge", "locator"} & {element.tag for element in root.iter()}:
        raise InputError(f"a <{min(others)}> is not read; a graph has only nodes and edges of two ends")
    vertices, edges = _vertices(root), list(root.iter("edge"))
    for kind, found in (("nodes", vertices), ("edges", edges)):
        for count in _declared_counts(graphs[0], kind):
            if whole_number(count) != len(found):
                raise InputError(f"the file counts {quoted(count)} {kind}, but there are {len(found)}")
    pairs = [
        [_end(edge, at, end, vertices) for end in ("source", "target")] for at, edge in enumerate(edges, 1)
    ]
    directions = [graphs[0].get("edgedefault"), graphs[0].get("defaultedgetype")]
    is_directed = "directed" in directions or any(
        edge.get("directed") == "true" or edge.get("type") == "directed" for edge in edges
    )
    is_weighted = any(whole_number(weight.strip()) != 1 for weight in _weights(root))
    return GraphReading(named_graph(vertices, pairs), loss_warnings(is_weighted, is_directed))


def _parsed(text: GraphText, language: str) -> Element:
    """Parse the document, and strip its own namespace from the tags. Those of extensions keep theirs."""
    if "<!ENTITY" in text.text:
        raise InputError("XML entities are not read")
    try:
        # The text is decoded already, whatever encoding its declaration names.
        root = ElementTree.fromstring(re.sub(r"^\s*<\?xml[^>]*>", "", text.text))
    except ElementTree.ParseError as error:
        raise InputError(f"not readable as {language} ({error})") from None
    namespace = root.tag[: root.tag.find("}") + 1]
    for element in root.iter():
        element.tag = element.tag.removeprefix(namespace)
        name = element.tag.rpartition("}")[2]
        if name.lower() == "edge" and element.tag != "edge":
            raise InputError(f"the element {quoted(element.tag)} is not {language}'s <edge>")
    return root


def _vertices(root: Element) -> dict[str, None]:
    vertices: dict[str, None] = {}
    for at, node in enumerate(root.iter("node"), 1):
        if (name := node.get("id")) is None or name in vertices:
            raise InputError(f"node {at}: it needs an id of its own")
        vertices[name] = None
    return vertices


def _end(edge: Element, at: int, end: str, vertices: dict[str, None]) -> str:
    if (name := edge.get(end)) is None:
        raise InputError(f"edge {at}: it has no {end}")
    if name not in vertices:
        raise InputError(f"edge {at}: its {end} {quoted(name)} is not declared as a node")
    return name


def _declared_counts(graph: Element, kind: str) -> Iterator[str]:
    """Yield the stated counts of "nodes" or "edges": GraphML's on the graph, and GEXF's on the list."""
    lists = list(graph.iter(kind))
    yield from filter(None, [graph.get(f"parse.{kind}"), lists[0].get("count") if len(lists) == 1 else None])


def _weights(root: Element) -> Iterator[str]:
    keys = {key.get("id") for key in root.iter("key") if key.get("attr.name") in _WEIGHT_NAMES}
    keys |= {key.get("id") for key in root.iter("attribute") if key.get("title") in _WEIGHT_NAMES}
    yield from (edge.get("weight", "1") for edge in root.iter("edge"))
    yield from (data.text or "1" for data in root.iter("data") if data.get("key") in keys)
    yield from (data.get("value", "1") for data in root.iter("attvalue") if data.get("for") in keys)
