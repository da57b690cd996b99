"""Loops that Numba compiles on their first use, and that we keep on disk for later runs.

Numba's own cache looks only at the file that holds a loop, although constants and loops from other files are
compiled into it. It also trusts whatever a failed write has left. Some of these loops compute bounds, so
old machine code could prove a false optimum. Hence the cache here.
"""

import hashlib
import os
import pickle
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import caching, serialize
from numba.core.runtime import rtsys
from numba.extending import register_jitable

from runtime.fingerprint import fingerprint

Loop = TypeVar("Loop", bound=Callable[..., Any])
_SEAL_BYTES = hashlib.sha256().digest_size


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
        return None

    def save_overload(self, signature: Any, result: Any) -> None:
        with suppress(Exception):
            store = caching.CompileResultCacheImpl(self._loop)
            if store.check_cachable(result):
                file, origin = self._entry(store, signature, result.codegen)
                file.write_bytes(_sealed(origin, serialize.dumps(store.reduce(result))))

    def _entry(self, store: Any, signature: Any, generator: Any) -> tuple[Path, bytes]:
        """The file for this signature and processor, and all that its machine code depends on."""
        variant = hashlib.sha256(repr((signature, generator.magic_tuple())).encode()).hexdigest()[:16]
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


def compiled(loop: Loop, **options: Any) -> Loop:
    """It runs without the interpreter's lock, and does not check its indices."""
    dispatcher = numba.njit(nogil=True, error_model="numpy", no_cfunc_wrapper=True, **options)(loop)
    # What is kept names our classes, so a run under another package name keeps nothing.
    if __name__ == "cp_models.compiled":
        dispatcher._cache = _SealedCache(loop)
    return cast(Loop, dispatcher)


def is_on_disk(loop: Any) -> bool:
    """Whether a compiled loop is likely to start without the compiler."""
    return isinstance(loop._cache, _SealedCache) and loop._cache.has_a_file()


def compiled_loosely(loop: Loop) -> Loop:
    """For floats that only steer."""
    return compiled(loop, fastmath=True)


def inner(loop: Loop, **options: Any) -> Loop:
    """For a loop that is only compiled as part of others, which saves most of the compiler's time.

    It cannot make arrays, so their references are not counted. Called from Python, it is interpreted.
    """
    return cast(Loop, register_jitable(error_model="numpy", _nrt=False, **options)(loop))


def inner_loosely(loop: Loop) -> Loop:
    """For floats that only steer."""
    return inner(loop, fastmath=True)
