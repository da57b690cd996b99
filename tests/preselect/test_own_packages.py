"""A user's own markets.py, reductions.py and verify.py."""

import os
import subprocess
import sys

import pytest

from tests.support import EXAMPLES, ROOT

USE = f"""
import preselect
market = preselect.load({str(EXAMPLES / "example1.json")!r})
print(preselect.solve(market, method="brute", prove=True, time_limit=100).confirmed)
print(len(preselect.reduce("thm6", preselect.Graph(2, [(1, 2)])).buyers))
"""
HERS = (
    "import verify, reductions\nfrom markets import market\nprint(market, verify.market, reductions.market)\n"
)


def python(folder, *arguments, **environment):
    for name in ("markets", "reductions", "verify"):
        if not (folder / f"{name}.py").exists():
            (folder / f"{name}.py").write_text("market = 'hers'\n")
    environment = {**os.environ, "PYTHONPATH": str(ROOT), **environment}
    done = subprocess.run(
        [sys.executable, *arguments], cwd=folder, capture_output=True, text=True, env=environment
    )
    assert (done.returncode, done.stderr) == (0, "")
    return done.stdout.split()


def test_her_modules_stay_hers_and_ours_work(tmp_path):
    assert python(tmp_path, "-c", USE + HERS) == ["True", "2", "hers", "hers", "hers"]


@pytest.mark.slow
@pytest.mark.parametrize("method", ["fork", "spawn"])
def test_she_may_import_hers_first(tmp_path, method):
    printed = python(tmp_path, "-c", HERS + USE, PRESELECT_START_METHOD=method)
    assert printed == ["hers", "hers", "hers", "True", "2"]


@pytest.mark.slow
@pytest.mark.parametrize("how", [["markets.py"], ["-c", "import markets"]])
def test_her_module_may_be_the_one_that_uses_preselect(tmp_path, how):
    (tmp_path / "markets.py").write_text(USE)
    assert python(tmp_path, *how) == ["True", "2"]


@pytest.mark.slow
def test_the_command_line_runs_in_her_folder(tmp_path):
    assert (
        python(tmp_path, "-m", "preselect", "certify", "thm6", EXAMPLES / "five-cycle.col")[0] == "Certified:"
    )


@pytest.mark.slow
def test_a_function_from_her_module_reaches_a_spawned_process(tmp_path):
    (tmp_path / "markets.py").write_text("def worth(bundle):\n    return 7\n")
    code = "import markets, preselect as p\n"
    code += "print(p.solve(p.Market('a', {'A': markets.worth}), time_limit=100).value)"
    assert python(tmp_path, "-c", code, PRESELECT_START_METHOD="spawn") == ["7"]
