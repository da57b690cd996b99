"""Pickling a user's functions whole, for a process that cannot import them."""

import io
from collections.abc import Callable
from contextvars import ContextVar
from functools import lru_cache
from typing import Any

import cloudpickle

from verify.hunt.concolic.reach import is_users_cache

_IS_PICKLING = ContextVar("is_pickling", default=False)


class _Pickler(cloudpickle.Pickler):  # type: ignore[misc]
    def reducer_override(self, thing: Any) -> Any:
        """Rebuild a `functools` cache from its function, since it may have no importable name."""
        if is_users_cache(thing):
            return _cached, (thing.__wrapped__, thing.cache_parameters())
        return super().reducer_override(thing)


def _cached(helper: Callable[..., object], parameters: dict[str, Any]) -> Any:
    return lru_cache(**parameters)(helper)


def pickled(thing: object) -> bytes:
    """Return the bytes from which `pickle.loads` makes a copy of the thing."""
    stream = io.BytesIO()
    token = _IS_PICKLING.set(True)
    try:
        _Pickler(stream).dump(thing)
    finally:
        _IS_PICKLING.reset(token)
    return stream.getvalue()


def is_pickling_whole() -> bool:
    """Whether the caller is being pickled by `pickled`, so that its functions need no care of their own."""
    return _IS_PICKLING.get()
