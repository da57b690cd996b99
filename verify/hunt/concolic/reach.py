"""Everything that a user's function can reach, to tell whether its result depends on the market alone."""

import builtins
import dis
import gc
import inspect
import os
import sys
import sysconfig
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from functools import cache
from itertools import pairwise
from types import BuiltinFunctionType, CodeType, FrameType, FunctionType, ModuleType
from typing import Any

from runtime.packages import PACKAGES, ROOT

_OWN_FOLDERS = tuple(os.path.join(ROOT, package, "") for package in PACKAGES)
_LIBRARY_FOLDERS = (
    *_OWN_FOLDERS,
    *(sysconfig.get_path(name) for name in ("stdlib", "platstdlib", "purelib", "platlib")),
    "<frozen",
)
# Libraries that only compute. Where one draws random numbers or reads the clock, the run is seen to.
_COMPUTING = {
    "preselect",
    *("__future__", "abc", "bisect", "builtins", "collections", "contextlib", "copy", "dataclasses"),
    *("decimal", "enum", "fractions", "functools", "graphlib", "heapq", "itertools", "math", "networkx"),
    *("numbers", "numpy", "operator", "re", "statistics", "string", "types", "typing"),
}
# These can tell a recording number from a Fraction, or reach what is not looked at here.
_PRYING = {"type", "id", "hash", "input", "eval", "exec", "globals", "vars", "dir", "__import__"}
_PRYING_ATTRIBUTES = {
    *("is_", "is_not", "random", "cache_info", "seconds", "trace"),
    *("__class__", "__dict__", "__globals__", "__closure__"),
}
_CACHE = type(cache(len))
_ATOMS = (type(None), bool, int, float, complex, str, bytes, range, Fraction)


@dataclass(frozen=True)
class Place:
    file: str
    line: int


class _Identity(int):
    """An object's id, as opposed to a number that the code holds."""


def is_users(filename: str) -> bool:
    return not filename.startswith(_LIBRARY_FOLDERS) and "site-packages" not in filename


def is_inside_lift() -> bool:
    """Whether the code that is running is ours, and was called by `lift` or `maximal_prices`."""
    frame: FrameType | None = sys._getframe(1)
    while frame and not is_users(frame.f_code.co_filename):
        if frame.f_globals.get("__name__") == "preselect.api.lifting":
            return True
        frame = frame.f_back
    return False


def is_own_module(name: str) -> bool:
    """By its file, since a user's module may have taken the name of one of ours."""
    module = sys.modules.get(name)
    return type(module) is ModuleType and str(vars(module).get("__file__")).startswith(_OWN_FOLDERS)


def _is_users_function(thing: object) -> bool:
    """The methods that `dataclass` writes are the library's."""
    if not isinstance(thing, FunctionType):
        return False
    return is_users(thing.__code__.co_filename) and not thing.__code__.co_qualname.startswith("__create_fn__")


def is_users_cache(thing: Any) -> bool:
    """A cached generator is used up by its first caller, so its cache is state like any other."""
    helper = thing.__wrapped__ if type(thing) is _CACHE else None
    return _is_users_function(helper) and not inspect.isgeneratorfunction(helper)


def _is_users_module(name: str) -> bool:
    """A notebook has no file, and a module of the interpreter has none either."""
    if name.partition(".")[0] in sys.stdlib_module_names:
        return False
    return is_users(getattr(sys.modules.get(name), "__file__", None) or "")


def _module_of(thing: Any) -> str:
    if isinstance(thing, ModuleType):
        return thing.__name__
    named = isinstance(thing, type | FunctionType | BuiltinFunctionType)
    return (thing if named else type(thing)).__module__ or "builtins"


def _only_computes(module: str) -> bool:
    return module.partition(".")[0].lstrip("_") in {name.lstrip("_") for name in _COMPUTING} and (
        "random" not in module
    )


@cache
def _mentions(code: CodeType) -> list[tuple[str, Any, Place]]:
    """Each operation with a name, in this code and the code nested in it."""
    found = []
    for step in dis.get_instructions(code):
        line = step.positions and step.positions.lineno
        if isinstance(step.argval, CodeType):
            found += _mentions(step.argval)
        elif line and isinstance(step.argval, str) and not step.opname.endswith("CONST"):
            found.append((step.opname, step.argval, Place(code.co_filename, line)))
    return found


@cache
def _compares_identity(code: CodeType) -> bool:
    """Whether it uses `is`, other than with a constant such as None."""
    steps = pairwise(dis.get_instructions(code))
    return any(step.opname == "IS_OP" and before.opname != "LOAD_CONST" for before, step in steps) or any(
        _compares_identity(nested) for nested in code.co_consts if isinstance(nested, CodeType)
    )


class Reach:
    """`state` describes each object reached, with the line that leads to it. A run must not change it.

    What the `caches` of `functools` hold is left out. They are emptied before each run that is followed.
    """

    def __init__(self, function: object) -> None:
        self.files: set[str] = set()
        self.compares_identity = False
        self.caches: list[Any] = []
        self.state: list[tuple[object, str, Place | None]] = []
        self.doubts: list[tuple[str, Place | None]] = []
        # Holding on to what was seen keeps its id from being used again.
        self._seen: dict[int, object] = {}
        pending: list[tuple[object, str, Place | None]] = [(function, "the function", None)]
        while pending:
            pending += self._visit(*pending.pop())

    def change_since(self, before: "Reach", same_objects: bool = True) -> tuple[str, Place | None] | None:
        """The name and the line of the first thing that differs. Without `same_objects`, copies will do."""
        for (old, name, place), (new, *_) in zip(before.state, self.state, strict=False):
            if old != new and (same_objects or type(old) is not _Identity):
                return name, place
        return None

    def _visit(
        self, thing: Any, name: str, place: Place | None
    ) -> Iterator[tuple[object, str, Place | None]]:
        if type(thing) in _ATOMS:
            self.state.append((repr(thing) if type(thing) in (float, complex) else thing, name, place))
            return
        self.state.append((_Identity(id(thing)), name, place))
        if id(thing) in self._seen:
            return
        self._seen[id(thing)] = thing
        own = _is_users_function(thing)
        parts = list(self._parts(thing, name, place))
        self.state.append((len(parts), name, place))
        if own:
            name, place = (
                f"what {thing.__name__} keeps",
                Place(thing.__code__.co_filename, thing.__code__.co_firstlineno),
            )
        yield from ((part, name, place) for part in parts)
        # These are taken first, so that an object is known by the line that uses it.
        yield from reversed(list(self._named_by(thing))) if own else ()

    def _parts(self, thing: Any, name: str, place: Place | None) -> Iterator[object]:
        module = _module_of(thing)
        users = _is_users_module(module)
        if not (users or _only_computes(module) or is_own_module(module)):
            self.doubts.append((f"{name} comes from {module}, and may depend on more than the market", place))
        elif any(thing is vars(builtins)[prying] for prying in _PRYING):
            self.doubts.append((f"{name} can tell what the record cannot", place))
        elif isinstance(thing, Iterator):
            self.doubts.append((f"{name} is an iterator, which changes as it is used", place))
        elif is_users_cache(thing):
            self.caches.append(thing)
            yield thing.__wrapped__
        elif isinstance(thing, ModuleType | type):
            if users:
                yield from (part for key, part in vars(thing).items() if _is_content(key, part))
                yield from getattr(thing, "__bases__", ())
        elif isinstance(thing, FunctionType):
            yield from (thing.__defaults__, thing.__kwdefaults__, *vars(thing).values())
            for cell in thing.__closure__ or ():
                with suppress(ValueError):
                    yield cell.cell_contents
        elif isinstance(thing, BuiltinFunctionType):
            yield None if isinstance(thing.__self__, ModuleType) else thing.__self__
        elif isinstance(thing, dict):
            yield from (*thing, *thing.values())
        elif module.startswith("numpy") and hasattr(thing, "flat"):
            yield from (entry if thing.dtype == object else repr(entry) for entry in thing.flat)
        elif isinstance(thing, bytearray):
            yield bytes(thing)
        else:
            # Asking for the attributes first settles how Python stores them, and so what it refers to.
            getattr(thing, "__dict__", None)
            yield from gc.get_referents(thing)

    def _named_by(self, function: FunctionType) -> Iterator[tuple[object, str, Place | None]]:
        code = function.__code__
        self.files.add(code.co_filename)
        self.compares_identity |= _compares_identity(code)
        cells = dict(zip(code.co_freevars, function.__closure__ or (), strict=True))
        for operation, name, place in _mentions(code):
            if operation in ("STORE_GLOBAL", "DELETE_GLOBAL"):
                self.doubts.append((f"{name} is global, and is assigned to", place))
            elif operation == "IMPORT_NAME" and not _only_computes(name):
                self.doubts.append((f"{name} is imported inside a function", place))
            elif operation in ("LOAD_ATTR", "LOAD_METHOD", "IMPORT_FROM") and name in _PRYING_ATTRIBUTES:
                self.doubts.append((f".{name} may depend on more than the market", place))
            elif operation in ("LOAD_GLOBAL", "LOAD_NAME"):
                yield function.__globals__.get(name, vars(builtins).get(name)), name, place
            elif operation == "LOAD_DEREF" and name in cells:
                with suppress(ValueError):
                    yield cells[name].cell_contents, name, place


def _is_content(key: str, part: object) -> bool:
    """Python's own bookkeeping in a class or module is left out."""
    return isinstance(part, FunctionType) or not (key.startswith(("__", "_abc_")))
