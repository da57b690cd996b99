"""A question to Z3 about every market of a space, with the buyers' values as real unknowns."""

import math
import sys
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from enum import StrEnum
from fractions import Fraction

from runtime.errors import InternalError
from runtime.limits import Limits
from verify.hunt.spaces.space import Space, Vectors, Witness
from verify.hunt.symbolic.regions import Region
from verify.hunt.symbolic.subspaces import Subspace
from verify.smt import terms as smt
from verify.smt.prover import Irrational, Prover
from verify.smt.terms import Bool, Script

# Z3's steps for one attempt at smaller numbers. Steps, not seconds, keep a finding repeatable.
_SHRINK_EFFORT = 3_000_000
# Products of unknowns can keep Z3 busy for ever, so where the proposals are limited, each one is too.
_NONLINEAR_EFFORT = 20_000_000
_LARGEST_TRIED = 1024
TIME_RAN_OUT = "the time ran out"
TOO_MANY = "there are too many paths or outcomes for the auto engine; the symbolic one goes on"


class Undecided(Exception):
    """There is no answer. The message says why."""

    @property
    def result(self) -> "TaskResult":
        """The unfinished result that gives this reason."""
        remarks = frozenset([Remark.ESCAPED] if isinstance(self, Escaped) else [])
        return TaskResult(False, remarks=remarks, reason=str(self))


class Escaped(Undecided):
    """The code does something that its record of comparisons does not capture."""


class Remark(StrEnum):
    """Something that must be said beside a result. State files store these names."""

    # No market that was looked at meets the assumption and gives the expression a value.
    VACUOUS = "vacuous"
    # Some market was left out, since the expression or the assumption is undefined on it.
    SKIPPED = "skipped"
    # The proof is about a description of the code.
    MODEL = "model"
    # The code did something that cannot be followed, so no proof about it stands at any size.
    ESCAPED = "escaped"


@dataclass(frozen=True)
class TaskResult:
    """What one task found. A finished symbolic task without a witness has proved that its space holds none.

    Attributes:
        finished: Whether the task ran to its end.
        witness: A counterexample or, when maximising, the best market.
        tried: How many distinct markets a search tried that meet the assumption and have a value.
        bound: When maximising, a proved upper bound.
        remarks: What must be said beside the result.
        reason: Why it is not finished.
        samples: A digest of each market that was tried, so that no two tasks count the same one.
        rest: The regions that a turn of a proof leaves open.
        paths: How many paths of the user's code it followed.
        effort: The cost of those paths, counted in proposals.
        examples: The markets of some of those paths.
        types: The valuation types on which a differential test ran the code.
        refused: Those on which the code raised an error.
        orders: In how many fresh interpreters, each with its own order of sets, the test was repeated.
    """

    finished: bool
    witness: Witness | None = None
    tried: int = 0
    bound: Fraction | None = None
    remarks: frozenset[Remark] = frozenset()
    reason: str = ""
    samples: frozenset[str] = frozenset()
    rest: tuple[Region, ...] = ()
    paths: int = 0
    effort: float = 0.0
    examples: Sequence[Vectors] = ()
    types: frozenset[str] = frozenset()
    refused: frozenset[str] = frozenset()
    orders: int = 0


class Inquiry(ABC):
    """The work of one symbolic task on a space.

    Attributes:
        most_proposals: How many markets Z3 may propose before the inquiry is given up.
        most_allocations: How many allocations a family's markets may have.
    """

    def __init__(self, space: Space, limits: Limits) -> None:
        self.space = space
        self.limits = limits
        self.most_proposals = math.inf
        self.most_allocations = sys.maxsize

    @abstractmethod
    def take_turn(self, regions: Sequence[Region] | None) -> TaskResult:
        """Work on these regions, or on the whole space. Raises Undecided if there is no answer."""


def satisfiable(prover: Prover, inquiry: Inquiry, *assumptions: Bool, effort: int = 0) -> bool:
    """Whether the script and the assumptions can hold. Raises Undecided if Z3 gives up.

    `effort` limits Z3's steps.
    """
    nonlinear = prover.script.nonlinear
    if nonlinear and inquiry.most_proposals < math.inf:
        effort = effort or _NONLINEAR_EFFORT
    answer = prover.check(inquiry.limits, *assumptions, effort=effort)
    if answer == "unknown":
        gave_up = "Z3 gave up on products of unknowns" if nonlinear else "Z3 gave no answer"
        raise Undecided(TIME_RAN_OUT if inquiry.limits.remaining < 0.01 else gave_up)
    return answer == "sat"


def model_value(prover: Prover, term: smt.Real) -> Fraction:
    """Return the term's value in Z3's last model. Raises Undecided if it is irrational."""
    try:
        return prover.value(term)
    except Irrational:
        raise Undecided("Z3's candidate needs irrational numbers, which no market file holds") from None


class Question(Inquiry):
    """Whether some market of a space, or of a `subspace` of it, is a counterexample, asked of one script.

    A subclass says what makes a market one.
    """

    def __init__(self, space: Space, limits: Limits, subspace: Subspace | None = None) -> None:
        super().__init__(space, limits)
        self.script = Script()
        self.subspace = subspace or Subspace(space)
        self.unknowns = self.subspace.declare(self.script)
        self.values = [self.subspace.layout.values(vector) for vector in self.unknowns]
        self.prover = Prover(self.script)
        self.proposals = 0.0

    def candidate(self, *assumptions: Bool, effort: int = 0) -> Vectors | None:
        """Return a market that meets the script and the assumptions, or None if there is none.

        Raises Undecided if Z3 gives up, or has made too many proposals. `effort` limits its steps.
        """
        if not satisfiable(self.prover, self, *assumptions, effort=effort):
            return None
        self.proposals += 1
        if self.proposals > self.most_proposals:
            raise Undecided(TOO_MANY)
        return self.subspace.point(self.value)

    def value(self, term: smt.Real) -> Fraction:
        """Return the term's value in Z3's last model."""
        return model_value(self.prover, term)

    def witness(self, vectors: Vectors, detail: str, value: Fraction | None = None) -> Witness:
        """Return the market as a witness, once the plain test agrees that it is in the class."""
        if not self.space.contains(vectors):
            raise InternalError(f"Z3's witness fails the plain test for {self.space.kind} buyers")
        return Witness(self.space, vectors, detail, value)

    @abstractmethod
    def counterexample(self, *assumptions: Bool, effort: int = 0) -> Witness | None:
        """A confirmed counterexample, or None if there is none for any real values."""

    def remarks(self) -> frozenset[Remark]:
        """What must be said beside the proof that there is no counterexample."""
        return frozenset()

    def answer(self) -> TaskResult:
        """Return a counterexample in small whole numbers, or else the proof that there is none."""
        witness = self.counterexample()
        if witness is None:
            return TaskResult(True, remarks=self.remarks())
        return TaskResult(True, self.in_small_integers(witness))

    def take_turn(self, regions: Sequence[Region] | None) -> TaskResult:
        """Work on these regions, or on the whole space. A question that has no regions is just answered."""
        return self.answer()

    def in_small_integers(self, witness: Witness) -> Witness:
        """Return a witness in whole numbers with the least maximum, as far as Z3 gets in a fixed effort."""
        flat = self.subspace.whole_numbers
        if not flat:
            return witness
        integral = smt.all_of(smt.equal(unknown, self.script.whole("integer")) for unknown in flat)
        impossible, possible = -1, None
        while (possible is None and impossible < _LARGEST_TRIED) or (
            possible is not None and possible - impossible > 1
        ):
            limit = max(1, 2 * impossible) if possible is None else (impossible + possible) // 2
            try:
                found = self.counterexample(
                    integral, *(smt.at_most(x, limit) for x in flat), effort=_SHRINK_EFFORT
                )
            except Undecided:
                found = None
            if found is None:
                impossible = limit
            else:
                witness, possible = found, int(max(map(max, found.vectors)))
        return witness
