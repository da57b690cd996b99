"""Conjectures, both engines, and the shrinking of witnesses."""

from fractions import Fraction
from itertools import permutations, product
from random import Random

import pytest
from hypothesis import given
from hypothesis import strategies as st

import preselect
from markets.budget import Budget
from markets.problem import Problem, Solution
from preselect import InputError
from tests import strategies as some
from tests.support import EXAMPLES, best
from verify import smt
from verify.hunt import search
from verify.hunt.expression import Expression
from verify.hunt.measures import measure_all, measure_of
from verify.hunt.optima import OptimaQuestion
from verify.hunt.space import CLASSES, Space

WELFARE = "opt(aef, welfare, preselect) <= {} * opt(aef, welfare, all)"
RATIO = "opt(mef, revenue, preselect) / opt(mef, revenue, all)"
UNITS = {"market_class": "multi-unit", "buyers": 3, "items": 4}


def test_the_printed_procedure_fails_and_the_repair_holds():
    printed = preselect.hunt("thm24-printed", buyers=3, items=9)
    assert (printed.status, len(printed.market.buyers), printed.market.units) == ("refuted", 3, 9)
    assert preselect.hunt("thm24", buyers=3, items=9).status == "holds"


def test_the_welfare_bound_holds_and_a_tighter_one_fails(tmp_path):
    assert preselect.hunt(conjecture=WELFARE.format(2), **UNITS).status == "holds"
    result = preselect.hunt(conjecture=WELFARE.format("5/4"), out=tmp_path / "witness.json", **UNITS)
    witness = preselect.load(tmp_path / "witness.json")
    assert (result.status, result.exit_status, witness) == ("refuted", 1, result.market)
    assert best(witness, "aef", "welfare") > Fraction(5, 4) * best(witness, "aef", "welfare", False)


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


def test_an_unbounded_expression_gets_no_bound():
    result = preselect.hunt(maximize="max_welfare", buyers=1, items=1)
    assert (result.status, result.bound) == ("not-found", None)
    infinite = preselect.hunt(maximize="max_welfare / opt(we, welfare, all)", buyers=2, items=2)
    assert infinite.to_dict()["value"] == "inf"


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


def test_an_incomplete_search_never_holds():
    result = preselect.hunt(conjecture=WELFARE.format(2), engine="search", tasks=5, **UNITS)
    assert (result.status, result.exit_status) == ("not-found", 3)
    assert preselect.hunt(conjecture=WELFARE.format(2), time_limit=0, **UNITS).status == "not-found"
    beyond_z3 = preselect.hunt(
        conjecture="max_welfare >= 0", market_class="additive", buyers=1, items=9, tasks=1
    )
    assert beyond_z3.status == "not-found"


@given(st.sampled_from(CLASSES), some.problems, st.integers(0, 10**6))
def test_the_symbolic_optimum_is_the_true_one(kind, problem, seed):
    space = Space(kind, 2, 3 if kind.startswith("multi") else 2)
    vectors = sorted(search.random_vectors(space, Random(seed)), key=sum, reverse=True)
    expression = Expression(f"opt({problem.key.replace('/', ', ')})").validated(as_condition=False)
    question = OptimaQuestion(space, expression, Budget())
    fixed = [
        smt.equal(x, value)
        for pair in zip(question.unknowns, vectors, strict=True)
        for x, value in zip(*pair, strict=True)
    ]
    true = measure_of(space.market(vectors), problem, by_cpsat=True)
    assert (
        question.market_where(lambda values: smt.negation(smt.equal(values[problem], true)), *fixed) is None
    )
    assert question.market_where(lambda values: smt.equal(values[problem], true), *fixed) is not None


@given(some.item_markets() | some.unit_markets())
def test_both_exact_methods_measure_alike(market):
    measures = ["n", "m", "max_welfare", "has_equilibrium", Problem()]
    assert measure_all(market, measures) == measure_all(market, measures, by_cpsat=True)


def test_the_grid_has_one_market_of_every_symmetry_class():
    space = Space("additive", 2, 3)

    def canonical(vectors):
        return min(
            tuple(sorted(tuple(own[j] for j in order) for own in vectors)) for order in permutations(range(3))
        )

    listed = [
        canonical(vectors)
        for chunk in range(search.grid_chunks(space))
        for vectors in search.grid(space, chunk)
    ]
    assert sorted(listed) == sorted(
        {canonical(pair) for pair in product(product(range(3), repeat=3), repeat=2)}
    )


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


@pytest.mark.parametrize(
    ("text", "holds"),
    [
        ("1 + 2 * 3 == 7", True),
        ("0.1 + 0.2 == 0.3", True),
        ("n / m < 1 <= n", True),
        ("1 / (n - m) > 0", False),
        ("-n > -m and not n == m", True),
        ("1 / 0 <= 99", False),
        ("0 / 0 < 1", True),
    ],
)
def test_arithmetic_is_exact(text, holds):
    assert Expression(text).validated(as_condition=True).holds({"n": 2, "m": 3}) is holds


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("__import__('os').getcwd() == 1", "only function"),
        ("n.real > 0", "expected a number"),
        ("2 ** 99999999 > 0", "expected a number"),
        ("max_welfar > 0", "did you mean 'max_welfare'"),
        ("opt(aef, revenu, all) > 0", "column 1: unknown objective"),
        ("n + 1", "expected a comparison"),
        ("n <=", "invalid syntax"),
        ("1e999999999 > n", "exponent"),
        ("'1' > n", "not a number"),
        ("(" * 400 + "n" + ")" * 400 + " > 0", "invalid syntax"),
        ("n+" * 300 + "n > 0", "limit"),
    ],
)
def test_a_bad_expression_is_refused(text, cause):
    with pytest.raises(InputError, match=cause):
        preselect.hunt(conjecture=text)


def test_a_claim_keeps_to_its_class():
    with pytest.raises(InputError, match="is about multi-unit markets"):
        preselect.hunt("claim19", market_class="general")
    assert preselect.hunt("example3").status == "holds"


def test_a_witness_that_cpsat_disputes_is_withheld(monkeypatch):
    monkeypatch.setattr("verify.hunt.measures._by_cpsat", lambda *_: Solution(value=Fraction(0)))
    with pytest.raises(preselect.InternalError, match="disagree on the witness"):
        preselect.hunt(conjecture="max_welfare < 3", buyers=1, items=1)
