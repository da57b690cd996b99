"""Running a Python file that the user has named. Nothing else is ever executed."""

import ast
import importlib
import sys
import traceback
from pathlib import Path
from types import ModuleType
from typing import Any

from markets.formats.source import PathLike, open_source
from markets.notions.builtin import DEFINITIONS
from markets.notions.notion import Notion
from runtime.errors import InputError, located
from runtime.packages import PACKAGES, ROOT

_OWN_FOLDERS = tuple(str(ROOT / package) for package in PACKAGES)
# The folders that were put on the path for the sake of a user's file.
_added_folders: set[Path] = set()


def describe_failure(error: BaseException) -> str:
    """The error and the last line of the user's own code on the way to it."""
    frames = [
        frame
        for frame in traceback.extract_tb(error.__traceback__)
        if not frame.filename.startswith((*_OWN_FOLDERS, "<frozen ", "<string>"))
    ]
    frames = [frame for frame in frames if not frame.filename.startswith(sys.base_prefix)] or frames
    file, line = (frames[-1].filename, frames[-1].lineno) if frames else ("", None)
    cause: object = error
    if isinstance(error, SyntaxError):
        file, line, cause = error.filename or "", error.lineno, error.msg
    helper = f"{Path(file).name}, " if frames and file != frames[0].filename else ""
    return f"{f'{helper}line {line}: ' if line else ''}{type(error).__name__}: {cause}"


def read_code(path: PathLike) -> str:
    source = open_source(path)
    with located(source.name):
        return source.text


def defined_in(code: str, filename: str, name: str) -> Any:
    """Run the code as a module, and return what it calls `name`."""
    module = run_module(code, filename)
    if not hasattr(module, name):
        raise InputError(f"{filename}: it must define {name!r}")
    return getattr(module, name)


def notions_in(module: ModuleType) -> list[Notion]:
    """The user's own notions, each called by the variable that holds it."""
    found: list[Notion] = []
    for name, held in vars(module).items():
        if isinstance(held, Notion) and not name.startswith("_") and held not in DEFINITIONS.values():
            found.append(held.called(name))
    return found


def run_module(code: str, filename: str) -> ModuleType:
    """Like a script, the code can import the files beside it."""
    import cloudpickle

    module = sys.modules["preselect_user_file"] = ModuleType("preselect_user_file")
    module.__file__ = filename
    # A spawned process cannot import this module, so its functions travel whole.
    cloudpickle.register_pickle_by_value(module)
    folder = Path(filename).resolve().parent
    _offer_helpers(folder)
    sys.path.insert(0, str(folder))
    try:
        tree = ast.parse(code, filename)
        _require_reachable_helpers(tree, folder)
        exec(compile(tree, filename, "exec"), module.__dict__)
    except _Hidden as error:
        raise InputError(f"{filename}: {error}") from None
    except (Exception, SystemExit) as error:
        raise InputError(f"{filename}: {describe_failure(error)}") from None
    finally:
        sys.path.remove(str(folder))
    return module


def _offer_helpers(folder: Path) -> None:
    """Put the folder behind the libraries, for imports inside functions, and forget earlier helpers."""
    for name, module in list(sys.modules.items()):
        if _folder_of(name, module) in _added_folders and name.partition(".")[0] not in PACKAGES:
            del sys.modules[name]
    if folder not in {Path(entry).resolve() for entry in sys.path}:
        _added_folders.add(folder)
    ours = [str(folder)] * (folder in _added_folders) + list(map(str, _added_folders - {folder}))
    sys.path[:] = [entry for entry in sys.path if entry not in ours] + ours
    importlib.invalidate_caches()


def _folder_of(name: str, module: object) -> Path | None:
    """The entry of the path through which the module was found."""
    file = vars(module).get("__file__") if _added_folders and type(module) is ModuleType else None
    if not isinstance(file, str) or name in ("__main__", "preselect_user_file"):
        return None
    parents, depth = Path(file).parents, name.count(".") + file.endswith("__init__.py")
    return parents[depth] if depth < len(parents) else None


class _Hidden(Exception):
    pass


def _require_reachable_helpers(tree: ast.AST, folder: Path) -> None:
    """An import of a helper that has the name of one of our packages would get the package."""
    for node in ast.walk(tree):
        if isinstance(node, ast.Import | ast.ImportFrom):
            names = [alias.name for alias in node.names] if isinstance(node, ast.Import) else [node.module]
            for name in set(names).intersection(PACKAGES):
                helper = folder / f"{name}.py"
                if helper.is_file() and hasattr(sys.modules.get(str(name)), "__path__"):
                    cause = f"{helper} has the name of one of preselect's own packages; rename it"
                    raise _Hidden(f"line {node.lineno}: {cause}")
