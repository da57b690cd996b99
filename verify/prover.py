"""Asking Z3 about a script. `unknown` is an answer of its own, never a yes or a no."""

import math
from collections.abc import Iterable
from fractions import Fraction
from typing import Any

import z3

from markets.budget import Budget
from verify.smt import Bool, Real, Script, Term, text


class Irrational(Exception):
    """A model of a nonlinear question holds an algebraic number."""


class Prover:
    """Follows a script as it grows. Its own Z3 context makes its answers repeatable."""

    def __init__(self, script: Script) -> None:
        self.script = script
        self._context = z3.Context()
        self._solver = z3.SimpleSolver(ctx=self._context)
        if not script.nonlinear:
            # The older simplex engine is several times quicker on these scripts.
            self._solver.set("arith.solver", 2)
        self._parser = z3.ParserContext(self._context)
        self._sent = 0
        self._model: Any = None

    def _parsed(self, source: str) -> Any:
        return self._parser.from_string(source)

    def _catch_up(self) -> None:
        self._solver.add(self._parsed("\n".join(self.script.lines[self._sent :])))
        self._sent = len(self.script.lines)

    def check(self, budget: Budget, *assumptions: Bool, effort: int = 0) -> str:
        """Returns "sat", "unsat" or "unknown". `effort` limits Z3's steps, the same on every machine."""
        if budget.expired:
            return "unknown"
        self._catch_up()
        self._solver.set(timeout=_milliseconds(budget), rlimit=effort)
        if assumptions:
            self._solver.push()
            self._solver.add(self._parsed("".join(f"(assert {text(term)})" for term in assumptions)))
        answer = str(self._solver.check())
        if answer == "unknown" and self._solver.reason_unknown() == "interrupted from keyboard":
            raise KeyboardInterrupt
        self._model = self._solver.model() if answer == "sat" else None
        if assumptions:
            self._solver.pop()
        return answer

    def _expression(self, term: Term) -> Any:
        return self._parsed(f"(assert (= {text(term)} {text(term)}))")[0].arg(0)

    def holds(self, term: Bool) -> bool:
        """The term's value in the last model."""
        return bool(z3.is_true(self._model.eval(self._expression(term), model_completion=True)))

    def value(self, term: Real) -> Fraction:
        if not isinstance(term, str):
            return Fraction(term)
        result = self._model.eval(self._expression(term), model_completion=True)
        if not z3.is_rational_value(result):
            raise Irrational
        return Fraction(result.numerator_as_long(), result.denominator_as_long())

    def improve(self, objective: Real, fixed: Iterable[Bool], budget: Budget) -> None:
        """Move the last model to a high value of the objective. A guide only: Optimize proves nothing."""
        optimiser = z3.Optimize(ctx=self._context)
        optimiser.set(timeout=_milliseconds(budget.at_most(10)))
        optimiser.add(self._solver.assertions())
        optimiser.add([self._expression(term) == self.holds(term) for term in fixed])
        optimiser.maximize(self._expression(objective))
        before, model = self.value(objective), self._model
        if optimiser.check() == z3.sat:
            self._model = optimiser.model()
            if self.value(objective) < before:
                self._model = model


def _milliseconds(budget: Budget) -> int:
    return 2**32 - 1 if budget.remaining > 2**21 else max(1, math.ceil(budget.remaining * 1000))
