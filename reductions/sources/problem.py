"""What the certifier needs to know about a source problem."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from random import Random
from typing import Any

from markets.formats.source import Source


@dataclass(frozen=True)
class Solved:
    """A solution, a best one if solutions have a size, or None. `proof` is a DRAT refutation."""

    solution: Any
    proof: str | None = None


@dataclass(frozen=True)
class SourceProblem:
    """`size` is given for an optimisation problem, and left out for a yes-or-no problem.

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
