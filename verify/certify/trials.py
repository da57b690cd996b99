"""Trying a reduction on one input after another, and shrinking an input on which it fails."""

import re
import time
from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import islice
from typing import Any

from reductions.reduction import Reduction
from runtime.errors import InternalError
from runtime.limits import Limits
from runtime.processes import side_by_side
from verify.certify.case import LIMITS, Case, MapError, Series, blaming_the_reduction
from verify.certify.findings import Findings, Step
from verify.certify.inputs import applies
from verify.certify.one_input import certify_case, map_failed, past_limit
from verify.evidence import Check
from verify.user_code import describe_failure

# A batch that takes longer than this is shared among processes, so many inputs at a time.
ALONE_SECONDS, _SHARED_AT_ONCE = 3.0, 2_000
# How many inputs that do not apply are passed through, in search of a simpler one that does.
_MAX_DETOUR = 2_000


@dataclass(frozen=True)
class Trial:
    """The first check that did not pass, if any, and what had been learnt by then."""

    failure: Check | None = None
    findings: Findings = field(default_factory=Findings)
    has_solution: bool = False
    seconds: float = 0.0

    @property
    def refutation(self) -> Check | None:
        return self.failure if self.failure and self.failure.verdict == "refuted" else None


def trial(reduction: Reduction, instance: Any, limits: Limits, series: Series | None = None) -> Trial:
    """An error in the reduction's own code refutes it. Any other error leaves the input undecided."""
    started, findings, engines, failure = time.monotonic(), Findings(), list[str](), None
    try:
        with blaming_the_reduction():
            case = Case(reduction, instance, limits, series=series)
        for step in certify_case(case):
            if isinstance(step, Findings):
                findings = findings.merged(step)
                engines += step.engines or ()
            elif not step.passed:
                failure = step
    except MapError as error:
        failure = map_failed(error)
    except LIMITS as error:
        failure = past_limit(error)
    except InternalError:
        raise
    except Exception as error:
        failure = Check("the input can be decided", "python", "unknown", detail=describe_failure(error))
    has_solution = findings.solved is not None and findings.solved.solution is not None
    # A user's solution might not survive the way back from another process.
    findings = replace(findings, solved=None, outcome=None, engines=tuple(engines))
    return Trial(failure, findings, has_solution, time.monotonic() - started)


def trials(reduction: Reduction, instances: Iterable[Any], limits: Limits) -> Iterator[tuple[Any, Trial]]:
    """Each input with its trial, in order, whatever the number of workers."""
    waiting, series, sharing_starts = iter(instances), Series(), time.monotonic() + ALONE_SECONDS
    for instance in waiting:
        yield instance, trial(reduction, instance, limits, series)
        if limits.workers > 1 and time.monotonic() > sharing_starts:
            break
    while some := list(islice(waiting, _SHARED_AT_ONCE)):
        yield from zip(some, _shared_trials(reduction, some, limits, series), strict=True)


def _shared_trials(
    reduction: Reduction, instances: Sequence[Any], limits: Limits, series: Series
) -> Iterator[Trial]:
    workers = min(limits.workers, len(instances))
    share = replace(limits, workers=limits.workers // workers)
    works = [partial(_each_trial, reduction, instances[at::workers], share, series) for at in range(workers)]
    arriving, arrived = side_by_side(works, limits), [deque[Trial]() for _ in works]
    out_of_time = Trial(Check("the input is decided in time", "python", "unknown"))
    for position in range(len(instances)):
        queue = arrived[position % workers]
        while not queue and (message := next(arriving, None)):
            arrived[message[0]].append(message[1])
        yield queue.popleft() if queue else out_of_time


def _each_trial(
    reduction: Reduction, instances: Sequence[Any], limits: Limits, series: Series
) -> Iterator[Trial]:
    return (trial(reduction, instance, limits, series) for instance in instances)


def shrunk(reduction: Reduction, instance: Any, failure: Check, limits: Limits) -> Iterator[Step]:
    """Ever simpler inputs that fail in the same way, until no step gives another, and the last failure."""
    yield Findings(counterexample=instance)
    while not limits.expired:
        for simpler in _simpler(reduction, instance):
            found = trial(reduction, simpler, limits).refutation
            if found and _way_of(found) == _way_of(failure):
                instance, failure = simpler, found
                yield Findings(counterexample=instance)
                break
        else:
            break
    yield failure


def _way_of(failure: Check) -> tuple[str, str]:
    """What a failure shares with the same one on another input, where the amounts differ."""
    # The forward map is checked under one statement for the first solution, and another for the rest.
    if failure.cause.startswith("forward"):
        return "", failure.cause
    return re.sub(r"\d[\d/.,]*", "", failure.statement), failure.cause


def _simpler(reduction: Reduction, instance: Any) -> Iterator[Any]:
    """The nearest simpler inputs that apply. One step from a cubic graph never gives another."""
    source, waiting, seen = reduction.source_problem, deque([instance]), set[str]()
    while waiting and len(seen) < _MAX_DETOUR:
        for simpler in source.smaller(waiting.popleft()):
            if (text := source.write(simpler)) not in seen:
                seen.add(text)
                if applies(reduction, simpler):
                    yield simpler
                else:
                    waiting.append(simpler)
