"""From the floats of a good market to a few simple candidates in exact numbers. Nothing here is trusted."""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from runtime.limits import Limits
from verify.hunt.ascent import classes
from verify.hunt.ascent.chance import Chance
from verify.hunt.ascent.goal import Goal, Position, Quotient
from verify.hunt.ascent.program import Program, Stuck
from verify.hunt.ascent.recording import on_grid
from verify.hunt.ascent.region import EPSILON, Kick
from verify.hunt.ascent.shapes import Shape
from verify.hunt.ascent.simplex import Floats
from verify.hunt.ascent.step import LARGEST_AMOUNT, Step

_ATTEMPTS = 6
_PENALTY = 1e-5
_LARGEST_WHOLE = 1000
_LARGEST_DENOMINATOR = 10**6
_MOST_NODES = 200
# The room by which whole numbers must meet a strict inequality.
_WHOLE_EPSILON = 0.004
# The objective may fall short of its limit by so many times ε.
_STEEPEST = 50


@dataclass(frozen=True)
class Candidate:
    """The markets `base + ε · slope`, in the order of a point's amounts. An empty slope is 0."""

    base: Sequence[Fraction]
    slope: Sequence[Fraction] = ()
    # What the floats say that the objective tends to.
    limit: float = 0.0

    @property
    def rank(self) -> tuple[float | Fraction, ...]:
        """Higher limits come first, and then simpler numbers."""
        return (
            -round(self.limit, 5),
            any(self.slope),
            max(amount.denominator for amount in self.base),
            max(self.base),
            sum(map(abs, self.slope)),
            sum(self.base),
        )


def rounded(point: Floats) -> Candidate:
    """The point itself in exact numbers, however large they are."""
    return Candidate(_as_fractions(point[:-1]) or on_grid(point))


def candidates(goal: Goal, position: Position, chance: Chance, limits: Limits) -> list[Candidate]:
    """Simple markets that seem as good as the position, the most promising first.

    Each attempt draws other certificates, and so ends at another vertex.
    """
    found: list[Candidate] = []
    for _ in range(_ATTEMPTS if position.objective else _ATTEMPTS // 2):
        with suppress(Stuck):
            step = Step(position, np.eye(position.shape.length - 1), chance, Kick())
            if position.objective is None:
                found += _settling(step)
            else:
                position = _add_optimum(goal, step, position.objective, found)
        if limits.expired:
            break
    return sorted(found, key=lambda candidate: candidate.rank)


def _as_fractions(numbers: Floats) -> list[Fraction] | None:
    """The numbers over their least common denominator, if they seem to have one."""
    denominator = 1
    for number in numbers.tolist():
        scaled = number * denominator
        if abs(scaled - round(scaled)) > 1e-9 * denominator:
            denominator *= Fraction(scaled).limit_denominator(_LARGEST_DENOMINATOR // denominator).denominator
    scaled_numbers = numbers * denominator
    if abs(scaled_numbers - np.round(scaled_numbers)).max() > 1e-9 * denominator:
        return None
    return [Fraction(round(number), denominator) for number in scaled_numbers.tolist()]


def _as_whole(numbers: Floats) -> list[Fraction] | None:
    """The least whole numbers in these proportions."""
    fractions = _as_fractions(numbers / (abs(numbers).max() or 1))
    if fractions is None:
        return None
    denominator = math.lcm(*(fraction.denominator for fraction in fractions))
    return [fraction * denominator for fraction in fractions]


def _settling(step: Step) -> Iterator[Candidate]:
    """For a market that refutes a conjecture, any in its region will do."""
    region = step.region
    cost = np.zeros(region.size)
    cost[: region.free] = -1
    vertex = region.solve(region.program(cost, _LARGEST_WHOLE), 1.0 if region.is_cone else 0.01)
    if vertex is None:
        vertex = region.solve(region.program(cost, _LARGEST_WHOLE), EPSILON)
    base = None if vertex is None else (_as_whole if region.is_cone else _as_fractions)(vertex[: region.free])
    if base:
        yield Candidate(base)
    below = max(base) if base and region.is_cone else _LARGEST_WHOLE
    whole = _least_whole_numbers(step, _smallest_numbers(step), _WHOLE_EPSILON, float(below))
    if whole is not None:
        yield Candidate(list(map(Fraction, whole.tolist())))


def _add_optimum(goal: Goal, step: Step, objective: Quotient, found: list[Candidate]) -> Position:
    """Add the step's optimum at ε = 0, with a way to approach it. Returns the anchor for the next attempt."""
    region, position = step.region, step.position
    program = step.climbing_program(objective, _PENALTY)
    inside = region.solve(program, EPSILON)
    vertex = None if inside is None else region.solve(program, 0.0)
    if inside is None or vertex is None:
        raise Stuck
    top, bottom = (step.row(form) @ vertex + form[-1] for form in objective)
    limit, amounts = float(top / bottom), vertex[: region.free]
    shortfall = limit * objective.bottom - objective.top
    base = (_as_whole if region.is_cone else _as_fractions)(amounts)
    if base and (slope := _slope(goal, step, amounts, shortfall, limit)) is not None:
        found.append(Candidate(base, slope, limit))
    largest = min(float(max(base)), _LARGEST_WHOLE) if base else _LARGEST_WHOLE
    if region.is_cone and largest > _LARGEST_WHOLE // 10:
        program = _smallest_numbers(step)
        rows = np.array([step.row(shortfall), -step.row(objective.bottom)])
        program.add(rows, np.array([1e-8, -0.5]), np.zeros(2))
        whole = _least_whole_numbers(step, program, 0.0, largest)
        if whole is not None:
            slope = _slope(goal, step, whole * amounts.max() / whole.max(), shortfall, limit)
            if slope is not None:
                found.append(Candidate(list(map(Fraction, whole.tolist())), slope, limit))
    reached = goal.position(position.shape, region.point(inside))
    return reached if reached.objective and reached.is_above(position, -10 * EPSILON) else position


def _slope(goal: Goal, step: Step, amounts: Floats, shortfall: Floats, limit: float) -> list[Fraction] | None:
    """A short direction along which the objective tends to the limit. Empty if the amounts attain it."""
    region, shape, free = step.region, step.position.shape, step.region.free
    if _tends_to(goal, shape, amounts, np.zeros(free), limit):
        return []
    # One more variable for each amount bounds how far it moves.
    program = region.program(np.append(np.zeros(region.size), -np.ones(free)), 2 * LARGEST_AMOUNT)
    moves = np.eye(free, region.size)
    distances = np.block([[moves, -np.eye(free)], [-moves, -np.eye(free)]])
    program.add(distances, np.append(amounts, -amounts), np.zeros(2 * free))
    program.add(step.row(shortfall)[None], -shortfall[-1:], np.array([-_STEEPEST * max(1.0, abs(limit))]))
    inside = region.solve(program, EPSILON)
    if inside is None:
        return None
    slope = (inside[:free] - amounts) / EPSILON
    slope[abs(slope) < 1e-6] = 0
    slope = np.array([float(Fraction(entry).limit_denominator(720)) for entry in slope.tolist()])
    if not _tends_to(goal, shape, amounts, slope, limit):
        return None
    # The certificates ask for more than is needed, so a plainer direction often does as well.
    for plainer in (np.sign(slope), np.minimum(slope, 0), np.maximum(slope, 0)):
        if _tends_to(goal, shape, amounts, plainer * (slope != 0), limit):
            slope = plainer * (slope != 0)
    for index in np.flatnonzero(slope)[:30]:
        plainer = np.where(np.arange(free) == index, 0, slope)
        if _tends_to(goal, shape, amounts, plainer, limit):
            slope = plainer
    return _as_whole(slope)


def _tends_to(goal: Goal, shape: Shape, amounts: Floats, slope: Floats, limit: float) -> bool:
    heights = []
    for epsilon in (EPSILON, 2 * EPSILON) if slope.any() else (0.0,):
        point = np.append(amounts + epsilon * slope, 1.0)
        try:
            position = goal.position(shape, point) if classes.is_in_class(shape, point) else None
        except Stuck:
            return False
        if position is None or position.stage < math.inf:
            return False
        heights.append(position.height)
    return 2 * heights[0] - heights[-1] > limit - EPSILON * max(1, abs(limit))


def _smallest_numbers(step: Step) -> Program:
    """Minimise the largest amount, which is the last variable, and then their sum."""
    region = step.region
    cost = np.zeros(region.size + 1)
    cost[: region.free], cost[-1] = -0.1 / region.free, -1
    program = region.program(cost, _LARGEST_WHOLE)
    below_largest = np.column_stack([np.eye(region.free, region.size), -np.ones(region.free)])
    program.add(below_largest, np.zeros(region.free), np.zeros(region.free))
    program.bound(region.size, 1, _LARGEST_WHOLE)
    return program


def _least_whole_numbers(step: Step, program: Program, epsilon: float, below: float) -> Floats | None:
    """Branch and bound, for a while, for whole amounts that are all below a number."""
    free, best = step.region.free, None
    # Each node is the bounds that it sets, by variable.
    nodes: list[dict[int, tuple[float, float]]] = [{}]
    for _ in range(_MOST_NODES):
        if not nodes or below <= 1:
            break
        bounds = nodes.pop()
        for variable in range(free):
            program.bound(variable, *bounds.get(variable, (0, _LARGEST_WHOLE)))
        program.bound(program.size - 1, 1, math.ceil(below) - 1)
        solution = step.region.solve(program, epsilon)
        if solution is None:
            continue
        amounts = solution[:free]
        is_fractional = abs(amounts - np.round(amounts)) > 1e-6
        if not is_fractional.any():
            best = np.round(amounts).astype(int)
            below = best.max()
            continue
        variable = int(np.where(is_fractional, amounts, -1).argmax())
        (low, high), floor = program.bounds(variable), math.floor(amounts[variable])
        # Rounding up is tried first, since larger numbers leave more room.
        nodes += [bounds | {variable: (low, floor)}, bounds | {variable: (floor + 1, high)}]
    return best
