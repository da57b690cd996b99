"""What the certifier needs to know about a source problem."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from random import Random
from typing import Any

from markets.errors import InputError
from markets.formats.source import Source


@dataclass(frozen=True)
class Solved:
    """A solution, a best one if solutions have a size, or None. `proof` is a DRAT refutation."""

    solution: Any
    proof: str | None = None


@dataclass(frozen=True)
class SourceProblem:
    """`size` is given for a problem of a least or a greatest solution, and left out for a yes-or-no problem.

    `all_of_size` lists small instances, `random` draws one, and `smaller` lists an instance's
    simplifications, for shrinking a failure.
    """

    name: str
    solve: Callable[[Any], Solved]
    is_solution: Callable[[Any, Any], bool]
    size: Callable[[Any], int] | None = None
    all_of_size: Callable[[int], Iterable[Any]] = lambda _: ()
    random: Callable[[Random], Any] | None = None
    smaller: Callable[[Any], Iterable[Any]] = lambda _: ()
    read: Callable[[Source], Any] | None = None
    write: Callable[[Any], str] = repr
    # How the results name things.
    engine: str = "its own solver"
    answers: tuple[str, str] = ("yes", "no")
    size_text: str = "size {}"
    suffix: str = ".txt"
    # Turns an object that a user gave into an instance, or raises InputError.
    accept: Callable[[Any], Any] = lambda given: given

    def read_instance(self, source: Source) -> Any:
        if self.read is None:
            raise InputError(f"the source problem {self.name} has no reader")
        return self.read(source)


def only(kind: type) -> Callable[[Any], Any]:
    """An `accept` for instances of one class."""

    def accept(given: Any) -> Any:
        if not isinstance(given, kind):
            raise InputError(
                f"expected a file name or a preselect.{kind.__name__}, got {type(given).__name__}"
            )
        return given

    return accept
