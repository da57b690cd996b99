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
from typing import NoReturn, TypeVar

from markets.budget import Budget
from markets.errors import InputError, InternalError

T = TypeVar("T")
CAN_FORK = hasattr(os, "fork")
_FIRST_PROCESS = os.getpid()
# Time for a solver that noticed the deadline to hand in its last bound.
_GRACE_SECONDS = 0.5
_PR_SET_PDEATHSIG = 1


def follow_parent(parent: int) -> None:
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


def side_by_side(works: Sequence[Callable[[], Iterable[T]]], budget: Budget) -> Iterator[tuple[int, T]]:
    """Run each in a forked process, and yield its number with whatever it yields before the deadline."""
    parent, children = os.getpid(), []
    running: dict[Connection, int] = {}
    sys.stdout.flush()
    try:
        for index, work in enumerate(works):
            receiver, sender = Pipe(duplex=False)
            if (child := os.fork()) == 0:
                _serve(work, sender, parent)
            children.append(child)
            running[receiver] = index
            sender.close()
        while running and (left := budget.deadline + _GRACE_SECONDS - time.monotonic()) > 0:
            wait(list(running), min(left, 60))
            for receiver in [receiver for receiver in running if receiver.poll()]:
                try:
                    kind, payload = receiver.recv()
                except (EOFError, OSError):
                    raise InternalError("the solver's process died, perhaps for lack of memory") from None
                if kind == "error":
                    raise payload
                if kind == "done":
                    del running[receiver]
                else:
                    yield running[receiver], payload
    finally:
        for child in children:
            for kill in (os.killpg, os.kill):
                with suppress(ProcessLookupError, PermissionError):
                    kill(child, signal.SIGKILL)
            os.waitpid(child, 0)


def _serve(work: Callable[[], Iterable[T]], sender: Connection, parent: int) -> NoReturn:
    try:
        follow_parent(parent)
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
