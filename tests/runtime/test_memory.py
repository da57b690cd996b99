"""Running out of memory under a limit such as `ulimit -v`."""

import json
import resource
import subprocess
import sys

import pytest

from tests.support import ROOT, cli

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="other systems ignore the limit")


def limited(mebibytes):
    def limit():
        resource.setrlimit(resource.RLIMIT_AS, (mebibytes * 2**20,) * 2)
        # A process that hangs burns its CPU time, so this ends it however busy the machine is.
        resource.setrlimit(resource.RLIMIT_CPU, (30, 30))

    return limit


FILL = """
from runtime import memory
chain = None
try:
    with memory.watched():
        while True:
            chain = (chain,)
except MemoryError:
    print(len(bytes(2**20)))
"""


def test_the_error_comes_while_there_is_room_to_handle_it():
    done = subprocess.run(
        [sys.executable, "-c", FILL], cwd=ROOT, capture_output=True, text=True, preexec_fn=limited(90)
    )
    assert done.stdout == f"{2**20}\n"


@pytest.mark.slow
def test_too_many_bids_end_with_one_message(tmp_path):
    rows = (f"b{bid},g{bid % 500}+h{bid % 499},{bid % 997}\n" for bid in range(300_000))
    (tmp_path / "bids.csv").write_text("buyer,items,value\n" + "".join(rows))
    done = cli("solve", tmp_path / "bids.csv", "--json", preexec_fn=limited(150))
    assert (done.returncode, done.stderr) == (3, "error: there is not enough memory\n")
    assert json.loads(done.stdout)["status"] == "unknown"


TIGHT = """
import resource, preselect.cli, preselect.api.solving
used = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (used + 40 * 2**20,) * 2)
preselect.cli.main()
"""


@pytest.mark.slow
def test_a_solver_that_does_not_fit_leaves_the_best_result_so_far():
    arguments = ["solve", "examples/example3.json", "--method", "cpsat", "--json"]
    done = subprocess.run([sys.executable, "-c", TIGHT, *arguments], cwd=ROOT, capture_output=True, text=True)
    assert (done.returncode, json.loads(done.stdout)["status"]) == (3, "feasible")
    assert "ran out of memory" in done.stderr and "Traceback" not in done.stderr
