"""What the finished tasks of a hunt add up to. `evidence.py` puts that into words."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import NamedTuple

from verify.hunt.conjectures.expression import OutcomeTerm
from verify.hunt.scheduling.tasks import ASCENT, DIFFERENTIAL, EXCLUDED, GRID, SYMBOLIC, Job, Task
from verify.hunt.search import sampling
from verify.hunt.search.shrink import is_preferred
from verify.hunt.search.witnesses import Behind
from verify.hunt.spaces.space import Space, Witness
from verify.hunt.symbolic.question import TIME_RAN_OUT, Remark, TaskResult

_PROOFS = (SYMBOLIC, EXCLUDED)


@dataclass(frozen=True)
class Samples:
    """The `count` of distinct markets that were sampled at one size, and that met the assumption.

    It is only a lower bound unless it `is_exact`, since old state files and very long searches do not record
    which markets a task tried.
    """

    count: int
    is_exact: bool


@dataclass(frozen=True)
class Summary:
    """All that a hunt has found.

    Attributes:
        job: What was asked.
        witness: The first counterexample or, when maximising, the best market.
        best: The witness of each size that has one.
        proved: The sizes that are settled for all real values, each with what must be said beside that.
        bounds: When maximising, the proved upper bound of each size that has one.
        gridded: The sizes whose grid of small values was tried in full, and holds a market that counts.
        sampled: The sizes at which some random market counted.
        fruitless: The sizes that were searched, at which no market that was tried counted.
        reasons: Why Z3 left sizes undecided, with the sizes for each reason.
        skipped: Whether the expression was undefined on some market.
        vacuous: Whether markets were looked at, and not one of them counted.
        differential_tests: The results of those tests, for the proved sizes.
        behind: The outcome behind each term of the witness.
        unstable: The `stable(...)` terms that are false of the witness.
        storable: Whether the witness is still one once it is written to a file.
        climbed: How many ascents ran to their end at each size.
    """

    job: Job
    witness: Witness | None
    best: Mapping[Space, Witness]
    proved: Mapping[Space, frozenset[Remark]]
    bounds: Mapping[Space, Fraction]
    gridded: Sequence[Space]
    sampled: Mapping[Space, Samples]
    fruitless: Sequence[Space]
    reasons: Mapping[str, Sequence[Space]]
    skipped: bool
    vacuous: bool
    differential_tests: Sequence[TaskResult] = ()
    behind: Behind = field(default_factory=dict)
    unstable: Sequence[OutcomeTerm] = ()
    storable: bool = True
    climbed: Mapping[Space, int] = field(default_factory=dict)

    @property
    def all_proved(self) -> bool:
        """Whether every size of the job is settled."""
        return len(self.proved) == len(self.job.spaces)

    @property
    def bound(self) -> Fraction | None:
        """When maximising, an upper bound for every size, if one is proved."""
        return max(self.bounds.values(), default=None) if self.all_proved else None

    @property
    def status(self) -> str:
        """The verdict. When maximising, "holds" says that a bound is proved, or that a value is infinite."""
        if self.job.mode == "maximize":
            is_infinite = self.witness is not None and self.witness.value is None
            return "holds" if is_infinite or self.bound is not None else "not-found"
        if self.witness is not None:
            return "refuted"
        return "holds" if self.all_proved and not self.vacuous else "not-found"


class _Done(NamedTuple):
    task: Task
    result: TaskResult


def is_decisive(job: Job, result: TaskResult) -> bool:
    """Whether the result ends the hunt: it has a counterexample or, when maximising, an infinite value."""
    return result.witness is not None and (job.mode != "maximize" or result.witness.value is None)


def proved_spaces(tasks: Sequence[Task], results: Mapping[int, TaskResult]) -> list[Space]:
    """List the sizes in which Z3 left no counterexample or, when maximising, no value above its bound."""
    return [
        tasks[number].space
        for number, result in results.items()
        if tasks[number].method in _PROOFS
        and result.finished
        and (result.witness is None or result.bound is not None)
    ]


def summarise(job: Job, tasks: Sequence[Task], results: Mapping[int, TaskResult]) -> Summary:
    """Add up the results, which are keyed by the number of their task.

    They must end with the first counterexample, so that the number of workers changes nothing.
    """
    settled = set(proved_spaces(tasks, results))
    objections = _objections(tasks, results, settled)
    everything = [_Done(tasks[number], results[number]) for number in sorted(results)]
    # A search may or may not have run before its size was proved, so it is left out either way.
    searches = [done for done in everything if done.task.is_search and done.task.space not in settled]
    relevant = [done for done in everything if not done.task.is_search or done.task.space not in settled]
    accepted = settled - objections.keys()
    proofs = {
        task.space: result for task, result in relevant if task.method in _PROOFS and task.space in accepted
    }
    witness = _best_witness(job, relevant)
    best = {space: _best_witness(job, of_size) for space, of_size in _by_space(relevant).items()}
    is_decided = any(is_decisive(job, result) for result in results.values())
    return Summary(
        job=job,
        witness=witness,
        best={space: found for space, found in best.items() if found},
        proved={space: result.remarks for space, result in proofs.items()},
        bounds={space: result.bound for space, result in proofs.items() if result.bound is not None},
        gridded=_gridded(job, searches),
        sampled=_sampled(searches),
        fruitless=_fruitless(searches),
        climbed=Counter(task.space for task, result in searches if task.method == ASCENT and result.finished),
        reasons={} if is_decided else _reasons(job, relevant, objections),
        skipped=any(Remark.SKIPPED in result.remarks for _, result in relevant),
        vacuous=witness is None and _nothing_counted(relevant, len(proofs) == len(job.spaces)),
        differential_tests=[
            result for task, result in relevant if task.method == DIFFERENTIAL and task.space in accepted
        ],
    )


def _by_space(finished: Sequence[_Done]) -> dict[Space, list[_Done]]:
    grouped = defaultdict(list)
    for done in finished:
        grouped[done.task.space].append(done)
    return grouped


def _objections(
    tasks: Sequence[Task], results: Mapping[int, TaskResult], settled: set[Space]
) -> dict[Space, str]:
    """Return the sizes that Z3 settled and that are still not proved, each with the reason."""
    # Code that escapes the record at one size is not trusted at any other.
    for number in sorted(results):
        if Remark.ESCAPED in results[number].remarks:
            proved_by_z3 = (task.space for task in tasks if task.method == SYMBOLIC and task.space in settled)
            return dict.fromkeys(proved_by_z3, results[number].reason)
    objections = {}
    for number, task in enumerate(tasks):
        if task.method == DIFFERENTIAL and task.space in settled:
            test = results.get(number, TaskResult(False, reason=TIME_RAN_OUT))
            # The plan puts each differential test just after its proof.
            found, bound = test.witness, results[number - 1].bound
            if not test.finished:
                objections[task.space] = f"Z3's proof has had no differential test, since {test.reason}"
            elif found and (found.value is None or bound is None or found.value > bound):
                objections[task.space] = "the differential test has a market above Z3's bound"
    return objections


def _best_witness(job: Job, finished: Sequence[_Done]) -> Witness | None:
    """Return the first witness, or the best when maximising. One in the class's own type is preferred."""
    best = None
    for _, result in sorted(finished, key=lambda done: done.task.method == DIFFERENTIAL):
        found = result.witness
        if found and (best is None or (job.mode == "maximize" and is_preferred(found, best))):
            best = found
    return best


def _reasons(job: Job, finished: Sequence[_Done], objections: Mapping[Space, str]) -> dict[str, list[Space]]:
    reason_of = {task.space: result.reason for task, result in finished if result.reason} | dict(objections)
    sizes = defaultdict(list)
    for space in job.spaces:
        if space in reason_of:
            sizes[reason_of[space]].append(space)
    return dict(sizes)


def _gridded(job: Job, searches: Sequence[_Done]) -> list[Space]:
    chunks = [
        done
        for done in searches
        if done.task.method == GRID and done.result.finished and not is_decisive(job, done.result)
    ]
    return [
        space
        for space, of_size in _by_space(chunks).items()
        if len(of_size) == sampling.grid_chunks(space) and any(result.tried for _, result in of_size)
    ]


def _sampled(searches: Sequence[_Done]) -> dict[Space, Samples]:
    sampled = {}
    walks = [done for done in searches if done.task.method != GRID and done.result.tried]
    for space, of_size in _by_space(walks).items():
        digests = frozenset[str]().union(*(result.samples for _, result in of_size))
        sampled[space] = Samples(max(1, len(digests)), all(result.samples for _, result in of_size))
    return sampled


def _fruitless(searches: Sequence[_Done]) -> list[Space]:
    return [
        space
        for space, of_size in _by_space(searches).items()
        if any(result.finished for _, result in of_size) and not any(result.tried for _, result in of_size)
    ]


def _nothing_counted(finished: Sequence[_Done], all_proved: bool) -> bool:
    """Whether markets were looked at, of which none met the assumption and gave the expression a value."""
    counted = [
        Remark.VACUOUS not in result.remarks if task.method == SYMBOLIC else result.tried > 0
        for task, result in finished
        if task.method != EXCLUDED and (result.finished or result.tried)
    ]
    return not any(counted) and (bool(counted) or all_proved)
