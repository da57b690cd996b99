"""`certify(..., every_size=True)`: what it says when a proof succeeds, and when it does not."""

import json
import re
from dataclasses import replace

import pytest

import preselect
from preselect import InputError, SubsetSum, logic
from reductions.registry import Theorem
from runtime.processes.child import START_METHOD
from tests.support import EXAMPLES, ROOT, cli
from tests.verify.every_size.support import FILES, changed_text, variant
from verify.every_size.subject import DEFINITIONS, Subject
from verify.every_size.verdict import established

slow = pytest.mark.slow
NO_LEMMA = "proof.have(pays_one_for_each_unit, termwise(outcome.revenue <= outcome.sold))"


def certify(reduction, *inputs, size=1, **options):
    return preselect.certify(reduction, *inputs, every_size=True, size=size, workers=1, **options)


def report(result):
    return json.dumps(result.to_dict(), ensure_ascii=False)


def test_a_proof_covers_every_input():
    result = certify(variant("thm23"))
    assert (result.status, result.every_size, result.premise) == ("certified", True, None)
    assert result.covers == "every input"
    assert "at least target if the subset-sum input has a solution" in result.claim


def test_a_bounded_check_never_says_every_size():
    result = preselect.certify(variant("thm23"), all=True, size=1).to_dict()
    assert (result["status"], result["every_size"], result["premise"]) == ("certified", False, None)


@slow
def test_the_command_prints_the_premise_and_what_is_only_tested():
    done = cli("certify", "thm9", "--every-size", "--size", 1, "--json")
    result = json.loads(done.stdout)
    assert (done.returncode, result["every_size"]) == (0, True)
    assert result["premise"].startswith("ε > 0 and |Variable| > ε + 3 and (for all c in Clause:")
    assert result["covers"].startswith("every input that meets the premise, whatever the value of ε")
    assert "the conversion to 3-CNF, which is only tested" in " ".join(result["notes"])


@pytest.mark.parametrize(
    ("premise", "found"),
    [
        ("(S.target > 1) & (S.target < 1)", "no input was found"),
        ("~Some(S.Position)", "each one that was found is an input without a solution"),
        ("S.total() == S.target", "each one that was found is an input with a solution"),
    ],
)
def test_a_premise_that_lacks_either_answer_gives_no_verdict(premise, found):
    result = certify(variant("thm23", "target=S.target,", f"target=S.target, premise={premise},"))
    assert (result.status, result.every_size) == ("unknown", False)
    assert found in result.checks[-1].detail and result.premise


@slow
def test_given_inputs_serve_as_witnesses():
    rare = variant("thm23", "target=S.target,", "target=S.target, premise=S.target == 12345,")
    assert certify(rare).status == "unknown"
    result = certify(rare, SubsetSum([12345], 12345), SubsetSum([2], 12345))
    assert (result.every_size, result.premise) == (True, "target = 12345")
    with pytest.raises(InputError, match="input 1: this input does not meet the premise"):
        certify(rare, SubsetSum([1], 1))


@slow
def test_a_missing_lemma_is_unknown_and_names_the_step():
    result = certify(variant("thm23", NO_LEMMA, "pass"))
    assert (result.status, result.every_size, result.counterexample) == ("unknown", False, None)
    assert result.checks[-1].detail == "the conclusion that the outcome yields a solution: not proved"


def test_a_false_lemma_is_shown_with_its_line_and_an_input():
    false = "proof.have(All(buyer, outcome.admitted))"
    result = certify(variant("thm23", NO_LEMMA, false))
    line = changed_text("thm23", NO_LEMMA, false).partition(false)[0].count("\n") + 1
    assert (result.status, result.counterexample) == ("unknown", None)
    assert result.checks[-1].detail == f"subset_sum.py, line {line}: this lemma is false here"
    assert "The input is" in report(result) and "the outcome in which a1 gets" in report(result)


@slow
@pytest.mark.parametrize(
    ("role", "false", "situation"),
    [
        ("lemmas=lambda proof", "Count(S.Position) <= 1", "The input is"),
        ("forward=lambda proof, outcome, chosen", "All(S.Position, chosen)", "the solution {0}; p = 1"),
        ("forward=lambda proof, outcome, chosen", "proof.rival <= 0", "the rival 1"),
    ],
)
def test_false_lemmas_are_found_in_every_part(role, false, situation):
    result = certify(variant("thm23", "target=S.target,", f"target=S.target, {role}: proof.have({false}),"))
    assert result.status == "unknown" and "this lemma is false here" in report(result)
    assert situation in report(result)


@slow
def test_a_false_lemma_is_found_where_the_source_has_an_optimum():
    result = certify(variant("vertex_cover", "<= m - bare", "== m - bare"))
    assert result.status == "unknown" and "this lemma is false here" in report(result)


def test_without_a_back_map_the_proof_exhibits_a_solution():
    omitted = "to_outcome, to_solution,", "to_outcome,"
    with pytest.raises(InputError, match=r"proof\.exhibit"):
        certify(variant("thm23", *omitted))
    exhibited = f"{NO_LEMMA}; proof.exhibit(lambda i: to_solution(outcome, i))"
    result = certify(variant("thm23", *omitted, NO_LEMMA, exhibited))
    assert result.every_size and "No back map was checked" in report(result)


@slow
@pytest.mark.parametrize(("welfare", "status"), [("S.target", "certified"), ("S.target + 1", "refuted")])
def test_each_problem_may_have_its_own_target(welfare, status):
    targets = f"{{'mef/revenue/preselect': S.target, 'mef/welfare/preselect': {welfare}}}"
    for_welfare = (
        "(proof.have(outcome.welfare <= S.total(chosen)), proof.have(All(buyer, lambda b: "
        "outcome.value(b) == outcome.share(b)), termwise(outcome.welfare <= outcome.sold)))"
    )
    lemma = f"{NO_LEMMA} if 'revenue' in proof.problem else {for_welfare}"
    change = f"problems=list({targets}), target={targets},"
    result = certify(variant("thm23", "target=S.target,", change, NO_LEMMA, lemma))
    assert result.status == status


def test_a_reduction_that_was_changed_afterwards_is_refused():
    reduction = variant("thm23")
    for change in (
        {"target": lambda _: 1},
        {"to_solution": lambda *_: set()},
        {"problems": ["mef/revenue/all"]},
        {"market": lambda instance: reduction.market(instance)},
        {"any_outcome": True},
    ):
        with pytest.raises(InputError, match="not changed afterwards"):
            certify(replace(reduction, **change))


def test_what_has_no_terms_is_refused():
    with pytest.raises(InputError, match=r"sharp_x3c\.py: --every-size needs"):
        certify(EXAMPLES / "sharp_x3c.py")
    with pytest.raises(InputError, match="log-gap has no proof for every size"):
        certify("log-gap")
    with pytest.raises(InputError, match="choose --all"):
        certify("thm23", all=True)


def test_a_source_problem_of_ones_own_is_refused():
    with pytest.raises(InputError, match="cannot state a class of your own"):
        certify(variant("thm23", "S = SubsetSum()", "S = type('Mine', (SubsetSum,), {})()"))


def test_an_option_changes_nothing_since_the_proof_covers_every_value():
    with pytest.warns(preselect.InputWarning, match="--buyers has no effect"):
        subject = Subject.named(Theorem.named("k-buyers", buyers=500))
    assert established(subject).covers.endswith("whatever the value of |Buyer|")


def test_an_error_in_a_proof_names_its_line():
    with pytest.raises(InputError, match=r"the proof cannot be read: .*line \d+: NameError"):
        certify(variant("thm23", NO_LEMMA, "proof.have(nothing)"))


def test_a_time_limit_leaves_it_unknown(tmp_path):
    with pytest.warns(preselect.InputWarning, match="no certificate"):
        result = certify("thm23", time_limit=0, out=tmp_path / "proof")
    assert (result.status, result.every_size, (tmp_path / "proof").exists()) == ("unknown", False, False)


@slow
def test_a_users_file_is_proved_in_a_spawned_process(monkeypatch):
    monkeypatch.setenv(START_METHOD, "spawn")
    assert certify(FILES["partition_units"], time_limit=250).every_size


def test_the_reductions_with_a_proof_are_the_tested_ones():
    assert set(DEFINITIONS) <= set(FILES)


def test_the_tutorial_quotes_its_example():
    page = (ROOT / "docs" / "tutorials" / "every-size.md").read_text()
    blocks = re.findall(r"^```python\n(.*?)^```", page, re.MULTILINE | re.DOTALL)
    assert blocks and [block for block in blocks if block not in FILES["vertex_cover"].read_text()] == []


def test_the_reference_names_all_of_the_public_module():
    page = (ROOT / "docs" / "reference" / "logic.md").read_text()
    assert [name for name in logic.__all__ if not re.search(rf"`{name}\b", page)] == []
