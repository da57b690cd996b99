"""Loops that Numba compiles on their first use, and keeps on disk for later runs."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

from numba import njit

Loop = TypeVar("Loop", bound=Callable[..., Any])


def compiled(loop: Loop, **options: Any) -> Loop:
    """It runs without the interpreter's lock, and does not check its indices."""
    options = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True, **options}
    try:
        # What is kept names our classes, so a run under another package name keeps nothing.
        return cast(Loop, njit(cache=__name__ == "cp_models.compiled", **options)(loop))
    except RuntimeError:
        # No folder can be written to, so every process compiles for itself.
        return cast(Loop, njit(**options)(loop))


def compiled_loosely(loop: Loop) -> Loop:
    """For floats that only steer."""
    return compiled(loop, fastmath=True)
