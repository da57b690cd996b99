"""A step as an SMT-LIB problem, and its refutation by Z3. This file is trusted.

The translation only forgets. Any finite structure in which the formulas are true gives a model of the text,
so if the text has no model, then no input of any size makes the step fail.

- A sort of SMT is never empty and may be infinite. So `in` marks the true elements, and guards each
  quantifier.
- A sum becomes an unknown function of the elements that it mentions. Two sums get the same function only if
  they have the same shape, which is their text with those elements left out. `Hidden` is treated alike.
- A reciprocal is an unknown function too, and so is a product of two unknowns. The arithmetic is linear.
"""

import re
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from reductions.logic.proofs import Hint
from reductions.logic.terms import (
    NUMBER,
    TRUTH,
    Application,
    Binder,
    Constant,
    Operation,
    Scalar,
    Sort,
    Term,
    Variable,
    subterms,
)
from runtime.limits import Limits
from runtime.processes.interrupts import interruptibly
from verify.every_size.kernel import Step

Names = Mapping[Variable, str]
# Z3's luck with quantifiers depends on its seed. Each attempt is a seed and a limit on Z3's own count of
# work.
_ATTEMPTS = [(seed, effort) for effort in (300_000, 5_000_000) for seed in range(4)]


def _constant(term: Constant) -> str:
    if term.sort is TRUTH:
        return "true" if term.value else "false"
    size = abs(Fraction(term.value))
    text = f"{size.numerator}.0" if size.denominator == 1 else f"(/ {size.numerator}.0 {size.denominator}.0)"
    return f"(- {text})" if term.value < 0 else text


def _has_quantifier(term: Term) -> bool:
    return any(isinstance(part, Binder) and part.sort is TRUTH for part in subterms(term))


class Printer:
    """Writes formulas, and gathers the `declarations` that they need.

    With `opaque`, a quantified condition of an `If` is treated as if it were hidden.
    """

    def __init__(self, opaque: bool) -> None:
        self.opaque = opaque
        self.declarations: dict[str, None] = {}
        self._names: dict[Hashable, str] = {}

    def _name(self, thing: Hashable, label: str) -> str:
        """A name that nothing else has, since its number is new. The label only helps a reader."""
        if thing not in self._names:
            letters = re.sub("[^A-Za-z_]", "", label)[:20] or "c"
            self._names[thing] = f"{letters}.{len(self._names)}"
        return self._names[thing]

    def _sort(self, sort: Sort | Scalar) -> str:
        if isinstance(sort, Scalar):
            return "Bool" if sort is TRUTH else "Real"
        name = self._name(sort, sort.name)
        self.declarations[f"(declare-sort {name} 0)"] = None
        return name

    def _call(self, name: str, arguments: Sequence[Term], result: str, bound: Names, note: str = "") -> str:
        sorts = " ".join(self._sort(argument.sort) for argument in arguments)
        self.declarations[f"(declare-fun {name} ({sorts}) {result}){note}"] = None
        return f"({name} {' '.join(self.text(one, bound) for one in arguments)})" if arguments else name

    def _symbol(self, term: Application) -> str:
        return self._name((term.symbol, term.pattern), term.symbol.name)

    def shape(self, term: Term, holes: list[Term], bound: Names, depth: int = 0) -> str:
        """The term's text, in which each element that uses no `bound` variable is a hole, put in `holes`."""
        if isinstance(term.sort, Sort) and term.free.isdisjoint(bound):
            holes.append(term)
            return f"?{self._sort(term.sort)}"
        if isinstance(term, Constant):
            return _constant(term)
        if isinstance(term, Variable):
            return bound[term]
        if isinstance(term, Binder):
            names = {variable: f"#{depth + place}" for place, variable in enumerate(term.variables)}
            listed = " ".join(f"({name} {self._sort(variable.sort)})" for variable, name in names.items())
            body = self.shape(term.body, holes, {**bound, **names}, depth + len(term.variables))
            return f"({'forall' if term.sort is TRUTH else 'sum'} ({listed}) {body})"
        assert isinstance(term, Application | Operation)
        head = self._symbol(term) if isinstance(term, Application) else term.operator
        return f"({' '.join([head, *(self.shape(part, holes, bound, depth) for part in term.parts)])})"

    def _unknown(self, term: Term, bound: Names) -> str:
        """The term as an unknown function of its holes."""
        holes: list[Term] = []
        shape = self.shape(term, holes, {})
        name = self._name(shape, "sum" if term.sort is NUMBER else "holds")
        return self._call(name, holes, self._sort(term.sort), bound, f" ; {shape}")

    def text(self, term: Term, bound: Names) -> str:
        """The term in SMT-LIB. A variable that is not `bound` becomes a constant."""
        if isinstance(term, Constant):
            return _constant(term)
        if isinstance(term, Variable):
            return bound.get(term) or self._call(self._name(term, "x"), [], self._sort(term.sort), bound)
        if isinstance(term, Application):
            if term.symbol.whole:
                return f"(to_real {self._call(self._symbol(term), term.parts, 'Int', bound)})"
            return self._call(self._symbol(term), term.parts, self._sort(term.sort), bound)
        if isinstance(term, Binder):
            return self._quantified(term, bound) if term.sort is TRUTH else self._unknown(term, bound)
        assert isinstance(term, Operation)
        return self._operation(term, bound)

    def _belongs(self, element: Term, bound: Names) -> str:
        return self._call(f"in.{self._sort(element.sort)}", [element], "Bool", bound)

    def _quantified(self, term: Binder, bound: Names) -> str:
        # Every binder inside is less high, so no name is captured. And equal formulas get equal text.
        names = {variable: f"b{term.height}_{place}" for place, variable in enumerate(term.variables)}
        inner = {**bound, **names}
        listed = " ".join(f"({name} {self._sort(variable.sort)})" for variable, name in names.items())
        guards = " ".join(self._belongs(variable, inner) for variable in term.variables)
        return f"(forall ({listed}) (=> {guards} {self.text(term.body, inner)}))"

    def _operation(self, term: Operation, bound: Names) -> str:
        operator, parts = term.operator, term.parts
        if operator == "in":
            return self._belongs(parts[0], bound)
        if operator == "hidden":
            return self._unknown(term, bound)
        if operator == "reciprocal":
            return self._call("reciprocal", parts, "Real", bound)
        if operator == "ite" and self.opaque and _has_quantifier(parts[0]):
            condition = self._unknown(parts[0], bound)
            return f"(ite {condition} {self.text(parts[1], bound)} {self.text(parts[2], bound)})"
        texts = [self.text(part, bound) for part in parts]
        if operator == "*" and not isinstance(parts[0], Constant):
            # With half(a, b) standing for ab/2, the solver knows that products commute, and that 0·b = 0.
            halves = [self._call("half", pair, "Real", bound) for pair in (parts, parts[::-1])]
            return f"(ite (or (= {texts[0]} 0.0) (= {texts[1]} 0.0)) 0.0 (+ {halves[0]} {halves[1]}))"
        return f"({operator} {' '.join(texts)})"


@dataclass(frozen=True)
class Justification:
    """Why a step holds: some formulas of its `denial`, by position, contradict some rule instances."""

    facts: tuple[int, ...]
    rules: tuple[Hint, ...]
    opaque: bool


def obligation(step: Step, justification: Justification) -> str:
    """An SMT-LIB problem. If it is unsatisfiable then the step is right, whatever the justification is."""
    denial, printer = step.denial, Printer(justification.opaque)
    roles = ["a hypothesis or an earlier lemma"] * len(step.facts)
    roles += ["an assumption of this step"] * len(step.assumptions) + ["the goal, denied"]
    formulas = [(roles[position], denial[position]) for position in justification.facts]
    formulas += [(f"an instance of {rule.name}", step.instance(rule)) for rule in justification.rules]
    assertions = [f"; {role}\n(assert {printer.text(formula, {})})" for role, formula in formulas]
    return "\n".join(["(set-logic AUFLIRA)", *printer.declarations, *assertions, "(check-sat)", ""])


def ask_z3(
    text: str, seed: int, effort: int, limits: Limits, switches: Sequence[str] = ()
) -> tuple[str, Any]:
    """Z3's answer, "sat", "unsat" or "unknown", with the Boolean `switches` assumed, and the solver."""
    import z3

    context = z3.Context()
    solver = z3.Solver(ctx=context)
    solver.set(rlimit=effort, random_seed=seed, ctrl_c=False)
    if limits.remaining < 2**21:
        solver.set(timeout=1 + int(1000 * limits.remaining))
    solver.from_string(text)
    assumed = [z3.Bool(name, context) for name in switches]
    return str(interruptibly(lambda: solver.check(assumed), context.interrupt)), solver


def is_refuted(text: str, limits: Limits) -> bool:
    """Whether Z3 finds the problem unsatisfiable."""
    for seed, effort in _ATTEMPTS:
        answer, _ = ask_z3(text, seed, effort, limits)
        if answer != "unknown" or limits.expired:
            return answer == "unsat"
    return False
