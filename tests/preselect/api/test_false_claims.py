"""The gates beyond the paper's model refuse what is false."""

from dataclasses import replace
from fractions import Fraction

import pytest

import preselect
from markets.problem import Problem, Solution
from preselect.solver.tracker import Tracker
from runtime.limits import Limits
from tests.markets.notions.support import NOTIONS, PAIR
from tests.support import EXAMPLES, cli
from verify.smt.methods.confirming import solution_checks


def test_a_supremum_that_an_outcome_reaches_is_not_called_unattained():
    tracker = Tracker(PAIR, Problem())
    tracker.update(replace(preselect.solve(PAIR).solution, unattained=True))
    with pytest.raises(preselect.InternalError, match="called a supremum unattained"):
        tracker.checked()


@pytest.mark.parametrize(
    ("claim", "verdict"),
    [
        (Solution(bound=Fraction(5)), "proved"),
        (Solution(bound=Fraction(499, 100)), "refuted"),
        (Solution(bound=Fraction(5), unattained=True), "refuted"),
        (Solution(infeasible=True), "refuted"),
    ],
)
def test_z3_confirms_only_a_true_bound_under_a_users_notion(claim, verdict):
    problem = Problem(NOTIONS["conditional"], "revenue", preselection=False)
    assert [check.verdict for check in solution_checks(PAIR, problem, claim, Limits())] == [verdict]


@pytest.mark.slow
def test_a_proof_for_another_supply_is_not_passed_off_as_one_for_the_file(tmp_path):
    command = ("solve", EXAMPLES / "two-items.json", "--certificate", tmp_path / "proof.txt")
    warning = "writes the one that this proof is about"
    assert warning not in cli(*command).stderr
    assert warning in cli(*command, "--supply", 2).stderr
