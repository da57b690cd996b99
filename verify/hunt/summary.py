"""What the finished tasks of a hunt add up to."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction

from verify.hunt import search
from verify.hunt.question import Remark, TaskResult
from verify.hunt.shrink import is_better
from verify.hunt.space import Space, Witness
from verify.hunt.tasks import Job, Task
from verify.hunt.witnesses import Behind


@dataclass(frozen=True)
class Summary:
    job: Job
    witness: Witness | None
    # The spaces that Z3 settled for all real values, and those whose grid was tried in full.
    proved: Mapping[Space, frozenset[Remark]]
    gridded: Sequence[Space]
    sampled: int
    bound: Fraction | None
    skipped: bool
    # Whether markets were looked at, and not one of them counted.
    vacuous: bool
    # Why Z3 left some spaces open.
    reasons: Mapping[str, Sequence[Space]]
    behind: Behind = field(default_factory=dict)

    @property
    def status(self) -> str:
        """When maximising, `holds` says that a bound is proved, or that the maximum is infinite."""
        if self.job.mode == "maximize":
            if self.witness is not None and self.witness.value is None:
                return "holds"
            return "not-found" if self.bound is None else "holds"
        if self.witness is not None:
            return "refuted"
        return "holds" if self._all_proved and not self.vacuous else "not-found"

    @property
    def _all_proved(self) -> bool:
        return len(self.proved) == len(self.job.spaces)

    @property
    def evidence(self) -> list[tuple[str, str]]:
        """Pairs of a kind (proved, checked or sampled) and its extent."""
        job, top = self.job, search.GRID_VALUES[-1]
        which = " in unlimited supply" * job.unlimited + f" where {' '.join(job.assume.split())}" * bool(
            job.assume
        )
        every = f"every {job.kind} market{which}"
        modelled = [space for space, remarks in self.proved.items() if Remark.MODEL in remarks]
        proved = [space for space in self.proved if space not in modelled]
        # A proof about no market is not worth the word.
        proved = proved if any(Remark.VACUOUS not in self.proved[space] for space in proved) else []
        real = f"{every}, for all real values, with"
        parts = [
            ("proved", f"{real} {_sizes(proved)}", proved),
            ("proved", f"of a model of the code, not the code itself: {real} {_sizes(modelled)}", modelled),
            (
                "checked",
                f"{every} with values 0 to {top}, up to renaming, and {_sizes(self.gridded)}",
                self.gridded,
            ),
            (
                "sampled",
                f"{self.sampled:,} {job.kind} markets{which} from seed {job.seed}, with {_sizes(job.spaces)}",
                self.sampled,
            ),
        ]
        return [(kind, extent) for kind, extent, present in parts if present and not self.vacuous]

    @property
    def caveats(self) -> list[str]:
        """What must be read with the evidence."""
        lines = [f"Undecided, with {_sizes(spaces)}: {reason}." for reason, spaces in self.reasons.items()]
        if self.vacuous:
            markets = "no market within the bounds" if self._all_proved else "no market that was tried"
            wants = ["meets the assumption"] * bool(self.job.assume)
            wants += ["gives the expression a value"] * (self.skipped or not wants)
            lines.append(f"Nothing is shown: {markets} {' and '.join(wants)}.")
        if self.skipped:
            lines.append("Skipped: the markets on which the expression is undefined, as 0/0 is.")
        return lines


def _sizes(spaces: Sequence[Space]) -> str:
    """The largest corners of the set, when it holds everything below them; otherwise each size."""
    sizes = {(space.buyers, space.size) for space in spaces}
    goods = "units" if spaces and spaces[0].multi_unit else "items"
    if all((n == 1 or (n - 1, m) in sizes) and (m == 1 or (n, m - 1) in sizes) for n, m in sizes):
        corners = sorted((n, m) for n, m in sizes if (n + 1, m) not in sizes and (n, m + 1) not in sizes)
        return ", or ".join(
            f"up to {n} buyer{'s' * (n > 1)} and {m} {goods[: -1 if m == 1 else None]}" for n, m in corners
        )
    return f"(buyers, {goods}) in " + ", ".join(f"({n}, {m})" for n, m in sorted(sizes))


def is_decisive(job: Job, result: TaskResult) -> bool:
    """Whether it holds a counterexample or, when maximising, an infinite value."""
    return result.witness is not None and (job.mode != "maximize" or result.witness.value is None)


def first_decisive(job: Job, results: Mapping[int, TaskResult]) -> int | None:
    return min((index for index, result in results.items() if is_decisive(job, result)), default=None)


def proved_spaces(tasks: Sequence[Task], results: Mapping[int, TaskResult]) -> list[Space]:
    """Those in which Z3 left no counterexample or, when maximising, no value above its bound."""
    finished = ((tasks[index], result) for index, result in results.items() if result.finished)
    return [
        task.space
        for task, result in finished
        if task.method == "symbolic" and (result.witness is None or result.bound is not None)
    ]


def summarise(job: Job, tasks: Sequence[Task], results: Mapping[int, TaskResult]) -> Summary:
    """Tasks after the first counterexample are left out, so the number of workers changes nothing."""
    maximising = job.mode == "maximize"
    last = first_decisive(job, results)
    settled = proved_spaces(tasks, results)
    done = [
        (task, results[index])
        for index, task in enumerate(tasks)
        if index in results
        and (last is None or index <= last)
        and (task.method == "symbolic" or task.space not in settled)
    ]
    # Code that escapes the record at one size is not trusted at any other.
    escaped = any(Remark.ESCAPED in result.remarks for _, result in done)
    proved = {task.space: result.remarks for task, result in done if task.space in settled and not escaped}
    witness, reasons = None, dict[str, list[Space]]()
    for task, result in done:
        if result.witness and (not maximising or is_better(result.witness, witness)):
            witness = result.witness
        if result.reason and last is None:
            reasons.setdefault(result.reason, []).append(task.space)
    chunks = [
        task.space
        for task, result in done
        if task.method == "grid" and result.finished and (maximising or not result.witness)
    ]
    gridded = [space for space in dict.fromkeys(chunks) if chunks.count(space) == search.grid_chunks(space)]
    sampled = sum(result.tried for task, result in done if task.method == "random")
    bounds = [result.bound for _, result in done if result.bound is not None]
    bound = max(bounds) if bounds and len(proved) == len(job.spaces) else None
    skipped = any(Remark.SKIPPED in result.remarks for _, result in done)
    counted = [
        Remark.VACUOUS not in result.remarks if task.method == "symbolic" else result.tried > 0
        for task, result in done
        if result.finished
    ]
    vacuous = witness is None and bool(counted) and not any(counted)
    return Summary(job, witness, proved, gridded, sampled, bound, skipped, vacuous, reasons)
