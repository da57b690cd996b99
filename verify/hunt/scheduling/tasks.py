"""A hunt as a numbered list of tasks. What a task finds depends only on the job and its number."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import count, islice, product
from random import Random

from markets.size_limits import MAX_TABULATED_ITEMS
from runtime.errors import InputError, quoted, require_choice
from runtime.limits import Limits
from verify.hunt.conjectures.properties import Property
from verify.hunt.search import sampling
from verify.hunt.spaces.space import CLASSES, Space
from verify.hunt.symbolic.question import TaskResult, Undecided
from verify.hunt.symbolic.regions import Region

ENGINES = ("auto", "symbolic", "search")
MAX_BOUND = 64
# Allocations in a space that `auto` still gives to Z3, and that `symbolic` does.
_AUTO_ALLOCATIONS = 300
# A proof about code has its paths to go by, and so takes larger spaces.
_AUTO_ALLOCATIONS_FOR_CODE = 512
_MAX_ALLOCATIONS = 20_000
_AUTO_ITEMS = 4
# Markets that Z3 may propose for one size before `auto` leaves it to the search.
_AUTO_CANDIDATES = 1000
_MAX_GRID_TASKS = 10
_GLANCE_MARKETS = 16


@dataclass(frozen=True)
class Job:
    """`mode` is claim, conjecture, maximize or python, and `text` is the id, the expression or the code."""

    mode: str
    text: str
    kind: str
    buyers: int
    items: int
    seed: int = 0
    engine: str = "auto"
    assume: str = ""
    supply: str = "single"
    # The code of the user's functions.
    definitions: str = ""
    budgets: bool = False

    def __post_init__(self) -> None:
        require_choice("class", self.kind, CLASSES)
        require_choice("engine", self.engine, ENGINES)
        if self.supply not in ("single", "unlimited") and not 1 < self.stock <= MAX_BOUND:
            expected = f"single, unlimited or a number of copies from 1 to {MAX_BOUND}"
            raise InputError(f"supply: expected {expected}, got {quoted(self.supply)}")
        smallest = Space(self.kind, 1, 1)
        if self.supply != "single" and smallest.multi_unit:
            raise InputError(
                "a supply is for distinct items; a multi-unit class has as many units as --items"
            )
        most = MAX_TABULATED_ITEMS // 2 if smallest.tabulated else MAX_BOUND
        if not 1 <= self.buyers <= MAX_BOUND or not 1 <= self.items <= most:
            raise InputError(
                f"for this class, buyers must be from 1 to {MAX_BOUND} and items from 1 to {most}"
            )

    @property
    def unlimited(self) -> bool:
        return self.supply == "unlimited"

    @property
    def stock(self) -> int:
        """The copies of each item, where the supply is a number."""
        return (
            int(self.supply)
            if self.supply.isascii() and self.supply.isdigit() and len(self.supply) < 9
            else 1
        )

    @property
    def spaces(self) -> list[Space]:
        sizes = product(range(1, self.buyers + 1), range(1, self.items + 1))
        return [Space(self.kind, n, m, self.unlimited, self.stock, self.budgets) for n, m in sizes]


@dataclass(frozen=True)
class Task:
    """`number` counts a grid's chunks, or the random walks.

    `method` is symbolic, opinion (the second one, on a proof about a user's code), glance (at a few random
    markets), grid or random.
    """

    method: str
    space: Space
    number: int = 0


def plan(job: Job, tested: Property, search_tasks: int) -> list[Task]:
    """A larger `search_tasks` only lengthens the list, so a saved search can be carried further."""
    if job.engine == "symbolic" and tested.question is None:
        raise InputError("only the search engine can run this claim")
    if job.engine == "symbolic" and job.spaces[-1].allocation_count > _MAX_ALLOCATIONS:
        raise InputError(f"the symbolic engine stops at {_MAX_ALLOCATIONS:,} allocations; lower the bounds")
    for_z3 = [space for space in job.spaces if tested.question and _suits_z3(space, job.engine, tested)]
    # Where Z3 takes every size, the search is there in case it gives up on one.
    rest = [space for space in job.spaces if space not in for_z3 or tested.runs_code] or for_z3
    searches = islice(_search_tasks(job, rest), 0 if job.engine == "symbolic" else search_tasks)
    methods = ("symbolic", "opinion") if tested.runs_code else ("symbolic",)
    proofs = [Task(method, space) for space in for_z3 for method in methods]
    glanced = job.spaces[::-1][:search_tasks] if job.engine == "auto" and job.mode != "claim" else []
    return [*proofs, *(Task("glance", space) for space in reversed(glanced)), *searches]


def most_proposals(job: Job) -> float:
    """How long Z3 may go on with one size."""
    return _AUTO_CANDIDATES if job.engine == "auto" else math.inf


def _suits_z3(space: Space, engine: str, tested: Property) -> bool:
    most = _AUTO_ALLOCATIONS_FOR_CODE if tested.runs_code else _AUTO_ALLOCATIONS
    small = space.allocation_count <= most and (space.multi_unit or space.size <= _AUTO_ITEMS)
    return engine == "symbolic" or (engine == "auto" and small and tested.is_small(space))


def _search_tasks(job: Job, spaces: list[Space]) -> Iterator[Task]:
    room = _MAX_GRID_TASKS
    for space in spaces:
        if space.buyers <= 6 and (chunks := sampling.grid_chunks(space)) <= room:
            room -= chunks
            yield from (Task("grid", space, chunk) for chunk in range(chunks))
    for number in count():
        random = Random(f"size {job.seed} {number}")
        # Half at the largest size, which has the most room for a counterexample.
        yield Task("random", spaces[-1] if number % 2 == 0 else random.choice(spaces), number)


def run_task(
    job: Job, tested: Property, task: Task, limits: Limits, regions: Sequence[Region] | None = None
) -> TaskResult:
    """Any task but a second opinion. A proof may have only some `regions` left."""
    space = task.space
    if task.method == "symbolic" and tested.question:
        question = tested.question(space, limits)
        question.most_proposals = most_proposals(job)
        try:
            return question.take_turn(regions)
        except Undecided as error:
            return error.result
    if task.method == "grid":
        trials = sampling.judged(space, sampling.grid(space, task.number), tested)
    elif task.method == "glance":
        random = Random(f"glance {job.seed} {space.buyers} {space.size}")
        drawn = (sampling.random_vectors(space, random) for _ in range(_GLANCE_MARKETS))
        trials = sampling.judged(space, drawn, tested)
    else:
        trials = sampling.walk(space, tested, Random(f"walk {job.seed} {task.number}"))
    return sampling.best_witness(space, trials, tested, limits)
