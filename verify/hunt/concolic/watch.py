"""Watching one call of a user's function: the lines that it runs, and any look at the outside world."""

import gc
import linecache
import sys
from collections.abc import Callable, Iterator, Set
from contextlib import contextmanager
from types import FrameType
from typing import Any

from verify.hunt.concolic.reach import Place

# The C modules behind chance, clocks, files, processes and threads.
_OUTSIDE = {"_random", "random", "time", "datetime", "posix", "nt", "_socket", "select", "_posixsubprocess"}
_OUTSIDE_FUNCTIONS = {"open", "start_new_thread", "start_joinable_thread"}
# Steps inside Fraction, which would tell the user nothing.
_DIGITS = ("numerator", "denominator", "forward", "reverse", "reflected", "compare")


def at(place: Place | None, cause: str) -> str:
    if place is None:
        return cause
    source = linecache.getline(place.file, place.line).strip()
    return f"{place.file}, line {place.line}{f' ({source})' * bool(source)}: {cause}"


class Watch:
    def __init__(self, files: Set[str]) -> None:
        self.files = files
        self.lines: list[tuple[str, int]] = []
        self.doubt: str | None = None

    def explain(self, cause: str, frame: FrameType) -> str:
        """The cause, at the innermost line of the user's own, with what that line called."""
        called, caller = None, frame
        while caller.f_code.co_filename not in self.files:
            if caller.f_back is None:
                return cause
            called, caller = caller.f_code.co_name, caller.f_back
        inside = f", inside {called}()" if called and called[0] not in "_<" and called not in _DIGITS else ""
        return at(Place(caller.f_code.co_filename, caller.f_lineno), cause + inside)

    def first_difference(self, other: "Watch") -> Place | None:
        """The last line that both calls ran before they parted."""
        pairs = enumerate(zip(self.lines, other.lines, strict=False))
        same = next((i for i, (own, its) in pairs if own != its), min(len(self.lines), len(other.lines)))
        return Place(*self.lines[same - 1]) if same else None

    def _trace(self, frame: FrameType, event: str, _: Any) -> Callable[..., Any] | None:
        if frame.f_code.co_filename not in self.files:
            return None
        if event == "line":
            self.lines.append((frame.f_code.co_filename, frame.f_lineno))
        return self._trace

    def _profile(self, frame: FrameType, event: str, function: Any) -> None:
        if event != "c_call":
            return
        module = function.__module__ or type(function.__self__).__module__
        if (module in _OUTSIDE or function.__name__ in _OUTSIDE_FUNCTIONS) and not _is_importing(frame):
            self.doubt = self.explain("the code depends on chance, the clock or the system", frame)
            sys.setprofile(None)

    @contextmanager
    def watching(self, outside: bool) -> Iterator[None]:
        trace, profile, collecting = sys.gettrace(), sys.getprofile(), gc.isenabled()
        # The collector runs other code's finalizers and callbacks, at any moment.
        gc.disable()
        sys.settrace(self._trace)
        sys.setprofile(self._profile if outside else None)
        try:
            yield
        finally:
            sys.setprofile(profile if callable(profile) else None)
            sys.settrace(trace)
            if collecting:
                gc.enable()


def _is_importing(frame: FrameType | None) -> bool:
    while frame and not frame.f_code.co_filename.startswith("<frozen importlib"):
        frame = frame.f_back
    return frame is not None
