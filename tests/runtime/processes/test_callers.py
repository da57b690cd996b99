"""Programs that have threads of their own, or their own ways with signals and standard output."""

import _thread
import os
import signal
import subprocess
import sys
import threading

import pytest

from runtime.limits import Limits
from runtime.processes import start, supervised
from runtime.processes.child import START_METHOD
from runtime.processes.spawned import Spawned
from tests.support import ROOT


def run(script, start_method=""):
    done = subprocess.run(
        [sys.executable, "-c", script],
        cwd=ROOT,
        capture_output=True,
        text=True,
        env={**os.environ, START_METHOD: start_method},
        timeout=250,
    )
    return done.stdout.strip() + done.stderr


# The other thread is in the middle of an import that the solver needs, as when both call `solve` at once.
# The market is too large to be tried in the calling process, where it would simply wait for that import.
IMPORTING_THREAD = """
import sys, threading, preselect
from importlib.machinery import ModuleSpec
market = preselect.generate("bundles", 51, 51, seed=1)
preselect.solve
importing, solved = threading.Event(), threading.Event()

class Slow:
    def find_spec(self, name, *_):
        return ModuleSpec(name, self) if name == "cp_models.branch_and_cut.models" else None
    def create_module(self, spec):
        importing.set()
        solved.wait()
    def exec_module(self, module):
        pass

sys.meta_path.insert(0, Slow())
threading.Thread(target=__import__, args=["cp_models.branch_and_cut.models"]).start()
importing.wait()
print(preselect.solve(market, time_limit=100).status)
solved.set()
"""


@pytest.mark.slow
def test_a_thread_that_holds_an_import_lock_does_not_stall_the_solver():
    assert run(IMPORTING_THREAD) == "optimal"


def test_a_thread_that_threading_does_not_know_of_prevents_a_fork(monkeypatch):
    monkeypatch.setenv(START_METHOD, "")
    running, done = threading.Event(), threading.Event()
    _thread.start_new_thread(lambda: running.set() or done.wait(), ())
    running.wait()
    child = start(list)
    child.kill()
    done.set()
    assert isinstance(child, Spawned)


WHO_FORKS = """
import multiprocessing, threading
from runtime.limits import Limits
from runtime.processes import start, supervised

def kind():
    return type(start(list)).__name__

print(kind())
threading.Thread(target=threading.Event().wait, daemon=True).start()
print(kind(), *supervised(lambda: [kind()], Limits.of(100)))
multiprocessing.set_start_method("spawn")
print(*supervised(lambda: [kind()], Limits.of(100)))
"""


@pytest.mark.slow
def test_a_child_that_was_spawned_only_to_escape_threads_forks_its_own_workers():
    assert run(WHO_FORKS).split() == ["Forked", "Spawned", "Forked", "Spawned"]


OWN_WAYS = """
import os, signal, sys, time, warnings, preselect
from runtime.limits import Limits
from runtime.processes import start, supervised

def reap(*_):
    try:
        while os.waitpid(-1, os.WNOHANG)[0]:
            pass
    except ChildProcessError:
        pass

signal.signal(signal.SIGCHLD, {handler})
signal.signal(signal.SIGPIPE, signal.SIG_DFL)
output, sys.stdout = sys.stdout, None
solved = preselect.solve("examples/example1.json", time_limit=100)
hunted = preselect.hunt(conjecture="max_welfare >= 0", buyers=1, items=1, tasks=2, workers=2)
dead = start(lambda: os._exit(1))
dead.receiver.poll(100)
dead.take(list)
dead.receiver.poll(100)
dead.kill()
print(solved.status, solved.value, hunted.status, file=output)
"""


@pytest.mark.slow
@pytest.mark.parametrize(
    ("handler", "start_method"), [("signal.SIG_IGN", "fork"), ("reap", "fork"), ("signal.SIG_IGN", "spawn")]
)
def test_a_caller_that_handles_its_children_and_pipes_its_own_way(handler, start_method):
    assert run(OWN_WAYS.format(handler=handler), start_method) == "optimal 3 holds"


def test_a_killed_solver_leaves_its_best_result_when_sigchld_is_ignored():
    def work():
        yield "best so far"
        os.kill(os.getpid(), signal.SIGKILL)

    before = signal.signal(signal.SIGCHLD, signal.SIG_IGN)
    try:
        with pytest.warns(UserWarning, match="ran out of memory"):
            assert list(supervised(work, Limits.of(100))) == ["best so far"]
    finally:
        signal.signal(signal.SIGCHLD, before)
