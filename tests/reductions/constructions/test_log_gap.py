"""Theorems E and F, in the form of covers."""

from dataclasses import replace
from random import Random

import pytest

import preselect
from preselect import Cover, Formula, InputError, Market, Rule
from reductions.constructions import log_gap
from tests.support import EXAMPLES, PUBLIC, needs_public, quietly
from verify.certify import upper_bounds
from verify.certify.all_inputs.log_gap import LogGapFamily
from verify.certify.all_inputs.spaces import ClauseLists

EASY, CONTRADICTION = Formula(2, [[1, 2], [-1]]), Formula(1, [[1], [-1]])
EIGHT, FOUR = EXAMPLES / "eight-clauses.cnf", EXAMPLES / "four-clauses.cnf"
slow = pytest.mark.slow


@pytest.mark.parametrize(
    ("formula", "levels", "buyers", "answer"),
    [
        (EIGHT, 2, 1, "unsat"),
        (EASY, 1, 1, "sat"),
        pytest.param(EIGHT, 3, 1, "unsat", marks=slow),
        pytest.param(EIGHT, 1, 2, "unsat", marks=slow),
        pytest.param(FOUR, 1, 2, "sat", marks=slow),
        pytest.param(CONTRADICTION, 1, 3, "unsat", marks=slow),
        pytest.param(PUBLIC / "cnf" / "uf20-01.cnf", 2, 1, "sat", marks=[slow, needs_public]),
    ],
)
def test_it_is_certified_and_the_certificate_rechecks(tmp_path, formula, levels, buyers, answer):
    result = preselect.certify("log-gap", formula, levels=levels, buyers=buyers, out=tmp_path / "saved")
    assert (result.status, result.answer) == ("certified", answer)
    assert f"h = {levels}, k = {buyers}" in result.claim
    assert result.claim.endswith(f" {buyers * (levels + 2)}")
    assert preselect.recheck(tmp_path / "saved").status == "certified"


def test_no_solver_that_assumes_the_lemma_is_asked(monkeypatch):
    monkeypatch.setattr(upper_bounds, "_HEAD_START_SECONDS", 0)
    monkeypatch.setattr(upper_bounds, "_at_once", None)
    result = preselect.certify("log-gap", EIGHT, levels=1, workers=2)
    assert result.status == "certified"


def test_the_lemma_on_halves_is_proved_before_it_is_used(tmp_path):
    checks = preselect.certify("log-gap", EIGHT, levels=2, out=tmp_path / "saved").checks
    # One lemma for each half of each of the three inner nodes.
    assert [(check.statement, check.verdict) for check in checks[1:3]] == [
        ("6 lemmas, used for the next statement", "proved"),
        ("every market envy-free outcome has revenue at most 2", "proved"),
    ]


@pytest.mark.parametrize("clauses", [[], [[]], [[1, -1]], pytest.param([[1, 1, 2, 3, 4], [-1]], marks=slow)])
def test_odd_formulas_are_converted(clauses):
    result = preselect.certify("log-gap", Formula(clauses), levels=1)
    assert (result.status, result.answer) == ("certified", "unsat" if clauses == [[]] else "sat")


@slow
@pytest.mark.parametrize(("levels", "buyers"), [(1, 1), (2, 1), (1, 2)])
@pytest.mark.parametrize("formula", [Formula(1, [[-1]]), CONTRADICTION])
def test_cpsat_gives_the_claimed_optima(formula, levels, buyers):
    market = quietly(preselect.reduce, "log-gap", formula, levels=levels, buyers=buyers)
    for preselection in (True, False):
        result = preselect.solve(market, preselection=preselection, method="cpsat", workers=1)
        claimed = 2 if formula == CONTRADICTION else buyers * (levels + 2)
        assert (result.status, result.value) == ("optimal", claimed)


def changed(levels, buyers, change):
    """The reduction with each buyer's rules changed."""
    honest = log_gap.reduction(levels, buyers)

    def market(formula):
        built = honest.market(formula)
        return Market(built.items, {name: Cover(change(own.rules)) for name, own in built.buyers.items()})

    return replace(honest, market=market)


def without_spoiled_blocks(rules):
    return rules[-1:]


def without_pair_items(rules):
    return [Rule(rule.value, [own for own in rule.groups if "@" not in min(own[0])]) for rule in rules]


@pytest.mark.parametrize(
    ("buyers", "change"), [(1, without_spoiled_blocks), pytest.param(2, without_pair_items, marks=slow)]
)
def test_a_variant_without_one_of_its_parts_is_refuted(buyers, change):
    unsatisfiable = Formula(2, [[1, 2], [1, -2], [-1]])
    result = preselect.certify(changed(1, buyers, change), unsatisfiable, size=0, samples=0)
    assert result.status == "refuted"
    assert "the input has no solution, yet an outcome has revenue" in result.checks[-1].detail


@pytest.mark.parametrize(("levels", "buyers"), [(2, 1), (1, 2)])
def test_the_model_values_bundles_as_the_code_does(levels, buyers):
    family, random, seen = LogGapFamily(ClauseLists(2, 2), levels, buyers), Random(0), set()
    for formula in (family.inputs.random_instance(random) for _ in range(10)):
        market, given = log_gap.market(formula, levels, buyers), family.inputs.known_input(formula)
        for share in (0.5, 0.7, 0.8, 0.9) * 3:
            has = {item: random.random() < share for item in market.items}
            for name, valuation in market.buyers.items():
                seen.add(value := valuation.value(frozenset(filter(has.get, has))))
                assert family.value(given, name, has) == value
    assert seen == {0, *range(2, levels + 3)}


@slow
def test_every_small_formula():
    result = preselect.certify("log-gap", all=True, size=2, clauses=2, levels=1)
    assert (result.status, result.checks[0].verdict) == ("certified", "proved")


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({}, "needs --levels H"),
        ({"levels": 0}, "levels: .*from 1 to 20"),
        ({"levels": 10**9}, "levels: .*from 1 to 20"),
        ({"levels": 20}, "past the limit"),
        ({"levels": 1, "buyers": 0}, "buyers: .*at least 1"),
        ({"levels": 1, "buyers": 10**6}, "past the limit"),
    ],
)
def test_a_bad_option_is_named(options, cause):
    with pytest.raises(InputError, match=cause):
        preselect.reduce("log-gap", EASY, **options)
    with pytest.raises(InputError, match=cause):
        preselect.certify("log-gap", all=True, size=2, **options)


def test_the_shared_option_names_both_of_its_owners():
    with pytest.raises(InputError, match="--buyers is an option of k-buyers and log-gap only"):
        preselect.reduce("thm11", EASY, buyers=2)
