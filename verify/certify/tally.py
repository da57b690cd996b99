"""Counting the inputs of a batch, so that a verdict says which were tried and which were not."""

from dataclasses import asdict, dataclass
from typing import Any


@dataclass
class Tally:
    """The inputs that passed, by their answer, and those that were skipped, by the reason.

    `kind` is "given", "listed", "reordered" or "generated".
    """

    kind: str
    with_solution: int = 0
    without_solution: int = 0
    past_a_limit: int = 0
    not_applicable: int = 0

    @property
    def passed(self) -> int:
        """The number of inputs on which every check passed."""
        return self.with_solution + self.without_solution

    def to_dict(self) -> dict[str, Any]:
        """The fields that `--json` prints."""
        return asdict(self)


def inputs(count: int) -> str:
    """The count with its noun, as in "3 inputs"."""
    return "1 input" if count == 1 else f"{count} inputs"
