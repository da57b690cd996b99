"""What the search wants of a market, as linear forms in the terms near that market.

It wants a list of comparisons: those that make the assumption true, and those that make a conjecture false.
The first that fails is the one to climb, while the earlier ones are held. Once all hold, a conjecture is
refuted, and an expression that is to be maximised is climbed itself.
"""

import ast
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache, partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from markets.problem import Problem
from verify.hunt.ascent.chance import Chance
from verify.hunt.ascent.code_terms import CodeTerm, Paths
from verify.hunt.ascent.families import FamilyShape
from verify.hunt.ascent.program import Stuck
from verify.hunt.ascent.shapes import Shape
from verify.hunt.ascent.simplex import Floats
from verify.hunt.ascent.terms import Linear, Margin, Optimum, RelaxedWelfare, Term, Welfare
from verify.hunt.conjectures.expression import (
    HAS_EQUILIBRIUM,
    LP_WELFARE,
    MAX_WELFARE,
    Exists,
    Expression,
    Measure,
    Parameter,
    Worst,
)
from verify.hunt.conjectures.measures import problem_of
from verify.hunt.conjectures.statement import Statement

_TOLERANCE = 1e-8
_OPPOSITES: dict[type, type] = {
    ast.Lt: ast.GtE,
    ast.LtE: ast.Gt,
    ast.Gt: ast.LtE,
    ast.GtE: ast.Lt,
    ast.Eq: ast.NotEq,
    ast.NotEq: ast.Eq,
}


class Comparison(NamedTuple):
    """A form in the terms, with its constant last, is to be at least 0, or above it if `strict`."""

    form: Floats
    strict: bool


class Quotient(NamedTuple):
    """Two forms in the terms. The `bottom` is not negative at the market."""

    top: Floats
    bottom: Floats


@dataclass(frozen=True)
class Position:
    """A market, and what a step from it must do: keep what is `held` and the `paths`, and raise `objective`.

    `stage` counts the wanted comparisons that hold before one fails, and is infinite if none does.
    `height` is the objective's value. Without an objective, the market settles the hunt.
    """

    shape: Shape
    point: Floats
    # The terms that were met, and the values of all, followed by 1.
    terms: Sequence[Term | None]
    values: Floats
    held: Sequence[Comparison]
    paths: Sequence[CodeTerm]
    objective: Quotient | None
    stage: float
    height: float
    # Whether the denominator only fixes the market's scale, and so must neither rise nor fall.
    is_scale_fixed: bool = False

    def is_above(self, other: "Position | None", by: float) -> bool:
        """Whether it is further on than the other, or higher by more than this."""
        return other is None or (self.stage, self.height) > (other.stage, other.height + by)


def is_about_existence(measure: Measure) -> bool:
    """Whether the term says if there is a stable outcome."""
    return measure == HAS_EQUILIBRIUM or isinstance(measure, Exists)


class Goal:
    """One task's view of a statement. Where there are several ways to meet it, the task keeps to one."""

    def __init__(self, statement: Statement, chance: Chance) -> None:
        self.statement = statement
        self.measures = list(dict.fromkeys([MAX_WELFARE, *statement.measures]))
        # The work so far, in units of a round of cuts on a small market. It is the same on every machine.
        self.effort = 0.0
        # Whether a product of terms has been replaced by its tangent, so that steps were only approximate.
        self.took_tangents = False
        self._chance = chance
        self._preferences: dict[object, list[int]] = {}
        self.term = lru_cache(maxsize=32)(self._new_term)
        self._paths = lru_cache(maxsize=32)(Paths)

    def _new_term(self, shape: Shape, measure: Measure) -> Term:
        if measure in self.statement.functions:
            return CodeTerm(self._paths(shape, self.statement.functions[measure]), measure)
        if measure in (MAX_WELFARE, LP_WELFARE):
            return Welfare(shape) if measure == MAX_WELFARE else RelaxedWelfare(shape)
        if is_about_existence(measure):
            return Margin(shape, problem_of(measure))
        if isinstance(measure, Problem | Worst):
            return Optimum(shape, problem_of(measure), -1.0 if isinstance(measure, Worst) else 1.0)
        if isinstance(measure, Parameter) and isinstance(shape, FamilyShape):
            return Linear(shape.parameter(measure.name))
        raise Stuck

    def preference(self, choice: object, ways: int) -> list[int]:
        """The order in which this task tries the ways of making a choice."""
        if choice not in self._preferences:
            self._preferences[choice] = self._chance.sample(range(ways), ways)
        return self._preferences[choice]

    def position(self, shape: Shape, point: Floats) -> Position:
        """How the market stands. Raises Stuck if it gives nothing to climb."""
        reading, statement = _Reading(self, shape, point), self.statement
        wanted = [(statement.assumption, True)] if statement.assumption else []
        if statement.is_condition:
            wanted.append((statement.expression, False))
        stage = 0
        for expression, truth in wanted:
            for comparison in reading.implying(expression, expression.tree, truth):
                if not reading.holds(comparison):
                    return reading.towards(comparison, stage)
                reading.held.append(comparison)
                stage += 1
        if statement.is_condition:
            return reading.position(None, math.inf, math.inf)
        return reading.maximising(reading.number(statement.expression, statement.expression.tree))


class _Reading:
    """Reads expressions on one market. A term is evaluated when it is first met, as in the exact judge."""

    def __init__(self, goal: Goal, shape: Shape, point: Floats) -> None:
        self._goal, self._shape, self._point = goal, shape, point
        self._terms: list[Term | None] = [None] * len(goal.measures)
        self._values = np.append(np.zeros(len(goal.measures)), 1.0)
        self._paths: list[CodeTerm] = []
        self.held: list[Comparison] = []

    def position(
        self, objective: Quotient | None, stage: float, height: float, is_scale_fixed: bool = False
    ) -> Position:
        held = [comparison for comparison in self.held if comparison.form[:-1].any()]
        market = self._shape, self._point, self._terms, self._values
        return Position(*market, held, self._paths, objective, stage, height, is_scale_fixed)

    def towards(self, failing: Comparison, stage: int) -> Position:
        """Climb the ratio of the comparison's two sides or, if they have none, their difference."""
        if not failing.form[:-1].any():
            raise Stuck
        if failing.form[-1]:
            return self.position(Quotient(failing.form, self._constant(1)), stage, self._at(failing.form))
        gains, losses = np.maximum(failing.form, 0), np.maximum(-failing.form, 0)
        is_signed = any(isinstance(self._terms[index], Margin) for index in np.flatnonzero(failing.form[:-1]))
        if gains.any() and self._at(losses) > _TOLERANCE and not is_signed:
            return self.position(Quotient(gains, losses), stage, self._at(failing.form) / self._at(losses))
        welfare = self._term(MAX_WELFARE)
        if self._at(welfare) < _TOLERANCE:
            raise Stuck
        return self.position(
            Quotient(failing.form, welfare), stage, self._at(failing.form) / self._at(welfare), True
        )

    def maximising(self, quotient: Quotient) -> Position:
        top, bottom = map(self._at, quotient)
        if bottom > _TOLERANCE:
            return self.position(quotient, math.inf, top / bottom)
        if top < 100 * _TOLERANCE:
            raise Stuck
        self.held += [Comparison(quotient.top, True), Comparison(-quotient.bottom, False)]
        return self.position(None, math.inf, math.inf)

    def holds(self, comparison: Comparison) -> bool:
        return self._at(comparison.form) > (_TOLERANCE if comparison.strict else -_TOLERANCE)

    def implying(self, expression: Expression, node: ast.expr, truth: bool) -> Iterator[Comparison]:
        """Comparisons that together give the condition this truth value."""
        match node:
            case ast.UnaryOp(op=ast.Not(), operand=operand):
                yield from self.implying(expression, operand, not truth)
            case ast.BoolOp(op=junction, values=parts):
                ways = [partial(self.implying, expression, part, truth) for part in parts]
                yield from self._joined(node, ways, needs_all=isinstance(junction, ast.And) == truth)
            case ast.Compare(left=left, ops=operators, comparators=others):
                relations = [type(each) if truth else _OPPOSITES[type(each)] for each in operators]
                pairs = zip(relations, pairwise([left, *others]), strict=True)
                ways = [partial(self._related, expression, relation, *sides) for relation, sides in pairs]
                yield from self._joined(node, ways, needs_all=truth)
            case _:
                measure = expression.leaves[node]
                assert not isinstance(measure, Fraction)
                # An outcome exists at a margin of 0, whereas a function is false at 0.
                form = self._term(measure) if truth else -self._term(measure)
                yield Comparison(form, truth != is_about_existence(measure))

    def _joined(
        self, choice: object, ways: Sequence[Callable[[], Iterator[Comparison]]], needs_all: bool
    ) -> Iterator[Comparison]:
        """All the ways, or else one: the first that holds, or the task's favourite that has a slope."""
        if needs_all:
            for way in ways:
                yield from way()
            return
        tried = []
        for way in ways:
            comparisons, holds = self._until_failure(way())
            if holds:
                yield from comparisons
                return
            tried.append(comparisons)
        preferred = [tried[index] for index in self._goal.preference(choice, len(ways))]
        yield from next((each for each in preferred if each[-1].form[:-1].any()), preferred[0])

    def _until_failure(self, comparisons: Iterator[Comparison]) -> tuple[list[Comparison], bool]:
        """The comparisons up to the first that fails, and whether none does."""
        seen = []
        for comparison in comparisons:
            seen.append(comparison)
            if not self.holds(comparison):
                return seen, False
        return seen, True

    def _related(
        self, expression: Expression, relation: type, left: ast.expr, right: ast.expr
    ) -> Iterator[Comparison]:
        excess = self._excess(self.number(expression, left), self.number(expression, right))
        if relation is ast.NotEq:
            ways = [partial(iter, [Comparison(form, True)]) for form in (excess, -excess)]
            yield from self._joined(left, ways, needs_all=False)
        if relation in (ast.Gt, ast.GtE, ast.Eq):
            yield Comparison(excess, relation is ast.Gt)
        if relation in (ast.Lt, ast.LtE, ast.Eq):
            yield Comparison(-excess, relation is ast.Lt)

    def number(self, expression: Expression, node: ast.expr) -> Quotient:
        """The number near the market. What must stay true for that is added to `held`."""
        leaf = expression.leaves.get(node)
        if isinstance(leaf, Fraction):
            return Quotient(self._constant(float(leaf)), self._constant(1))
        if leaf is not None and not is_about_existence(leaf):
            return Quotient(self._term(leaf), self._constant(1))
        match node:
            case ast.BinOp(left=left, op=operator, right=right):
                return self._combined(operator, self.number(expression, left), self.number(expression, right))
            case ast.UnaryOp(op=ast.USub(), operand=operand):
                return _negated(self.number(expression, operand))
            case ast.Call(func=ast.Name(id=name), args=arguments) if leaf is None:
                numbers = [self.number(expression, argument) for argument in arguments]
                if name == "min":
                    return _negated(self._greatest(list(map(_negated, numbers))))
                return self._greatest(numbers if name == "max" else [numbers[0], _negated(numbers[0])])
        comparisons, is_true = self._until_failure(self.implying(expression, node, True))
        self.held += comparisons if is_true else self.implying(expression, node, False)
        return Quotient(self._constant(is_true), self._constant(1))

    def _greatest(self, numbers: Sequence[Quotient]) -> Quotient:
        best = numbers[0]
        for number in numbers[1:]:
            if self._at(self._excess(number, best)) > 0:
                best = number
        self.held += [Comparison(self._excess(best, number), False) for number in numbers]
        return best

    def _combined(self, operator: ast.operator, left: Quotient, right: Quotient) -> Quotient:
        if isinstance(operator, ast.Div):
            sign = -1 if self._at(right.top) < 0 else 1
            right = Quotient(sign * right.bottom, sign * right.top)
        if isinstance(operator, ast.Div | ast.Mult):
            return Quotient(self._times(left.top, right.top), self._times(left.bottom, right.bottom))
        top = self._excess(left, right if isinstance(operator, ast.Sub) else _negated(right))
        is_shared = np.array_equal(left.bottom, right.bottom)
        return Quotient(top, left.bottom if is_shared else self._times(left.bottom, right.bottom))

    def _excess(self, left: Quotient, right: Quotient) -> Floats:
        """The numerator of `left - right`."""
        if np.array_equal(left.bottom, right.bottom):
            return left.top - right.top
        return self._times(left.top, right.bottom) - self._times(right.top, left.bottom)

    def _times(self, left: Floats, right: Floats) -> Floats:
        """The product or, if both forms vary, its tangent at the market."""
        if not left[:-1].any():
            return float(left[-1]) * right
        if not right[:-1].any():
            return float(right[-1]) * left
        self._goal.took_tangents = True
        tangent = self._at(left) * right + self._at(right) * left
        if left[-1] or right[-1]:
            return tangent - self._constant(self._at(left) * self._at(right))
        # Half the slope with no constant serves a quotient of products as well, and leaves the scale free.
        return tangent / 2

    def _at(self, form: Floats) -> float:
        return float(form @ self._values)

    def _constant(self, number: float) -> Floats:
        form = np.zeros(len(self._values))
        form[-1] = number
        return form

    def _term(self, measure: Measure) -> Floats:
        if measure in ("n", "m"):
            return self._constant(self._shape.layout.buyers if measure == "n" else self._shape.layout.size)
        index = self._goal.measures.index(measure)
        term = self._terms[index]
        if term is None:
            term = self._terms[index] = self._goal.term(self._shape, measure)
            self._goal.effort += term.effort
            self._values[index] = term.value(self._point)
        if isinstance(term, CodeTerm) and term.is_constant_near(self._point):
            self._paths.append(term)
            return self._constant(self._values[index])
        form = np.zeros(len(self._values))
        form[index] = 1
        return form


def _negated(number: Quotient) -> Quotient:
    return Quotient(-number.top, number.bottom)
