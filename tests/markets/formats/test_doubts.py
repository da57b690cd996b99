"""Columns that would give a wrong answer in silence: budgets, head counts and the numbers of bids."""

import pytest

import preselect
from preselect import Additive, InputError, Market, Table, Xor
from reductions.sources import SOURCES
from tests.markets.formats.tables.test_layouts import ADDITIVE, read
from tests.markets.formats.test_questions import refusal, suggested
from tests.markets.formats.test_real_files import FILES
from tests.support import parse, quietly, source

# Each has a place for the label of a further column or row, which holds 40 and 25.
TABLES = [
    "buyer,basic,plus,{} / Ann,5,7,40 / Bo,6,3,25",
    "{},basic,plus / 40,5,7 / 25,9,3",
    "item,Ann,Bo / basic,5,6 / {},40,25",
    "buyer,a,b,a+b,{} / Ann,1,2,4,40 / Bo,2,1,4,25",
    "buyer,item,value,{} / Ann,basic,5,40 / Bo,plus,3,25",
    "buyer,bid,a,b,{} / Ann,10,1,0,40 / Bo,8,1,1,25",
    "buyer,quantity,value,supply,{} / Ann,2,5,3,40 / Bo,1,3,3,25",
]


def valued(table):
    return {} if "a,b" in table or "quantity" in table else ADDITIVE


@pytest.mark.parametrize("label", ["Budget €", "Budget（€）", "budget in EUR", "budget_USD", "Ｂudget"])
def test_a_budget_with_a_currency_is_taken_as_one(label):
    assert read(TABLES[0].format(label), **ADDITIVE).budgets == {"Ann": 40, "Bo": 25}


@pytest.mark.parametrize("table", TABLES)
@pytest.mark.parametrize(
    "label",
    [
        "Monthly budget",
        "daily_budget",
        "MaxBudget",
        "Monatsbudget",
        "budget（monthly）",
        "Max (budget)",
        "net income",
    ],
)
def test_a_label_with_a_word_for_a_budget_is_asked_about(table, label):
    assert "if it holds the budgets" in refusal(table.format(label), **valued(table))
    market = read(table.format(label), [f"budget={label}"], **valued(table))
    assert list(market.budgets.values()) == [40, 25]


@pytest.mark.parametrize("table", TABLES)
@pytest.mark.parametrize(
    "label", ["Est. market size", "size（000s）", "Segment (size)", "USPopulation", "size2024"]
)
def test_a_label_with_a_word_for_a_head_count_is_asked_about(table, label):
    assert "may be a number of customers" in refusal(table.format(label), **valued(table))


def test_a_row_of_budgets_is_not_taken_for_a_buyer():
    assert "'Monthly budget' is not modelled" in refusal(
        ",Ann,Bo / basic,5,6 / Monthly budget,40,25", **ADDITIVE
    )


def test_such_words_are_ordinary_in_the_names_of_buyers_and_in_remarks():
    assert len(read("buyer,a / budget shoppers,5 / low income,3", **ADDITIVE).buyers) == 2
    assert read("buyer,item,value,income group,phone number / Ann,a,5,low,5550100").items == ("a",)
    assert len(read("buyer,plan M,plan N,n1 / Ann,1,2,3", **ADDITIVE).items) == 3


def test_the_budget_in_the_file_limits_the_revenue():
    market = preselect.load(FILES / "budget-label.csv", valuation="unit-demand", supply="unlimited")
    assert preselect.solve(market, method="brute").value == 14


@pytest.mark.parametrize(
    ("label", "amount", "columns"),
    [
        ("Portemonnaie", 40, []),
        ("Anteil", 0.2, []),
        ("my budget", 6, ["keep=my budget"]),
        ("top rank", 6, []),
    ],
)
def test_the_read_line_shows_a_doubtful_column(caplog, label, amount, columns):
    caplog.set_level("INFO", "preselect")
    read(f"buyer,a,b,c,d,{label},e / Ann,5,7,8,6,{amount},5", columns, **ADDITIVE)
    assert f"6 items (a, b, c, …, {label}, …)" in caplog.messages[0]


@pytest.mark.parametrize(
    "numbers", ["1234", "0123", "3142", ["11", "12", "13", "14"], ["1.", "2.", "3.", "4."]]
)
def test_the_numbers_of_bids_are_not_values(numbers):
    text = "6 4 / {} 5 1 2 / {} 6 2 3 4 / {} 4 5 / {} 3 1 5 6".format(*numbers)
    assert "may number the bids" in refusal(text)
    assert len(read(text, format="single-minded").buyers) == 4


def test_without_its_numbers_the_file_of_bids_is_read():
    with pytest.raises(InputError, match="may number the bids"):
        preselect.load(FILES / "numbered-bids.txt")
    header, *bids = (FILES / "numbered-bids.txt").read_text().splitlines()
    market = parse("\n".join([header, *(bid.partition(" ")[2] for bid in bids)]))
    assert preselect.solve(market, objective="welfare", method="brute").value == 10


@pytest.mark.parametrize("numbers", ["123", "121"])
def test_nor_are_they_in_a_table(numbers):
    text = "bidder,bid,items,utility / A,{},a,50 / A,{},b,60 / B,{},a+b,70".format(*numbers)
    assert suggested(text) == ["--column value=utility", "--column value=bid"]
    assert read(text, ["value=utility"]).buyers["B"] == Xor({("a", "b"): 70})


def test_a_stated_column_of_values_gets_a_true_question():
    def load(**more):
        columns = {"value": "offer_eur", "weight": "tonnes", **more}
        return quietly(preselect.load, FILES / "value-and-extra.csv", columns=columns, supply="unlimited")

    with pytest.raises(InputError, match=r"hold the items; say --column item=sector if .*ignore=score if"):
        load()
    assert preselect.solve(load(ignore=["sector", "paid_eur", "score"]), method="brute").value == 300
    assert preselect.solve(load(item="sector"), method="brute").value == 311


def test_a_flag_of_our_own_is_never_blamed_on_the_user():
    # The flag for a summary column would be `ignore=total`, which clashes with the user's own flag.
    message = refusal("buyer,total / total,3 / Bo,4", columns=["value=total"])
    assert message.endswith("looks like a summary row")
    # Every column is tried in the place of NAME, and what a wrong one leads to is no news.
    assert refusal("buyer,value / A,x", layout="bids").endswith("needs a column for the item")


def test_in_python_remedies_are_arguments_and_labels_stay_as_they_are():
    with pytest.raises(InputError) as caught:
        preselect.load([["buyer", "a", "Ann's --units budget"], ["A", 1, 2]], valuation="additive")
    assert """columns={"budget": "Ann's --units budget"} if it holds""" in str(caught.value)
    assert str(caught.value).endswith("(arguments of preselect.load)")


@pytest.mark.parametrize(
    "name", ["red wine", "salt and pepper", "a+b", "x, y", "[1]", "cup (large)", "total"]
)
def test_any_name_of_an_item_survives_csv(name):
    alone = Xor({(name,): 5})
    for other in (Xor({("c",): 1}), Xor({(name, "c"): 7}), Table({(): 0, ("c",): 1}), Additive({"c": 2})):
        market = Market([name, "c"], {"Ann": alone, "Bo": other})
        assert parse(preselect.convert(market, to="csv")) == market
    market = Market([name, "c"], {"Ann": Additive({name: 1, "c": 2})}, {name: 2})
    assert parse(preselect.convert(market, to="csv")) == market


@pytest.mark.parametrize(
    "text",
    [
        ",c,b,a / a,0,1,0 / b,1,0,1 / c,0,1,0",
        ",A,B,C / a,0,1,0 / b,1,0,1 / c,0,1,0",
        ",a,b,c,note / a,0,1,0,x / b,1,0,1,y / c,0,1,0,z",
        ",a,b,c / a,0,1,0 / b,1,0,1 / c,0,1,0 / Total,1,2,1",
        ",v1,v2,v3,note / v1,0,1,0,x / v2,1,0,1,y / v3,0,1,0,z",
        ",3,2,1 / 1,0,1,0 / 2,1,0,1 / 3,0,1,0",
        "vertex,c,b,a / a,0,1,0 / b,1,0,1 / c,0,1,0",
    ],
)
def test_an_untidy_adjacency_matrix_is_never_read_as_a_list_of_edges(text):
    with pytest.raises(InputError, match="line 1: "):
        SOURCES["independent-set"].read(source(text.replace(" / ", "\n")))


def test_xml_is_never_read_as_a_list_of_edges():
    read_graph = SOURCES["independent-set"].read
    prefixed = (FILES / "prefixed.graphml").read_text()
    assert read_graph(source(f"<!-- {'x' * 5000} -->\n{prefixed}")).order == 3
    assert read_graph(source(prefixed.replace("graphml", "gexf"))).order == 3
    for text in ("<gxl>\n<node/>\n</gxl>\n", '<?xml version="1.0"?>\n<graph/>\n'):
        with pytest.raises(InputError, match="neither GraphML nor GEXF"):
            read_graph(source(text))
    assert quietly(read_graph, source("<a> <b>\n<b> <c>\n")).order == 3


@pytest.mark.parametrize("label", ["groupsize", "marketshare", "ncustomers", "maxspend", "max_pay", "cnt"])
def test_words_that_are_run_together_or_short_are_asked_about(label):
    with pytest.raises(InputError, match=label):
        read(f"buyer,basic,{label} / Ann,5,40 / Bo,6,25", **ADDITIVE)


@pytest.mark.parametrize("item", ["Budget room", "Family size", "Speed limit", "share A"])
def test_a_matrix_that_convert_once_wrote_keeps_its_items_with_a_warning(item, tmp_path):
    path = tmp_path / "market.csv"
    path.write_text(f"buyer,type,budget,a,{item}\nA,additive,3,1,5\nsupply,,,unlimited,unlimited\n")
    with pytest.warns(UserWarning, match=f"'{item}' is read as an item"):
        market = preselect.load(path)
    assert market == Market(["a", item], {"A": Additive({"a": 1, item: 5})}, "unlimited", {"A": 3})


@pytest.mark.parametrize("label", ["Monthly budget", "Shopping budget (€)", "Est. market size", "wallet"])
def test_a_budget_or_head_count_that_is_added_to_such_a_matrix_is_asked_about(label):
    with pytest.raises(InputError, match="row 1, column 4"):
        read(f"buyer,type,a,{label} / A,additive,1,50")
