"""Loops that Numba compiles on their first use, and that we keep on disk for later runs.

Numba's own cache looks only at the file that holds a loop, although constants and loops from other files are
compiled into it. It also trusts whatever a failed write has left. Some of these loops compute bounds, so
old machine code could prove a false optimum. Hence the cache here.

Compiling takes longer than many time limits, so `while_compiling` leaves it to a process of its own.
"""

import hashlib
import os
import pickle
import sys
from collections.abc import Callable, Iterator
from contextlib import suppress
from contextvars import ContextVar
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import caching, serialize
from numba.core.runtime import rtsys
from numba.extending import register_jitable

from runtime.fingerprint import fingerprint
from runtime.processes.detached import run_detached

Loop = TypeVar("Loop", bound=Callable[..., Any])
_SEAL_BYTES = hashlib.sha256().digest_size
_NOWHERE_TO_KEEP = "To do so only once, set NUMBA_CACHE_DIR to a folder that you can write"
_may_compile = ContextVar("may_compile", default=True)


class _NotOnDisk(Exception):
    """A loop would have to be compiled, at a moment when it may only be loaded."""


class _SealedCache(caching.NullCache):  # type: ignore[misc]
    """A file for each signature of a loop. Its seal is a hash of the code and of all that went into it.

    A file that is old, cut short or damaged fails the seal, and is written anew. Whatever else goes
    wrong, the loop is compiled as if there were no cache.
    """

    def __init__(self, loop: Callable[..., Any]) -> None:
        self._loop = loop

    def load_overload(self, signature: Any, context: Any) -> Any:
        with suppress(Exception):
            # Machine code needs only Numba's runtime. Its whole compiler would take far longer to load.
            rtsys.initialize(context)
            store = caching.CompileResultCacheImpl(self._loop)
            file, origin = self._entry(store, signature, context.codegen())
            content = file.read_bytes()
            if content == _sealed(origin, code := content[_SEAL_BYTES:]):
                return store.rebuild(context, pickle.loads(code))
        if not _may_compile.get():
            raise _NotOnDisk
        return None

    def save_overload(self, signature: Any, result: Any) -> None:
        with suppress(Exception):
            store = caching.CompileResultCacheImpl(self._loop)
            if store.check_cachable(result):
                file, origin = self._entry(store, signature, result.codegen)
                _write_whole(file, _sealed(origin, serialize.dumps(store.reduce(result))))

    def _entry(self, store: Any, signature: Any, generator: Any) -> tuple[Path, bytes]:
        """The file for this signature and processor, and all that its machine code depends on."""
        # What is kept names our classes, so a run under private package names has files of its own.
        kind = signature, generator.magic_tuple(), __name__, self._loop.__module__
        variant = hashlib.sha256(repr(kind).encode()).hexdigest()[:16]
        name = f"{store.filename_base}.{variant}.sealed"
        return Path(store.locator.get_cache_path(), name), self._origin(name)

    def _origin(self, name: str) -> bytes:
        # The files may have changed since this process imported them, so its own constants count too.
        constants = [item for item in self._loop.__globals__.items() if isinstance(item[1], int | float)]
        settings = sorted(item for item in os.environ.items() if item[0].startswith("NUMBA_"))
        versions = numba.__version__, np.__version__, fingerprint("markets", "cp_models")
        # The loop itself may lie outside those packages.
        source = hashlib.sha256(Path(self._loop.__code__.co_filename).read_bytes()).hexdigest()
        return repr((name, constants, settings, versions, source)).encode()

    def has_a_file(self) -> bool:
        with suppress(Exception):
            store = caching.CompileResultCacheImpl(self._loop)
            for file in Path(store.locator.get_cache_path()).glob(f"{store.filename_base}.*.sealed"):
                content = file.read_bytes()
                if content == _sealed(self._origin(file.name), content[_SEAL_BYTES:]):
                    return True
        return False


def _sealed(origin: bytes, code: bytes) -> bytes:
    return hashlib.sha256(origin + code).digest() + code


def _write_whole(file: Path, content: bytes) -> None:
    """Write the file so that a search in another process never reads a part of it."""
    draft = file.with_suffix(f".{os.getpid()}.draft")
    try:
        draft.write_bytes(content)
        draft.replace(file)
    finally:
        draft.unlink(missing_ok=True)


def compiled(loop: Loop, **options: Any) -> Loop:
    """The loop in machine code, which runs without the interpreter's lock and does not check its indices."""
    dispatcher = numba.njit(nogil=True, error_model="numpy", no_cfunc_wrapper=True, **options)(loop)
    dispatcher._cache = _SealedCache(loop)
    return cast(Loop, dispatcher)


def is_on_disk(loop: Any) -> bool:
    """Whether a compiled loop is likely to start without the compiler."""
    return bool(loop._cache.has_a_file())


def while_compiling(warm_up: Callable[[], object], announce: bool = True) -> Iterator[None]:
    """Yield now and then until the loops that `warm_up` runs are on disk, which is usually at once.

    They are compiled by a process that outlives this one, so neither a time limit nor Ctrl-C loses the work.
    If it fails, or there is nowhere to keep them, each loop is compiled here when it is first called.

    Args:
        warm_up: A function at the top of a module, which calls the loops on a tiny input.
        announce: Whether to tell a user at a terminal.
    """
    if _runs_without_compiling(warm_up):
        return
    folder = _folder_for(warm_up)
    if announce:
        cost = "This is done once, and takes up to half a minute" if folder else _NOWHERE_TO_KEEP
        _announce(f"Compiling the loops for {warm_up.__name__.replace('_', ' ')}. {cost}.")
    if folder:
        yield from run_detached(warm_up, folder / f"{warm_up.__module__}.{warm_up.__name__}.lock")


def _folder_for(function: Callable[[], object]) -> Path | None:
    """Where Numba would keep this function, or None if no such place can be written."""
    try:
        return Path(caching.CompileResultCacheImpl(function).locator.get_cache_path())
    except RuntimeError:
        return None


def wait_for_compiler(warm_up: Callable[[], object]) -> None:
    """`while_compiling`, for a caller that has nothing else to do meanwhile."""
    for _ in while_compiling(warm_up):
        pass


def _runs_without_compiling(warm_up: Callable[[], object]) -> bool:
    before = _may_compile.set(False)
    try:
        warm_up()
    except _NotOnDisk:
        return False
    finally:
        _may_compile.reset(before)
    return True


def _announce(message: str) -> None:
    """Tell a user at a terminal, in place of any progress line. A program may have no standard error."""
    with suppress(AttributeError, ValueError, OSError):
        if sys.stderr.isatty():
            print(f"\r\x1b[K{message}", file=sys.stderr, flush=True)


def compiled_loosely(loop: Loop) -> Loop:
    """`compiled`, with freedom to reorder arithmetic. It is for floats that only steer a search."""
    return compiled(loop, fastmath=True)


def inner(loop: Loop, **options: Any) -> Loop:
    """For a loop that is only compiled as part of others, which saves most of the compiler's time.

    It cannot make arrays, so their references are not counted. Called from Python, it is interpreted.
    """
    return cast(Loop, register_jitable(error_model="numpy", _nrt=False, **options)(loop))


def inner_loosely(loop: Loop) -> Loop:
    """`inner`, with freedom to reorder arithmetic. It is for floats that only steer a search."""
    return inner(loop, fastmath=True)
