"""Ordinary code, in faults/, on which a hunt could give a false verdict, each with the right one."""

import json
import os
import re
import subprocess
import sys
import warnings
from fractions import Fraction
from pathlib import Path

import pytest

import preselect
from tests.support import cli_json
from verify.hunt.concolic.interpreters import HASH_SEEDS, MORE_HASH_SEEDS

FAULTS = Path(__file__).parent / "faults"


def hunted(file, text, kind="additive", buyers=2, items=2, **options):
    sizes = {"market_class": kind, "buyers": buyers, "items": items, "workers": 1}
    return preselect.hunt(conjecture=text, define=file and FAULTS / file, **sizes, **options)


def written(tmp_path, code):
    (tmp_path / "mine.py").write_text(code)
    return tmp_path / "mine.py"


def lines_of(result, start):
    return [line for line in result.evidence if line.startswith(start)]


@pytest.mark.parametrize("notion", ["clearing", "clearing_if", "xor"])
def test_equality_between_conditions_has_its_plain_meaning(notion):
    assert hunted("iff.py", f"not exists({notion})", engine="symbolic").status == "refuted"


def test_a_float_means_in_a_proof_what_it_means_in_a_plain_run():
    result = hunted("reserve_float.py", "stable(sell, profitable)", engine="symbolic")
    assert (result.status, result.market.buyers["b1"].value("a")) == ("refuted", Fraction(3, 10))


@pytest.mark.parametrize("engine", ["symbolic", "search"])
@pytest.mark.parametrize(
    ("text", "kind", "buyers", "items"),
    [("stable(rebate, rational)", "additive", 1, 1), ("revenue(trim) == 0", "multi-unit", 3, 2)],
)
def test_an_outcome_that_was_changed_into_none_refutes(text, kind, buyers, items, engine):
    result = hunted("changed_outcome.py", text, kind, buyers, items, engine=engine)
    assert result.status == "refuted"
    assert "is negative" in result.detail


@pytest.mark.slow
def test_a_changed_outcome_is_read_as_one_that_was_built_that_way():
    given_away = hunted("changed_outcome.py", "stable(plain_set, mef)", items=1, engine="symbolic")
    assert (given_away.status, len(given_away.market.buyers)) == ("refuted", 2)
    assert given_away.outcomes["stable(plain_set, mef)"] == preselect.Outcome({"b1": "a"}, {"a": 0})
    withdrawn = hunted("changed_outcome.py", "stable(withdrawn, mef)", items=1, engine="symbolic")
    assert withdrawn.status == "refuted"
    assert "sold but has no finite price" in withdrawn.detail


@pytest.mark.slow
@pytest.mark.parametrize("seed", ["1", "2"])
def test_the_order_of_a_set_of_bundles_is_never_proved(seed):
    arguments = ["hunt", "--define", FAULTS / "bundle_order.py", "--conjecture", "pick == first"]
    arguments += ["--class", "additive", "--buyers", 1, "--items", 2, "--tasks", 0]
    seeded = {**os.environ, "PYTHONHASHSEED": seed}
    found = cli_json(*arguments, status=3 if seed == "1" else 1, env=seeded)
    assert found["status"] == "refuted" or "the order of a set" in found["evidence"][-1]


@pytest.mark.slow
def test_a_function_that_takes_the_first_of_a_set_of_bundles_is_not_proved():
    result = hunted("bundle_order.py", "pick >= 0", buyers=1, tasks=0)
    assert result.status == "not-found"
    assert "pick gives another result in a fresh interpreter" in result.evidence[-1]


@pytest.mark.slow
def test_a_notion_that_depends_on_the_order_of_a_set_is_not_proved(tmp_path):
    code = (
        "import preselect\n@preselect.notion\ndef first_is_free(market, sale):\n"
        "    yield not sale.unsold or sale.price(next(iter(sale.unsold))) == 0\n"
    )
    result = hunted(written(tmp_path, code), "exists(first_is_free)", buyers=1, tasks=0)
    assert result.status == "not-found"
    assert "first_is_free gives another result in a fresh interpreter" in result.evidence[-1]


def test_the_hash_seeds_give_both_orders_of_any_two_usual_elements_of_a_set():
    program = (
        "from itertools import combinations as c, product as p\n"
        "items, buyers = 'abcd', ['b1', 'b2', 'b3']\n"
        "bundles = [frozenset(b) for k in range(1, 5) for b in c(items, k)]\n"
        "kinds = [items, buyers, bundles, p(buyers, items), p(items, buyers), c(items, 2), c(buyers, 2)]\n"
        "print([next(iter({x, y})) == x for kind in kinds for x, y in c(kind, 2)])"
    )
    command = [sys.executable, "-S", "-c", program]
    orders = [
        eval(subprocess.check_output(command, env={"PYTHONHASHSEED": str(seed)}))
        for seed in HASH_SEEDS + MORE_HASH_SEEDS
    ]
    assert all(len(set(firsts)) == 2 for firsts in zip(*orders, strict=True))


@pytest.mark.slow
def test_a_sample_is_a_distinct_market_that_meets_the_assumption():
    options = {"supply": "unlimited", "assume": "metric and n == 4", "engine": "search", "tasks": 30}
    result = hunted("metric.py", "n > 0", "unit-demand", 4, 4, **options)
    assert result.evidence == (
        "Excluded by the assumption: up to 3 buyers and 4 items.",
        "Nothing is shown: no market that was tried meets the assumption.",
    )


def test_a_size_at_which_no_market_that_was_tried_counts_is_not_called_checked():
    options = {"supply": "unlimited", "assume": "metric", "engine": "search", "tasks": 4}
    result = hunted("metric.py", "max_welfare >= 0", "unit-demand", 2, 1, **options)
    assert lines_of(result, "Checked")[0].endswith("up to 1 buyer and 1 item.")
    assert lines_of(result, "No market that was tried")[0].endswith("(buyers, items) in (2, 1).")


def test_two_walks_that_meet_a_market_count_it_once_even_after_resuming(tmp_path):
    options = {"assume": "max_welfare <= 2", "engine": "search", "tasks": 8, "state": tmp_path / "state.json"}
    for time_limit in (None, 0):
        result = hunted(None, "n > 0", buyers=1, items=1, time_limit=time_limit, **options)
        assert re.match(r"Sampled: 3 distinct", lines_of(result, "Sampled")[0])


def test_a_proof_states_what_it_proves_and_leaves_out_the_excluded_sizes():
    result = hunted(None, "max_welfare  >= 0", items=1, assume="n * (1 + max_welfare) > 1 + max_welfare")
    assert result.status == "holds"
    assert result.evidence[0].endswith("with (buyers, items) in (2, 1), satisfies max_welfare >= 0.")
    assert result.evidence[1] == "Excluded by the assumption: up to 1 buyer and 1 item."


def test_a_maximum_states_its_bound_and_its_cut_off():
    options = {"market_class": "additive", "buyers": 2, "items": 1, "engine": "symbolic", "workers": 1}
    result = preselect.hunt(maximize="(n - 1) * max_welfare + 1", **options)
    assert (result.status, result.bound) == ("not-found", None)
    proved, cut_off = result.evidence
    assert proved.endswith("up to 1 buyer and 1 item, satisfies (n - 1) * max_welfare + 1 <= 1.")
    assert cut_off.startswith("Cut off, with (buyers, items) in (2, 1): the value passes 2²⁰")


@pytest.mark.slow
def test_a_witness_that_no_file_can_hold_is_not_saved(tmp_path):
    code = (
        "def holds(market):\n    buyer = market.buyers['b1']\n"
        "    return 'a' in buyer.items() or buyer.value('a') == 0 or hasattr(buyer, 'rules')\n"
    )
    out = tmp_path / "witness.json"
    with pytest.warns(preselect.InputWarning, match="would be no witness"):
        result = preselect.hunt(written(tmp_path, code), buyers=1, items=1, tasks=0, out=out)
    assert (result.status, out.exists()) == ("refuted", False)
    assert result.evidence[-1].startswith("No file can hold this witness")


@pytest.mark.parametrize("version", [2, 3])
def test_an_older_proof_about_a_notion_is_made_again(tmp_path, version):
    job = {"mode": "conjecture", "text": "not exists(clearing)", "kind": "additive", "buyers": "1"}
    job |= {"items": "1", "seed": "0", "engine": "symbolic", "definitions": (FAULTS / "iff.py").read_text()}
    false_proof = [{"task": "symbolic 1x1 0", "tried": 0}]
    state = tmp_path / "state.json"
    state.write_text(json.dumps({"format": f"hunt-state/{version}", "job": job, "tasks": false_proof}))
    with warnings.catch_warnings(record=True, action="always") as warned:
        result = hunted("iff.py", job["text"], buyers=1, items=1, engine="symbolic", state=state)
    assert result.status == "refuted"
    assert "older release" in str(warned[0].message)
    assert json.loads(state.read_text())["superseded"] == false_proof
