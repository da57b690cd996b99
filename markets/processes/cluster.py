"""Reaching a Dask cluster, which is an optional extra."""

from typing import Any

from markets.budget import Budget
from markets.errors import InputError, quoted

_CONNECT_SECONDS = 10


def connect(address: str, budget: Budget) -> Any:
    """A client that does not become the default for the caller's own Dask work."""
    try:
        import distributed
    except ImportError:
        raise InputError("--scheduler needs Dask: install preselect with its extra, [cluster]") from None
    try:
        timeout = max(0.1, min(_CONNECT_SECONDS, budget.remaining))
        return distributed.Client(address, timeout=timeout, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot reach the scheduler {quoted(address)}: {error}") from None
