"""What certifying learns besides its checks, and the steps in which both are reported."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, fields, replace
from typing import Any

from markets.outcome import AnyOutcome
from reductions.sources import Solved
from verify.certify.tally import Tally
from verify.evidence import Check


@dataclass(frozen=True)
class Findings:
    """Facts about the run so far.

    Any field may be left out, since later findings are merged into earlier ones.
    """

    answer: str | int | None = None
    solved: Solved | None = None
    outcome: AnyOutcome | None = None
    notes: tuple[str, ...] | None = None
    # Which inputs the checks speak of.
    covers: str | None = None
    # A source instance on which the reduction fails.
    counterexample: Any = None
    # The named reduction with its options, and what is claimed.
    theorem: str | None = None
    claim: str | None = None
    # How the check of the back map fell short of every outcome.
    back_map_sampled: str | None = None
    # How the check of the forward map fell short of every solution.
    forward_map_sampled: str | None = None
    # What decided the market's side.
    engines: tuple[str, ...] | None = None
    # How many inputs of each batch were tried or skipped.
    tallies: tuple[Tally, ...] | None = None
    # For a reduction that is written in terms: its premise, and whether it was proved for every size.
    premise: str | None = None
    every_size: bool | None = None

    def merged(self, later: "Findings") -> "Findings":
        """These findings, with each field that the later ones set replaced."""
        known = {field.name: getattr(later, field.name) for field in fields(later)}
        return replace(self, **{name: value for name, value in known.items() if value is not None})


Step = Check | Findings


def until_failure(steps: Iterable[Step]) -> Iterator[Step]:
    """Yield the steps up to and including the first check that does not pass."""
    for step in steps:
        yield step
        if isinstance(step, Check) and not step.passed:
            return
