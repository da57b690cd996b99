"""Pickling a user's functions whole, for a process that cannot import them."""

import io
from collections.abc import Callable
from functools import lru_cache
from typing import Any

import cloudpickle

from verify.hunt.concolic.reach import is_users_cache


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
    _Pickler(stream).dump(thing)
    return stream.getvalue()
