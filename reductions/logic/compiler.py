"""Compiling terms to Python. The proofs for every size trust this file.

The code computes what `evaluation.World` does, and is tested against it. It is quicker for two reasons. A sum
or a quantifier is a function that remembers its values. And a loop runs only through the candidates that an
index gives for its condition, such as the edges at a vertex. The condition is still tested on each candidate,
so an index has only to miss none.

The generated text holds nothing but Python's operators and generated names, never a user's words.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cache, partial
from itertools import count, groupby
from typing import Any

from reductions.logic.domains import Case, Member, Symbol, split
from reductions.logic.evaluation import World
from reductions.logic.terms import (
    NUMBER,
    TRUE,
    TRUTH,
    And,
    Application,
    Binder,
    Constant,
    Not,
    Operation,
    Or,
    Sort,
    Term,
    Variable,
    is_constant,
    is_operation,
    subterms,
)

# A Python expression, and the Python name of each variable that has a value there.
Code = str
Scope = Mapping[Variable, Code]
# For some relations of the input, a function that lists all the arguments for which it holds in an instance.
Tables = Mapping[Symbol, Callable[[Any], Iterable[tuple[Any, ...]]]]
Writer = Callable[[Scope], Code]

_INFIX = {"and": " and ", "or": " or ", "=": " == ", "<=": " <= ", "+": " + ", "*": " * "}
# Python refuses an expression with 200 levels of brackets, so deeper terms go into functions of their own.
_MAX_DEPTH = 30


def _reciprocal(amount: int | Fraction) -> int | Fraction:
    return 1 / Fraction(amount) if amount else 0


def _grouped(pairs: Iterable[tuple[Any, Any]]) -> dict[Any, list[Any]]:
    """The elements that come with each key."""
    groups: dict[Any, list[Any]] = {}
    for key, element in pairs:
        groups.setdefault(key, []).append(element)
    return groups


def _in_order(places: Mapping[Any, int], candidates: Iterable[Any]) -> list[Any]:
    """The candidates that are in a sort, once each and in its order."""
    return sorted({one for one in candidates if one in places}, key=places.__getitem__)


def _by_order(rows: list[tuple[Any, Any]]) -> list[Any]:
    """The values of pairs (order, value). The sort is stable, so equal orders keep their positions."""
    return [value for _, value in sorted(rows, key=lambda row: row[0])]


def _operands(condition: Term, operator: str) -> list[Term]:
    """Conditions whose "and", or whose "or", is this one. Negations are moved inwards on the way."""
    is_negated = is_operation(condition, "not")
    inner = condition.parts[0] if is_negated else condition
    dual = "or" if operator == "and" else "and"
    if isinstance(inner, Operation) and inner.operator == (dual if is_negated else operator):
        parts = map(Not, inner.parts) if is_negated else inner.parts
        return [operand for part in parts for operand in _operands(part, operator)]
    return [condition]


def _alternatives(condition: Term) -> list[Term]:
    """Conditions whose "or" is this one. Two truth values can differ in two ways."""
    if is_operation(condition, "not") and is_operation(condition.parts[0], "="):
        left, right = condition.parts[0].parts
        if left.sort is TRUTH:
            return [left & ~right, right & ~left]
    return _operands(condition, "or")


def _is_movable(term: Term) -> bool:
    """Whether the term may be evaluated before the conditions that precede it.

    It may not if it names a member of a family with `where`, since only those that exist need have a name.
    """
    applications = (part for part in subterms(term) if isinstance(part, Application))
    return all(
        is_constant(argument.family.exists(*argument.index), True)
        for application in applications
        for argument in application.symbol.arguments(application)
        if isinstance(argument, Member)
    )


def _guard_of(amount: Term) -> Term:
    """A condition that holds wherever the amount is not 0."""
    if is_operation(amount, "+"):
        return Or(*map(_guard_of, amount.parts))
    if is_operation(amount, "ite") and is_constant(amount.parts[2], 0):
        return amount.parts[0] & _guard_of(amount.parts[1])
    return TRUE


def _without(scope: Scope, variables: Sequence[Variable]) -> Scope:
    hidden = frozenset(variables)
    return {variable: name for variable, name in scope.items() if variable not in hidden}


@dataclass(frozen=True, eq=False)
class _Branch:
    """A case while its loops are written: the positions still to come, and the variables that have values."""

    positions: Sequence[int | Variable]
    guard: Term
    scope: Scope
    write: Writer

    def advanced(self, name: Code | None = None) -> "_Branch":
        """The branch past its next position, where a variable takes the name."""
        first, *rest = self.positions
        bound = {first: name} if isinstance(first, Variable) and name else {}
        return replace(self, positions=rest, scope={**self.scope, **bound})


class Program:
    """Python code under construction. Its methods return expressions, and `finished` makes one a function."""

    def __init__(self, tables: Tables | None = None) -> None:
        self._tables = tables or {}
        self._numbers = count()
        self._globals: dict[str, Any] = {"cache": cache}
        self._lines: list[str] = []
        self._names: dict[Code, Code] = {}
        self._constants: dict[int, Code] = {}
        self._functions: dict[Term, tuple[Code, list[Variable]]] = {}

    def finished(self, result: Code) -> Callable[[World], Any]:
        """The function that computes the expression in a world."""
        text = "\n    ".join(["def run(world):", *self._lines, f"return {result}"])
        namespace = dict(self._globals)
        exec(compile(text, "<compiled terms>", "exec"), namespace)
        function: Callable[[World], Any] = namespace["run"]
        return function

    def _fresh(self, hint: str) -> Code:
        return f"{hint}_{next(self._numbers)}"

    def _once(self, hint: str, code: Code) -> Code:
        """A name for an expression that is evaluated once in each world."""
        if code not in self._names:
            self._names[code] = self._fresh(hint)
            self._lines.append(f"{self._names[code]} = {code}")
        return self._names[code]

    def constant(self, given: Any) -> Code:
        """The name by which the code knows a Python object."""
        if id(given) not in self._constants:
            self._constants[id(given)] = name = self._fresh("constant")
            self._globals[name] = given
        return self._constants[id(given)]

    def call(self, function: Callable[..., Any], *arguments: Code) -> Code:
        """A call of a Python function."""
        return f"{self.constant(function)}({', '.join(arguments)})"

    def _elements(self, sort: Sort) -> Code:
        return self._once("sort", f"world.elements({self.constant(sort)})")

    def name(self, member: Member, scope: Scope) -> Code:
        """The name of a buyer or an item."""
        index, naming = [self._argument(part, scope) for part in member.index], member.family.name
        if isinstance(naming, str):
            return self.call(naming.format, *index)
        return self.call(naming, self._once("instance", "world.instance"), *index)

    def _argument(self, argument: Any, scope: Scope) -> Code:
        if isinstance(argument, Member):
            return self.name(argument, scope)
        return self.value(argument, scope) if isinstance(argument, Term) else self.constant(argument)

    def value(self, term: Term, scope: Scope, depth: int = 0) -> Code:
        """The value of a term, whose free variables must be in the scope."""
        if isinstance(term, Constant):
            return self.constant(term.value)
        if isinstance(term, Variable):
            return scope[term]
        is_fixed_amount = term.sort is NUMBER and not term.free
        if not (isinstance(term, Binder) or is_fixed_amount or depth > _MAX_DEPTH):
            return self._written_out(term, scope, depth + 1)
        if term not in self._functions:
            parameters = {variable: self._fresh("x") for variable in term.free}
            function = (
                f"cache(lambda {', '.join(parameters.values())}: {self._written_out(term, parameters)})"
            )
            self._functions[term] = self._once("function", function), list(parameters)
        name, variables = self._functions[term]
        return f"{name}({', '.join(scope[variable] for variable in variables)})"

    def _written_out(self, term: Term, scope: Scope, depth: int = 0) -> Code:
        if isinstance(term, Binder):
            return self._for_all(term, scope) if term.sort is TRUTH else self._sum(term, scope)
        if isinstance(term, Application):
            return self._application(term, scope)
        assert isinstance(term, Operation)
        parts = [self.value(part, scope, depth) for part in term.parts]
        match term.operator:
            case "not":
                return f"(not {parts[0]})"
            case "hidden":
                return parts[0]
            case "ite":
                return f"({parts[1]} if {parts[0]} else {parts[2]})"
            case "reciprocal":
                return self.call(_reciprocal, *parts)
            case "in":
                assert isinstance(term.parts[0].sort, Sort)
                return f"({parts[0]} in {self._elements(term.parts[0].sort)})"
        return f"({_INFIX[term.operator].join(parts)})"

    def _application(self, term: Application, scope: Scope) -> Code:
        symbol = term.symbol
        assert isinstance(symbol, Symbol)
        if symbol.definition is not None:
            return self.value(symbol.definition, {})
        meaning = self._once("meaning", f"world.meaning({self.constant(symbol)})")
        return f"{meaning}({', '.join(self._argument(one, scope) for one in symbol.arguments(term))})"

    def _for_all(self, term: Binder, scope: Scope) -> Code:
        """That there is no counterexample. Those kinds that an index can find are looked for first."""
        fault = Not(term.body)
        kinds = _alternatives(fault) if _is_movable(fault) else [fault]
        kinds.sort(key=lambda kind: self._candidates(term.variables[0], kind, scope) is None)
        searches = [f"any(True {self._loops(term.variables, kind, scope)[0]})" for kind in kinds]
        return f"(not ({' or '.join(searches)}))"

    def _sum(self, term: Binder, scope: Scope) -> Code:
        """A variable on which the summand does not depend only multiplies the sum by the size of its sort."""
        used = [variable for variable in term.variables if variable in term.body.free]
        sizes = [f"len({self._elements(one.sort)})" for one in term.variables if one not in term.body.free]
        loops, inner = self._loops(used, _guard_of(term.body), scope)
        total = f"sum({self.value(term.body, inner)} {loops})"
        return f"({' and '.join([*sizes, ' * '.join([*sizes, total])])})"

    def _loops(self, variables: Sequence[Variable], condition: Term, scope: Scope) -> tuple[Code, Scope]:
        """The clauses of a comprehension over the values that meet the condition, and the scope in it."""
        scope = _without(scope, variables)
        waiting = _operands(condition, "and")
        clauses: list[Code] = []
        for number in range(len(variables) + 1):
            is_last = number == len(variables)
            ready = [one for one in waiting if is_last or (one.free <= scope.keys() and _is_movable(one))]
            waiting = [one for one in waiting if not any(one is tested for tested in ready)]
            tests = [f"if {self.value(one, scope)}" for one in ready if not is_constant(one, True)]
            # A comprehension must begin with a loop.
            clauses += ["for _ in (0,)", *tests] if not clauses and (tests or is_last) else tests
            if not is_last:
                variable, name = variables[number], self._fresh("x")
                clauses.append(f"for {name} in {self._range(variable, [(variable, And(*waiting), scope)])}")
                scope = {**scope, variable: name}
        return " ".join(clauses), scope

    def _range(self, variable: Variable, uses: Sequence[tuple[Variable, Term, Scope]]) -> Code:
        """In order, elements of the variable's sort that include all that can meet one of the conditions."""
        everything = self._elements(variable.sort)
        found = dict.fromkeys(self._candidates(*use) for use in uses)
        if None in found:
            return everything
        listed = ", ".join(filter(None, found))
        is_one_variable = listed in (name for _, _, scope in uses for name in scope.values())
        return f"({listed},)" if is_one_variable else self.call(_in_order, everything, f"[{listed}]")

    def _candidates(self, variable: Variable, condition: Term, scope: Scope) -> Code | None:
        """The entries of a list with every value of the variable that can meet the condition, or None."""
        if len(parts := _operands(condition, "and")) > 1:
            return next(filter(None, (self._candidates(variable, part, scope) for part in parts)), None)
        if len(parts := _operands(condition, "or")) > 1:
            found = [self._candidates(variable, part, scope) for part in parts]
            return None if None in found else ", ".join(filter(None, found))
        known = scope.keys() - {variable}
        if is_operation(condition, "=") and _is_movable(condition):
            for key, wanted in (condition.parts, condition.parts[::-1]):
                if key.free == {variable} and wanted.free <= known:
                    return self._with_key(variable, key, self.value(wanted, scope))
        if isinstance(condition, Application) and condition.symbol in self._tables:
            return self._from_table(variable, condition, _without(scope, [variable]))
        return None

    def _with_key(self, variable: Variable, key: Term, wanted: Code) -> Code:
        """The elements for which the term `key` has the wanted value."""
        if key is variable:
            return wanted
        pairs = f"(({self.value(key, {variable: 'one'})}, one) for one in {self._elements(variable.sort)})"
        return self._looked_up(pairs, wanted)

    def _from_table(self, variable: Variable, condition: Application, scope: Scope) -> Code | None:
        """The elements in the variable's column of the rows that agree with the known arguments."""
        assert isinstance(condition.symbol, Symbol)
        arguments = condition.symbol.arguments(condition)
        column = next((place for place, argument in enumerate(arguments) if argument is variable), None)
        if column is None or not _is_movable(condition):
            return None
        known = {
            place: self._argument(argument, scope)
            for place, argument in enumerate(arguments)
            if all(part.free <= scope.keys() for part in split([argument])[1])
        }
        key = "".join(f"row[{place}], " for place in known)
        rows = self.call(self._tables[condition.symbol], "world.instance")
        wanted = "".join(f"{code}, " for code in known.values())
        return self._looked_up(f"((({key}), row[{column}]) for row in {rows})", f"({wanted})")

    def _looked_up(self, pairs: Code, wanted: Code) -> Code:
        index = self._once("index", f"cache(lambda: {self.call(_grouped, pairs)})")
        return f"*{index}().get({wanted}, ())"

    def listed(self, entries: Iterable[tuple[Case, Writer]], scope: Scope) -> Code:
        """A list with an entry for each value of each case's variables that meets its guard, in order.

        The cases are those of one call of `domains.cases`. The function beside each writes its entry.
        """
        kept = [(case, write) for case, write in entries if not is_constant(case.guard, False)]
        is_reordered = not all(is_constant(case.order, 0) for case, _ in kept)
        branches = [
            _Branch(
                case.position,
                case.guard,
                _without(scope, case.variables),
                partial(self._with_order, case.order, write) if is_reordered else write,
            )
            for case, write in kept
        ]
        rows = self._by_position(branches)
        return self.call(_by_order, rows) if is_reordered else rows

    def _with_order(self, order: Term, write: Writer, scope: Scope) -> Code:
        return f"({self.value(order, scope)}, {write(scope)})"

    def _by_position(self, branches: Sequence[_Branch]) -> Code:
        """The entries of branches that agree in their positions so far. They share loops until they part."""
        if not branches:
            return "[]"
        first = branches[0]
        if len(branches) == 1:
            variables = [place for place in first.positions if isinstance(place, Variable)]
            loops, inner = self._loops(variables, first.guard, first.scope)
            return f"[{first.write(inner)} {loops}]"
        if not isinstance(first.positions[0], Variable):
            return f"[{', '.join(f'*{self._by_position(group)}' for group in _parted(branches))}]"
        name = self._fresh("x")
        uses: list[Any] = [(branch.positions[0], branch.guard, branch.scope) for branch in branches]
        rows = self._by_position([branch.advanced(name) for branch in branches])
        return f"[row for {name} in {self._range(first.positions[0], uses)} for row in {rows}]"


def _parted(branches: Sequence[_Branch]) -> Iterator[list[_Branch]]:
    """The branches by their next position, which is a number, each moved past it."""

    def next_position(branch: _Branch) -> Any:
        return branch.positions[0]

    for _, group in groupby(sorted(branches, key=next_position), key=next_position):
        yield [branch.advanced() for branch in group]
