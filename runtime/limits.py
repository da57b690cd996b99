"""The time and the cores that a computation may use."""

import math
import os
import time
from dataclasses import dataclass, field, replace

from runtime.errors import InputError


def available_cores() -> int:
    """The number of cores that this process may run on."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@dataclass(frozen=True)
class Limits:
    """A deadline, and the workers that may be used until then.

    Attributes:
        deadline: A reading of `time.monotonic`.
        workers: The number of cores.
        isolated: Whether the work runs in a child process, which is killed if it overruns.
        scheduler: The address of a Dask scheduler, among whose workers a tree search shares its nodes.
    """

    deadline: float = math.inf
    workers: int = field(default_factory=available_cores)
    isolated: bool = False
    scheduler: str | None = None

    @staticmethod
    def of(time_limit: float | None, workers: int | None = None) -> "Limits":
        """The limits that a user asks for, counted from now. None means no time limit, or every core."""
        if time_limit is not None and not time_limit >= 0:
            raise InputError("the time limit must be 0 seconds or more")
        if workers is not None and not 1 <= workers <= 1024:
            raise InputError("the number of workers must be between 1 and 1,024")
        deadline = math.inf if time_limit is None else time.monotonic() + time_limit
        return Limits(deadline, workers or available_cores(), isolated=time_limit is not None)

    @property
    def remaining(self) -> float:
        """The seconds left until the deadline, and 0 after it."""
        return max(0.0, self.deadline - time.monotonic())

    @property
    def expired(self) -> bool:
        """Whether the deadline has passed."""
        return time.monotonic() >= self.deadline

    def at_most(self, seconds: float) -> "Limits":
        """The same limits, with a deadline no more than these seconds from now."""
        return replace(self, deadline=min(self.deadline, time.monotonic() + seconds))
