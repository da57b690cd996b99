"""Where a user's functions come from: files, which each worker runs for itself, or the caller's Python."""

import inspect
import os
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from markets.formats.source import PathLike
from markets.notions.notion import Notion
from runtime.errors import InputError, quoted
from verify.hunt.concolic.reach import is_own_module
from verify.hunt.conjectures.properties import Property
from verify.hunt.conjectures.statement import Definitions
from verify.hunt.symbolic.functions import Function
from verify.user_code import notions_in, read_code, run_module

Defined = (
    PathLike | Function | Notion | Mapping[str, Function | Notion] | Iterable[PathLike | Function | Notion]
)


@dataclass(frozen=True)
class Terms:
    # By name, each file's code.
    files: Mapping[str, str] = field(default_factory=dict)
    functions: Definitions = field(default_factory=dict)
    # The file that must define `holds`.
    predicate_file: str | None = None

    @staticmethod
    def of(define: Defined | None) -> "Terms":
        if isinstance(define, Mapping):
            return Terms({}, dict(_named(name, own) for name, own in define.items()))
        several = isinstance(define, Iterable) and not isinstance(define, str)
        given: list[Any] = list(define) if several else [define] * (define is not None)  # type: ignore[arg-type]
        paths = [own for own in given if isinstance(own, str | os.PathLike)]
        functions = (_named(_own_name(own), own) for own in given if own not in paths)
        return Terms({os.fspath(path): read_code(path) for path in paths}, dict(functions))

    @property
    def code(self) -> str:
        return "\n".join(self.files.values())

    def builder(
        self, kind: Callable[[str, str, Definitions], Property], text: str, assume: str
    ) -> Callable[[], Property]:
        return partial(self._build, kind, text, assume)

    def _build(self, kind: Callable[[str, str, Definitions], Property], text: str, assume: str) -> Property:
        definitions = dict(self.functions)
        for filename, code in self.files.items():
            found = _functions_in(code, filename)
            if filename == self.predicate_file and "holds" not in found:
                raise InputError(f"{filename}: it must define 'holds', a function of one market")
            for name, function in found.items():
                if definitions.setdefault(name, (function, filename))[0] is not function:
                    raise InputError(f"{filename}: {name} is defined in {definitions[name][1]} too")
        return kind(text, assume, definitions)


def _own_name(function: object) -> object:
    return function.name if isinstance(function, Notion) else getattr(function, "__name__", None)


def _named(name: object, function: Any) -> tuple[str, tuple[Function | Notion, str]]:
    if not _takes_one_argument(function) and not isinstance(function, Notion):
        expected = "a .py file, a notion or a function of one market"
        raise InputError(f"define: expected {expected}, got {quoted(function)}")
    if not isinstance(name, str) or not name.isidentifier():
        raise InputError("define: this function has no name; give {'name': function}")
    return name, (function, name)


def _takes_one_argument(function: Any) -> bool:
    try:
        inspect.signature(function).bind(None)
    except (TypeError, ValueError):
        return False
    return not inspect.isclass(function)


def _functions_in(code: str, filename: str) -> dict[str, Function | Notion]:
    """The notions and the public functions of one argument, other than those imported from preselect."""
    module = run_module(code, filename)
    return {notion.name: notion for notion in notions_in(module)} | {
        name: own
        for name, own in vars(module).items()
        if not name.startswith("_")
        and _takes_one_argument(own)
        and not is_own_module(str(getattr(own, "__module__", "")))
    }
