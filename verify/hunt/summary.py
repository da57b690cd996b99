"""What the finished tasks of a hunt add up to."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction

from verify.hunt import search
from verify.hunt.shrink import is_better
from verify.hunt.space import Space, Witness
from verify.hunt.tasks import Job, Task, TaskResult


@dataclass(frozen=True)
class Summary:
    job: Job
    witness: Witness | None
    # The spaces that Z3 settled for all real values, and those whose grid was tried in full.
    proved: Sequence[Space]
    gridded: Sequence[Space]
    sampled: int
    bound: Fraction | None

    @property
    def status(self) -> str:
        if self.job.mode == "maximize":
            return (
                "holds"
                if self.bound is not None or (self.witness and self.witness.value is None)
                else "not-found"
            )
        if self.witness is not None:
            return "refuted"
        return "holds" if len(self.proved) == len(self.job.spaces) else "not-found"

    @property
    def evidence(self) -> list[tuple[str, str]]:
        """Pairs of a kind (proved, checked or sampled) and its extent."""
        top = search.GRID_VALUES[-1]
        parts = [
            (
                "proved",
                f"every {self.job.kind} market, for all real values, with {_sizes(self.proved)}",
                self.proved,
            ),
            (
                "checked",
                f"every {self.job.kind} market with values 0 to {top} and {_sizes(self.gridded)}",
                self.gridded,
            ),
            (
                "sampled",
                f"{self.sampled:,} {self.job.kind} markets from seed {self.job.seed}, with "
                f"{_sizes(self.job.spaces)}",
                self.sampled,
            ),
        ]
        return [(kind, extent) for kind, extent, present in parts if present]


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


def first_counterexample(results: Mapping[int, TaskResult]) -> int | None:
    return min((index for index, result in results.items() if result.witness), default=None)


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
    last = None if maximising else first_counterexample(results)
    proved = proved_spaces(tasks, results)
    done = [
        (task, results[index])
        for index, task in enumerate(tasks)
        if index in results
        and (last is None or index <= last)
        and (task.method == "symbolic" or task.space not in proved)
    ]
    proved = [task.space for task, _ in done if task.method == "symbolic" and task.space in proved]
    witness = None
    for _, result in done:
        if result.witness and (not maximising or is_better(result.witness, witness)):
            witness = result.witness
    clean = [
        (task, result) for task, result in done if result.finished and (maximising or not result.witness)
    ]
    chunks = [task.space for task, _ in clean if task.method == "grid"]
    gridded = [space for space in dict.fromkeys(chunks) if chunks.count(space) == search.grid_chunks(space)]
    sampled = sum(result.tried for task, result in done if task.method == "random")
    bounds = [result.bound for _, result in done if result.bound is not None]
    bound = max(bounds) if bounds and len(proved) == len(job.spaces) else None
    return Summary(job, witness, proved, gridded, sampled, bound)
