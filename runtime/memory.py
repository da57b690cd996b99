"""Stopping just short of a limit on memory, such as `ulimit -v`.

When the very last byte is gone, CPython can loop for ever while it unwinds a MemoryError, deaf to signals.
So under a limit a timer raises the error a little earlier, while there is still room to handle it.
"""

import mmap
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager

# More than Python can fill with small objects between two polls.
_RESERVE_BYTES = 24 * 2**20
_POLL_SECONDS = 0.01
# Loading a solver or starting its threads can ask for this much at once.
_LARGE_REQUEST_BYTES = 256 * 2**20


def is_limited() -> bool:
    """Whether this process has a limit on its memory."""
    if sys.platform == "win32":
        return False
    import resource

    limits = (resource.getrlimit(kind)[0] for kind in (resource.RLIMIT_AS, resource.RLIMIT_DATA))
    return any(limit != resource.RLIM_INFINITY for limit in limits)


def _has_room(size: int) -> bool:
    try:
        mmap.mmap(-1, size, access=mmap.ACCESS_COPY).close()
    except OSError:
        return False
    return True


def explains(error: BaseException) -> bool:
    """Whether a lack of memory is the likely cause of the error.

    Libraries report a refusal of memory as a failed import, a thread that cannot start, and so on.
    """
    return isinstance(error, MemoryError) or (is_limited() and not _has_room(_LARGE_REQUEST_BYTES))


def _poll(*_: object) -> None:
    if not _has_room(_RESERVE_BYTES):
        # Time to unwind and to let go of the memory, before the next poll.
        signal.setitimer(signal.ITIMER_VIRTUAL, 0.5, _POLL_SECONDS)
        raise MemoryError


@contextmanager
def watched() -> Iterator[None]:
    """Raise `MemoryError` in the block shortly before the limit on memory is reached, if there is one.

    The timer counts this process's own CPU time, so it never wakes a process that waits.
    """
    if not is_limited() or threading.current_thread() is not threading.main_thread():
        yield
        return
    handler = signal.signal(signal.SIGVTALRM, _poll)
    timer = signal.setitimer(signal.ITIMER_VIRTUAL, _POLL_SECONDS, _POLL_SECONDS)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, *timer)
        signal.signal(signal.SIGVTALRM, handler)
