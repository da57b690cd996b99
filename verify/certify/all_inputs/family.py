"""All inputs of one size, as terms.

Each construction is written with `smt`, so with a concrete input it evaluates to constants. That is
how it is compared with the executable reduction.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping
from random import Random
from typing import Any

from reductions.reduction import Reduction
from verify import smt
from verify.prover import Prover
from verify.smt import Bool, Real, Script

# The input's unknowns, and a solution's, by keys of the family's choosing.
Input = Mapping[Any, Any]
Solution = Mapping[int, Bool]


def literal_holds(literal: int, solution: Solution) -> Bool:
    return solution[literal] if literal > 0 else smt.negation(solution[-literal])


class Family(ABC):
    description: str
    solution_keys: range

    @abstractmethod
    def unknown_input(self, script: Script) -> Input: ...

    @abstractmethod
    def known_input(self, instance: Any) -> Input: ...

    @abstractmethod
    def read_input(self, prover: Prover, given: Input) -> Any: ...

    @abstractmethod
    def random_instance(self, random: Random) -> Any: ...

    @abstractmethod
    def input_size(self, given: Input) -> Real:
        """What a smallest counterexample has least of."""

    @abstractmethod
    def solves(self, given: Input, solution: Solution) -> Bool: ...

    @abstractmethod
    def forward_fault(self, script: Script, given: Input, solution: Solution) -> Bool:
        """The solution's outcome is not feasible, not stable, or not worth the target."""

    @abstractmethod
    def backward_fault(self, script: Script, given: Input) -> Bool:
        """An outcome beyond the bound for inputs without a solution does not map back to one."""

    @abstractmethod
    def differences(self, reduction: Reduction, instance: Any, random: Random) -> Iterator[str]:
        """Where the executable reduction departs from this construction, on one instance."""

    def executable_solution(self, solution: Solution) -> Any:
        """A constant solution as the executable maps take it: by default, the set of keys that hold."""
        return {key for key, holds in solution.items() if holds}

    def random_solution(self, random: Random) -> Solution:
        return {key: random.random() < 0.5 for key in self.solution_keys}
