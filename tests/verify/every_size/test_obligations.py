"""The definitions in terms, against the plain checker; and what a claim must show."""

from itertools import islice
from random import Random

import pytest

import preselect
from markets.outcome import no_sale, revenue, validate, welfare
from markets.problem import TWELVE_PROBLEMS
from markets.stability import is_stable
from preselect import logic
from reductions.logic.domains import Symbol
from reductions.logic.maps import Maps, definition_of, outcome_meanings
from reductions.logic.terms import NUMBER
from reductions.sources import SOURCES
from runtime.errors import InputError
from runtime.limits import Limits
from tests.support import sweep_size
from tests.verify.every_size.support import definition, unproved_step, variant
from verify.every_size.diagnosis import neighbour
from verify.every_size.obligations import obligations_of, stability
from verify.every_size.witnesses import small_inputs

QUICK = ("thm23", "exact_cover_bids")
SLOW = ("thm6", "thm11", "aef-units-revenue", "vertex_cover", "partition_units")


def is_accepted(market, outcome, problem):
    try:
        validate(market, outcome)
    except InputError:
        return False
    admits_all = outcome.admitted is None or outcome.admitted == set(market.buyers)
    return (problem.preselection or admits_all) and is_stable(market, outcome, problem.stability)


def rivals_of(market):
    if isinstance(market, preselect.Market):
        return [bundle.__contains__ for bundle in market.bundles()]
    return [quantity.__int__ for quantity in range(market.units + 2)]


def everything_free(market):
    """Each buyer takes her best bundle for nothing. Nobody is envious, but the supply may not suffice."""
    best = {name: max(market.bundles(), key=buyer.value) for name, buyer in market.buyers.items()}
    if isinstance(market, preselect.Market):
        return preselect.Outcome(best, dict.fromkeys(market.items, 0))
    return preselect.MultiUnitOutcome(best, 0)


def outcomes_near(maps, instance, random):
    market, solution = maps.market(instance), SOURCES[maps.definition.source.name].solve(instance).solution
    start = no_sale(market) if solution is None else maps.to_outcome(instance, solution)
    neighbours = [neighbour(market, start, random) for _ in range(sweep_size(8, 100))]
    return [start, everything_free(market), *neighbours]


def rival_in(market):
    """A new symbol, and the bundle or quantity that it stands for."""
    if isinstance(market, logic.Market):
        symbol = Symbol("rival", [market.items])
        return symbol, logic.Bundle.of(market.items, symbol)
    symbol = Symbol("rival", [], NUMBER, whole=True)
    return symbol, symbol()


def holds(conditions, worlds):
    """The worlds differ only in the rival, which just one of the conditions mentions."""
    return all(
        world.value(condition)
        for name, condition in conditions.items()
        for world in (worlds if name.endswith("anything on sale") else worlds[:1])
    )


def with_few_bundles(maps):
    """A few small inputs, with markets whose bundles can all be tried."""
    most = 6 if isinstance(maps.definition.market, logic.Market) else 30
    inputs = islice(small_inputs(maps, [], Limits()), 12)
    return [instance for instance in inputs if maps.market(instance).size <= most][-5:]


@pytest.mark.parametrize("name", [*QUICK, *(pytest.param(one, marks=pytest.mark.slow) for one in SLOW)])
def test_the_definitions_agree_with_the_plain_checker(name):
    terms, random, verdicts = definition(name), Random(0), set()
    maps, unknown = Maps(terms), terms.unknown
    symbol, rival = rival_in(terms.market)
    problems = [problem for problem in TWELVE_PROBLEMS if problem.objective == "revenue"]
    conditions = {problem: stability(unknown, problem, [rival]) for problem in problems}
    amounts = [unknown.revenue, unknown.welfare]
    for instance in with_few_bundles(maps):
        market = maps.market(instance)
        for outcome in outcomes_near(maps, instance, random):
            meanings = outcome_meanings(terms, outcome)
            worlds = [maps.world(instance, meanings | {symbol: one}) for one in rivals_of(market)]
            for problem in problems:
                accepted = is_accepted(market, outcome, problem)
                assert holds(conditions[problem], worlds) == accepted
                verdicts.add(accepted)
                if accepted:
                    assert list(map(worlds[0].value, amounts)) == [revenue(outcome), welfare(market, outcome)]
    assert verdicts == {True, False}


@pytest.mark.parametrize(
    ("name", "change", "conclusion"),
    [
        ("thm23", ("Quantity(S.number(i),", "Quantity(S.number(i) - 1,"), "the market is well formed"),
        ("thm23", ("target=S.target,", "target=S.target, gap=S.target,"), "below the target"),
        ("thm23", ("price=1", "price=1, on_sale=False"), "the outcome is feasible"),
        ("thm23", ("price=1", "price=2"), "negative utility"),
        ("thm23", ("price=1", "price=0"), "the revenue reaches the target"),
        ("thm23", ("target=S.target,", "problems=['mef/revenue/all'], target=S.target,"), "every buyer"),
        ("thm23", ("(buyer(i)) > 0", "(buyer(i)) > 1"), "yields a solution"),
        ("partition_units", ("price=1", "price=Fraction(1, 2)"), "prefers anything on sale"),
        ("vertex_cover", ("m + 2 * n - size", "m + 0 * size"), "a higher target"),
        ("vertex_cover", ("m + 2 * n - size", "Range(m + n - size, m + 2 * n - size)"), "a higher target"),
        pytest.param(
            "vertex_cover",
            ("m + 2 * n - size", "m + 2 * n - size - 1"),
            "within the target",
            marks=pytest.mark.slow,
        ),
    ],
)
def test_each_conclusion_is_asked_for(name, change, conclusion):
    step = unproved_step(variant(name, *change))
    assert step is not None and conclusion in step.lemma.place


def test_each_problem_has_the_hypotheses_of_its_own_notion():
    change = '["mef/revenue/all"]', '["mef/revenue/all", "aef/revenue/all", "aef/revenue/preselect"]'
    parts = obligations_of(definition_of(variant("vertex_cover", *change))).problems
    assert {problem.key: part.prefers is not None for part, problem in parts.items()} == {
        "mef/revenue/all": True,
        "aef/revenue/preselect": False,
    }
