"""A cluster that dies, freezes or runs other code ends a hunt with a message and the summary so far."""

import json
import re
import signal
import subprocess
import sys

import pytest

import preselect
from runtime.limits import Limits
from runtime.processes import cluster
from runtime.processes.cluster import DaskPool
from tests.support import ROOT

pytestmark = pytest.mark.slow
distributed = pytest.importorskip("distributed")

# The scheduler and its worker are one process on loopback, so that one signal reaches both.
CLUSTER = """
import sys
from distributed import LocalCluster
cluster = LocalCluster(
    n_workers=1, threads_per_worker=1, processes=False, protocol="tcp", host="127.0.0.1",
    dashboard_address=None, worker_dashboard_address="127.0.0.1:0",
    scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},
)
print(cluster.scheduler_address, flush=True)
sys.stdin.read()
"""


@pytest.fixture
def scheduler():
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
    with subprocess.Popen([sys.executable, "-c", CLUSTER], cwd=ROOT, text=True, **pipes) as process:
        try:
            process.address = process.stdout.readline().strip()
            yield process
        finally:
            process.kill()


def on_the_worker(scheduler, code):
    with distributed.Client(scheduler.address, set_as_default=False) as client:
        client.submit(exec, code, {}, pure=False).result()


IMPATIENT_COMMAND = """
import preselect.cli, runtime.processes.cluster
runtime.processes.cluster._ANSWER_SECONDS = 4
preselect.cli.main()
"""


@pytest.mark.parametrize("how", ["SIGKILL", "SIGSTOP"])
def test_a_scheduler_that_is_lost_ends_the_hunt_with_one_line(scheduler, tmp_path, how):
    (tmp_path / "fatal.py").write_text(
        "import os, signal\n"
        "def holds(market):\n"
        f"    if os.getpid() == {scheduler.pid}:\n"
        f"        os.kill(os.getpid(), signal.{how})\n"
        "    return True\n"
    )
    arguments = [
        "hunt",
        tmp_path / "fatal.py",
        "--engine",
        "search",
        "--scheduler",
        scheduler.address,
        "--json",
    ]
    done = subprocess.run(
        [sys.executable, "-c", IMPATIENT_COMMAND, *arguments], cwd=ROOT, capture_output=True, text=True
    )
    assert (done.returncode, json.loads(done.stdout)["status"]) == (3, "not-found")
    assert re.fullmatch("warning: .*cluster.*; the result is what was known by then\n", done.stderr)


def test_a_frozen_scheduler_is_not_waited_for_past_the_deadline(monkeypatch, scheduler):
    monkeypatch.setattr(cluster, "_ANSWER_SECONDS", 3600)
    monkeypatch.setattr(cluster, "_COUNT_WORKERS_SECONDS", 0)
    pool = DaskPool(lambda task, _: task, Limits(), scheduler.address)
    results = pool.results(range(100))
    assert next(results)
    scheduler.send_signal(signal.SIGSTOP)
    pool.limits = Limits.of(2)
    with pytest.warns(preselect.InputWarning, match="does not answer"):
        list(results)
    with pytest.raises(preselect.InputError, match="cannot reach the scheduler"):
        DaskPool(max, Limits.of(1), scheduler.address)


def test_workers_with_other_code_or_none_give_no_result(scheduler):
    def doubled():
        return dict(DaskPool(lambda task, _: 2 * task, Limits(), scheduler.address).results([1, 2]))

    assert doubled() == {1: 2, 2: 4}
    for change in (
        "import runtime.processes.cluster as own; own.fingerprint = lambda *_: 'newer'",
        "import runtime.processes.cluster as own; del own.serve",
        "import sys; sys.modules['preselect'] = None",
    ):
        on_the_worker(scheduler, change)
        with pytest.warns(preselect.InputWarning, match="lacks preselect, or has another version"):
            assert doubled() == {}


def test_errors_and_lasting_work(scheduler):
    def counting(task, _, seen=[]):  # noqa: B006
        seen.append(task)
        return len(seen)

    def refusing(task, _):
        raise preselect.InputError("bad input")

    for lasting, counts in ((False, [1, 1, 1]), (True, [1, 2, 3])):
        pool = DaskPool(counting, Limits(), scheduler.address, lasting)
        assert sorted(count for _, count in pool.results("abc")) == counts
    with pytest.raises(preselect.InputError, match="bad input"):
        list(DaskPool(refusing, Limits(), scheduler.address).results([1]))
    with pytest.warns(preselect.InputWarning, match="a task failed on the cluster .ZeroDivisionError"):
        assert not list(DaskPool(lambda task, _: 1 / task, Limits(), scheduler.address).results([0]))
