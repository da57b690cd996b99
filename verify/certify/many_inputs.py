"""Trying a reduction on given, enumerated and generated inputs, and shrinking a failure."""

import time
from collections.abc import Iterable, Iterator, Sequence
from random import Random
from typing import Any

from markets.budget import Budget
from markets.errors import InternalError
from reductions.reduction import Reduction
from verify.certify.findings import Findings, Step
from verify.certify.one_input import certify_input
from verify.evidence import Check
from verify.user_code import describe_failure


def failure_on(reduction: Reduction, instance: Any, budget: Budget) -> Check | None:
    """The first check that does not pass. A map that raises an error has failed too."""
    try:
        steps = certify_input(reduction, instance, budget)
        return next((step for step in steps if isinstance(step, Check) and not step.passed), None)
    except (InternalError, MemoryError):
        raise
    except Exception as error:
        return Check("the maps work on this input", "python", "refuted", detail=describe_failure(error))


def shrunk(reduction: Reduction, instance: Any, failure: Check, budget: Budget) -> Iterator[Step]:
    """The failure, and then ever simpler inputs that fail, until no single step gives another."""
    yield Findings(counterexample=instance)
    while not budget.expired:
        for smaller in reduction.source_problem.smaller(instance):
            found = failure_on(reduction, smaller, budget)
            if found is not None and found.verdict == "refuted":
                instance, failure = smaller, found
                yield Findings(counterexample=instance)
                break
        else:
            break
    yield failure


def certify_many(
    reduction: Reduction, given: Sequence[Any], size: int, samples: int, seed: int, budget: Budget
) -> Iterator[Step]:
    source, random = reduction.source_problem, Random(seed)
    enumerated = (instance for each in range(1, size + 1) for instance in source.all_of_size(each))
    draw = source.random
    batches: list[tuple[Iterable[Any], str, str]] = [
        (given, "the {} given", "proved"),
        (enumerated, "all {} of up to " + source.size_text.format(size), "checked"),
        (
            (draw(random) for _ in range(samples)) if draw else (),
            f"{{}} generated from seed {seed}",
            "sampled",
        ),
    ]
    covered = []
    for instances, description, verdict in batches:
        started, count = time.monotonic(), 0
        for instance in instances:
            failure = failure_on(reduction, instance, budget)
            if failure is not None:
                yield from (
                    shrunk(reduction, instance, failure, budget)
                    if failure.verdict == "refuted"
                    else [failure]
                )
                return
            count += 1
        if count:
            covered.append(description.format(f"{count} input{'s' * (count != 1)}"))
            yield Check(f"both directions hold on {covered[-1]}", "z3", verdict, time.monotonic() - started)
            yield Findings(covers="; ".join(covered) + "; and no others")
