"""One LP in the values, and a climb made of such steps."""

import math
from functools import partial

import numpy as np

from verify.hunt.ascent import classes
from verify.hunt.ascent.chance import Chance
from verify.hunt.ascent.goal import Goal, Position, Quotient
from verify.hunt.ascent.program import Program, Stuck
from verify.hunt.ascent.region import EPSILON, Kick, Region
from verify.hunt.ascent.shapes import Shape
from verify.hunt.ascent.simplex import Floats

# The largest value or budget, where the denominator is 1.
LARGEST_AMOUNT = 200.0
# What each amount costs in the objective, which only chooses among equally good markets.
_PENALTY = 1e-6
_RESCALING = 4
_LEAST_GAIN = 1e-5
_PATIENCE = 2
_MOST_STEPS = 30


class Step:
    """The region around a position, with a variable for each term that matters there.

    A term that is wanted high is held at least at its variable, and one that is wanted low at most there.
    So the true objective of each market in the region is no worse than its variables say.
    """

    def __init__(self, position: Position, basis: Floats, chance: Chance, kick: Kick) -> None:
        self.position = position
        self.region = region = Region(position.point, basis, chance, kick)
        region.require(classes.rows_near(position.shape, region.blurred))
        forms, strictness = position.shape.conditions
        region.require(forms, strict=strictness)
        region.separators.append(partial(self._keep_in_class, position.shape))
        for code in dict.fromkeys(position.paths):
            code.hold_path(region)
        wanted = np.array([*(comparison.form for comparison in position.held), *self._gradients()])
        self._variables: dict[int, int] = {}
        for index, term in enumerate(position.terms):
            if term is None or not len(wanted) or not wanted[:, index].any():
                continue
            (variable,) = region.new_variables(1, term.least)
            self._variables[index] = variable
            if wanted[:, index].max() > 0:
                term.hold_at_least(region, variable)
            if wanted[:, index].min() < 0:
                term.hold_at_most(region, variable)
        for form, strict in position.held:
            constant = np.zeros((1, len(position.point)))
            constant[0, -1] = -form[-1]
            variables = list(self._variables.values())
            region.require(constant, variables, -form[None, list(self._variables)], float(strict))
        if position.objective and any(form[-1] for form in position.objective):
            region.is_cone = False

    def _gradients(self) -> list[Floats]:
        """Forms that should rise. A term that has no effect here, or sets the scale, is held both ways."""
        if self.position.objective is None:
            return []
        top, bottom = self.position.objective
        ratio = top @ self.position.values / (bottom @ self.position.values)
        gradient = top - (ratio if abs(ratio) > 1e-9 else 1e-3) * bottom
        gradient[abs(gradient) < 1e-9] = 0
        pinned = bottom if self.position.is_scale_fixed else (abs(top) + abs(bottom)) * (gradient == 0)
        return [gradient, pinned, -pinned]

    def _keep_in_class(self, shape: Shape, point: Floats, _: Floats) -> None:
        self.region.require(classes.violated_rows(shape, point))

    def row(self, form: Floats) -> Floats:
        """A form in the terms as one in the region's variables, without its constant."""
        row = np.zeros(self.region.size)
        row[list(self._variables.values())] = form[list(self._variables)]
        return row

    def climbing_program(self, objective: Quotient, penalty: float = _PENALTY) -> Program:
        """Maximise the numerator at a fixed denominator: 1 if scale does not matter, or else the anchor's.

        A quotient with constants depends on the scale, so its denominator may change by some factor.
        """
        region, values, (top, bottom) = self.region, self.position.values, objective
        is_scaled = bool(top[-1] or bottom[-1])
        cost = self.row(top - self.position.height * bottom if is_scaled else top)
        cost[: region.free] = -penalty * (1 + region.chance.uniforms(region.free))
        program = region.program(cost, LARGEST_AMOUNT)
        level, factor = 1.0 if region.is_cone else bottom @ values, _RESCALING if is_scaled else 1
        limits = np.array([level * factor - bottom[-1], bottom[-1] - level / factor])
        program.add(np.array([self.row(bottom), -self.row(bottom)]), limits, np.zeros(2))
        if is_scaled and self.position.stage < math.inf:
            # A comparison with a constant need only be met. Far beyond it lie markets of extreme scale.
            program.add(self.row(top)[None], -top[-1:], np.array([-2.0]))
        return program

    def effort(self) -> float:
        """What the rounds of cuts have cost, in the units of `Goal.effort`."""
        terms = (self.position.terms[index] for index in self._variables)
        return (2 + self.region.rounds) * (
            1 + (self.region.size / 70) ** 2 + sum(term.effort for term in terms if term)
        )


def climb(
    goal: Goal, shape: Shape, start: Floats, basis: Floats, chance: Chance, kick: Kick
) -> Position | None:
    """Take steps until they stop gaining, and return the best market after the start.

    The start need not be in its class, since the first step leads into it. Only that step gets the kick.
    """
    try:
        position = goal.position(shape, start)
    except Stuck:
        return None
    best, idle = None, 0
    for _ in range(_MOST_STEPS):
        try:
            reached = _stepped(goal, position, basis, chance, kick)
        except Stuck:
            reached = None
        kick = Kick()
        idle = 0 if reached and reached.is_above(best, _LEAST_GAIN) else idle + 1
        if reached and reached.is_above(best, -1e-9):
            best = position = reached
        if idle == _PATIENCE or (best and best.objective is None):
            break
    return best


def _stepped(goal: Goal, position: Position, basis: Floats, chance: Chance, kick: Kick) -> Position:
    if position.objective is None:
        if classes.is_in_class(position.shape, position.point):
            return position
        raise Stuck
    step = Step(position, basis, chance, kick)
    variables = step.region.solve(step.climbing_program(position.objective), EPSILON)
    goal.effort += step.effort()
    if variables is None:
        raise Stuck
    return goal.position(position.shape, step.region.point(variables))
