"""Conjectures about optima and a user's functions, with the values unknown.

Each optimum is an unknown. When Z3 proposes a market, the exact solver finds the true optima, and Z3 is
corrected as bounds.py explains. So the loop ends, with a true counterexample or with no market left.

A function's result is an unknown too. Each proposal teaches its formula on one path, and off the known
paths it can be anything. So no market is left only once the paths cover all those on which it matters.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import partial

from runtime.errors import InternalError
from runtime.limits import Limits
from verify.hunt.concolic.record import ZERO
from verify.hunt.conjectures.arithmetic import Arithmetic
from verify.hunt.conjectures.expression import Measure, Measures, is_given
from verify.hunt.conjectures.statement import Condition, Measured, Statement
from verify.hunt.spaces.forms import Forms, wanting
from verify.hunt.spaces.space import Space, Vectors, Witness
from verify.hunt.symbolic.bounds import Bounds
from verify.hunt.symbolic.functions import UserFunction
from verify.hunt.symbolic.outcomes import Outcomes
from verify.hunt.symbolic.products import LinearArithmetic
from verify.hunt.symbolic.question import (
    TIME_RAN_OUT,
    Escaped,
    Question,
    Remark,
    TaskResult,
    Undecided,
)
from verify.hunt.symbolic.regions import Coverage, Region
from verify.hunt.symbolic.subspaces import Subspace
from verify.hunt.symbolic.symmetry import symmetry_breaking
from verify.smt import terms as smt
from verify.smt.prover import Irrational
from verify.smt.terms import Bool, Real

# A short path counts as a small part of a proposal, and the long ones of a loop on values count as several.
_LEAST_PATH_COST = 0.02
_COMPARISONS_A_PROPOSAL = 400
# A turn is measured in paths, and not in seconds, so that a finding can be repeated.
_PATHS_A_TURN = 200
_EXAMPLES = 20


class _TurnIsOver(Undecided):
    pass


class OptimaQuestion(Question):
    """Whether a statement is false of some market of the space."""

    def __init__(
        self, space: Space, limits: Limits, statement: Statement, subspace: Subspace | None = None
    ) -> None:
        super().__init__(space, limits, subspace)
        self.statement = statement
        outcomes = Outcomes(self.subspace.layout, self.script, self.unknowns)
        self.bounds = Bounds(outcomes, statement.solved_measures, bool(statement.functions))
        self.terms = {measure: self._term(measure) for measure in statement.measures}
        self.coverage = Coverage(self.script, self.terms, self.subspace.maxima)
        # The paths followed, their cost in proposals, and the markets of the first few.
        self.paths = 0
        self.effort = 0.0
        self.examples: list[Vectors] = []
        self.most_paths = math.inf
        # A vector of zeros does not say how many units its buyer wants, and code can ask her that.
        asked = statement.functions and space.kind == "multi-unit-single-minded"
        self._wanted = [self.script.amount("wanted") for _ in range(space.buyers if asked else 0)]
        for wanted in self._wanted:
            self.script.require(smt.any_of(smt.equal(wanted, k) for k in range(1, space.size + 1)))
        self._forms: Forms = ()

    def break_symmetry(self) -> None:
        """Put the buyers and the items in order, as far as the statement is proved to treat them alike."""
        outcomes = self.bounds.outcomes
        in_order = smt.all_of(symmetry_breaking(self.statement, outcomes, self.unknowns))
        self.script.require(in_order)
        outcomes.domain.require(in_order)

    def _term(self, measure: Measure) -> Real:
        if measure in self.statement.functions:
            return self.script.real("result")
        if is_given(measure):
            return self.subspace.term(measure)
        return self.bounds.term(measure)

    def counterexample(self, *assumptions: Bool, effort: int = 0) -> Witness | None:
        """Return a market on which the statement is false, or None if there is none."""
        found = self.market_where(lambda *at: self.statement.truth(*at).false, *assumptions, effort=effort)
        return found and self.witness(found[0], str(found[1]))

    def witness(self, vectors: Vectors, detail: str, value: Fraction | None = None) -> Witness:
        """Return the market as a witness, with its buyers in the forms that Z3 proposed."""
        return replace(super().witness(vectors, detail, value), forms=self._forms)

    def some_market_counts(self) -> bool:
        """Whether some market meets the assumption, and gives the expression a value."""

        def counts(measures: Measures, arithmetic: Arithmetic) -> Bool:
            truth = self.statement.truth(measures, arithmetic)
            return smt.any_of([truth.true, truth.false])

        found = self.market_where(counts)
        if found and self.statement.family:
            self.examples.append(found[0])
        return found is not None

    def some_market_is_undefined(self) -> bool:
        """Whether the expression, or the assumption, is undefined on some market."""
        return self.market_where(lambda *at: self.statement.truth(*at).undefined) is not None

    def remarks(self) -> frozenset[Remark]:
        """Find out whether no market counts, and whether the expression is undefined on some."""
        found = set() if self.some_market_counts() else {Remark.VACUOUS}
        if self.some_market_is_undefined():
            found.add(Remark.SKIPPED)
        return frozenset(found)

    def take_turn(self, regions: Sequence[Region] | None) -> TaskResult:
        """Follow some paths, and hand back the regions that are left. The first turn makes the remarks."""
        if not self.statement.functions:
            return self.answer()
        remarks = self.remarks() if regions is None else frozenset()
        self.coverage.open = self.coverage.open if regions is None else list(regions)
        paths_before = self.paths
        self.most_paths = self.paths + _PATHS_A_TURN
        try:
            witness = self.counterexample()
        except Undecided as error:
            progressed = self.paths > paths_before or bool(self.coverage.closed)
            if not (isinstance(error, _TurnIsOver) or (str(error) == TIME_RAN_OUT and progressed)):
                raise
            result = TaskResult(False, rest=tuple(self.coverage.open))
        else:
            self.most_paths = self.paths + _PATHS_A_TURN
            result = TaskResult(True, witness and self.in_small_integers(witness))
        return replace(result, remarks=remarks, paths=self.paths, effort=self.effort, examples=self.examples)

    def market_where(
        self, condition: Condition, *assumptions: Bool, effort: int = 0
    ) -> tuple[Vectors, Measured] | None:
        """Return a market whose true measures meet the condition, with those measures, or None."""
        arithmetic = (LinearArithmetic if self.statement.runs_code else Arithmetic)(self.script)
        goal = condition(self.terms, arithmetic)
        for vectors in self._proposals(goal, *assumptions, effort=effort):
            true = Measured(self.statement, self.space.market(vectors, self._forms), watched=True)
            if self.statement.functions and self._learned_paths(condition, true, vectors):
                continue
            if condition(true, Arithmetic()):
                return vectors, true
            if isinstance(arithmetic, LinearArithmetic) and arithmetic.corrected(self.prover):
                continue
            for measure, too_high in self._to_correct(condition, true).items():
                self.bounds.correct(measure, too_high, true.market, self.subspace.values_at(vectors))
        return None

    def _proposals(self, *goal: Bool, effort: int) -> Iterator[Vectors]:
        """Markets that meet the goal as far as Z3 knows by then, until there is none in any region."""
        if not self.statement.functions:
            if False not in goal:
                yield from iter(partial(self.candidate, *goal, effort=effort), None)
            return
        self.coverage.aim_at(*goal)
        while self.coverage.open and False not in goal:
            if self.paths >= self.most_paths:
                raise _TurnIsOver
            self.prover = self.coverage.prover()
            if (vectors := self.candidate(effort=effort)) is None:
                self.coverage.close_region()
                continue
            quantities = self._wanted_for_nothing(vectors)
            forms = (wanting(k) if (k := quantities.get(wanted, 1)) > 1 else "" for wanted in self._wanted)
            self._forms = tuple(forms) if max(quantities.values(), default=1) > 1 else ()
            yield vectors

    def _wanted_for_nothing(self, vectors: Vectors) -> dict[str, int]:
        """In Z3's last proposal, the quantity of each buyer who would pay nothing, by its unknown."""
        buyers = zip(self._wanted, vectors, strict=False)
        return {
            wanted: int(self.value(wanted)) for wanted, vector in buyers if not any(vector[: self.space.size])
        }

    def _learned_paths(self, condition: Condition, true: Measured, vectors: Vectors) -> bool:
        """Teach Z3 the path of each function whose result it had wrong, and return whether there was one.

        No optimum is worth solving for until there is none.
        """
        if true.call_functions(condition) is True:
            return False
        functions = self.statement.functions
        wrong = (functions[m] for m in functions if m in true and not self._supposes(m, true[m]))
        unknown = list(dict.fromkeys(wrong))
        try:
            for function in unknown:
                self._learn_path(function, true, vectors)
        except Escaped:
            # A counterexample needs no path.
            if condition(true, Arithmetic()):
                return False
            raise
        if unknown:
            self.proposals -= 1
            self.examples = [*self.examples, vectors][:_EXAMPLES]
        return bool(unknown)

    def _supposes(self, measure: Measure, value: Fraction) -> bool:
        try:
            return self.prover.value(self.terms[measure]) == value
        except Irrational:
            return False

    def _to_correct(self, condition: Condition, true: Mapping[Measure, Fraction]) -> dict[Measure, bool]:
        """Return the measures that Z3 supposed wrongly, each with whether it was too high."""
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

    def _learn_path(self, function: UserFunction, true: Measured, vectors: Vectors) -> None:
        market = partial(self.subspace.tracked_market, point=vectors, forms=self._forms)
        path = function.path(market, true.answers[function], true.watches[function])
        wanted = {smt.text(smt.minus(name, k)): ZERO for name, k in self._wanted_for_nothing(vectors).items()}
        path = replace(path, signs={**path.signs, **wanted})
        if self.coverage.knows(path):
            raise Escaped(f"{function.origin}: {function.name} gives two results on one path")
        self.coverage.learn(path)
        cost = max(_LEAST_PATH_COST, (len(path.signs) / _COMPARISONS_A_PROPOSAL) ** 2)
        self.paths += 1
        self.effort += cost
        self.proposals += cost
