"""Watching one call of a user's function: the lines that it runs, and any look at the outside world."""

import gc
import linecache
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from types import CodeType, FrameType
from typing import Any

from verify.hunt.concolic.reach import Place, Reach

# The C modules behind chance, clocks, files, processes and threads, and what a call into each depends on.
_OUTSIDE = {
    **dict.fromkeys(("_random", "random"), "chance"),
    **dict.fromkeys(("time", "datetime"), "the clock"),
    **dict.fromkeys(("posix", "nt", "_socket", "select", "_posixsubprocess"), "the system"),
}
_OUTSIDE_FUNCTIONS = {"open": "a file", "start_new_thread": "threads", "start_joinable_thread": "threads"}
# Our commands that a proof follows. They read the clock and count the cores, but only to report on it.
_FOLLOWED = ("check", "lift", "maximal_prices")
_REPORTING = ("monotonic", "sched_getaffinity", "cpu_count")
# Steps inside Fraction, which would tell the user nothing.
_DIGITS = ("numerator", "denominator", "forward", "reverse", "reflected", "compare")


def at(place: Place | None, cause: str) -> str:
    """Return the cause, with the file, the line and its source in front if the place is known."""
    if place is None:
        return cause
    source = linecache.getline(place.file, place.line).strip()
    return f"{place.file}, line {place.line}{f' ({source})' if source else ''}: {cause}"


class Watch:
    """`lines` are those of the user's files that ran, and `doubt` is a reason not to trust the call."""

    def __init__(self, reach: Reach) -> None:
        self.files = reach.files
        self._caches = reach.caches
        self.lines: list[tuple[str, int]] = []
        self.doubt: str | None = None
        self._cached_code: set[CodeType] = set()
        # What the cached helpers returned, as it was then, and where.
        self._kept: list[tuple[object, Reach, Place]] = []

    def _entered(self, frame: FrameType) -> tuple[FrameType | None, list[FrameType]]:
        """The innermost frame of the user's own, and the frames inside it, the outermost first."""
        caller: FrameType | None = frame
        inside: list[FrameType] = []
        while caller and caller.f_code.co_filename not in self.files:
            inside.insert(0, caller)
            caller = caller.f_back
        # A command of ours may be wrapped to show its progress, and it is the command that the user called.
        if len(inside) > 1 and inside[0].f_code.co_name == "with_progress":
            del inside[0]
        return caller, inside

    def explain(self, cause: str, frame: FrameType) -> str:
        """Return the cause, placed at the innermost line of the user's, with what that line called."""
        caller, inside = self._entered(frame)
        if caller is None:
            return cause
        if inside and inside[0].f_globals["__name__"].startswith("networkx"):
            inside = [inner for inner in inside if not inner.f_code.co_name.startswith("argmap")]
            inside = [
                inner for inner in inside if not inner.f_code.co_name.startswith(("_", "func"))
            ] or inside
        called = inside[0].f_code.co_name if inside else "_"
        where = f", inside {called}()" if called[0] not in "_<" and called not in _DIGITS else ""
        return at(Place(caller.f_code.co_filename, caller.f_lineno), cause + where)

    def first_difference(self, other: "Watch") -> Place | None:
        """Return the last line that both calls ran before they parted."""
        pairs = enumerate(zip(self.lines, other.lines, strict=False))
        same = next(
            (i for i, (mine, theirs) in pairs if mine != theirs), min(len(self.lines), len(other.lines))
        )
        return Place(*self.lines[same - 1]) if same else None

    def _trace(self, frame: FrameType, event: str, returned: Any) -> Callable[..., Any] | None:
        if event == "line":
            self.lines.append((frame.f_code.co_filename, frame.f_lineno))
        elif event == "call" and frame.f_code.co_filename not in self.files:
            return None
        elif event == "return" and self._cached_code and frame.f_code in self._cached_code:
            self._kept.append((returned, Reach(returned), Place(frame.f_code.co_filename, frame.f_lineno)))
        return self._trace

    def _profile(self, frame: FrameType, event: str, function: Any) -> None:
        if event != "c_call":
            return
        module, name = function.__module__ or type(function.__self__).__module__, function.__name__
        source = _OUTSIDE.get(module) or _OUTSIDE_FUNCTIONS.get(name)
        if source is None or _is_importing(frame):
            return
        inside = self._entered(frame)[1]
        is_ours = inside and inside[0].f_globals["__name__"].startswith("preselect.api")
        command = inside[0].f_code.co_name if is_ours else None
        if command in _FOLLOWED and name in _REPORTING:
            return
        cause = f"the code depends on {source}, through {name}()"
        if command in ("solve", "compare"):
            cause = "the solvers cannot be followed, unlike opt(...) in a conjecture; the run stops"
        self.doubt = self.explain(cause, frame)
        sys.setprofile(None)

    @contextmanager
    def watching(self, outside: bool) -> Iterator[None]:
        """Watch one call, which starts with empty caches. With `outside`, also watch for chance, clocks and
        files.
        """
        trace, profile, collecting = sys.gettrace(), sys.getprofile(), gc.isenabled()
        self.lines, self.doubt, self._kept = [], None, []
        self._cached_code = {cache.__wrapped__.__code__ for cache in self._caches if outside}
        self._empty_caches()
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
            self._empty_caches()
        self._doubt_what_is_kept()

    def _empty_caches(self) -> None:
        for cache in self._caches:
            cache.cache_clear()

    def _doubt_what_is_kept(self) -> None:
        """Doubt the call if a cached result was changed, since a later call would then get something else."""
        for returned, then, place in self._kept:
            if then.doubts or Reach(returned).change_since(then):
                self.doubt = self.doubt or at(place, "a cache keeps this result, which changes as it is used")


def _is_importing(frame: FrameType | None) -> bool:
    while frame and not frame.f_code.co_filename.startswith("<frozen importlib"):
        frame = frame.f_back
    return frame is not None
