"""Edge lists: two vertices a line, or one for an isolated vertex, perhaps below a header."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from itertools import count

from markets.formats.questions import remedy
from markets.formats.tables import labels
from reductions.graph import Graph, loss_warnings, named_graph
from reductions.readers.graph_formats import counts
from reductions.readers.graph_formats.edges import is_edge_list, read_edges, vertices_in
from reductions.readers.graph_formats.text import GraphReading, GraphText, Line, is_number, whole_number
from runtime.errors import InputError, quoted

_SURE_HEADERS = ("source target", "from to", "node1 node2", "vertex1 vertex2")
_ENDS = re.compile(
    r"(source|src|from|start|tail|origin|left)\w{0,7} (target|dst|dest|to|end|head|right)\w{0,8}"
    r"|u v|i j|x y|(\w+?)[1a] \3[2b]|(\w+?)u \4v"
)


def _key(names: Sequence[str]) -> str:
    return " ".join(labels.plain(name).replace(" ", "") for name in names)


def names_the_ends(names: Sequence[str]) -> bool:
    """Whether these two labels are a usual pair for the ends of an edge, as "from" and "to" are."""
    return bool(_ENDS.fullmatch(_key(names)))


def _has_header(lines: list[Line]) -> bool | None:
    """Return whether the first line is a header, or None if it may as well be an edge."""
    if not lines or len(names := lines[0].names) < 2:
        return False
    first, below = lines[0], vertices_in(lines[1:])
    has_corner = len(names) > 1 and (not first.fields[0] or labels.is_blank(first.fields[0]))
    if has_corner and first.delimiter != " " and not (below and all(not line.fields[0] for line in lines)):
        return True
    if _key(names[:2]) in _SURE_HEADERS:
        return True
    if below & set(names[:2]) or all(len(line.names) < 2 for line in lines[1:]):
        return False
    if any(map(is_number, names)):
        return names == list(map(str, range(len(names)))) and bool(below) and not any(map(is_number, below))
    has_weights = len(names) > 2 and all(any(map(is_number, line.names[2:])) for line in lines[1:])
    if below and (has_weights or all(map(is_number, below))):
        return True
    if not names_the_ends(names[:2]):
        return False
    # Beside vertices called w or v3, the names u and v1 are no surprise.
    pattern = re.sub(r"\d+$", r"\\d+", re.escape(names[0])) if len(names[0]) > 1 else r"\w"
    is_alike = all(re.fullmatch(pattern, name) for name in below)
    return None if is_alike and (first.delimiter == " " or len(names[0]) > 1) else True


def _from_header(text: GraphText) -> list[Line]:
    """Return the lines, less any titles above a header such as "source, target" over numbers."""
    for at, line in enumerate(text.lines[:5]):
        if any(map(is_number, line.names)):
            break
        if at and names_the_ends(line.names[:2]) and all(map(is_number, vertices_in(text.lines[at + 1 :]))):
            return text.lines[at:] if text.lines[at + 1 :] else text.lines
    return text.lines


def is_plain(text: GraphText) -> bool:
    """Return whether the file may be an edge list with no header and no counts."""
    lines = _from_header(text)
    return _has_header(lines) is not True and is_edge_list(lines) and not counts.is_surely_counted(text)


def read_plain(text: GraphText) -> GraphReading:
    """Read an edge list with no header, and warn of lines that may be something else."""
    lines = text.lines
    if lines and _key(lines[0].names) in _SURE_HEADERS:
        return read_table(text)
    reading = read_edges(lines, checked=text.source.options.format is None)
    doubts = [*counts.doubts(text), *counts.mentions(text, reading.graph, "edges")]
    _refuse_idle_lines(text, lines, "edges")
    return replace(reading, warnings=[*reading.warnings, *_titles(lines, reading.graph), *doubts])


def _refuse_idle_lines(text: GraphText, lines: list[Line], layout: str) -> None:
    """Almost any text passes for a list of vertices, so refuse one whose lines add little or nothing."""
    if text.source.options.format:
        return
    lone = [line for line in lines if len(line.names) == 1]
    joined = vertices_in([line for line in lines if len(line.names) > 1])
    if len(lone) > 1 and not joined:
        raise lone[0].question(
            f"not recognised: none of the {len(lone)} lines is an edge",
            remedy("format", "lgl", "if each # line names a vertex, and the lines below it its neighbours"),
            remedy("format", layout, "if each line is an isolated vertex"),
        )
    are_numbers = bool(joined) and None not in map(whole_number, joined)
    seen = set()
    for line in lone:
        name = line.names[0]
        if name in seen:
            raise line.question(
                f"{quoted(name)} stands alone twice", remedy("format", layout, "if it is one vertex")
            )
        if are_numbers and whole_number(name) is None:
            cause = f"{quoted(name)} is no number, as the other vertices are; start a note with #"
            raise line.question(cause, remedy("format", layout, "if it is an isolated vertex"))
        seen.add(name)
    for name in sorted(joined):
        if name[0] in "[{" and sum(map(name.count, "([{")) != sum(map(name.count, ")]}")):
            raise InputError(f"{quoted(name)} looks like a piece of JSON; remove what stands around the JSON")
        if name[0] in "#%" and re.search(rf"^{name[0]}\S", text.text, re.MULTILINE):
            raise InputError(
                f"{quoted(name)} is a vertex, but lines that start like it are comments; rename it"
            )


def _titles(lines: list[Line], graph: Graph) -> list[str]:
    """Return warnings for a title or an unknown header, which would be read as a vertex or an edge."""
    degree = Counter(graph.label(vertex) for edge in graph.edges for vertex in edge)
    lone = (line for line in lines if len(line.names) == 1 and not degree[line.names[0]])
    doubts = [
        f"line {line.number}: {quoted(line.names[0])} is read as an isolated vertex; start a title with #"
        for line in lone
        if not is_number(line.names[0])
    ][:1]
    ends = lines[0].names[:2] if graph.order > 2 else []
    if [degree[name] for name in ends] == [1, 1] and not is_number(ends[0]) and not lines[0].attributes:
        shown = quoted(" ".join(ends))
        doubts.append(
            f"the first row, {shown}, is read as an edge; start a header with #, or say --format table"
        )
    return doubts


def is_table(text: GraphText) -> bool:
    """Return whether the file may be an edge list below a header."""
    lines = _from_header(text)
    if len(lines) > 1 and lines[0].names == [str(len(lines) - 1)]:
        # The number of edges.
        return all(len(line.names) > 1 for line in lines[1:]) and is_edge_list(lines[1:])
    if _has_header(lines) is False or _is_labelled_matrix(lines):
        return False
    if not names_the_ends(lines[0].names[:2]) and counts.is_surely_counted(text):
        return False
    ends = _columns(lines)[0]
    pairs = ([line.fields[at] for at in ends] for line in lines[1:] if len(line.fields) > max(ends))
    return not any(u and u == v for u, v in pairs)


def _is_labelled_matrix(lines: list[Line]) -> bool:
    """Return whether the rows have the names of the columns, and not just by chance."""
    if lines[0].names != [line.fields[0] for line in lines[1:]]:
        return False
    return len(lines) > 3 or lines[1].fields[1:] == lines[2].fields[:0:-1]


def _may_be_damaged_matrix(lines: list[Line]) -> bool:
    """Return whether this may be a labelled matrix with its columns shuffled, or a row or column too many.

    Read as a table of edges, its first two columns of entries would be taken for vertices 0 and 1.
    """
    header, *body = lines
    row_names = {line.fields[0].casefold() for line in body}
    shared = row_names & {label.casefold() for label in header.names}
    if len(shared) < 2 or _key(header.names[:2]) in _SURE_HEADERS:
        return False
    # pandas numbers both the rows and the columns of an edge list, so shared numbers alone show nothing.
    are_bits = len(body) > 2 and all(
        whole_number(field) in (0, 1) for line in body[:3] for field in line.fields[1:3]
    )
    return are_bits or not any(map(is_number, shared))


def _counts_up(lines: Sequence[Line]) -> bool:
    first = [whole_number(line.fields[0]) for line in lines]
    return any(all(number == at for number, at in zip(first, count(start))) for start in (0, 1))


def _columns(lines: list[Line]) -> tuple[list[int], list[int]]:
    """Return the two columns of the vertices, and the other labelled ones."""
    header, body = lines[0].fields, lines[1:]
    # R gives the column of row names no field in the header.
    if (
        body
        and len(header) > 1
        and all(len(line.fields) == len(header) + 1 for line in body)
        and _counts_up(body)
    ):
        header = ["", *header]
    columns = [at for at, label in enumerate(header) if label and not labels.is_blank(label)]
    if len(columns) < 2:
        return [0, 1], []
    named = ([u, v] for u in columns for v in columns if names_the_ends([header[u], header[v]]))
    others = [at for at in columns if not labels.is_counter(header[at])]
    ends = next(named, None) if len(columns) < 50 else None
    ends = ends or (others if len(others) > 1 else columns)[:2]
    return ends, [at for at in others if at not in ends]


def read_table(text: GraphText) -> GraphReading:
    """Read an edge list below a header, which says which two columns hold the ends."""
    if not text.lines:
        return GraphReading(named_graph((), ()))
    header, *body = lines = _from_header(text)
    ends, others = _columns(lines)
    if not text.source.options.format and _may_be_damaged_matrix(lines):
        raise header.question(
            "this looks like an adjacency matrix, but its rows and columns do not have the same names in "
            "the same order",
            remedy("format", "table", "if each row is an edge"),
        )
    width = max(len(header.fields), *(at + 1 for at in (*ends, *others)))
    picked, extra = [], set[str]()
    for line in body:
        cells = [line.fields[at] if at < len(line.fields) else "" for at in (*ends, *others)]
        extra.update(cells[2:])
        picked.append(replace(line, fields=[*cells[:2], *line.fields[max(width, 2) :]]))
        if any(cells[2:]) and not any(cells[:2]):
            raise line.error("the row has neither end of an edge")
    picked = [line for line in picked if line.names]
    reading = read_edges(picked, checked=True)
    _refuse_idle_lines(text, picked, "table")
    dropped = loss_warnings(bool(extra - {"", "Undirected", "Directed"}), "Directed" in extra)
    dropped += counts.mentions(text, reading.graph, "table")
    return GraphReading(reading.graph, [*reading.warnings, *dropped], f"line {header.number} is a header")


def is_indexed(text: GraphText) -> bool:
    """Return whether this is an edge list as pandas writes it with its index but without its header."""
    lines = text.lines
    is_wide = bool(lines) and all(len(line.names) > 2 and line.delimiter != " " for line in lines)
    return is_wide and _counts_up(lines) and is_edge_list(_without_index(lines))


def _without_index(lines: list[Line]) -> list[Line]:
    return [replace(line, fields=line.fields[1:]) for line in lines if any(line.fields[1:])]


def read_indexed(text: GraphText) -> GraphReading:
    """Read an edge list whose first column numbers the rows."""
    return read_edges(_without_index(text.lines), checked=False)
