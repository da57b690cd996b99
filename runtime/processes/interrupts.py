"""Keeping Ctrl-C from being lost in a solver, or in Python itself."""

import gc
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Future, wait
from contextlib import contextmanager
from typing import Any, TypeVar

T = TypeVar("T")
# On Windows a wait without an end is deaf to Ctrl-C.
_POLL_SECONDS = 0.1


def _hears_ctrl_c() -> bool:
    return threading.current_thread() is threading.main_thread() and callable(signal.getsignal(signal.SIGINT))


class _DroppedCtrlC:
    """Notes a KeyboardInterrupt that Python drops, as it does in a finaliser or in a hook of `fork`."""

    def __init__(self) -> None:
        self._seen, self._watchers, self._usual_hook = False, 0, sys.unraisablehook

    def _note(self, dropped: Any) -> None:
        if dropped.exc_type is KeyboardInterrupt:
            self._seen = True
        else:
            self._usual_hook(dropped)

    def raise_again(self) -> None:
        """Raise the KeyboardInterrupt that was dropped, if any was. Call this before any long wait."""
        if self._seen and _hears_ctrl_c():
            self._seen = False
            raise KeyboardInterrupt

    @contextmanager
    def watched(self) -> Iterator[None]:
        """Note dropped interrupts during the block, and raise one at its end.

        Watchers are counted, since generators need not end in the order in which they began.
        """
        if not _hears_ctrl_c():
            yield
            return
        if not self._watchers:
            self._seen, self._usual_hook, sys.unraisablehook = False, sys.unraisablehook, self._note
        self._watchers += 1
        try:
            yield
            self.raise_again()
        finally:
            self._watchers -= 1
            if not self._watchers:
                self._seen, sys.unraisablehook = False, self._usual_hook


dropped_ctrl_c = _DroppedCtrlC()


def fulfil(answer: Future[T], call: Callable[[], T]) -> None:
    """Put the call's result or error in `answer`, unless that has been cancelled."""
    if answer.set_running_or_notify_cancel():
        try:
            answer.set_result(call())
        except BaseException as error:
            answer.set_exception(error)


def interruptibly(call: Callable[[], T], stop: Callable[[], object] = lambda: None) -> T:
    """The result of a call into a library. On Ctrl-C, `stop` is called until the call has returned.

    Python handles a signal only in its main thread, and only between calls. So the call gets another thread.
    Even a short search or propagation by PySAT needs that. In the main thread it answers Ctrl-C by jumping
    out of the solver, perhaps from within `malloc`, whose lock is then held for ever.
    """
    if not _hears_ctrl_c():
        return call()
    dropped_ctrl_c.raise_again()
    answer, collecting = Future[T](), gc.isenabled()
    thread = threading.Thread(target=fulfil, args=[answer, call])
    try:
        # A collection here could free one of the library's objects under the other thread's hands.
        gc.disable()
        thread.start()
        while not answer.done():
            thread.join(_POLL_SECONDS)
    finally:
        while not (answer.done() or answer.cancel()):
            stop()
            wait([answer], _POLL_SECONDS)
        if collecting:
            gc.enable()
    thread.join()
    return answer.result()


@contextmanager
def ctrl_c_unmasked() -> Iterator[None]:
    """Raise KeyboardInterrupt where a library reports Ctrl-C as an error of its own, or Python drops it.

    ctypes reports an error when the signal comes while it converts an argument, as for each call into Z3.
    So does PySAT where a user's code calls it, and its handler then stays installed with the signal blocked.
    """
    try:
        with dropped_ctrl_c.watched():
            yield
    except Exception as error:
        from_library = type(error).__module__ in ("ctypes", "pysolvers")
        if not (from_library and "keyboardinterrupt" in str(error).lower().replace(" ", "")):
            raise
        if _hears_ctrl_c():
            signal.signal(signal.SIGINT, signal.getsignal(signal.SIGINT))
            if hasattr(signal, "pthread_sigmask"):
                signal.pthread_sigmask(signal.SIG_UNBLOCK, [signal.SIGINT])
        raise KeyboardInterrupt from None
