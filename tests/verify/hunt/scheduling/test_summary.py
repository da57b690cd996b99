"""What a hunt says about infinities, undefined values and assumptions."""

import pytest

import preselect

R = "(max_welfare / opt(we, welfare, all))"
GAIN = "opt(mef, revenue, preselect) / opt(mef, revenue, all)"
UNITS = {"market_class": "multi-unit", "buyers": 2, "items": 2, "workers": 1}
TINY = {"buyers": 1, "items": 1, "workers": 1, "tasks": 2}


def said(result):
    return " ".join(result.evidence)


@pytest.mark.slow
@pytest.mark.parametrize("text", [f"{R} + {R} <= 2", f"2 * {R} <= 2", f"{R} / (-1) >= -1", f"-{R} > -1/0"])
def test_an_infinity_refutes_however_it_is_written(text):
    result = preselect.hunt(conjecture=text, **UNITS)
    assert result.status == "refuted"
    assert preselect.solve(result.market, "we", preselection=False).status == "infeasible"


@pytest.mark.slow
@pytest.mark.parametrize("engine", ["auto", "search"])
def test_an_infinite_maximum_is_no_bound(engine):
    result = preselect.hunt(maximize=f"{R} + {R}", engine=engine, **UNITS)
    assert (result.status, result.to_dict()["value"], result.bound) == ("holds", "inf", None)
    assert "no finite bound" in str(result)


@pytest.mark.parametrize("text", [f"not ({GAIN} > m)", f"{GAIN} <= m"])
def test_skipped_markets_are_mentioned_beside_the_proof(text):
    result = preselect.hunt(conjecture=text, **UNITS)
    assert result.status == "holds"
    assert [line.partition(":")[0] for line in result.evidence] == ["Proved", "Skipped"]


def test_nothing_is_skipped_where_the_divisor_is_never_zero():
    result = preselect.hunt(conjecture="max_welfare / (1 + max_welfare) < 1", **TINY)
    assert (result.status, len(result.evidence)) == ("holds", 1)


@pytest.mark.parametrize("engine", ["auto", "search"])
@pytest.mark.parametrize(
    ("question", "cause"),
    [
        ({"conjecture": "0 / 0 < 1"}, "gives the expression a value"),
        ({"conjecture": "max_welfare / 0 - max_welfare / 0 == 0"}, "gives the expression a value"),
        ({"maximize": "0 / (n - 1)"}, "gives the expression a value"),
        ({"conjecture": "max_welfare < 0", "assume": "lp_welfare < max_welfare"}, "meets the assumption"),
        ({"maximize": "max_welfare", "assume": "n > 1"}, "meets the assumption"),
    ],
)
def test_a_statement_about_no_market_is_not_proved(question, cause, engine):
    result = preselect.hunt(**question, engine=engine, **TINY)
    assert (result.status, result.exit_status) == ("not-found", 3)
    assert cause in said(result)
    assert not any(word in str(result) for word in ("Proved", "Checked", "Sampled"))


def test_an_irrational_witness_is_undecided_with_the_reason():
    result = preselect.hunt(conjecture="opt(mef, revenue, all) * opt(mef, revenue, all) != 2", **TINY)
    assert result.status == "not-found"
    assert "irrational" in said(result)


@pytest.mark.slow
def test_a_product_that_vanishes_for_one_buyer_is_still_a_product():
    text = "(n - 1) * max_welfare * max_welfare != 4"
    assert preselect.hunt(conjecture=text, **TINY | {"buyers": 2}).detail == "n = 2; max_welfare = 2"


def test_an_assumption_is_named_and_bounds_the_maximum():
    result = preselect.hunt(maximize="max_welfare", assume="max_welfare <= 7", **TINY)
    assert (result.status, result.value, result.bound) == ("holds", 7, 7)
    assert "where max_welfare <= 7" in said(result)


def test_a_witness_meets_the_assumption():
    result = preselect.hunt(conjecture="max_welfare < 1", assume="max_welfare > 40", **TINY)
    assert result.detail == "max_welfare = 41"


def test_sizes_at_which_no_market_counts_are_not_called_proved():
    result = preselect.hunt(conjecture="max_welfare < 1", assume="n > 1", **TINY | {"buyers": 2})
    assert (result.status, result.evidence) == ("refuted", ())
