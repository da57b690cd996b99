"""Terms and scripts in standard SMT-LIB 2.

A term is its text, or a Python constant, which is folded. So a construction written with these
functions also runs on concrete inputs, and can be compared with the code that it describes.
Only generated symbols appear in a script, never a user's names.
"""

import operator
from collections.abc import Callable, Iterable, Sequence
from copy import copy
from dataclasses import dataclass
from fractions import Fraction

from markets.money import written

Bool = bool | str
Real = Fraction | int | str
Term = Bool | Real
_ASSERT = "(assert "


def text(term: Term) -> str:
    """The term in SMT-LIB. Every constant is written as a real number."""
    if isinstance(term, str):
        return term
    if isinstance(term, bool):
        return "true" if term else "false"
    numerator, _, denominator = written(abs(Fraction(term))).partition("/")
    size = f"(/ {numerator}.0 {denominator}.0)" if denominator else f"{numerator}.0"
    return f"(- {size})" if term < 0 else size


def apply(function: str, *arguments: Term) -> str:
    """An application that is left for the solver to evaluate."""
    return f"({function} {' '.join(map(text, arguments))})"


def _junction(function: str, absorbing: bool, terms: Iterable[Bool]) -> Bool:
    """A conjunction or a disjunction, without its constants. `absorbing` is the one that decides it."""
    open_terms = []
    for term in terms:
        if isinstance(term, str):
            open_terms.append(term)
        elif term == absorbing:
            return absorbing
    if not open_terms:
        return not absorbing
    return open_terms[0] if len(open_terms) == 1 else apply(function, *open_terms)


def all_of(terms: Iterable[Bool]) -> Bool:
    """The conjunction, which is True if there are no terms."""
    return _junction("and", False, terms)


def any_of(terms: Iterable[Bool]) -> Bool:
    """The disjunction, which is False if there are no terms."""
    return _junction("or", True, terms)


def both(*terms: Bool) -> Bool:
    """The conjunction of the arguments."""
    return all_of(terms)


def negation(term: Bool) -> Bool:
    """The condition that the term is false."""
    return f"(not {term})" if isinstance(term, str) else not term


def implies(condition: Bool, consequence: Bool) -> Bool:
    """The condition that the consequence holds wherever the condition does."""
    return any_of([negation(condition), consequence])


def choose(condition: Bool, then: Real, otherwise: Real = 0) -> Real:
    """If-then-else, for amounts."""
    if not isinstance(condition, str):
        return then if condition else otherwise
    return then if then == otherwise else apply("ite", condition, then, otherwise)


def add(terms: Iterable[Real]) -> Real:
    """The sum, with its constants folded into one."""
    constant: Fraction | int = 0
    parts: list[Real] = []
    for term in terms:
        if isinstance(term, str):
            parts.append(term)
        else:
            constant += term
    if constant or not parts:
        parts.append(constant)
    return parts[0] if len(parts) == 1 else apply("+", *parts)


def times(left: Real, right: Real) -> Real:
    """The product. If neither factor is a constant, the script must be marked `nonlinear`."""
    if not isinstance(left, str) and not isinstance(right, str):
        return left * right
    if left == 0 or right == 0:
        return 0
    return right if left == 1 else left if right == 1 else apply("*", left, right)


def minus(left: Real, right: Real) -> Real:
    """The difference of two amounts."""
    return apply("-", left, right) if isinstance(right, str) else add([left, -right])


def count(conditions: Iterable[Bool]) -> Real:
    """How many of the conditions hold."""
    return add(choose(condition, 1) for condition in conditions)


def _comparison(symbol: str, holds: Callable[[Fraction, Fraction], bool]) -> Callable[[Real, Real], Bool]:
    def compare(left: Real, right: Real) -> Bool:
        if isinstance(left, str) or isinstance(right, str):
            return apply(symbol, left, right) if left != right else holds(Fraction(), Fraction())
        return holds(Fraction(left), Fraction(right))

    return compare


at_least = _comparison(">=", operator.ge)
at_most = _comparison("<=", operator.le)
above = _comparison(">", operator.gt)
below = _comparison("<", operator.lt)
equal = _comparison("=", operator.eq)


@dataclass(frozen=True)
class Lemma:
    """A claim that should follow from the assertions that mention only its symbols and those of `about`."""

    claim: Bool
    about: Sequence[Term] = ()


class Script:
    """Declarations and assertions. The question is whether they can all hold."""

    def __init__(self) -> None:
        self.lines: list[str] = []
        self._names = 0
        self._has_integers = False
        self.nonlinear = False

    def copy(self) -> "Script":
        """A script that can grow without changing this one."""
        copied = copy(self)
        copied.lines = list(self.lines)
        return copied

    def assertions(self) -> list[str]:
        """The terms that have been required."""
        return [line[len(_ASSERT) : -1] for line in self.lines if line.startswith(_ASSERT)]

    def without_assertions(self) -> "Script":
        """A copy with the declarations and definitions only."""
        bare = self.copy()
        bare.lines = [line for line in self.lines if not line.startswith(_ASSERT)]
        return bare

    def _name(self, hint: str) -> str:
        self._names += 1
        return f"{hint}_{self._names}"

    def _declare(self, hint: str, sort: str) -> str:
        name = self._name(hint)
        self.lines.append(f"(declare-fun {name} () {sort})")
        return name

    def boolean(self, hint: str) -> str:
        """Declare a Boolean. Its name is the hint and a number."""
        return self._declare(hint, "Bool")

    def real(self, hint: str) -> str:
        """Declare a real number of either sign."""
        return self._declare(hint, "Real")

    def amount(self, hint: str) -> str:
        """Declare a real number of at least 0."""
        name = self._declare(hint, "Real")
        self.require(at_least(name, 0))
        return name

    def whole(self, hint: str, highest: int | None = None) -> str:
        """Declare an integer from 0 to `highest`, and return it as a real term."""
        self._has_integers = True
        term = f"(to_real {self._declare(hint, 'Int')})"
        self.require(both(at_least(term, 0), highest is None or at_most(term, highest)))
        return term

    def variable(self, hint: str, term: Real) -> Real:
        """A variable equal to the term. A long sum then fills one row of Z3's tableau, not many."""
        if not isinstance(term, str):
            return term
        name = self._declare(hint, "Real")
        self.require(both(at_least(name, term), at_most(name, term)))
        return name

    def indicator(self, condition: Bool) -> Real:
        """A variable that is 1 if the condition holds, and otherwise 0.

        Unlike an `ite`, it has bounds before the condition is decided, so that Z3 can bound sums of such.
        """
        share = self.amount("share")
        self.require(both(at_most(share, 1), implies(condition, at_least(share, 1))))
        self.require(any_of([condition, at_most(share, 0)]))
        return share

    def _define(self, hint: str, sort: str, term: str) -> str:
        name = self._name(hint)
        self.lines.append(f"(define-fun {name} () {sort} {term})")
        return name

    def named(self, hint: str, term: Real) -> Real:
        """A short name for a term that is used many times."""
        return self._define(hint, "Real", term) if isinstance(term, str) and "(" in term else term

    def named_condition(self, hint: str, term: Bool) -> Bool:
        """A short name for a condition that is used many times."""
        return self._define(hint, "Bool", term) if isinstance(term, str) and "(" in term else term

    def require(self, term: Bool) -> None:
        """Assert the term."""
        if term is not True:
            self.lines.append(f"{_ASSERT}{text(term)})")

    def require_at_most_one(self, conditions: Iterable[Bool]) -> None:
        """Assert that no two of the conditions hold, by a sequential encoding of linear size."""
        seen: Bool = False
        for condition in conditions:
            self.require(negation(both(seen, condition)))
            seen = self.named_condition("seen", any_of([seen, condition]))

    def text(self, statement: str) -> str:
        """The script as a file that any SMT solver can run, under a comment with the statement that it
        proves.
        """
        logic = f"QF_{'N' if self.nonlinear else 'L'}{'I' if self._has_integers else ''}RA"
        comment = " ".join(statement.encode("ascii", "replace").decode().split())
        header = [f"; preselect obligation/1. unsat proves: {comment}", f"(set-logic {logic})"]
        return "\n".join([*header, *self.lines, "(check-sat)", ""])
