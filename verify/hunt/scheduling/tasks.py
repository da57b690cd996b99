"""A hunt as a numbered list of tasks. What a task finds depends only on the job and its number."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import chain, count, cycle, islice, product
from random import Random

from markets.size_limits import MAX_TABULATED_ITEMS
from runtime.errors import InputError, quoted, require_choice
from runtime.limits import Limits
from verify.hunt.ascent.given import GivenMarket
from verify.hunt.ascent.search import applies
from verify.hunt.ascent.task import run_ascent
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
GLANCE, GRID, RANDOM, ASCENT, START = "glance", "grid", "random", "ascent", "start"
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
# The first ascents come before the grids and, if some size is beyond Z3, before all but its quick proofs.
LEADING_ASCENTS = 8
_QUICK_ALLOCATIONS = 30
# One search in so many is from the user's start. Likewise a walk, where the ascent may miss what it finds.
_START_EVERY, _WALK_EVERY = 4, 3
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
        start: The user's market, from which some of the searches begin.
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
    start: GivenMarket | None = None

    def __post_init__(self) -> None:
        if self.family is None:
            require_choice("class", self.kind, CLASSES)
        elif self.budgets or self.supply != "single":
            raise InputError("a family sets its own supply and budgets, so it takes no --supply or --budgets")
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
            ASCENT is a series of climbs by linear programming.
            START is such a series from the user's market, or a walk from it.
        space: The markets.
        number: Which chunk of the grid, or which search.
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

    A search from the user's start comes before the proofs, and the leading ascents before the slow ones.
    A larger `search_tasks` only adds tasks, so a saved search can be carried further.
    """
    statement = tested.statement
    excluded = {space for space in job.spaces if statement and statement.excludes(space)}
    spaces = [space for space in job.spaces if space not in excluded]
    if job.engine == "symbolic":
        _require_fit_for_z3(job, tested, spaces)
    if job.start and job.start.space in excluded:
        raise InputError("the assumption excludes every market of the size that --start has")
    tasks = [Task(EXCLUDED, space) for space in job.spaces if space in excluded]
    for_z3 = [space for space in spaces if tested.question and _suits_z3(space, job, tested)]
    if job.engine == "symbolic" or not spaces:
        return tasks + _proofs(tested, for_z3)
    if job.start:
        tasks.append(Task(START, job.start.space))

    # Z3 may give up on any size of a user's code. Where it takes every size, the search is a fallback.
    walked = [space for space in spaces if space not in for_z3 or tested.runs_code] or for_z3
    climbed = [space for space in spaces if job.mode != "claim" and statement and applies(statement, space)]
    searches = islice(chain(_grids(walked), _numbered_searches(job, tested, walked, climbed)), search_tasks)
    glances = []
    if job.engine == "auto" and job.mode != "claim":
        glances = [Task(GLANCE, space) for space in spaces[max(0, len(spaces) - search_tasks) :]]
    if not climbed:
        return [*tasks, *_proofs(tested, for_z3), *glances, *searches]

    is_beyond_z3 = len(for_z3) < len(spaces)
    slow = [space for space in for_z3 if is_beyond_z3 and space.allocation_count > _QUICK_ALLOCATIONS]
    tasks += _proofs(tested, [space for space in for_z3 if space not in slow])
    # A conjecture that is plainly false is refuted at the largest sizes, before any ascent has to load.
    tasks += [glance for glance in glances if glance.space in (spaces[-1], *for_z3[-1:])]
    first = islice(_numbered_searches(job, tested, walked, climbed), min(search_tasks, LEADING_ASCENTS))
    tasks += [task for task in first if task.method != RANDOM]
    glances = [glance for glance in glances if tested.runs_code or glance.space not in climbed]
    return list(dict.fromkeys([*tasks, *_proofs(tested, slow), *glances, *searches]))


def _proofs(tested: Property, spaces: Sequence[Space]) -> list[Task]:
    has_users_code = tested.statement is not None and tested.statement.has_users_code
    methods = (SYMBOLIC, DIFFERENTIAL) if has_users_code else (SYMBOLIC,)
    return [Task(method, space) for space in spaces for method in methods]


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


def _grids(spaces: list[Space]) -> Iterator[Task]:
    """Yield the chunks of the smallest grids."""
    room = _MAX_GRID_TASKS
    for space in spaces:
        if space.buyers <= 6 and (chunks := sampling.grid_chunks(space)) <= room:
            room -= chunks
            yield from (Task(GRID, space, chunk) for chunk in range(chunks))


def _numbered_searches(
    job: Job, tested: Property, walked: list[Space], climbed: list[Space]
) -> Iterator[Task]:
    """Yield searches without end. Half are at the largest size, which has the most room.

    An ascent takes the place of a walk wherever it applies. A user's function may have branches that it
    cannot cross, so then some walks remain. The other half of the ascents go through the sizes in turn,
    the largest first.
    """
    in_turn = cycle(sorted(climbed, key=lambda space: -space.buyers * space.size)[1:] or climbed)
    for number in count():
        random = Random(f"size {job.seed} {number}")
        space = walked[-1] if number % 2 == 0 else random.choice(walked)
        if job.start and number % _START_EVERY == 1:
            yield Task(START, job.start.space, number)
        elif not climbed or (tested.runs_code and number % _WALK_EVERY == 2):
            yield Task(RANDOM, space, number)
        elif space not in climbed:
            # The largest size that the ascent takes may well have better markets than a walk finds beyond it.
            yield Task(RANDOM, space, number) if number % 4 > 1 else Task(ASCENT, climbed[-1], number)
        else:
            yield Task(ASCENT, climbed[-1] if number % 2 == 0 else next(in_turn), number)


def run_task(
    job: Job, tested: Property, task: Task, limits: Limits, regions: Sequence[Region] | None = None
) -> TaskResult:
    """Run a proof or a search. A proof that is under way has only some `regions` left."""
    if task.method == SYMBOLIC:
        return _prove(job, tested, task.space, limits, regions)
    if task.method in (ASCENT, START):
        start = job.start.vectors if job.start and task.method == START else None
        is_main = task.method == START or task.number % 2 == 0
        result = run_ascent(
            tested, task.space, f"{task.method} {job.seed} {task.number}", is_main, limits, start
        )
    else:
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
