"""The encoding by options never proves a bound that some allocation exceeds."""

from fractions import Fraction
from itertools import product
from random import Random

import pytest

import preselect
from markets.outcome import validate, welfare
from preselect import Cover, Market, Outcome, Reduction, Rule, Solved, SourceProblem
from runtime.limits import Limits
from verify.smt.encodings.gaps import UpperBound, option_obligation

ITEMS = "abcde"


def drawn_rule(random):
    items, at_least = random.sample(ITEMS, 4), random.choice([0, 0, 3])
    groups = [items[:2], items[2:]][: random.randint(1, 2)]
    options = [random.sample([[a], [b], *[[a, b]] * (not at_least)], random.randint(1, 2)) for a, b in groups]
    return Rule(random.randint(1, 4), options, at_least)


def best_welfare(market):
    splits = product(market.buyers, repeat=len(ITEMS))
    bundles = (
        {name: [j for j, to in zip(ITEMS, own, strict=True) if to == name] for name in market.buyers}
        for own in splits
    )
    return max(welfare(market, Outcome(own, {})) for own in bundles)


@pytest.mark.parametrize("seed", range(20))
def test_the_bound_is_sound_and_without_sizes_exact(seed):
    random = Random(seed)
    market = Market(
        ITEMS, {name: Cover(drawn_rule(random) for _ in range(random.randint(1, 2))) for name in "xyz"}
    )
    best = best_welfare(market)
    obligation = option_obligation(market, UpperBound(best, strict=True))
    (check,), prover = obligation.attempt(Limits())
    assert check.verdict == "refuted"
    validate(market, outcome := obligation.read(prover))
    if not any(rule.at_least for own in market.buyers.values() for rule in own.rules):
        assert welfare(market, outcome) == best
        assert all(check.passed for check in option_obligation(market, UpperBound(best)).discharge(Limits()))


def test_a_counterexample_that_ignores_a_size_is_not_believed():
    market = Market("abc", {name: Cover([Rule(1, [[item]], at_least=2)]) for name, item in ("xa", "yb")})
    assert not next(option_obligation(market, UpperBound(Fraction(1))).discharge(Limits())).passed
    never = SourceProblem("never", lambda _: Solved(None), lambda *_: False)
    reduction = Reduction(never, lambda _: market, None, None, target=lambda _: 2, any_outcome=True)
    assert preselect.certify(reduction, 0, size=0, samples=0).status == "certified"


def test_items_in_more_than_one_copy_are_left_to_the_exact_encoding():
    assert (
        option_obligation(Market("a", {"x": Cover([Rule(1, [["a"]])])}, {"a": 2}), UpperBound(Fraction()))
        is None
    )
