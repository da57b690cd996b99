"""Counterexample-guided refinement: what Z3 is told about an optimum, once it has supposed a wrong one.

An optimum is an unknown o, at first unconstrained. If o was too high, "some stable outcome reaches o" is
stated, once. If o was too low, the true optimum's outcome is generalised to a set of markets, in all of which
o is at least a term in the values. There are finitely many such sets, so the corrections end.

A worst outcome is the mirror image, except that it counts as 0 where no outcome is stable. So it goes with a
second unknown, which says whether one is.

A statement that compares a worst outcome with a best one is about two stable outcomes, and both are stated
at the start. Z3 then has at most one linear program to refute for each pair of allocations, and nothing to
learn. It refutes many pairs at once, and so is several times quicker than a loop over them.
"""

from collections.abc import Sequence
from fractions import Fraction
from functools import cached_property
from itertools import product

from markets.market import AnyMarket
from markets.notions.sale import UNIT
from markets.outcome import AnyOutcome
from markets.problem import Objective, Problem, Stability
from runtime.errors import InternalError
from verify.hunt.conjectures.configuration_lp import optimal_dual
from verify.hunt.conjectures.expression import (
    HAS_EQUILIBRIUM,
    LP_WELFARE,
    MAX_WELFARE,
    Exists,
    Measure,
    Worst,
)
from verify.hunt.conjectures.measures import outcome_behind, problem_of
from verify.hunt.spaces.space import Allocation, Vectors
from verify.hunt.symbolic import choices
from verify.hunt.symbolic.outcomes import HIGHEST, LOWEST, Outcomes, PriceTerms
from verify.smt import terms as smt
from verify.smt.terms import Bool, Real


class Bounds:
    """The unknown for each optimum, and the bounds on it that Z3 has been told so far.

    With `asked_often`, as once for each path of a function, it pays to keep the script short.
    """

    def __init__(self, outcomes: Outcomes, measures: Sequence[Measure], asked_often: bool = False) -> None:
        self.asked_often = asked_often
        self.outcomes = outcomes
        self.space = outcomes.space
        self.script = outcomes.script
        self._terms: dict[Measure, Real] = {}
        self._seeded: set[Measure] = set()
        self._reached: set[Measure] = {MAX_WELFARE, LP_WELFARE}
        worsts = [measure for measure in measures if isinstance(measure, Worst)]
        optima = [measure for measure in measures if isinstance(measure, Problem)]
        for worst, optimum in product(worsts, optima):
            self._relate(worst, optimum)
        if worsts:
            for optimum in optima:
                self._require_reached(optimum)

    def _relate(self, worst: Worst, optimum: Problem) -> None:
        """State what follows from the definitions, where the two range over the same stable outcomes."""
        if _existence(worst) == _existence(Worst(optimum)):
            self.script.require(smt.any_of([self._has_outcome(worst), smt.at_most(self.term(optimum), 0)]))
        if worst.problem == optimum:
            self.script.require(smt.at_most(self.term(worst), self.term(optimum)))

    def _has_outcome(self, worst: Worst) -> Bool:
        return smt.above(self.term(_existence(worst)), 0)

    @cached_property
    def _dual(self) -> tuple[Real, PriceTerms]:
        return optimal_dual(self.space, self.script, self.outcomes.values)

    def term(self, measure: Measure) -> Real:
        """Return the unknown that stands for the measure."""
        if measure not in self._terms:
            self._terms[measure] = self._new_term(measure)
        return self._terms[measure]

    def _new_term(self, measure: Measure) -> Real:
        if measure == LP_WELFARE:
            return self._dual[0]
        script, outcomes, best = self.script, self.outcomes, self.script.amount("optimum")
        if measure == MAX_WELFARE:
            welfares = map(outcomes.welfare, outcomes.allocations())
            script.require(smt.all_of(smt.at_least(best, welfare) for welfare in welfares))
            script.require(outcomes.reaches(measure, best))
        elif measure == HAS_EQUILIBRIUM or isinstance(measure, Exists):
            script.require(smt.any_of([smt.equal(best, 0), smt.equal(best, 1)]))
        elif isinstance(measure, Worst):
            has_outcome = self._has_outcome(measure)
            reached = smt.any_of(outcomes.approaches(measure.problem, best, LOWEST))
            script.require(smt.implies(has_outcome, reached))
            script.require(smt.any_of([has_outcome, smt.at_most(best, 0)]))
        return best

    def correct(self, measure: Measure, too_high: bool, market: AnyMarket, vectors: Vectors) -> None:
        """Rule out what Z3 supposed of this market, and of many like it."""
        if isinstance(measure, Worst) and not too_high:
            self._learn_outcome(_existence(measure), market, vectors)
        elif isinstance(measure, Worst):
            allocation = self._allocation_of(outcome_behind(market, measure))
            where, worth = self.outcomes.generalised(measure.problem, allocation, vectors, LOWEST)
            self.script.require(smt.implies(where, smt.at_most(self.term(measure), worth)))
        elif too_high:
            self._require_reached(measure)
        else:
            self._learn_outcome(measure, market, vectors)

    def _require_reached(self, measure: Measure) -> None:
        if measure in self._reached:
            raise InternalError("Z3 reaches more than the exact solver's optimum")
        self._reached.add(measure)
        if self.asked_often and choices.suits(self.space, measure):
            self.script.require(choices.reaches(self.outcomes, problem_of(measure), self.term(measure)))
        else:
            self.script.require(self.outcomes.reaches(measure, self.term(measure)))

    def _allocation_of(self, outcome: AnyOutcome | None) -> Allocation:
        if outcome is None:
            raise InternalError("Z3 and the exact solver disagree on whether an outcome is stable")
        return [outcome.allocation.get(name, self.space.options[0]) for name in self.space.names]

    def _learn_outcome(self, measure: Measure, market: AnyMarket, vectors: Vectors) -> None:
        if measure in (MAX_WELFARE, LP_WELFARE):
            raise InternalError("Z3 reaches less than the exact solver's optimum")
        allocation = self._allocation_of(outcome := outcome_behind(market, measure))
        where, worth = self.outcomes.generalised(measure, allocation, vectors, HIGHEST)
        self.script.require(smt.implies(where, smt.at_least(self.term(measure), worth)))
        problem = problem_of(measure)
        if isinstance(problem.stability, Stability):
            if problem.objective.counts_values and not self.space.multi_unit:
                # Giving the items away is often stable too, and covers far more markets.
                self._require_no_better(measure, allocation, dict.fromkeys(getattr(outcome, "prices", ()), 0))
            self._seed(measure, problem)

    def _require_no_better(self, measure: Measure, allocation: Allocation, prices: PriceTerms) -> None:
        bound = smt.at_least(self.term(measure), self.outcomes.worth(measure, allocation, prices))
        self.script.require(smt.implies(self.outcomes.stable(problem_of(measure), allocation, prices), bound))

    def _seed(self, measure: Measure, problem: Problem) -> None:
        """Outcomes that settle most markets without a long search. Each counts only where it is stable."""
        if measure in self._seeded:
            return
        self._seeded.add(measure)
        if problem.stability is Stability.WE and not problem.preselection:
            for allocation in self.outcomes.allocations():
                self._require_no_better(measure, allocation, self._dual[1])
        # One buyer paying her full value.
        for buyer, values in enumerate(self.outcomes.values if self.space.multi_unit else ()):
            for quantity in range(1, self.space.size + 1):
                alone = [quantity * (other == buyer) for other in range(self.space.buyers)]
                price = smt.times(Fraction(1, quantity), values[quantity])
                self._require_no_better(measure, alone, {UNIT: price})


def _existence(worst: Worst) -> Exists:
    return Exists(Problem(worst.problem.stability, Objective.WELFARE, worst.problem.preselection))
