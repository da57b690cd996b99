"""How a named reduction declares itself and its options.

The command line, the API and certificates all take the options from here.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from reductions.reduction import Reduction


@dataclass(frozen=True)
class Option:
    """`--name METAVAR`, or a flag if there is no metavar. One without a default must be given."""

    name: str
    help: str
    metavar: str | None = None
    parse: Callable[[Any], Any] = bool
    default: Any = None
    # How a claim names the value.
    describe: Callable[[Any], str] = str
    # For a flag that changes the input, and is not passed to `build`.
    transform: Callable[[Any], Any] | None = None
    # The values that `--all --size N` goes through when none is given.
    sweep: Callable[[int], Iterable[Any]] | None = None
    # Whether other reductions accept it, to no effect.
    harmless: bool = False

    def value_of(self, given: Any) -> Any:
        """None stands for the default."""
        given = self.default if given is None else given
        return None if given is None else self.parse(given)


@dataclass(frozen=True)
class Construction:
    """`build` takes the options as keywords. `reads` says what the input is."""

    title: str
    reads: str
    build: Callable[..., Reduction]
    options: Sequence[Option] = ()
