"""Exact solver and verifier for envy-free pricing with buyer preselection. See docs/python.md."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

__version__ = "0.1.0"

if TYPE_CHECKING:
    from preselect.api.exports import *  # noqa: F403


def __getattr__(name: str) -> Any:
    """Names load on first use, which keeps `preselect --help` quick."""
    if name.startswith("_") and name != "__all__" or name in ("api", "cli", "reports"):
        raise AttributeError(name)
    try:
        return getattr(import_module("preselect.api.exports"), name)
    except AttributeError:
        raise AttributeError(f"module 'preselect' has no attribute {name!r}") from None


def __dir__() -> list[str]:
    return [*__getattr__("__all__"), "__version__"]
