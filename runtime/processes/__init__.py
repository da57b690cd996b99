"""Running work in a child process, which a deadline or Ctrl-C can always stop.

Solvers treat time limits as advice, and some cannot be interrupted at all. A child is forked where that is
safe, and spawned elsewhere. So work may be any closure, but must not count on sharing the parent's memory.

This module has `supervised` and `side_by_side`, which most callers need. Then read `child.py` and
`spawned.py`, the two kinds of child; `pools.py` and `cluster.py`, which share out tasks; `interrupts.py`;
and `detached.py`, for work that must outlive its caller.
"""

import mmap
import os
import sys
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from multiprocessing import get_start_method
from multiprocessing.connection import wait
from typing import Any, TypeVar

from runtime.errors import require_choice, warn
from runtime.limits import Limits
from runtime.processes.child import START_METHOD, Child, Forked, OutOfMemory, Unsendable
from runtime.processes.interrupts import ctrl_c_unmasked, dropped_ctrl_c

T = TypeVar("T")
# Time for a solver that noticed the deadline to hand in its last bound.
_GRACE_SECONDS = 0.5


def _prefers_fork() -> bool:
    return sys.platform == "linux" and get_start_method(allow_none=True) != "spawn"


def _has_other_threads() -> bool:
    """Whether other threads run, which makes a fork unsafe: it would copy locks that nobody releases.

    Unlike `threading`, the interpreter's own list has the threads that a library started for itself.
    """
    return len(sys._current_frames()) > 1 + Child.idle_threads


def _chosen_method() -> str:
    """The start method that the user or the system asks for, or "" if that depends on the threads."""
    chosen = os.environ.get(START_METHOD) or ("" if _prefers_fork() else "spawn")
    if chosen:
        require_choice(START_METHOD, chosen, ("fork", "spawn"))
    return chosen


def would_fork() -> bool:
    """Whether a child started now would be a fork, which costs almost nothing, and not a new interpreter."""
    chosen = _chosen_method()
    return hasattr(os, "fork") and (chosen == "fork" or not (chosen or _has_other_threads()))


def start(work: Callable[[], Iterable[T]]) -> Child[T]:
    """A child process that has begun on the work."""
    if would_fork():
        return Forked(work)
    from runtime.processes.spawned import Spawned

    return Spawned(work, start_method=_chosen_method())


def supervised(work: Callable[[], Iterable[T]], limits: Limits) -> Iterator[T]:
    """Yield what `work` yields before the deadline, from a child process if the limits are `isolated`.

    Running out of memory ends it as the deadline does, with a warning.
    """
    try:
        with ctrl_c_unmasked():
            yield from (item for _, item in side_by_side([work], limits)) if limits.isolated else work()
    except (MemoryError, OutOfMemory):
        pass
    else:
        return
    # Outside the handler, so that the memory which the traceback holds is free again.
    warn_of_memory()


def warn_of_memory() -> None:
    """Tell the user that the work has stopped for lack of memory."""
    warn("the work ran out of memory and stopped; the result is the best known by then")


def seconds_to_wait(limits: Limits) -> float:
    """How long to wait for a child before looking again; 0 once it is time to give up."""
    return max(0, min(60, limits.deadline + _GRACE_SECONDS - time.monotonic()))


def side_by_side(works: Sequence[Callable[[], Iterable[T]]], limits: Limits) -> Iterator[tuple[int, T]]:
    """Run each in a process, and yield its number with whatever it yields before the deadline.

    Work that cannot be sent to a process runs in this one, from its start to its end with no other between.
    """
    children: list[Child[T]] = []
    try:
        children.extend(map(start, works))
        while seconds_to_wait(limits) and not all(child.finished for child in children):
            dropped_ctrl_c.raise_again()
            wait([child.receiver for child in children if not child.finished], seconds_to_wait(limits))
            for index, child in enumerate(children):
                yield from ((index, item) for item in _arrived(child, works[index]))
                if child.finished:
                    child.kill()
    finally:
        for child in children:
            child.kill()


def _arrived(child: Child[T], work: Callable[[], Iterable[T]]) -> Iterable[T]:
    try:
        return [] if child.finished else child.receive()
    except Unsendable as reason:
        warn(str(reason))
    return work()


class SharedInteger:
    """A 64-bit hint that forked processes share. A spawned process gets a copy of its own."""

    def __init__(self, value: int) -> None:
        self._cell = memoryview(mmap.mmap(-1, 8)).cast("q")
        self.value = value

    @property
    def value(self) -> int:
        """The integer as it was last written by any process. Writes are not synchronised."""
        return self._cell[0]

    @value.setter
    def value(self, value: int) -> None:
        self._cell[0] = value

    def __reduce__(self) -> tuple[Any, ...]:
        return SharedInteger, (self.value,)
