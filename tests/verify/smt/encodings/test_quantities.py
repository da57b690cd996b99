"""The encoding with numbers for quantities, against the plain checker on every allocation."""

from fractions import Fraction
from itertools import product
from random import Random

import pytest

import preselect
from markets.problem import TWELVE_PROBLEMS, Stability
from markets.stability import is_stable
from markets.valuations import Quantities
from preselect import MultiUnitMarket, MultiUnitOutcome, Quantity, Schedule
from runtime.limits import Limits
from verify.smt import terms as smt
from verify.smt.encodings.envy import stability_obligation
from verify.smt.encodings.quantities import UnknownQuantities
from verify.smt.prover import Prover


def drawn(random):
    units = random.randint(2, 5)
    bids = [{k: random.randint(0, 6) for k in random.sample(range(1, units + 2), 2)} for _ in range(2)]
    third = random.choice(
        [
            Quantity(random.randint(1, units), 4, random.random() < 0.5),
            Schedule(random.choices(range(6), k=units)),
        ]
    )
    buyers = [*(Quantities(own, random.random() < 0.5) for own in bids), third]
    return MultiUnitMarket(units, dict(zip("abc", buyers, strict=True)))


def outcomes(market, random, count):
    splits = [own for own in product(range(market.units + 1), repeat=3) if sum(own) <= market.units]
    for _ in range(count):
        price = Fraction(random.choice([0, 0, 1, 2, 3, 4, 6]), 2)
        yield MultiUnitOutcome(dict(zip("abc", random.choice(splits), strict=True)), price)


@pytest.mark.parametrize("seed", [0, *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(1, 8))])
def test_it_allows_just_the_stable_outcomes_and_values_them_rightly(seed):
    random = Random(seed)
    market = drawn(random)
    for problem in TWELVE_PROBLEMS:
        script = smt.Script()
        unknown, prover = UnknownQuantities(script, market, problem), Prover(script)
        for outcome in outcomes(market, random, 40):
            fixed = [
                smt.equal(term, outcome.allocation.get(name, 0)) for name, term in unknown.quantity.items()
            ]
            allowed = prover.check(Limits(), smt.equal(unknown.price, outcome.price), *fixed) == "sat"
            outcome = outcome.admitting(outcome.allocation if problem.preselection else None)
            assert allowed == is_stable(market, outcome, problem.stability)
            assert not allowed or prover.value(unknown.objective) == problem.objective.of(market, outcome)


@pytest.mark.parametrize("stability", Stability)
def test_the_obligation_about_one_outcome_agrees_with_the_checker(stability):
    random = Random(0)
    for market in (drawn(random) for _ in range(6)):
        for outcome in outcomes(market, random, 4):
            outcome = outcome.admitting(outcome.allocation)
            (check,) = stability_obligation(market, outcome, stability).discharge(Limits())
            assert check.passed == is_stable(market, outcome, stability)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(4))
def test_z3_finds_the_optimum_that_exhaustive_search_does(seed):
    market = drawn(Random(seed))
    for problem in TWELVE_PROBLEMS:
        arguments = market, problem.stability, problem.objective, problem.preselection
        found, expected = (preselect.solve(*arguments, method=name, workers=1) for name in ("z3", "brute"))
        assert (found.status, found.value) == (expected.status, expected.value)


@pytest.mark.parametrize("free_disposal", [False, True])
@pytest.mark.parametrize("stability", Stability)
def test_no_encoding_lists_the_units(stability, free_disposal):
    units = 10**12
    buyers = {"a": Quantities({units // 2: 7, units: 8}, free_disposal), "b": Quantities({units // 2: 5})}
    result = preselect.solve(MultiUnitMarket(units, buyers), stability, "welfare", method="z3", prove=True)
    assert (result.value, result.confirmed) == (12, True)
