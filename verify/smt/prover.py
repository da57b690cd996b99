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

# In steps. The algebra inside a step has no bound, so a turn on products also ends after some seconds.
_FIRST_TURN, _LAST_TURN = 200_000, 2**31


class Irrational(Exception):
    """A model of a nonlinear question holds an algebraic number."""


class Prover:
    """Follows a script as it grows. Its own Z3 context makes its answers repeatable."""

    def __init__(self, script: Script) -> None:
        self.script = script
        self._context = z3.Context()
        self._solver = self._new_solver()
        self._parser = z3.ParserContext(self._context)
        self._sent = 0
        self._model: Any = None
        self._expressions: dict[str, Any] = {}

    def _new_solver(self) -> Any:
        self._nonlinear, self._worn = self.script.nonlinear, False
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
        """Below Z3's Python classes, which take longer to wrap the assertions than Z3 takes to solve."""
        context = self._context.ref()
        for index in range(len(assertions)):
            z3_assert(context, target, z3.Z3_ast_vector_get(context, assertions.vector, index))

    def _catch_up(self) -> None:
        if self.script.nonlinear != self._nonlinear or self._worn:
            asserted, self._solver = self._solver.assertions(), self._new_solver()
            self._solver.add(asserted)
        if self._sent < len(self.script.lines):
            self._assert("\n".join(self.script.lines[self._sent :]))
            self._sent = len(self.script.lines)

    @contextmanager
    def scope(self) -> Iterator[Callable[[Bool], None]]:
        """Gives a way to assert what is forgotten afterwards. Meanwhile the script may only declare."""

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
        """Returns "sat", "unsat" or "unknown". `effort` limits Z3's steps, the same on every machine."""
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
        """Left to itself, Z3 takes Ctrl-C and reports it as it does a time-out, or not at all."""
        solver.set(ctrl_c=False, timeout=_milliseconds(limits), **settings)
        return str(interruptibly(solver.check, self._context.interrupt))

    def _attempts(self, effort: int, limits: Limits) -> Iterator[tuple[Any, int, Limits]]:
        """On products, either of two solvers can be quick where the other is hopeless, so they take turns."""
        if not self._nonlinear:
            yield self._solver, effort, limits
            return
        steps, usual = _FIRST_TURN, self._solver
        while steps <= max(_FIRST_TURN, effort or _LAST_TURN):
            yield usual, steps, limits.at_most(5 * steps / _FIRST_TURN)
            # A solver that was cut short gives up at once ever after.
            self._worn = True
            nlsat = z3.Then(
                "simplify", "elim-term-ite", "solve-eqs", "qfnra-nlsat", ctx=self._context
            ).solver()
            usual = z3.SimpleSolver(ctx=self._context)
            for fresh in (nlsat, usual):
                fresh.add(self._solver.assertions())
            yield nlsat, steps, limits.at_most(steps / _FIRST_TURN)
            steps *= 3

    def _expression(self, term: Term) -> Any:
        source = text(term)
        if source not in self._expressions:
            self._expressions[source] = self._parsed(f"(assert (= {source} {source}))")[0].arg(0)
        return self._expressions[source]

    def holds(self, term: Bool) -> bool:
        """The term's value in the last model."""
        return bool(z3.is_true(self._model.eval(self._expression(term), model_completion=True)))

    def value(self, term: Real) -> Fraction:
        if not isinstance(term, str):
            return Fraction(term)
        # Z3's Python classes take longer over this than Z3 takes to find most models.
        context, result = self._context.ref(), (z3.Ast * 1)()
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
        before, model = self.value(objective), self._model
        if self._answer(optimiser, limits.at_most(10)) == "sat":
            self._model = optimiser.model()
            if self.value(objective) < before:
                self._model = model


def _milliseconds(limits: Limits) -> int:
    return 2**32 - 1 if limits.remaining > 2**21 else max(1, math.ceil(limits.remaining * 1000))
