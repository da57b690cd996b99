"""Letting a user's file import the helper files beside it, as a script can.

Her folder is put on the path. That is not enough for a helper that is called like one of our packages,
since an import finds the package first. A helper `runtime.py` is loaded under another name, to which her
import statements are pointed. For the other names she is asked to rename the file.
"""

import ast
import builtins
import importlib
import os
import sys
from importlib.machinery import ModuleSpec, PathFinder
from importlib.util import module_from_spec, spec_from_file_location
from pathlib import Path
from types import ModuleType
from typing import Any

from runtime.packages import PACKAGES, ROOT

# The name of the module in which a user's file runs.
USER_MODULE = "preselect_user_file"
OWN_FOLDERS = tuple(str(ROOT / package) + os.sep for package in PACKAGES)
# Earlier releases had no package of this name, so programs may have a helper that is called so.
_SHARED_NAME = "runtime"
_ALIAS = "preselect_user_runtime"
# Tells a spawned process which folder has that helper. preselect/own_packages.py reads it.
_FOLDER_VARIABLE = "PRESELECT_HELPER_FOLDER"
# The folders that were put on the path for the sake of a user's file.
_added_folders: set[Path] = set()


class HiddenHelper(Exception):
    """A user's file imports a helper that has the name of one of our packages."""


def offer_helpers(folder: Path) -> None:
    """Make the folder's files importable, also from inside functions, and forget earlier files' helpers."""
    for name, module in list(sys.modules.items()):
        top = name.partition(".")[0]
        if top == _ALIAS or (top not in PACKAGES and _folder_of(name, module) in _added_folders):
            del sys.modules[name]
    if folder not in {Path(entry).resolve() for entry in sys.path}:
        _added_folders.add(folder)
    # These go behind the libraries, so that a helper never hides one from us. The latest folder is first.
    added = [str(entry) for entry in sorted(_added_folders, key=lambda entry: entry != folder)]
    sys.path[:] = [entry for entry in sys.path if entry not in added] + added
    importlib.invalidate_caches()
    redirect_imports(folder)


def _folder_of(name: str, module: object) -> Path | None:
    """The entry of the path through which the module was found."""
    file = vars(module).get("__file__") if _added_folders and type(module) is ModuleType else None
    if not isinstance(file, str) or name in ("__main__", USER_MODULE):
        return None
    parents = Path(file).parents
    depth = name.count(".") + file.endswith("__init__.py")
    return parents[depth] if depth < len(parents) else None


def redirect_imports(folder: Path) -> None:
    """If the folder has a helper `runtime`, make that name mean it in the folder's files, and only there."""
    if isinstance(builtins.__import__, _RedirectedImport):
        builtins.__import__ = builtins.__import__.original
    os.environ.pop(_FOLDER_VARIABLE, None)
    helper = PathFinder.find_spec(_SHARED_NAME, [str(folder)])
    if helper is None or helper.origin is None or helper.origin.startswith(OWN_FOLDERS):
        return
    if getattr(sys.modules.get(_SHARED_NAME), "__file__", None) != helper.origin:
        builtins.__import__ = _RedirectedImport(folder, helper)
        os.environ[_FOLDER_VARIABLE] = str(folder)


class _RedirectedImport:
    """Takes the place of `__import__`, which is told the file that an import statement stands in."""

    def __init__(self, folder: Path, helper: ModuleSpec) -> None:
        self.original: Any = builtins.__import__
        self.folder = folder
        self.helper = helper

    def __call__(
        self, name: str, globals: Any = None, locals: Any = None, fromlist: Any = (), level: int = 0
    ) -> Any:
        if name.partition(".")[0] == _SHARED_NAME and not level and self._is_hers(globals or {}):
            name = _ALIAS + name.removeprefix(_SHARED_NAME)
        if name.partition(".")[0] == _ALIAS and _ALIAS not in sys.modules:
            self._load()
        return self.original(name, globals, locals, fromlist, level)

    def _is_hers(self, scope: dict[str, Any]) -> bool:
        if scope.get("__name__") == USER_MODULE:
            return True
        file = str(scope.get("__file__"))
        return Path(file).is_relative_to(self.folder) and not file.startswith(OWN_FOLDERS)

    def _load(self) -> None:
        spec = spec_from_file_location(_ALIAS, self.helper.origin)
        assert spec is not None and spec.loader is not None
        module = sys.modules[_ALIAS] = module_from_spec(spec)
        try:
            spec.loader.exec_module(module)
        except BaseException:
            del sys.modules[_ALIAS]
            raise


def require_reachable_helpers(tree: ast.AST, folder: Path) -> None:
    """Raise HiddenHelper if the code imports a helper, and would get one of our packages in its place."""
    for node in ast.walk(tree):
        if not isinstance(node, ast.Import | ast.ImportFrom):
            continue
        names = [alias.name for alias in node.names] if isinstance(node, ast.Import) else [node.module]
        for name in set(PACKAGES).intersection(names) - {_SHARED_NAME}:
            helper = folder / f"{name}.py"
            if helper.is_file() and hasattr(sys.modules.get(name), "__path__"):
                cause = f"{helper} has the name of one of preselect's own packages; rename it"
                raise HiddenHelper(f"line {node.lineno}: {cause}")
