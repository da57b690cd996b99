"""What is proved is the reduction that runs, in whichever process, and with no assumption left unprinted."""

import importlib

import pytest

import preselect
from preselect import Graph, InputError, logic
from reductions.logic.maps import definition_of
from tests.support import EXAMPLES, ROOT
from verify.every_size.wording import claim_text

STORED = ROOT / "tests" / "stored" / "every-size-1"


def without_buyers(source, target, problems=None):
    market = logic.MultiUnitMarket(1, {})
    outcome = logic.MultiUnitOutcome(market, {}, 0)
    return logic.reduction(source, market, lambda _: outcome, problems=problems, target=target)


def test_a_spawned_process_accepts_a_certificate_that_a_forked_one_made(monkeypatch):
    monkeypatch.setenv("PRESELECT_START_METHOD", "spawn")
    assert preselect.recheck(STORED / "thm23").every_size


def test_a_spawned_process_reads_the_proof_of_an_imported_reduction(monkeypatch):
    monkeypatch.setenv("PRESELECT_START_METHOD", "spawn")
    monkeypatch.syspath_prepend(EXAMPLES)
    reduction = importlib.import_module("partition_units").reduction
    assert preselect.recheck(STORED / "partition", reduction=reduction).every_size


def test_a_symbol_cannot_be_given_an_axiom():
    source = logic.SubsetSum()
    with pytest.raises(InputError, match="state an assumption as a premise"):
        source.number.axiom = source.total() <= 500


def test_a_claim_that_is_changed_in_place_is_not_that_of_the_terms():
    targets = {"mef/revenue/all": 1, "mef/welfare/all": 2}
    more_problems, other_target = (without_buyers(logic.Sat(), targets, list(targets)) for _ in range(2))
    assert definition_of(more_problems) is not None
    more_problems.problems.append("we/revenue/all")
    other_target.target["mef/revenue/all"] = lambda _: 3
    assert definition_of(more_problems) is None
    assert definition_of(other_target) is None


def test_a_range_may_start_below_zero():
    reduction = without_buyers(logic.IndependentSet(), lambda size: logic.Range(3 * size - 4, 3 * size - 2))
    assert reduction.target_for(Graph(1), 1) == preselect.Range(0, 1)


def test_the_claim_says_that_a_parameter_is_whole():
    reduction = without_buyers(logic.Sat(), logic.Parameter("k", 2, integer=True))
    assert claim_text(definition_of(reduction)).endswith("; k is a whole number")
