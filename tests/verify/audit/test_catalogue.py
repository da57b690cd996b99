"""The audit's verdicts come from its checks: a planted bug flips the row."""

import re
from dataclasses import replace
from fractions import Fraction

import pytest

import preselect
from markets.outcome import MultiUnitOutcome, Outcome, no_sale
from markets.problem import Solution
from polytime import (
    fptas,
    groups,
    multi_unit_bounds,
    price_sweep,
    revenue_lift,
    single_buyer,
    subsets,
    welfare_lift,
)
from reductions import registry
from tests.mutants.in_algorithms import MUTANTS
from tests.verify.every_size.support import variant
from verify.audit import examples, maximality
from verify.audit.catalogue import CLAIMS

ERRATA = {"thm6-printed", "thm24-printed", "example3-printed", "example5-printed"}


@pytest.mark.slow
@pytest.mark.long
@pytest.mark.timeout(1000)
def test_the_whole_audit(tmp_path):
    result = preselect.audit(html=tmp_path / "audit.html")
    assert result.statuses == {claim: "refuted" if claim in ERRATA else "holds" for claim in CLAIMS}
    assert result.exit_status == 0
    numbers = {"".join(filter(str.isdigit, claim)) for claim in CLAIMS if not claim.startswith("example")}
    assert numbers >= {str(number) for number in range(6, 26) if number != 12}
    rows = {row["id"]: row for row in result.to_dict()["claims"]}
    assert all(row["evidence"] and row["statement"] and row["command"] for row in rows.values())
    for claim in ("thm10", "thm16", "thm17", "thm21", "thm24", "welfare-bound"):
        assert re.search(r"Proved: the (real code|repaired procedure)[^(]*\(every", rows[claim]["evidence"])
    assert "for every size" in rows["thm9"]["evidence"]
    assert "in a model of the construction" in rows["log-gap"]["evidence"]
    assert "P ≠ NP" in rows["thm9"]["not_checked"]
    assert rows["thm24-printed"]["market"]["units"] == 9
    page = (tmp_path / "audit.html").read_text()
    assert page.count("<svg") == 4
    # A chart refers to its own markers, and nothing else is linked.
    assert "<script" not in page and "src=" not in page and not re.search('href="[^#]', page)


def sells_nothing(market, *_):
    return Solution(no_sale(market), Fraction(0))


def halved_lp_prices(market, honest=maximality._maximal_outcomes):
    return (
        Outcome(o.allocation, {j: p / 2 for j, p in o.prices.items()}, o.admitted) for o in honest(market)
    )


BUGS = [
    ("claim8", single_buyer.Queries, "demand_at", lambda self, buyer, price: frozenset(self.items[:1])),
    ("lemma7", subsets, "combinations", lambda buyers, k: [list(buyers)[:k]]),
    ("thm10", single_buyer, "best_uniform_price", single_buyer.give_away),
    ("walrasian-approximation", single_buyer, "best_single_buyer", sells_nothing),
    ("claim13", revenue_lift._Sales, "raise_prices", lambda self: None),
    ("lemma14", maximality, "_maximal_outcomes", halved_lp_prices),
    ("lemma15", maximality, "_maximal_outcomes", halved_lp_prices),
    ("thm16", revenue_lift._Sales, "admit", lambda self, buyer: False),
    ("example3", revenue_lift._Sales, "admit", lambda self, buyer: False),
    ("thm17", welfare_lift, "walrasian_prices", lambda values, _: values[0] * 0),
    ("cor18", groups, "lift_revenue", lambda market, outcome: Solution(outcome.admitting(None), Fraction(0))),
    ("claim19", multi_unit_bounds, "best_rate", sells_nothing),
    ("thm21", price_sweep, "best_choices", lambda classes, *_, **__: [0] * len(classes)),
    ("thm22", fptas, "_for_welfare", lambda bids, *_: bids[:1]),
    ("welfare-bound", multi_unit_bounds, "_sell_alone", lambda _: MultiUnitOutcome({}, None)),
    (
        "claim20",
        examples,
        "claim20_market",
        lambda units, _, honest=examples.claim20_market: honest(units, 1),
    ),
]


@pytest.mark.slow
@pytest.mark.parametrize(("claim", "owner", "name", "bug"), BUGS, ids=[f"{bug[0]}-{bug[2]}" for bug in BUGS])
def test_a_planted_bug_flips_its_row(monkeypatch, claim, owner, name, bug):
    monkeypatch.setattr(owner, name, bug)
    result = preselect.audit([claim], workers=1)
    assert (result.statuses[claim], result.exit_status) == ("refuted", 1)


@pytest.mark.slow
@pytest.mark.long
def test_the_audit_refutes_a_flipped_tie_in_the_real_code_of_theorem_24():
    (flipped,) = (mutant for mutant in MUTANTS if "ties go to the smaller" in mutant.name)
    assert flipped.verdict() == "refuted"


def test_a_grid_of_small_values_is_no_proof(monkeypatch):
    searched = replace(CLAIMS["lemma14"].tests[0], buyers=1, items=1, search_tasks=2)
    monkeypatch.setitem(CLAIMS, "lemma14", replace(CLAIMS["lemma14"], tests=[searched]))
    result = preselect.audit(["lemma14"])
    assert result.rows[0].evidence[0].startswith("Checked in full")
    assert (result.statuses, result.exit_status) == ({"lemma14": "not-found"}, 3)


@pytest.mark.slow
def test_a_planted_bug_in_a_reduction_flips_its_row(monkeypatch):
    broken = replace(
        registry.REDUCTIONS["thm23"],
        build=lambda: variant("thm23", "Quantity(S.number(i), ", "Quantity(S.number(i), 1 + "),
    )
    monkeypatch.setitem(registry.REDUCTIONS, "thm23", broken)
    assert preselect.audit(["thm23"]).statuses == {"thm23": "refuted"}


def test_no_time_gives_no_verdict():
    result = preselect.audit(["thm16", "thm9"], time_limit=0)
    assert (set(result.statuses.values()), result.exit_status) == ({"unknown"}, 3)
