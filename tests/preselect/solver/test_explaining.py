"""What `solve` records about its own work, and the newer names of its keywords."""

import json

import pytest

import preselect
from tests.support import EXAMPLES

MARKET = EXAMPLES / "example1.json"


@pytest.mark.parametrize("time_limit", [None, 600])
def test_the_explanation_names_the_routes_and_the_engines(time_limit):
    market = preselect.generate("unit-demand", 30, 20, seed=1)
    result = preselect.solve(market, explain=True, workers=1, time_limit=time_limit)
    explanation = result.explanation
    assert explanation.routes == (
        "mef/revenue/preselect: drops preselection",
        "mef/revenue/all: the search among the exact engines",
    )
    assert list(explanation.engines) == ["greedy", "branch-and-cut/unit-demand"]
    assert 0 < sum(explanation.engines.values()) <= result.seconds
    assert (explanation.outcome_by, explanation.bound_by) == ("branch-and-cut", "branch-and-cut")
    assert json.loads(json.dumps(result.to_dict()))["explanation"]["bound_by"] == "branch-and-cut"


def test_the_engine_that_only_proves_an_outcome_did_not_find_it():
    buyers = {"x": preselect.Xor({"a": 5, "b": 1}), "y": preselect.Xor({("a", "b"): 4})}
    result = preselect.solve(preselect.Market("ab", buyers), explain=True, workers=1)
    assert (result.explanation.outcome_by, result.explanation.bound_by) == ("greedy", "sold-sets")


def test_unasked_there_is_no_explanation():
    result = preselect.solve(MARKET)
    assert result.explanation is None and "explanation" not in result.to_dict()


def test_the_history_closes_in_on_the_optimum():
    result = preselect.solve(preselect.generate("unit-demand", 30, 20, seed=1), workers=1)
    seconds, values, bounds = map(list, zip(*result.history, strict=True))
    assert seconds == sorted(seconds) and values == sorted(values) and bounds == sorted(bounds, reverse=True)
    assert values[0] < values[-1] == result.value == bounds[-1] < bounds[0]


def test_proof_and_cross_check(tmp_path):
    result = preselect.solve(MARKET, proof=tmp_path / "proof", cross_check=True)
    assert result.proved_by[1:] == ["z3", "certificate"] and (tmp_path / "proof").is_file()
    assert all(one.confirmed for one in preselect.compare(MARKET, cross_check=True).results.values())
    with pytest.raises(preselect.InputError, match="only one"):
        preselect.solve(MARKET, proof=tmp_path / "a", certificate=tmp_path / "b")
