"""Running numbered tasks on this machine's cores or on a Dask cluster. A lost task is run again."""

from abc import ABC, abstractmethod
from collections import Counter, deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError
from contextlib import suppress
from functools import partial
from multiprocessing.connection import wait
from typing import Any, Generic, TypeVar

from markets.budget import Budget
from markets.errors import warn
from markets.processes import seconds_to_wait, start, warn_of_memory
from markets.processes.child import Child, OutOfMemory, ProcessDied, Unsendable
from markets.processes.cluster import connect

T = TypeVar("T")
_ATTEMPTS = 3


class Pool(ABC, Generic[T]):
    """`work` takes a task's number and the seconds that are left."""

    def __init__(self, work: Callable[[int, float], T], budget: Budget) -> None:
        self.work, self.budget = work, budget
        self.running: dict[int, Any] = {}
        self._warned: set[str] = set()

    @property
    @abstractmethod
    def slots(self) -> int: ...

    @abstractmethod
    def _start(self, number: int) -> Any: ...

    @abstractmethod
    def _collect(self, seconds: float) -> list[tuple[int, T | None]]:
        """Wait for tasks to end. None stands for one whose worker died."""

    @abstractmethod
    def _stop(self, handle: Any) -> None: ...

    def close(self) -> None:
        while self.running:
            self._stop(self.running.popitem()[1])

    def results(
        self, numbers: Iterable[int], wanted: Callable[[int], bool] = lambda _: True
    ) -> Iterator[tuple[int, T]]:
        """In order of completion. A task that is no longer `wanted` is dropped, even while it runs."""
        pending, attempts = deque(numbers), Counter[int]()
        try:
            while seconds_to_wait(self.budget):
                for number in [number for number in self.running if not wanted(number)]:
                    self._stop(self.running.pop(number))
                while pending and len(self.running) < self.slots and not self.budget.expired:
                    if wanted(number := pending.popleft()):
                        attempts[number] += 1
                        self.running[number] = self._start(number)
                if not self.running:
                    return
                for number, result in self._collect(seconds_to_wait(self.budget)):
                    self._stop(self.running.pop(number))
                    if result is not None:
                        yield number, result
                    elif attempts[number] < _ATTEMPTS:
                        pending.appendleft(number)
                    else:
                        self._warn_once(
                            "a task is left undone: its worker kept dying, perhaps for lack of memory"
                        )
        except OutOfMemory:
            warn_of_memory()
        finally:
            self.close()

    def _warn_once(self, message: str) -> None:
        if message not in self._warned:
            self._warned.add(message)
            warn(message)


class InlinePool(Pool[T]):
    """In this process, one task at a time."""

    slots = 1

    def _start(self, number: int) -> T:
        return self.work(number, self.budget.remaining)

    def _collect(self, seconds: float) -> list[tuple[int, T | None]]:
        return list(self.running.items())

    def _stop(self, handle: Any) -> None:
        pass


class ProcessPool(Pool[T]):
    """A process runs one task at a time, so that a killed worker takes only that task with it."""

    def __init__(self, work: Callable[[int, float], T], budget: Budget) -> None:
        super().__init__(work, budget)
        self._idle: list[Child[T]] = []
        self._received: dict[Child[T], list[T]] = {}

    @property
    def slots(self) -> int:
        return self.budget.workers

    def _start(self, number: int) -> Child[T]:
        task = partial(_run_task, self.work, number, self.budget)
        while self._idle:
            if (child := self._idle.pop()).take(task):
                return child
            child.kill()
        return start(task)

    def _collect(self, seconds: float) -> list[tuple[int, T | None]]:
        wait([child.receiver for child in self.running.values()], seconds)
        ended: list[tuple[int, T | None]] = []
        for number, child in self.running.items():
            try:
                self._received.setdefault(child, []).extend(child.receive())
            except ProcessDied:
                ended.append((number, None))
                continue
            except Unsendable as reason:
                self._warn_once(str(reason))
                self._received[child] = _run_task(self.work, number, self.budget)
            if child.finished:
                ended.append((number, self._received[child][0]))
        return ended

    def _stop(self, handle: Child[T]) -> None:
        self._received.pop(handle, None)
        if handle.finished:
            self._idle.append(handle)
        else:
            handle.kill()

    def close(self) -> None:
        super().close()
        while self._idle:
            self._idle.pop().kill()


def _run_task(work: Callable[[int, float], T], number: int, budget: Budget) -> list[T]:
    return [work(number, budget.remaining)]


class DaskPool(Pool[T]):
    def __init__(self, work: Callable[[int, float], T], budget: Budget, address: str) -> None:
        super().__init__(work, budget)
        self.client = connect(address, budget)
        import distributed

        self.distributed = distributed

    @property
    def slots(self) -> int:
        """Workers come and go on a batch system. A queue twice their number keeps them busy."""
        return max(2, 2 * int(sum(self.client.nthreads().values())))

    def _start(self, number: int) -> Any:
        return self.client.submit(self.work, number, self.budget.remaining, pure=False, priority=-number)

    def _collect(self, seconds: float) -> list[tuple[int, T | None]]:
        with suppress(TimeoutError), self.client.as_current():
            self.distributed.wait(list(self.running.values()), min(seconds, 5), return_when="FIRST_COMPLETED")
        ended: list[tuple[int, T | None]] = []
        for number, future in self.running.items():
            if future.done():
                try:
                    ended.append((number, future.result()))
                except (self.distributed.KilledWorker, CancelledError):
                    ended.append((number, None))
        return ended

    def _stop(self, handle: Any) -> None:
        handle.cancel()

    def close(self) -> None:
        super().close()
        self.client.close()


def local_pool(work: Callable[[int, float], T], budget: Budget) -> Pool[T]:
    return ProcessPool(work, budget)
