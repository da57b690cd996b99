"""False conjectures with few counterexamples, which a proof that leaves out any market would miss."""

import pytest

import preselect


def needle(market):
    return market.buyers["b1"].value("a") != 1234


def by_z3(conjecture, kind, buyers, items, **options):
    sizes = {"market_class": kind, "buyers": buyers, "items": items}
    return preselect.hunt(conjecture=conjecture, **sizes, engine="symbolic", workers=1, **options)


NEAR_MISSES = {
    "flat": ("max_welfare > 0", "monotone", 1, 1, {}),
    "tie": ("n == 1", "additive", 2, 1, {"assume": "max_welfare == 0"}),
    "no-equilibrium": ("has_equilibrium", "multi-unit", 2, 2, {}),
    "preselection": ("opt(mef, revenue, all) == max_welfare", "multi-unit", 2, 2, {}),
    "needle": ("needle", "additive", 1, 1, {"define": needle}),
}


@pytest.mark.parametrize("case", NEAR_MISSES)
def test_a_conjecture_that_barely_fails_is_refuted(case):
    *question, options = NEAR_MISSES[case]
    assert by_z3(*question, **options).status == "refuted"


def test_code_that_rounds_is_not_proved():
    def is_small(market):
        return int(market.buyers["b1"].value("a")) < 10**9

    assert by_z3("is_small", "additive", 1, 1, define=is_small).status == "not-found"


@pytest.mark.slow
def test_code_that_builds_sets_is_run_under_more_orders():
    def distinct(market):
        return len({frozenset([item]) for item in market.items}) == market.size

    assert "under 8 orders of sets" in by_z3("distinct", "additive", 1, 1, define=distinct).evidence[1]
