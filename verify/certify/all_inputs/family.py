"""All inputs of one size, as terms.

A family is a model of a reduction, not the code that runs. It is written with `smt`, so with a concrete
input it evaluates to constants. That is how it is compared with the code.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from random import Random
from typing import Any

from markets.problem import Problem
from reductions.reduction import Reduction
from verify.smt import terms as smt
from verify.smt.prover import Prover
from verify.smt.terms import Bool, Real, Script

# The input's unknowns, and a solution's, by keys of the family's choosing.
Input = Mapping[Any, Any]
Solution = Mapping[int, Bool]
CLAUSE_SHAPE = "each of one to three literals on distinct variables"


def literal_holds(literal: int, solution: Solution) -> Bool:
    """The condition that the literal is true under the assignment."""
    return solution[literal] if literal > 0 else smt.negation(solution[-literal])


class Family(ABC):
    """A model of a reduction on all the inputs of one size."""

    description: str
    solution_keys: range
    # What the two directions prove, besides `target`: the most that an input without a solution yields,
    # and whether the backward direction takes in outcomes that are not stable.
    gap: int | None = None
    any_outcome = False

    @abstractmethod
    def target(self, instance: Any, size: int | None) -> int:
        """What the outcome of a solution is worth. `size` is that of a best solution, if they have one."""

    @abstractmethod
    def speaks_of(self, problem: Problem) -> bool:
        """Whether the two directions, once proved, establish the claim for this pricing problem."""

    @abstractmethod
    def unknown_input(self, script: Script) -> Input:
        """Declare an unknown input of this size in the script."""

    @abstractmethod
    def known_input(self, instance: Any) -> Input:
        """A concrete input in the same form, with constants in place of the unknowns."""

    @abstractmethod
    def read_input(self, prover: Prover, given: Input) -> Any:
        """The concrete input in Z3's last model."""

    @abstractmethod
    def random_instance(self, random: Random) -> Any:
        """A random concrete input of this size."""

    @abstractmethod
    def input_size(self, given: Input) -> Real:
        """The measure by which a counterexample is made small."""

    @abstractmethod
    def solves(self, given: Input, solution: Solution) -> Bool:
        """The condition that the solution is a solution of the input."""

    @abstractmethod
    def forward_fault(self, script: Script, given: Input, solution: Solution) -> Bool:
        """The condition that the solution's outcome is infeasible, unstable, or not worth the target."""

    @abstractmethod
    def backward_fault(self, script: Script, given: Input) -> Bool:
        """The condition that some outcome is beyond the bound and does not map back to a solution."""

    @abstractmethod
    def differences(
        self, reduction: Reduction, instance: Any, solution: Solution, random: Random
    ) -> Iterator[str]:
        """Where the executable maps depart from this model, on one instance and a would-be solution."""

    def executable_solution(self, solution: Solution) -> Any:
        """A constant solution as the executable maps take it: by default, the set of keys that hold."""
        return {key for key, holds in solution.items() if holds}

    def random_solution(self, random: Random) -> Solution:
        """A random truth value for each key, which need not be a solution."""
        return {key: random.random() < 0.5 for key in self.solution_keys}


@dataclass(frozen=True)
class Scope:
    """Families, smallest first, and the inputs that they cover, in words.

    Certificates store the `extent`. `symmetries` qualify it, and `notes` say what lies outside it.
    """

    families: Sequence[Family]
    extent: str
    symmetries: Sequence[str] = ()
    notes: Sequence[str] = ()


def formula_scope(families: Sequence[Family], extent: str) -> Scope:
    """The scope of families whose inputs are formulas with clauses of `CLAUSE_SHAPE`."""
    outside = (
        "A formula with a tautology, a repeated literal, or a wide or empty clause is first converted to "
        "that shape. The conversion is not in the model: certify such a formula itself."
    )
    return Scope(families, extent, ["up to the order of clauses and literals"], [outside])
