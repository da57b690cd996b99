"""Asking Z3 about a script. `unknown` is an answer of its own, never a yes or a no."""

import math
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from decimal import Decimal
from fractions import Fraction
from typing import Any

import z3

from runtime.limits import Limits
from runtime.processes.interrupts import interruptibly
from verify.smt.terms import Bool, Real, Script, Term, text

# In Z3's steps. The algebra inside a step has no bound, so a time slice also ends after some seconds.
_FIRST_SLICE = 200_000
_LAST_SLICE = 2**31


class Irrational(Exception):
    """A model of a nonlinear question holds an algebraic number."""


class Prover:
    """A Z3 solver that follows a script as it grows. Its own context makes its answers repeatable."""

    def __init__(self, script: Script) -> None:
        self.script = script
        self._context = z3.Context()
        self._solver = self._new_solver()
        self._parser = z3.ParserContext(self._context)
        self._sent = 0
        self._model: Any = None
        self._expressions: dict[str, Any] = {}

    def _new_solver(self) -> Any:
        self._nonlinear = self.script.nonlinear
        self._was_cut_short = False
        solver = z3.SimpleSolver(ctx=self._context)
        if not self._nonlinear:
            # The older simplex engine is several times quicker on these scripts.
            solver.set("arith.solver", 2)
        return solver

    def _parsed(self, source: str) -> Any:
        return self._parser.from_string(source)

    def _assert(self, source: str) -> None:
        self._assert_each(self._parsed(source), z3.Z3_solver_assert, self._solver.solver)

    def _assert_each(self, assertions: Any, z3_assert: Callable[[Any, Any, Any], None], target: Any) -> None:
        """Assert through Z3's C interface, since its Python classes take longer to wrap than Z3 to solve."""
        context = self._context.ref()
        for index in range(len(assertions)):
            z3_assert(context, target, z3.Z3_ast_vector_get(context, assertions.vector, index))

    def _catch_up(self) -> None:
        """Send the script's new lines to the solver, which is replaced first if it no longer suits."""
        if self.script.nonlinear != self._nonlinear or self._was_cut_short:
            asserted = self._solver.assertions()
            self._solver = self._new_solver()
            self._solver.add(asserted)
        if self._sent < len(self.script.lines):
            self._assert("\n".join(self.script.lines[self._sent :]))
            self._sent = len(self.script.lines)

    @contextmanager
    def scope(self) -> Iterator[Callable[[Bool], None]]:
        """Yield a function that asserts a term for the block. Meanwhile the script may only declare."""

        def require(term: Bool) -> None:
            self._catch_up()
            self._assert(f"(assert {text(term)})")

        self._catch_up()
        self._solver.push()
        try:
            yield require
        finally:
            self._solver.pop()

    def check(self, limits: Limits, *assumptions: Bool, effort: int = 0) -> str:
        """Whether the script and the assumptions can all hold: "sat", "unsat" or "unknown".

        `effort` limits Z3's steps, which unlike seconds are the same on every machine.
        """
        if limits.expired:
            return "unknown"
        self._catch_up()
        if assumptions:
            self._solver.push()
            self._assert("".join(f"(assert {text(term)})" for term in assumptions))
        answer = "unknown"
        for solver, steps, allowed in self._attempts(effort, limits):
            answer = self._answer(solver, allowed, rlimit=steps)
            self._model = solver.model() if answer == "sat" else None
            if answer != "unknown" or limits.expired:
                break
        if assumptions:
            self._solver.pop()
        return answer

    def _answer(self, solver: Any, limits: Limits, **settings: int) -> str:
        """Run Z3. Its own handling of Ctrl-C is off, since it would report that as a time-out."""
        solver.set(ctrl_c=False, timeout=_milliseconds(limits), **settings)
        return str(interruptibly(solver.check, self._context.interrupt))

    def _attempts(self, effort: int, limits: Limits) -> Iterator[tuple[Any, int, Limits]]:
        """The solvers to try in turn, each with its steps and its time.

        A linear script has one. On products, either of two can be quick where the other is hopeless, so they
        alternate in growing time slices.
        """
        if not self._nonlinear:
            yield self._solver, effort, limits
            return
        steps = _FIRST_SLICE
        usual = self._solver
        while steps <= max(_FIRST_SLICE, effort or _LAST_SLICE):
            yield usual, steps, limits.at_most(5 * steps / _FIRST_SLICE)
            # A solver that was cut short gives up at once ever after.
            self._was_cut_short = True
            nlsat = z3.Then(
                "simplify", "elim-term-ite", "solve-eqs", "qfnra-nlsat", ctx=self._context
            ).solver()
            usual = z3.SimpleSolver(ctx=self._context)
            for fresh in (nlsat, usual):
                fresh.add(self._solver.assertions())
            yield nlsat, steps, limits.at_most(steps / _FIRST_SLICE)
            steps *= 3

    def _expression(self, term: Term) -> Any:
        source = text(term)
        if source not in self._expressions:
            self._expressions[source] = self._parsed(f"(assert (= {source} {source}))")[0].arg(0)
        return self._expressions[source]

    def holds(self, term: Bool) -> bool:
        """The truth of the term in the last model."""
        return bool(z3.is_true(self._model.eval(self._expression(term), model_completion=True)))

    def value(self, term: Real) -> Fraction:
        """The exact value of the term in the last model. Raises Irrational if it is no fraction."""
        if not isinstance(term, str):
            return Fraction(term)
        # Z3's Python classes take longer over this than Z3 takes to find most models.
        context = self._context.ref()
        result = (z3.Ast * 1)()
        z3.Z3_model_eval(context, self._model.model, self._expression(term).as_ast(), True, result)
        if z3.Z3_get_ast_kind(context, result[0]) != z3.Z3_NUMERAL_AST:
            raise Irrational
        numerator, _, denominator = z3.Z3_get_numeral_string(context, result[0]).partition("/")
        return Fraction(int(Decimal(numerator)), int(Decimal(denominator or 1)))

    def improve(self, objective: Real, fixed: Iterable[Bool], limits: Limits) -> None:
        """Move the last model to a high value of the objective. A guide only: Optimize proves nothing."""
        optimiser = z3.Optimize(ctx=self._context)
        self._assert_each(self._solver.assertions(), z3.Z3_optimize_assert, optimiser.optimize)
        optimiser.add([self._expression(term) == self.holds(term) for term in fixed])
        optimiser.maximize(self._expression(objective))
        before = self.value(objective)
        model = self._model
        if self._answer(optimiser, limits.at_most(10)) == "sat":
            self._model = optimiser.model()
            if self.value(objective) < before:
                self._model = model


def _milliseconds(limits: Limits) -> int:
    return 2**32 - 1 if limits.remaining > 2**21 else max(1, math.ceil(limits.remaining * 1000))
