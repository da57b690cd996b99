"""Write a reduction once, as terms, so that it both runs and can be proved right for every size.

`reduction` makes an ordinary `preselect.Reduction` of the terms, and `certify(..., every_size=True)` proves
it. docs/tutorials/every-size.md goes through an example, and docs/reference/logic.md lists the vocabulary.
"""

from collections.abc import Callable, Sequence
from typing import Any

from reductions.logic.definition import Definition, Range
from reductions.logic.domains import All, Bundle, Count, Family, Some, Sum
from reductions.logic.maps import Maps
from reductions.logic.markets import Market, MultiUnitMarket, MultiUnitOutcome, Outcome
from reductions.logic.proofs import Proof, about, least, prefers, reveal, signs, swap, termwise, whole
from reductions.logic.sources import (
    ExactCover,
    IndependentSet,
    Indices,
    Named,
    Parameter,
    Partition,
    Sat,
    Source,
    SubsetSum,
    VertexCover,
)
from reductions.logic.terms import And, Hidden, If, Implies, Not, Or, Term, TermLike
from reductions.logic.valuations import (
    Additive,
    Cover,
    Each,
    OneOf,
    Quantities,
    Quantity,
    Rule,
    SingleMinded,
    UnitDemand,
)
from reductions.reduction import Reduction
from runtime.errors import InputError

__all__ = [
    "Additive",
    "All",
    "And",
    "Bundle",
    "Count",
    "Cover",
    "Each",
    "ExactCover",
    "Family",
    "Hidden",
    "If",
    "Implies",
    "IndependentSet",
    "Indices",
    "Market",
    "MultiUnitMarket",
    "MultiUnitOutcome",
    "Named",
    "Not",
    "OneOf",
    "Or",
    "Outcome",
    "Parameter",
    "Partition",
    "Proof",
    "Quantities",
    "Quantity",
    "Range",
    "Rule",
    "Sat",
    "SingleMinded",
    "Some",
    "SubsetSum",
    "Sum",
    "Term",
    "UnitDemand",
    "VertexCover",
    "about",
    "least",
    "prefers",
    "reduction",
    "reveal",
    "signs",
    "swap",
    "termwise",
    "whole",
]


def reduction(
    source: Source,
    market: Market | MultiUnitMarket,
    to_outcome: Callable[[Any], Outcome | MultiUnitOutcome],
    to_solution: Callable[[Any, Term], TermLike] | None = None,
    problems: Sequence[str] | None = None,
    target: Any = None,
    gap: Any = None,
    *,
    premise: TermLike = True,
    any_outcome: bool = False,
    monotone: bool = False,
    equilibrium: bool = False,
    lemmas: Callable[[Proof], None] | None = None,
    forward: Callable[[Proof, Any, Any], None] | None = None,
    backward: Callable[[Proof, Any, Any], None] | None = None,
    notions: Sequence[Any] = (),
) -> Reduction:
    """Make a `preselect.Reduction` whose maps and claim are the values of terms.

    A solution is a function from an element to the condition that it is chosen, or that a variable is true.

    Args:
        source: `Sat()`, `IndependentSet()`, `VertexCover()`, `SubsetSum()`, `Partition()` or `ExactCover()`.
        market: The `Market` or `MultiUnitMarket`, in terms of the source's sorts.
        to_outcome: The forward map. `to_outcome(solution)` is an outcome of that market. It must be stable
            and reach the target for every solution, and not only for the best.
        to_solution: The back map. `to_solution(outcome, element)` is the condition that the element is
            chosen. Without it, `backward` names a solution with `proof.exhibit`.
        problems: The pricing problems for which the claim is made; by default, "mef/revenue/preselect".
        target: For a yes-or-no source, an amount. Otherwise `target(size)` is an amount or a `Range`, and the
            default is the size. It may be a dictionary by problem.
        gap: For a yes-or-no source, what the optimum is at most if there is no solution. It may be a
            dictionary by problem.
        premise: A condition on the input and the parameters. Nothing is claimed where it fails.
        any_outcome: Whether the bound on welfare and the back map also hold for outcomes that are not stable.
        monotone: Whether it is also claimed that every valuation is monotone.
        equilibrium: Whether the claim is, in place of a target, that a Walrasian equilibrium for all buyers
            exists just if the instance has a solution.
        lemmas: `lemmas(proof)` states lemmas about the input, which both directions may use.
        forward: `forward(proof, outcome, solution)` states lemmas about an arbitrary solution and its
            outcome.
        backward: `backward(proof, outcome, solution)` states lemmas about an arbitrary stable outcome that
            reaches the target or exceeds the gap, and about what the back map makes of it.
        notions: Refused, since the logic has no notion of stability but mef, aef and we.
    """
    if notions:
        raise InputError("the logic cannot state a notion of your own: its notions are mef, aef and we")
    definition = Definition(
        source,
        market,
        to_outcome,
        to_solution,
        problems,
        target,
        gap,
        premise=premise,
        any_outcome=any_outcome,
        monotone=monotone,
        equilibrium=equilibrium,
        lemmas=lemmas,
        forward=forward,
        backward=backward,
    )
    return Maps(definition).reduction
