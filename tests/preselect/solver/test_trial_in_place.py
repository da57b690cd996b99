"""Where a child process would be a new interpreter, a small market is first tried without one."""

import pytest

import preselect
from preselect.solver import running
from runtime import processes

MARKET = preselect.Market("ab", {"Ann": preselect.Xor([(["a", "b"], 5)]), "Bob": preselect.Xor({"a": 3})})


@pytest.fixture
def children(monkeypatch):
    started, start = [], processes.start
    monkeypatch.setattr(running, "would_fork", lambda: False)
    monkeypatch.setattr(processes, "start", lambda work: started.append(work) or start(work))
    return started


@pytest.mark.parametrize(("seconds", "expected"), [(60, 0), (0, 1)])
def test_a_child_is_started_only_if_the_trial_settles_nothing(children, monkeypatch, seconds, expected):
    monkeypatch.setattr(running, "_TRIAL_SECONDS", seconds)
    result = preselect.solve(MARKET, preselection=False, time_limit=60, workers=1)
    assert (result.status, result.value, len(children)) == ("optimal", 5, expected)


def test_a_method_that_may_ignore_the_clock_gets_no_trial(children):
    assert preselect.solve(MARKET, method="brute", time_limit=60, workers=1).value == 5
    assert len(children) == 1
