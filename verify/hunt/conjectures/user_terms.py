"""Where a user's functions come from: files, which each worker runs for itself, or the caller's Python."""

import inspect
import os
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from markets.formats.source import PathLike
from markets.notions.notion import Notion
from runtime.errors import InputError, quoted, require_choice
from verify.hunt.concolic.reach import is_own_module
from verify.hunt.conjectures.properties import Property
from verify.hunt.conjectures.statement import Definitions
from verify.hunt.spaces.families import Family
from verify.hunt.symbolic.functions import Function
from verify.user_code import notions_in, read_code, run_module

Defined = (
    PathLike | Function | Notion | Mapping[str, Function | Notion] | Iterable[PathLike | Function | Notion]
)


@dataclass(frozen=True)
class Terms:
    """The user's definitions, in a form that can be sent to a worker.

    Attributes:
        files: The code of each file, by its name.
        functions: What was given as Python objects.
        predicate_file: The file that must define `holds`, if any.
        family: The family that the hunt is about, or its name.
    """

    files: Mapping[str, str] = field(default_factory=dict)
    functions: Definitions = field(default_factory=dict)
    predicate_file: str | None = None
    family: Family | str | None = None

    @staticmethod
    def of(define: Defined | None, family: Family | str | None = None) -> "Terms":
        """Read the arguments `define` and `family` of a hunt."""
        if not isinstance(family, Family | str | None):
            raise InputError(
                f"family: expected a function marked with @preselect.family, got {quoted(family)}"
            )
        if isinstance(define, Mapping):
            return Terms({}, dict(_named(name, thing) for name, thing in define.items()), family=family)
        given: list[Any] = []
        if isinstance(define, Iterable) and not isinstance(define, str):
            given += define
        elif define is not None:
            given.append(define)
        paths = [thing for thing in given if isinstance(thing, str | os.PathLike)]
        files = {os.fspath(path): read_code(path) for path in paths}
        functions = dict(_named(_name_of(thing), thing) for thing in given if thing not in paths)
        return Terms(files, functions, family=family)

    @property
    def code(self) -> str:
        """The code of all the files, by which a state file notices a change."""
        return "\n".join(self.files.values())

    def builder(
        self, kind: Callable[[str, str, Definitions], Property], text: str, assume: str
    ) -> Callable[[], Property]:
        """Return a function that runs the files, and makes a property of this `kind` from the expression."""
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
        return kind(text, assume, self._with_chosen_family(definitions))

    def _with_chosen_family(self, definitions: Definitions) -> Definitions:
        """Return the definitions without the families that this hunt is not about."""
        families = {name: pair for name, pair in definitions.items() if isinstance(pair[0], Family)}
        kept = {name: pair for name, pair in definitions.items() if name not in families}
        if isinstance(self.family, Family):
            kept[f"family {self.family}"] = self.family, self.family.name
        elif self.family is not None:
            if self.family in kept or not families:
                raise InputError(
                    f"there is no family {quoted(self.family)}; mark its function with @preselect.family, "
                    "in a file that you give to --define"
                )
            require_choice("family", self.family, families)
            kept[self.family] = families[self.family]
        return kept


def _name_of(function: object) -> object:
    return function.name if isinstance(function, Notion | Family) else getattr(function, "__name__", None)


def _named(name: object, function: Any) -> tuple[str, tuple[Function | Notion, str]]:
    if not _takes_one_argument(function) and not isinstance(function, Notion | Family):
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
    """Run a file, and return its notions, its families and its own public functions of one argument."""
    module = run_module(code, filename)
    found: dict[str, Function | Notion] = {notion.name: notion for notion in notions_in(module)}
    for name, thing in vars(module).items():
        if name.startswith("_"):
            continue
        if isinstance(thing, Family):
            found[name] = Family(thing.function, name)
        elif _takes_one_argument(thing) and not is_own_module(str(getattr(thing, "__module__", ""))):
            found[name] = thing
    return found
