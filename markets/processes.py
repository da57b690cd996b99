"""Running work in a child process, which a deadline or Ctrl-C can always stop.

Solvers treat time limits as advice, and some cannot be interrupted at all.
"""

import ctypes
import os
import signal
import sys
import time
import traceback
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from multiprocessing import Pipe
from multiprocessing.connection import Connection, wait
from typing import Generic, NoReturn, TypeVar

from markets.budget import Budget
from markets.errors import InputError, InternalError

T = TypeVar("T")
CAN_FORK = hasattr(os, "fork")
_FIRST_PROCESS = os.getpid()
# Time for a solver that noticed the deadline to hand in its last bound.
_GRACE_SECONDS = 0.5
_PR_SET_PDEATHSIG = 1


def _follow_parent(parent: int) -> None:
    """Leave Ctrl-C to the parent and, on Linux, die when it does."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, int(signal.SIGKILL))
        if os.getppid() != parent:
            os._exit(1)


def supervised(work: Callable[[], Iterable[T]], budget: Budget) -> Iterator[T]:
    """What `work` yields before the deadline. Without `fork`, the deadline is left to the work itself."""
    if budget.isolated and CAN_FORK:
        yield from (item for _, item in side_by_side([work], budget))
    else:
        yield from work()


class ProcessDied(InternalError):
    pass


class Forked(Generic[T]):
    """A child process that runs `work` and sends back what it yields."""

    def __init__(self, work: Callable[[], Iterable[T]]) -> None:
        self.receiver, sender = Pipe(duplex=False)
        self.finished, parent = False, os.getpid()
        sys.stdout.flush()
        self.pid = os.fork()
        if self.pid == 0:
            _serve(work, sender, parent)
        sender.close()

    def receive(self) -> list[T]:
        """The next item, if one has arrived. An error in the child is raised here."""
        if not self.receiver.poll():
            return []
        try:
            kind, payload = self.receiver.recv()
        except (EOFError, OSError):
            raise ProcessDied("the solver's process died, perhaps for lack of memory") from None
        if kind == "error":
            raise payload
        self.finished = kind == "done"
        return [] if self.finished else [payload]

    def kill(self) -> None:
        for kill in (os.killpg, os.kill):
            with suppress(ProcessLookupError, PermissionError):
                kill(self.pid, signal.SIGKILL)
        os.waitpid(self.pid, 0)
        self.receiver.close()


def seconds_to_wait(budget: Budget) -> float:
    """How long to wait for a child before looking again; 0 once it is time to give up."""
    return max(0, min(60, budget.deadline + _GRACE_SECONDS - time.monotonic()))


def side_by_side(works: Sequence[Callable[[], Iterable[T]]], budget: Budget) -> Iterator[tuple[int, T]]:
    """Run each in a forked process, and yield its number with whatever it yields before the deadline."""
    children: list[Forked[T]] = []
    try:
        children.extend(map(Forked, works))
        while seconds_to_wait(budget) and not all(child.finished for child in children):
            wait([child.receiver for child in children if not child.finished], seconds_to_wait(budget))
            for index, child in enumerate(children):
                if not child.finished:
                    yield from ((index, item) for item in child.receive())
    finally:
        for child in children:
            child.kill()


def _serve(work: Callable[[], Iterable[T]], sender: Connection, parent: int) -> NoReturn:
    try:
        _follow_parent(parent)
        if parent == _FIRST_PROCESS:
            # A group of its own, so that one signal also reaches the workers that it starts.
            os.setsid()
        for item in work():
            sender.send(("item", item))
        sys.stdout.flush()
        sender.send(("done", None))
    except (InputError, InternalError) as error:
        sender.send(("error", error))
    except MemoryError:
        sender.send(("error", InternalError("the solver ran out of memory")))
    except Exception:
        sender.send(("error", RuntimeError(traceback.format_exc())))
    finally:
        os._exit(0)
