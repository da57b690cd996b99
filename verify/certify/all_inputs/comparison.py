"""Tying a proof for the inputs of a size to the code that runs, by tests on sampled inputs."""

import math
import time
from collections.abc import Generator, Iterator, Sequence
from random import Random
from typing import Any

from reductions.reduction import Reduction
from runtime.limits import Limits
from verify.certify.all_inputs.family import Family
from verify.certify.case import MapError, blaming_the_reduction
from verify.certify.findings import Step
from verify.certify.trials import shrunk, trial
from verify.evidence import Check

_COMPARISONS = 150
_FULL_TRIALS = 5
_SEARCHED = 30


def compare_with_code(reduction: Reduction, families: Sequence[Family], limits: Limits) -> Iterator[Step]:
    """Compare the families with the reduction's code on sampled inputs.

    An input on which they differ is certified alone, in case it refutes the code. If none does, the result is
    undecided.
    """
    started = time.monotonic()
    random = Random(0)
    drawn = _drawn(reduction, families, random)
    differing: dict[Any, str] = {}
    for family, instance in drawn:
        if part := _first_difference(reduction, family, instance, random):
            differing[instance] = part
    statement = f"the construction proved above is the one that runs, on {len(drawn)} sampled inputs"
    if not differing:
        yield Check(statement, "exact checker", "sampled", time.monotonic() - started)
        yield from _full_trials(reduction, [instance for _, instance in drawn], limits)
        return
    if (yield from _first_refutation(reduction, _smallest_first(reduction, [*differing]), limits)):
        return
    # A difference does not show the code wrong, but the proof is then not about it.
    first, *_ = differing.values()
    detail = f"they differ in {first}, though none of the {len(differing)} inputs concerned refutes the code"
    yield Check(statement, "exact checker", "unknown", time.monotonic() - started, detail)


def look_for_a_fault(
    reduction: Reduction, families: Sequence[Family], limits: Limits
) -> Generator[Step, None, bool]:
    """Certify the smallest of the sampled inputs one by one, and return whether one refutes the code."""
    instances = _smallest_first(reduction, [one for _, one in _drawn(reduction, families, Random(0))])
    return (yield from _first_refutation(reduction, instances[:_SEARCHED], limits))


def _drawn(reduction: Reduction, families: Sequence[Family], random: Random) -> list[tuple[Family, Any]]:
    rounds = math.ceil(_COMPARISONS / len(families))
    drawn = [(family, family.inputs.random_instance(random)) for family in families for _ in range(rounds)]
    # A family forgets the order of an input's parts, on which the code might depend.
    if reordered := reduction.source_problem.reordered:
        return [(family, reordered(instance, random)) for family, instance in drawn]
    return drawn


def _first_refutation(
    reduction: Reduction, instances: Sequence[Any], limits: Limits
) -> Generator[Step, None, bool]:
    for instance in instances:
        if refutation := trial(reduction, instance, limits).refutation:
            yield from shrunk(reduction, instance, refutation, limits)
            return True
    return False


def _smallest_first(reduction: Reduction, instances: Sequence[Any]) -> list[Any]:
    return sorted(
        dict.fromkeys(instances), key=lambda instance: len(reduction.source_problem.write(instance))
    )


def _full_trials(reduction: Reduction, instances: Sequence[Any], limits: Limits) -> Iterator[Step]:
    """Certify a few inputs in full, for what a family leaves out: the demand oracles and monotonicity."""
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
    """The first part in which the code differs from the family on this input, in words, or None."""
    try:
        with blaming_the_reduction():
            return next(family.differences(reduction, instance, random), None)
    except MapError as error:
        return f"an error ({error})"
