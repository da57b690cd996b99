"""Each layout of a table, as pandas, R, spreadsheets and people write it."""

import logging

import pytest

import preselect
from preselect import (
    Additive,
    InputError,
    InputWarning,
    Market,
    MultiUnitMarket,
    Quantities,
    Quantity,
    Schedule,
    Table,
    Xor,
)
from tests.support import parse, quietly

ADDITIVE = {"valuation": "additive"}


def matrix(buyers=("Ann", "Bo"), items=("garden", "attic"), supply=None):
    rows = ([12, 7], [10, 0])
    values = (Additive(dict(zip(items, row, strict=True))) for row in rows)
    return Market(items, dict(zip(buyers, values, strict=True)), supply)


def read(text, columns=(), **options):
    """Lines are separated by " / ", and `columns` is as on the command line."""
    pairs = tuple(tuple(given.split("=")) for given in columns)
    return quietly(parse, text.replace(" / ", "\n") + "\n", columns=pairs, **options)


@pytest.mark.parametrize(
    "text",
    [
        ",buyer,garden,attic / 7,Ann,12,7 / 3,Bo,10,0",
        ",buyer,garden,attic / 0,Ann,12,7 / 0,Bo,10,0",
        ",Unnamed: 0,buyer,garden,attic / 0,0,Ann,12,7 / 1,1,Bo,10,0",
        "Unnamed: 0,garden,attic / Ann,12,7 / Bo,10,",
        ",Gast,garden,attic / 0,Ann,12,7 / 1,Bo,10,0",
        "index,name,garden,attic / 0,Ann,12,7 / 1,Bo,10,0",
        "ID,Bidder,garden,attic / 205,Ann,12,7 / 101,Bo,10,0",
        "student_id,name,garden,attic / 205,Ann,12,7 / 101,Bo,10,0",
        "garden,attic,Gast / 12,7,Ann / 10,0,Bo",
        '"X","buyer","garden","attic" / 1,"Ann",12,7 / 2,"Bo",10,NA',
        '"";"garden";"attic" / "Ann";12,0;7 / "Bo";10;0',
        '"garden" "attic" / "Ann" 12 7 / "Bo" 10 0',
        '"buyer" "garden" "attic" / "1" "Ann" 12 7 / "2" "Bo" 10 0',
        "garden\tattic / Ann\t12\t7 / Bo\t10\t0",
        "     garden  attic / Ann      12      7 / Bo       10      0",
        ",value,value / item,garden,attic / buyer,, / Ann,12,7 / Bo,10,0",
        "buyer\\item,garden,attic / Ann,12,7 / Bo,10,0",
        "item\\buyer,Ann,Bo / garden,12,10 / attic,7,0",
        "Price,garden,attic / Ann,12,7 / Bo,10,0",
        "Room,Ann,Bo / garden,12,10 / attic,7,0",
        ",item,Ann,Bo / 0,garden,12,10 / 1,attic,7,0",
        "BuyerID,ItemName,Bid / Ann,garden,12 / Ann,attic,7 / Bo,garden,10",
        ",buyer,variable,value / 0,Ann,garden,12 / 1,Bo,garden,10 / 2,Ann,attic,7 / 3,Bo,attic,",
        "item,variable,value / garden,Ann,12 / attic,Ann,7 / garden,Bo,10",
        "buyer,name,value / Ann,garden,12 / Ann,attic,7 / Bo,garden,10",
        ",,0 / Ann,garden,12 / Ann,attic,7 / Bo,garden,10",
        '"","Var1","Var2","Freq" / "1","Ann","garden",12 / "2","Bo","garden",10 / "3","Ann","attic",7',
        "student,course,utility / Ann,garden,12 / Ann,attic,7 / Bo,garden,10",
        "bid_id,buyer_id,buyer,item,value / 1,4,Ann,garden,12 / 2,4,Ann,attic,7 / 3,9,Bo,garden,10",
    ],
)
def test_one_matrix_in_many_layouts(text):
    assert read(text, **ADDITIVE) == matrix()


@pytest.mark.parametrize(
    ("text", "options", "expected"),
    [
        ("garden,attic / 12,7 / 10,0", {}, matrix(["b1", "b2"])),
        ("# garden attic / 1.2e+01 7.0e+00 / 1.0e+01 0.0e+00", {}, matrix(["b1", "b2"])),
        (",garden,attic / 0,12,7 / 1,10,0", {}, matrix("01")),
        ("student,garden,attic / 1,12,7 / 2,10,0", {}, matrix("12")),
        ("Matrikel,garden,attic / 1,12,7 / 2,10,0", {"columns": ["buyer=matrikel"]}, matrix("12")),
        ("Values,garden,attic / 7,12,7 / 3,10,0", {}, matrix("73")),
        (",good,bad / 0,12,7 / 1,10,0", {}, matrix("01", ["good", "bad"])),
        ("item,1,2 / 1,12,10 / 2,7,0", {}, matrix("12", "12")),
        (",buyer1,buyer2 / garden,12,10 / attic,7,0", {}, matrix(["buyer1", "buyer2"])),
        (",Ann,Bo / garden,12,10 / attic,7,0", {"layout": "item-rows"}, matrix()),
        ("item,garden,attic / Ann,12,7 / Bo,10,0", {"layout": "matrix"}, matrix()),
        ("12 7 / 10 0", {"header": False}, matrix(["b1", "b2"], ["g1", "g2"])),
        ("12,10 / 7,0", {"header": False, "layout": "item-rows"}, matrix(["b1", "b2"], ["g1", "g2"])),
        ("Ann,12,7 / Bo,10,0", {"header": False}, matrix(items=["g1", "g2"])),
        ("0,1 / 12,7 / 10,0", {"header": True}, matrix(["b1", "b2"], "01")),
        ("1,1,12 / 1,2,7 / 2,1,10", {"header": False, "layout": "bids"}, matrix("12", "12")),
        ("i,j,v / 1,1,12 / 1,2,7 / 2,1,10", {}, matrix("12", "12")),
        ("userId,movieId,rating / 1,1,12 / 2,1,10 / 1,2,7", {}, matrix("12", "12")),
        ("row,col,value / 1,1,12 / 2,1,10 / 1,2,7", {}, matrix("12", "12")),
        ("buyer,garden,attic / Ann,12,7 / Bo,10,0 / units available,2,1", {}, matrix(supply={"garden": 2})),
        (
            ",Ann,Bo,Bestand / garden,12,10,2 / attic,7,0,1",
            {"columns": ["supply=Bestand"]},
            matrix(supply={"garden": 2}),
        ),
        (
            ",garden,attic / Ann,12,7 / Bo,10,0 / Bestand,2,1",
            {"columns": ["supply=Bestand"]},
            matrix(supply={"garden": 2}),
        ),
        (",,0 / 0,0,12 / 0,1,7 / 1,0,10", {}, matrix("01", "01")),
        ("buyer,garden,attic,budget / Ann,12,7,3 / Bo,10,0,4", {"columns": ["ignore=budget"]}, matrix()),
        ("buyer,garden,attic / Ann,12,7 / Bo,10,0 / reserve,1,1", {"columns": ["ignore=reserve"]}, matrix()),
        ("buyer,a,cost / Ann,12,7 / Bo,10,0", {"columns": ["keep=cost"]}, matrix(items=["a", "cost"])),
        ("buyer,a,a+b / Ann,12,7 / Bo,10,0", {"layout": "matrix"}, matrix(items=["a", "a+b"])),
        ("buyer,C++,bed + board / Ann,12,7 / Bo,10,0", {}, matrix(items=["C++", "bed + board"])),
        ("buyer,box room,X / Ann,12,7 / Bo,10,0", {}, matrix(items=["box room", "X"])),
        ("buyer,garden,attic / Copies,2, / Ann,12,7 / Bo,10,0", {}, matrix(supply={"garden": 2})),
        (",Ann,Bo,supply / garden,12,10,2 / attic,7,0,1", {}, matrix(supply={"garden": 2})),
        ("item,capacity,Ann,Bo / garden,inf,12,10 / attic,inf,7,0", {}, matrix(supply="unlimited")),
        (
            "buyer,item,value,stock / Ann,garden,12,2 / Ann,attic,7,1 / Bo,garden,10,2",
            {},
            matrix(supply={"garden": 2}),
        ),
    ],
)
def test_names_that_differ_and_flags(text, options, expected):
    assert read(text, **ADDITIVE, **options) == expected


BIDS = Market("ab", {"Ann": Xor({("a", "b"): 10}), "Bo": Xor({"a": 7})})


@pytest.mark.parametrize(
    ("both", "one"),
    [
        ("['a', 'b']", "['a']"),
        ('["a","b"]', '["a"]'),
        ("('a', 'b')", "('a',)"),
        ("{'a', 'b'}", "{'a'}"),
        ("frozenset({'a', 'b'})", "frozenset({'a'})"),
        ("['a' 'b']", "['a']"),
        ("[np.str_('a'), np.str_('b')]", "[np.str_('a')]"),
        ('c("a", "b")', "a"),
        ("[a, b]", "[a]"),
        ("(a b)", "(a)"),
    ],
)
def test_bundles_as_lists(both, one):
    both, one = ('"' + text.replace('"', '""') + '"' for text in (both, one))
    assert read(f"buyer,bundle,value / Ann,{both},10 / Bo,{one},7") == BIDS


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("Bidder,Bid,a,b / Ann,10,1,1 / Bo,7,1,0", {}),
        (",a,b,buyer,value / 0,True,True,Ann,10 / 1,True,False,Bo,7", {}),
        ("player,price,a,b / Ann,10,x,x / Bo,7,x,", {}),
        ("buyer,a,b,a+b / Ann,0,0,10 / Bo,7,,", {}),
        ('buyer,{},{a},"{a, b}" / Ann,0,0,10 / Bo,0,7,0', {}),
        ("buyer,a,b,ab / Ann,0,0,10 / Bo,7,0,0", {}),
        ("buyer,a,b,a.b / Ann,0,0,10 / Bo,7,0,0", {}),
        ("buyer,v(a),v(b),v(ab) / Ann,0,0,10 / Bo,7,0,0", {}),
        ("buyer,a,b,Both / Ann,0,0,10 / Bo,7,0,0", {}),
        ("bidder,bid_value,a,b / Ann,10,1,1 / Bo,7,1,0", {}),
        ("buyer,items,value / Ann,a and b,10 / Bo,a,7", {}),
        ("buyer,items,value / Ann,a/b,10 / Bo,a,7", {"bundles": "split"}),
        ("bundle,Ann,Bo / a,0,7 / a+b,10,0", {}),
        ("buyer,bundle,value / Ann,ab,10 / Bo,a,7", {"bundles": "letters"}),
        ("wer,was,Euro / Ann,a+b,10 / Bo,a,7", {"columns": ["buyer=wer", "items=was", "value=3"]}),
    ],
)
def test_bids_in_many_layouts(text, options):
    assert read(text, **options) == BIDS


def test_ids_make_a_list_even_if_no_buyer_comes_twice():
    for header in ("agent,object,utility", "bidder_id,good_id,v", "buyer,widget_id,euros"):
        assert read(f"{header} / 1,10,5 / 2,11,7").buyers == {"1": Xor({"10": 5}), "2": Xor({"11": 7})}


def test_an_item_called_house_does_not_hide_an_incidence_table():
    assert read("bidder,house,car,bid / Ann,1,1,5").buyers == {"Ann": Xor({("house", "car"): 5})}


def test_names_inside_a_list_stay_whole():
    market = read("""buyer,items,value / Ann,"['a, b', 'c+d']",1 / Bo,"[1, 2]",1 / Cy,[],0""")
    assert market.items == ("a, b", "c+d", "1", "2")
    assert read("buyer,items,value / Ann,(old) chair+desk (new),1").items == ("(old) chair", "desk (new)")


def test_bits_and_bids_without_buyers():
    market = read("bundle,value / 011,5 / 100,2", ["buyer=none"], bundles="bits", valuation="table")
    assert market.buyers == {"b1": Table({("g2", "g3"): 5}), "b2": Table({"g1": 2})}


def test_units():
    schedules = MultiUnitMarket(2, {"Ann": Schedule([4, 7]), "Bo": Schedule([5, 5])})
    assert read("quantity,Ann,Bo / 1,4,5 / 2,7,5", valuation="schedule") == schedules
    assert read('"","X1","X2" / "Ann",4,7 / "Bo",5,5', valuation="schedule") == schedules
    assert read("1 unit,2 units / 1,7 / 2,5").buyers == {"b1": Schedule([1, 7]), "b2": Schedule([2, 5])}
    assert read("buyer,qty,bid,supply / Ann,2,3,5") == MultiUnitMarket(5, {"Ann": Quantity(2, 3)})
    assert read("item,weight,profit / Ann,2,3", units=5) == MultiUnitMarket(5, {"Ann": Quantity(2, 3)})
    sparse = read("buyer,quantity,value / Ann,1,1 / Ann,2,2", units=10**12)
    assert sparse.buyers == {"Ann": Quantities({1: 1, 2: 2})}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Matrikel,a / 1,5 / 2,3", "--column buyer=Matrikel or --column buyer=none"),
        ("Matrikel,a / 48213,5 / 10377,3", "may number the buyers"),
        ("0,1 / 12,7", "--header .* --no-header"),
        ("buyer,a,b,a+b / Ann,1,2,4", "as a matrix, .* or as values of bundles, .*; say --layout matrix$"),
        ("buyer,a,Max budget (€) / Ann,1,2", "'Max budget .* not modelled.*--column 'ignore=Max budget"),
        ("buyer,a,demand / Ann,1,2", "column 'demand' is not modelled"),
        ("buyer,a,supply / Ann,1,2", "column 'supply' is not modelled"),
        ("buyer,a / Ann,1 / reserve price,1", "row 3, column 1: the row 'reserve price' is not modelled"),
        ("item,Ann,cost / a,1,1", "row 1, column 3: the column 'cost' is not modelled"),
        ("item,Ann / a,1 / quota,1", "row 3, column 1: the row 'quota' is not modelled"),
        ("item,Ann,Total / a,1,1", "'Total' looks like a summary column"),
        ("buyer,item,value,cost / Ann,a,1,2", "column 'cost' is not modelled"),
        ("buyer,item,quantity,value / Ann,a,2,2", "column 'quantity' is not modelled"),
        ("buyer,email,a / Ann,a@b,1", "'a@b' is not a number; --column ignore=email"),
        ("buyer,bid,a,b / Ann,10,2,1", "'bid' may hold bids or be an item"),
        ("buyer,seat_id,a,b / Ann,4,1,2", "'seat_id' holds ids"),
        ("buyer,a,spending limit / Ann,1,2", "not modelled"),
        (
            "buyer_id,buyer,item,value / 1,Ann,a,1 / 2,Ann,b,1",
            "--column buyer=buyer or --column buyer=buyer_id",
        ),
        ("buyer,item,value,supply / Ann,a,1,2 / Bo,a,1,3", "row 3, column 4: the supply was 2"),
        ("buyer,a,b / Ann,1,1 / supply,inf,2", "for every item or for none"),
        ("buyer,a / Ann,1 / supply,1.5", "fractional"),
    ],
)
def test_a_table_with_two_readings_or_none(text, message):
    with pytest.raises(InputError, match=message):
        read(text, **ADDITIVE)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("buyer,item,value / Ann,a,1 / Ann,b,1 / Bo,a+b,3", "--bundles names or --bundles split"),
        ("buyer,items,value / Ann,a,1 / Ann,b,1 / Bo,a-b,3", "--bundles names or --bundles split"),
        ("bundle,value / a+b,1", "; say --column buyer=none"),
        ("id,bundle,value / 1,a+b,1", "--column buyer=NAME"),
        ("buyer,bundle,value / Ann,A,1 / Ann,B,1 / Bo,AB,3", "--bundles names or --bundles letters"),
        ('buyer,bundle,value / Ann,"[1, 0]",1 / Bo,"[0, 1]",1', "--bundles names or --bundles bits"),
    ],
)
def test_bids_with_two_readings_or_none(text, message):
    with pytest.raises(InputError, match=message):
        read(text)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"columns": ["buyer=whom"]}, "unknown column 'whom'"),
        ({"columns": ["byer=a"]}, "did you mean 'buyer'"),
        ({"columns": ["buyer=a", "value=a"]}, "two roles"),
        ({"layout": "rows"}, "unknown layout"),
        ({"layout": "incidence"}, "--column value=NAME"),
    ],
)
def test_a_wrong_flag_is_refused(options, message):
    with pytest.raises(InputError, match=message):
        read("buyer,a,b / Ann,1,2", **ADDITIVE, **options)


def test_three_columns_of_bare_numbers_have_two_readings():
    with pytest.raises(InputError, match=r"--layout matrix.*--layout bids"):
        read("1,1,12 / 1,2,7", header=False, **ADDITIVE)
    assert read("u,v,w / 1,1,12 / 1,2,7", **ADDITIVE).items == ("u", "v", "w")


def test_a_missing_value_is_warned_of():
    with pytest.warns(InputWarning, match="row 2, column 3: NA is read as 0"):
        parse("buyer,a,b\nAnn,1,NA\n", **ADDITIVE)


@pytest.mark.filterwarnings("error")
def test_what_was_read_is_logged_but_a_checked_conversion_is_not(caplog):
    caplog.set_level(logging.INFO, "preselect")
    preselect.convert(parse(",name,a,b,c,d\n0,Ann,1,2,3,4\n", **ADDITIVE), to="csv")
    assert caplog.messages == [
        "Read 1 buyer (Ann) and 4 items (a, b, c, d) in single supply as a matrix, one buyer a row; "
        "column 1 only numbers the rows"
    ]


@pytest.mark.parametrize(
    "market",
    [
        matrix(supply={"garden": 2}),
        matrix(supply="unlimited"),
        matrix(["supply", "Bo"], ["budget", "id"]),
        matrix(items=["a", "a+b"]),
        matrix(["\x1b[2JAnn", "'\"Bo"], ["a\x9b", "\u202eb"]),
        MultiUnitMarket(9, {"Ann": Quantity(2, 3), "Bo": Quantities({1: 2, 4: 5}), "Cy": Quantities({3: 1})}),
    ],
)
def test_csv_holds_these_markets_without_control_characters(market):
    text = preselect.convert(market, to="csv")
    assert parse(text) == market
    assert text.replace("\n", "").isprintable()
