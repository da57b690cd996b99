"""A question to Z3 about every market of a space, with the buyers' values as real unknowns."""

import math
from abc import ABC, abstractmethod
from itertools import pairwise

from markets.budget import Budget
from verify import smt
from verify.hunt.space import Space, Vectors, Witness
from verify.prover import Irrational, Prover
from verify.smt import Bool, Script

# Z3's steps for one attempt at smaller numbers. Steps, not seconds, keep a finding repeatable.
_SHRINK_EFFORT = 3_000_000
_LARGEST_TRIED = 1024


class Undecided(Exception):
    """Z3 gave no answer."""


class Question(ABC):
    def __init__(self, space: Space, budget: Budget, nonlinear: bool = False) -> None:
        self.space, self.budget, self.script = space, budget, Script()
        self.script.nonlinear = nonlinear
        self.unknowns = [[self.script.amount("value") for _ in space.keys] for _ in range(space.buyers)]
        self.values = [space.values(vector) for vector in self.unknowns]
        self.script.require(smt.all_of(map(space.admits, self.unknowns)))
        self.prover = Prover(self.script)
        self.candidates_left = math.inf

    def order_buyers(self) -> None:
        """For a question that does not depend on who is who."""
        totals = [smt.add(vector) for vector in self.unknowns]
        self.script.require(smt.all_of(smt.at_least(first, second) for first, second in pairwise(totals)))

    def candidate(self, *assumptions: Bool, effort: int = 0) -> Vectors | None:
        self.candidates_left -= 1
        if self.candidates_left < 0:
            raise Undecided
        answer = self.prover.check(self.budget, *assumptions, effort=effort)
        if answer == "unknown":
            raise Undecided
        try:
            return [list(map(self.prover.value, own)) for own in self.unknowns] if answer == "sat" else None
        except Irrational:
            raise Undecided from None

    @abstractmethod
    def counterexample(self, *assumptions: Bool, effort: int = 0) -> Witness | None:
        """A confirmed counterexample, or None if there is none for any real values."""

    def smallest_counterexample(self) -> Witness | None:
        """In integers with the least possible maximum, as far as Z3 gets within a fixed effort."""
        witness = self.counterexample()
        if witness is None:
            return None
        flat = [unknown for vector in self.unknowns for unknown in vector]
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
