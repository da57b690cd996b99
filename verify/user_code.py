"""Running a Python file that the user has named, and reporting its errors. Nothing else is ever executed."""

import ast
import sys
import traceback
from pathlib import Path
from types import ModuleType
from typing import Any

from markets.formats.source import PathLike, open_source
from markets.notions.builtin import DEFINITIONS
from markets.notions.notion import Notion
from runtime.errors import InputError, located
from verify.user_helpers import (
    OWN_FOLDERS,
    USER_MODULE,
    HiddenHelper,
    offer_helpers,
    require_reachable_helpers,
)


def users_frames(error: BaseException) -> list[tuple[str, int]]:
    """The file and line of each of the user's calls on the way to the error, or else of Python's library."""
    ours = (*OWN_FOLDERS, "<frozen ", "<string>")
    calls = ((frame.f_code.co_filename, line) for frame, line in traceback.walk_tb(error.__traceback__))
    others = [(file, line) for file, line in calls if not file.startswith(ours)]
    return [(file, line) for file, line in others if not file.startswith(sys.base_prefix)] or others


def describe_failure(error: BaseException) -> str:
    """The error, after the last line of the user's own code on the way to it."""
    frames = users_frames(error)
    file, line = frames[-1] if frames else ("", 0)
    cause: object = error
    if isinstance(error, SyntaxError):
        file, line, cause = error.filename or "", error.lineno or 0, error.msg
    description = f"{type(error).__name__}: {cause}"
    if not line:
        return description
    is_in_helper = bool(frames) and file != frames[0][0]
    place = f"{Path(file).name}, line {line}" if is_in_helper else f"line {line}"
    return f"{place}: {description}"


def read_code(path: PathLike) -> str:
    """The text of a user's Python file."""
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
    """Run the code as a module, which can import the files beside it. Any error becomes an InputError."""
    import cloudpickle

    module = sys.modules[USER_MODULE] = ModuleType(USER_MODULE)
    module.__file__ = filename
    # A spawned process cannot import this module, so its functions travel whole.
    cloudpickle.register_pickle_by_value(module)
    folder = Path(filename).resolve().parent
    offer_helpers(folder)
    sys.path.insert(0, str(folder))
    try:
        tree = ast.parse(code, filename)
        require_reachable_helpers(tree, folder)
        exec(compile(tree, filename, "exec"), module.__dict__)
    except HiddenHelper as error:
        raise InputError(f"{filename}: {error}") from None
    except (Exception, SystemExit) as error:
        raise InputError(f"{filename}: {describe_failure(error)}") from None
    finally:
        sys.path.remove(str(folder))
    return module
