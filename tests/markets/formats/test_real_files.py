"""Files from other tools, in tests/cases/input, each with its right answer."""

from fractions import Fraction

import pytest

import preselect
from cp_models.lp.guided import guided
from cp_models.lp.program import Program, Row, is_proved
from preselect import InputError, InputWarning, Xor
from reductions.sources import SOURCES
from tests.support import ROOT, parse, quietly, source

FILES = ROOT / "tests" / "cases" / "input"
WELFARE = {
    "no-buyer-column.csv": ("unit-demand", 27),
    "pandas-index.csv": ("unit-demand", 27),
    "r-write-csv.csv": ("unit-demand", 27),
    "unnamed.csv": ("additive", 1),
    "items-as-rows.csv": ("unit-demand", 27),
    "supply-row.csv": ("unit-demand", 30),
    "list-bundles.csv": (None, 13),
    "tuple-bundles.csv": (None, 13),
    "incidence.csv": (None, 13),
    "bundle-columns.csv": (None, 13),
    "id-columns.csv": ("additive", 11),
    "blank-formula.xlsx": ("unit-demand", 5),
    "sats-negative-dummies.txt": (None, 10),
    "kplib.kp": (None, 11),
    "jooken.in": (None, 11),
    "price-first.txt": (None, 15),
    "price-first-commas.txt": (None, 15),
    "survey.csv": ("unit-demand", 15),
    "budget-label.csv": ("unit-demand", 14),
    "two-word-items.csv": (None, 9),
}
REFUSED = {
    "cats-undeclared-dummy.txt": "line 5: good 3 is not declared",
    "segment-size.csv": "'size' may be a number of customers; say --column weight=size",
    "value-and-extra.csv": "'score' may hold bids or be an item",
}
UNRECOGNISED = ("set-packing.dat", "counted-matrix.txt", "nested-valuations.json")
REFUSED_GRAPHS = {"loose-ends.graphml": "edge 1: its target 'B' is not declared"}
INDEPENDENCE = {
    "count-header.txt": 2,
    "vertex-count.txt": 4,
    "snap-nodes.txt": 4,
    "uv-header.csv": 1,
    "float-vertices.txt": 1,
    "graph6.g6": 4,
    "networkx-weights.txt": 2,
    "pace.gr": 2,
    "matrix-market.mtx": 2,
    "n-lines.col": 2,
    "no-vertex-lines.net": 2,
    "paw.lgl": 2,
    "edge.gexf": 1,
    "prefixed.graphml": 2,
}


def test_every_file_has_an_answer():
    assert {path.name for path in FILES.iterdir()} == {
        *WELFARE,
        *REFUSED,
        "budget.csv",
        "numbered-bids.txt",
        "weights-tiny.csv",
        *UNRECOGNISED,
        *INDEPENDENCE,
        *REFUSED_GRAPHS,
    }


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", WELFARE)
def test_markets(name):
    valuation, welfare = WELFARE[name]
    market = preselect.load(FILES / name, valuation=valuation)
    assert preselect.solve(market, objective="welfare", method="brute").value == welfare


def test_items_as_rows_has_the_right_buyers():
    market = preselect.load(FILES / "items-as-rows.csv", valuation="unit-demand")
    assert list(market.buyers) == ["Ann", "Bo", "Cy"]


@pytest.mark.parametrize("name", REFUSED)
def test_refusals(name):
    with pytest.raises(InputError, match=REFUSED[name]):
        quietly(preselect.load, FILES / name, valuation="unit-demand")


@pytest.mark.parametrize("valuation", [None, "additive"])
@pytest.mark.parametrize("name", UNRECOGNISED)
def test_other_data_is_not_recognised_and_gets_no_flags(name, valuation):
    with pytest.raises(InputError, match=r"not recognised: .*preselect\.Market\(") as refusal:
        preselect.load(FILES / name, valuation=valuation)
    assert "--" not in str(refusal.value).removeprefix(str(FILES))


@pytest.mark.parametrize("name", ["survey.csv", "price-first.txt", "price-first-commas.txt"])
def test_revenue_in_unlimited_supply(name):
    market = preselect.load(FILES / name, valuation=WELFARE[name][0], supply="unlimited")
    assert preselect.solve(market, method="brute").value == 26


@pytest.mark.parametrize("name", REFUSED_GRAPHS)
def test_refused_graphs(name):
    with pytest.raises(InputError, match=REFUSED_GRAPHS[name]):
        SOURCES["independent-set"].read(source((FILES / name).read_bytes()))


@pytest.mark.parametrize("name", INDEPENDENCE)
def test_graphs(name, recwarn):
    problem = SOURCES["independent-set"]
    graph = problem.read(source((FILES / name).read_bytes()))
    assert len(problem.solve(graph).solution) == INDEPENDENCE[name]
    assert ["weights" in str(w.message) for w in recwarn] == [True] * (
        name in ("networkx-weights.txt", "n-lines.col")
    )


@pytest.mark.parametrize("row_factor", [1, 10**16, 10**400])
@pytest.mark.parametrize("weight_scale", [10**20, 10**310])
def test_highs_guides_the_pricing_of_a_market_with_a_tiny_weight(weight_scale, row_factor):
    """Made whole, the weights of this file are past what HiGHS takes, and past any float."""
    market = preselect.load(FILES / "weights-tiny.csv", supply="unlimited")
    assert market.weights["c0"] == Fraction(1, 10**310)
    objective, rows = [0] * len(market.items), []
    for name, valuation in market.buyers.items():
        ((bundle, value),) = valuation.bids.items()
        columns = list(map(market.items.index, bundle))
        rows.append(Row(dict.fromkeys(columns, row_factor), value * row_factor))
        for column in columns:
            objective[column] += max(1, int(market.weights[name] * weight_scale))
    program = Program(objective, rows)
    assert is_proved(program, guided(program))


SATS = "goods 2\nbids 3\ndummy {}\n\n%% File generated by SATS  0.6\n0\t0.0\t{}#\n1\t7.5\t0{}#\n2\t6\t1{}#\n"


def test_sats_writes_the_mark_close_up_and_no_dummy_for_one_bidder():
    both = Xor({(): 0, "0": "7.5", "1": 6})
    assert parse(SATS.format(0, "", "", "")).buyers == {"b1": both}
    assert parse(SATS.format(1, "\t-1", "\t-1", "\t-1")).buyers == {"b1": both}


def test_a_dummy_without_a_count_is_warned_of():
    with pytest.warns(InputWarning, match="good 3 is not declared"):
        parse("goods 3\nbids 1\n0 1 0 3 #\n")


def test_other_knapsack_layouts():
    expected = preselect.load(FILES / "kplib.kp")
    assert (
        parse("3\n6 2\n5 3\n7 4\n5\n") == parse("5 3\n6 2\n5 3\n7 4\n", format="capacity-first") == expected
    )


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("5 3\n6 2\n5 3\n7 4\n", "--format capacity-first"),
        ("3\n0 6 2\n1 5 3\n", "truncated"),
        ("3\n5\n6 2\n", "1 of 3 items"),
    ],
)
def test_a_knapsack_that_does_not_add_up(text, message):
    with pytest.raises(InputError, match=message):
        parse(text)
