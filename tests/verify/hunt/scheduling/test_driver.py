"""Conjectures, both engines, and the shrinking of witnesses."""

from fractions import Fraction

import pytest

import preselect
from markets.problem import Solution
from preselect import InputError
from tests.support import EXAMPLES, best

WELFARE = "opt(aef, welfare, preselect) <= {} * opt(aef, welfare, all)"
RATIO = "opt(mef, revenue, preselect) / opt(mef, revenue, all)"
UNITS = {"market_class": "multi-unit", "buyers": 3, "items": 4}


@pytest.mark.slow
@pytest.mark.long
def test_the_printed_procedure_fails_and_the_repair_holds():
    printed = preselect.hunt("thm24-printed", buyers=3, items=9)
    assert (printed.status, len(printed.market.buyers), printed.market.units) == ("refuted", 3, 9)
    assert "of a model of the code" in printed.evidence[0]
    repaired = preselect.hunt("thm24", buyers=2, items=4)
    assert repaired.status == "holds"
    assert "model" not in repaired.evidence[0]


@pytest.mark.slow
def test_the_welfare_bound_holds_and_a_tighter_one_fails(tmp_path):
    assert preselect.hunt(conjecture=WELFARE.format(2), **UNITS).status == "holds"
    result = preselect.hunt(conjecture=WELFARE.format("5/4"), out=tmp_path / "witness.json", **UNITS)
    witness = preselect.load(tmp_path / "witness.json")
    assert (result.status, result.exit_status, witness) == ("refuted", 1, result.market)
    assert best(witness, "aef", "welfare") > Fraction(5, 4) * best(witness, "aef", "welfare", False)


@pytest.mark.slow
def test_preselection_helps_under_market_envy_only():
    twin = "opt({0}, revenue, preselect) == opt({0}, revenue, all)"
    assert preselect.hunt(conjecture=twin.format("aef"), buyers=2, items=3).status == "holds"
    witness = preselect.hunt(conjecture=twin.format("mef"), buyers=2, items=3).market
    assert (len(witness.buyers), len(witness.items), best(witness), best(witness, preselection=False)) == (
        2,
        2,
        3,
        2,
    )


@pytest.mark.parametrize(("engine", "units"), [("symbolic", 2), ("symbolic", 4), ("search", 3)])
@pytest.mark.slow
def test_maximising_nears_the_ratio_of_claim20(engine, units):
    result = preselect.hunt(
        maximize=RATIO, market_class="multi-unit-single-minded", items=units, engine=engine, tasks=30
    )
    assert (
        Fraction(95, 100) * units
        <= result.value
        == best(result.market) / best(result.market, preselection=False)
    )
    assert (result.status, result.bound) == (
        ("holds", units) if engine == "symbolic" else ("not-found", None)
    )


@pytest.mark.slow
@pytest.mark.long
def test_an_unbounded_expression_gets_no_bound():
    result = preselect.hunt(maximize="max_welfare", buyers=1, items=1)
    assert (result.status, result.bound) == ("not-found", None)
    infinite = preselect.hunt(maximize="max_welfare / opt(we, welfare, all)", buyers=2, items=2)
    assert infinite.to_dict()["value"] == "inf"


@pytest.mark.slow
def test_a_missing_equilibrium_is_worth_zero():
    bounds = {"buyers": 2, "items": 2}
    result = preselect.hunt(conjecture="opt(we, welfare, all) == max_welfare", **bounds)
    assert preselect.solve(result.market, "we", preselection=False).status == "infeasible"
    assert (
        preselect.hunt(
            conjecture="not has_equilibrium or opt(we, welfare, all) == max_welfare", **bounds
        ).status
        == "holds"
    )
    assert (
        preselect.hunt(conjecture="has_equilibrium", market_class="unit-demand", **bounds).status == "holds"
    )


def test_a_narrow_fractional_counterexample_is_found():
    result = preselect.hunt(conjecture="not 1/3 < max_welfare < 1001/3000", buyers=1, items=1)
    assert Fraction(1, 3) < best(result.market, objective="welfare") < Fraction(1001, 3000)


@pytest.mark.slow
def test_an_incomplete_search_never_holds():
    result = preselect.hunt(conjecture=WELFARE.format(2), engine="search", tasks=5, **UNITS)
    assert (result.status, result.exit_status) == ("not-found", 3)
    assert preselect.hunt(conjecture=WELFARE.format(2), time_limit=0, **UNITS).status == "not-found"
    beyond_z3 = preselect.hunt(
        conjecture="max_welfare >= 0", market_class="additive", buyers=1, items=9, tasks=1
    )
    assert beyond_z3.status == "not-found"


@pytest.mark.slow
def test_a_python_predicate_is_searched_and_its_witness_shrunk():
    result = preselect.hunt(EXAMPLES / "integer_prices.py", market_class="multi-unit", buyers=3, items=4)
    assert (result.status, len(result.market.buyers), result.market.units) == ("refuted", 1, 2)
    large = preselect.hunt(
        lambda market: best(market) < 17, market_class="additive", buyers=3, items=2, tasks=40
    )
    assert preselect.convert(large.market) == preselect.convert(
        preselect.Market("a", {"b1": preselect.Additive({"a": 17})})
    )


@pytest.mark.parametrize(
    ("predicate", "cause"), [(lambda _: None, "True or False"), (lambda _: 1 / 0, "ZeroDivisionError")]
)
def test_a_faulty_predicate_is_no_counterexample(predicate, cause):
    with pytest.raises(InputError, match=cause):
        preselect.hunt(predicate)


def test_a_claim_keeps_to_its_class():
    with pytest.raises(InputError, match="is about multi-unit markets"):
        preselect.hunt("claim19", market_class="general")
    with pytest.raises(InputError, match="takes no --assume"):
        preselect.hunt("claim19", assume="n > 1")
    assert preselect.hunt("example3").status == "holds"


def test_a_witness_that_cpsat_disputes_is_withheld(monkeypatch):
    monkeypatch.setattr("verify.hunt.conjectures.measures._settled", lambda *_: Solution(value=Fraction(0)))
    with pytest.raises(preselect.InternalError, match="disagree on the witness"):
        preselect.hunt(conjecture="max_welfare < 3", buyers=1, items=1)
