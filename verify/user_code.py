"""Running a Python file that the user has named. Nothing else is ever executed."""

import sys
import traceback
from pathlib import Path
from types import ModuleType
from typing import Any

from markets.errors import InputError, located
from markets.formats.source import PathLike, open_source

_PACKAGES = ("markets", "polytime", "cp_models", "reductions", "verify", "preselect")
_OWN_FOLDERS = tuple(str(Path(__file__).parent.parent / package) for package in _PACKAGES)


def describe_failure(error: BaseException) -> str:
    """The error and the last line of the user's own code on the way to it."""
    frames = [
        frame
        for frame in traceback.extract_tb(error.__traceback__)
        if not frame.filename.startswith(_OWN_FOLDERS)
    ]
    frames = [frame for frame in frames if not frame.filename.startswith(sys.base_prefix)] or frames
    line = error.lineno if isinstance(error, SyntaxError) else frames[-1].lineno if frames else None
    cause = error.msg if isinstance(error, SyntaxError) else error
    return f"{f'line {line}: ' if line else ''}{type(error).__name__}: {cause}"


def read_code(path: PathLike) -> str:
    source = open_source(path)
    with located(source.name):
        return source.text


def defined_in(code: str, filename: str, name: str) -> Any:
    """Run the code as a module, and return what it calls `name`."""
    module = sys.modules["preselect_user_file"] = ModuleType("preselect_user_file")
    module.__file__ = filename
    try:
        exec(compile(code, filename, "exec"), module.__dict__)
    except (Exception, SystemExit) as error:
        raise InputError(f"{filename}: {describe_failure(error)}") from None
    if not hasattr(module, name):
        raise InputError(f"{filename}: it must define {name!r}")
    return getattr(module, name)
