"""The syntax of conjectures. The text is parsed into a tree, and never evaluated as Python."""

import ast
import math
import numbers
import warnings
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from fractions import Fraction
from functools import cache, partial, reduce

from markets.market import AnyMarket
from markets.money import money
from markets.notions.notion import Notion
from markets.outcome import AnyOutcome
from markets.problem import AnyStability, Objective, Problem, notions_by_name
from runtime.errors import InputError, located, quoted, require_choice, unknown
from verify.hunt.conjectures.arithmetic import Arithmetic, Comparison, Ratio, Truth
from verify.smt import terms as smt
from verify.smt.terms import Real

MAX_LENGTH = 1000
MAX_NODES = 200
MAX_WELFARE, LP_WELFARE, HAS_EQUILIBRIUM = "max_welfare", "lp_welfare", "has_equilibrium"
NAMES = ("n", "m", MAX_WELFARE, LP_WELFARE, HAS_EQUILIBRIUM)
_COMPARISONS: dict[type, Comparison] = {
    ast.LtE: smt.at_most,
    ast.Lt: smt.below,
    ast.GtE: smt.at_least,
    ast.Gt: smt.above,
    ast.Eq: smt.equal,
    ast.NotEq: lambda left, right: smt.negation(smt.equal(left, right)),
}
_OPERATIONS = {
    ast.Add: Arithmetic.add,
    ast.Sub: Arithmetic.subtract,
    ast.Mult: Arithmetic.multiply,
    ast.Div: Arithmetic.divide,
}

_EXTREMES = {"max": Arithmetic.greatest, "min": Arithmetic.least}
# How each function of numbers is written.
_NUMERIC_CALLS = {"min": "min(X, Y, ...)", "max": "max(X, Y, ...)", "abs": "abs(X)"}

STABLE, FEASIBLE, EXISTS = "stable", "feasible", "exists"
# How each call that is a measure is written.
_CALLS = {
    "opt": "opt(STABILITY, OBJECTIVE, preselect|all)",
    "worst": "worst(STABILITY, OBJECTIVE, preselect|all)",
    EXISTS: "exists(STABILITY)",
    STABLE: "stable(FUNCTION, STABILITY)",
    "revenue": "revenue(FUNCTION)",
    "welfare": "welfare(FUNCTION)",
}


@dataclass(frozen=True)
class OutcomeTerm:
    """Something read off the outcome that a user's function returns: stable, revenue, welfare or feasible."""

    reading: str
    function: str
    # For `stable`: the notion, and whether it is asked of all buyers, whoever the outcome admits.
    notion: str | None = None
    for_all: bool = False
    # The notion of that name. It is not pickled, since each process loads the user's file for itself.
    stability: AnyStability | None = field(default=None, compare=False)

    def __reduce__(self) -> tuple[type, tuple[object, ...]]:
        return OutcomeTerm, (self.reading, self.function, self.notion, self.for_all)

    def judged(self, outcome: AnyOutcome) -> AnyOutcome:
        """Return the outcome, admitting the buyers of whom this term asks stability."""
        return outcome.admitting(None) if self.for_all else outcome

    def __str__(self) -> str:
        words = [self.function]
        if self.notion:
            words.append(self.notion)
        if self.for_all:
            words.append("all")
        return f"{self.reading}({', '.join(words)})"


@dataclass(frozen=True)
class Worst:
    """The infimum of a problem's objective over its stable outcomes, or 0 if there is none."""

    problem: Problem

    def __str__(self) -> str:
        return f"worst({self.problem.key.replace('/', ', ')})"


@dataclass(frozen=True)
class Exists:
    """Whether a problem has a stable outcome."""

    problem: Problem

    def __str__(self) -> str:
        return f"exists({self.problem.stability})"


@dataclass(frozen=True)
class Parameter:
    """A named draw of a family, or 0 if the market has none. With `asks_if_drawn`, whether it has one.

    The term of a conjecture is the quotient of the two, and so is undefined where the draw is not made.
    """

    name: str
    asks_if_drawn: bool = False

    def of(self, market: AnyMarket) -> Fraction:
        """Return its value in a market of the family."""
        if self.asks_if_drawn:
            return Fraction(self.name in market.parameters)
        drawn = market.parameters.get(self.name, 0)
        if isinstance(drawn, Fraction | int):
            return Fraction(drawn)
        if isinstance(drawn, numbers.Real | Decimal) and math.isfinite(drawn):
            return Fraction(str(drawn))
        raise InputError(
            f"the draw {self.name} is {quoted(drawn)}, and a term must be a number or a truth value; "
            "read it from market.parameters in a function"
        )

    def __str__(self) -> str:
        return f"drawn({self.name})" if self.asks_if_drawn else self.name


# A name, the optimum of a problem or another fact about it, a fact about a function's outcome, or a draw.
Measure = str | Problem | Worst | Exists | OutcomeTerm | Parameter
Measures = Mapping[Measure, Real]


def is_given(measure: Measure) -> bool:
    """Whether the measure is read off the market, with nothing to solve and no function to call."""
    return measure in ("n", "m") or isinstance(measure, Parameter)


def name_of(measure: Measure) -> str:
    """Return the measure as a conjecture writes it."""
    return f"opt({measure.key.replace('/', ', ')})" if isinstance(measure, Problem) else str(measure)


class Expression:
    """A parsed expression, with the measures that it names.

    `defined` has the names of the user's functions, and `notions` her notions of stability. With
    `has_draws`, any other name is taken to be a draw of her family.
    """

    def __init__(
        self,
        text: str,
        defined: Collection[str] = (),
        notions: Iterable[Notion] = (),
        has_draws: bool = False,
    ) -> None:
        self._has_draws = has_draws
        self._notions = notions_by_name(notions)
        # Those of them that the expression names.
        self.notions: dict[Notion, None] = {}
        self.text = " ".join(text.replace("≤", "<=").replace("≥", ">=").split())
        self.defined = defined
        self.measures: dict[Measure, None] = {}
        # The names that stand where a truth value must.
        self.conditions: set[str] = set()
        self.leaves: dict[ast.expr, Measure | Fraction] = {}
        if len(self.text) > MAX_LENGTH:
            raise InputError(f"the expression is past the limit of {MAX_LENGTH:,} characters")
        try:
            with warnings.catch_warnings(action="ignore"):
                self.tree = ast.parse(self.text, mode="eval").body
        except (SyntaxError, ValueError, RecursionError, MemoryError) as error:
            raise InputError(
                f"expression, column {getattr(error, 'offset', None) or len(self.text)}: invalid syntax"
            ) from None
        if sum(isinstance(node, ast.expr) for node in ast.walk(self.tree)) > MAX_NODES:
            raise InputError(f"the expression is past the limit of {MAX_NODES} parts")

    def validated(self, as_condition: bool) -> "Expression":
        """Walk the whole tree once, which raises any error and collects the measures."""
        (self._read_condition if as_condition else self._read_number)(self.tree)
        return self

    @property
    def risky_divisions(self) -> list[ast.expr]:
        """The divisions whose divisor may be 0."""
        divisions = (n for n in ast.walk(self.tree) if isinstance(n, ast.BinOp) and isinstance(n.op, ast.Div))
        return [node for node in divisions if not self._is_positive(node.right)]

    def _is_positive(self, node: ast.expr) -> bool:
        leaf = self.leaves.get(node)
        return leaf in ("n", "m") or (isinstance(leaf, Fraction) and leaf > 0)

    def truth(self, measures: Measures, arithmetic: Arithmetic) -> Truth:
        """Evaluate the expression as a condition, given the value of each measure."""
        return self._truth(self.tree, measures, arithmetic)

    def ratio(self, measures: Measures, arithmetic: Arithmetic) -> Ratio:
        """Evaluate the expression as a number, given the value of each measure."""
        return self._ratio(self.tree, measures, arithmetic)

    @property
    def has_tension(self) -> bool:
        """Whether it is a single comparison, so that `tension` means something."""
        return isinstance(self.tree, ast.Compare) and len(self.tree.ops) == 1

    def tension(self, measures: Measures) -> Fraction:
        """Return how near a single comparison is to failing, from −1 to 1, which guides local search."""
        node = self.tree
        if not isinstance(node, ast.Compare) or not self.has_tension:
            return Fraction(0)
        left, right = (self._ratio(x, measures, Arithmetic()).value for x in (node.left, *node.comparators))
        if left is None or right is None or left == right == 0:
            return Fraction(-1)
        excess = (left - right) / (abs(left) + abs(right))
        return {ast.Gt: -excess, ast.GtE: -excess, ast.NotEq: -abs(excess)}.get(type(node.ops[0]), excess)

    def _truth(self, node: ast.expr, measures: Measures, arithmetic: Arithmetic) -> Truth:
        if isinstance(node, ast.BoolOp):
            parts = (self._truth(part, measures, arithmetic) for part in node.values)
            return arithmetic.all_of(parts) if isinstance(node.op, ast.And) else arithmetic.any_of(parts)
        if isinstance(node, ast.UnaryOp):
            return self._truth(node.operand, measures, arithmetic).negated
        if not isinstance(node, ast.Compare):
            return arithmetic.compare(smt.above, self._ratio(node, measures, arithmetic), Ratio(0))
        sides = [node.left, *node.comparators]
        side: Callable[[int], Ratio] = cache(lambda index: self._ratio(sides[index], measures, arithmetic))
        return arithmetic.all_of(
            arithmetic.compare(_COMPARISONS[type(op)], side(i), side(i + 1)) for i, op in enumerate(node.ops)
        )

    def _ratio(self, node: ast.expr, measures: Measures, arithmetic: Arithmetic) -> Ratio:
        leaf = self.leaves.get(node)
        if isinstance(leaf, Parameter):
            return Ratio(measures[leaf], measures[Parameter(leaf.name, asks_if_drawn=True)])
        if leaf is not None:
            return Ratio(leaf if isinstance(leaf, Fraction) else measures[leaf])
        if isinstance(node, ast.Call):
            parts = [self._ratio(part, measures, arithmetic) for part in node.args]
            extreme = _EXTREMES.get(ast.unparse(node.func))
            return reduce(partial(extreme, arithmetic), parts) if extreme else arithmetic.absolute(parts[0])
        if isinstance(node, ast.BinOp):
            left, right = (self._ratio(side, measures, arithmetic) for side in (node.left, node.right))
            return _OPERATIONS[type(node.op)](arithmetic, left, right)
        if isinstance(node, ast.UnaryOp) and isinstance(node.op, ast.USub):
            return self._ratio(node.operand, measures, arithmetic).negated
        return arithmetic.as_number(self._truth(node, measures, arithmetic))

    def _error(self, node: ast.expr, cause: object) -> InputError:
        return InputError(f"expression, column {node.col_offset + 1}: {cause}")

    def _source(self, node: ast.expr) -> str:
        return ast.get_source_segment(self.text, node) or ""

    def _read_condition(self, node: ast.expr) -> None:
        match node:
            case ast.BoolOp(values=parts):
                for part in parts:
                    self._read_condition(part)
            case ast.UnaryOp(op=ast.Not(), operand=operand):
                self._read_condition(operand)
            case ast.Compare(ops=ops) if all(type(op) in _COMPARISONS for op in ops):
                for side in (node.left, *node.comparators):
                    self._read_number(side)
            case ast.Name(id=name) if name == HAS_EQUILIBRIUM or name not in NAMES:
                self._read_number(node)
                self.conditions.add(name)
            case ast.Call(func=ast.Name(id=name)) if (
                name in (STABLE, EXISTS) or name not in _CALLS | _NUMERIC_CALLS
            ):
                self._read_number(node)
            case _:
                raise self._error(node, f"expected a comparison, got {quoted(self._source(node))}")

    def _read_number(self, node: ast.expr) -> None:
        match node:
            case ast.Constant():
                with located(f"expression, column {node.col_offset + 1}"):
                    self.leaves[node] = money(self._source(node))
            case ast.Call(func=ast.Name(id=name), args=parts) if name in _NUMERIC_CALLS:
                if node.keywords or not parts or (len(parts) == 1) != (name == "abs"):
                    raise self._error(node, f"write {_NUMERIC_CALLS[name]}")
                for part in parts:
                    self._read_number(part)
            case ast.Name() | ast.Call():
                measure = self.leaves[node] = self._measure(node)
                self.measures[measure] = None
                if isinstance(measure, Parameter):
                    self.measures[Parameter(measure.name, asks_if_drawn=True)] = None
            case ast.UnaryOp(op=ast.USub(), operand=operand):
                self._read_number(operand)
            case ast.BinOp(op=op) if type(op) in _OPERATIONS:
                self._read_number(node.left)
                self._read_number(node.right)
            case ast.BoolOp() | ast.Compare() | ast.UnaryOp(op=ast.Not()):
                self._read_condition(node)
            case _:
                cause = f"expected a number built with + - * /, got {quoted(self._source(node))}"
                raise self._error(node, cause)

    def _measure(self, node: ast.Name | ast.Call) -> Measure:
        if isinstance(node, ast.Name):
            if node.id in NAMES and node.id in self.defined:
                raise self._error(node, f"{node.id} is built in, and your function too; rename yours")
            if node.id not in NAMES and node.id not in self.defined:
                if self._has_draws:
                    return Parameter(node.id)
                raise self._error(node, unknown("name", node.id, [*NAMES, *self.defined]))
            return node.id
        called = self._source(node.func)
        if called not in _CALLS and (called in self.defined or called in NAMES):
            raise self._error(node, f"write {called} alone, without brackets")
        if called not in _CALLS:
            raise self._error(node, f"the only functions are {', '.join((_CALLS | _NUMERIC_CALLS).values())}")
        words = [argument.id for argument in node.args if isinstance(argument, ast.Name)]
        with located(f"expression, column {node.col_offset + 1}"):
            measure = self._call(called, words) if len(words) == len(node.args + node.keywords) else None
        if measure is None:
            raise self._error(node, f"write {_CALLS[called]}")
        return measure

    def _call(self, called: str, words: list[str]) -> Measure | None:
        """None if these are not the arguments that it takes."""
        match called, words:
            case "opt", [stability, objective, buyers]:
                return Problem(self._notion(stability), objective, _preselects(buyers))
            case "worst", [stability, objective, buyers]:
                return Worst(Problem(self._notion(stability), objective, _preselects(buyers)))
            case "exists", [stability]:
                return Exists(Problem(self._notion(stability), Objective.WELFARE, preselection=False))
            case "stable", [function, stability, *buyers] if len(buyers) < 2:
                for_all = not all(map(_preselects, buyers))
                return OutcomeTerm(
                    STABLE, self._function(function), stability, for_all, self._notion(stability)
                )
            case "revenue" | "welfare", [function]:
                return OutcomeTerm(called, self._function(function))
        return None

    def _notion(self, name: str) -> AnyStability:
        require_choice("stability", name, self._notions)
        if isinstance(notion := self._notions[name], Notion):
            self.notions[notion] = None
        return notion

    def _function(self, name: str) -> str:
        require_choice("function", name, self.defined)
        return name


def _preselects(buyers: str) -> bool:
    require_choice("choice of buyers", buyers, ("preselect", "all"))
    return buyers == "preselect"
