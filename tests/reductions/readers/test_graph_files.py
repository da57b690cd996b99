"""Graph files as courses, SNAP, PACE, pandas, R and networkx write them, and graphs in Python."""

import io
import logging

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import scipy.io
from hypothesis import given
from hypothesis import strategies as st

from preselect import Graph, InputError, InputWarning
from reductions.readers.graph_files import as_graph, read_graph, write_dimacs
from tests.support import quietly, source


def read(text, **options):
    return read_graph(source(text.replace(" / ", "\n") + "\n", **options))


def shape(graph):
    return graph.order, sorted("-".join(sorted(map(graph.label, edge))) for edge in graph.edges)


PATH = ["1-2", "2-3", "3-4"]
NODES = "".join(f'<node id="{vertex}"/>' for vertex in "1234")
EDGES = "".join(f'<edge source="{edge[0]}" target="{edge[2]}"/>' for edge in PATH)


def gexf(edges, namespace="http://gexf.net/1.2", count=""):
    graph = f"<graph><nodes>{NODES}</nodes><edges {count}>{edges}</edges></graph>"
    return f'<gexf xmlns="{namespace}">{graph}</gexf>'


def graphml(edges, attributes=""):
    return f'<graphml><key id="w" attr.name="weight"/><graph {attributes}>{NODES}{edges}</graph></graphml>'


@pytest.mark.parametrize(
    ("text", "order"),
    [
        ("4 3 / 1 2 / 2 3 / 3 4", 4),
        ("6 3 / 1 2 / 2 3 / 3 4", 6),
        ("4 3 / 1 2 / 2 1 / 2 3 / 3 2 / 3 4 / 4 3", 4),
        ("n m / 6 3 / 1 2 / 2 3 / 3 4", 6),
        ("# Nodes: 6 / 1 2 / 2 3 / 3 4", 6),
        ("6 / 3 / 1 2 / 2 3 / 3 4", 6),
        ("6 / 1 2 / 2 3 / 3 4", 6),
        ("3 / 1 2 / 2 3 / 3 4", 4),
        ("5 3 / 2 1 9 / 2 3 9 / 3 4 1", 5),
        ("5 5 3 / 2 1 / 3 2 / 4 3", 5),
        ("# Directed graph / # Nodes: 5 Edges: 4 / 1\t2 / 2\t3 / 4\t3 / 4\t4", 5),
        ("```csv / My friends / u,v / 1,2 / 2,3 / 3,4 / ```", 4),
        ("left,right / 1,2 / 2,3 / 3,4", 4),
        ("weight,to,from / 9,1,2 / 9,2,3 / 9,3,4", 4),
        (",source,target / 0,1,2 / 1,2,3 / 2,3,4", 4),
        (",0,1 / 0,1,2 / 1,2,3 / 2,3,4", 4),
        ('"V1" "V2" / "1" 1 2 / "2" 2 3 / "3" 3 4', 4),
        ("Source,Target,Type,Id / 1,2,Undirected,0 / 2,3,Undirected,1 / 3,4,Undirected,2", 4),
        ("1.000000000000000000e+00 2.0 / 2 3.0 / 3 4 # last", 4),
        ("(1, 2) / (2, 3) / (3, 4)", 4),
        ("[(1, 2), (2, 3), (3, 4)]", 4),
        ("1-2 / 2-3 / 3-4", 4),
        ("1 -> 2 / 2 -- 3 / 3 - 4", 4),
        ("1 2 {'weight': 4, 'colour': 'red'} / 2 3 {} / 3 4 {}", 4),
        ("1: 2 / 2: 1, 3 / 3: 4", 4),
        ("1 2 / 2 1 3 / 3 2 4 / 4 3", 4),
        ('{"1": [2], "2": [3], "3": [4], "4": []}', 4),
        ("% METIS / 5 3 / 2 / 1 3 / 2 4 / 3 / ", 5),
        ("4 3 11 / 5 2 1 / 5 1 1 3 1 / 5 2 1 4 1 / 5 3 1", 4),
        ("4 / 0 1 0 0 / 1 0 1 0 / 0 1 0 1 / 0 0 1 0", 4),
        ("0100 / 1010 / 0101 / 0010", 4),
        ("# 1 / 2 / # 3 / 2 / 4 / # 5", 5),
        ("# 1 / 2 0.5 / # 2 / 3 3 / # 3 / 4 1", 4),
        ("*Vertices 5 / *Edges / 1 2 / 2 3 / 3 4", 5),
        ("*Network n / *vertices 4 / *Arcs / *Edges 3 / 1 2 1 c Blue / 2 3 / 3 4", 4),
        ('*Vertices 4 / 2 "3" / 3 "2" 0.1 0.2 / *Edges / 1 3 / *Arcs / 3 2 / 2 4', 4),
        ('*Vertices 4 / 1 "a" / 2 "a" / 3 "b" / 4 "c" / *Edges / 1 2 / 2 3 / 3 4', 4),
        (gexf(EDGES, count='count="3"'), 4),
        (gexf(EDGES, "http://www.gexf.net/1.3"), 4),
        (graphml(EDGES, 'parse.nodes="4"'), 4),
        ("c PACE / p tw 5 3 / 1 2 / 2 3 / 3 4", 5),
        ("p sp 4 3 / a 1 2 7 / a 2 3 7 / a 3 4 7", 4),
        ("%%MatrixMarket matrix coordinate real general / 4 4 5 / 1 1 2 / 1 2 -1 / 2 3 1 / 4 3 1 / 1 4 0", 4),
    ],
)
def test_one_path_in_many_layouts(text, order):
    assert shape(quietly(read, text)) == (order, PATH)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("u v / v w", (3, ["u-v", "v-w"])),
        ("u,v / Ann,Bo", (2, ["Ann-Bo"])),
        ("3 1 / Ann Bo", (3, ["Ann-Bo"])),
        ("0 / 1 2", (3, ["1-2"])),
        ("1.0 1.1 / 1 2", (4, ["1-2", "1.0-1.1"])),
        ("00 01 / 01 1", (3, ["00-01", "01-1"])),
        ("(0, 0) (0, 1) {}", (2, ["(0, 0)-(0, 1)"])),
        ("New York,Rio / Rio,Winston-Salem", (3, ["New York-Rio", "Rio-Winston-Salem"])),
        ("[]", (0, [])),
        ("{'a'};['b', 'c']", (2, ["['b', 'c']-{'a'}"])),
        ("0 1 / 2 0", (3, ["0-1", "0-2"])),
        ("p q 3 / q r 4", (3, ["p-q", "q-r"])),
    ],
)
def test_names(text, expected):
    assert shape(quietly(read, text)) == expected


@pytest.mark.parametrize(
    ("text", "orders"),
    [
        ("3 2 / 1 2 / 1 3", {"edges": (3, 3), "counted": (3, 2)}),
        ("3 1 / 0 2", {"edges": (4, 2), "counted": (3, 1)}),
        ("# 0 / 1 5 / 2 7", {"edges": (4, 2), "lgl": (3, 2)}),
        ("u v / w x", {"edges": (4, 2), "table": (2, 1)}),
        ("0,1,2 / 1,3,4", {"edges": (3, 2), "indexed": (4, 2)}),
        ("0 1 2 / 1 2 0 / 2 3 1 / 3 0 2", {"edges": (4, 4), "adjlist": (4, 5)}),
        ("4 4 / 2 4 / 1 3 / 2 4 / 1 3", {"counted": (4, 2), "metis": (4, 4)}),
    ],
)
def test_two_readings_are_named_with_their_flags(text, orders):
    for name, size in orders.items():
        graph = quietly(read, text, format=name)
        assert (graph.order, len(graph.edges)) == size
    with pytest.raises(InputError, match=".*".join(rf"\(--format {name}\)" for name in orders)):
        read(text)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1 2 5", "weights"),
        ("*Vertices 2 / *Arcs / 1 2", "directions"),
        ("*Vertices 2 / *Edges / 1 2 0.5", "weights"),
        (gexf('<edge source="1" target="2" weight="2.0"/>'), "weights"),
        (gexf('<edge source="1" target="2" type="directed"/>'), "directions"),
        (graphml('<edge source="1" target="2"><data key="w">3</data></edge>'), "weights"),
        ("p edge 2 1 / n 1 5 / e 1 2", "weights"),
        ("from,to,km / a,b,5", "weights"),
        ("# Directed graph / # Nodes: 2 Edges: 1 / 1 2", "directions"),
        ("graph [ directed 1 node [ id 1 ] ]", "directions"),
        ("0 1 0 / 1 0 1 / 0 0 0", "directions"),
        ("5 2 / 0 1 / 1 3 / 3 4", "2 is not the number of edges"),
    ],
)
def test_what_is_dropped_is_warned_of(text, message):
    with pytest.warns(InputWarning, match=message):
        read(text)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("5 8 / 0 1 / 1 2", "truncated: 2 of 8 edges.*--format edges"),
        ("# Nodes: 9 Edges: 5 / 0 1", "counts 5 edges.*--format edges"),
        ("# Nodes: 2 Edges: 2 / 0 1 / 1 2", "counts 2 vertices"),
        ("1 2 3 / 2 4", "line 1: .*--format adjlist"),
        ("New York Boston", "line 1: expected one vertex"),
        ("1 2 / 2 2", "line 2: '2' has a loop"),
        ("1 1 0 / 1 0 1 / 0 1 0", "diagonal"),
        ("% bip unweighted / 1 2 / 2 1", "bipartite"),
        ("# Nodes: 3 Edges: 1 / Title / 0 1", "line 2: 'Title' is not a vertex"),
        ("IheA@GUA", "not a whole graph6"),
        ("Bw / Bo", "2 graph6 lines"),
        (":~~~~~~~~", "past the limit"),
        ("graph G { / a -- b / }", "Graphviz"),
        ("p cnf 2 1 / 1 2 0", "expected the header 'p edge"),
        ("%%MatrixMarket matrix coordinate pattern general / 2 3 1 / 1 3", "square"),
        ("%%MatrixMarket matrix coordinate pattern general / 3 3 2 / 1 3", "counts 2 entries"),
        ('<!DOCTYPE x [<!ENTITY a "b">]><graphml></graphml>', "entities"),
        ("<graphml><graph>", "not readable as GraphML"),
        ('*Vertices 2 / 1 "a" / 2 "b" / *Edgeslist / 1 2', "only"),
        ("*Vertices 2 / *Edges / 1 3", "line 3: '3' is not among the vertices"),
        ("*Vertices 2 / *Edges / 1", "line 3: expected an edge"),
        ("*Vertices 4 / *Edges / 1 2 3 4", "line 3: expected an edge"),
        ("*Vertices 3 / *Edges 2 / 1 2", "line 2: it counts 2 edges, but there are 1"),
        ('*Vertices 1 / 1 "a" / 2 "b"', "line 3: expected a vertex from 1 to 1"),
        ("1 2 / *Vertices 2", "line 1: expected the line"),
        (graphml('<edge source="1" target="5"/>'), "edge 1: its target '5' is not declared"),
        (gexf(EDGES + '<edge source="1"/>'), "edge 4: it has no target"),
        (gexf(EDGES, count='count="4"'), "counts '4' edges, but there are 3"),
        (graphml(EDGES, 'parse.nodes="5"'), "counts '5' nodes"),
        (graphml('<node id="1"/>'), "node 5: it needs an id of its own"),
        (graphml("<hyperedge/>"), "hyperedge"),
        (graphml('<Edge source="1" target="2"/>'), "'Edge' is not GraphML's"),
        ("graph [ node [ id 1 ] node [ id 2 ] ] edge [ source 1 target 2 ]", "lists 1 edges, but only 0"),
        ("a / b / c", "none of the 3 lines is an edge; say --format edges if"),
        ("# hub / a / b", "none of the 2 lines is an edge; say --format lgl if"),
        ("source,target / 1, / 2,", "none of the 2 lines is an edge; say --format table if"),
        ("source,target,km / 1,2,5 / ,,7", "line 3: the row has neither end"),
        ("#a #b / #b #c", "every line is a comment$"),
        ('```json / {"nodes":[1,2,3],"edges":[[1,2]]} / ```', "a piece of JSON"),
        ("# edges / [[1,2],[2,3]]", "a piece of JSON"),
        ("a #b / #b c", "'#b' is a vertex"),
        ("1 2 / 2 3 / EOF", "line 3: 'EOF' is no number"),
        ("1 2 / 2 3 / -1", "line 3: '-1' is no number"),
        ("a b / c / c", "line 3: 'c' stands alone twice"),
        ("# 5 nodes / 1 2", "only 2 vertices appear.*--format edges"),
        ("n=5 m=1 / 1 2", "only 2 vertices appear.*--format table"),
        ("# 5 edges / 1 2 / 2 3", "only 2 edges appear"),
        ("# Nodes: 4 / 1 2 3 / 2 4", "line 2: .*--format adjlist"),
        ("1 Ann / 2 Bo / # / 1 2", "Trivial Graph Format"),
        ("DL n=3 / format=edgelist1 / data: / 1 2", "UCINET"),
        ("nodedef>name / a / b / edgedef>node1,node2 / a,b", "GUESS"),
        ('{"1": [2], "1": [3]}', "the key '1' comes twice"),
        ("{1: [2], 1: [3]}", "the key '1' comes twice"),
        ('{"graph": {"nodes": [1, 2], "edges": [[1, 2]]}}', "fields, not vertices"),
        ('{"u": [1, 2], "v": [2, 3]}', "fields, not vertices"),
        ('{"nodes": [1, 1], "edges": [[1, 2]]}', "not among the nodes"),
        ('{"links": [], "edges": [[1, 2]]}', "both 'links' and 'edges'"),
        ("[[1, 2, 3], [0, 2, 3], [0, 1, 3], [0, 1, 2]]", "each vertex's neighbours"),
        ('{"n": 5, "edges": [[1, 2]]}', "'n' is not read"),
    ],
)
def test_a_bad_graph_gets_its_cause(text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def test_a_stated_format_reads_a_list_as_it_stands():
    assert shape(quietly(read, "a / b / c", format="edges")) == (3, [])
    with pytest.warns(InputWarning, match="only 2 vertices appear"):
        assert shape(read("# 5 nodes / 1 2", format="edges")) == (2, ["1-2"])


def test_a_format_is_suggested_only_if_the_file_then_reads():
    with pytest.raises(InputError, match=r"two for an edge; say --format edges if the rest are weights$"):
        read("1 2 1 / 2 4")


def test_what_was_read_is_logged(caplog):
    caplog.set_level(logging.INFO, "preselect")
    read(write_dimacs(read("4 3 / 1 2 / 2 3 / 3 4")))
    assert caplog.messages == ["Read 4 vertices and 3 edges; line 1 is a count"]


def written(write, *arguments, **options):
    def to_bytes(graph):
        file = io.BytesIO()
        write(graph, file, *arguments, **options)
        return file.getvalue()

    return to_bytes


edge_frame = nx.to_pandas_edgelist


# These keep isolated vertices.
WHOLE = {
    "adjlist": written(nx.write_adjlist),
    "bare adjlist": lambda graph: "\n".join(nx.generate_adjlist(graph)),
    "multiline": written(nx.write_multiline_adjlist),
    "gml": written(nx.write_gml),
    "graphml": written(nx.write_graphml),
    "gexf": written(nx.write_gexf),
    "pajek": written(nx.write_pajek),
    "graph6": nx.to_graph6_bytes,
    "sparse6": lambda graph: nx.to_sparse6_bytes(graph, header=False),
    "node-link": lambda graph: str(nx.node_link_data(graph)),
    "adjacency": lambda graph: nx.to_pandas_adjacency(graph).to_csv(),
    "savetxt": written(lambda graph, file: np.savetxt(file, nx.to_numpy_array(graph))),
    "mtx": written(lambda graph, file: scipy.io.mmwrite(file, nx.to_scipy_sparse_array(graph))),
    "dense mtx": written(lambda graph, file: scipy.io.mmwrite(file, nx.to_numpy_array(graph))),
}
EDGES_ONLY = {
    "edgelist": written(nx.write_edgelist),
    "no data": written(nx.write_edgelist, data=False),
    "commas": written(nx.write_edgelist, delimiter=","),
    "weighted": written(nx.write_weighted_edgelist),
    "pandas": lambda graph: edge_frame(graph).to_csv(),
    "no index": lambda graph: edge_frame(graph).to_csv(index=False, sep="\t"),
    "no header": lambda graph: edge_frame(graph).to_csv(header=False),
    "neither": lambda graph: edge_frame(graph).to_csv(header=False, index=False),
    "xlsx": written(lambda graph, file: edge_frame(graph).to_excel(file)),
}


@st.composite
def graphs(draw):
    order = draw(st.integers(2, 7))
    names = draw(st.sampled_from([range(7), range(1, 8), range(10, 80, 10), "abcuvwx", ["Zoë", *"BCDEFG"]]))
    graph = nx.empty_graph(names[:order])
    pairs = st.sampled_from(list(nx.complete_graph(graph).edges))
    weights = draw(st.sampled_from([None, st.integers(1, 4), st.sampled_from([0.5, 2.0])]))
    for u, v in draw(st.lists(pairs, min_size=1, unique=True)):
        graph.add_edge(u, v, **({} if weights is None else {"weight": draw(weights)}))
    return graph


def as_networkx(graph):
    copy = nx.empty_graph(graph.vertices)
    copy.add_edges_from(graph.edges)
    return copy


@pytest.mark.slow
@pytest.mark.parametrize("way", [*WHOLE, *EDGES_ONLY])
@given(graphs())
def test_what_networkx_and_pandas_write_reads_back_or_is_called_ambiguous(way, graph):
    try:
        copy = quietly(read_graph, source((WHOLE | EDGES_ONLY)[way](graph)))
    except InputError as error:
        assert str(error).count("(--format ") >= 2
        assert way in ("bare adjlist", "savetxt", "no data", "weighted", "edgelist", "no header", "neither")
    else:
        assert nx.is_isomorphic(as_networkx(copy), graph if way in WHOLE else nx.Graph(graph.edges))


LINE = nx.path_graph([1, 2, 3, 4])


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "given",
    [
        LINE,
        nx.MultiGraph([*LINE.edges, (1, 2)]),
        list(LINE.edges),
        LINE.edges,
        np.array(LINE.edges, dtype=float),
        nx.to_dict_of_lists(LINE),
        nx.to_dict_of_dicts(LINE),
        nx.to_numpy_array(LINE),
        nx.to_scipy_sparse_array(LINE),
        nx.to_pandas_adjacency(LINE),
        nx.to_pandas_edgelist(LINE),
        pd.DataFrame(LINE.edges),
        Graph(np.int64(4), np.array(LINE.edges)),
    ],
    ids=lambda given: type(given).__name__,
)
def test_python_objects(given):
    graph = as_graph(given)
    assert shape(graph) == (4, PATH)
    assert {type(vertex) for edge in graph.edges for vertex in edge} == {type(graph.order)} == {int}


def test_any_labels_survive_a_certificate():
    for network in (nx.grid_2d_graph(2, 2), nx.Graph([(1, "1"), ("", frozenset())])):
        graph = Graph(network)
        assert read_graph(source(write_dimacs(graph))) == graph
        assert nx.is_isomorphic(as_networkx(graph), network)


def test_weights_and_directions_in_python_are_warned_of():
    with pytest.warns(InputWarning, match="weights"):
        assert Graph(3, [(1, 2, 5), (2, 3, 7)]).edges == ((1, 2), (2, 3))
    with pytest.warns(InputWarning, match="directions"):
        assert as_graph(nx.DiGraph([(2, 1)])).edges == ((1, 2),)


@pytest.mark.parametrize("given", [5, None, [1, 2], [(1, 2, 3, 4)], {"a": 1}, np.zeros((2, 2, 2)), object()])
def test_anything_else_is_told_what_is_accepted(given):
    with pytest.raises(InputError, match="networkx graph"):
        as_graph(given)


@pytest.mark.parametrize("edges", [[(1,)], [1], [("a", "b")], [(1.5, 2)], [(0, 1)], None])
def test_a_bad_edge_is_our_error(edges):
    with pytest.raises(InputError):
        Graph(3, edges)
