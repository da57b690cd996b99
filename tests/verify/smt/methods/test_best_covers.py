"""The start for cover markets gives stable outcomes and true bounds."""

from random import Random

import pytest

import preselect
from markets.problem import TWELVE_PROBLEMS, Problem, final
from markets.stability import is_stable
from preselect import Additive, Cover, Formula, Market
from runtime.limits import Limits
from tests.support import quietly
from tests.verify.smt.encodings.test_options import ITEMS, best_welfare, drawn_rule
from verify.smt.methods.best_covers import price_best_covers


@pytest.mark.parametrize("seed", range(12))
def test_bounds_are_the_best_welfare_and_outcomes_are_stable(seed):
    random, problem = Random(seed), TWELVE_PROBLEMS[seed]
    market = Market(ITEMS, {name: Cover([drawn_rule(random)]) for name in "xyz"})
    found = final(price_best_covers(market, problem, Limits()))
    assert found.bound in (None, best_welfare(market))
    if outcome := found.outcome:
        admitted = outcome.allocation if problem.preselection else None
        assert is_stable(market, outcome.admitting(admitted), problem.stability)


@pytest.mark.parametrize(("clauses", "optimum"), [([[1, 2], [-1]], 3), ([[1], [-1]], 1)])
def test_it_settles_the_market_for_k_buyers(clauses, optimum):
    market = quietly(preselect.reduce, "k-buyers", Formula(2, clauses), buyers=3)
    found = final(price_best_covers(market, Problem(preselection=False), Limits()))
    assert (found.status, found.value) == ("optimal", optimum)


def test_it_claims_nothing_without_time_or_for_other_valuations():
    covers = Market(ITEMS, dict.fromkeys("xy", Cover([drawn_rule(Random(0))])))
    assert not list(price_best_covers(covers, Problem(), Limits.of(0)))
    assert not list(price_best_covers(Market("a", {"x": Additive({"a": 1})}), Problem(), Limits()))
