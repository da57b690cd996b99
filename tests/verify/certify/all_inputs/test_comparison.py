"""A proof about a model covers neither code nor a claim that differs from it."""

from dataclasses import replace
from fractions import Fraction

import pytest

from preselect import MultiUnitMarket, Quantity
from reductions.registry import Theorem
from runtime.limits import Limits
from tests.verify.certify.test_one_input import BROKEN, THM6, THM11, THM23
from verify.certify.all_inputs.comparison import compare_with_code
from verify.certify.all_inputs.prove import scope_of


def last_check(name, reduction, size=2):
    *_, last = compare_with_code(
        reduction, scope_of(Theorem.named(name), size, 2).families, Limits(workers=1)
    )
    return last


FAULTS = {
    **BROKEN,
    "thm11: a gap of 0": replace(THM11, gap=lambda _: 0),
    "thm11: a target too high": replace(THM11, target=lambda _: 3),
    "thm6: a target off by one": replace(THM6, target=lambda _, size: size - 1),
    "thm23: without preselection": replace(THM23, problems=["mef/revenue/all"]),
    "thm23: a gap that it does not have": replace(THM23, gap=lambda s: Fraction(s.target, 3)),
}
# An ε outside the premise is the model's too, so the proof itself fails.
NAMES = sorted(FAULTS.keys() - {"thm9: epsilon of 1"})


@pytest.mark.parametrize(
    "name",
    [pytest.param(name, marks=[pytest.mark.slow] * (name != "thm23: one unit too many")) for name in NAMES],
)
def test_code_or_a_claim_that_differs_is_followed_up_until_it_is_refuted(name):
    theorem = name.partition(":")[0]
    assert last_check(theorem, FAULTS[name], size=3 if theorem == "thm6" else 2).verdict == "refuted"


def test_a_harmless_difference_is_undecided():
    def market(instance):
        built = THM23.market(instance)
        return MultiUnitMarket(built.units, {**built.buyers, "idle": Quantity(1, 0)})

    check = last_check("thm23", replace(THM23, market=market), size=1)
    assert check.verdict == "unknown"
    assert "the units or the buyers" in check.detail
