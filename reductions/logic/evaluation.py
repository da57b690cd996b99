"""The value of a term on one input. This is what terms mean, and the proofs for every size trust it."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from fractions import Fraction
from itertools import product
from typing import Any, TypeVar

from reductions.logic.domains import Case, Member, Symbol, filled
from reductions.logic.terms import TRUTH, Application, Binder, Constant, Operation, Sort, Term, Variable
from runtime.errors import InputError

T = TypeVar("T")
Values = Mapping[Variable, Any]
_OPERATORS: dict[str, Callable[..., Any]] = {
    "not": lambda condition: not condition,
    "hidden": lambda condition: condition,
    "=": lambda left, right: left == right,
    "<=": lambda left, right: left <= right,
    "+": lambda *amounts: sum(amounts),
    "*": lambda left, right: left * right,
    "reciprocal": lambda amount: 1 / Fraction(amount) if amount else 0,
}


class World:
    """One input, with Python functions for the symbols that are not the input's, such as a solution.

    Those functions get each buyer and item by its name.
    """

    def __init__(self, instance: Any, meanings: Mapping[Symbol, Callable[..., Any]] | None = None) -> None:
        self.instance = instance
        self._meanings = dict(meanings or {})
        self._known: dict[Term, dict[tuple[Any, ...], Any]] = {}
        self._places: dict[Sort, dict[Any, int]] = {}

    def elements(self, sort: Sort) -> Mapping[Any, int]:
        """The elements of a sort in order, each with its place."""
        if sort not in self._places:
            self._places[sort] = {one: place for place, one in enumerate(sort.elements(self.instance))}
        return self._places[sort]

    def meaning(self, symbol: Symbol) -> Callable[..., Any]:
        """The Python function that a symbol stands for."""
        if symbol not in self._meanings:
            if symbol.definition is not None:
                amount = self.value(symbol.definition)
                self._meanings[symbol] = lambda: amount
            elif symbol.meaning is not None:
                self._meanings[symbol] = symbol.meaning(self.instance)
            else:
                raise InputError(f"{symbol.name} has no meaning here")
        return self._meanings[symbol]

    def assignments(self, variables: Sequence[Variable], values: Values) -> Iterator[Values]:
        """Each way to add values of the variables to `values`."""
        for elements in product(*(self.elements(variable.sort) for variable in variables)):
            yield {**values, **dict(zip(variables, elements, strict=True))}

    def value(self, term: Term, values: Values | None = None) -> Any:
        """The value of a term, given the values of its free variables."""
        values = values or {}
        if isinstance(term, Constant):
            return term.value
        if isinstance(term, Variable):
            return values[term]
        if isinstance(term, Operation):
            return self._operation(term, values)
        if isinstance(term, Application):
            return self._application(term, values)
        assert isinstance(term, Binder)
        known, key = self._known.setdefault(term, {}), tuple(values[variable] for variable in term.free)
        if key not in known:
            parts = (self.value(term.body, more) for more in self.assignments(term.variables, values))
            known[key] = all(parts) if term.sort is TRUTH else sum(parts)
        return known[key]

    def _operation(self, term: Operation, values: Values) -> Any:
        parts = (self.value(part, values) for part in term.parts)
        if term.operator == "and":
            return all(parts)
        if term.operator == "or":
            return any(parts)
        if term.operator == "ite":
            return self.value(term.parts[1 if next(parts) else 2], values)
        if term.operator == "in":
            assert isinstance(term.parts[0].sort, Sort)
            return next(parts) in self.elements(term.parts[0].sort)
        return _OPERATORS[term.operator](*parts)

    def _application(self, term: Application, values: Values) -> Any:
        assert isinstance(term.symbol, Symbol)
        elements = (self.value(part, values) for part in term.parts)
        arguments = filled(term.symbol.patterns[term.pattern], elements)
        return self.meaning(term.symbol)(
            *(self.name(one, values) if isinstance(one, Member) else one for one in arguments)
        )

    def name(self, member: Member, values: Values) -> str:
        """The name of a buyer or an item."""
        index = [self.value(part, values) if isinstance(part, Term) else part for part in member.index]
        return member.family.name_of(self.instance, index)

    def listed(self, entries: Iterable[tuple[Case, T]], values: Values) -> list[tuple[T, Values]]:
        """Each entry once for every value of its case's variables that meets the guard, in order."""
        found = []
        for case, entry in entries:
            for more in self.assignments(case.variables, values):
                if self.value(case.guard, more):
                    position = [
                        self.elements(place.sort)[more[place]] if isinstance(place, Variable) else place
                        for place in case.position
                    ]
                    found.append(((self.value(case.order, more), position), entry, more))
        return [(entry, more) for _, entry, more in sorted(found, key=lambda row: row[0])]
