"""A process that outlives its caller, for work whose result is kept on disk.

A lock on a file says that the work is under way. The system releases it when the process ends, however that
happens, so a crash leaves nothing to clear away.
"""

import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import IO

_POLL_SECONDS = 0.05
# The system ends the process after so long, whatever it is doing.
_MOST_SECONDS = 600
# It forks at once, so that the caller has no child to wait for. Importing preselect first settles which files
# the names of our packages mean, and the module's name is already the one that results from that.
_PROGRAM = """
import os, signal, sys
if os.fork():
    os._exit(0)
seconds, module, function, *sys.path[:] = sys.argv[1:]
signal.signal(signal.SIGALRM, signal.SIG_DFL)
signal.pthread_sigmask(signal.SIG_UNBLOCK, [signal.SIGALRM])
signal.alarm(int(seconds))
import importlib, preselect
getattr(importlib.import_module(module), function)()
os._exit(0)
"""


def run_detached(work: Callable[[], object], lock_file: Path) -> Iterator[None]:
    """Start the work, unless a process holds the lock already. Yield now and then until that has ended.

    The work goes on if the caller is killed or stops asking. It must be a function at the top of a module.
    Nothing says whether it succeeded, or could be started at all: the caller looks for its result.
    """
    if sys.platform == "win32":
        return
    try:
        with lock_file.open("ab") as lock:
            if _try_to_lock(lock):
                _start(work, lock)
        # A lock that another caller takes for a moment while it looks only delays this one by a round.
        deadline = time.monotonic() + _MOST_SECONDS
        while _is_locked(lock_file) and time.monotonic() < deadline:
            time.sleep(_POLL_SECONDS)
            yield
    except OSError:
        # The folder is read-only, its file system has no locks, or no process can be started.
        return


def _try_to_lock(file: IO[bytes]) -> bool:
    """Lock the file until every process that has it open has closed it, or return False."""
    import fcntl

    try:
        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        return False
    return True


def _is_locked(path: Path) -> bool:
    with path.open("ab") as file:
        return not _try_to_lock(file)


def _start(work: Callable[[], object], lock: IO[bytes]) -> None:
    """The process inherits the lock, but no pipe: whoever reads the caller's output must not wait for it."""
    arguments = [str(_MOST_SECONDS), work.__module__, work.__name__, *map(str, sys.path)]
    subprocess.run(
        [sys.executable, "-c", _PROGRAM, *arguments],
        stdin=subprocess.DEVNULL,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
        pass_fds=[lock.fileno()],
        start_new_session=True,
        check=False,
    )
