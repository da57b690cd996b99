"""A hunt as a numbered list of tasks. What a task finds depends only on the job and its number."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import count, islice, product
from random import Random

from markets.size_limits import MAX_TABULATED_ITEMS
from runtime.errors import InputError, quoted, require_choice
from runtime.limits import Limits
from verify.hunt.conjectures.properties import Property
from verify.hunt.search import sampling
from verify.hunt.spaces.families import FAMILY, Family, FamilySpace
from verify.hunt.spaces.space import CLASSES, Space
from verify.hunt.symbolic.question import TaskResult, Undecided
from verify.hunt.symbolic.regions import Region

ENGINES = ("auto", "symbolic", "search")
MAX_BOUND = 64
# The methods of tasks. State files store these names, so their meaning must not change.
SYMBOLIC, DIFFERENTIAL, EXCLUDED = "symbolic", "opinion", "excluded"
GLANCE, GRID, RANDOM = "glance", "grid", "random"
# The most allocations in a space that `auto` gives to Z3.
_AUTO_ALLOCATIONS = 300
# A proof about code is guided by the code's paths, and so can take larger spaces.
_AUTO_ALLOCATIONS_FOR_CODE = 512
# The most allocations that the symbolic engine lists.
_MAX_ALLOCATIONS = 20_000
_AUTO_ITEMS = 4
# Markets that Z3 may propose for one size before `auto` leaves it to the search.
_AUTO_CANDIDATES = 1000
_MAX_GRID_TASKS = 10
_GLANCE_MARKETS = 16
# Later walks do not record which markets they tried, so that a state file stays small.
_WALKS_WITH_DIGESTS = 400


@dataclass(frozen=True)
class Job:
    """What a hunt is asked. A state file stores it, and resumes only the same job.

    Attributes:
        mode: "claim", "conjecture", "maximize" or "python".
        text: The claim's id, the expression, or the code of the predicate.
        kind: The class of the buyers, or FAMILY.
        buyers: The most buyers.
        items: The most items or units.
        seed: Fixes the random draws.
        engine: One of ENGINES.
        assume: An expression that a market must meet to count.
        supply: "single", "unlimited", or the number of copies of each item.
        definitions: The code of the user's files.
        budgets: Whether each buyer has a budget.
        family: The user's family of markets, in place of a class.
    """

    mode: str
    text: str
    kind: str
    buyers: int
    items: int
    seed: int = 0
    engine: str = "auto"
    assume: str = ""
    supply: str = "single"
    definitions: str = ""
    budgets: bool = False
    family: Family | None = None

    def __post_init__(self) -> None:
        if self.family is None:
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
        most = MAX_TABULATED_ITEMS // 2 if smallest.tabulated and not self.family else MAX_BOUND
        if self.family and not self.family.has_sizes:
            return
        if not 1 <= self.buyers <= MAX_BOUND or not 1 <= self.items <= most:
            raise InputError(
                f"for this class, buyers must be from 1 to {MAX_BOUND} and items from 1 to {most}"
            )

    @property
    def unlimited(self) -> bool:
        """Whether every item is in unlimited supply."""
        return self.supply == "unlimited"

    @property
    def stock(self) -> int:
        """The copies of each item if the supply is a number, and otherwise 1."""
        is_number = self.supply.isascii() and self.supply.isdigit() and len(self.supply) < 9
        return int(self.supply) if is_number else 1

    @property
    def spaces(self) -> list[Space]:
        """The markets of each size within the bounds, by the number of buyers and then of items."""
        sizes = product(range(1, self.buyers + 1), range(1, self.items + 1))
        if self.family is None:
            return [Space(self.kind, n, m, self.unlimited, self.stock, self.budgets) for n, m in sizes]
        if not self.family.has_sizes:
            return [FamilySpace(FAMILY, self.buyers, self.items, family=self.family)]
        return [FamilySpace(FAMILY, n, m, family=self.family) for n, m in sizes]


@dataclass(frozen=True)
class Task:
    """One piece of work on the markets of one size.

    Attributes:
        method: One of these:
            SYMBOLIC asks Z3 about every market of the size.
            DIFFERENTIAL tests such a proof against plain runs of the user's code.
            EXCLUDED is no work at all: the assumption rules out the size, whatever the values.
            GLANCE tries a few random markets, to catch a conjecture that is plainly false.
            GRID tries one chunk of the markets with small whole values.
            RANDOM is one walk of local search.
        space: The markets.
        number: Which chunk of the grid, or which walk.
    """

    method: str
    space: Space
    number: int = 0

    @property
    def is_search(self) -> bool:
        """Whether the task only tries markets, and has no part in a proof."""
        return self.method not in (SYMBOLIC, DIFFERENTIAL, EXCLUDED)


def plan(job: Job, tested: Property, search_tasks: int) -> list[Task]:
    """List the job's tasks: the excluded sizes, the proofs, the glances and then the search.

    A larger `search_tasks` only lengthens the list, so a saved search can be carried further.
    """
    excluded = {space for space in job.spaces if tested.statement and tested.statement.excludes(space)}
    spaces = [space for space in job.spaces if space not in excluded]
    if job.engine == "symbolic":
        _require_fit_for_z3(job, tested, spaces)
    tasks = [Task(EXCLUDED, space) for space in job.spaces if space in excluded]
    for_z3 = [space for space in spaces if tested.question and _suits_z3(space, job, tested)]
    for space in for_z3:
        tasks.append(Task(SYMBOLIC, space))
        if tested.statement and tested.statement.has_users_code:
            tasks.append(Task(DIFFERENTIAL, space))
    if job.engine == "auto" and job.mode != "claim":
        tasks += [Task(GLANCE, space) for space in spaces[max(0, len(spaces) - search_tasks) :]]
    if job.engine != "symbolic" and spaces:
        # Z3 may give up on any size of a user's code. Where it takes every size, the search is a fallback.
        searched = [space for space in spaces if space not in for_z3 or tested.runs_code] or for_z3
        tasks += islice(_search_tasks(job, searched), search_tasks)
    return tasks


def _require_fit_for_z3(job: Job, tested: Property, spaces: Sequence[Space]) -> None:
    if tested.question is None:
        raise InputError("only the search engine can run this claim")
    if spaces and not job.family and spaces[-1].allocation_count > _MAX_ALLOCATIONS:
        raise InputError(f"the symbolic engine stops at {_MAX_ALLOCATIONS:,} allocations; lower the bounds")


def most_proposals(job: Job) -> float:
    """Return how many markets Z3 may propose for one size before it is given up."""
    return _AUTO_CANDIDATES if job.engine == "auto" else math.inf


def _suits_z3(space: Space, job: Job, tested: Property) -> bool:
    if job.engine != "auto":
        return job.engine == "symbolic"
    # How many allocations a family has is known only once its proof has begun.
    if job.family:
        return True
    most = _AUTO_ALLOCATIONS_FOR_CODE if tested.runs_code else _AUTO_ALLOCATIONS
    has_few_goods = space.multi_unit or space.size <= _AUTO_ITEMS
    return space.allocation_count <= most and has_few_goods and tested.is_small(space)


def _search_tasks(job: Job, spaces: list[Space]) -> Iterator[Task]:
    """Yield the chunks of the smallest grids, and then random walks without end."""
    room = _MAX_GRID_TASKS
    for space in spaces:
        if space.buyers <= 6 and (chunks := sampling.grid_chunks(space)) <= room:
            room -= chunks
            yield from (Task(GRID, space, chunk) for chunk in range(chunks))
    for number in count():
        random = Random(f"size {job.seed} {number}")
        # Half of the walks are at the largest size, which has the most room for a counterexample.
        yield Task(RANDOM, spaces[-1] if number % 2 == 0 else random.choice(spaces), number)


def run_task(
    job: Job, tested: Property, task: Task, limits: Limits, regions: Sequence[Region] | None = None
) -> TaskResult:
    """Run a proof or a search. A proof that is under way has only some `regions` left."""
    if task.method == SYMBOLIC:
        return _prove(job, tested, task.space, limits, regions)
    result = sampling.best_witness(task.space, _trials(job, tested, task), tested, limits)
    keeps_digests = task.method != GRID and task.number < _WALKS_WITH_DIGESTS
    return result if keeps_digests else replace(result, samples=frozenset())


def _prove(
    job: Job, tested: Property, space: Space, limits: Limits, regions: Sequence[Region] | None
) -> TaskResult:
    assert tested.question is not None
    question = tested.question(space, limits)
    question.most_proposals = most_proposals(job)
    question.most_allocations = _AUTO_ALLOCATIONS_FOR_CODE if job.engine == "auto" else _MAX_ALLOCATIONS
    try:
        return question.take_turn(regions)
    except Undecided as error:
        return error.result


def _trials(job: Job, tested: Property, task: Task) -> Iterator[sampling.Judged]:
    space = task.space
    if task.method == GRID:
        return sampling.judged(space, sampling.grid(space, task.number), tested)
    if task.method == GLANCE:
        random = Random(f"glance {job.seed} {space.buyers} {space.size}")
        return sampling.judged(space, sampling.random_markets(space, random, _GLANCE_MARKETS), tested)
    return sampling.walk(space, tested, Random(f"walk {job.seed} {task.number}"))
