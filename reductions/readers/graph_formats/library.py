"""Graph formats that networkx reads."""

import re
import warnings
from collections.abc import Callable
from typing import Any

from markets.formats.questions import Question, remedy
from markets.size_limits import require_count
from reductions.graph import from_networkx
from reductions.readers.graph_formats.text import GraphReading, GraphText
from runtime.errors import InputError, quoted

_GRAPH6 = re.compile(r"(>>(?:graph|sparse)6<<)?(:?)([?-~]+)")
_OTHER_LANGUAGES = {
    "Graphviz": r'^[ \t]*(strict\s+)?(di)?graph(\s+("[^"\n]*"|\w+))?\s*\{(?!\})',
    "GUESS": r"^nodedef>",
    "LEDA": r"^LEDA\.GRAPH",
    "Netdraw": r"^\*(node|tie) data",
    "TSPLIB": r"^(EDGE_DATA|EDGE_WEIGHT|NODE_COORD)_SECTION",
    "Trivial Graph Format": r"\A(\d+ [^\W\d].*\n)++#[ \t]*\n\d+ \d",
    "Tulip": r"^\(tlp\b",
    "UCINET": r"\Adl[\s,]+n[rm]?\b",
}


def _parsed(language: str, parse: Callable[[Any], Any]) -> GraphReading:
    """Call `parse` with the module networkx, and turn its graph into ours and its errors into InputError."""
    import networkx

    try:
        with warnings.catch_warnings(action="ignore"):
            graph = parse(networkx)
    except (InputError, MemoryError):
        raise
    # On a damaged file, its readers raise almost anything.
    except Exception as error:
        raise InputError(f"not readable as {language} ({quoted(error)})") from None
    return GraphReading(*from_networkx(graph))


def refuse_other_languages(text: GraphText) -> None:
    """Refuse the graph formats that are not read, since their lines would pass for an edge list."""
    for language, mark in _OTHER_LANGUAGES.items():
        if re.search(mark, text.text[: 2**16], re.MULTILINE | re.IGNORECASE):
            raise InputError(f"{language} files are not read; save the graph as GraphML or as an edge list")


def is_gml(text: GraphText) -> bool:
    """Return whether a line starts with GML's `graph [`."""
    return bool(re.search(r"^\s*graph\s*\[", text.text[:4096], re.MULTILINE))


def read_gml(text: GraphText) -> GraphReading:
    """Read a GML file, and check that networkx has passed over no node or edge."""

    def parse(nx: Any) -> Any:
        # Without this word, networkx refuses an edge that is listed twice.
        marked = (
            text.text
            if "multigraph" in text.text
            else re.sub(r"\bgraph\s*\[", "graph [ multigraph 1 ", text.text, count=1)
        )
        graph = nx.parse_gml(marked, label="id")
        # networkx passes over an edge that stands outside the graph, or is spelt with a capital.
        bare = re.sub(r'"[^"]*"|#.*', "", text.text)
        for kind, found in (("node", graph.number_of_nodes()), ("edge", graph.number_of_edges())):
            if (listed := len(re.findall(rf"\b{kind}\s*\[", bare, re.IGNORECASE))) != found:
                raise InputError(f"the file lists {listed} {kind}s, but only {found} belong to its graph")
        labels = dict(graph.nodes(data="label"))
        return nx.relabel_nodes(graph, labels) if len(set(labels.values()) - {None}) == len(labels) else graph

    return _parsed("GML", parse)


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
    """Return whether each line is graph6 or sparse6.

    One long word counts too, since it is more likely a damaged graph6 line than the name of the only vertex.
    """
    words = text.text.split(maxsplit=1)
    if len(words) == 1:
        return _is_graph6(words[0]) or (len(words[0]) > 7 and bool(_GRAPH6.fullmatch(words[0])))
    return bool(words) and _is_graph6(words[0]) and all(map(_is_graph6, text.text.strip().split("\n")))


def read_graph6(text: GraphText) -> GraphReading:
    """Read the one graph of a graph6 or sparse6 file."""
    words = text.text.split()
    if len(words) != 1:
        raise Question(
            f"the file holds {len(words)} graph6 lines, not one", [remedy("format", "edges", "for names")]
        )
    if (match := _GRAPH6.fullmatch(words[0])) is None or not _is_graph6(words[0]):
        raise Question(
            "line 1: not a whole graph6 or sparse6 graph", [remedy("format", "edges", "if it is a name")]
        )
    require_count(_graph6_order(match[3])[0], "vertices")
    data = (match[2] + match[3]).encode()
    return _parsed(
        "graph6", lambda nx: nx.from_sparse6_bytes(data) if match[2] else nx.from_graph6_bytes(data)
    )
