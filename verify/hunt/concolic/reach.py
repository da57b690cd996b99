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
# Libraries that only compute. If one draws random numbers or reads the clock, `watch.py` sees the call.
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
# The ways in which code comes by a set that it did not build: of items, of bundles or of buyers.
_SET_ATTRIBUTES = {"bundles", "bids", "bid_list", "demand", "allocation", "admitted", "bundle", "unsold"}
_CACHE = type(cache(len))
_ATOMS = (type(None), bool, int, float, complex, str, bytes, range, Fraction)


@dataclass(frozen=True)
class Place:
    """A line of a source file."""

    file: str
    line: int


class _Identity(int):
    """An object's id, as opposed to a number that the code holds."""


def is_users(filename: str) -> bool:
    """Whether the file is the user's, and not a library's or ours."""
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
    """Whether the module is one of ours. It goes by the file, since a user's may have taken our name."""
    module = sys.modules.get(name)
    return type(module) is ModuleType and str(vars(module).get("__file__")).startswith(_OWN_FOLDERS)


def _is_users_function(thing: object) -> bool:
    """Whether the user wrote this function. The methods that `dataclass` generates do not count."""
    if not isinstance(thing, FunctionType):
        return False
    return is_users(thing.__code__.co_filename) and not thing.__code__.co_qualname.startswith("__create_fn__")


def is_users_cache(thing: Any) -> bool:
    """Whether this is a `functools` cache around a function of the user's.

    A cached generator does not count: its first caller uses it up, so its cache is state like any other.
    """
    helper = thing.__wrapped__ if type(thing) is _CACHE else None
    return _is_users_function(helper) and not inspect.isgeneratorfunction(helper)


def _is_users_module(name: str) -> bool:
    """Whether the module is the user's. One without a file is, as in a notebook, unless it is Python's."""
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
    """List each bytecode operation that has a name, in this code and in the code nested in it."""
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


@cache
def _builds_sets(code: CodeType) -> bool:
    """Whether the code has a set in braces, or the keys of a dictionary, which combine into a set."""
    if "keys" in code.co_names or any(step.opname == "BUILD_SET" for step in dis.get_instructions(code)):
        return True
    return any(
        isinstance(constant, frozenset) or (isinstance(constant, CodeType) and _builds_sets(constant))
        for constant in code.co_consts
    )


def _is_source_of_sets(thing: object) -> bool:
    is_set = isinstance(thing, set | frozenset) or thing is set or thing is frozenset
    return is_set or _module_of(thing).startswith("networkx")


class Reach:
    """A snapshot of all the objects that a function can reach through its globals, closures and defaults.

    Attributes:
        files: The user's files that hold the code reached.
        compares_identity: Whether that code uses `is`, other than with a constant.
        builds_sets: Whether it may build sets, whose elements can then be of any kind.
        reads_bundles: Whether it may come by a set of names from the market or from an outcome.
        caches: The `functools` caches reached. They are emptied before each recorded run, so what they hold
            is not part of the state.
        state: A description of each object, with the line that leads to it. A run must not change it.
        doubts: The reasons for which the result may depend on more than the market, each with its line.
    """

    def __init__(self, function: object) -> None:
        self.files: set[str] = set()
        self.compares_identity = False
        self.builds_sets = False
        self.reads_bundles = False
        self.caches: list[Any] = []
        self.state: list[tuple[object, str, Place | None]] = []
        self.doubts: list[tuple[str, Place | None]] = []
        # Holding on to what was seen keeps its id from being used again.
        self._seen: dict[int, object] = {}
        pending: list[tuple[object, str, Place | None]] = [(function, "the function", None)]
        while pending:
            pending += self._visit(*pending.pop())

    def change_since(self, before: "Reach", same_objects: bool = True) -> tuple[str, Place | None] | None:
        """Return the name and line of the first difference. Without `same_objects`, a copy is no change."""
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
        self.builds_sets |= _is_source_of_sets(thing)
        is_users_function = _is_users_function(thing)
        parts = list(self._parts(thing, name, place))
        self.state.append((len(parts), name, place))
        if is_users_function:
            name = f"what {thing.__name__} keeps"
            place = Place(thing.__code__.co_filename, thing.__code__.co_firstlineno)
        yield from ((part, name, place) for part in parts)
        if is_users_function:
            # These are visited first, so that an object is reported with the line that uses it.
            yield from reversed(list(self._named_by(thing)))

    def _parts(self, thing: Any, name: str, place: Place | None) -> Iterator[object]:
        """Yield the objects that this one refers to, or else note a doubt about it."""
        module = _module_of(thing)
        if doubt := _doubt_about(thing, module):
            self.doubts.append((f"{name} {doubt}", place))
        elif is_users_cache(thing):
            self.caches.append(thing)
            yield thing.__wrapped__
        elif isinstance(thing, ModuleType | type):
            if _is_users_module(module):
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
        """Yield the globals and closure variables that the function's code names."""
        code = function.__code__
        self.files.add(code.co_filename)
        self.compares_identity |= _compares_identity(code)
        self.builds_sets |= _builds_sets(code)
        self.reads_bundles |= any(name in _SET_ATTRIBUTES for _, name, _ in _mentions(code))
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


def _doubt_about(thing: object, module: str) -> str | None:
    """Return why code that reaches this object of this module cannot be proved, if it cannot."""
    if not (_is_users_module(module) or _only_computes(module) or is_own_module(module)):
        return f"comes from {module}, and may depend on more than the market"
    if any(thing is vars(builtins)[prying] for prying in _PRYING):
        return "can tell what the record cannot"
    if isinstance(thing, Iterator):
        return "is an iterator, which changes as it is used"
    return None


def _is_content(key: str, part: object) -> bool:
    """Whether an entry of a class or module is the user's, and not Python's own bookkeeping."""
    return isinstance(part, FunctionType) or not (key.startswith(("__", "_abc_")))
