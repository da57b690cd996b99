"""The built-in terms, in floats: their values, and linear inequalities that bound them near an anchor.

An optimum is at least what one outcome gives. It is at most a level if each allocation has a certificate:
a dual solution that bounds its objective, or a Farkas ray that shows it to have no stable prices.
Certificates are linear in the values. They are taken at the anchor, so that the anchor stays feasible,
and only for the allocations that a candidate needs.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable

import numpy as np

from markets.problem import Problem
from verify.hunt.ascent.price_systems import price_system
from verify.hunt.ascent.program import FAR, ClauseTable, Program, Stuck
from verify.hunt.ascent.region import Region
from verify.hunt.ascent.shapes import Shape
from verify.hunt.ascent.simplex import Floats, Indices

# The room by which prices must meet a strict inequality. It is well below a step's ε.
_STRICT_ROOM = 5e-6
_TOLERANCE = 1e-7
_ABOVE_THE_ANCHOR = 1e-5
_LEAST_MULTIPLIER = 1e-8
_CUTS_A_ROUND = 8
_VIOLATIONS_A_ROUND = 24


class Term(ABC):
    """A term of an expression, on the markets of one shape."""

    # The least value that it can have.
    least = 0.0
    # Roughly what one evaluation costs, in units of a round of cuts on a small market.
    effort = 0.0

    @abstractmethod
    def value(self, point: Floats) -> float:
        """The term's value on this market."""

    @abstractmethod
    def hold_at_least(self, region: Region, variable: int) -> None:
        """Narrow the region so that the term is at least the variable."""

    @abstractmethod
    def hold_at_most(self, region: Region, variable: int) -> None:
        """Narrow the region so that the term is at most the variable."""


def _require_at_most(region: Region, forms: Floats, variable: int, sign: float = 1.0) -> None:
    """Each form is at most `sign` times the variable."""
    region.require(forms, [variable], np.full((len(forms), 1), -sign))


def _source(region: Region) -> Floats:
    return region.anchor if region.kick.source is None else region.kick.source


def _one_of_the_best(region: Region, optima: Floats) -> int:
    best = optima.max()
    good = np.flatnonzero(optima >= best - region.kick.shortfall * abs(best) - _TOLERANCE / 10)
    return int(good[region.chance.randrange(len(good))])


def _highest_above(optima: Floats, level: float) -> Indices:
    above = np.flatnonzero(optima > level)
    return above[np.argsort(-optima[above], kind="stable")]


class Welfare(Term):
    """`max_welfare`."""

    def __init__(self, shape: Shape) -> None:
        self._welfares = shape.welfares
        self.effort = self._welfares.size / 1e6

    def value(self, point: Floats) -> float:
        """The greatest welfare of an allocation."""
        return float((self._welfares @ point).max())

    def hold_at_least(self, region: Region, variable: int) -> None:
        """Fix one of the best allocations."""
        allocation = _one_of_the_best(region, self._welfares @ _source(region))
        _require_at_most(region, -self._welfares[[allocation]], variable, -1)

    def hold_at_most(self, region: Region, variable: int) -> None:
        """Bound the welfare of each allocation that a candidate makes too high."""

        def separate(point: Floats, variables: Floats) -> None:
            violated = _highest_above(self._welfares @ point, variables[variable] + _TOLERANCE)
            _require_at_most(region, self._welfares[violated[: 3 * _CUTS_A_ROUND]], variable)

        region.separators.append(separate)


class RelaxedWelfare(Term):
    """`lp_welfare`, from the dual of the configuration LP: the least total of utilities and prices."""

    effort = 0.3

    def __init__(self, shape: Shape) -> None:
        self._worths = shape.worths[:-1]
        self._uses = np.hstack([np.eye(shape.layout.buyers)[shape.bidders], shape.goods[:-1]])
        self._available = np.append(np.ones(shape.layout.buyers), shape.supply)

    def _best_shares(self, worths: Floats) -> Floats:
        """The welfare of a best fractional allocation, as a linear form."""
        size = len(self._available)
        dual = Program(-self._available, np.zeros(size), np.full(size, FAR))
        dual.add(-self._uses, -worths, np.zeros(len(worths)))
        if dual.solve() is None:
            raise Stuck
        return np.round(dual.multipliers, 9) @ self._worths

    def value(self, point: Floats) -> float:
        """The greatest welfare of a fractional allocation."""
        return float(self._best_shares(self._worths @ point) @ point)

    def hold_at_least(self, region: Region, variable: int) -> None:
        """Fix the shares."""
        noise = 1 + (region.kick.shortfall + _TOLERANCE) * region.chance.uniforms(len(self._worths))
        _require_at_most(
            region, -self._best_shares(self._worths @ _source(region) * noise)[None], variable, -1
        )

    def hold_at_most(self, region: Region, variable: int) -> None:
        """Bound the welfare of each candidate's best shares."""

        def separate(point: Floats, variables: Floats) -> None:
            welfare = self._best_shares(self._worths @ point)
            if welfare @ point > variables[variable] + _TOLERANCE:
                _require_at_most(region, welfare[None], variable)

        region.separators.append(separate)


class Linear(Term):
    """A term that is a linear form in the point, as a family's draw is."""

    least = -FAR

    def __init__(self, form: Floats) -> None:
        self._form = form

    def value(self, point: Floats) -> float:
        """The form at this point."""
        return float(self._form @ point)

    def hold_at_least(self, region: Region, variable: int) -> None:
        """One inequality says it."""
        _require_at_most(region, -self._form[None], variable, -1)

    def hold_at_most(self, region: Region, variable: int) -> None:
        """One inequality says it."""
        _require_at_most(region, self._form[None], variable)


class _OverOutcomes(Term):
    """A term that is `sense` times the greatest goal of a stable outcome.

    An allocation's goal is `costs · prices + forms · point`. A subclass sets those, and the `charges`.
    """

    sense = 1.0
    charges: Floats
    costs: Floats
    forms: Floats
    table: ClauseTable

    def __init__(self, shape: Shape, problem: Problem) -> None:
        self.system = price_system(shape, problem.stability, problem.preselection)
        self.effort = 0.2 + self.system.clauses.size / 4e4
        self._has_constants = bool(self.system.limits[:, -1].any())

    @abstractmethod
    def _upper_bounds(self, point: Floats) -> Floats:
        """A quick bound on each allocation's goal."""

    @abstractmethod
    def _certifier(self, region: Region, variable: int, level: float) -> Callable[[int], None]:
        """A function that bounds an allocation's goal, as the dual does that shows the anchor's level."""

    def _limits(self, point: Floats) -> Floats:
        return self.system.limits @ point - _STRICT_ROOM * self.system.strict

    def _goals(
        self, point: Floats, cutoff: float = -np.inf, shortfall: float = 0.0, enough: float = np.inf
    ) -> Floats:
        """Each allocation's best goal, or -inf if that is below the cutoff or falls too short of the best.

        It looks no further once it has `enough` goals.
        """
        problems = self.system.clauses, self.costs, self.forms @ point, self._upper_bounds(point)
        return self.table.optima(self._limits(point), problems, (float(cutoff), shortfall, float(enough)))

    def _fix_an_outcome(self, region: Region, variable: int | None) -> None:
        """Keep one of the best allocations stable, with a goal of at least `sense` times the variable."""
        source = _source(region)
        goals = self._goals(source, shortfall=region.kick.shortfall)
        if not len(goals):
            raise Stuck
        # Where nothing is stable, an efficient allocation is the likeliest to become so.
        allocation = _one_of_the_best(
            region, goals if goals.max() > -np.inf else self.system.welfare @ source
        )
        rows = self._rows_that_hold(allocation, source)
        prices = region.new_variables(self.system.charges.shape[1])
        prices += region.new_variables(self.charges.shape[1] - len(prices), -FAR)
        region.require(-self.system.limits[rows], prices, self.charges[rows], self.system.strict[rows])
        if variable is not None:
            coefficients = np.append(-self.costs[allocation], self.sense)
            region.require(-self.forms[[allocation]], [*prices, variable], coefficients[None])

    def _rows_that_hold(self, allocation: int, point: Floats) -> Indices:
        """From each of the allocation's clauses, the row that its best prices meet with the most room."""
        rows, bounds = self.system.rows_of(allocation)
        if len(rows) < len(bounds):
            return rows
        limits = self._limits(point)
        _, prices = self.table.explain(
            limits, self.system.clauses[allocation], self.costs[allocation], -np.inf
        )
        room = limits[rows] - self.charges[rows] @ prices
        clause_of_row = np.repeat(np.arange(len(bounds) - 1), np.diff(bounds))
        return rows[np.lexsort((-room, clause_of_row))[bounds[:-1]]]

    def _bound_every_outcome(self, region: Region, variable: int) -> None:
        """Keep every stable outcome's goal at most `sense` times the variable."""
        best = self.sense * self.value(region.anchor)
        level = best + abs(best) * (_ABOVE_THE_ANCHOR - region.kick.depth) + 10 * _TOLERANCE
        region.is_cone = region.is_cone and not self._has_constants
        certify, certified = self._certifier(region, variable, level), set[int]()
        # Allocations that a symmetry maps to each other need one certificate, and have one welfare here.
        orbits = np.round(self.system.welfare @ region.point(region.chance.uniforms(region.free)), 10)

        def separate(point: Floats, variables: Floats) -> None:
            cutoff = self.sense * variables[variable] + _TOLERANCE
            goals = self._goals(point, cutoff, np.inf, len(certified) + _VIOLATIONS_A_ROUND)
            violated = [each for each in _highest_above(goals, cutoff).tolist() if each not in certified]
            for allocation in list({orbits[each]: each for each in violated}.values())[:_CUTS_A_ROUND]:
                certified.add(allocation)
                certify(allocation)

        region.separators.append(separate)


class Optimum(_OverOutcomes):
    """`opt(...)` or, with a `sense` of -1, `worst(...)`. Either is 0 where no outcome is stable."""

    def __init__(self, shape: Shape, problem: Problem, sense: float) -> None:
        super().__init__(shape, problem)
        system, self.sense, self._problem = self.system, sense, problem
        self.charges = system.charges
        self.costs = system.revenue * (sense if problem.objective.counts_payments else 0)
        self.forms = system.welfare * (sense if problem.objective.counts_values else 0)
        self.table = ClauseTable(system.charges, system.bounds, system.clauses.shape[1], has_margin=False)

    def value(self, point: Floats) -> float:
        """The best or the worst objective of a stable outcome."""
        best = self._goals(point).max(initial=-np.inf)
        return float(self.sense * best) if best > -np.inf else 0.0

    def hold_at_least(self, region: Region, variable: int) -> None:
        """One outcome shows this of the best. Of the worst it takes them all, and that there is one."""
        if self.sense > 0:
            self._fix_an_outcome(region, variable)
        else:
            self._fix_an_outcome(region, None)
            self._bound_every_outcome(region, variable)

    def hold_at_most(self, region: Region, variable: int) -> None:
        """Every outcome must show this of the best, and one is enough for the worst."""
        if self.sense > 0:
            self._bound_every_outcome(region, variable)
        else:
            self._fix_an_outcome(region, variable)

    def _upper_bounds(self, point: Floats) -> Floats:
        if self._problem.objective.counts_values:
            return self.forms @ point
        if self.sense > 0 and self._problem.stability.caps_payments_at_values:
            return self.system.welfare @ point
        return np.full(len(self.costs), np.inf)

    def _certifier(self, region: Region, variable: int, level: float) -> Callable[[int], None]:
        """Seek the prices that are stable and pass the level by the greatest margin. The dual says why not.

        The rows share the margin by random weights, so that each step draws another of the certificates.
        The last row, which asks for the level, is written anew for each allocation.
        """
        system = self.system
        weights = region.chance.factors(len(self.charges) + 1, 1.0)
        rows = np.column_stack([np.vstack([self.charges, np.ones(self.charges.shape[1])]), weights])
        table = ClauseTable(rows, np.append(system.bounds, len(rows)), system.clauses.shape[1] + 1, True)
        limits = np.append(self._limits(region.blurred), 0)
        clauses = np.full(system.clauses.shape[1] + 1, len(system.bounds) - 1)
        margin = np.eye(rows.shape[1])[-1]

        def certify(allocation: int) -> None:
            table.last_row[:-1] = -self.costs[allocation]
            limits[-1] = self.forms[allocation] @ region.blurred - level
            clauses[:-1] = system.clauses[allocation]
            for multipliers in table.explain(limits, clauses, margin, 0.0)[0]:
                self._require_certificate(region, variable, allocation, multipliers)

        return certify

    def _require_certificate(
        self, region: Region, variable: int, allocation: int, multipliers: Floats
    ) -> None:
        (rows,) = (multipliers[:-1] > _LEAST_MULTIPLIER).nonzero()
        form = multipliers[rows] @ self.system.limits[rows]
        if multipliers[-1] > _LEAST_MULTIPLIER:
            bound = form / multipliers[-1] + self.forms[allocation]
            _require_at_most(region, bound[None], variable, self.sense)
        elif (largest := abs(form).max()) > _LEAST_MULTIPLIER:
            # A ray that uses a strict row rules the allocation out even where it sums to 0.
            region.require(form[None] / largest, strict=0.0 if self.system.strict[rows].any() else 1.0)


class Margin(_OverOutcomes):
    """The most room by which an outcome meets all its conditions. It is negative if none is stable.

    It takes the place of `exists(...)`, which has no slope to climb.
    """

    least = -FAR

    def __init__(self, shape: Shape, problem: Problem) -> None:
        super().__init__(shape, problem)
        system = self.system
        self.charges = np.column_stack([system.charges, np.ones(len(system.charges))])
        self.costs = np.zeros((len(system.clauses), self.charges.shape[1]))
        self.costs[:, -1] = 1
        self.forms = np.zeros_like(system.welfare)
        self.table = ClauseTable(self.charges, system.bounds, system.clauses.shape[1], has_margin=True)

    def value(self, point: Floats) -> float:
        """The greatest margin of an allocation."""
        return float(self._goals(point).max(initial=-FAR))

    def hold_at_least(self, region: Region, variable: int) -> None:
        """Fix the allocation that is nearest to being stable."""
        self._fix_an_outcome(region, variable)

    def hold_at_most(self, region: Region, variable: int) -> None:
        """Bound the margin of every allocation."""
        self._bound_every_outcome(region, variable)

    def _upper_bounds(self, point: Floats) -> Floats:
        # Any order will do, and efficient allocations tend to set a high cutoff early.
        return FAR + self.system.welfare @ point

    def _certifier(self, region: Region, variable: int, level: float) -> Callable[[int], None]:
        system, limits = self.system, self._limits(region.blurred)

        def certify(allocation: int) -> None:
            clauses, margin = system.clauses[allocation], self.costs[allocation]
            for multipliers in self.table.explain(limits, clauses, margin, min(level, 0.0))[0]:
                (rows,) = (multipliers > _LEAST_MULTIPLIER).nonzero()
                form = multipliers[rows] @ system.limits[rows]
                if system.strict[rows].any() and multipliers[rows] @ limits[rows] < 0:
                    # A strict row rules the allocation out at 0, which may be all that the form can be.
                    region.require(form[None])
                else:
                    _require_at_most(region, form[None], variable)

        return certify
