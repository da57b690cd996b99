"""HiGHS as it really behaves in a process that we share with the caller."""

import subprocess
import sys

import pytest

from tests.support import ROOT

CALLER = """
import highspy, preselect

def her_own_run():
    model = highspy.Highs()
    model.setOptionValue("output_flag", False)
    model.setOptionValue("threads", 2)
    model.maximize(model.addBinary())
    assert model.getModelStatus() == highspy.HighsModelStatus.kOptimal

market = preselect.generate("bundles", 40, 40, seed=1)
for limit in (None, 200):
    her_own_run()
    result = preselect.solve(market, time_limit=limit)
    print(result.status, result.value, result.method)
her_own_run()
"""


@pytest.mark.slow
def test_the_callers_runs_and_ours_do_not_disturb_each_other():
    done = subprocess.run([sys.executable, "-c", CALLER], cwd=ROOT, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert done.stdout.splitlines() == ["optimal 3030 branch-and-cut"] * 2
