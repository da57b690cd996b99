"""Tying a proof about a model to the code that runs: its maps, and the claim that it states."""

import math
import time
from collections.abc import Iterator, Mapping, Sequence
from random import Random
from typing import Any

from reductions.ranges import Range
from reductions.reduction import Reduction
from runtime.limits import Limits
from verify.certify.all_inputs.family import Family, Solution
from verify.certify.case import MapError, blaming_the_reduction
from verify.certify.findings import Step
from verify.certify.trials import shrunk, trial
from verify.evidence import Check

_COMPARISONS = 150
_FULL_TRIALS = 5


def compare_with_code(reduction: Reduction, families: Sequence[Family], limits: Limits) -> Iterator[Step]:
    """Compare the models with the reduction's code on sampled inputs.

    An input on which they differ is certified alone, in case it refutes the code. If none does, the result is
    undecided.
    """
    started = time.monotonic()
    random = Random(0)
    rounds = math.ceil(_COMPARISONS / len(families))
    drawn = [(family, family.random_instance(random)) for family in families for _ in range(rounds)]
    # A model forgets the order of an input's parts, on which the code might depend.
    if reordered := reduction.source_problem.reordered:
        drawn = [(family, reordered(instance, random)) for family, instance in drawn]
    differing: dict[Any, str] = {}
    for family, instance in drawn:
        if part := _first_difference(reduction, family, instance, random):
            differing[instance] = part
    statement = f"the construction proved above is the one that runs, on {len(drawn)} sampled inputs"
    if not differing:
        yield Check(statement, "exact checker", "sampled", time.monotonic() - started)
        yield from _full_trials(reduction, [instance for _, instance in drawn], limits)
        return
    for instance in _smallest_first(reduction, [*differing]):
        if refutation := trial(reduction, instance, limits).refutation:
            yield from shrunk(reduction, instance, refutation, limits)
            return
    # A difference does not show the code wrong, but the proof is then not about it.
    first, *_ = differing.values()
    detail = f"they differ in {first}, though none of the {len(differing)} inputs concerned refutes the code"
    yield Check(statement, "exact checker", "unknown", time.monotonic() - started, detail)


def _smallest_first(reduction: Reduction, instances: Sequence[Any]) -> list[Any]:
    return sorted(
        dict.fromkeys(instances), key=lambda instance: len(reduction.source_problem.write(instance))
    )


def _full_trials(reduction: Reduction, instances: Sequence[Any], limits: Limits) -> Iterator[Step]:
    """Certify a few inputs in full, for what a model leaves out: the demand oracles and monotonicity."""
    started = time.monotonic()
    ordered = _smallest_first(reduction, instances)
    chosen = ordered[:: max(1, len(ordered) // (2 * _FULL_TRIALS))][:_FULL_TRIALS]
    for instance in chosen:
        tried = trial(reduction, instance, limits)
        if tried.failure:
            yield from (
                shrunk(reduction, instance, tried.failure, limits) if tried.refutation else [tried.failure]
            )
            return
    statement = f"the code passes every check for one input, on {len(chosen)} of them"
    yield Check(statement, "z3", "sampled", time.monotonic() - started)


def _first_difference(reduction: Reduction, family: Family, instance: Any, random: Random) -> str | None:
    """The first part in which the code differs from the model on this input, in words, or None."""
    source = reduction.source_problem
    best = source.solve(instance).solution
    size = source.size(best) if source.size else None
    solutions = [family.random_solution(random), *([] if best is None else [_as_terms(family, best)])]
    try:
        with blaming_the_reduction():
            parts = [*_claim_differences(reduction, family, instance, size)]
            parts += (
                part
                for solution in solutions
                for part in family.differences(reduction, instance, solution, random)
            )
    except MapError as error:
        return f"an error ({error})"
    return next(iter(parts), None)


def _as_terms(family: Family, solution: Any) -> Solution:
    """A solution of the source problem as the model takes it: a truth value for each key."""
    return (
        solution if isinstance(solution, Mapping) else {key: key in solution for key in family.solution_keys}
    )


def _claim_differences(
    reduction: Reduction, family: Family, instance: Any, size: int | None
) -> Iterator[str]:
    """Where the reduction claims what the family's two directions do not prove."""
    target = family.target(instance, size)
    gap = reduction.gap_for(instance)
    if reduction.target_for(instance, size) != Range(target, target):
        yield "the target"
    if gap is not None and (family.gap is None or not family.gap <= gap < target):
        yield "the gap"
    if not all(map(family.speaks_of, reduction.pricing_problems)):
        yield "the problems claimed"
    if reduction.any_outcome and not family.any_outcome:
        yield "the claim about outcomes that are not stable"
