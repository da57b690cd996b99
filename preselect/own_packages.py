"""Keeping our top-level packages apart from a user's own `markets.py`, `reductions.py` or `verify.py`.

Where one of those names already means her file, it stays hers. Our package is then loaded under a private
name, and our modules' import statements are pointed there. Without such a file, nothing is changed.
"""

import builtins
import os
import sys
from collections.abc import Collection, Sequence
from importlib import import_module
from importlib.machinery import ModuleSpec, SourceFileLoader
from importlib.util import find_spec, spec_from_file_location
from pathlib import Path
from types import ModuleType
from typing import Any

_PACKAGES = ("runtime", "markets", "polytime", "cp_models", "reductions", "verify")
_ROOT = os.path.dirname(os.path.dirname(os.path.abspath(__file__)))
_PRIVATE = "_preselect_"


def _file_of(module: str) -> str:
    stem = os.path.join(_ROOT, *module.split("."))
    return os.path.join(stem, "__init__.py") if os.path.isdir(stem) else f"{stem}.py"


def _is_ours(package: str) -> bool:
    spec = getattr(sys.modules[package], "__spec__", None) if package in sys.modules else find_spec(package)
    origin = spec.origin if spec else None
    return origin is not None and os.path.realpath(origin) == os.path.realpath(_file_of(package))


class _Finder:
    """Finds our modules, and gives each an `__import__` that knows the private names of `taken` packages."""

    def __init__(self, taken: Collection[str]) -> None:
        self.taken = taken
        self.served = {"preselect", *map(self.renamed, _PACKAGES)}
        self.builtins = {**vars(builtins), "__import__": self._import}

    def renamed(self, module: str) -> str:
        """The name under which one of our modules is loaded."""
        return _PRIVATE + module if module.partition(".")[0] in self.taken else module

    def _import(self, name: str, scope: Any, local: Any, wanted: Any, level: int) -> ModuleType:
        # An import statement never passes a list. Unpickling does, and it means the name as it stands.
        meant = name if isinstance(wanted, list) else self.renamed(name)
        return builtins.__import__(meant, scope, local, wanted, level)

    def find_spec(self, name: str, path: Sequence[str] | None, target: object = None) -> ModuleSpec | None:
        """Where one of our modules is, or None for any other module."""
        if name.partition(".")[0] not in self.served:
            return None
        file = _file_of(name.removeprefix(_PRIVATE))
        if not os.path.isfile(file):
            return None
        return spec_from_file_location(name, file, loader=_Loader(name, file, self.builtins))


class _Loader(SourceFileLoader):
    """Runs a module with the given builtins in place of Python's."""

    def __init__(self, name: str, file: str, own_builtins: dict[str, Any]) -> None:
        super().__init__(name, file)
        self.own_builtins = own_builtins

    def exec_module(self, module: ModuleType) -> None:
        vars(module)["__builtins__"] = self.own_builtins
        super().exec_module(module)


_finder = _Finder([package for package in _PACKAGES if not _is_ours(package)])
if _finder.taken:
    sys.meta_path.insert(0, _finder)


def own_module(name: str) -> ModuleType:
    """Import one of our modules by its usual name, even if a user's file has taken that name."""
    return import_module(_finder.renamed(name))


# The packages themselves are empty. Loading them now fixes them, whatever becomes of the path later.
for _package in _PACKAGES:
    own_module(_package)

# In a spawned process, a user's file must find the same helper `runtime.py` as it did in the parent.
if _helper_folder := os.environ.get("PRESELECT_HELPER_FOLDER"):
    own_module("verify.user_helpers").redirect_imports(Path(_helper_folder))
