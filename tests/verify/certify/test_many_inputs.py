"""A limit of ours is never a refutation, and `covers` names just the inputs that passed."""

from dataclasses import replace

import pytest

import preselect
from markets.size_limits import require_count
from preselect import Graph, InputError, Market, Solved, SubsetSum
from tests.verify.certify.test_back_map import FAULTS
from tests.verify.certify.test_one_input import BROKEN, THM6, THM23


def test_the_limit_of_16_items_leaves_a_correct_reduction_undecided():
    result = preselect.certify(FAULTS / "oracle_correct.py", FAULTS / "six.col", size=1, samples=0)
    assert (result.status, result.exit_status, result.counterexample) == ("unknown", 3, None)
    assert "limit of 16" in result.checks[0].detail


def raising(error):
    def fail(*_):
        raise error

    return fail


@pytest.mark.parametrize("part", ["market", "to_outcome", "to_solution", "target"])
@pytest.mark.parametrize(
    "fail",
    [
        lambda *_: require_count(10**9, "items"),
        *map(raising, (RecursionError(), TimeoutError(), MemoryError())),
    ],
)
def test_a_limit_met_inside_a_map_is_undecided(part, fail):
    result = preselect.certify(replace(THM23, **{part: fail}), SubsetSum([1], 1), size=0, samples=0)
    assert result.status == "unknown"


@pytest.mark.parametrize("part", ["market", "to_outcome", "to_solution", "target", "gap", "notes"])
def test_any_other_error_in_a_map_refutes(part):
    result = preselect.certify(replace(THM23, **{part: raising(KeyError("mine"))}), size=1, samples=0)
    assert (result.status, "KeyError" in result.checks[-1].detail) == ("refuted", True)


def test_an_error_in_a_valuation_function_refutes():
    reduction = replace(THM6, market=lambda _: Market(["v1"], {"1": raising(KeyError())}))
    assert preselect.certify(reduction, Graph(1, []), size=0, samples=0).status == "refuted"


@pytest.mark.parametrize("solve", [raising(KeyError()), lambda _: Solved(None)], ids=["crash", "no optimum"])
def test_a_source_that_gives_no_answer_does_not_refute_the_reduction(solve):
    reduction = replace(THM6, source=replace(THM6.source_problem, solve=solve))
    assert preselect.certify(reduction, size=1, samples=0).status == "unknown"


def limited(reduction):
    def market(instance):
        require_count(10**9 * (instance.target > 3), "units")
        return reduction.market(instance)

    return replace(reduction, market=market)


def test_other_inputs_are_tried_after_one_past_a_limit():
    broken = limited(BROKEN["thm23: one unit too many"])
    assert preselect.certify(broken, SubsetSum([4], 4), size=2, samples=0).status == "refuted"


def test_generated_inputs_past_a_limit_are_skipped_and_counted():
    result = preselect.certify(limited(THM23), size=1, samples=40)
    assert result.status == "certified"
    assert "more skipped as past a limit" in result.findings.covers


def test_no_time_refutes_nothing():
    assert preselect.certify(THM23, time_limit=0).status == "unknown"


def test_all_lists_every_input_and_draws_none():
    result = preselect.certify(THM23, all=True, size=2)
    assert (result.status, [check.verdict for check in result.checks]) == ("certified", ["checked"])
    assert preselect.certify(BROKEN["thm23: one unit too many"], all=True, size=2).status == "refuted"


def test_all_is_refused_where_it_cannot_be_honoured():
    unlisted = replace(THM23, source=replace(THM23.source_problem, all_of_size=lambda _: ()))
    for arguments in ([unlisted], [THM23, SubsetSum([1], 1)]):
        with pytest.raises(InputError, match="--all"):
            preselect.certify(*arguments, all=True, size=2)
