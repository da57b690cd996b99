"""The real code is followed down every path, and held to all that it reports."""

from dataclasses import replace
from fractions import Fraction

import pytest

from markets.guarantee import Guarantee, Yardstick
from markets.outcome import MultiUnitOutcome
from polytime import multi_unit_bounds, multi_unit_lift
from runtime.limits import Limits
from verify.audit import guarantees
from verify.audit.multi_unit_lift import LiftQuestion
from verify.audit.real_code import CodeQuestion
from verify.hunt.spaces.space import Space
from verify.hunt.symbolic.question import Escaped, Undecided

HONEST = multi_unit_bounds.half_welfare
RARE = Fraction(1234567, 1000)


def answer(monkeypatch, change):
    monkeypatch.setattr(multi_unit_bounds, "half_welfare", lambda market: change(HONEST(market)))
    return CodeQuestion(Space("multi-unit", 1, 2), Limits(), guarantees.HALF_WELFARE).answer()


def test_the_honest_code_is_proved(monkeypatch):
    assert answer(monkeypatch, lambda solution: solution).witness is None


@pytest.mark.parametrize(
    ("wrong", "fault"),
    [
        ({"value": RARE + 1}, "is reported as"),
        ({"bound": RARE - 1}, "the bound for"),
        ({"guarantee": Guarantee("{ratio}", Fraction(1, 2))}, "against the guarantee: 1/2"),
        *(
            ({"guarantee": Guarantee("{yardstick}", Fraction(1, 2), yardstick=yardstick)}, yardstick)
            for yardstick in Yardstick
        ),
        ({"guarantee": Guarantee("{floor}", floor=Fraction(1235))}, "against the guarantee: 1235"),
        ({"outcome": None}, "no outcome"),
        ({"outcome": MultiUnitOutcome({"b1": 3}, 0)}, "ends in InputError"),
        ({"outcome": MultiUnitOutcome({"b1": 1}, RARE + 1)}, "not stable"),
        ({"outcome": MultiUnitOutcome({}, None), "value": 0}, "below"),
    ],
)
def test_a_fault_at_one_value_is_found(monkeypatch, wrong, fault):
    found = answer(monkeypatch, lambda own: replace(own, **wrong) if own.value == RARE else own)
    assert fault in found.witness.detail


def test_code_that_reads_digits_is_not_proved(monkeypatch):
    with pytest.raises(Escaped, match="test_real_code, line"):
        answer(monkeypatch, lambda own: own if float(own.value) != 1234.567 else None)


def test_a_model_proves_nothing_once_the_code_departs_from_it(monkeypatch):
    space = Space("multi-unit", 2, 2)
    assert LiftQuestion(space, Limits(), printed=False).answer().remarks == {"model"}
    monkeypatch.setattr(
        multi_unit_lift,
        "_lift",
        lambda market, given, _, honest=multi_unit_lift._lift: honest(market, given, [2, 1]),
    )
    with pytest.raises(Undecided, match="departs from its model"):
        LiftQuestion(space, Limits(), printed=False).answer()
