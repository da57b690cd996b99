"""Who runs when, on a clock that the streams themselves advance."""

import os
import time
from itertools import islice

import pytest

from runtime.limits import Limits
from runtime.portfolio import Lane, Stopwatch, in_time_slices, interleave, race


class Clock:
    now = 0

    def stream(self, name, steps):
        """Each step takes one second."""
        for _ in range(steps):
            self.now += 1
            yield name


@pytest.fixture
def clock(monkeypatch):
    clock = Clock()
    monkeypatch.setattr(time, "monotonic", lambda: clock.now)
    return clock


def order(scheduled):
    return "".join(name for _, name in scheduled)


def test_lanes_get_their_shares_and_run_to_their_ends(clock):
    lanes = [Lane(clock.stream("a", 4)), Lane(clock.stream("b", 4), share=0.5)]
    assert order(interleave(lanes)) == "abaababb"


def test_a_helper_has_its_head_start_and_ends_with_the_others(clock):
    lanes = [Lane(clock.stream("a", 2)), Lane(clock.stream("h", 99), 0.25, head_start=3, is_helper=True)]
    assert order(interleave(lanes)) == "hhhaha"


def test_slices_grow_until_the_deadline(clock):
    def run(limits):
        yield limits.remaining
        clock.now = limits.deadline

    assert list(in_time_slices([(run, 1), (run, 2)], Limits(20), growth=3)) == [1, 2, 3, 6, 8]
    assert list(islice(in_time_slices([(run, 1)], Limits(50), growth=3), 2)) == [30]


def test_a_race_on_one_core_is_interleaved(clock):
    streams = [lambda: clock.stream("a", 4), lambda: clock.stream("b", 2)]
    assert order(race(streams, Limits(workers=1), head_start=2)) == "aaabab"


def test_a_race_on_two_cores_has_a_process_for_each():
    processes = dict(race([lambda: [os.getpid()]] * 2, Limits(workers=2)))
    assert len({os.getpid(), processes[0], processes[1]}) == 3


def test_the_stopwatch_leaves_out_the_pauses(clock):
    stopwatch = Stopwatch()
    for _ in stopwatch.timed("a", lambda: clock.stream("a", 3)):
        clock.now += 100
    assert stopwatch.seconds == {"a": 3}
