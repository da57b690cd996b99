"""The workers of a Dask cluster, which is an optional extra.

A scheduler may die or freeze at any moment, so every question to it has a time limit. Dask sees only bytes
and built-in functions: a worker that could not unpickle a task would lose its link to the scheduler.
"""

import logging
import math
import pickle
import secrets
import sys
import threading
import time
from asyncio import CancelledError
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import contextmanager, suppress
from functools import partial
from typing import Any, TypeVar

import cloudpickle

from runtime.errors import InputError, InternalError, quoted
from runtime.fingerprint import fingerprint
from runtime.limits import Limits
from runtime.packages import PACKAGES
from runtime.processes import seconds_to_wait
from runtime.processes.interrupts import fulfil
from runtime.processes.pools import Ended, Pool, PoolFailed, Work

T = TypeVar("T")
_CONNECT_SECONDS = 10
# A scheduler that takes longer than this over a question is given up.
_ANSWER_SECONDS = 30
_CLOSE_SECONDS = 0.3
_COUNT_WORKERS_SECONDS = 1.0
_POLL_SECONDS = 0.01
# What a worker evaluates. Importing preselect first settles which files the names of our packages mean.
_PROGRAM = "__import__('preselect').own_packages.own_module('runtime.processes.cluster').serve(*arguments)"
_OTHER_VERSION = "a worker of the cluster lacks preselect, or has another version of it or of Python"
_CLIENT_LOG = logging.getLogger("distributed.client")
# Each thread of a worker keeps its last lasting works. Two searches may be racing.
_kept, _WORKS_KEPT = threading.local(), 2


def connect(address: str, limits: Limits) -> Any:
    """Connect to a Dask scheduler. The client does not become the default for the caller's own work."""
    try:
        import distributed
    except ImportError:
        raise InputError("--scheduler needs Dask: install preselect with its extra, [cluster]") from None
    seconds = max(0.1, min(_CONNECT_SECONDS, limits.remaining))
    try:
        # Dask's own limit does not cover a scheduler that accepts the call and then says nothing.
        client = partial(distributed.Client, address, timeout=seconds, set_as_default=False)
        return _within(seconds + _CLOSE_SECONDS, client)
    except (OSError, ValueError) as error:
        cause = str(error) or "it does not answer"
        raise InputError(f"cannot reach the scheduler {quoted(address)}: {cause}") from None


def _within(seconds: float, call: Callable[[], T]) -> T:
    """The result, or TimeoutError. The call is left to a thread that may never finish."""
    answer = Future[T]()
    threading.Thread(target=fulfil, args=[answer, call], daemon=True).start()
    return answer.result(seconds)


class DaskPool(Pool[T]):
    """A pool of a Dask cluster's workers. Dask cannot stop a task, so a dropped one runs to its end."""

    def __init__(self, work: Work[T], limits: Limits, address: str, lasting: bool = False) -> None:
        super().__init__(work, limits, lasting)
        try:
            self._pickled_work = cloudpickle.dumps(work)
        # A user's object may refuse to be pickled in any way it likes.
        except Exception as error:
            raise InputError(f"the work cannot be sent to the cluster: {error}") from None
        self._client = connect(address, limits)
        # While it tries to reconnect, the client logs tracebacks. Our own message says what happened.
        clients_thread = self._client.sync(_this_thread)
        self._no_tracebacks = lambda record: not (record.exc_info and record.thread == clients_thread)
        _CLIENT_LOG.addFilter(self._no_tracebacks)
        self._name = secrets.token_hex(8) if lasting else None
        self._work_on_cluster: Any = None
        self._started = 0
        self._threads, self._counted_at = 0, -math.inf

    @property
    def threads(self) -> int:
        """The number of threads that the workers have now. On a batch system they come and go."""
        if time.monotonic() > self._counted_at + _COUNT_WORKERS_SECONDS and not self.limits.expired:
            with self._asking() as seconds:
                self._threads = sum(self._client.nthreads(callback_timeout=seconds).values())
            self._counted_at = time.monotonic()
        return self._threads

    @property
    def slots(self) -> int:
        """Twice the number of threads, which hides the time that a task spends on its way."""
        return max(2, 2 * self.threads)

    @contextmanager
    def _asking(self) -> Iterator[float]:
        """Gives the time that an answer may take. Dask has many exceptions for a scheduler that is gone."""
        try:
            yield max(_CLOSE_SECONDS, min(_ANSWER_SECONDS, seconds_to_wait(self.limits)))
        except TimeoutError:
            raise PoolFailed("the cluster does not answer") from None
        except (Exception, CancelledError) as error:
            raise PoolFailed(f"the link to the cluster is lost ({type(error).__name__})") from None

    def _start(self, task: Any) -> Any:
        self._started += 1
        pickled_task = cloudpickle.dumps(task)
        with self._asking():
            # As the result of a task, the work reaches each worker once, and survives the loss of any.
            if self._work_on_cluster is None:
                self._work_on_cluster = self._client.submit(bytes, self._pickled_work, pure=False)
            arguments = [_version(), self._name, self._work_on_cluster, pickled_task, self.limits.remaining]
            return self._client.submit(
                eval, _PROGRAM, {"arguments": arguments}, pure=False, priority=-self._started
            )

    def _collect(self, seconds: float) -> Ended[T]:
        until = time.monotonic() + seconds
        while not (done := [task for task, future in self.running.items() if future.done()]):
            # Counting the threads is also how a frozen scheduler is noticed.
            _ = self.threads
            if time.monotonic() >= until:
                break
            time.sleep(_POLL_SECONDS)
        return [(task, self._result(self.running[task])) for task in done]

    def _result(self, future: Any) -> T | None:
        from distributed import KilledWorker

        with self._asking() as seconds:
            if future.cancelled():
                # Either this task alone is lost, or the scheduler is, which the next count will show.
                self._counted_at = -math.inf
                return None
            error = future.exception(seconds)
            answer = None if error else future.result(seconds)
        if isinstance(error, KilledWorker):
            return None
        if answer is None:
            # `serve` raises nothing, so an error means that the worker could not import it.
            raise PoolFailed(_OTHER_VERSION + (f" ({error})" if error else ""))
        result: T | Exception = pickle.loads(answer)
        if isinstance(result, Exception):
            raise result
        return result

    def _stop(self, handle: Any) -> None:
        # Unlike `cancel`, this waits for no answer.
        handle.release()

    def close(self) -> None:
        """Drop every task and disconnect, without waiting long for a scheduler that does not answer."""
        super().close()
        with suppress(Exception, CancelledError):
            _within(_CLOSE_SECONDS, self._close_client)

    def _close_client(self) -> None:
        if self._client.status != "closing":
            self._client.close()
            _CLIENT_LOG.removeFilter(self._no_tracebacks)


async def _this_thread() -> int:
    return threading.get_ident()


def _version() -> str:
    return f"{sys.version_info.major}.{sys.version_info.minor} {fingerprint(*PACKAGES)}"


def serve(version: str, name: str | None, work: bytes, task: bytes, seconds: float) -> bytes | None:
    """A worker's side: the pickled result or error, or None if the caller's code is not the code here."""
    if version != _version():
        return None
    try:
        return bytes(cloudpickle.dumps(_loaded(name, work)(pickle.loads(task), seconds)))
    except (InputError, InternalError) as error:
        return pickle.dumps(error)
    except Exception as error:
        return pickle.dumps(PoolFailed(f"a task failed on the cluster ({type(error).__name__}: {error})"))


def _loaded(name: str | None, pickled: bytes) -> Work[Any]:
    kept: dict[str | None, Work[Any]] = getattr(_kept, "works", {})
    work = kept.pop(name, None) or pickle.loads(pickled)
    if name is not None:
        _kept.works = dict([*kept.items(), (name, work)][-_WORKS_KEPT:])
    return work
