"""Hunting with a user's notions, with budgets, and for the worst outcome."""

import json
from fractions import Fraction
from random import Random

import pytest
from hypothesis import given
from hypothesis import strategies as st

import preselect
from cp_models.enumeration.brute import brute_worst
from markets.problem import Problem
from preselect import InputError, Market, Outcome, Table, notion
from runtime.limits import Limits
from tests.markets.notions.support import DEFINE, NOTIONS, notion_file
from tests.markets.notions.test_random_notions import descriptions, notion_of
from tests.support import cli_json
from verify.hunt.conjectures.expression import Exists, Worst
from verify.hunt.conjectures.measures import measure_of, outcome_behind
from verify.hunt.search.sampling import random_vectors
from verify.hunt.spaces.space import Space
from verify.hunt.symbolic.outcomes import HIGHEST, LOWEST, Outcomes
from verify.smt import terms as smt
from verify.smt.prover import Prover

HALF = "max_welfare <= {} * worst(conditional, welfare, all)"


def hunt(conjecture, market_class, buyers=2, items=2, define=DEFINE, **options):
    return preselect.hunt(
        conjecture=conjecture,
        market_class=market_class,
        buyers=buyers,
        items=items,
        define=define,
        workers=1,
        **options,
    )


@pytest.mark.slow
@pytest.mark.long
@pytest.mark.parametrize(
    ("conjecture", "market_class", "assume"),
    [
        ("exists(conditional)", "submodular", None),
        ("exists(endowed_2)", "submodular", None),
        (HALF.format(2), "monotone", "exists(conditional)"),
        ("max_welfare <= 2 * opt(bundled, welfare, all)", "monotone", None),
    ],
)
def test_published_results_are_proved(conjecture, market_class, assume):
    result = hunt(conjecture, market_class, items=3, assume=assume)
    assert result.status == "holds"
    assert result.evidence[0].endswith(f"with up to 2 buyers and 3 items, satisfies {conjecture}.")


@pytest.mark.parametrize("engine", ["auto", "symbolic"])
@pytest.mark.slow
def test_their_false_neighbours_are_refuted_by_small_markets(engine):
    def witness(conjecture, market_class="monotone", **options):
        result = hunt(conjecture, market_class, engine=engine, **options)
        assert result.status == "refuted"
        assert max(own.value(result.market.bundles()[-1]) for own in result.market.buyers.values()) <= 5
        return result.market

    def solved(market, name):
        return preselect.solve(market, NOTIONS.get(name, name), "welfare", False)

    assert solved(witness("exists(conditional)"), "conditional").status == "infeasible"
    market = witness("max_welfare == opt(bundled, welfare, all)")
    assert solved(market, "bundled").value < solved(market, "aef").value
    market = witness(HALF.format("199/100"), assume="exists(conditional)")
    assert (
        2 * brute_worst(market, Problem(NOTIONS["conditional"], "welfare", False)).amount
        == solved(market, "aef").value
    )
    market = witness("has_equilibrium", "additive", budgets=True)
    assert (solved(market, "we").status, market.budgets.keys()) == ("infeasible", market.buyers.keys())


@pytest.mark.slow
@pytest.mark.long
@pytest.mark.parametrize(
    ("conjecture", "market_class", "options", "status"),
    [
        ("exists(we) == has_equilibrium and exists(mef)", "general", {}, "holds"),
        ("worst(we, welfare, all) == max_welfare * has_equilibrium", "monotone", {}, "holds"),
        ("worst(mef, revenue, all) == 0", "general", {}, "holds"),
        ("worst(we, revenue, all) == 0", "unit-demand", {}, "refuted"),
        ("opt(pairwise, revenue, all) >= opt(aef, revenue, all)", "multi-unit", {}, "holds"),
        ("opt(pairwise, revenue, all) == opt(aef, revenue, all)", "multi-unit", {"items": 3}, "refuted"),
        ("opt(endowed_2, revenue, all) <= max_welfare", "additive", {}, "refuted"),
        ("opt(mef, revenue, all) <= opt(mef, revenue, preselect)", "additive", {"budgets": True}, "holds"),
        (
            "opt(mef, revenue, all) == opt(mef, revenue, preselect)",
            "unit-demand",
            {"budgets": True},
            "refuted",
        ),
        ("exists(fisher)", "additive", {"budgets": True}, "refuted"),
        ("has_equilibrium", "single-minded", {"budgets": True, "supply": "unlimited"}, "holds"),
    ],
)
def test_each_term(conjecture, market_class, options, status):
    assert hunt(conjecture, market_class, engine="symbolic", **options).status == status


def test_a_notion_that_favours_one_buyer_gets_no_symmetry():
    @notion
    def first_is_richest(market, sale):
        values = [own.value(market.items) for own in market.buyers.values()]
        yield values[0] >= values[-1]

    assert (
        hunt("exists(first_is_richest)", "additive", define=first_is_richest, engine="symbolic").status
        == "refuted"
    )


def test_a_supremum_counts_though_it_is_not_attained(tmp_path):
    body = """
        for name in sale.admitted:
            yield sale.payment(name) < market.buyers[name].value(sale.bundle(name))
    """
    options = {"define": notion_file(tmp_path, body), "engine": "symbolic"}
    assert hunt("opt(mine, revenue, preselect) == max_welfare", "additive", **options).status == "holds"
    assert (
        hunt(
            "opt(mine, revenue, preselect) < max_welfare", "additive", assume="max_welfare > 0", **options
        ).status
        == "refuted"
    )


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ("if market.buyers['b1'].value('a') > 1:\n    yield True\nyield True", "line 6: an unknown amount"),
        ("yield market.buyers['b1'].value('a') * sale.price('a') >= 0", "line 6: a condition must be linear"),
        ("yield market.buyers['b1'].monotone", "line 6: the values are unknown here"),
        ("yield market.tabulated().buyers['b1'].value('a') == 0", "line 6: .*no 'tabulated'"),
        (
            "import random\nyield sale.price('a') <= random.randrange(10**9)",
            "the sale alone|other conditions when it is run again",
        ),
        ("yield from ()", "yields no condition"),
    ],
)
def test_a_notion_that_cannot_run_on_unknown_values_is_an_error(tmp_path, body, message):
    with pytest.raises(InputError, match=message):
        hunt("exists(mine)", "additive", define=notion_file(tmp_path, body), engine="symbolic")


@pytest.mark.slow
@pytest.mark.long
def test_an_algorithm_is_held_to_a_users_notion_and_to_budgets():
    def to_the_keenest(market):
        keenest = {
            j: max(market.buyers, key=lambda name: market.buyers[name].value([j])) for j in market.items
        }
        bundles = {name: [j for j in keenest if keenest[j] == name] for name in market.buyers}
        return Outcome(bundles, {j: market.buyers[name].value([j]) for j, name in keenest.items()})

    define = [to_the_keenest, NOTIONS["conditional"]]
    assert hunt("stable(to_the_keenest, conditional)", "additive", define=define).status == "holds"
    refuted = hunt("stable(to_the_keenest, conditional)", "monotone", define=define).to_dict()
    assert refuted["violations"]["stable(to_the_keenest, conditional)"][0]["kind"] == "condition"
    refuted = hunt("stable(to_the_keenest, mef)", "additive", define=define, budgets=True).to_dict()
    assert refuted["violations"]["stable(to_the_keenest, mef)"][0]["kind"] == "budget"


def test_a_function_sees_the_budgets_as_unknowns():
    def rich(market):
        return all(budget != 1234 for budget in market.budgets.values())

    result = hunt("rich", "additive", 1, 1, define=rich, budgets=True)
    assert (result.status, result.market.budgets) == ("refuted", {"b1": 1234})


@pytest.mark.slow
@pytest.mark.long
@given(descriptions, st.sampled_from([HIGHEST, LOWEST]), st.booleans(), st.integers(0, 1000))
def test_what_is_learnt_from_one_market_is_true_of_others(description, sense, preselection, seed):
    """Z3 picks markets that meet the learnt condition, and the exact solver values them."""
    space, script, problem = (
        Space("general", 2, 2),
        smt.Script(),
        Problem(notion_of(description), "revenue", preselection),
    )
    measure = problem if sense == HIGHEST else Worst(problem)
    unknowns = [[script.amount("value") for _ in space.keys] for _ in space.names]
    vectors = [[value % 4 for value in vector] for vector in random_vectors(space, Random(seed))]
    if (outcome := outcome_behind(space.market(vectors), measure)) is None:
        return
    allocation = [outcome.allocation.get(name, frozenset()) for name in space.names]
    where, worth = Outcomes(space, script, unknowns).generalised(problem, allocation, vectors, sense)
    script.require(where)
    prover, flat = Prover(script), [unknown for vector in unknowns for unknown in vector]
    here = [smt.equal(*pair) for pair in zip(flat, (value for own in vectors for value in own), strict=True)]
    assert prover.check(Limits(), *here) == "sat"
    assert prover.value(worth) == measure_of(space.market(vectors), measure)
    for moved in here[:3]:
        if prover.check(Limits(), smt.negation(moved)) == "sat":
            other = space.market([[prover.value(unknown) for unknown in vector] for vector in unknowns])
            assert measure_of(other, Exists(problem))
            assert sense * measure_of(other, measure) >= sense * prover.value(worth)


def test_the_worst_outcome_of_a_known_market():
    """Fu, Kleinberg and Lavi's example: each buyer is stuck with the item that the other likes better."""
    buyers = {name: Table({"a": a, "b": b, ("a", "b"): 2}) for name, a, b in (("x", 2, 1), ("y", 1, 2))}
    market, conditional = Market("ab", buyers), NOTIONS["conditional"]
    assert measure_of(market, Worst(Problem(conditional, "welfare", False))) == 2
    assert measure_of(market, Worst(Problem("we", "revenue", False))) == Fraction(0)


@pytest.mark.slow
@pytest.mark.long
def test_the_command_line_saves_and_resumes_a_witness_with_budgets(tmp_path):
    state, out = tmp_path / "state.json", tmp_path / "witness.json"
    command = (
        "hunt",
        "--define",
        DEFINE,
        "--conjecture",
        "exists(fisher)",
        "--class",
        "additive",
        "--state",
        state,
    )
    first = cli_json(*command, "--budgets", "-o", out, status=1)
    assert first == cli_json(*command, "--budgets", status=1)
    assert json.loads(out.read_text())["format"] == "market/2"
    assert "another search" in cli_json(*command, status=2)["error"]
