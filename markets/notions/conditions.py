"""Conditions on amounts: comparisons as a notion writes them, and the linear formulas that they mean."""

import operator
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, NamedTuple, NoReturn

from runtime.errors import InputError

Constant = Fraction | int
# The column of a linear program, or a term for Z3.
Variable = Any
Terms = Mapping[Variable, Constant]
Point = Mapping[Variable, Constant] | Sequence[Constant]
# A file and a line of a notion's code.
Place = tuple[str, int]

RELATIONS: dict[str, Callable[[Any, Any], bool]] = {
    "<=": operator.le,
    "<": operator.lt,
    ">=": operator.ge,
    ">": operator.gt,
    "==": operator.eq,
    "!=": operator.ne,
}
_BRANCHES = (
    "an unknown amount is used in `if`, `and`, `or`, `not`, `max`, `min` or a chain such as `a <= b <= c`. "
    "Yield the comparison instead, and join comparisons as `(a <= b) | (c <= d)` or with `&`"
)


class Inequality(NamedTuple):
    """Σ coefficient · variable ≤ limit, or below it if `strict`."""

    terms: Terms
    limit: Constant
    strict: bool = False

    def slack(self, point: Point) -> Constant:
        """The limit less the sum at this point."""
        return self.limit - sum(factor * point[variable] for variable, factor in self.terms.items())

    def holds(self, point: Point) -> bool:
        """Whether the point satisfies the inequality."""
        return self.slack(point) > 0 if self.strict else self.slack(point) >= 0


@dataclass(frozen=True)
class AllOf:
    """A conjunction of formulas."""

    parts: tuple["Formula", ...]


@dataclass(frozen=True)
class AnyOf:
    """A disjunction of formulas."""

    parts: tuple["Formula", ...]


Formula = bool | Inequality | AllOf | AnyOf


def all_of(parts: Iterable[Formula]) -> Formula:
    """The conjunction, flattened and without constants."""
    return _joined(AllOf, False, parts)


def any_of(parts: Iterable[Formula]) -> Formula:
    """The disjunction, flattened and without constants."""
    return _joined(AnyOf, True, parts)


def _joined(junction: type[AllOf | AnyOf], decisive: bool, parts: Iterable[Formula]) -> Formula:
    """Join the parts. It reads no further than a part that is the constant `decisive`."""
    undecided: list[Formula] = []
    for part in parts:
        if part is decisive:
            return decisive
        if isinstance(part, junction):
            undecided += part.parts
        elif not isinstance(part, bool):
            undecided.append(part)
    if not undecided:
        return not decisive
    return undecided[0] if len(undecided) == 1 else junction(tuple(undecided))


def negated(formula: Formula) -> Formula:
    """The formula that holds exactly where this one does not."""
    if isinstance(formula, bool):
        return not formula
    if isinstance(formula, Inequality):
        opposite = {variable: -factor for variable, factor in formula.terms.items()}
        return Inequality(opposite, -formula.limit, not formula.strict)
    return (any_of if isinstance(formula, AllOf) else all_of)(map(negated, formula.parts))


def _both_or_neither(parts: Iterable[Formula]) -> Formula:
    first, second = parts
    return any_of([all_of([first, second]), all_of([negated(first), negated(second)])])


def _exactly_one(parts: Iterable[Formula]) -> Formula:
    first, second = parts
    return _both_or_neither([first, negated(second)])


def conjuncts(formula: Formula) -> tuple[Formula, ...]:
    """The formulas that must all hold for this one to hold."""
    if isinstance(formula, AllOf):
        return formula.parts
    return () if formula is True else (formula,)


def mapped(formula: Formula, change: Callable[[Inequality], Formula]) -> Formula:
    """The formula with each inequality replaced by what `change` makes of it."""
    if isinstance(formula, bool):
        return formula
    if isinstance(formula, Inequality):
        return change(formula)
    return (all_of if isinstance(formula, AllOf) else any_of)(mapped(part, change) for part in formula.parts)


def inequalities_in(formula: Formula) -> Iterator[Inequality]:
    """Every inequality that occurs in the formula."""
    if isinstance(formula, Inequality):
        yield formula
    elif not isinstance(formula, bool):
        for part in formula.parts:
            yield from inequalities_in(part)


def is_true(formula: Formula, holds: Callable[[Inequality], bool]) -> bool:
    """The truth of the formula, given that of each inequality."""
    if isinstance(formula, bool):
        return formula
    if isinstance(formula, Inequality):
        return holds(formula)
    return (all if isinstance(formula, AllOf) else any)(is_true(part, holds) for part in formula.parts)


def at_most(terms: Terms, limit: Constant, strict: bool = False) -> Inequality | bool:
    """The inequality or, if it has no terms, its truth value."""
    if terms:
        return Inequality(terms, limit, strict)
    return bool(limit > 0 if strict else limit >= 0)


class Condition:
    """A comparison of amounts, or several joined, whose truth may depend on unknowns.

    `|`, `&`, `^`, `==` and `!=` mean what they do for truth values. Whatever needs the truth at once, as `if`
    and hashing do, is refused. Only `is` and `isinstance` cannot be intercepted, and `agreement` tests for
    those.
    """

    __slots__ = ()
    # So that numpy's truth values leave the operators to this class.
    __array_ufunc__ = None

    def formula(self) -> Formula:
        """The linear formula that the condition means."""
        raise NotImplementedError

    def comparisons(self) -> Iterator["Comparison"]:
        """The comparisons that the condition is made of, from left to right."""
        pending: list[bool | Condition] = [self]
        while pending:
            part = pending.pop()
            if isinstance(part, Junction):
                pending += reversed(part.sides)
            elif isinstance(part, Comparison):
                yield part

    def __bool__(self) -> bool:
        formula = self.formula()
        if not isinstance(formula, bool):
            raise InputError(_BRANCHES)
        return formula

    def __or__(self, other: object) -> "Condition":
        return Junction(any_of, self, _operand(other, "|"))

    def __ror__(self, other: object) -> "Condition":
        return Junction(any_of, _operand(other, "|"), self)

    def __and__(self, other: object) -> "Condition":
        return Junction(all_of, self, _operand(other, "&"))

    def __rand__(self, other: object) -> "Condition":
        return Junction(all_of, _operand(other, "&"), self)

    def __xor__(self, other: object) -> "Condition":
        return Junction(_exactly_one, self, _operand(other, "^"))

    __rxor__ = __xor__

    def __eq__(self, other: object) -> "Condition":  # type: ignore[override]
        return Junction(_both_or_neither, self, _compared_truth(other, "=="))

    def __ne__(self, other: object) -> "Condition":  # type: ignore[override]
        return Junction(_exactly_one, self, _compared_truth(other, "!="))

    def __hash__(self) -> NoReturn:
        raise InputError(
            "a comparison of unknown amounts is put in a set or used as a key, but its truth is not known. "
            "Keep comparisons in a list, and join them with `|`, `&`, `^` or `==`"
        )

    def __invert__(self) -> "Condition":
        raise InputError("`~` does not negate a truth value in Python. Write the opposite comparison")


def as_truth(given: object) -> bool | Condition | None:
    """The condition or the truth value, which may be numpy's. None for anything else."""
    if isinstance(given, bool | Condition):
        return given
    is_numpy_truth = type(given).__module__ == "numpy" and type(given).__name__ in ("bool", "bool_")
    return bool(given) if is_numpy_truth else None


def _operand(given: object, symbol: str) -> bool | Condition:
    truth = as_truth(given)
    if truth is None:
        raise misplaced(symbol)
    return truth


def _compared_truth(given: object, symbol: str) -> bool | Condition:
    """The other side of `==` or `!=`. As in Python, 1 is true and 0 is false."""
    truth = bool(given) if type(given) is int and given in (0, 1) else as_truth(given)
    if truth is None:
        raise InputError(
            f"`{symbol}` has a comparison on one side, and needs one or a truth value on the other"
        )
    return truth


def misplaced(symbol: str) -> InputError:
    """The error for an operator that has an amount on one side, as it does if brackets are missing."""
    return InputError(
        f"`{symbol}` joins comparisons and truth values, and binds more tightly than they do. "
        f"Put each in brackets: `(a <= b) {symbol} (c <= d)`"
    )


def formula_of(condition: bool | Condition) -> Formula:
    """The formula of a condition, or the truth value itself."""
    return condition if isinstance(condition, bool) else condition.formula()


class Junction(Condition):
    """Conditions and truth values, with the function that joins their formulas."""

    __slots__ = ("join", "sides")

    def __init__(self, join: Callable[[Iterable[Formula]], Formula], *sides: bool | Condition) -> None:
        self.join = join
        self.sides = sides

    def formula(self) -> Formula:
        """The formulas of the sides, joined."""
        return self.join(map(formula_of, self.sides))


class Comparison(Condition):
    """A relation between two sides, each of which is a sum of terms and a constant."""

    __slots__ = ("left", "relation", "right")

    def __init__(self, left: tuple[Terms, Constant], relation: str, right: tuple[Terms, Constant]) -> None:
        self.left = left
        self.relation = relation
        self.right = right

    def formula(self) -> Formula:
        """One inequality, or two for `==` and `!=`."""
        left, relation, right = self.left, self.relation, self.right
        if relation == "==":
            return all_of([_no_more(left, right, False), _no_more(right, left, False)])
        if relation == "!=":
            return any_of([_no_more(left, right, True), _no_more(right, left, True)])
        if relation[0] == ">":
            left, right = right, left
        return _no_more(left, right, strict=relation in ("<", ">"))


def _no_more(low: tuple[Terms, Constant], high: tuple[Terms, Constant], strict: bool) -> Formula:
    limit = high[1] - low[1] if low[1] is not NOTHING else high[1]
    return at_most(combined(low[0], high[0], -1), limit, strict)


# The constant of a plain sum of unknowns. It is told by identity, which spares arithmetic on fractions.
NOTHING = 0


def combined(first: Terms, second: Terms, factor: Constant) -> Terms:
    """first + factor · second, without the terms that cancel."""
    if not second:
        return first
    terms = dict(first)
    for variable, coefficient in second.items():
        if summed := terms.get(variable, 0) + factor * coefficient:
            terms[variable] = summed
        else:
            terms.pop(variable, None)
    return terms
