"""Budgets and weights in JSON, in tables, and through every conversion."""

import json
from dataclasses import dataclass
from fractions import Fraction

import jsonschema
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import preselect
from markets.formats.market_json import market_to_dict
from preselect import Additive, InputError, Market, MultiUnitMarket, Quantity, Schedule, UnitDemand, Xor
from preselect.reports.markets import market_table
from tests import strategies as some
from tests.markets.formats.tables.test_layouts import ADDITIVE, read
from tests.markets.formats.test_real_files import FILES
from tests.markets.formats.test_registry import SCHEMA
from tests.support import ROOT, parse, quietly

STORED = ROOT / "tests" / "stored" / "market-2.json"
BUYERS = {
    "students": UnitDemand({"a": 6, "b": 8}),
    "firms": Additive({"a": 9, "b": 15}),
    "Ann": Xor({("a", "b"): 5}),
}
MARKET = Market("ab", BUYERS, "unlimited", {"students": 7, "Ann": 0}, {"students": 400, "firms": "3/2"})


def document(version="market/2", **fields):
    buyer = {"name": "Ann", "type": "additive", "values": {"a": 1}, **fields}
    return {"format": version, "items": ["a"], "buyers": [buyer]}


def test_the_stored_market_opens_whole():
    assert preselect.load(STORED) == MARKET
    jsonschema.validate(json.loads(STORED.read_text()), SCHEMA)


def test_only_a_market_with_fields_is_written_in_the_new_format():
    assert market_to_dict(MARKET)["format"] == "market/2"
    assert market_to_dict(preselect.load(document()))["format"] == "market/1"


@pytest.mark.parametrize(
    ("given", "message"),
    [
        (document("market/1", budget=1), r"buyers\[0\]: a budget needs the format 'market/2'"),
        (document("market/1", weight=2), "a weight needs the format"),
        (document(budget=-1), r"buyers\[0\].budget: '-1' is negative"),
        (document(budget=None), "expected a number"),
        (document(budgte=1), "did you mean 'budget'"),
        (document(weight=0), "must be positive$"),
        (document(weight="0/3"), "must be positive$"),
    ],
)
def test_the_reader_and_the_schema_refuse_a_bad_field(given, message):
    with pytest.raises(InputError, match=message):
        parse(json.dumps(given))
    with pytest.raises(jsonschema.ValidationError):
        jsonschema.validate(given, SCHEMA)


@st.composite
def markets_with_fields(draw):
    market = draw(some.markets)
    names = st.sampled_from(list(market.buyers)) if market.buyers else st.nothing()
    budgets = draw(st.dictionaries(names, st.fractions(0, 9, max_denominator=4)))
    weights = draw(st.dictionaries(names, st.integers(1, 3)))
    if isinstance(market, Market):
        return Market(market.items, market.buyers, market.supply, budgets, weights)
    return MultiUnitMarket(market.units, market.buyers, budgets, weights)


@pytest.mark.slow
@given(markets_with_fields())
def test_no_conversion_loses_a_field(market):
    assert parse(preselect.convert(market)) == market
    jsonschema.validate(market_to_dict(market), SCHEMA)
    for to in ("csv", "cats"):
        try:
            text = preselect.convert(market, to=to)
        except InputError:
            continue
        copy = quietly(parse, text)
        assert (copy.buyers, copy.budgets, copy.weights) == (market.buyers, market.budgets, market.weights)


@pytest.mark.parametrize(
    "market",
    [
        Market(
            "ab", {"=A": BUYERS["students"], "B": BUYERS["firms"]}, "unlimited", {"=A": "1/3"}, {"B": 0.5}
        ),
        Market("ab", {"A": Xor({"a": 1, "b": 2}), "B": Xor({"a": 3})}, budgets={"A": 0}),
        MultiUnitMarket(2, {"A": Schedule([1, 2]), "B": Schedule([3, 3])}, {"B": 2}),
        MultiUnitMarket(5, {"A": Quantity(2, 3)}, {"A": 2}),
    ],
)
def test_csv_keeps_the_fields(market):
    assert parse(preselect.convert(market, to="csv")) == market


def test_cats_refuses_a_budget():
    with pytest.raises(InputError, match="cats cannot hold this market: buyer 'A' would lose her budget"):
        preselect.convert(Market("a", {"A": Xor({"a": 1})}, budgets={"A": 0}), to="cats")


def test_reports_show_the_fields():
    latex = preselect.convert(MARKET, to="latex")
    assert "& Budget & Weight" in latex and "& $7$ & $400$" in latex and r"& $\infty$ & $3/2$" in latex
    assert "{l|lrrr}" in latex
    assert [row[3:] for row in market_table(MARKET).rows] == [["7", "400"], ["none", "3/2"], ["0", "1"]]


@pytest.mark.parametrize("to", ["json", "csv", "cats", "latex"])
def test_a_feature_that_no_format_knows_is_refused(to):
    @dataclass(frozen=True, init=False)
    class WithMoods(Market):
        moods: object = "grim"

    market = WithMoods("a", {"A": Xor({"a": 1})})
    with pytest.raises(InputError, match="moods"):
        preselect.convert(market, to=to)
    with pytest.raises(InputError, match="moods"):
        preselect.load(market, supply=2)


LAYOUTS = [
    ("buyer,a,X,b / Ann,1,3,2 / Bo,2,4,1", ADDITIVE),
    ("X,a,b,name / 3,1,2,Ann / 4,2,1,Bo", ADDITIVE),
    ("buyer,X,a,b / Ann,3,1,2 / Bo,4,2,1 / supply,,2,1", ADDITIVE),
    ("buyer,X,1 unit,2 units / Ann,3,1,2 / Bo,4,2,1", {}),
    ("item,Ann,Bo,supply / a,1,2,2 / X,3,4, / b,2,1,1", ADDITIVE),
    ("buyer,a,b,a+b,X / Ann,1,2,4,3 / Bo,2,1,4,4", {}),
    ("bundle,Ann,Bo / a,1,2 / a+b,4,4 / X,3,4", {}),
    ("buyer,items,value,X / Ann,a,1,3 / Bo,a+b,2,4 / Ann,b,2,3.0", {}),
    ("buyer,item,value,X / Ann,a,1, / Bo,a,2,4 / Ann,b,2,3", ADDITIVE),
    ("bidder,X,bid,a,b / Ann,3,10,1,1 / Bo,4,7,1,0", {}),
    ("buyer,quantity,value,X / Ann,2,7,3 / Bo,1,2,4", {"units": 3}),
    ("item,weight,profit,X / Ann,2,7,3 / Bo,1,2,4", {"units": 3}),
]


@pytest.mark.parametrize(("text", "options"), LAYOUTS)
def test_fields_in_every_layout(text, options):
    plain = read(text, ["ignore=X"], **options)
    for market in (read(text.replace("X", "Budget (€)"), **options), read(text, ["budget=X"], **options)):
        assert (market.buyers, market.size, market.budgets) == (plain.buyers, plain.size, {"Ann": 3, "Bo": 4})
    members = [f"{name}#{at + 1}" for name, size in (("Ann", 3), ("Bo", 4)) for at in range(size)]
    assert list(read(text, ["weight=X"], **options).buyers) == members


def test_a_stated_row_shows_that_the_buyers_run_across():
    assert read(",Ann,Bo / a,1,2 / cap,3,4", ["budget=cap"], **ADDITIVE).budgets == {"Ann": 3, "Bo": 4}


def test_fields_without_a_header_and_in_a_data_frame():
    assert read("Ann,1,3 / Bo,2,4", ["budget=3"], header=False, **ADDITIVE).budgets == {"Ann": 3, "Bo": 4}
    frame = pd.DataFrame({"a": [1, 2], "budget": [0.1, None]}, ["Ann", "Bo"])
    assert preselect.load(frame, **ADDITIVE).budgets == {"Ann": Fraction(1, 10)}


@pytest.mark.parametrize("cell", ["", "NA", "inf", "unlimited", "None", "-"])
def test_a_buyer_may_have_no_budget(cell):
    assert read(f"buyer,budget,a / Ann,{cell},1 / Bo,0,1", **ADDITIVE).budgets == {"Bo": 0}


def test_fields_and_values_share_a_decimal_mark():
    assert read("buyer;budget;a / Ann;1.500;2,5", **ADDITIVE).budgets == {"Ann": 1500}
    assert read("buyer;budget;a / Ann;2,5;1.500", **ADDITIVE).buyers == {"Ann": Additive({"a": 1500})}


def test_budget_may_still_be_an_item_or_be_left_out():
    for flag, items in (("keep=budget", ("budget", "a")), ("ignore=budget", ("a",))):
        market = read("buyer,budget,a / Ann,3,1", [flag], **ADDITIVE)
        assert (market.items, market.budgets) == (items, {})


@pytest.mark.parametrize(
    ("text", "columns", "message"),
    [
        ("buyer,item,value,budget / A,a,1,3 / A,b,1,4", [], "row 3, column 4: the budget of 'A' was 3"),
        ("buyer,items,budget / A,1,5", [], "no column is left for the values.*--column value=budget"),
        ("budget,weight (alike buyers) / 5,1", [], "no column is left for the values"),
        ("buyer,a,budget / A,1,lots", [], "row 2, column 3: 'lots' is not a number"),
        ("buyer,a,budget / A,1,5%", [], "row 2, column 3: '5%' is not a number"),
        ("buyer,a,budget / A,$1,€5", [], "is not in"),
        ("buyer,a,budget (per item) / A,1,2", [], "not modelled; say --column 'budget=budget"),
        ("buyer,a,spending limit / A,1,2", [], "not modelled; say --column 'budget=spending limit'"),
        ("buyer,a,budget,Budget / A,1,2,3", [], "column 4: the column 'Budget' is not modelled"),
        ("item,Ann,budget / a,1,2", [], "'budget' is not modelled; say --column ignore=budget"),
        ("item,Ann,cap / a,1,2", ["budget=cap"], "a column cannot hold their budgets"),
        (",Ann,Bo / a,1,2 / budget,3,4", [], "row 'budget' is not modelled; say --column budget=budget"),
        ("buyer,a,weight / A,1,2", [], "may be a number of customers; say --column weight=weight"),
        ("buyer,a,n / A,1,2 / B,1,", ["weight=n"], "row 3, column 1: 'B' has no weight"),
        ("buyer,a,n / A,1,0.5", ["weight=n"], "must be whole.*--supply unlimited"),
    ],
)
def test_a_doubtful_field_is_refused(text, columns, message):
    with pytest.raises(InputError, match=message):
        read(text, columns, **ADDITIVE)


def test_the_supply_is_settled_before_the_weights():
    shares = read("buyer,a,share / A,1,40% / B,1,0.6", ["weight=share"], supply="unlimited", **ADDITIVE)
    assert shares.weights == {"A": Fraction(2, 5), "B": Fraction(3, 5)}
    assert preselect.load(document(weight=0.5), supply="unlimited").weights == {"Ann": Fraction(1, 2)}
    unlimited = preselect.load(document(weight=2, budget=3), supply="unlimited")
    assert (unlimited.weights, unlimited.budgets) == ({"Ann": 2}, {"Ann": 3})
    assert quietly(preselect.load, unlimited, supply=2).budgets == {"Ann#1": 3, "Ann#2": 3}


def test_the_fields_are_stated(caplog):
    caplog.set_level("INFO", "preselect")
    read("buyer,a,budget,n / A,1,2,3 / B,1,,2", ["weight=n"], **ADDITIVE)
    assert caplog.messages[0].endswith(
        "a row; 2 buyers have a weight; 1 buyer has a budget; in this supply that makes 5 buyers"
    )


def test_real_files():
    segments = preselect.load(FILES / "segment-size.csv", valuation="unit-demand", columns={"weight": "size"})
    assert (segments.items, segments.supply) == (("basic", "plus"), "unlimited")
    assert segments.weights == {"students": 400, "firms": 150}
    assert preselect.solve(segments).value == 4400
    assert preselect.load(FILES / "budget.csv", valuation="unit-demand").budgets == {
        "Ann": 20,
        "Bo": 15,
        "Cy": 18,
    }
