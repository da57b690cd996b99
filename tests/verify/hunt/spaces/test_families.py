"""A user's own family of markets, under both engines."""

import json
import os
from fractions import Fraction

import pytest

import preselect
from preselect import Additive, InputError, Market, MultiUnitMarket, Quantity, Table, UnitDemand, family
from tests.support import ROOT, cli_json

FANO, METRIC = ROOT / "examples" / "fano.py", ROOT / "examples" / "metric.py"
GAIN = "opt(mef, revenue, preselect) / opt(mef, revenue, all)"


def hunted(conjecture, markets, engine="symbolic", **options):
    return preselect.hunt(conjecture=conjecture, family=markets, engine=engine, workers=1, **options)


def one_buyer(value):
    return Market("a", {"ann": Additive({"a": value})})


@family
def open_interval(draw):
    return one_buyer(draw.amount("x", above=1, below=2))


@family
def example1(draw):
    """Two units for one buyer, or one for another."""
    return MultiUnitMarket(2, {"1": Quantity(2, 3), "2": Quantity(1, draw.amount("x", at_most=3))})


@family
def mixed(draw):
    copies, x = draw.choice("copies", [1, 2]), draw.amount("x")
    budgets = {"ann": draw.amount("budget")} if draw.choice("poor", [False, True]) else {}
    buyers = {"ann": Table({"a": x}), "bob": UnitDemand({"a": 2 * x})}
    return Market("a", buyers, {"a": copies}, budgets)


@family
def related(buyers, items, draw):
    quality = {item: draw.amount(f"q_{item}") for item in items}
    factor = {name: draw.amount(f"v_{name}") for name in buyers}
    return Market(
        items, {name: UnitDemand({j: factor[name] * q for j, q in quality.items()}) for name in buyers}
    )


@pytest.mark.slow
def test_the_fano_market_gains_exactly_what_its_epsilon_leaves():
    result = hunted(f"{GAIN} == (7 - eps) / 3", "fano", "auto", define=FANO)
    assert result.status == "holds"
    assert result.evidence[0].startswith(
        "Proved: every market of the family fano, for all real values of its"
    )
    refuted = hunted(f"{GAIN} < 2333 / 1000", "fano", define=FANO)
    assert refuted.status == "refuted"
    assert 0 < refuted.parameters["eps"] <= Fraction(1, 1000)


@pytest.mark.slow
def test_the_metric_family_is_searched_where_an_assumption_would_starve():
    arguments = ["--define", METRIC, "--family", "metric", "--buyers", 4, "--items", 4, "--assume", "n == 4"]
    spawning = {**os.environ, "PRESELECT_START_METHOD": "spawn"}
    found = cli_json(
        "hunt", *arguments, "--conjecture", "opt(mef, revenue, all) == 0", status=1, env=spawning
    )
    assert (len(found["market"]["buyers"]), len(found["parameters"])) == (4, 10)


@pytest.mark.slow
def test_a_function_is_proved_on_a_family():
    result = hunted("opt(mef, revenue, all) == stay_home", "metric", define=METRIC, buyers=2, items=2)
    assert result.status == "holds"
    assert result.evidence[-1] == "Excluded by the assumption: (buyers, items) in (1, 2), (2, 1)."


def test_strict_bounds_are_strict():
    assert hunted("1 < x < 2 and max_welfare == x", open_interval).status == "holds"
    assert hunted("x < 1999999 / 1000000", open_interval).status == "refuted"


@pytest.mark.parametrize(
    ("markets", "conjecture", "draws"),
    [
        (example1, "x != 3", {"x": 3}),
        (example1, "opt(mef, revenue, all) != 5 / 2", {"x": Fraction(5, 2)}),
        (mixed, "max_welfare != 3 or copies == 1", {"copies": 2, "x": 1}),
        (mixed, "budget != 17 / 3 or copies == 1", {"copies": 2, "poor": True, "budget": Fraction(17, 3)}),
        (
            mixed,
            "not (copies == 2 and x == 4 and opt(mef, revenue, all) < 8 + budget and budget == 1)",
            {"x": 4},
        ),
    ],
)
def test_z3_finds_the_one_draw_that_refutes(markets, conjecture, draws):
    result = hunted(conjecture, markets)
    assert result.status == "refuted"
    assert draws.items() <= result.parameters.items()
    assert result.market.parameters == result.parameters


@pytest.mark.slow
def test_a_draw_that_a_market_does_not_make_is_undefined_there():
    result = hunted("poor and budget >= 0 or not poor and budget < 0", mixed)
    assert (result.status, result.evidence[-1].partition(":")[0]) == ("holds", "Skipped")


@pytest.mark.slow
def test_draws_may_be_multiplied():
    assert hunted("max_welfare >= v_b1 * q_a", related, buyers=1, items=2).status == "holds"
    assert hunted("max_welfare <= v_b1 * q_a", related, buyers=1, items=2).status == "refuted"


@pytest.mark.slow
def test_a_supremum_over_a_family_is_bounded():
    result = preselect.hunt(maximize="max_welfare", family=open_interval, engine="symbolic", workers=1)
    assert (result.status, result.bound) == ("holds", 2)
    assert 1 < result.value < 2


def test_a_family_that_looks_at_which_values_are_zero_is_followed_there():
    @family
    def counting(draw):
        first = Additive({"a": abs(draw.amount("x") - 1234)})
        return one_buyer(len(first.values))

    assert hunted("max_welfare == 1", counting).parameters == {"x": 1234}


def test_the_search_finds_and_shrinks_a_witness_and_a_function_sees_its_draws():
    def is_small(market):
        return market.parameters["q_a"] * market.parameters["v_b1"] < 3

    result = hunted("is_small", related, "search", define=is_small, buyers=1, items=1)
    assert result.status == "refuted"
    assert sorted(result.to_dict()["parameters"].values()) in (["1", "3"], ["2", "2"])
    assert "Its draws are q_a = " in str(result)


def test_draws_that_build_one_market_are_one_sample():
    result = hunted(
        "n == 1", family(lambda draw: one_buyer((draw.amount("x") > 1 and 1) or 0)), "search", tasks=2
    )
    assert result.evidence[0].startswith("Sampled: 2 distinct markets of the family")


@pytest.mark.parametrize(
    ("build", "reason"),
    [
        (lambda draw: one_buyer(int(draw.amount("x"))), "a value is rounded"),
        (lambda draw: one_buyer(len(os.getcwd())), "may depend on more than the market"),
        (lambda draw: Market("a", {"b": Table({})}, "unlimited", weights={"b": 2}), "weights"),
        (lambda draw: one_buyer(ord(next(iter({"a", "b"})))), "the order of a set"),
        (lambda draw: draw.assume(draw.amount("x") < 0), "no market within the bounds meets the assumption"),
    ],
)
@pytest.mark.slow
def test_a_family_that_cannot_be_followed_is_not_proved(build, reason):
    result = hunted("max_welfare >= 0", family(build))
    assert result.status == "not-found"
    assert reason in result.evidence[-1]


@pytest.mark.parametrize(
    ("build", "conjecture", "message"),
    [
        (lambda draw: None, "n > 0", "must return a Market or a MultiUnitMarket, and returns nothing"),
        (lambda draw: [draw.amount("x"), draw.amount("x")], "n > 0", r"line \d+: .*'x' is drawn twice"),
        (lambda draw: one_buyer(draw.amount("x") - 10**6), "n > 0", "is negative, with x = "),
        (lambda draw: draw.choice("x", {1, 2}), "n > 0", "must come in a fixed order"),
        (lambda draw: draw.assume(x for x in ()), "n > 0", r"write all\(...\)"),
        (lambda draw: draw.amount("x", below="1"), "n > 0", "a bound must be a finite number"),
        (lambda draw: one_buyer(draw.amount("eps")), "epz > 0", "unknown name 'epz'"),
        (lambda draw: one_buyer(draw.amount("n")), "n > 0", "rename the draw"),
        (
            lambda draw: one_buyer(len(draw.choice("x", ["low"]))),
            "x > 0",
            "must be a number or a truth value",
        ),
    ],
)
def test_a_mistake_in_a_family_is_a_clear_error(build, conjecture, message):
    with pytest.raises(InputError, match=message):
        hunted(conjecture, family(build), "auto")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"family": one_buyer}, "marked with @preselect.family"),
        ({"family": "stay_home", "define": METRIC}, "there is no family 'stay_home'"),
        ({"family": "metrik", "define": METRIC}, "unknown family 'metrik'"),
        ({"family": related, "market_class": "additive"}, "one of --family and --class"),
        ({"family": related, "budgets": True}, "sets its own supply and budgets"),
        ({"family": related, "state": "never-written.json"}, "in a .py file"),
    ],
)
def test_options_that_do_not_go_with_a_family_are_refused(options, message):
    with pytest.raises(InputError, match=message):
        preselect.hunt(conjecture="n > 0", **options)


def test_a_family_takes_the_sizes_and_a_draw_or_a_draw_alone():
    with pytest.raises(InputError, match=r"function of \(buyers, items, draw\) or of \(draw\)"):
        family(lambda buyers, draw: None)


def test_a_stored_witness_of_a_family_is_drawn_again_and_checked(tmp_path):
    state = tmp_path / "state.json"
    options = {"define": METRIC, "buyers": 1, "items": 1, "state": state}
    found = hunted("max_welfare < 3", "metric", **options)
    assert hunted("max_welfare < 3", "metric", time_limit=0, **options).to_dict() == found.to_dict()
    saved = json.loads(state.read_text())
    saved["tasks"][0]["values"] = [["3", "4"]]
    state.write_text(json.dumps(saved))
    with pytest.raises(InputError, match="not a market of the task's class and size"):
        hunted("max_welfare < 3", "metric", **options)


def test_a_weight_counts_in_every_term():
    @family
    def crowd(draw):
        return Market(
            "a", {"ann": Additive({"a": draw.amount("x", above=0)})}, "unlimited", weights={"ann": 3}
        )

    terms = "lp_welfare == max_welfare == worst(we, welfare, all) == opt(mef, revenue, all) == 3 * x"
    assert hunted(terms, crowd, "search", tasks=1).status == "not-found"


def test_the_row_by_size_has_the_size_of_its_market():
    @family
    def growing(draw):
        return MultiUnitMarket(1 + 2 * (draw.amount("x") > 1000), {"ann": Quantity(1, 1)})

    (row,) = preselect.hunt(maximize="m", family=growing, engine="symbolic", workers=1).by_size
    assert (row.buyers, row.items, row.value, row.bound) == (1, 3, 3, 3)


def test_a_draw_on_a_rare_branch_is_a_term_and_may_not_hide_another():
    @family
    def rare(draw):
        if draw.amount("x") > 1000:
            draw.amount("z", at_most=1)
            draw.choice("m", [5])
        return one_buyer(1)

    assert hunted("z < 1", rare).parameters["z"] == 1
    with pytest.raises(InputError, match="m is a draw of the family, and another term too"):
        hunted("m == 1", rare)


@pytest.mark.slow
@pytest.mark.parametrize(
    "step",
    [
        "draw.choice('k', [first()])",
        "x == 12345 and draw.assume(first())",
        "x == 12345 and draw.assume(not first())",
    ],
)
def test_the_order_of_a_set_is_noticed_in_a_draw_and_on_a_rare_path(tmp_path, step):
    (tmp_path / "ordered.py").write_text(
        "from preselect import Market, Table, family\n"
        "def first():\n"
        "    return next(iter({'a', 'b'})) == 'a'\n"
        "@family\n"
        "def ordered(draw):\n"
        "    x = draw.amount('x')\n"
        f"    {step}\n"
        "    return Market('a', {'ann': Table({'a': 1})})\n"
    )
    result = hunted("k <= 1" if "'k'" in step else "x >= 0", "ordered", define=tmp_path / "ordered.py")
    assert result.status == "not-found"
    assert "depends on the order of a set" in " ".join(result.evidence)
