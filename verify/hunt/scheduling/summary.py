"""What the finished tasks of a hunt add up to."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction

from verify.hunt.conjectures.expression import OutcomeTerm
from verify.hunt.scheduling.tasks import Job, Task
from verify.hunt.search import sampling
from verify.hunt.search.shrink import is_better
from verify.hunt.search.witnesses import Behind
from verify.hunt.spaces.space import Space, Witness
from verify.hunt.symbolic.question import TIME_RAN_OUT, Remark, TaskResult

_MOST_SIZES_LISTED = 40


@dataclass(frozen=True)
class Summary:
    job: Job
    witness: Witness | None
    # The spaces that Z3 settled for all real values, and those whose grid was tried in full.
    proved: Mapping[Space, frozenset[Remark]]
    gridded: Sequence[Space]
    # How many random markets counted, for each size that was sampled.
    sampled: Mapping[Space, int]
    bound: Fraction | None
    skipped: bool
    # Whether markets were looked at, and not one of them counted.
    vacuous: bool
    # Why Z3 left some spaces open.
    reasons: Mapping[str, Sequence[Space]]
    # The second opinions on the proofs, if those are about a user's code.
    opinions: Sequence[TaskResult] = ()
    behind: Behind = field(default_factory=dict)
    unstable: Sequence[OutcomeTerm] = ()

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
        job, top = self.job, sampling.GRID_VALUES[-1]
        supply = " in unlimited supply" * job.unlimited + f" with {job.stock} copies of each item" * (
            job.stock > 1
        )
        which = supply + " with budgets" * job.budgets
        which += f" where {' '.join(job.assume.split())}" * bool(job.assume)
        every = f"every {job.kind} market{which}"
        modelled = [space for space, remarks in self.proved.items() if Remark.MODEL in remarks]
        proved = [space for space in self.proved if space not in modelled]
        # A proof about no market is not worth the word.
        proved = proved if any(Remark.VACUOUS not in self.proved[space] for space in proved) else []
        real = f"{every}, for all real values, with"
        seen = f". The code saw buyers of the type {job.spaces[0].own_type}" * bool(self.opinions)
        sampled = sum(self.sampled.values())
        # The audit gives a claim's bounds, and not each size.
        sizes = _sizes(job.spaces if job.mode == "claim" else list(self.sampled))
        parts = [
            ("proved", f"{real} {_sizes(proved)}{seen}", proved),
            ("proved", f"of a model of the code, not the code itself: {real} {_sizes(modelled)}", modelled),
            (
                "checked",
                f"{every} with values 0 to {top}, up to renaming, and {_sizes(self.gridded)}",
                self.gridded,
            ),
            ("sampled", f"{sampled:,} {job.kind} markets{which} from seed {job.seed}, with {sizes}", sampled),
        ]
        return [(kind, extent) for kind, extent, present in parts if present and not self.vacuous]

    @property
    def caveats(self) -> list[str]:
        """What must be read with the evidence."""
        lines = [self._second_opinion] if any(opinion.tried for opinion in self.opinions) else []
        undecided = (space for spaces in self.reasons.values() for space in spaces)
        reached = {*self.proved, *self.gridded, *self.sampled, *undecided}
        missed = [space for space in self.job.spaces if space not in reached]
        if missed and reached and self.status == "not-found":
            lines.append(f"Not reached: {_sizes(missed)}.")
        lines += [f"Undecided, with {_sizes(spaces)}: {reason}." for reason, spaces in self.reasons.items()]
        if self.vacuous:
            markets = "no market within the bounds" if self._all_proved else "no market that was tried"
            wants = ["meets the assumption"] * bool(self.job.assume)
            wants += ["gives the expression a value"] * (self.skipped or not wants)
            lines.append(f"Nothing is shown: {markets} {' and '.join(wants)}.")
        if self.skipped:
            lines.append("Skipped: the markets on which the expression is undefined, as 0/0 is.")
        return lines

    @property
    def _second_opinion(self) -> str:
        refused = sorted({kind for opinion in self.opinions for kind in opinion.refused})
        types = sorted({kind for opinion in self.opinions for kind in opinion.types}.difference(refused))
        tried = sum(opinion.tried for opinion in self.opinions)
        line = f"Second opinion: {tried:,} markets agree on plain fractions, and in two fresh interpreters"
        line += f", with buyers of the type{'s' * (len(types) > 1)} {', '.join(types)}."
        return line + f" The code raises an error on {', '.join(refused)}." * bool(refused)


def _sizes(spaces: Sequence[Space]) -> str:
    """The largest corners of the set, when it holds everything below them; otherwise each size."""
    sizes = {(space.buyers, space.size) for space in spaces}
    goods = "units" if spaces and spaces[0].multi_unit else "items"
    if all((n == 1 or (n - 1, m) in sizes) and (m == 1 or (n, m - 1) in sizes) for n, m in sizes):
        corners = sorted((n, m) for n, m in sizes if (n + 1, m) not in sizes and (n, m + 1) not in sizes)
        return ", or ".join(
            f"up to {n} buyer{'s' * (n > 1)} and {m} {goods[: -1 if m == 1 else None]}" for n, m in corners
        )
    listed = [f"({n}, {m})" for n, m in sorted(sizes)]
    more = f" and {len(listed) - _MOST_SIZES_LISTED:,} more" * (len(listed) > _MOST_SIZES_LISTED)
    return f"(buyers, {goods}) in {', '.join(listed[:_MOST_SIZES_LISTED])}{more}"


def is_decisive(job: Job, result: TaskResult) -> bool:
    """Whether it holds a counterexample or, when maximising, an infinite value."""
    return result.witness is not None and (job.mode != "maximize" or result.witness.value is None)


def proved_spaces(tasks: Sequence[Task], results: Mapping[int, TaskResult]) -> list[Space]:
    """Those in which Z3 left no counterexample or, when maximising, no value above its bound."""
    finished = ((tasks[index], result) for index, result in results.items() if result.finished)
    return [
        task.space
        for task, result in finished
        if task.method == "symbolic" and (result.witness is None or result.bound is not None)
    ]


def _objections(tasks: Sequence[Task], results: Mapping[int, TaskResult]) -> dict[Space, str]:
    """The spaces that Z3 settled and that are still not proved, each with the reason."""
    settled = proved_spaces(tasks, results)
    # Code that escapes the record at one size is not trusted at any other.
    for number in sorted(results):
        if Remark.ESCAPED in results[number].remarks:
            return dict.fromkeys(settled, results[number].reason)
    objections = {}
    for number, task in enumerate(tasks):
        if task.method == "opinion" and task.space in settled:
            opinion = results.get(number, TaskResult(False, reason=TIME_RAN_OUT))
            found, bound = opinion.witness, results[number - 1].bound
            if not opinion.finished:
                objections[task.space] = f"Z3's proof has no second opinion, since {opinion.reason}"
            elif found and (found.value is None or bound is None or found.value > bound):
                objections[task.space] = "the second opinion has a market above Z3's bound"
    return objections


def summarise(job: Job, tasks: Sequence[Task], results: Mapping[int, TaskResult]) -> Summary:
    """The results must end with the first counterexample, so that the number of workers changes nothing."""
    maximising = job.mode == "maximize"
    decided = any(is_decisive(job, result) for result in results.values())
    settled, objections = proved_spaces(tasks, results), _objections(tasks, results)
    done = [
        (task, results[index])
        for index, task in enumerate(tasks)
        if index in results and (task.method in ("symbolic", "opinion") or task.space not in settled)
    ]
    proved = {
        task.space: result.remarks
        for task, result in done
        if task.method == "symbolic" and task.space in settled and task.space not in objections
    }
    opinions = [result for task, result in done if task.method == "opinion" and task.space in proved]
    witness = None
    for _, result in sorted(done, key=lambda pair: pair[0].method == "opinion"):
        if result.witness and (witness is None or (maximising and is_better(result.witness, witness))):
            witness = result.witness
    reasons = dict[str, list[Space]]()
    given = {task.space: result.reason for task, result in done if result.reason} | objections
    for space in job.spaces if not decided else ():
        if space in given:
            reasons.setdefault(given[space], []).append(space)
    chunks = [
        task.space
        for task, result in done
        if task.method == "grid" and result.finished and (maximising or not result.witness)
    ]
    gridded = [space for space in dict.fromkeys(chunks) if chunks.count(space) == sampling.grid_chunks(space)]
    sampled = dict[Space, int]()
    for task, result in done:
        if task.method in ("glance", "random") and (result.finished or result.tried):
            sampled[task.space] = sampled.get(task.space, 0) + result.tried
    bounds = [result.bound for _, result in done if result.bound is not None]
    bound = max(bounds) if bounds and len(proved) == len(job.spaces) else None
    skipped = any(Remark.SKIPPED in result.remarks for _, result in done)
    counted = [
        Remark.VACUOUS not in result.remarks if task.method == "symbolic" else result.tried > 0
        for task, result in done
        if result.finished
    ]
    vacuous = witness is None and bool(counted) and not any(counted)
    return Summary(job, witness, proved, gridded, sampled, bound, skipped, vacuous, reasons, opinions)
