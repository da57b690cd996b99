"""Terms of first-order logic with sums over finite sorts. The proofs for every size trust this file.

A term is a truth value, a rational number, or an element of a sort. Terms are immutable. The functions that
build them fold constants and multiply out products, and each such step keeps the term's value.
"""

import sys
from collections.abc import Callable, Iterator, Mapping, Sequence
from enum import Enum
from fractions import Fraction
from typing import Any, Literal, NoReturn

from runtime.errors import InputError


class Scalar(Enum):
    """What a term is, if it is not an element of a sort."""

    TRUTH = "a truth value"
    NUMBER = "a number"


TRUTH, NUMBER = Scalar.TRUTH, Scalar.NUMBER


class Sealed:
    """A class that only this package may extend, or assign attributes of.

    The proof reads these objects through their methods, and the code that runs is built from their fields.
    An override could change the one and not the other.
    """

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        if cls.__module__.rpartition(".")[0] != __package__:
            raise InputError(f"the logic cannot state a class of your own, such as {cls.__name__}")

    def __setattr__(self, name: str, value: Any) -> None:
        if sys._getframe(1).f_globals.get("__package__") != __package__:
            raise InputError(f"{type(self).__name__}.{name} cannot be set; state an assumption as a premise")
        super().__setattr__(name, value)


class Sort(Sealed):
    """A finite set, which may be empty, such as the vertices. `elements(instance)` lists it in order."""

    def __init__(self, name: str, elements: Callable[[Any], Sequence[Any]]) -> None:
        self.name = name
        self.elements = elements

    def __iter__(self) -> NoReturn:
        raise InputError(
            f"{self.name} has no elements before there is an input: use All, Some, Sum or a Family"
        )


class Term:
    """A truth value, a number or an element that depends on the input.

    Write `&`, `|` and `~` for and, or and not. Numbers have `+`, `-`, `*`, `/` and the comparisons, and
    1/0 is 0. Python's `if`, `and`, `or`, `not`, `max` and `a < b < c` raise an error, since they would need
    the value before there is an input.
    """

    def __init__(self, sort: Sort | Scalar, parts: Sequence["Term"] = ()) -> None:
        self.sort = sort
        self.parts = tuple(parts)
        self.free: frozenset[Variable] = frozenset().union(*(part.free for part in parts))
        # How deeply quantifiers and sums are nested in it.
        self.height: int = max((part.height for part in parts), default=0)

    def __bool__(self) -> NoReturn:
        raise InputError(
            "a term has no truth value before there is an input: write &, |, ~ and If in place of "
            "and, or, not and if, and put each comparison in brackets"
        )

    __hash__ = object.__hash__

    def __and__(self, other: "TermLike") -> "Term":
        return And(self, other)

    def __or__(self, other: "TermLike") -> "Term":
        return Or(self, other)

    def __invert__(self) -> "Term":
        return Not(self)

    def __add__(self, other: "TermLike") -> "Term":
        return add(self, other)

    def __mul__(self, other: "TermLike") -> "Term":
        return multiply(self, other)

    __rand__, __ror__, __radd__, __rmul__ = __and__, __or__, __add__, __mul__

    def __neg__(self) -> "Term":
        return multiply(-1, self)

    def __sub__(self, other: "TermLike") -> "Term":
        return add(self, multiply(-1, other))

    def __rsub__(self, other: "TermLike") -> "Term":
        return add(-self, other)

    def __truediv__(self, other: "TermLike") -> "Term":
        return multiply(self, reciprocal(other))

    def __rtruediv__(self, other: "TermLike") -> "Term":
        return multiply(other, reciprocal(self))

    def __le__(self, other: "TermLike") -> "Term":
        return Operation("<=", TRUTH, [as_term(self, NUMBER), as_term(other, NUMBER)])

    def __ge__(self, other: "TermLike") -> "Term":
        return as_term(other, NUMBER).__le__(self)

    def __lt__(self, other: "TermLike") -> "Term":
        return Not(self.__ge__(other))

    def __gt__(self, other: "TermLike") -> "Term":
        return Not(self.__le__(other))

    def __eq__(self, other: object) -> "Term":  # type: ignore[override]
        return Operation("=", TRUTH, [self, as_term(other, self.sort)])

    def __ne__(self, other: object) -> "Term":  # type: ignore[override]
        return Not(self.__eq__(other))


TermLike = Term | bool | int | Fraction


class Constant(Term):
    """True, false, or a rational number."""

    def __init__(self, value: bool | int | Fraction) -> None:
        super().__init__(TRUTH if isinstance(value, bool) else NUMBER)
        self.value = value


class Variable(Term):
    """An element of a sort. Two variables are the same only if they are one object."""

    sort: Sort

    def __init__(self, sort: Sort) -> None:
        super().__init__(sort)
        self.free = frozenset([self])


class Head(Sealed):
    """The name of a relation or a function. `domains.Symbol` adds what it takes and what it means."""

    def __init__(self, name: str, sort: Sort | Scalar, whole: bool) -> None:
        self.name = name
        self.sort = sort
        self.whole = whole

    def arguments(self, application: "Application") -> tuple[Any, ...]:
        """The arguments of an application, as they were written."""
        raise NotImplementedError


class Application(Term):
    """A symbol applied to arguments.

    Arguments that are not terms, such as the sign of a literal or the family of an item, select one of the
    symbol's finitely many patterns. `pattern` is its number, and `parts` are the elements that fill it.
    """

    def __init__(self, symbol: Head, pattern: int, parts: Sequence[Term]) -> None:
        super().__init__(symbol.sort, parts)
        self.symbol = symbol
        self.pattern = pattern


Operator = Literal["not", "and", "or", "ite", "=", "<=", "+", "*", "reciprocal", "hidden", "in"]


class Operation(Term):
    """An operator applied to `parts`. "in" says that an element belongs to its sort's finite set."""

    def __init__(self, operator: Operator, sort: Sort | Scalar, parts: Sequence[Term]) -> None:
        super().__init__(sort, parts)
        self.operator = operator


class Binder(Term):
    """That `body` holds for all values of the `variables`, or, if `body` is a number, its sum over them."""

    def __init__(self, variables: Sequence[Variable], body: Term) -> None:
        super().__init__(body.sort, [body])
        self.variables = tuple(variables)
        self.body = body
        self.free -= frozenset(variables)
        self.height += 1


TRUE, FALSE, ZERO = Constant(True), Constant(False), Constant(0)


def described(sort: Sort | Scalar) -> str:
    """What a term of this sort is, for a message."""
    return sort.value if isinstance(sort, Scalar) else f"an element of {sort.name}"


def as_term(given: object, sort: Sort | Scalar | None = None) -> Term:
    """A term for a term or a Python constant. It must be of the `sort`, if one is named."""
    if isinstance(given, float):
        raise InputError(f"{given} is a float, and amounts are exact: write a Fraction")
    if isinstance(given, bool):
        given = TRUE if given else FALSE
    term = Constant(given) if isinstance(given, int | Fraction) else given
    if not isinstance(term, Term):
        raise InputError(f"expected {described(sort) if sort else 'a term'}, got {type(given).__name__}")
    if sort is not None and term.sort is not sort:
        raise InputError(f"expected {described(sort)}, got {described(term.sort)}")
    return term


def is_constant(term: Term, value: bool | int) -> bool:
    """Whether the term is written as this very constant."""
    return isinstance(term, Constant) and term.value == value


def is_operation(term: Term, *operators: Operator) -> bool:
    """Whether the term's outermost operator is one of these."""
    return isinstance(term, Operation) and term.operator in operators


def _joined(operator: Operator, neutral: Constant, given: Sequence[TermLike]) -> Term:
    terms = [as_term(part, neutral.sort) for part in given]
    parts = [term for term in terms if not (isinstance(term, Constant) and term.value == neutral.value)]
    if len(parts) < 2:
        return parts[0] if parts else neutral
    return Operation(operator, neutral.sort, parts)


def And(*conditions: TermLike) -> Term:
    """That all the conditions hold."""
    joined = _joined("and", TRUE, conditions)
    return FALSE if any(is_constant(as_term(part), False) for part in conditions) else joined


def Or(*conditions: TermLike) -> Term:
    """That at least one of the conditions holds."""
    joined = _joined("or", FALSE, conditions)
    return TRUE if any(is_constant(as_term(part), True) for part in conditions) else joined


def Not(condition: TermLike) -> Term:
    """That the condition fails. Unlike `~`, it also takes Python's True and False."""
    term = as_term(condition, TRUTH)
    if isinstance(term, Constant):
        return Constant(not term.value)
    return term.parts[0] if is_operation(term, "not") else Operation("not", TRUTH, [term])


def Implies(premise: TermLike, conclusion: TermLike) -> Term:
    """That the conclusion holds if the premise does."""
    return Or(Not(premise), conclusion)


def If(condition: TermLike, then: TermLike, otherwise: TermLike = 0) -> Term:
    """`then` if the condition holds, and else `otherwise`. They are numbers, truth values or elements."""
    test, first = as_term(condition, TRUTH), as_term(then)
    second = as_term(otherwise, first.sort)
    if isinstance(test, Constant):
        return first if test.value else second
    return Operation("ite", first.sort, [test, first, second])


def Hidden(condition: TermLike) -> Term:
    """The same truth value, which the solver treats as a single name until a hint `reveal`s it."""
    return Operation("hidden", TRUTH, [as_term(condition, TRUTH)])


def add(*amounts: TermLike) -> Term:
    """The sum of a few numbers."""
    return _joined("+", ZERO, amounts)


def multiply(left: TermLike, right: TermLike) -> Term:
    """The product. A constant factor comes first, and a product of two unknowns is multiplied out."""
    first, second = as_term(left, NUMBER), as_term(right, NUMBER)
    if isinstance(second, Constant):
        first, second = second, first
    if isinstance(first, Constant):
        if isinstance(second, Constant):
            return Constant(first.value * second.value)
        if first.value in (0, 1):
            return second if first.value else ZERO
        return Operation("*", NUMBER, [first, second])
    for factor, other in ((first, second), (second, first)):
        if is_operation(factor, "ite"):
            return If(factor.parts[0], factor.parts[1] * other, factor.parts[2] * other)
        if is_operation(factor, "+"):
            return add(*(part * other for part in factor.parts))
        if is_operation(factor, "*") and isinstance(factor.parts[0], Constant):
            return factor.parts[0] * (factor.parts[1] * other)
    return Operation("*", NUMBER, [first, second])


def reciprocal(amount: TermLike) -> Term:
    """1 divided by the amount, or 0 if that is 0."""
    term = as_term(amount, NUMBER)
    if isinstance(term, Constant):
        return Constant(1 / Fraction(term.value)) if term.value else ZERO
    return Operation("reciprocal", NUMBER, [term])


def for_all(variables: Sequence[Variable], condition: TermLike) -> Term:
    """That the condition holds for all values of the variables. Over an empty sort, even False does."""
    body = as_term(condition, TRUTH)
    return Binder(variables, body) if variables and not is_constant(body, True) else body


def for_some(variables: Sequence[Variable], condition: TermLike) -> Term:
    """That the condition holds for some values of the variables."""
    return Not(for_all(variables, Not(condition)))


def sum_over(variables: Sequence[Variable], amount: TermLike) -> Term:
    """The sum of the amount over all values of the variables."""
    body = as_term(amount, NUMBER)
    return Binder(variables, body) if variables and not is_constant(body, 0) else body


def belongs(element: Term) -> Term:
    """That the element is in its sort's finite set, which is not a given for a solver."""
    return Operation("in", TRUTH, [element])


def copies_of(variables: Sequence[Variable]) -> tuple[Variable, ...]:
    """New variables of the same sorts."""
    return tuple(Variable(variable.sort) for variable in variables)


def subterms(term: Term) -> Iterator[Term]:
    """The term and all that is in it, outermost first."""
    waiting = [term]
    while waiting:
        yield (found := waiting.pop())
        waiting.extend(reversed(found.parts))


def is_whole(term: Term) -> bool:
    """Whether a number is whole by its very form: built of whole numbers without division."""
    if isinstance(term, Constant):
        return term.value.denominator == 1
    if isinstance(term, Application):
        return term.symbol.whole
    if is_operation(term, "reciprocal"):
        return False
    return all(is_whole(part) for part in term.parts if part.sort is NUMBER)


def whole_term(given: TermLike, what: str) -> Term:
    """A term for a number that must be whole, such as a quantity."""
    term = as_term(given, NUMBER)
    if not is_whole(term):
        raise InputError(f"{what} must be whole: build it from counts and whole numbers, without division")
    return term


_BUILDERS: dict[Operator, Callable[..., Term]] = {
    "not": Not,
    "and": And,
    "or": Or,
    "ite": If,
    "+": add,
    "*": multiply,
    "reciprocal": reciprocal,
}


def substitute(
    term: Term, values: Mapping[Variable, Term], meanings: Mapping[Head, Callable[..., Term]] | None = None
) -> Term:
    """The term with `values` for its free variables, and `meanings` for some of its symbols.

    Every bound variable on the way is replaced by a new one, so that none captures a variable that is put in.
    """
    if isinstance(term, Constant) or (not meanings and term.free.isdisjoint(values)):
        return term
    if isinstance(term, Variable):
        return as_term(values.get(term, term), term.sort)
    if isinstance(term, Binder):
        renamed = copies_of(term.variables)
        body = substitute(term.body, {**values, **dict(zip(term.variables, renamed, strict=True))}, meanings)
        return for_all(renamed, body) if term.sort is TRUTH else sum_over(renamed, body)
    parts = [substitute(part, values, meanings) for part in term.parts]
    if isinstance(term, Application):
        applied = Application(term.symbol, term.pattern, parts)
        if meanings and term.symbol in meanings:
            return as_term(meanings[term.symbol](*term.symbol.arguments(applied)), term.sort)
        return applied
    assert isinstance(term, Operation)
    if term.operator in _BUILDERS:
        return _BUILDERS[term.operator](*parts)
    return Operation(term.operator, term.sort, parts)


def instantiate(term: Term, variables: Sequence[Variable], values: Sequence[Term]) -> Term:
    """The term with each of the variables replaced by the value in the same position."""
    return substitute(term, dict(zip(variables, values, strict=True)))
