"""Trying a reduction on given, enumerated and generated inputs, and shrinking a failure."""

import time
from collections.abc import Generator, Iterable, Iterator, Sequence
from dataclasses import dataclass
from random import Random
from typing import Any

from markets.budget import Budget
from markets.errors import InternalError
from reductions.reduction import Reduction
from reductions.sources import SourceProblem
from verify.certify.case import LIMITS, Case, MapError, blaming_the_reduction
from verify.certify.findings import Findings, Step
from verify.certify.one_input import LIMIT, MAPS_WORK, certify_case, past_limit
from verify.evidence import Check
from verify.user_code import describe_failure


@dataclass(frozen=True)
class Trial:
    """The first check that did not pass, and how the check of the back map fell short."""

    failure: Check | None = None
    back_map_sampled: str | None = None

    @property
    def refutation(self) -> Check | None:
        return self.failure if self.failure and self.failure.verdict == "refuted" else None


def trial(reduction: Reduction, instance: Any, budget: Budget) -> Trial:
    """An error in the reduction's own code refutes it. Any other error leaves the input undecided."""
    sampled = None
    try:
        with blaming_the_reduction():
            case = Case(reduction, instance, budget)
        for step in certify_case(case):
            if isinstance(step, Findings):
                sampled = step.back_map_sampled or sampled
            elif not step.passed:
                return Trial(step)
    except MapError as error:
        return Trial(Check(MAPS_WORK, "python", "refuted", detail=str(error)))
    except LIMITS as error:
        return Trial(past_limit(error))
    except InternalError:
        raise
    except Exception as error:
        return Trial(Check("the input can be decided", "python", "unknown", detail=describe_failure(error)))
    return Trial(None, sampled)


def shrunk(reduction: Reduction, instance: Any, failure: Check, budget: Budget) -> Iterator[Step]:
    """The failure, and then ever simpler inputs that fail, until no single step gives another."""
    yield Findings(counterexample=instance)
    while not budget.expired:
        for smaller in reduction.source_problem.smaller(instance):
            if found := trial(reduction, smaller, budget).refutation:
                instance, failure = smaller, found
                yield Findings(counterexample=instance)
                break
        else:
            break
    yield failure


@dataclass(frozen=True)
class Batch:
    """`description` has a place for the number of inputs. With `optional`, those past a limit are skipped."""

    instances: Iterable[Any]
    description: str
    verdict: str
    optional: bool = False


def listed(source: SourceProblem, size: int) -> Batch:
    instances = (instance for each in range(1, size + 1) for instance in source.all_of_size(each))
    return Batch(instances, "all {} of up to " + source.size_text.format(size), "checked")


def certify_many(
    reduction: Reduction, given: Sequence[Any], size: int, samples: int, seed: int, budget: Budget
) -> Iterator[Step]:
    source, random = reduction.source_problem, Random(seed)
    drawn = (draw(random) for draw in [source.random] * samples if draw)
    batches = [
        Batch(given, "the {} given", "proved"),
        listed(source, size),
        Batch(drawn, f"{{}} generated from seed {seed}", "sampled", optional=True),
    ]
    covered: list[str] = []
    for batch in batches:
        extent = yield from certify_batch(reduction, batch, budget)
        if extent is None:
            return
        if extent:
            covered.append(extent)
            yield Findings(covers="; ".join(covered) + "; and no others")


def certify_batch(reduction: Reduction, batch: Batch, budget: Budget) -> Generator[Step, None, str | None]:
    """Returns the inputs that were covered, in words, or None if there is no point in going on."""
    started, passed, undecided, sampled = time.monotonic(), 0, list[Check](), list[str]()
    for instance in batch.instances:
        tried = trial(reduction, instance, budget)
        if tried.refutation:
            yield from shrunk(reduction, instance, tried.refutation, budget)
            return None
        if tried.failure and (budget.expired or tried.failure.engine != LIMIT):
            yield tried.failure
            return None
        undecided += [tried.failure] if tried.failure else []
        sampled += [tried.back_map_sampled] if tried.back_map_sampled else []
        passed += not tried.failure
    if undecided and not batch.optional:
        # Another batch may still refute the reduction.
        yield undecided[0]
        return ""
    if not passed:
        return ""
    extent = batch.description.format(f"{passed} input{'s' * (passed != 1)}")
    extent += f", with {len(undecided)} more skipped as past a limit" * bool(undecided)
    holds = "the forward map and the claim about the optimum hold" if sampled else "both directions hold"
    yield Check(f"{holds} on {extent}", "z3", batch.verdict, time.monotonic() - started)
    if sampled:
        reasons = "; ".join(dict.fromkeys(reason for own in sampled for reason in own.split("; ")))
        yield Check("the back map is right on those inputs", "exact checker", "sampled", detail=reasons)
        extent += f", with the back map only sampled on {len(sampled)} of them ({reasons})"
    return extent
