"""A progress line for long calls in a Jupyter notebook."""

import sys
import threading
import time
from collections.abc import Callable
from functools import wraps
from typing import Any, ParamSpec, TypeVar

from preselect.reports.document import visible

P = ParamSpec("P")
T = TypeVar("T")
# A call that ends sooner shows nothing.
_SECONDS_BETWEEN_UPDATES = 1.0
# Held during the outermost call. A hunt may call `solve`, in forked processes too, and those show no line.
_line_in_use = threading.Lock()


class _NotebookLine:
    """One line of a cell's output, which shows the time and the latest message until the call ends."""

    def __init__(self) -> None:
        self._message = ""
        self._started = time.monotonic()
        self._ended = threading.Event()
        self._handle: Any = None
        # A solver may be silent for minutes, so a thread keeps the clock running.
        self._clock = threading.Thread(target=self._tick, daemon=True)

    def __enter__(self) -> Callable[[str], None]:
        self._clock.start()
        return self._hear

    def __exit__(self, *_: object) -> None:
        self._ended.set()
        self._clock.join()
        if self._handle is not None:
            self._handle.update({"text/plain": ""}, raw=True)

    def _hear(self, message: str) -> None:
        self._message = message

    def _tick(self) -> None:
        while not self._ended.wait(_SECONDS_BETWEEN_UPDATES):
            line = {"text/plain": visible(f"{time.monotonic() - self._started:.0f} s  {self._message}")}
            if self._handle is None:
                self._handle = sys.modules["IPython.display"].display(line, raw=True, display_id=True)
            else:
                self._handle.update(line, raw=True)


def _in_notebook() -> bool:
    # A kernel has loaded IPython already, and nobody else should pay for loading it.
    if "IPython.display" not in sys.modules:
        return False
    return hasattr(sys.modules["IPython"].get_ipython(), "kernel")


def shows_progress(call: Callable[P, T]) -> Callable[P, T]:
    """In a notebook, give the call a `progress` function that shows a line, unless its caller gave one."""

    @wraps(call)
    def with_progress(*arguments: P.args, **options: P.kwargs) -> T:
        wanted = options.get("progress") is None and _in_notebook()
        if not wanted or not _line_in_use.acquire(blocking=False):
            return call(*arguments, **options)
        try:
            with _NotebookLine() as hear:
                options["progress"] = hear
                return call(*arguments, **options)
        finally:
            _line_in_use.release()

    return with_progress
