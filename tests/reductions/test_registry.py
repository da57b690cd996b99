"""The four reductions on single inputs, against plain enumeration."""

import inspect
from dataclasses import replace
from fractions import Fraction
from itertools import combinations, product

import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

import preselect
from markets.valuations.base import all_bundles
from preselect import Formula, Graph, InputError, SubsetSum
from reductions.constructions.three_cnf import three_cnf
from reductions.registry import Theorem
from reductions.sources import SOURCES, Solved
from reductions.sources.formula import literal_name, satisfies
from runtime.limits import Limits
from tests.support import EXAMPLES, quietly
from verify.certify.drat import proof_fault
from verify.certify.one_input import certify_input
from verify.evidence import Check

EIGHT = Formula(3, product((1, -1), (2, -2), (3, -3)))
FEW = settings(max_examples=max(25, settings().max_examples // 5))


@st.composite
def formulas(draw):
    variables = draw(st.integers(1, 5))
    literal = st.sampled_from(Formula(variables, ()).literals)
    wide = st.just(range(1, variables + 1))
    return Formula(variables, draw(st.lists(st.lists(literal, max_size=4) | wide, max_size=7)))


@st.composite
def graphs(draw, most=7):
    order = draw(st.integers(0, most))
    return Graph(order, [pair for pair in combinations(range(1, order + 1), 2) if draw(st.booleans())])


def models(formula):
    assignments = (dict(enumerate(values, 1)) for values in product((False, True), repeat=formula.variables))
    return [assignment for assignment in assignments if satisfies(formula, assignment)]


def independence_number(graph):
    subsets = (chosen for size in range(graph.order + 1) for chosen in combinations(graph.vertices, size))
    return max(len(chosen) for chosen in subsets if not set(combinations(chosen, 2)) & set(graph.edges))


@pytest.mark.slow
@pytest.mark.parametrize("theorem", ["thm9", "thm11"])
@FEW
@given(formula=formulas())
@example(formula=Formula(0, []))
@example(formula=Formula(0, [[]]))
@example(formula=Formula(1, [[1], [-1]]))
@example(formula=Formula(2, [[1, 1, 1], [2, -2], [-1, -1, 2]]))
@example(formula=Formula(6, [[1, 2, 3, 4, 5, 6], [-1], [-2], [-3], [-4], [-5], [-6]]))
@example(formula=Formula(6, [[1, 2, 3, 4, 5, 6], [-1], [-2], [-3], [-5], [-6]]))
def test_formulas_of_any_shape_are_certified(theorem, formula):
    result = preselect.certify(theorem, formula)
    assert (result.status, result.answer) == ("certified", "sat" if models(formula) else "unsat")


@given(formulas())
def test_conversion_keeps_every_model_and_says_what_it_did(formula):
    converted = three_cnf(formula, least_variables=4)
    assert all(1 <= len(set(map(abs, clause))) == len(clause) <= 3 for clause in converted.formula.clauses)
    assert all(satisfies(converted.formula, converted.extended(model)) for model in models(formula))
    assert (converted.formula != formula) == any("equisatisfiably" in note for note in converted.notes)


@pytest.mark.slow
@FEW
@given(graphs())
def test_theorem6(graph):
    result = preselect.certify("thm6", graph)
    assert (result.status, result.answer) == ("certified", independence_number(graph))


@given(graphs(most=11))
def test_the_independent_set_solver(graph):
    assert len(SOURCES["independent-set"].solve(graph).solution) == independence_number(graph)


@pytest.mark.slow
@FEW
@given(st.builds(SubsetSum, st.lists(st.integers(1, 9) | st.just(10**20), max_size=5), st.integers(1, 20)))
def test_theorem23(instance):
    sums = {sum(chosen) for size in range(6) for chosen in combinations(instance.numbers, size)}
    result = preselect.certify("thm23", instance)
    assert (result.status, result.answer) == ("certified", "yes" if instance.target in sums else "no")


@pytest.mark.slow
def test_the_eight_clauses_give_seven_halves(tmp_path):
    with pytest.warns(preselect.InputWarning, match="unused variables were added"):
        preselect.reduce("thm9", EXAMPLES / "eight-clauses.cnf", tmp_path / "market.json")
    result = preselect.solve(tmp_path / "market.json", method="cpsat", prove=True)
    assert (result.value, result.proved_by) == (Fraction(7, 2), ["cpsat", "z3"])


def test_reduced_markets_are_ordinary_markets():
    contradiction, easy = Formula(1, [[1], [-1]]), Formula(2, [[1, 2], [-1]])
    for formula, optimum in ((contradiction, 1), (easy, 2)):
        market = quietly(preselect.reduce, "thm11", formula)
        for stability, objective in product(("mef", "aef"), ("revenue", "welfare")):
            result = preselect.solve(market, stability, objective, preselection=False)
            assert result.value == optimum
            assert preselect.check(market, result.outcome, stability).stable


def test_theorem9_has_the_papers_valuation():
    formula = Formula(4, [[1, 2, 3], [-1, 2, 4]])
    market = preselect.reduce("thm9", formula)
    (valuation,) = market.buyers.values()
    for bundle in all_bundles(market.items):
        represents = all({literal_name(v), literal_name(-v)} & bundle for v in range(1, 5))
        has_clause = any(set(map(literal_name, clause)) <= bundle for clause in formula.clauses)
        assert valuation.value(bundle) == (
            4 if represents else Fraction(7, 2) if has_clause else bool(bundle)
        )


def test_epsilon_outside_the_premise():
    result = preselect.certify("thm9", EIGHT, epsilon=1)
    assert result.status == "refuted"
    assert "revenue 4" in result.checks[-1].detail
    for epsilon in (0, 2):
        with pytest.raises(InputError, match="epsilon must be"):
            preselect.certify("thm9", EIGHT, epsilon=epsilon)


@pytest.mark.parametrize("proof", ["", "0\n", "1 2 0\n", "4 0\n0\n", "x 0\n0\n", "99999999999 0\n0\n"])
def test_a_wrong_proof_is_refused(proof):
    assert proof_fault(EIGHT, SOURCES["sat"].solve(EIGHT).proof) is None
    assert proof_fault(EIGHT, proof) is not None


@pytest.mark.parametrize(
    "lie",
    [Solved(None), Solved(None, "0\n"), Solved({1: False})],
    ids=["no", "no with a proof", "a wrong model"],
)
def test_the_market_side_does_not_follow_a_lying_source(lie):
    lying = replace(Theorem.named("thm11").reduction, source=replace(SOURCES["sat"], solve=lambda _: lie))
    *_, last = (step for step in certify_input(lying, Formula(1, [[1]]), Limits()) if isinstance(step, Check))
    assert last.verdict == "refuted"


def test_running_out_of_time_certifies_nothing():
    pigeons = [[12 * pigeon + hole + 1 for hole in range(12)] for pigeon in range(13)]
    apart = [[-a[hole], -b[hole]] for a, b in combinations(pigeons, 2) for hole in range(12)]
    result = preselect.certify("thm9", Formula(156, pigeons + apart), time_limit=0.3)
    assert (result.status, result.exit_status) == ("unknown", 3)


def test_an_option_goes_only_with_the_reduction_that_declares_it():
    with pytest.raises(InputError, match="--complement is an option of thm6 only"):
        preselect.reduce("thm23", SubsetSum([1], 1), complement=True)
    with pytest.raises(InputError, match="unknown option 'epsilom'; did you mean 'epsilon'"):
        preselect.reduce("thm9", EIGHT, epsilom=1)
    with pytest.raises(InputError, match="epsilon: "):
        preselect.reduce("thm9", EIGHT, epsilon="much")
    with pytest.warns(preselect.InputWarning, match="no effect"):
        assert preselect.reduce("thm23", SubsetSum([1], 1), epsilon=1, complement=False).units == 1


def test_the_options_are_in_the_signatures():
    for function in (preselect.reduce, preselect.certify):
        parameters = inspect.signature(function).parameters
        assert (parameters["epsilon"].default, parameters["complement"].default) == ("1/2", False)
