"""A child process that runs some work and sends back what it yields, and the kind that is forked."""

import ctypes
import os
import pickle
import signal
import sys
import traceback
import warnings
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from multiprocessing import Pipe
from multiprocessing.connection import Connection
from typing import Any, Generic, TypeVar

from runtime import memory
from runtime.errors import InputError, InputWarning, InternalError

T = TypeVar("T")
# "item", "warning", "error" or "done", with what goes with it.
Message = tuple[str, Any]
START_METHOD = "PRESELECT_START_METHOD"
_PR_SET_PDEATHSIG = 1
_SIGKILL = 9


class ProcessDied(InternalError):
    """A child ended without saying that it had finished."""


class OutOfMemory(InternalError):
    """A child's work could not get the memory that it needed."""

    def __init__(self, cause: str = "there is not enough memory") -> None:
        super().__init__(cause)


class Killed(ProcessDied, OutOfMemory):
    """A child was ended by SIGKILL, which is what a system does when it has run out of memory."""


class Unsendable(Exception):
    """The work never started, so the caller may run it itself."""


class Child(ABC, Generic[T]):
    """The parent's handle on a process that runs some work, and sends back what that yields."""

    receiver: Connection
    finished = False
    # Whether this process is itself a child. Its own children then stay in its group.
    nested = False
    # How many threads of this process only wait for its parent, and hold nothing that a fork needs.
    idle_threads = 0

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
        if self._exit_status() == -_SIGKILL or _exit_statuses_are_lost():
            return Killed("the solver's process was killed, perhaps for lack of memory")
        # A library that is refused memory aborts or exits, each in its own way.
        return OutOfMemory() if memory.is_limited() else ProcessDied("the solver's process died")

    @abstractmethod
    def take(self, work: Callable[[], Iterable[T]]) -> None:
        """Give a child that has finished its next piece of work, which is pickled."""

    @abstractmethod
    def _exit_status(self) -> int:
        """Wait for the process to end, and return its exit status. That of a signal is negative."""

    @abstractmethod
    def kill(self) -> None:
        """End the process and any workers that it has started, and close the connection."""


def _exit_statuses_are_lost() -> bool:
    """Whether the caller ignores SIGCHLD, so that the system does away with a dead child at once."""
    return hasattr(signal, "SIGCHLD") and signal.getsignal(signal.SIGCHLD) == signal.SIG_IGN


@contextmanager
def writing_to_a_child() -> Iterator[None]:
    """Ignore a broken pipe in the block, even if the caller lets SIGPIPE kill it.

    That the child is gone will show when its connection is next read.
    """
    if not hasattr(signal, "SIGPIPE"):
        with suppress(OSError):
            yield
        return
    blocked = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGPIPE])
    try:
        yield
    except OSError:
        if signal.SIGPIPE in signal.sigpending():
            signal.sigwait([signal.SIGPIPE])
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, blocked)


def _flush_output() -> None:
    """Flush standard output, which a program without a console lacks, and a daemon may have closed."""
    with suppress(AttributeError, ValueError, OSError):
        sys.stdout.flush()


def kill_group(pid: int) -> None:
    """Kill the process group that this process leads, if there is one."""
    with suppress(AttributeError, ProcessLookupError, PermissionError):
        os.killpg(pid, _SIGKILL)


def follow_parent() -> None:
    """Leave Ctrl-C to the parent and, on Linux, die when it does."""
    Child.nested, Child.idle_threads = True, 0
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if hasattr(signal, "SIGCHLD"):
        # Whatever the caller does about its children, this process waits for its own.
        signal.signal(signal.SIGCHLD, signal.SIG_DFL)
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, _SIGKILL)


def serve(work: Callable[[], Iterable[T]], send: Callable[[Message], None]) -> None:
    """In a child: do the work, and send each item and warning, and then "done" or the error."""

    def pass_on(message: Warning | str, *_: object, **__: object) -> None:
        # The parent may be unable to unpickle a warning of another class.
        send(("warning", message if isinstance(message, InputWarning) else str(message)))

    warnings.showwarning = pass_on
    try:
        with memory.watched():
            for item in work():
                send(("item", item))
        _flush_output()
        last: Message = ("done", None)
    except (InputError, InternalError, Unsendable) as error:
        last = ("error", error)
    except Exception as error:
        last = ("error", OutOfMemory() if memory.explains(error) else RuntimeError(traceback.format_exc()))
    send(last)


class Forked(Child[T]):
    """A child made by `fork`. It starts at once, and its first work need not be pickled."""

    def __init__(self, work: Callable[[], Iterable[T]]) -> None:
        self.receiver, to_parent = Pipe()
        self._status: int | None = None
        parent = os.getpid()
        _flush_output()
        # Python counts the idle threads of numerical libraries too, which look after themselves in a fork.
        with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
            self.pid = os.fork()
        if self.pid == 0:
            try:
                self.receiver.close()
                if not Child.nested:
                    # A group of its own, so that one signal also reaches the workers that it starts.
                    os.setsid()
                follow_parent()
                while os.getppid() == parent:
                    serve(work, to_parent.send)
                    work = to_parent.recv()
            finally:
                os._exit(0)
        to_parent.close()

    def take(self, work: Callable[[], Iterable[T]]) -> None:
        """Send the child its next piece of work."""
        self.finished = False
        with writing_to_a_child():
            self.receiver.send_bytes(pickle.dumps(work))

    def _exit_status(self) -> int:
        # Its workers may outlive it, and its number is ours only until it has been waited for.
        if self._status is None:
            kill_group(self.pid)
            self._wait()
        return self._status or 0

    def _wait(self, options: int = 0) -> None:
        try:
            pid, status = os.waitpid(self.pid, options)
        except ChildProcessError:
            # The caller ignores SIGCHLD, or has a handler that waits for every child.
            self._status = 0
        else:
            self._status = os.waitstatus_to_exitcode(status) if pid else None

    def kill(self) -> None:
        """End the process and its group, unless it has been waited for already."""
        if self._status is None:
            kill_group(self.pid)
            # If someone else has waited for it, its number may belong to another process by now.
            self._wait(os.WNOHANG)
        if self._status is None:
            with suppress(ProcessLookupError):
                os.kill(self.pid, _SIGKILL)
        self._exit_status()
        self.receiver.close()
