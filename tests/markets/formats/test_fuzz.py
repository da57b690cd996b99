"""Whatever the bytes, a parser gives a value or our own error."""

import json
from contextlib import suppress
from random import Random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import preselect
from markets.formats import tables
from markets.formats.json_node import parse_json
from markets.formats.outcome_json import outcome_from
from markets.formats.registry import FORMATS, read_market
from markets.formats.tables.labels import ROLES
from reductions.readers import graph_files
from reductions.sources import SOURCES
from tests.markets.formats.tables.test_grid import workbook
from tests.support import EXAMPLES, quietly, source
from verify.hunt.conjectures.expression import Expression

MARKET = preselect.load(EXAMPLES / "example3.json")
READERS = {
    "market": read_market,
    "outcome": lambda opened: outcome_from(parse_json(opened.text), MARKET),
    **{name: problem.read for name, problem in SOURCES.items() if name != "vertex-cover"},
}
SAMPLES = {
    "market": [
        *(
            (EXAMPLES / name).read_bytes()
            for name in ("example1.json", "example2.json", "rooms.csv", "bids.csv", "schedule.csv")
        ),
        preselect.convert(EXAMPLES / "bids.csv", to="cats").encode(),
        b"2 5\n3 4\n1 2\n1 0\n",
        b"2 2 2\n0 1 2.5\n1 0 3\n",
        b"buyer;quantity;value\nA;2;3,5\nA;1;2\n",
        b",buyer,a,b,a+b\n0,Ann,1,2,4\n1,supply,1,2,\n",
        b"buyer,budget,size,a\nAnn,3,2,1\nBo,,1,2\n",
        b"item,Ann,Bo\na,1,2\nbudget,3,\n",
        b"3 2\n11 0,1\n6 2\n",
        b"item,Ann,Bo,supply\na,1,2,2\n",
        b"bidder,bid,a,b\nAnn,10,1,1\n",
        b"buyer,bundle,value\nAnn,\"['a', 'b']\",10\n",
        b'[{"buyer": "Ann", "a": 1}]',
        b"2\n0 6 2\n1 5 3\n5\n",
        workbook(one=[["buyer", "a"], ["A", 1]]),
    ],
    "outcome": [(EXAMPLES / "example3-outcome.json").read_bytes()],
    "sat": [(EXAMPLES / "four-clauses.cnf").read_bytes()],
    "independent-set": [
        (EXAMPLES / "five-cycle.col").read_bytes(),
        b"a,b\nb,c\n",
        b",u,v\n0,1,2\n",
        b"3 2\n2\n1 3\n2\n",
        b"3 3\n1 2\n2 3\n1 3\n",
        b",a,b\na,0,1\nb,1,0\n",
        b"# Nodes: 3 Edges: 1\n0 1\n",
        b"# GMT \n0 1\n1 {}\n1 0\n",
        b"%%MatrixMarket matrix array real symmetric\n2 2\n0\n1\n0\n",
        b'*Vertices 3\n1 "a"\n*Edges 1\n1 2 3\n',
        b"# 0\n1\n# 1\n2\n",
        b'<gexf><graph><node id="a"/><node id="b"/><edge source="a" target="b"/></graph></gexf>',
        b":Cdv\n",
        b'{"nodes": [1, 2], "edges": [[1, 2]]}',
        b"graph [ node [ id 1 ] ]",
    ],
    "subset-sum": [(EXAMPLES / "subset-sum.txt").read_bytes(), b'{"numbers": [1], "target": 1}'],
}
for _name in READERS.keys() - SAMPLES.keys():
    SAMPLES[_name] = [SOURCES[_name].write(SOURCES[_name].random(Random(0))).encode()]
PIECES = st.binary(max_size=3) | st.sampled_from(
    [
        piece.encode()
        for piece in (
            "",
            "\n",
            ",",
            ";",
            '"',
            "-",
            "0",
            "9" * 30,
            "1e999",
            "null",
            "[]",
            "{}",
            "#",
            " ",
            "²",
            "٣",
            "\\ud800",
            "$",
            ".",
        )
    ]
)
COLUMN = st.tuples(
    st.sampled_from([*ROLES, "budget", "weight", "ignore", "keep"]),
    st.sampled_from(["1", "2", "3", "none", "Ann"]),
)
MANY = settings(max_examples=max(400, 4 * settings().max_examples))
JSON = st.recursive(
    st.none()
    | st.booleans()
    | st.integers(-1, 3)
    | st.floats()
    | st.sampled_from(["", "1", "a", "xor", "unlimited"]),
    lambda inner: (
        st.lists(inner, max_size=2)
        | st.dictionaries(st.sampled_from(["1", "items", "value"]), inner, max_size=2)
    ),
    max_leaves=4,
)


def value_or_our_error(read, opened):
    with suppress(preselect.InputError):
        assert quietly(read, opened) is not None


@pytest.mark.parametrize("reader", READERS)
@pytest.mark.slow
@MANY
@given(data=st.data())
def test_damaged_files(reader, data):
    content = data.draw(st.sampled_from(SAMPLES[reader]))
    for _ in range(data.draw(st.integers(1, 4))):
        start = data.draw(st.integers(0, len(content)))
        content = (
            content[:start]
            + data.draw(PIECES)
            + content[start + data.draw(st.sampled_from([0, 1, 2, 9, 999])) :]
        )
    options = {}
    if reader == "market":
        options = {
            "valuation": data.draw(st.sampled_from([None, "additive", "schedule"])),
            "units": 3,
            "supply": data.draw(st.sampled_from([None] * 6 + [2, "unlimited"])),
            "layout": data.draw(st.sampled_from([None] * 12 + list(tables.LAYOUTS))),
            "header": data.draw(st.sampled_from([None] * 6 + [True, False])),
            "bundles": data.draw(st.sampled_from([None] * 9 + ["split", "letters", "bits"])),
            "columns": data.draw(st.lists(COLUMN, max_size=2).map(tuple)),
            "format": data.draw(st.sampled_from([None] * 9 + list(FORMATS))),
        }
    if reader == "independent-set":
        options = {"format": data.draw(st.sampled_from([None] * 20 + list(graph_files.LAYOUTS)))}
    value_or_our_error(READERS[reader], source(content, **options))


@pytest.mark.slow
@MANY
@given(
    st.sampled_from(["example1.json", "example2.json", "example3.json", "example3-outcome.json", "cover"]),
    JSON,
    st.data(),
)
def test_json_with_a_wrong_part(name, part, data):
    cover = preselect.convert(quietly(preselect.reduce, "thm11", preselect.Formula(1, [[1]])))
    document = parent = json.loads(cover if name == "cover" else (EXAMPLES / name).read_text())
    while True:
        key = data.draw(st.sampled_from(list(parent) if isinstance(parent, dict) else range(len(parent))))
        if not isinstance(parent[key], dict | list) or not parent[key] or data.draw(st.integers(0, 3)) == 0:
            break
        parent = parent[key]
    parent[key] = part
    value_or_our_error(READERS["outcome" if "outcome" in name else "market"], source(json.dumps(document)))


@pytest.mark.slow
@MANY
@given(
    st.lists(
        st.sampled_from(
            [*"()+-*/<,.nm10 é\0'", "<=", "==", "opt(", "aef", "all", "not ", " and ", "1j", "[", "lambda"]
        ),
        max_size=12,
    )
)
def test_expressions(words):
    value_or_our_error(lambda text: Expression(text).validated(as_condition=True), "".join(words))
