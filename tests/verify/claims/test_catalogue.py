"""The audit's verdicts come from its checks: a planted bug flips the row."""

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
    multi_unit_lift,
    price_sweep,
    revenue_lift,
    single_buyer,
    subsets,
    welfare_lift,
)
from reductions import registry
from tests.verify.certify.test_one_input import BROKEN
from verify.claims import examples, guarantees
from verify.claims.catalogue import CLAIMS

ERRATA = {"thm6-printed", "thm24-printed", "example3-printed", "example5-printed"}


def test_the_whole_audit(tmp_path):
    result = preselect.audit(html=tmp_path / "audit.html")
    assert result.statuses == {claim: "refuted" if claim in ERRATA else "holds" for claim in CLAIMS}
    assert result.exit_status == 0
    numbers = {"".join(filter(str.isdigit, claim)) for claim in CLAIMS if not claim.startswith("example")}
    assert numbers >= {str(number) for number in range(6, 26) if number != 12}
    rows = {row["id"]: row for row in result.to_dict()["claims"]}
    assert all(row["evidence"] and row["statement"] and row["command"] for row in rows.values())
    assert "P ≠ NP" in rows["thm9"]["not_checked"]
    assert rows["thm24-printed"]["market"]["units"] == 9
    page = (tmp_path / "audit.html").read_text()
    assert page.count("<svg") == 4
    assert "<script" not in page and "src=" not in page and "href=" not in page


def sells_nothing(market, *_):
    return Solution(no_sale(market), Fraction(0))


def halved_lp_prices(market, honest=guarantees._maximal_outcomes):
    return (
        Outcome(o.allocation, {j: p / 2 for j, p in o.prices.items()}, o.admitted) for o in honest(market)
    )


def one_short(market, price, offered, honest=multi_unit_lift._favourites):
    outcome, branch = honest(market, price, offered)
    return MultiUnitOutcome(dict(list(outcome.allocation.items())[2:]), price), branch


BUGS = [
    ("claim8", single_buyer.Queries, "demand_at", lambda self, buyer, price: frozenset(self.items[:1])),
    ("lemma7", subsets, "combinations", lambda buyers, k: [list(buyers)[:k]]),
    ("thm10", single_buyer, "best_uniform_price", single_buyer.give_away),
    ("walrasian-approximation", single_buyer, "best_single_buyer", sells_nothing),
    ("claim13", revenue_lift._Sales, "raise_prices", lambda self: None),
    ("lemma14", guarantees, "_maximal_outcomes", halved_lp_prices),
    ("lemma15", guarantees, "_maximal_outcomes", halved_lp_prices),
    ("thm16", revenue_lift._Sales, "admit", lambda self, buyer: False),
    ("example3", revenue_lift._Sales, "admit", lambda self, buyer: False),
    ("thm17", welfare_lift, "walrasian_prices", lambda values, _: values[0] * 0),
    ("cor18", groups, "lift_revenue", lambda market, outcome: Solution(outcome.admitting(None), Fraction(0))),
    ("claim19", multi_unit_bounds, "best_rate", sells_nothing),
    ("thm21", price_sweep, "best_choices", lambda classes, *_, **__: [0] * len(classes)),
    ("thm22", fptas, "_for_welfare", lambda bids, *_: bids[:1]),
    ("thm24", multi_unit_lift, "lift_multi_unit_revenue", multi_unit_lift.lift_as_printed),
    ("thm24", multi_unit_lift, "_favourites", one_short),
    ("welfare-bound", multi_unit_bounds, "_sell_alone", lambda _: MultiUnitOutcome({}, None)),
    (
        "claim20",
        examples,
        "claim20_market",
        lambda units, _, honest=examples.claim20_market: honest(units, 1),
    ),
]


@pytest.mark.parametrize(("claim", "owner", "name", "bug"), BUGS, ids=[f"{bug[0]}-{bug[2]}" for bug in BUGS])
def test_a_planted_bug_flips_its_row(monkeypatch, claim, owner, name, bug):
    monkeypatch.setattr(owner, name, bug)
    # Only the test of the algorithm is run: a statement about optima does not depend on it.
    tests = CLAIMS[claim].tests
    monkeypatch.setitem(
        CLAIMS, claim, replace(CLAIMS[claim], tests=tests[:1] if claim == "thm24" else tests[-1:])
    )
    result = preselect.audit([claim])
    # Code that departs from the proved terms is undecided until it is seen to fail.
    flipped = ("unknown", 3) if bug is multi_unit_lift.lift_as_printed else ("refuted", 1)
    assert (result.statuses[claim], result.exit_status) == flipped


def test_a_planted_bug_in_a_reduction_flips_its_row(monkeypatch):
    monkeypatch.setitem(registry.REDUCTIONS, "thm23", lambda _: BROKEN["thm23: values one too high"])
    assert preselect.audit(["thm23"]).statuses == {"thm23": "refuted"}


def test_no_time_gives_no_verdict():
    result = preselect.audit(["thm16", "thm9"], time_limit=0)
    assert (set(result.statuses.values()), result.exit_status) == ({"unknown"}, 3)
