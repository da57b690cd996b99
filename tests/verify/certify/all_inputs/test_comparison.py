"""A proof for the inputs of a size covers neither code nor a claim that differs from what was proved."""

from dataclasses import replace

import pytest

from preselect import Cover, Market, Outcome, Rule
from reductions.registry import Theorem
from runtime.limits import Limits
from verify.certify.all_inputs.comparison import compare_with_code
from verify.certify.all_inputs.prove import families_of, scope_of

LOG_GAP, THM23 = Theorem.named("log-gap", levels=1), Theorem.named("thm23")


def last_check(theorem, **changes):
    families = families_of(theorem, scope_of(theorem, 1, 2).spaces)
    *_, last = compare_with_code(replace(theorem.reduction, **changes), families, Limits(workers=1))
    return last


def with_buyers(change):
    def market(formula):
        built = LOG_GAP.reduction.market(formula)
        return Market(built.items, change(built.buyers))

    return market


FAULTS = {
    "a target too high": {"target": lambda _: 4},
    "a gap of 1": {"gap": lambda _: 1},
    "claimed for welfare": {"problems": ["mef/welfare/all"]},
    "claimed for any outcome": {"any_outcome": True},
    "only the root counts": {"market": with_buyers(lambda buyers: {"b1": Cover(buyers["b1"].rules[-1:])})},
    "nothing is sold": {"to_outcome": lambda *_: Outcome({}, {})},
    "everything is read as true": {"to_solution": lambda *_: {1: True}},
    "a map that crashes": {"market": lambda _: 1 / 0},
}


@pytest.mark.parametrize("name", FAULTS)
def test_code_or_a_claim_that_differs_from_the_model_is_followed_up_until_it_is_refuted(name):
    assert last_check(LOG_GAP, **FAULTS[name]).verdict == "refuted"


def test_a_harmless_difference_is_undecided():
    check = last_check(
        LOG_GAP, market=with_buyers(lambda buyers: {**buyers, "idle": Cover([Rule(0, [], 1)])})
    )
    assert (check.verdict, "the items or the buyers" in check.detail) == ("unknown", True)


def test_code_that_is_not_compiled_from_the_terms_is_not_covered():
    check = last_check(THM23, target=lambda given: given.target)
    assert (check.verdict, "the maps or the claim" in check.detail) == ("unknown", True)
