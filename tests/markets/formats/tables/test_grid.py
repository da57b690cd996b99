"""Tables and text as people really save them."""

import datetime
import gzip
import io
import lzma
from fractions import Fraction

import openpyxl
import pytest

import preselect
from preselect import (
    Additive,
    InputError,
    InputWarning,
    Market,
    MultiUnitMarket,
    Quantity,
    Schedule,
    Table,
    UnitDemand,
    Xor,
)
from reductions.sources import SOURCES
from tests.support import EXAMPLES, parse, quietly, source

CLEAN = "buyer,café,b\nZoë,1234.5,2\nBo,0,3\n"
MARKET = Market(["café", "b"], {"Zoë": Additive({"café": "1234.5", "b": 2}), "Bo": Additive({"b": 3})})
VARIATIONS = {
    "clean": CLEAN,
    "tabs": CLEAN.replace(",", "\t"),
    "semicolons and decimal commas": "buyer;café;b\nZoë;1234,5;2\nBo;0;3\n",
    "thousands points": "buyer;café;b\nZoë;1.234,50 €;2,00 €\nBo;;3,00 €\n",
    "thousands commas": 'buyer,café,b\nZoë,"$1,234.50",$2\nBo,,$3\n',
    "thousands spaces": "buyer;café;b\nZoë;1\u00a0234,5;2\nBo;0;3\n",
    "a declared delimiter": "sep=;\nbuyer;café;b\nZoë;1234.5;2\nBo;0;3\n",
    "title and blank rows": "For March,,\n\n,,\nBUYER , café , b\n\nZoë, 1234.5, 2\n,,\nBo, 0, 3\n\n",
    "an empty corner": ",café,b\nZoë,1234.5,2\nBo,0,3",
    "another label": "Who,café,b,\nZoë,1234.5,2,\nBo,0,3,\n",
    "an empty first column": ",buyer,café,b\n,Zoë,1234.5,2\n,Bo,0,3\n",
    "decomposed accents": CLEAN.replace("é", "e\u0301").replace("ë", "e\u0308"),
}
SAVINGS = {
    "utf-8 with a mark": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16 without a mark": lambda text: text.encode("utf-16-be"),
    "utf-32": lambda text: text.encode("utf-32"),
    "windows-1252": lambda text: text.encode("cp1252"),
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "cr": lambda text: text.replace("\n", "\r").encode(),
    "gzip": lambda text: gzip.compress(text.encode()),
    "xz": lambda text: lzma.compress(text.encode()),
}


@pytest.mark.parametrize("name", VARIATIONS)
def test_an_ordinary_variation_reads_the_same(name):
    assert parse(VARIATIONS[name], valuation="additive") == MARKET


@pytest.mark.parametrize("how", SAVINGS)
def test_every_reader_takes_every_way_of_saving(tmp_path, how):
    bids = preselect.load(EXAMPLES / "bids.csv")
    texts = [(EXAMPLES / name).read_text() for name in ("bids.csv", "schedule.csv", "example2.json")]
    for text in [*texts, preselect.convert(bids, to="cats"), "1 5\n3 4\n", "1 1 1\n0 0 2\n"]:
        (tmp_path / "saved").write_bytes(SAVINGS[how](text))
        assert quietly(preselect.load, tmp_path / "saved") == parse(text)
    for theorem, name, problem in (
        ("thm9", "four-clauses.cnf", "sat"),
        ("thm6", "five-cycle.col", "independent-set"),
        ("thm23", "subset-sum.txt", "subset-sum"),
    ):
        text = (EXAMPLES / name).read_text()
        (tmp_path / "saved").write_bytes(SAVINGS[how](text))
        assert quietly(preselect.reduce, theorem, tmp_path / "saved") == quietly(
            preselect.reduce, theorem, SOURCES[problem].read(source(text))
        )


def test_a_code_page_is_never_guessed_silently():
    with pytest.warns(InputWarning, match="Windows-1252"):
        parse(CLEAN.encode("cp1252"), valuation="additive")
    assert (
        "Łucja"
        in parse("buyer,a\nŁucja,1\n".encode("cp1250"), valuation="additive", encoding="cp1250").buyers
    )


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (CLEAN, {}, "say --valuation additive or --valuation unit-demand"),
        ("buyer,1,2\nA,3,4\n", {}, "--valuation schedule"),
        ("buyer;a\nA;1.234\n", {"valuation": "additive"}, "row 2, column 2: '1.234' could hold .* --decimal"),
        ('buyer,a\nA,"1,234"\n', {"valuation": "additive"}, "--decimal"),
        ("buyer;a;b\nA;1,5;2.5\n", {"valuation": "additive"}, "column 3: .*decimal mark"),
        ("buyer,a,b\nA,$1,€2\n", {"valuation": "additive"}, r"not in \$"),
        ("buyer,a,b\nA,1,5,2\n", {"valuation": "additive"}, "column 4: '2' stands under no header"),
        ("buyer,a,b\nA,1,2\nB,1", {"valuation": "additive"}, "row 3: it has 2 of 3 fields"),
        ("buyer,a\nA,1\nTotal,1\n", {"valuation": "additive"}, "summary row"),
        ("buyer,a\nA,1\nA,2\n", {"valuation": "additive"}, "row 3, column 1: duplicate buyer"),
        ("buyer,a,a\nA,1,2\n", {"valuation": "additive"}, "column 3: duplicate item"),
        ("buyer,a\nA,n/a\n", {"valuation": "additive"}, "row 2, column 2: 'n/a' is not a number"),
        ("buyer,a\nA,-$3\n", {"valuation": "additive"}, "negative"),
        ("Ann,1,2\nBo,3,4\n", {"valuation": "additive"}, "no header row"),
        ('buyer,items,value\nA,a,"12', {}, "never closed"),
        ("buyer,items,value\nA,a,\n", {}, "row 2, column 3: the value cell is empty"),
        ("buyer,quantity,value\nA,2,3\n", {}, "--units"),
        ("buyer,quantity,value\nA,2.5,3\n", {"units": 4}, "fractional"),
        ("buyer,1,3\nA,1,2\n", {"valuation": "schedule"}, "quantities 1, 2"),
    ],
)
def test_an_ambiguous_table_gets_its_cause(text, options, message):
    with pytest.raises(InputError, match=message):
        parse(text, **options)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("buyer,items,value\nAnn,a,1\nANN.,b,2\n", "'Ann' and 'ANN.' look alike"),
        ("ID,buyer,type,a\n1.5,Ann,additive,5\n", "'ID' is read as an item"),
        ("buyer,item,value\nAnn,1,1\nBo,1.0,2\n", "'1' and '1.0' look alike"),
        ("buyer,items,value,note\nAnn,a,1,x\n", "'note' is ignored"),
    ],
)
def test_a_likely_slip_is_warned_of(text, message):
    with pytest.warns(InputWarning, match=message):
        parse(text)


def test_a_matrix_of_numbered_items_is_not_taken_for_a_benchmark():
    assert parse("\t1\t2\n1\t3\t4\n", valuation="additive") == Market("12", {"1": Additive({"1": 3, "2": 4})})


def test_the_decimal_option_settles_it():
    for decimal, value in (("point", Fraction("1.234")), ("comma", 1234)):
        assert parse("buyer;a\nA;1.234\n", valuation="unit-demand", decimal=decimal).buyers[
            "A"
        ] == UnitDemand({"a": value})


def test_lists_of_bids():
    expected = Market("ab", {"A": Xor({("a", "b"): 5, "a": 2}), "B": Xor({"b": 3})})
    assert parse('Value,Bidder,Bundle\n5,A,"{a, b}"\n3,B,b\n2,A,a\n') == expected
    with pytest.warns(InputWarning, match="several items"):
        assert parse("buyer,items,value\nA,a b,5\nB,b,3\nA,a,2\n") == expected
    assert parse("buyer,item,value\nA,red apple,5\n", valuation="table").buyers["A"] == Table(
        {"red apple": 5}
    )


def test_multi_unit_tables():
    assert parse("buyer,2,1\nA,7,4\n", valuation="schedule") == MultiUnitMarket(2, {"A": Schedule([4, 7])})
    listed = parse("buyer,quantity,value\nA,2,3\nB,1,2\nB,3,5\n", units=3)
    assert listed == MultiUnitMarket(3, {"A": Quantity(2, 3), "B": Schedule([2, 0, 5])})


def workbook(**sheets):
    book, saved = openpyxl.Workbook(), io.BytesIO()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(saved)
    return saved.getvalue()


def test_workbooks():
    rows = [["March"], [], ["Buyer", "café", "b"], ["Zoë", 1234.5, "2"], ["Bo", None, 0.1 * 30]]
    assert parse(workbook(values=rows), valuation="additive") == MARKET
    assert parse(workbook(notes=[["hello"]], values=rows), valuation="additive", sheet="values") == MARKET


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (workbook(one=[["a"]], two=[["b"]]), "--sheet: 'one', 'two'"),
        (workbook(one=[["buyer", "a"], ["A", "=1+1"]]), "row 2, column 2: the formula has no saved result"),
        (workbook(one=[["buyer", "a"], ["A", datetime.date(2024, 1, 2)]]), "row 2, column 2: '2024-01-02"),
        (workbook(one=[["buyer", "a"], ["A", 1]])[:900], "not a readable xlsx"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1\0\0\0\0", r"old \.xls"),
    ],
    ids=["two sheets", "formula", "date", "truncated", "xls"],
)
def test_a_bad_workbook_gets_its_cause(content, message):
    with pytest.raises(InputError, match=message):
        parse(content, valuation="additive")
