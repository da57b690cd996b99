"""Z3 proves the very status that a result has."""

from fractions import Fraction

import preselect
from markets.problem import Problem, Solution
from runtime.limits import Limits
from tests.support import EXAMPLES, ROOT
from verify.smt.methods.confirming import solution_checks

NO_EQUILIBRIUM = ROOT / "tests" / "stored" / "certificate-1" / "no-equilibrium" / "market.json"


def test_z3_proves_that_there_is_no_equilibrium_and_recheck_passes(tmp_path):
    result = preselect.solve(NO_EQUILIBRIUM, "we", preselection=False, out=tmp_path / "out", workers=1)
    assert (result.status, "z3" in result.proved_by) == ("infeasible", True)
    assert [check.statement for check in result.checks] == ["there is no Walrasian outcome for all buyers"]
    assert preselect.recheck(tmp_path / "out").status == "certified"


def test_a_true_bound_does_not_confirm_a_false_claim_that_there_is_none():
    lie = Solution(bound=Fraction(1000), infeasible=True)
    (check,) = solution_checks(preselect.load(EXAMPLES / "example1.json"), Problem("we"), lie, Limits())
    assert check.verdict == "refuted"
