"""The matrix of engines and combinations, and that it leaves nothing out."""

import inspect
from dataclasses import fields, replace
from fractions import Fraction

import pytest

from cp_models.engine import Engine
from markets.guarantee import Guarantee
from markets.market import Market, MultiUnitMarket
from markets.outcome import Outcome
from markets.premises import THE_PAPERS_MODEL, Buyers, supply_of
from markets.problem import Solution
from markets.valuations import UnitValuation, Valuation
from tests.engines import matrix
from tests.engines.cases import COMBINATIONS, Combination, number_of_markets, random_case, small_shape
from tests.engines.generators import FEATURES, MIXED, Shape
from tests.engines.matrix import CHOSEN, case_for, check, check_in_depth, rich_cases, without_a_case
from tests.engines.oracle import Question
from tests.support import sweep_size

# Markets of mixed types are among the rich ones. Only a thorough run tries them in every combination.
SLICES = [
    (supply, valuation)
    for supply, valuation in dict.fromkeys((each.supply, each.valuation) for each in COMBINATIONS)
    if valuation != MIXED or sweep_size(False, True)
]
each_engine = pytest.mark.parametrize("engine", CHOSEN, ids=lambda engine: engine.name)


@each_engine
def test_an_engine_on_a_few_markets(engine):
    for case in rich_cases(engine, 2):
        check_in_depth(engine, case)


@pytest.mark.slow
@each_engine
def test_an_engine_on_rich_markets(engine):
    for case in rich_cases(engine, sweep_size(32, 400) if engine.exact else sweep_size(8, 100)):
        check_in_depth(engine, case)


@pytest.mark.slow
@pytest.mark.parametrize(("supply", "valuation"), SLICES)
def test_every_combination(supply, valuation):
    combinations = [each for each in COMBINATIONS if (each.supply, each.valuation) == (supply, valuation)]
    for combination in combinations:
        for seed in range(number_of_markets(combination) * sweep_size(1, 10)):
            for engine in CHOSEN:
                if case := case_for(engine, combination, small_shape(combination), seed):
                    check(engine, case)


@pytest.mark.slow
@each_engine
def test_all_that_an_engine_accepts_has_a_case(engine):
    assert not without_a_case(engine)


def test_an_engine_for_buyers_whom_no_generator_makes_is_noticed():
    crowds = Buyers("a crowd", lambda market, _: len(market.buyers) > 100)
    premises = replace(THE_PAPERS_MODEL, problems=["we/revenue/all"], supplies=["units"], buyers=crowds)
    missing = without_a_case(Engine("toy", lambda task: [], [premises]))
    assert missing == ["mixed units we/revenue/all", "mixed units we/revenue/all grid"]


def concrete_classes(base):
    """The product's own classes of this kind. A class that only serves others as a base does not count."""
    for subclass in base.__subclasses__():
        if subclass.__module__.startswith("markets."):
            if not inspect.isabstract(subclass):
                yield subclass
            yield from concrete_classes(subclass)


def test_the_generators_make_every_type_supply_and_feature():
    types = set()
    for combination in {each.kind_of_market: each for each in COMBINATIONS}.values():
        market = random_case(combination, small_shape(combination), seed=0).market
        assert (supply_of(market), market.features) == (combination.supply, set(combination.features))
        types.update(map(type, market.buyers.values()))
    assert types == {*concrete_classes(Valuation), *concrete_classes(UnitValuation)}
    of_markets = {field.name for kind in (Market, MultiUnitMarket) for field in fields(kind)}
    assert of_markets == {"items", "units", "buyers", "supply", *FEATURES}


@pytest.mark.parametrize("supply", ["single", "copies", "units"])
def test_weights_in_limited_supply_stand_for_separate_buyers(supply):
    combination = Combination("mixed", supply, ("weights",), Question("mef", "revenue", True), grid=False)
    case = random_case(combination, Shape(buyers=2, items=2), seed=0)
    assert len(case.market.buyers) > 2
    check(matrix.EVERY_ENGINE["auto"], case)


@pytest.fixture(scope="module")
def solved():
    """A case, and its true optimum, which is above 0."""
    combination = Combination("xor", "single", (), Question("mef", "revenue", False), grid=False)
    case = random_case(combination, Shape(buyers=3, items=2), seed=0)
    optimum = check(matrix.EVERY_ENGINE["brute"], case)[-1]
    assert optimum.value > 0
    return case, optimum


def _dearer(outcome):
    return Outcome(outcome.allocation, {item: price * 2 for item, price in outcome.prices.items()})


NO_SALE, A_LITTLE = Outcome({}, {}), Fraction(1, 10**40)
FALSE_STREAMS = {
    "exceeds the bound": lambda true: [Solution(bound=true.value - A_LITTLE), true],
    "exceeds the bound 0": lambda true: [Solution(NO_SALE, Fraction(0), Fraction(0))],
    "no stable outcome": lambda true: [Solution(_dearer(true.outcome)), true],
    "is said to be worth": lambda true: [replace(true, outcome=NO_SALE)],
    "called infeasible": lambda true: [Solution(infeasible=True)],
    "no unattained supremum": lambda true: [Solution(NO_SALE, bound=true.value, unattained=True)],
    "stopped short": lambda true: [replace(true, bound=true.value + A_LITTLE)],
    "guarantee: ratio": lambda true: [
        Solution(NO_SALE, guarantee=Guarantee("ratio", ratio=Fraction(9))),
        true,
    ],
    "guarantee: floor": lambda true: [replace(true, guarantee=Guarantee("floor", floor=2 * true.value))],
}


@pytest.mark.parametrize("complaint", FALSE_STREAMS)
def test_an_engine_that_says_something_false_fails(solved, complaint):
    case, optimum = solved
    liar = Engine("liar", lambda task: FALSE_STREAMS[complaint](optimum), [THE_PAPERS_MODEL], exact=True)
    with pytest.raises(AssertionError, match=complaint):
        check(liar, case)
