"""What every command does around its work: progress, warnings, errors, output and exit status."""

import json
import logging
import math
import os
import re
import signal
import sys
import time
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, redirect_stdout, suppress
from typing import NoReturn

import typer

from preselect.api.result import BAD_INPUT, INTERRUPTED, SUCCESS, UNDECIDED, Interrupted, Result
from preselect.cli.exports import Exports
from preselect.reports.document import visible
from runtime import memory
from runtime.errors import InputError, InputWarning, InternalError

# Work outside a solver's process, such as reading, is stopped this long after the time limit.
_OVERRUN_SECONDS = 1.7


class _OutOfTime(BaseException):
    """Raised by the timer. It is no Exception, so that no handler in the work can swallow it."""


class Run:
    """The clock and the progress line of one command."""

    def __init__(self, time_limit: float | None) -> None:
        self._started = time.monotonic()
        self._limit = time_limit
        self._on_terminal = sys.stderr.isatty()
        self._message = ""

    @property
    def time_left(self) -> float:
        """The seconds that are left, or infinity.

        It is never None, since a solver with a limit runs in a process of its own, which Ctrl-C can stop.
        """
        if self._limit is None:
            return math.inf
        if not self._limit >= 0:
            # The API refuses such a limit, with its own message.
            return self._limit
        return max(0.0, self._limit - (time.monotonic() - self._started))

    def progress(self, message: str) -> None:
        """Set the text of the progress line."""
        self._message = message

    def _tick(self, *_: object) -> None:
        elapsed = time.monotonic() - self._started
        if self._limit is not None and 0 <= self._limit < elapsed - _OVERRUN_SECONDS:
            raise _OutOfTime
        if self._on_terminal:
            width = os.get_terminal_size(2).columns or 80
            os.write(2, f"\r\x1b[K{visible(f'{elapsed:.0f} s  {self._message}')[: width - 1]}".encode())

    def clear_line(self) -> None:
        """Erase the progress line."""
        if self._on_terminal:
            os.write(2, b"\r\x1b[K")

    def tell(self, message: str) -> None:
        """Print a line on standard error."""
        self.clear_line()
        print(visible(message), file=sys.stderr)

    @contextmanager
    def telling(self) -> Iterator[None]:
        """Within this, warnings and the line that says how a file was read go to standard error."""
        log, handler = logging.getLogger("preselect"), _Telling(self)
        log.setLevel(logging.INFO)
        log.addHandler(handler)
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("always", InputWarning)
                warnings.showwarning = lambda message, *_, **__: self.tell(f"warning: {message}")
                yield
        finally:
            log.removeHandler(handler)
            log.setLevel(logging.NOTSET)

    @contextmanager
    def ticking(self) -> Iterator[None]:
        """Within this, a timer redraws the progress line, and stops work that overruns the time limit.

        The timer is a signal and not a thread, because solvers' processes are forked.
        """
        if not hasattr(signal, "setitimer"):
            yield
            return
        previous = signal.signal(signal.SIGALRM, self._tick)
        signal.setitimer(signal.ITIMER_REAL, 1, 0.1)
        try:
            yield
        finally:
            signal.setitimer(signal.ITIMER_REAL, 0)
            signal.signal(signal.SIGALRM, previous)
            self.clear_line()


class _Telling(logging.Handler):
    """Sends log records to standard error without garbling the progress line."""

    def __init__(self, run: Run) -> None:
        super().__init__()
        self._run = run

    def emit(self, record: logging.LogRecord) -> None:
        self._run.tell(record.getMessage())


def execute(
    work: Callable[[Run], Result | str],
    as_json: bool,
    time_limit: float | None = None,
    exports: Exports | None = None,
) -> NoReturn:
    """Do a command's work, print its result, write its exports, and exit with its status.

    `work` returns a result, or the text of a file for standard output.
    """
    run, interrupted = Run(time_limit), False
    with _failures_reported(as_json):
        if exports:
            exports.review()
        try:
            # A user's Python file may print; that must not end up in the JSON.
            with run.telling(), redirect_stdout(sys.stderr), run.ticking(), memory.watched():
                result = work(run)
        except Interrupted as stop:
            print("interrupted: this is the best known so far", file=sys.stderr)
            result, interrupted = stop.result, True
    _print(result, as_json)
    if isinstance(result, str):
        raise typer.Exit(SUCCESS)
    # The result is printed first, so that a file that cannot be written does not lose it.
    if exports:
        with _failures_reported(as_json=False), run.telling(), redirect_stdout(sys.stderr):
            exports.write(result)
    raise typer.Exit(INTERRUPTED if interrupted else result.exit_status)


@contextmanager
def _failures_reported(as_json: bool) -> Iterator[None]:
    """Turn whatever goes wrong into a message and an exit status."""
    try:
        yield
    except KeyboardInterrupt:
        _fail("interrupted", "interrupted", INTERRUPTED, as_json)
    except _OutOfTime:
        _fail("unknown", "the time limit passed before there was a result", UNDECIDED, as_json)
    except InputError as error:
        _fail("error", str(error), BAD_INPUT, as_json)
    except InternalError as error:
        _fail("unknown", f"no answer is given, because {error}", UNDECIDED, as_json)
    except Exception as error:
        if memory.explains(error):
            _fail("unknown", "there is not enough memory", UNDECIDED, as_json)
        # Python's own status for a crash is 1, which here would mean a definite no.
        sys.excepthook(*sys.exc_info())
        _fail("unknown", "this is a fault in preselect; please report it with the input", UNDECIDED, as_json)


def _print(result: Result | str, as_json: bool) -> None:
    with suppress(AttributeError):
        sys.stdout.reconfigure(errors="backslashreplace")  # type: ignore[union-attr]
    try:
        if isinstance(result, str):
            # On a terminal, a name must not move the cursor. Through a pipe, the file must stay whole.
            shown = (
                re.sub(r"[^\t\n]+", lambda run: visible(run[0]), result) if sys.stdout.isatty() else result
            )
            sys.stdout.write(shown)
        elif as_json:
            print(json.dumps(result.to_dict()))
        else:
            from preselect.reports.terminal import show

            show(result.document())
        sys.stdout.flush()
    except OSError as error:
        # Otherwise Python would fail again, when it flushes on exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        if not isinstance(error, BrokenPipeError):
            _fail("error", f"standard output: cannot write it: {error.strerror}", BAD_INPUT, as_json=False)


def _fail(status: str, message: str, code: int, as_json: bool) -> NoReturn:
    print(f"error: {visible(message)}", file=sys.stderr)
    if as_json:
        print(json.dumps({"status": status, "error": message}))
    raise typer.Exit(code)
