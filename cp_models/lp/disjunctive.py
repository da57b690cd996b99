"""The supremum of a linear objective under strict and disjunctive linear conditions, exactly.

The disjunctions are left out until the optimum breaks one, and then each of its parts is tried in turn.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction

from cp_models.lp.program import Program, Row, Unbounded, objective_at
from cp_models.lp.solve import maximise, maximise_integer
from markets.money import ONE
from markets.notions.conditions import AnyOf, Constant, Formula, Inequality, Terms, conjuncts, is_true

Point = Sequence[Fraction]
# A point that falls short of a supremum does so by at most this share of it.
_SHORTFALL = Fraction(1, 1000)


@dataclass(frozen=True)
class Supremum:
    """The supremum `value`, which the objective takes at the point `limit`.

    Unless it is `attained`, `limit` violates a strict inequality. The conditions then hold at points
    arbitrarily close to it, on the segment towards `inner`.
    """

    value: Fraction
    attained: bool
    limit: Point
    inner: Point

    @property
    def rank(self) -> tuple[Fraction, bool]:
        """The key by which results are compared: at equal value, one that is attained is better."""
        return self.value, self.attained

    def meets(self, inequality: Inequality) -> bool:
        """Whether the inequality holds at all points close enough to `limit` on the way to `inner`."""
        slack = inequality.slack(self.limit)
        return slack > 0 or (slack == 0 and inequality.holds(self.inner))

    def point(self, formula: Formula) -> Point:
        """Return a point that satisfies the formula, with the supremum's value or a little less."""
        step = _SHORTFALL
        while not self.attained:
            near = [x + step * (y - x) for x, y in zip(self.limit, self.inner, strict=True)]
            if _holds_at(formula, near):
                return near
            step /= 10
        return self.limit


def _holds_at(formula: Formula, point: Point) -> bool:
    return is_true(formula, lambda inequality: inequality.holds(point))


class System:
    """Conditions on variables 0, 1, … that are all at least 0."""

    def __init__(self, formula: Formula) -> None:
        # Of the inequalities with the same terms, only the tightest is kept.
        self.inequalities: dict[frozenset[tuple[int, Constant]], Inequality] = {}
        self.disjunctions: list[AnyOf] = []
        self._add(formula)

    def _add(self, formula: Formula) -> None:
        for part in conjuncts(formula):
            if isinstance(part, AnyOf):
                self.disjunctions.append(part)
                continue
            new = part if isinstance(part, Inequality) else Inequality({}, -1)
            old = self.inequalities.get(key := frozenset(new.terms.items()))
            if old is None or new.limit < old.limit or (new.strict and new.limit == old.limit):
                self.inequalities[key] = new

    def stated_limit(self, terms: Terms) -> Constant | None:
        """Return the right-hand side of the inequality on exactly these terms, if there is one."""
        found = self.inequalities.get(frozenset(terms.items()))
        return None if found is None else found.limit

    def cases(self, disjunction: AnyOf) -> Iterable["System"]:
        """Yield one system for each part of the disjunction, in which that part is required."""
        for part in reversed(disjunction.parts):
            case = System(True)
            case.inequalities = dict(self.inequalities)
            case.disjunctions = [other for other in self.disjunctions if other is not disjunction]
            case._add(part)
            yield case


class TooManyCases(Exception):
    """Branching on the disjunctions has used up the linear programs that it was allowed."""


def supremum(
    objective: Sequence[int],
    system: System,
    tick: Fraction | None = None,
    to_beat: tuple[Fraction, bool] | None = None,
    most_cases: float = math.inf,
) -> Supremum | None:
    """Maximise the objective over the system, on a grid of step `tick` if one is given.

    Return None if no point meets the conditions, or if none has a `rank` above `to_beat`. Raise `Unbounded`
    if the objective has no upper bound, and `TooManyCases` if it would take more than `most_cases` programs.
    """
    best, pending = None, [system]
    while pending:
        if (most_cases := most_cases - 1) < 0:
            raise TooManyCases
        case = pending.pop()
        inequalities = [
            inequality for inequality in case.inequalities.values() if not _always_holds(inequality)
        ]
        try:
            found = (
                _on_grid(objective, inequalities, tick)
                if tick
                else _over_the_rationals(objective, inequalities, to_beat)
            )
        except Unbounded:
            if case.disjunctions:
                pending += case.cases(case.disjunctions[0])
            elif supremum([0] * len(objective), case, tick):
                raise
            continue
        if found is None or (to_beat is not None and found.rank <= to_beat):
            continue
        broken = next((one for one in case.disjunctions if not is_true(one, found.meets)), None)
        if broken is None:
            best, to_beat = found, found.rank
        else:
            pending += case.cases(broken)
    return best


def _always_holds(inequality: Inequality) -> bool:
    holds_at_zero = inequality.limit > 0 if inequality.strict else inequality.limit >= 0
    return holds_at_zero and max(inequality.terms.values(), default=0) <= 0


def _row(terms: Terms, limit: Constant) -> Row:
    scale = math.lcm(*(factor.denominator for factor in terms.values()))
    return Row({column: int(factor * scale) for column, factor in terms.items()}, Fraction(limit * scale))


def _on_grid(objective: Sequence[int], inequalities: Sequence[Inequality], tick: Fraction) -> Supremum | None:
    """Maximise over whole ticks, where a strict inequality is a weak one with a lower right-hand side."""
    rows = []
    for terms, limit, strict in inequalities:
        row = _row(terms, limit / tick)
        rows.append(Row(row.coefficients, Fraction(math.ceil(row.limit) - 1)) if strict else row)
    program = Program(objective, rows)
    if (ticks := maximise_integer(program)) is None:
        return None
    point = [count * tick for count in ticks]
    return Supremum(objective_at(program, point), True, point, point)


def _over_the_rationals(
    objective: Sequence[int], inequalities: Sequence[Inequality], to_beat: tuple[Fraction, bool] | None
) -> Supremum | None:
    """Maximise over the rationals. If the strict system has a point, its closure has the same supremum."""
    closure = Program(objective, [_row(terms, limit) for terms, limit, _ in inequalities])
    if (limit := maximise(closure).point) is None:
        return None
    value = objective_at(closure, limit)
    if to_beat is not None and (value, True) <= to_beat:
        return None
    if all(inequality.holds(limit) for inequality in inequalities if inequality.strict):
        return Supremum(value, True, limit, limit)
    as_good = Inequality({column: -weight for column, weight in enumerate(objective) if weight}, -value)
    if (point := _inner_point(len(objective), [*inequalities, as_good])) is not None:
        return Supremum(value, True, point, point)
    inner = _inner_point(len(objective), inequalities)
    return None if inner is None else Supremum(value, False, limit, inner)


def _inner_point(columns: int, inequalities: Sequence[Inequality]) -> Point | None:
    """Find a point that satisfies the strict inequalities too, by maximising their least slack."""
    rows = [_row({**terms, columns: 1} if strict else terms, limit) for terms, limit, strict in inequalities]
    point = maximise(Program([0] * columns + [1], [*rows, Row({columns: 1}, ONE)])).point
    return point[:columns] if point is not None and point[columns] > 0 else None
