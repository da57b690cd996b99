"""A hunt as a numbered list of tasks. What a task finds depends only on the job and its number."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import count, islice, product
from random import Random

from markets.budget import Budget
from markets.errors import InputError, require_choice
from markets.limits import MAX_TABULATED_ITEMS
from verify.hunt import search
from verify.hunt.properties import Property
from verify.hunt.question import Escaped, Remark, TaskResult, Undecided
from verify.hunt.space import CLASSES, Space

ENGINES = ("auto", "symbolic", "search")
SUPPLIES = ("single", "unlimited")
MAX_BOUND = 64
# Allocations in a space that `auto` still gives to Z3, and that `symbolic` does.
_AUTO_ALLOCATIONS = 300
_MAX_ALLOCATIONS = 20_000
_AUTO_ITEMS = 4
# Markets that Z3 may propose for one size before `auto` leaves it to the search.
_AUTO_CANDIDATES = 1000
_MAX_GRID_TASKS = 10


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

    def __post_init__(self) -> None:
        require_choice("class", self.kind, CLASSES)
        require_choice("engine", self.engine, ENGINES)
        require_choice("supply", self.supply, SUPPLIES)
        smallest = Space(self.kind, 1, 1)
        if self.unlimited and smallest.multi_unit:
            raise InputError("unlimited supply is for distinct items, not for a multi-unit class")
        most = MAX_TABULATED_ITEMS // 2 if smallest.tabulated else MAX_BOUND
        if not 1 <= self.buyers <= MAX_BOUND or not 1 <= self.items <= most:
            raise InputError(
                f"for this class, buyers must be from 1 to {MAX_BOUND} and items from 1 to {most}"
            )

    @property
    def unlimited(self) -> bool:
        return self.supply == "unlimited"

    @property
    def spaces(self) -> list[Space]:
        sizes = product(range(1, self.buyers + 1), range(1, self.items + 1))
        return [Space(self.kind, n, m, self.unlimited) for n, m in sizes]


@dataclass(frozen=True)
class Task:
    """`method` is symbolic, grid or random; `number` counts a grid's chunks, or the random walks."""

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
    return [*(Task("symbolic", space) for space in for_z3), *searches]


def _suits_z3(space: Space, engine: str, tested: Property) -> bool:
    small = space.allocation_count <= _AUTO_ALLOCATIONS and (space.multi_unit or space.size <= _AUTO_ITEMS)
    return engine == "symbolic" or (engine == "auto" and small and tested.is_small(space))


def _search_tasks(job: Job, spaces: list[Space]) -> Iterator[Task]:
    room = _MAX_GRID_TASKS
    for space in spaces:
        if space.buyers <= 6 and (chunks := search.grid_chunks(space)) <= room:
            room -= chunks
            yield from (Task("grid", space, chunk) for chunk in range(chunks))
    for number in count():
        random = Random(f"size {job.seed} {number}")
        # Half at the largest size, which has the most room for a counterexample.
        yield Task("random", spaces[-1] if number % 2 == 0 else random.choice(spaces), number)


def run_task(job: Job, tested: Property, task: Task, budget: Budget) -> TaskResult:
    space = task.space
    if task.method == "symbolic" and tested.question:
        question = tested.question(space, budget)
        if job.engine == "auto":
            question.most_proposals = _AUTO_CANDIDATES
        try:
            return question.answer()
        except Undecided as error:
            remarks = frozenset([Remark.ESCAPED] * isinstance(error, Escaped))
            return TaskResult(False, remarks=remarks, reason=str(error))
    if task.method == "grid":
        trials = search.judged(space, search.grid(space, task.number), tested)
    else:
        trials = search.walk(space, tested, Random(f"walk {job.seed} {task.number}"))
    return search.best_witness(space, trials, tested, budget)
