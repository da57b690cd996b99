"""Terms of `reductions/logic/` on an unknown input of one size, as SMT terms without quantifiers.

Each sort has a fixed list of possible elements, so a quantifier becomes a conjunction, and a sum is written
out. A symbol that is given no meaning becomes a new unknown for each of its arguments.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import product
from typing import Any

from reductions.logic.domains import Symbol, filled
from reductions.logic.sources import Indices, Ordered, ParameterSymbol
from reductions.logic.terms import (
    TRUTH,
    Application,
    Binder,
    Constant,
    Operation,
    Sort,
    Term,
    Variable,
    is_constant,
    is_operation,
)
from verify.smt import terms as smt
from verify.smt.terms import Bool, Real, Script

Values = Mapping[Variable, Any]


@dataclass(frozen=True)
class Structure:
    """An unknown input, as the terms see it.

    Attributes:
        sorts: For each sort, its possible elements in order, each with the condition that it is there.
        meanings: For each symbol of the input, its value for some elements, which may be an SMT term.
    """

    sorts: Mapping[Sort, Mapping[Any, Bool]]
    meanings: Mapping[Symbol, Callable[..., Any]]


class Grounding:
    """Writes terms out for one structure. Unknowns and abbreviations are added to the script."""

    def __init__(self, script: Script, structure: Structure) -> None:
        self._script = script
        self._structure = structure
        self._known: dict[tuple[Any, ...], Any] = {}

    def _remembered(self, key: tuple[Any, ...], make: Callable[[], Any]) -> Any:
        if key not in self._known:
            self._known[key] = make()
        return self._known[key]

    def _elements(self, sort: Sort) -> Mapping[Any, Bool]:
        if isinstance(sort, Indices):
            return dict.fromkeys(sort.elements(None), True)
        return self._structure.sorts[sort]

    def value(self, term: Term, values: Values) -> Any:
        """The SMT term for a truth value or a number, or the element, given those of the free variables."""
        if isinstance(term, Constant):
            return term.value
        if isinstance(term, Variable):
            return values[term]
        if isinstance(term, Operation):
            return self._operation(term, values)
        if isinstance(term, Application):
            return self._application(term, tuple(self.value(part, values) for part in term.parts))
        assert isinstance(term, Binder)
        key = (id(term), *(values[variable] for variable in term.free))
        # The term is kept beside its value, so that no other term can get its id.
        return self._remembered(key, lambda: (self._binder(term, values), term))[0]

    def _application(self, term: Application, elements: tuple[Any, ...]) -> Any:
        symbol = term.symbol
        assert isinstance(symbol, Symbol)
        if symbol in self._structure.meanings:
            return self._structure.meanings[symbol](*filled(symbol.patterns[term.pattern], iter(elements)))
        if isinstance(symbol, ParameterSymbol):
            return symbol.value
        if symbol.definition is not None:
            return self.value(symbol.definition, {})
        return self._remembered((symbol, term.pattern, elements), lambda: self._unknown(symbol, elements))

    def _unknown(self, symbol: Symbol, elements: tuple[Any, ...]) -> Any:
        sort = symbol.domains[0] if symbol.domains else None
        if isinstance(sort, Ordered) and symbol is sort.rank:
            present = self._elements(sort)
            return smt.count(list(present.values())[: list(present).index(elements[0]) + 1])
        if symbol.sort is TRUTH:
            return self._script.boolean(symbol.name)
        # The whole unknowns are quantities and sizes, of which a negative one means nothing.
        return self._script.whole(symbol.name) if symbol.whole else self._script.real(symbol.name)

    def _binder(self, term: Binder, values: Values) -> Any:
        if term.sort is TRUTH:
            ways = term.body.parts if is_operation(term.body, "or") else [term.body]
            condition = self._for_all(term.variables, ways, values)
            name = self._script.named_condition
            return self._remembered(("condition", condition), lambda: name("all", condition))
        total = smt.add(
            self._amount_if(present, term.body, more)
            for present, more in self._choices(term.variables, values)
        )
        return self._remembered(("amount", total), lambda: self._script.named("sum", total))

    def _choices(self, variables: Sequence[Variable], values: Values) -> Iterator[tuple[Bool, Values]]:
        """Each way to add values of the variables, with the condition that those elements are there."""
        for choice in product(*(self._elements(variable.sort).items() for variable in variables)):
            chosen = {variable: element for variable, (element, _) in zip(variables, choice, strict=True)}
            yield smt.all_of(present for _, present in choice), {**values, **chosen}

    def _for_all(self, variables: Sequence[Variable], ways: Sequence[Term], values: Values) -> Bool:
        """That one of the `ways` holds for all values of the variables. Each is tried at its earliest."""
        decided = smt.any_of(self.value(way, values) for way in ways if way.free.isdisjoint(variables))
        if decided is True or not variables:
            return decided
        waiting = [way for way in ways if not way.free.isdisjoint(variables)]
        for_each = (
            smt.implies(present, self._for_all(variables[1:], waiting, more))
            for present, more in self._choices(variables[:1], values)
        )
        return smt.any_of([decided, smt.all_of(for_each)])

    def _amount_if(self, condition: Bool, term: Term, values: Values) -> Real:
        """The amount if the condition holds, and else 0."""
        if condition is False:
            return 0
        if is_operation(term, "+"):
            return smt.add(self._amount_if(condition, part, values) for part in term.parts)
        if is_operation(term, "ite") and is_constant(term.parts[2], 0):
            both = smt.both(condition, self.value(term.parts[0], values))
            return self._amount_if(both, term.parts[1], values)
        amount = self.value(term, values)
        if condition is True or isinstance(amount, str):
            return smt.choose(condition, amount)
        # With an indicator, Z3 can bound a sum before each of its conditions is decided.
        indicator = self._remembered(("indicator", condition), lambda: self._script.indicator(condition))
        return smt.times(amount, indicator)

    def _operation(self, term: Operation, values: Values) -> Any:
        parts = (self.value(part, values) for part in term.parts)
        match term.operator:
            case "and" | "or" | "+":
                return {"and": smt.all_of, "or": smt.any_of, "+": smt.add}[term.operator](parts)
            case "not":
                return smt.negation(*parts)
            case "<=":
                return smt.at_most(*parts)
            case "=":
                return self._equal(term.parts[0], term.parts[1], values)
            case "*":
                return self._product(*parts)
            case "reciprocal":
                return self._reciprocal(term.parts[0], next(parts))
            case "ite":
                return self._choice(term, next(parts), values)
        assert term.operator == "hidden"
        return next(parts)

    def _choice(self, term: Operation, condition: Bool, values: Values) -> Any:
        if not isinstance(condition, str):
            return self.value(term.parts[1 if condition else 2], values)
        assert not isinstance(term.sort, Sort), "a choice between elements may only be compared"
        return smt.choose(condition, self.value(term.parts[1], values), self.value(term.parts[2], values))

    def _equal(self, left: Term, right: Term, values: Values) -> Bool:
        for one, other in ((left, right), (right, left)):
            if isinstance(one.sort, Sort) and is_operation(one, "ite"):
                then, otherwise = (self._equal(part, other, values) for part in one.parts[1:])
                return _either(self.value(one.parts[0], values), then, otherwise)
        first, second = self.value(left, values), self.value(right, values)
        if isinstance(left.sort, Sort):
            return bool(first == second)
        if left.sort is not TRUTH:
            return smt.equal(first, second)
        if isinstance(first, str) and not isinstance(second, str):
            first, second = second, first
        return _either(first, second, smt.negation(second))

    def _product(self, left: Real, right: Real) -> Real:
        self._script.nonlinear |= isinstance(left, str) and isinstance(right, str)
        return smt.times(left, right)

    def _reciprocal(self, term: Term, amount: Real) -> Real:
        """1 divided by the amount, or 0. For a count it is a choice among constants, which is linear."""
        if not isinstance(amount, str):
            return 1 / Fraction(amount) if amount else 0
        if (most := self._largest_count(term)) is None:
            self._script.nonlinear = True
            return smt.choose(smt.equal(amount, 0), 0, smt.apply("/", 1, amount))
        chosen: Real = 0
        for count in range(1, most + 1):
            chosen = smt.choose(smt.equal(amount, count), Fraction(1, count), chosen)
        named: Real = self._remembered(("amount", chosen), lambda: self._script.named("share", chosen))
        return named

    def _largest_count(self, term: Term) -> int | None:
        """A bound on a term that by its form is a whole number of at least 0, or else None."""
        if isinstance(term, Constant):
            return int(term.value) if term.value.denominator == 1 and term.value >= 0 else None
        if not (isinstance(term, Binder) or is_operation(term, "+", "ite")):
            return None
        bounds = [self._largest_count(part) for part in term.parts if part.sort is not TRUTH]
        if None in bounds:
            return None
        total = sum(filter(None, bounds))
        return total * len(list(self._choices(term.variables, {}))) if isinstance(term, Binder) else total


def _either(condition: Bool, then: Bool, otherwise: Bool) -> Bool:
    return smt.any_of([smt.both(condition, then), smt.both(smt.negation(condition), otherwise)])
