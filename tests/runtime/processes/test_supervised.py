"""Deadlines, deaths and closures, for a forked child and for a spawned one."""

import os
import signal
import subprocess
import sys
import threading

import pytest

from preselect import InputError, InputWarning, InternalError
from runtime.errors import warn
from runtime.limits import Limits
from runtime.processes import SharedInteger, side_by_side, supervised
from runtime.processes.child import START_METHOD
from runtime.processes.pools import ProcessPool
from tests.support import EXAMPLES, ROOT

LONG = 120


@pytest.fixture(params=["fork", "spawn"])
def method(request, monkeypatch):
    monkeypatch.setenv(START_METHOD, request.param)
    return request.param


@pytest.fixture
def spawn(monkeypatch):
    monkeypatch.setenv(START_METHOD, "spawn")


def test_work_that_ignores_its_deadline_is_killed(method):
    def stuck():
        yield os.getpid()
        threading.Event().wait()
        yield "too late"

    limits = Limits.of(LONG)
    items = supervised(stuck, limits)
    child = next(items)
    object.__setattr__(limits, "deadline", 0)
    assert list(items) == []
    with pytest.raises(ProcessLookupError):
        os.kill(child, 0)


def test_a_solver_that_dies_gives_no_answer(method):
    with pytest.raises(InternalError, match="died"):
        list(supervised(lambda: os._exit(1), Limits.of(LONG)))


@pytest.mark.parametrize("end", [lambda: os.kill(os.getpid(), signal.SIGKILL), lambda: bytes(2**60)])
def test_running_out_of_memory_keeps_what_came_before(method, end):
    def work():
        yield "best so far"
        end()
        yield "never"

    with pytest.warns(InputWarning, match="ran out of memory"):
        assert list(supervised(work, Limits.of(LONG))) == ["best so far"]


def test_a_child_passes_on_errors_and_warnings_but_not_what_it_prints(method):
    def work():
        os.write(1, b"noise")
        warn("mind this")
        yield 1
        raise InputError("bad")

    items = supervised(work, Limits.of(LONG))
    with pytest.warns(InputWarning, match="mind this"):
        assert next(items) == 1
    with pytest.raises(InputError, match="bad"):
        next(items)


def test_work_that_cannot_be_pickled_runs_here_one_at_a_time(spawn):
    lock = threading.Lock()
    with pytest.warns(InputWarning, match="cannot be sent .*lock"):
        found = list(side_by_side([lambda: [lock.locked(), os.getpid()]] * 2, Limits.of(LONG)))
    assert [item for _, item in found] == [False, os.getpid()] * 2
    with pytest.warns(InputWarning, match="cannot be sent"):
        pool = ProcessPool(lambda number, _: number + lock.locked(), Limits.of(LONG, 1))
        assert dict(pool.results([1, 2])) == {1: 1, 2: 2}


def test_a_shared_integer_reaches_the_child(method):
    shared = SharedInteger(2**40)

    def work():
        shared.value += 1
        yield shared.value

    assert list(supervised(work, Limits.of(LONG))) == [2**40 + 1]
    assert shared.value == 2**40 + (method == "fork")


@pytest.mark.slow
def test_a_pool_spawns_no_more_processes_than_it_has_workers(spawn):
    pool = ProcessPool(lambda number, _: (number, os.getpid()), Limits.of(LONG, 2))
    results = dict(pool.results(range(20)))
    assert [results[number][0] for number in range(20)] == list(range(20))
    assert len({pid for _, pid in results.values()} - {os.getpid()}) in (1, 2)


def test_a_pool_stops_when_a_task_runs_out_of_memory():
    pool = ProcessPool(lambda number, _: len(bytes(2**60 if number == 2 else 1)), Limits.of(LONG, 1))
    with pytest.warns(InputWarning, match="ran out of memory"):
        assert dict(pool.results(range(9))) == {0: 1, 1: 1}


SCRIPT = f"""
import multiprocessing, os, warnings
import preselect
warnings.simplefilter("error")
multiprocessing.set_start_method("spawn")
os.fork = None
print("started")
worth = {{1: 5, 2: 6}}
market = preselect.Market("ab", {{"Ann": lambda bundle: worth[len(bundle)]}})
print(preselect.solve(market, objective="welfare", time_limit=100).value)
print(preselect.hunt(lambda m: len(m.buyers) < 2, buyers=2, items=1, workers=2, time_limit=100).status)
print(preselect.certify({str(EXAMPLES / "neighbourhoods_wrong.py")!r}, size=2, time_limit=100).status)
"""


@pytest.mark.slow
def test_a_script_without_a_main_guard_runs_once_under_spawn(tmp_path):
    (tmp_path / "script.py").write_text(SCRIPT)
    done = subprocess.run(
        [sys.executable, tmp_path / "script.py"],
        capture_output=True,
        text=True,
        env={**os.environ, "PYTHONPATH": str(ROOT), START_METHOD: ""},
    )
    assert (done.stdout.split(), done.stderr) == (["started", "6", "refuted", "refuted"], "")
