"""Handing tasks to workers: threads or processes here, and those of a Dask cluster in `cluster.py`."""

from abc import ABC, abstractmethod
from collections import Counter, deque
from collections.abc import Callable, Iterable, Iterator
from concurrent import futures
from functools import cached_property, partial
from multiprocessing.connection import wait
from typing import Any, Generic, TypeVar

from runtime.errors import warn
from runtime.limits import Limits
from runtime.processes import seconds_to_wait, start, warn_of_memory
from runtime.processes.child import Child, Forked, OutOfMemory, ProcessDied, Unsendable
from runtime.processes.interrupts import ctrl_c_unmasked, dropped_ctrl_c

T = TypeVar("T")
# Takes a task and the seconds that are left. A task is anything that can be hashed and pickled.
Work = Callable[[Any, float], T]
# Tasks with their results. None stands for a task whose worker died.
Ended = list[tuple[Any, T | None]]
_ATTEMPTS = 3


class PoolFailed(Exception):
    """No more results will come. The message says why."""


class Pool(ABC, Generic[T]):
    """Workers that run one function, `work`, on many tasks.

    Use `results` for a list of tasks, or `start`, `ended` and `drop` to decide as you go. With `lasting`, a
    worker keeps its `work` from one task to the next, with whatever that has learnt.
    """

    def __init__(self, work: Work[T], limits: Limits, lasting: bool = False) -> None:
        self.work, self.limits, self.lasting = work, limits, lasting
        # Each task that has started and not ended, with the pool's own handle on it.
        self.running: dict[Any, Any] = {}
        self._warned: set[str] = set()

    @property
    def slots(self) -> int:
        """How many tasks should be running, to keep every worker busy."""
        return self.limits.workers

    @abstractmethod
    def _start(self, task: Any) -> Any: ...

    @abstractmethod
    def _collect(self, seconds: float) -> Ended[T]: ...

    def _stop(self, handle: Any) -> None:
        return

    def start(self, task: Any) -> None:
        """Give the task to a worker."""
        self.running[task] = self._start(task)

    def ended(self, seconds: float) -> Ended[T]:
        """The tasks that have ended, after waiting at most so long for one."""
        dropped_ctrl_c.raise_again()
        ended = self._collect(seconds)
        for task, _ in ended:
            self.drop(task)
        return ended

    def drop(self, task: Any) -> None:
        """Forget a running task, and stop it if the worker allows that."""
        self._stop(self.running.pop(task))

    def close(self) -> None:
        """Drop every task and let the workers go."""
        for task in list(self.running):
            self.drop(task)

    def results(
        self, tasks: Iterable[Any], wanted: Callable[[Any], bool] = lambda _: True
    ) -> Iterator[tuple[Any, T]]:
        """Yield each task with its result as it ends, until the deadline. A lost task is run again.

        A task that is no longer `wanted` is dropped, even while it runs. The caller may add to a deque of
        tasks, or reorder it, between results.
        """
        try:
            with ctrl_c_unmasked():
                yield from self._results(tasks if isinstance(tasks, deque) else deque(tasks), wanted)
        except OutOfMemory:
            warn_of_memory()
        except PoolFailed as reason:
            warn(f"{reason}; the result is what was known by then")
        finally:
            self.close()

    def _results(self, pending: deque[Any], wanted: Callable[[Any], bool]) -> Iterator[tuple[Any, T]]:
        losses = Counter[Any]()
        while seconds_to_wait(self.limits):
            for task in [task for task in self.running if not wanted(task)]:
                self.drop(task)
            while pending and not self.limits.expired and len(self.running) < self.slots:
                if wanted(task := pending.popleft()):
                    self.start(task)
            if not self.running:
                return
            for task, result in self.ended(seconds_to_wait(self.limits)):
                if result is not None:
                    yield task, result
                    continue
                losses[task] += 1
                if losses[task] < _ATTEMPTS:
                    pending.appendleft(task)
                else:
                    self._warn_once(
                        "a task is left undone: its worker kept dying, perhaps for lack of memory"
                    )

    def _warn_once(self, message: str) -> None:
        if message not in self._warned:
            self._warned.add(message)
            warn(message)


class InlinePool(Pool[T]):
    """A pool without workers, which runs one task at a time in the caller's thread."""

    slots = 1

    def _start(self, task: Any) -> T:
        return self.work(task, self.limits.remaining)

    def _collect(self, seconds: float) -> Ended[T]:
        return list(self.running.items())


class ThreadPool(Pool[T]):
    """A pool of threads, for work that releases the interpreter's lock. A dropped task runs to its end."""

    @cached_property
    def _threads(self) -> futures.ThreadPoolExecutor:
        return futures.ThreadPoolExecutor(self.slots)

    def _start(self, task: Any) -> futures.Future[T]:
        return self._threads.submit(self.work, task, self.limits.remaining)

    def _collect(self, seconds: float) -> Ended[T]:
        futures.wait(self.running.values(), seconds, futures.FIRST_COMPLETED)
        return [(task, future.result()) for task, future in self.running.items() if future.done()]

    def close(self) -> None:
        """Let the threads go, without waiting for a task that still runs."""
        self._threads.shutdown(wait=not self.running)
        super().close()


class ProcessPool(Pool[T]):
    """A pool of processes. Each runs one task at a time, so a killed worker loses only that task."""

    def __init__(self, work: Work[T], limits: Limits, lasting: bool = False) -> None:
        super().__init__(work, limits, lasting)
        self._idle: list[Child[T]] = []
        self._received: dict[Child[T], list[T]] = {}

    def _start(self, task: Any) -> Child[T]:
        if not self._idle:
            return start(partial(_run_task, self.work, task, self.limits))
        child = self._idle.pop()
        child.take(partial(_run_task, None if self.lasting else self.work, task, self.limits))
        return child

    def _collect(self, seconds: float) -> Ended[T]:
        wait([child.receiver for child in self.running.values()], seconds)
        ended: Ended[T] = []
        for task, child in self.running.items():
            try:
                self._received.setdefault(child, []).extend(child.receive())
            except ProcessDied:
                ended.append((task, None))
                continue
            except Unsendable as reason:
                self._warn_once(str(reason))
                # The work has not reached the child, so it has none to keep.
                self.lasting = False
                self._received[child] = [self.work(task, self.limits.remaining)]
            if child.finished:
                ended.append((task, self._received[child][0]))
        return ended

    def _stop(self, handle: Child[T]) -> None:
        self._received.pop(handle, None)
        # A new fork costs little, and gets its work without pickling.
        if handle.finished and (self.lasting or not isinstance(handle, Forked)):
            self._idle.append(handle)
        else:
            handle.kill()

    def close(self) -> None:
        """Kill every process, busy or idle."""
        super().close()
        while self._idle:
            self._idle.pop().kill()


# In a worker's process, the work that it was last given.
_last_work: Work[Any]


def _run_task(work: Work[T] | None, task: Any, limits: Limits) -> list[T]:
    global _last_work
    if work is not None:
        _last_work = work
    return [_last_work(task, limits.remaining)]
