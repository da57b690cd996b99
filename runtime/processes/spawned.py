"""A child in a new interpreter, for systems and moments in which `fork` is absent or unsafe.

Unlike multiprocessing, it never imports the user's script again, so that needs no `__main__` guard.
Work goes in on standard input and messages come back on standard output, both pickled by cloudpickle.
"""

import os
import pickle
import queue
import subprocess
import sys
import threading
from collections.abc import Callable, Iterable
from functools import partial
from multiprocessing import Pipe
from multiprocessing.connection import Connection
from typing import IO, Any, NoReturn, TypeVar

import cloudpickle

from runtime.processes.child import (
    START_METHOD,
    Child,
    Message,
    Unsendable,
    follow_parent,
    kill_group,
    serve,
    writing_to_a_child,
)

T = TypeVar("T")
# Importing preselect first settles which files the names of our packages mean.
_PROGRAM = f"import sys; sys.path[:] = sys.argv[1:]; import preselect; from {__name__} import main; main()"
# Whatever the interpreter prints while it starts comes before this line.
_READY = b"preselect is ready\n"
_LENGTH_BYTES = 8


def _write(stream: IO[bytes], payload: bytes) -> None:
    stream.write(len(payload).to_bytes(_LENGTH_BYTES))
    stream.write(payload)
    stream.flush()


def _read(stream: IO[bytes]) -> bytes:
    """The next message, which is empty at the end of the stream."""
    length = int.from_bytes(stream.read(_LENGTH_BYTES))
    payload = stream.read(length)
    return payload if len(payload) == length else b""


def _unsendable(error: Exception) -> Unsendable:
    return Unsendable(
        f"the work cannot be sent to another process ({error}), so it runs in this one, "
        "on one core, and may overrun a time limit"
    )


class Spawned(Child[T]):
    """A child in a new interpreter.

    `start_method` is for its own children. Left empty, it forks them unless it has started threads.
    """

    def __init__(self, work: Callable[[], Iterable[T]], start_method: str) -> None:
        self._process = subprocess.Popen(
            [sys.executable, "-c", _PROGRAM, *map(str, sys.path)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env={**os.environ, START_METHOD: start_method},
            start_new_session=not Child.nested,
        )
        self.receiver, sender = Pipe(duplex=False)
        self._jobs: queue.SimpleQueue[bytes] = queue.SimpleQueue()
        # Threads, so that a deadline holds while the child is slow to read, and since Windows cannot
        # wait on a process's standard output.
        threading.Thread(target=self._feed, args=[self._process.stdin], daemon=True).start()
        threading.Thread(target=self._relay, args=[self._process.stdout, sender], daemon=True).start()
        try:
            self.take(work)
        except BaseException:
            self.kill()
            raise

    def take(self, work: Callable[[], Iterable[T]]) -> None:
        """Send the child its next piece of work. Work that cannot be pickled comes back as `Unsendable`."""
        self.finished = False
        try:
            self._jobs.put(cloudpickle.dumps(work))
        except MemoryError:
            raise
        # A user's object may refuse to be pickled in any way it likes.
        except Exception as error:
            self._jobs.put(pickle.dumps(partial(_refuse, _unsendable(error))))

    def _feed(self, stream: IO[bytes]) -> None:
        with writing_to_a_child(), stream:
            for job in iter(self._jobs.get, b""):
                _write(stream, job)

    @staticmethod
    def _relay(stream: IO[bytes], sender: Connection) -> None:
        with writing_to_a_child(), stream, sender:
            if any(line.endswith(_READY) for line in stream):
                for message in iter(partial(_read, stream), b""):
                    sender.send_bytes(message)

    def _exit_status(self) -> int:
        if self._process.returncode is None:
            kill_group(self._process.pid)
        return self._process.wait()

    def kill(self) -> None:
        """End the process and its group, and the thread that feeds it."""
        self._jobs.put(b"")
        if self._process.returncode is None:
            kill_group(self._process.pid)
        self._process.kill()
        self._process.wait()
        self.receiver.close()


def _refuse(reason: Unsendable) -> NoReturn:
    raise reason


def _run(job: bytes) -> Iterable[Any]:
    try:
        work: Callable[[], Iterable[Any]] = pickle.loads(job)
    except MemoryError:
        raise
    except Exception as error:
        raise _unsendable(error) from None
    return work()


def _listen(stream: IO[bytes], jobs: queue.SimpleQueue[bytes]) -> NoReturn:
    """Queue the jobs as they arrive, and exit when the stream ends, which it does when the parent dies."""
    try:
        for job in iter(partial(_read, stream), b""):
            jobs.put(job)
    finally:
        os._exit(0)


def main() -> NoReturn:
    """In the child: run each job that arrives on standard input, and answer on standard output."""
    follow_parent()
    incoming, outgoing = open(os.dup(0), "rb"), open(os.dup(1), "wb")  # noqa: SIM115
    # A user's function may read or print; that must not touch the two streams.
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    outgoing.write(_READY)

    def send(message: Message) -> None:
        _write(outgoing, cloudpickle.dumps(message))

    jobs: queue.SimpleQueue[bytes] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=[incoming, jobs], daemon=True).start()
    Child.idle_threads = 1
    while True:
        serve(partial(_run, jobs.get()), send)
