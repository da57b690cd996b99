"""Where Z3 is slow, the exact solver decides the market, and is named."""

from dataclasses import replace

import pytest

import preselect
from markets.size_limits import require_count
from preselect import ExactCover, Partition, SubsetSum
from tests.reductions.test_reduction import EQUILIBRIUM
from tests.support import EXAMPLES
from tests.verify.certify.test_coverage import COVER, certify
from tests.verify.certify.test_one_input import BROKEN, THM23
from verify.certify import upper_bounds
from verify.evidence import Check


@pytest.fixture
def stalled_z3(monkeypatch):
    unknown = upper_bounds.Decision([Check("nothing is beyond", "z3", "unknown")])
    monkeypatch.setattr(upper_bounds, "ask_z3", lambda *_: unknown)


@pytest.mark.parametrize(
    ("reduction", "inputs"),
    [
        (THM23, [SubsetSum([2, 3], 5), SubsetSum([2, 3], 4)]),
        (EQUILIBRIUM, [Partition([1, 2, 3]), Partition([1, 2, 4])]),
        (replace(COVER, any_outcome=True), [ExactCover("ab", ["a", "b"]), ExactCover("abc", ["ab", "bc"])]),
    ],
)
def test_the_exact_solver_decides_both_answers(stalled_z3, reduction, inputs):
    lines = certify(reduction, *inputs).checks[:2]
    assert [(check.engine, check.verdict) for check in lines] == [("cpsat", "proved")] * 2


@pytest.mark.parametrize("workers", [1, 2])
def test_the_exact_solver_refutes(stalled_z3, workers):
    result = certify(BROKEN["thm23: values one too high"], SubsetSum([2, 9], 3), workers=workers)
    assert (result.status, result.checks[0].engine) == ("refuted", "cpsat")


def test_an_optimum_at_the_gap_is_within_it_and_one_at_the_target_is_not(stalled_z3):
    no_cover = ExactCover("abc", ["ab", "bc"])
    assert certify(replace(COVER, gap=lambda _: 2), no_cover).status == "certified"
    assert certify(replace(COVER, target=lambda _: 2), no_cover).status == "refuted"


def test_where_both_give_up_nothing_is_certified(stalled_z3, monkeypatch):
    monkeypatch.setattr(upper_bounds, "optimise", lambda *_: iter(()))
    for instance in (SubsetSum([2], 2), SubsetSum([2], 1)):
        assert certify(THM23, instance).status == "unknown"


def test_a_certificate_needs_z3(stalled_z3, tmp_path):
    with pytest.warns(preselect.InputWarning, match="no certificate"):
        assert preselect.certify("thm23", SubsetSum([2], 1), out=tmp_path / "proof").status == "unknown"


@pytest.mark.slow
def test_exact_cover_by_triples_has_an_equilibrium_just_if_it_has_a_cover():
    covered = ExactCover(range(6), [[0, 1, 2], [3, 4, 5], [0, 4, 5]])
    result = certify(EXAMPLES / "sharp_x3c.py", EXAMPLES / "x3c-no.txt", covered)
    assert result.status == "certified"
    assert "has no Walrasian equilibrium" in result.checks[0].statement


@pytest.mark.slow
def test_a_hundred_numbers_with_an_odd_total():
    numbers = [17 + 389 * index % 970 for index in range(100)]
    result = certify(EQUILIBRIUM, Partition([*numbers, 1 + sum(numbers) % 2]))
    assert (result.status, result.answer) == ("certified", "no")


@pytest.mark.slow
def test_the_highway_problem():
    assert certify(EXAMPLES / "highway.py", Partition([3, 7, 4]), size=2).status == "certified"


def test_a_limit_of_the_exact_solver_leaves_the_market_to_z3(monkeypatch):
    monkeypatch.setattr(upper_bounds, "_HEAD_START_SECONDS", 0)
    monkeypatch.setattr(upper_bounds, "optimise", lambda *_: require_count(10**9, "items"))
    check = certify(THM23, SubsetSum([2], 1)).checks[0]
    assert (check.engine, check.verdict) == ("z3", "proved")
