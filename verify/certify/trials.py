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
from verify.certify.case import LIMITS, Case, MapError, SolverTimes, blaming_the_reduction
from verify.certify.findings import Findings, Step
from verify.certify.inputs import applies
from verify.certify.one_input import certify_case, map_failed, past_limit
from verify.evidence import Check
from verify.user_code import describe_failure

# A batch that takes longer than this is shared among processes, so many inputs at a time.
ALONE_SECONDS = 3.0
_SHARED_AT_ONCE = 2_000
# How many inputs that do not apply are passed through, in search of a simpler one that does.
_MAX_DETOUR = 2_000


@dataclass(frozen=True)
class Trial:
    """The result of trying one input: the first check that did not pass, if any, and what was learnt."""

    failure: Check | None = None
    findings: Findings = field(default_factory=Findings)
    has_solution: bool = False
    seconds: float = 0.0

    @property
    def refutation(self) -> Check | None:
        """The failure, if it refutes the reduction and does not just leave the input undecided."""
        return self.failure if self.failure and self.failure.verdict == "refuted" else None


def trial(
    reduction: Reduction, instance: Any, limits: Limits, solver_times: SolverTimes | None = None
) -> Trial:
    """Certify one input. An error in the reduction's code refutes it, and any other leaves it undecided."""
    parts: list[Trial] = []
    for part in reduction.by_claim:
        parts.append(_trial_of_one_claim(part, instance, limits, solver_times))
        if parts[-1].refutation:
            return parts[-1]
    if len(parts) == 1:
        return parts[0]
    findings = Findings()
    for tried in parts:
        findings = findings.merged(tried.findings)
    return Trial(
        next((tried.failure for tried in parts if tried.failure), None),
        replace(findings, claim="; ".join(tried.findings.claim or "" for tried in parts)),
        parts[0].has_solution,
        sum(tried.seconds for tried in parts),
    )


def _trial_of_one_claim(
    reduction: Reduction, instance: Any, limits: Limits, solver_times: SolverTimes | None
) -> Trial:
    started = time.monotonic()
    findings = Findings()
    engines: list[str] = []
    failure = None
    try:
        with blaming_the_reduction():
            case = Case(reduction, instance, limits, solver_times=solver_times)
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
    """Yield each input with its trial, in order. A slow batch is shared among the workers."""
    waiting = iter(instances)
    solver_times = SolverTimes()
    sharing_starts = time.monotonic() + ALONE_SECONDS
    for instance in waiting:
        yield instance, trial(reduction, instance, limits, solver_times)
        if limits.workers > 1 and time.monotonic() > sharing_starts:
            break
    while some := list(islice(waiting, _SHARED_AT_ONCE)):
        yield from zip(some, _shared_trials(reduction, some, limits, solver_times), strict=True)


def _shared_trials(
    reduction: Reduction, instances: Sequence[Any], limits: Limits, solver_times: SolverTimes
) -> Iterator[Trial]:
    """Try the inputs in several processes, and yield their trials in the inputs' order."""
    workers = min(limits.workers, len(instances))
    share = replace(limits, workers=limits.workers // workers)
    works = [
        partial(_each_trial, reduction, instances[at::workers], share, solver_times) for at in range(workers)
    ]
    arriving = side_by_side(works, limits)
    arrived = [deque[Trial]() for _ in works]
    out_of_time = Trial(Check("the input is decided in time", "python", "unknown"))
    for position in range(len(instances)):
        queue = arrived[position % workers]
        while not queue and (message := next(arriving, None)):
            worker, tried = message
            arrived[worker].append(tried)
        yield queue.popleft() if queue else out_of_time


def _each_trial(
    reduction: Reduction, instances: Sequence[Any], limits: Limits, solver_times: SolverTimes
) -> Iterator[Trial]:
    return (trial(reduction, instance, limits, solver_times) for instance in instances)


def shrunk(reduction: Reduction, instance: Any, failure: Check, limits: Limits) -> Iterator[Step]:
    """Shrink a counterexample: yield ever simpler inputs that fail in the same way, and the last failure."""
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
    """The kind of a failure, which is the same on other inputs although the amounts differ."""
    # The forward map is checked under one statement for the first solution, and another for the rest.
    if failure.cause.startswith("forward"):
        return "", failure.cause
    return re.sub(r"\d[\d/.,]*", "", failure.statement), failure.cause


def _simpler(reduction: Reduction, instance: Any) -> Iterator[Any]:
    """The nearest simpler inputs that apply. It looks past those that do not, as a cubic graph needs."""
    source = reduction.source_problem
    waiting = deque([instance])
    seen: set[str] = set()
    while waiting and len(seen) < _MAX_DETOUR:
        for simpler in source.smaller(waiting.popleft()):
            if (text := source.write(simpler)) not in seen:
                seen.add(text)
                if applies(reduction, simpler):
                    yield simpler
                else:
                    waiting.append(simpler)
