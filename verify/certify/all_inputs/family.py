"""A reduction on all the inputs of one size, and the same derived from a reduction's terms."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from copy import copy
from random import Random
from typing import Any

from reductions.logic.definition import Definition
from reductions.logic.maps import definition_of
from reductions.logic.proofs import Block, Lemma, Proof
from reductions.logic.terms import TRUE, And, Not, Or, Term, for_all
from reductions.reduction import Reduction
from verify.certify.all_inputs.grounding import Grounding
from verify.certify.all_inputs.spaces import Input, InputSpace
from verify.every_size.kernel import Part
from verify.every_size.obligations import obligations_of
from verify.smt.terms import Bool, Script


class Family(ABC):
    """The two directions of a reduction, as conditions on an unknown input of one size."""

    inputs: InputSpace

    @abstractmethod
    def forward_fault(self, script: Script, given: Input) -> Bool:
        """The condition that some solution's outcome is infeasible, unstable, or not worth the target."""

    @abstractmethod
    def backward_fault(self, script: Script, given: Input) -> Bool:
        """The condition that some outcome is beyond the bound and does not map back to a solution."""

    @abstractmethod
    def differences(self, reduction: Reduction, instance: Any, random: Random) -> Iterator[str]:
        """Where the code that runs departs from what these conditions say, on one instance."""


def _preferences(entries: Sequence[Lemma | Block], prefers: Callable[[Any], Term]) -> Iterator[Term]:
    """That nobody prefers the bundles which a proof names in its hints, for every element of its blocks."""
    for entry in entries:
        if isinstance(entry, Block):
            yield for_all(entry.variables, And(*_preferences(entry.entries, prefers)))
        else:
            yield from (prefers(*hint.arguments) for hint in entry.hints if hint.name == "prefers")


def _fault(part: Part, *further_hypotheses: Term) -> Term:
    """That the part's hypotheses hold, and one of its conclusions does not."""
    conclusions = [entry.claim for entry in part.entries if isinstance(entry, Lemma)]
    return And(*part.hypotheses, *further_hypotheses, Not(And(*conclusions)))


class Directions:
    """What it is for a definition's claim to fail, in each direction.

    They are the obligations of the proof for every size. Its lemmas are not used, and its premise is not
    assumed. Its hints only say which rival bundles market envy-freeness is needed for.
    """

    def __init__(self, definition: Definition) -> None:
        self.definition = definition
        bare = copy(definition)
        bare.premise = TRUE
        bare.lemmas = bare.forward = bare.backward = None
        obligations = obligations_of(bare)
        self.forward_fault = Or(
            *(_fault(part) for part in obligations.steps if part not in obligations.problems)
        )
        faults = []
        for part, problem in obligations.problems.items():
            proof = Proof(problem=problem.key if problem else None)
            if part.prefers and definition.backward:
                definition.backward(proof, definition.unknown, definition.solution)
            faults.append(_fault(part, *(_preferences(proof.entries, part.prefers) if part.prefers else ())))
        self.backward_fault = Or(*faults)


class TermFamily(Family):
    """The directions of a reduction that is written in terms, written out for the inputs of one size."""

    def __init__(self, directions: Directions, inputs: InputSpace) -> None:
        self.directions = directions
        self.inputs = inputs

    def _written_out(self, fault: Term, script: Script, given: Input) -> Bool:
        structure = self.inputs.structure(self.directions.definition.source, given)
        condition: Bool = Grounding(script, structure).value(fault, {})
        return condition

    def forward_fault(self, script: Script, given: Input) -> Bool:
        """The condition that the market is not well formed, or that some solution's outcome is wrong."""
        return self._written_out(self.directions.forward_fault, script, given)

    def backward_fault(self, script: Script, given: Input) -> Bool:
        """The condition that some outcome is beyond the bound and does not map back to a solution."""
        return self._written_out(self.directions.backward_fault, script, given)

    def differences(self, reduction: Reduction, instance: Any, random: Random) -> Iterator[str]:
        """The terms say nothing of names, which may clash, or of the conversion that comes before them."""
        definition = self.directions.definition
        reduction.market(instance)
        if definition_of(reduction) is not definition:
            yield "the maps or the claim"
        if definition.conversion and definition.conversion.instance(instance) != instance:
            yield definition.conversion.description
