"""The ways in which several computations share the time and the cores.

A computation is a stream: an iterator that yields whenever it has news or can be paused. To run streams in
sequence, chain them. This module has the other three ways:

- `interleave` pauses each stream where it yields, and gives each its share of one core.
- `in_time_slices` is for work that cannot be paused. Each run gets a deadline, longer in every round.
- `race` gives each stream a process, and interleaves them where there is only one core.
"""

import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from itertools import count, islice
from typing import Generic, NamedTuple, TypeVar

from runtime.limits import Limits
from runtime.processes import side_by_side

T = TypeVar("T")


class Lane(NamedTuple, Generic[T]):
    """A stream to interleave with others.

    Attributes:
        stream: The computation.
        share: Its time, relative to that of a lane whose share is 1.
        head_start: The seconds that it gets before its share counts.
        is_helper: Whether it is dropped once all the lanes that are no helpers have ended.
    """

    stream: Iterator[T]
    share: float = 1.0
    head_start: float = 0.0
    is_helper: bool = False


def interleave(lanes: Sequence[Lane[T]]) -> Iterator[tuple[int, T]]:
    """Always advance the lane that is furthest behind its share. Yield its index with what it yields."""
    used = {index: -lane.head_start / lane.share for index, lane in enumerate(lanes)}
    while any(not lanes[index].is_helper for index in used):
        index, started = min(used, key=used.__getitem__), time.monotonic()
        try:
            item = next(lanes[index].stream)
        except StopIteration:
            del used[index]
            continue
        used[index] += (time.monotonic() - started) / lanes[index].share
        yield index, item


def in_time_slices(
    runs: Sequence[tuple[Callable[[Limits], Iterable[T]], float]], limits: Limits, growth: float
) -> Iterator[T]:
    """Call the runs in turn, round after round, until the deadline or until the caller has had enough.

    Each run comes with the seconds of its first slice, and must stop by itself at the deadline that it is
    given. Slices are `growth` times longer in each round, so a run that starts afresh every time wastes only
    a constant share of its time. A run that has no rival gets all the time at once.
    """
    if len(runs) <= 1:
        for run, _ in runs:
            yield from run(limits)
        return
    for rounds_done in count():
        for run, first_seconds in runs:
            if limits.expired:
                return
            yield from run(limits.at_most(first_seconds * growth**rounds_done))


def runs_in_parallel(limits: Limits) -> bool:
    """Whether a race under these limits gives each stream a process.

    With a cluster it does not, since a forked process would lack the threads that Dask has started.
    """
    return limits.workers > 1 and not limits.scheduler


def race(
    streams: Sequence[Callable[[], Iterable[T]]], limits: Limits, head_start: float = 0.0
) -> Iterator[tuple[int, T]]:
    """Run all the streams at once, and yield the index of each with what it yields.

    Where they must share a core, the first runs alone for `head_start` seconds.
    """
    if runs_in_parallel(limits):
        return side_by_side(streams, limits)
    first, *others = (iter(start()) for start in streams)
    return interleave([Lane(first, head_start=head_start), *map(Lane, others)])


@dataclass
class Stopwatch:
    """The time that has gone into streams, by their names.

    Attributes:
        seconds: The total for each name, in the order in which they began.
        latest: The time that each took to yield its last item.
    """

    seconds: dict[str, float] = field(default_factory=dict)
    latest: dict[str, float] = field(default_factory=dict)

    @contextmanager
    def timing(self, name: str) -> Iterator[None]:
        """Count the time that the block takes."""
        self.seconds.setdefault(name, 0.0)
        started = time.monotonic()
        try:
            yield
        finally:
            self.latest[name] = time.monotonic() - started
            self.seconds[name] += self.latest[name]

    def timed(self, name: str, start: Callable[[], Iterable[T]]) -> Iterator[T]:
        """Yield what the stream yields. The time for which it is paused does not count."""
        with self.timing(name):
            stream = iter(start())
        while True:
            with self.timing(name):
                next_items = list(islice(stream, 1))
            if not next_items:
                return
            yield next_items[0]
