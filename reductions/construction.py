"""How a named reduction declares itself and its options.

The command line, the API and certificates all take the options from here.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

from reductions.logic.definition import Definition
from reductions.logic.maps import Maps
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
        """The parsed value of what was given. None stands for the default."""
        given = self.default if given is None else given
        return None if given is None else self.parse(given)


@dataclass(frozen=True)
class Construction:
    """A named reduction, before its options are chosen.

    Attributes:
        title: What a claim calls it, such as "Theorem 6".
        reads: What its input is, such as "a graph".
        build: Makes the reduction, and takes the options as keywords.
        options: The options that it declares.
    """

    title: str
    reads: str
    build: Callable[..., Reduction]
    options: Sequence[Option] = ()


def from_terms(
    definition: Definition,
    notes: Callable[[Any], Sequence[str]] | None = None,
    require: Callable[[Any], None] | None = None,
) -> Reduction:
    """A named reduction whose maps are compiled from its terms.

    It takes inputs outside its premise too, so that `certify` can show why the premise is needed. `notes` is
    as for a `Reduction`, and `require` as for `Maps`.
    """
    return replace(Maps(definition, require).reduction, notes=notes, applies=None)
