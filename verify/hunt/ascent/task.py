"""The ascent as a task of a hunt, with a walk of the plain search where it falls short."""

from dataclasses import replace
from itertools import chain
from random import Random

from runtime.limits import Limits
from verify.hunt.ascent.program import loads_in_time
from verify.hunt.ascent.search import Ascent, applies, ascend
from verify.hunt.conjectures.properties import Judgement, Property
from verify.hunt.search import sampling
from verify.hunt.search.shrink import is_better
from verify.hunt.spaces.space import Space, Vectors
from verify.hunt.symbolic.question import TaskResult

# A task's effort for each pair of a buyer and an item. The most takes a second or two of one core.
_EFFORT_A_PAIR = 100
_MAIN_EFFORT_A_PAIR = 500
_MOST_EFFORT = 5000


def run_ascent(
    tested: Property, space: Space, seed: str, is_main: bool, limits: Limits, start: Vectors | None = None
) -> TaskResult:
    """Climb at one size, or from the market `start`. The result counts only what was judged exactly.

    A task that `is_main` works harder than one that fills in the table of sizes.
    """
    statement = tested.statement
    ascent = Ascent(None, None, falls_short=True, finished=True)
    can_climb = statement is not None and applies(statement, space)
    if can_climb and start and not loads_in_time(limits):
        # A task that is killed while it waits for the compiler would not even report its start.
        ascent = replace(ascent, finished=False)
    elif can_climb and statement:
        effort = space.buyers * space.size * (_MAIN_EFFORT_A_PAIR if is_main else _EFFORT_A_PAIR)
        ascent = ascend(statement, space, seed, min(effort, _MOST_EFFORT), limits, start)
    witness = ascent.witness
    # The start is judged as it is, so that the result is never worse.
    trials = sampling.judged(space, filter(None, [start, ascent.nearest]), tested)
    if witness:
        trials = chain([(witness.vectors, (), Judgement(witness.detail, witness.value))], trials)
    if ascent.falls_short and (tested.maximising or not witness):
        trials = chain(trials, sampling.walk(space, tested, Random(seed), start))
    result = sampling.best_witness(space, trials, tested, limits)
    if witness and not (tested.maximising and result.witness and is_better(result.witness, witness)):
        result = replace(result, witness=witness)
    return replace(result, finished=result.finished and ascent.finished)
