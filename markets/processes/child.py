"""A child process that runs some work and sends back what it yields, and the kind that is forked."""

import ctypes
import os
import signal
import sys
import traceback
import warnings
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from contextlib import suppress
from multiprocessing import Pipe
from multiprocessing.connection import Connection
from typing import Any, Generic, TypeVar

from markets import memory
from markets.errors import InputError, InternalError

T = TypeVar("T")
# "item", "warning", "error" or "done", with what goes with it.
Message = tuple[str, Any]
START_METHOD = "PRESELECT_START_METHOD"
_PR_SET_PDEATHSIG = 1
_SIGKILL = 9


class ProcessDied(InternalError):
    pass


class OutOfMemory(InternalError):
    def __init__(self, cause: str = "there is not enough memory") -> None:
        super().__init__(cause)


class Killed(ProcessDied, OutOfMemory):
    """By SIGKILL, which is how a system that has run out of memory ends a process."""


class Unsendable(Exception):
    """The work never started, so the caller may run it itself."""


class Child(ABC, Generic[T]):
    receiver: Connection
    finished = False
    # Whether this process is itself a child. Its own children then stay in its group.
    nested = False

    def receive(self) -> list[T]:
        """The next item, if one has arrived. An error in the child is raised here."""
        if not self.receiver.poll():
            return []
        try:
            kind, payload = self.receiver.recv()
        except (EOFError, OSError):
            raise self._death() from None
        self.finished = kind in ("done", "error")
        if kind == "error":
            raise payload
        if kind == "warning":
            warnings.warn(payload, stacklevel=2)
        return [payload] if kind == "item" else []

    def _death(self) -> InternalError:
        if self._exit_status() == -_SIGKILL:
            return Killed("the solver's process was killed, perhaps for lack of memory")
        # A library that is refused memory aborts or exits, each in its own way.
        return OutOfMemory() if memory.is_limited() else ProcessDied("the solver's process died")

    def take(self, work: Callable[[], Iterable[T]]) -> bool:
        """Once finished, go on with more work, if that is cheaper than a new process."""
        return False

    @abstractmethod
    def _exit_status(self) -> int:
        """Wait for the end. A signal is negative."""

    @abstractmethod
    def kill(self) -> None: ...


def kill_group(pid: int) -> None:
    with suppress(AttributeError, ProcessLookupError, PermissionError):
        os.killpg(pid, _SIGKILL)


def follow_parent() -> None:
    """Leave Ctrl-C to the parent and, on Linux, die when it does."""
    Child.nested = True
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, _SIGKILL)


def serve(work: Callable[[], Iterable[T]], send: Callable[[Message], None]) -> None:
    try:
        with memory.watched():
            for item in work():
                send(("item", item))
        sys.stdout.flush()
        last: Message = ("done", None)
    except (InputError, InternalError, Unsendable) as error:
        last = ("error", error)
    except Exception as error:
        last = ("error", OutOfMemory() if memory.explains(error) else RuntimeError(traceback.format_exc()))
    send(last)


class Forked(Child[T]):
    def __init__(self, work: Callable[[], Iterable[T]]) -> None:
        self.receiver, sender = Pipe(duplex=False)
        self._status: int | None = None
        parent = os.getpid()
        sys.stdout.flush()
        # Python counts the idle threads of numerical libraries too, which look after themselves in a fork.
        with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
            self.pid = os.fork()
        if self.pid == 0:
            try:
                if not Child.nested:
                    # A group of its own, so that one signal also reaches the workers that it starts.
                    os.setsid()
                follow_parent()
                if os.getppid() == parent:
                    serve(work, sender.send)
            finally:
                os._exit(0)
        sender.close()

    def _exit_status(self) -> int:
        if self._status is None:
            # Its workers may outlive it, and its number is ours only until it has been waited for.
            kill_group(self.pid)
            self._status = os.waitstatus_to_exitcode(os.waitpid(self.pid, 0)[1])
        return self._status

    def kill(self) -> None:
        if self._status is None:
            os.kill(self.pid, _SIGKILL)
        self._exit_status()
        self.receiver.close()
