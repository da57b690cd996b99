"""Graph formats that networkx reads."""

import io
import re
import warnings
from collections.abc import Callable
from typing import Any

from markets.errors import InputError, quoted
from markets.limits import require_count
from reductions.sources.graph import from_networkx
from reductions.sources.graph_formats.text import GraphText, Reading

_GRAPH6 = re.compile(r"(>>(?:graph|sparse)6<<)?(:?)([?-~]+)")


def _parsed(language: str, parse: Callable[[Any], Any]) -> Reading:
    """`parse` is given the module networkx."""
    import networkx

    try:
        with warnings.catch_warnings(action="ignore"):
            graph = parse(networkx)
    except (InputError, MemoryError):
        raise
    # On a damaged file, its readers raise almost anything.
    except Exception as error:
        raise InputError(f"not readable as {language} ({quoted(error)})") from None
    return Reading(*from_networkx(graph))


def refuse_other_languages(text: GraphText) -> None:
    """Their lines would pass for an edge list."""
    if re.search(r'^\s*(strict\s+)?(di)?graph(\s+("[^"]*"|\w+))?\s*\{(?!\})', text.text[:4096], re.MULTILINE):
        raise InputError("Graphviz files are not read; save the graph as GraphML or as an edge list")


def _xml(text: GraphText) -> str:
    if "<!ENTITY" in text.text:
        raise InputError("XML entities are not read")
    if len(re.findall(r"<graph[\s>]", text.text)) > 1:
        raise InputError("the file holds several graphs; save one of them alone")
    return re.sub(r"^\s*<\?xml[^>]*>", "", text.text)


def _is_xml(text: GraphText, root: str) -> bool:
    return text.text[:4096].lstrip().startswith("<") and f"<{root}" in text.text[:4096]


def is_graphml(text: GraphText) -> bool:
    return _is_xml(text, "graphml")


def read_graphml(text: GraphText) -> Reading:
    return _parsed("GraphML", lambda nx: nx.read_graphml(io.BytesIO(_xml(text).encode())))


def is_gexf(text: GraphText) -> bool:
    return _is_xml(text, "gexf")


def read_gexf(text: GraphText) -> Reading:
    return _parsed("GEXF", lambda nx: nx.read_gexf(io.BytesIO(_xml(text).encode())))


def is_gml(text: GraphText) -> bool:
    return bool(re.search(r"^\s*graph\s*\[", text.text[:4096], re.MULTILINE))


def read_gml(text: GraphText) -> Reading:
    def parse(nx: Any) -> Any:
        # Without this word, networkx refuses an edge that is listed twice.
        marked = (
            text.text
            if "multigraph" in text.text
            else re.sub(r"\bgraph\s*\[", "graph [ multigraph 1 ", text.text, count=1)
        )
        graph = nx.parse_gml(marked, label="id")
        labels = dict(graph.nodes(data="label"))
        return nx.relabel_nodes(graph, labels) if len(set(labels.values()) - {None}) == len(labels) else graph

    return _parsed("GML", parse)


def is_pajek(text: GraphText) -> bool:
    return bool(re.search(r"^\*vertices\s+\d", text.text[:4096], re.MULTILINE | re.IGNORECASE))


def read_pajek(text: GraphText) -> Reading:
    """networkx would take a list of neighbours for weights, and two vertices of one name for one."""
    sections = re.findall(r"^\*(\w+)[ \t]*(\d{0,9})", text.text.lower(), re.MULTILINE)
    if any(name not in ("network", "vertices", "edges", "arcs") for name, _ in sections):
        raise InputError("of Pajek's sections, only *Vertices, *Edges and *Arcs are read")
    lines = [line for line in text.text.split("\n") if line.strip() and not line.startswith("%")]
    reading = _parsed("Pajek", lambda nx: nx.parse_pajek(lines))
    if str(reading.graph.order) != dict(sections).get("vertices"):
        raise InputError("each vertex needs a line and a name of its own")
    return reading


def _graph6_order(data: str) -> tuple[int, int]:
    """The number of vertices, and how many characters state it."""
    start, end = (2, 8) if data.startswith("~~") else (1, 4) if data.startswith("~") else (0, 1)
    return sum((ord(digit) - 63) << 6 * place for place, digit in enumerate(reversed(data[start:end]))), end


def _is_graph6(word: str) -> bool:
    if (match := _GRAPH6.fullmatch(word)) is None:
        return False
    order, used = _graph6_order(match[3])
    return bool(match[1] or match[2]) or len(match[3]) - used == -(-order * (order - 1) // 12)


def is_graph6(text: GraphText) -> bool:
    """A long word alone is more likely a damaged graph6 line than the name of the only vertex."""
    words = text.text.split(maxsplit=1)
    if len(words) == 1:
        return _is_graph6(words[0]) or (len(words[0]) > 7 and bool(_GRAPH6.fullmatch(words[0])))
    return bool(words) and _is_graph6(words[0]) and all(map(_is_graph6, text.text.strip().split("\n")))


def read_graph6(text: GraphText) -> Reading:
    words = text.text.split()
    if len(words) != 1:
        raise InputError(
            f"the file holds {len(words)} graph6 lines; give one, or say --format edges for names"
        )
    if (match := _GRAPH6.fullmatch(words[0])) is None or not _is_graph6(words[0]):
        raise InputError("line 1: not a whole graph6 or sparse6 graph; if it is a name, say --format edges")
    require_count(_graph6_order(match[3])[0], "vertices")
    data = (match[2] + match[3]).encode()
    return _parsed(
        "graph6", lambda nx: nx.from_sparse6_bytes(data) if match[2] else nx.from_graph6_bytes(data)
    )
