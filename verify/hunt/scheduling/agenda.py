"""Which task of a hunt runs when, so that no size takes the others' time.

A turn is one time slice of a task, and turns are grouped in rounds. A proof that is not done at the end of
its turn hands back its open regions, which become turns of the next round. Each round also has some search. A
turn's rank depends on nothing but the job, and the finding is the witness of the lowest rank. So the number
of workers does not change the finding.
"""

import math
from collections import deque
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

from runtime.limits import Limits
from verify.hunt.scheduling.summary import is_decisive, proved_spaces
from verify.hunt.scheduling.tasks import (
    ASCENT,
    DIFFERENTIAL,
    GLANCE,
    GRID,
    LEADING_ASCENTS,
    START,
    SYMBOLIC,
    Job,
    Task,
    most_proposals,
)
from verify.hunt.spaces.space import Vectors
from verify.hunt.symbolic.question import TIME_RAN_OUT, TOO_MANY, Remark, TaskResult
from verify.hunt.symbolic.regions import Region

# A question on which Z3 is stuck this long waits until the search has had its rounds, and then starts again.
_TURN_SECONDS = 20.0
_LATE_ROUND = 25
# A turn's round, the number of its task, and its branch. The lowest rank comes first.
Rank = tuple[int, int, tuple[int, ...]]


@dataclass(frozen=True, eq=False)
class Turn:
    """One time slice of a task.

    Attributes:
        number: The task's place in the plan.
        round: The round that the turn belongs to.
        branch: Which of the two batches of regions this is, at each split of the proof that led to it.
        share: The part of the remaining time that it may use.
        most_seconds: Its limit in seconds, however much time remains.
        regions: The part of a proof that is left; None for all of it.
        is_late: Whether it has no limit in seconds. A counterexample does not wait long for such a turn.
        examples: For a differential test, the markets that each proof went through, by the test's number.
            One turn takes several tests, so as to start its fresh interpreters only once.
    """

    number: int
    round: int = 0
    branch: tuple[int, ...] = ()
    share: float = 1.0
    most_seconds: float = math.inf
    regions: tuple[Region, ...] | None = None
    is_late: bool = False
    examples: Mapping[int, Sequence[Vectors]] = field(default_factory=dict)

    @property
    def rank(self) -> Rank:
        """Its place in the order of all turns."""
        return self.round, self.number, self.branch

    def limits(self, seconds_left: float) -> Limits:
        """Return the turn's limits, given the seconds that the hunt has left when it starts."""
        return Limits.of(min(seconds_left * self.share, self.most_seconds), 1)


class Agenda:
    """A hunt's scheduler. `queue` holds the waiting turns in order, and `results` what each task found."""

    def __init__(self, job: Job, tasks: Sequence[Task], results: Mapping[int, TaskResult]) -> None:
        self.job = job
        self.tasks = tasks
        self.results = dict(results)
        self.queue: deque[Turn] = deque()
        self._limits = Limits()
        # Once this has expired, a counterexample no longer waits for late turns of a lower rank.
        self._patience = Limits.of(_TURN_SECONDS)
        self._ranks: dict[int, Rank] = {number: self._rank(number, 0) for number in results}
        self._proved = set(proved_spaces(tasks, results))
        decisive = (self._ranks[number] for number, result in results.items() if is_decisive(job, result))
        self._first_decisive = min(decisive, default=None)
        # The turns of proofs that have not ended, and the proofs that were given up.
        self._proving: set[Turn] = set()
        self._given_up: set[int] = set()
        self._effort: dict[int, float] = {}
        # Whether a differential test is under way, and the task of each size that still needs one.
        self._is_testing = False
        self._untested = {
            task.space: number for number, task in enumerate(tasks) if task.method == DIFFERENTIAL
        }

    def _rank(self, number: int, of_round: int) -> Rank:
        """Put a differential test last in its round, so that a witness in the class's own type is first."""
        if self.tasks[number].method == DIFFERENTIAL:
            number += len(self.tasks)
        return of_round, number, ()

    def in_order(self, first: Sequence[int]) -> None:
        """Queue each task as one turn without a limit of its own, starting with the numbers in `first`."""
        numbers = dict.fromkeys([*first, *range(len(self.tasks))])
        todo = (number for number in numbers if number not in self.results)
        self.queue += (Turn(number) for number in todo if self.tasks[number].method != DIFFERENTIAL)

    def in_rounds(self, limits: Limits) -> None:
        """Queue a glance at the largest size that Z3 takes, the first turn of each proof, and the search."""
        self._limits = limits
        todo = [(number, task) for number, task in enumerate(self.tasks) if number not in self.results]
        proofs = [number for number, task in todo if task.method == SYMBOLIC]
        sizes_for_z3 = {task.space for task in self.tasks if task.method == SYMBOLIC}
        # Where the ascent goes beyond Z3, the search is the main work, and the proofs get less of the time.
        is_search_first = any(task.method == ASCENT and task.space not in sizes_for_z3 for task in self.tasks)
        for index, number in enumerate(proofs):
            share = self._share(len(proofs) - index) / (4 if is_search_first else 2)
            # The last size holds nothing up while there is another worker, so it need never start again.
            is_free = number == proofs[-1] and limits.workers > 1 and not (self._untested or is_search_first)
            self._add(
                Turn(number, is_late=True)
                if is_free
                else Turn(number, share=share, most_seconds=_TURN_SECONDS)
            )
        glances = [number for number, task in todo if task.method == GLANCE]
        searches = [
            Turn(number, share=self._share(len(glances) - at) / 2) for at, number in enumerate(glances)
        ]
        for number, task in todo:
            if task.is_search and task.method != GLANCE:
                searches.append(Turn(number, _search_round(task, is_search_first)))
        self.queue = deque(sorted([*self.queue, *searches], key=lambda turn: turn.rank))
        for glance in searches[: len(glances)]:
            if proofs and self.tasks[glance.number].space == self.tasks[proofs[-1]].space:
                self.queue.remove(glance)
                self.queue.appendleft(replace(glance, share=self._share(len(proofs)) / 4))
        self._queue_differential_tests()

    def _share(self, waiting: int) -> float:
        """Return the part of the time that one of several waiting turns may use."""
        return min(1, self._limits.workers / waiting)

    def _add(self, turn: Turn) -> None:
        """Queue a turn of a proof at the place of its rank."""
        self._proving.add(turn)
        later = (index for index, other in enumerate(self.queue) if other.rank > turn.rank)
        self.queue.insert(next(later, len(self.queue)), turn)

    def is_needed(self, turn: Turn) -> bool:
        """Whether the turn can still change the finding: its size is open, and no witness ranks before it."""
        if turn.examples:
            return True
        is_stuck = turn.is_late and self._patience.expired
        if self._first_decisive is not None and (is_stuck or turn.rank > self._first_decisive):
            return False
        return self.tasks[turn.number].space not in self._proved and turn.number not in self._given_up

    @property
    def counted(self) -> dict[int, TaskResult]:
        """The results without those that came after the first counterexample."""
        return {number: result for number, result in self.results.items() if self._counts(number)}

    def _counts(self, number: int) -> bool:
        """Whether a result is reported. A differential test is if its proof is, which comes just before."""
        rank = self._ranks.get(number)
        if self.tasks[number].method == DIFFERENTIAL:
            rank = self._ranks.get(number - 1, rank)
        return rank is not None and rank <= (self._first_decisive or rank)

    def note(self, turn: Turn, results: Mapping[int, TaskResult]) -> None:
        """Take in what a turn found, and queue the turns that follow from it."""
        is_shared_proof = turn in self._proving
        self._proving.discard(turn)
        if turn.examples:
            self._is_testing = False
        for number, result in results.items():
            rank = self._ranks[number] if turn.examples else turn.rank
            is_decided = number in self.results and is_decisive(self.job, self.results[number])
            if is_decisive(self.job, result) and not (is_decided and self._ranks[number] < rank):
                self._ranks[number] = rank
                self._first_decisive = min(rank, self._first_decisive or rank)
            elif is_decided or number in self._given_up:
                continue
            else:
                self._ranks[number] = max(rank, self._ranks.get(number, rank))
                result = self._merged_with_earlier_turns(turn, result) if is_shared_proof else result
            self.results[number] = result
            self._proved.update(proved_spaces(self.tasks, {number: result}))
        self._queue_differential_tests()

    def _merged_with_earlier_turns(self, turn: Turn, result: TaskResult) -> TaskResult:
        """Return what is known of the whole proof after this turn, and queue the turns that it still needs.

        While any of its turns is outstanding the proof is unfinished, as it would be if the time ran out now.
        """
        number, before = turn.number, self.results.get(turn.number, result)
        self._effort[number] = self._effort.get(number, 0) + result.effort
        result = replace(
            result,
            witness=result.witness or before.witness,
            remarks=result.remarks | before.remarks,
            examples=before.examples or result.examples,
        )
        if result.rest and self._effort[number] > most_proposals(self.job):
            result = replace(result, rest=(), reason=TOO_MANY)
        if result.rest:
            for batch in range(min(2, len(result.rest))):
                later = Turn(number, turn.round + 1, (*turn.branch, batch), regions=result.rest[batch::2])
                self._add(replace(later, most_seconds=_TURN_SECONDS))
        elif result.reason == TIME_RAN_OUT and (turn.share < 1 or not turn.is_late):
            self._try_again_late(turn)
        elif not result.finished:
            self._given_up.add(number)
            return result
        if any(other.number == number for other in self._proving):
            return replace(result, finished=False, rest=(), reason=TIME_RAN_OUT)
        return result

    def _try_again_late(self, turn: Turn) -> None:
        """Queue a stuck turn again for a late round. The waiting late turns share the time that is left."""
        late = max(turn.round + 1, _LATE_ROUND)
        self._add(replace(turn, round=late, most_seconds=math.inf, is_late=True))
        waiting = [(index, other) for index, other in enumerate(self.queue) if other.is_late and other.round]
        for started, (index, other) in enumerate(waiting):
            self.queue[index] = replace(other, share=self._share(len(waiting) - started))
            self._proving ^= {other, self.queue[index]}

    def _queue_differential_tests(self) -> None:
        """Queue one turn that tests all the proofs finished so far.

        It waits until every size has had its first turn, unless a long proof threatens the deadline.
        """
        first_turns_left = any(turn.round == 0 and self.is_needed(turn) for turn in self._proving)
        is_urgent = self._limits.deadline < math.inf and any(turn.round for turn in self._proving)
        escaped = any(Remark.ESCAPED in result.remarks for result in self.results.values())
        if (first_turns_left and not is_urgent) or self._is_testing or escaped:
            return
        examples = {}
        for space in [space for space in self._untested if space in self._proved]:
            number = self._untested.pop(space)
            if number not in self.results and self._counts(number):
                self._ranks[number] = self._rank(number, self._ranks[number - 1][0])
                examples[number] = self.results[number - 1].examples
        if examples:
            self._is_testing = True
            self.queue.appendleft(Turn(min(examples), examples=dict(sorted(examples.items()))))


def _search_round(task: Task, is_search_first: bool) -> int:
    """Return a search's round. They thin out, since a long proof rarely ends in a counterexample."""
    if task.method == GRID or (task.method in (ASCENT, START) and task.number < LEADING_ASCENTS):
        return 0
    return task.number // 4 if is_search_first else max(task.number, task.number**2 // 4)
