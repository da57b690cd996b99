"""One task of the ascent: many climbs at one size, and the best of them as an exact witness."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

from runtime.limits import Limits
from verify.hunt.ascent import starts
from verify.hunt.ascent.chance import Chance
from verify.hunt.ascent.exact import accepted
from verify.hunt.ascent.families import shape_near
from verify.hunt.ascent.goal import Goal, Position
from verify.hunt.ascent.program import Stuck
from verify.hunt.ascent.region import Kick
from verify.hunt.ascent.shapes import (
    MOST_ALLOCATIONS,
    MOST_CLAUSES,
    MOST_CLAUSES_BY_DEFINITION,
    ClassShape,
    as_point,
)
from verify.hunt.ascent.starts import Start
from verify.hunt.ascent.step import LARGEST_AMOUNT, climb
from verify.hunt.ascent.whole_numbers import candidates, rounded
from verify.hunt.conjectures.expression import OutcomeTerm
from verify.hunt.conjectures.statement import Statement
from verify.hunt.search import draws
from verify.hunt.spaces.families import FamilySpace
from verify.hunt.spaces.space import Space, Vectors, Witness

_MOST_AMOUNTS = 260
# What it costs to follow a family on its draws.
_EFFORT_A_RUN = 30
_ROUND_DENOMINATOR = 24
# A task whose first climbs all fail gives up.
_FIRST_CLIMBS = 25
# How the effort is divided among the kinds of start.
_SHARES = {"symmetric": 0.55, "random": 0.1, "mutated": 0.35}
_EXACT_TRIES = 4
# By so much an exact value may fall short of the floats', and still be taken without a second look.
_SLACK = 1e-3
_SECONDS_TO_FINISH = 2.0


@dataclass(frozen=True)
class Ascent:
    """What a task found.

    Attributes:
        witness: A counterexample or, when maximising, the best market, as the exact terms have judged it.
        nearest: Without a witness, a market of the class that came near to being one.
        falls_short: Whether a plain search might do better: no climb got anywhere, the best one was
            stopped by the size of its numbers, or the steps were only approximate.
        finished: Whether it ended before the time did.
    """

    witness: Witness | None
    nearest: Vectors | None
    falls_short: bool
    finished: bool


def applies(statement: Statement, space: Space) -> bool:
    """Whether the expression has a slope to climb, and the size is small enough to list its allocations."""
    if not any(_has_slope(statement, term) for term in statement.expression.measures):
        return False
    # How large a family's markets are shows only when it is run.
    if isinstance(space, FamilySpace):
        return True
    bids = 1 if space.single_minded else len(space.options if space.kind == "additive" else space.keys)
    if space.buyers * (space.budgets + (1 if space.single_minded else len(space.keys))) > _MOST_AMOUNTS:
        return False
    if statement.notions:
        return space.allocation_count * space.buyers * len(space.options) <= MOST_CLAUSES_BY_DEFINITION
    allocations = min(space.allocation_count, (bids + 1) ** space.buyers)
    if space.kind == "unit-demand" and not space.unlimited and space.stock == 1:
        allocations = sum(
            math.comb(space.buyers, k) * math.perm(space.size, k) for k in range(space.buyers + 1)
        )
    # Few sets of single-minded buyers can win together, and the shapes in which too many can are skipped.
    most = MOST_ALLOCATIONS * (64 if space.single_minded and not space.unlimited else 1)
    return allocations <= most and min(allocations, MOST_ALLOCATIONS) * space.buyers * bids <= MOST_CLAUSES


def _has_slope(statement: Statement, term: object) -> bool:
    if isinstance(term, OutcomeTerm):
        return term.notion is None
    is_predicate = term in statement.functions and term in statement.expression.conditions
    return term not in ("n", "m") and not is_predicate


def ascend(
    statement: Statement, space: Space, seed: str, effort: float, limits: Limits, start: Vectors | None = None
) -> Ascent:
    """Climb from one start after another, until the `effort` is spent or the hunt is settled.

    With a `start`, every climb begins at that market or near the best that has come of it.
    Unless the time runs out, the result depends on the arguments alone.
    """
    chance = Chance(seed)
    goal = Goal(statement, chance)
    reserve = min(_SECONDS_TO_FINISH, limits.remaining / 2)
    best: Position | None = None
    tried = 0
    spent = dict.fromkeys(_SHARES, 0.0)
    is_in_time = True
    while goal.effort < effort and (best or tried < _FIRST_CLIMBS) and (best is None or best.objective):
        if not (is_in_time := limits.remaining > reserve):
            break
        kind = "mutated" if start else min(spent, key=lambda kind: spent[kind] / _SHARES[kind])
        before = goal.effort
        reached = _next_climb(goal, space, None if best else start, best, chance, kind)
        spent[kind] += goal.effort - before
        tried += 1
        # A tie is taken, which lets the search drift along a plateau.
        if reached and reached.is_above(best, -1e-6):
            best = reached
    witness = _witness(goal, best, chance, limits) if best and best.stage == math.inf else None
    nearest = _rounded(best) if best and not witness else None
    is_cramped = best is not None and float(best.point.max()) > 0.99 * LARGEST_AMOUNT
    falls_short = not (witness or nearest) or is_cramped or goal.took_tangents
    return Ascent(witness, nearest, falls_short, is_in_time and not limits.expired)


def _next_start(
    space: Space, given: Vectors | None, best: Position | None, chance: Chance, kind: str
) -> Start:
    """The `given` market itself, or else a start of this kind."""
    if isinstance(space, FamilySpace):
        shape = shape_near(space, given[0] if given else _next_row(space, best, chance, kind), chance)
        return Start.free(shape, shape.point)
    if given:
        return Start.free(*as_point(space, given))
    if kind == "mutated" and best and isinstance(best.shape, ClassShape):
        return starts.mutated_start(best.shape, best.point, chance)
    return (starts.symmetric_start if kind == "symmetric" else starts.random_start)(space, chance)


def _next_row(space: FamilySpace, best: Position | None, chance: Chance, kind: str) -> Sequence[Fraction]:
    """A family has no symmetry that we know of. In its place, the best row is climbed along other draws."""
    if best is None or kind == "random" or (kind == "symmetric" and chance.random() < 0.7):
        return draws.random_run(space, chance).row
    # A draw that stays fixed would carry an earlier step's ε into the witness, so the row is rounded.
    (row,) = best.shape.vectors(rounded(best.point).base)
    row = [drawn.limit_denominator(_ROUND_DENOMINATOR) for drawn in row]
    return draws.neighbouring_run(space, row, chance).row if kind == "mutated" else row


def _next_climb(
    goal: Goal, space: Space, given: Vectors | None, best: Position | None, chance: Chance, kind: str
) -> Position | None:
    goal.effort += _EFFORT_A_RUN if isinstance(space, FamilySpace) else 1
    try:
        start = _next_start(space, given, best, chance, kind)
        kick = Kick() if given else starts.random_kick(start, chance)
        return climb(goal, start.shape, start.point, start.basis, chance, kick)
    # An expression or a notion may have a constant that no float holds.
    except (Stuck, OverflowError):
        return None


def _rounded(position: Position) -> Vectors | None:
    vectors = position.shape.vectors(rounded(position.point).base)
    return vectors if position.shape.space.contains(vectors) else None


def _witness(goal: Goal, position: Position, chance: Chance, limits: Limits) -> Witness | None:
    """The first candidate that is as good as the floats promised, or else the best that is a witness."""
    simple = candidates(goal, position, chance, limits)[:_EXACT_TRIES]
    promised = min(position.height * (1 - _SLACK), position.height * (1 + _SLACK), position.height - _SLACK)
    best = None
    for candidate in [*simple, rounded(position.point)]:
        base, slope = position.shape.vectors(candidate.base), position.shape.rates(candidate.slope)
        witness = accepted(goal.statement, position.shape.space, base, slope)
        if witness and (witness.limit is None or witness.limit >= promised):
            return witness
        if witness and (best is None or _is_higher(witness, best)):
            best = witness
        if limits.expired:
            break
    return best


def _is_higher(witness: Witness, than: Witness) -> bool:
    return than.limit is not None and (witness.limit is None or witness.limit > than.limit)


def sharpened(witness: Witness, statement: Statement, limits: Limits) -> Witness:
    """The best market that one climb reaches from the witness, with its limit. It is never a worse one."""
    if witness.value is None or not applies(statement, witness.space):
        return witness
    found = ascend(statement, witness.space, "sharpen", 1, limits, witness.vectors).witness
    return witness if found is None or _is_higher(witness, found) else found
