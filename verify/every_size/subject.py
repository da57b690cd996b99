"""What is to be proved: a reduction, and the terms that it is written in."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from reductions.logic.definition import Definition
from reductions.logic.maps import Maps, definition_of
from reductions.reduction import Reduction
from reductions.registry import REDUCTIONS, Theorem
from runtime.errors import InputError, warn
from verify.every_size.obligations import Obligations, obligations_of
from verify.user_code import describe_failure

# The named reductions that are written in terms, and have a proof.
DEFINITIONS = ("thm6", "thm9", "thm11", "thm23", "k-buyers", "aef-units-revenue", "aef-units-welfare")
# A proof is for every value of an option. The checks on concrete inputs take its default, or else this.
_USUAL_VALUES = {"buyers": 3, "cover": 1}


@contextmanager
def blaming_the_proof() -> Iterator[None]:
    """An error in the functions that write a proof down is bad input, and is shown with its line."""
    try:
        yield
    except Exception as error:
        raise InputError(f"the proof cannot be read: {describe_failure(error)}") from None


@dataclass(frozen=True)
class Subject:
    """A reduction with its terms.

    Attributes:
        reduction: The code that runs.
        definition: The terms that are proved right.
        name: The name of a built-in reduction, or None for a user's.
        options: The values with which a built-in reduction runs.
    """

    reduction: Reduction
    definition: Definition
    name: str | None = None
    options: Mapping[str, Any] = field(default_factory=dict)

    @staticmethod
    def of(reduction: Reduction) -> "Subject":
        """A user's reduction, which must be just what its terms compute."""
        definition = definition_of(reduction)
        if definition is None:
            raise InputError(
                "--every-size needs a reduction that is made by preselect.logic.reduction, and not changed "
                "afterwards; one in plain Python is checked up to a size, with --all"
            )
        return Subject(reduction, definition)

    @staticmethod
    def named(theorem: Theorem) -> "Subject":
        """A built-in reduction, with small values for its options."""
        if theorem.name not in DEFINITIONS:
            raise InputError(
                f"{theorem.name} has no proof for every size; use --all --size N. "
                f"Those that have one are {', '.join(DEFINITIONS)}"
            )
        values = {}
        for option in REDUCTIONS[theorem.name].options:
            if theorem.values[option.name] != option.value_of(None):
                warn(f"--{option.name} has no effect with --every-size, which covers every case")
            if not option.transform:
                values[option.name] = _USUAL_VALUES.get(option.name, option.value_of(None))
        reduction = Theorem.named(theorem.name, **values).reduction
        definition = definition_of(reduction)
        assert definition is not None
        return Subject(reduction, definition, theorem.name, values)

    @cached_property
    def obligations(self) -> Obligations:
        """What must be proved."""
        with blaming_the_proof():
            return obligations_of(self.definition)

    def with_its_obligations(self) -> "Subject":
        """The subject itself, ready to be sent to another process.

        A spawned process gets copies of the terms, but imports the proof's functions afresh, with sorts of
        their own. So those functions must run here.
        """
        _ = self.obligations
        return self

    @cached_property
    def maps(self) -> Maps:
        """The functions that the terms compute."""
        return Maps(self.definition)

    @property
    def within_premise(self) -> Reduction:
        """The code that runs, for just the inputs that the proof speaks of."""
        return replace(self.reduction, applies=self.maps.reduction.applies)

    @property
    def title(self) -> str | None:
        """What a claim calls a built-in reduction."""
        return self.name and f"{REDUCTIONS[self.name].title} ({self.name})"
