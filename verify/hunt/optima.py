"""Conjectures about optima and a user's functions, with the values unknown.

Each optimum is an unknown o, at first unconstrained. When Z3 proposes a market, the exact solver finds
the true optima. If o was too high, "some stable outcome reaches o" is stated, once. If o was too low,
the true optimum's prices are written as terms in the values: that outcome, wherever it is stable,
is a lower bound on o in every market. There are finitely many such outcomes, so the loop ends, with a
true counterexample or with no market left.

A function's result is an unknown too. Each proposal teaches its formula on one path, and off the known
paths it can be anything. So no market is left only once the paths cover all those on which it matters.
"""

from collections.abc import Callable, Mapping
from fractions import Fraction
from functools import cached_property

from markets.budget import Budget
from markets.errors import InternalError
from markets.outcome import Outcome, by_kind
from verify import smt
from verify.hunt.arithmetic import Arithmetic
from verify.hunt.concolic.record import Maxima
from verify.hunt.expression import HAS_EQUILIBRIUM, LP_WELFARE, MAX_WELFARE, Measure, Measures
from verify.hunt.functions import UserFunction
from verify.hunt.measures import optimum, problem_of
from verify.hunt.outcomes import Outcomes, PriceTerms
from verify.hunt.question import Escaped, Question, Remark
from verify.hunt.relaxation import optimal_dual
from verify.hunt.space import UNIT, Allocation, Space, Vectors, Witness
from verify.hunt.statement import Measured, Statement
from verify.prover import Irrational
from verify.smt import Bool, Real

Condition = Callable[[Measures, Arithmetic], Bool]
# A short path counts as part of a proposal, and the long ones of a loop on values count as several.
_LEAST_PATH_COST, _COMPARISONS_A_PROPOSAL = 0.2, 100


class OptimaQuestion(Question):
    def __init__(self, space: Space, budget: Budget, statement: Statement) -> None:
        super().__init__(space, budget)
        self.statement, self.outcomes = statement, Outcomes(space, self.script, self.values)
        if not statement.functions:
            self.break_symmetry()
        self.seeded: set[Measure] = set()
        self.reached: set[Measure] = {MAX_WELFARE, LP_WELFARE}
        self.paths: set[tuple[Measure, Bool]] = set()
        self.maxima = Maxima(self.script, self.script.require)
        self.terms = {measure: self._term(measure) for measure in statement.measures}

    @cached_property
    def _dual(self) -> tuple[Real, PriceTerms]:
        return optimal_dual(self.space, self.script, self.values)

    def _term(self, measure: Measure) -> Real:
        if measure in self.statement.functions:
            return self.script.real("result")
        if measure in ("n", "m"):
            return self.space.buyers if measure == "n" else self.space.size
        if measure == LP_WELFARE:
            return self._dual[0]
        best = self.script.amount("optimum")
        if measure == MAX_WELFARE:
            welfares = map(self.outcomes.welfare, self.space.allocations())
            self.script.require(smt.all_of(smt.at_least(best, welfare) for welfare in welfares))
            self.script.require(self.outcomes.reaches(measure, best))
        elif measure == HAS_EQUILIBRIUM:
            self.script.require(smt.any_of([smt.equal(best, 0), smt.equal(best, 1)]))
        return best

    def counterexample(self, *assumptions: Bool, effort: int = 0) -> Witness | None:
        found = self.market_where(lambda *at: self.statement.truth(*at).false, *assumptions, effort=effort)
        return found and self.witness(found[0], str(found[1]))

    def remarks(self) -> frozenset[Remark]:
        found = set()
        if self.market_where(lambda *at: self.statement.truth(*at).true) is None:
            found.add(Remark.VACUOUS)
        if self.market_where(lambda *at: self.statement.truth(*at).undefined) is not None:
            found.add(Remark.SKIPPED)
        return frozenset(found)

    def market_where(
        self, condition: Condition, *assumptions: Bool, effort: int = 0
    ) -> tuple[Vectors, Measured] | None:
        """A market whose true measures meet the condition, with those measures."""
        goal = condition(self.terms, Arithmetic(self.script))
        while (vectors := self.candidate(goal, *assumptions, effort=effort)) is not None:
            true = Measured(self.statement, self.space.market(vectors))
            if condition(true, Arithmetic()):
                return vectors, true
            for measure, too_high in self._to_correct(condition, true).items():
                if measure in self.statement.functions:
                    self._learn_path(self.statement.functions[measure], vectors)
                elif too_high:
                    self._require_reached(measure)
                else:
                    self._learn_outcome(measure, true, vectors)
        return None

    def _to_correct(self, condition: Condition, true: Mapping[Measure, Fraction]) -> dict[Measure, bool]:
        """What Z3 supposed wrongly, and whether it was too high."""
        holds = self.prover.holds
        wrong = [m for m in true if not holds(smt.equal(self.terms[m], true[m]))]
        if not wrong:
            raise InternalError("Z3 and exact arithmetic disagree on the expression")
        try:
            supposed = {measure: self.prover.value(term) for measure, term in self.terms.items()}
            # Correcting only what the condition leans on keeps the question small.
            wrong = [m for m in wrong if not condition({**supposed, m: true[m]}, Arithmetic())] or wrong
        except Irrational:
            pass
        return {measure: holds(smt.above(self.terms[measure], true[measure])) for measure in wrong}

    def _learn_path(self, function: UserFunction, vectors: Vectors) -> None:
        path = function.path(self.space, self.unknowns, vectors, self.maxima)
        if (function.name, path.condition) in self.paths:
            raise Escaped(f"{function.origin}: {function.name} gives two results on one path")
        self.paths.add((function.name, path.condition))
        self.proposals += max(_LEAST_PATH_COST, path.comparisons / _COMPARISONS_A_PROPOSAL) - 1
        self.script.nonlinear |= path.nonlinear
        result = smt.equal(smt.times(path.bottom, self.terms[function.name]), path.top)
        self.script.require(smt.implies(path.condition, result))

    def _require_reached(self, measure: Measure) -> None:
        if measure in self.reached:
            raise InternalError("Z3 reaches more than the exact solver's optimum")
        self.reached.add(measure)
        self.script.require(self.outcomes.reaches(measure, self.terms[measure]))

    def _learn_outcome(self, measure: Measure, true: Measured, vectors: Vectors) -> None:
        problem = problem_of(measure)
        outcome = None if measure in (MAX_WELFARE, LP_WELFARE) else optimum(true.market, problem).outcome
        if outcome is None:
            raise InternalError("Z3 reaches less than the exact solver's optimum")
        nothing = self.space.options[0]
        allocation = [outcome.allocation.get(name, nothing) for name in self.space.names]

        def of_items(_: object, sale: Outcome) -> list[PriceTerms]:
            prices = self.outcomes.vertex_prices(problem, allocation, sale.prices, vectors)
            # Giving the items away is often stable too, and covers far more markets than one vertex.
            return [prices, dict.fromkeys(prices, 0)] if problem.objective.counts_values else [prices]

        def of_units(*_: object) -> list[PriceTerms]:
            return [{UNIT: self.outcomes.highest_unit_price(problem, allocation)}]

        for prices in by_kind(true.market, outcome, of_items, of_units):
            self._require_no_better(measure, allocation, prices)
        if measure not in self.seeded:
            self.seeded.add(measure)
            self._seed(measure)

    def _require_no_better(self, measure: Measure, allocation: Allocation, prices: PriceTerms) -> None:
        bound = smt.at_least(self.terms[measure], self.outcomes.worth(measure, allocation, prices))
        self.script.require(smt.implies(self.outcomes.stable(problem_of(measure), allocation, prices), bound))

    def _seed(self, measure: Measure) -> None:
        """Outcomes that settle most markets without a long search. Each counts only where it is stable."""
        problem = problem_of(measure)
        if problem.stability.must_clear and not problem.preselection:
            for allocation in self.space.allocations():
                self._require_no_better(measure, allocation, self._dual[1])
        # One buyer paying her full value.
        for buyer, values in enumerate(self.values if self.space.multi_unit else ()):
            for quantity in range(1, self.space.size + 1):
                alone = [quantity * (other == buyer) for other in range(self.space.buyers)]
                price = smt.times(Fraction(1, quantity), values[quantity])
                self._require_no_better(measure, alone, {UNIT: price})
