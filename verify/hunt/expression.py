"""Conjectures. The text is parsed into a tree, and never evaluated as Python.

One evaluator serves numbers and Z3's unknowns alike, because `smt` folds constants.
"""

import ast
import warnings
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from fractions import Fraction

from markets.errors import InputError, located, quoted, require_choice, unknown
from markets.money import money
from markets.problem import Problem
from verify import smt
from verify.smt import Bool, Real

MAX_LENGTH = 1000
MAX_NODES = 200
MAX_WELFARE, HAS_EQUILIBRIUM = "max_welfare", "has_equilibrium"
_NAMES = ("n", "m", MAX_WELFARE, HAS_EQUILIBRIUM)
_COMPARISONS: dict[type, Callable[[Real, Real], Bool]] = {
    ast.LtE: smt.at_most,
    ast.Lt: smt.below,
    ast.GtE: smt.at_least,
    ast.Gt: smt.above,
    ast.Eq: smt.equal,
    ast.NotEq: lambda left, right: smt.negation(smt.equal(left, right)),
}

# A name, or the optimum of a problem.
Measure = str | Problem
Measures = Mapping[Measure, Real]


@dataclass(frozen=True)
class Ratio:
    """The denominator is at least 0. A positive number over 0 is infinite."""

    top: Real
    bottom: Real = 1

    @property
    def is_undefined(self) -> Bool:
        return smt.both(smt.equal(self.bottom, 0), smt.equal(self.top, 0))

    def compared(self, comparison: Callable[[Real, Real], Bool], other: "Ratio") -> Bool:
        return comparison(smt.times(self.top, other.bottom), smt.times(other.top, self.bottom))

    @property
    def value(self) -> Fraction | None:
        """For constants. None if the denominator is 0."""
        return Fraction(self.top) / Fraction(self.bottom) if self.bottom else None


class Expression:
    def __init__(self, text: str) -> None:
        self.text = " ".join(text.replace("≤", "<=").replace("≥", ">=").split())
        self.measures: dict[Measure, None] = {}
        # Whether two unknowns were ever multiplied.
        self.nonlinear = False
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
        (self._condition if as_condition else self._number)(self.tree, None)
        return self

    def holds(self, measures: Measures) -> Bool:
        return self._condition(self.tree, measures)

    def ratio(self, measures: Measures) -> Ratio:
        return self._number(self.tree, measures)

    def tension(self, measures: Measures) -> Fraction:
        """How near a single comparison is to failing, from −1 to 1, which guides local search."""
        node = self.tree
        if not isinstance(node, ast.Compare) or len(node.ops) > 1:
            return Fraction(0)
        left, right = (self._number(side, measures).value for side in (node.left, node.comparators[0]))
        if left is None or right is None or left == right == 0:
            return Fraction(-1)
        excess = (left - right) / (abs(left) + abs(right))
        return {ast.Gt: -excess, ast.GtE: -excess, ast.NotEq: -abs(excess)}.get(type(node.ops[0]), excess)

    def _error(self, node: ast.expr, cause: object) -> InputError:
        return InputError(f"expression, column {node.col_offset + 1}: {cause}")

    def _source(self, node: ast.expr) -> str:
        return ast.get_source_segment(self.text, node) or ""

    def _condition(self, node: ast.expr, measures: Measures | None) -> Bool:
        if isinstance(node, ast.BoolOp):
            parts = [self._condition(part, measures) for part in node.values]
            return smt.all_of(parts) if isinstance(node.op, ast.And) else smt.any_of(parts)
        if isinstance(node, ast.UnaryOp) and isinstance(node.op, ast.Not):
            return smt.negation(self._condition(node.operand, measures))
        if isinstance(node, ast.Name) and node.id == HAS_EQUILIBRIUM:
            return smt.above(self._number(node, measures).top, 0)
        if not isinstance(node, ast.Compare) or any(type(op) not in _COMPARISONS for op in node.ops):
            raise self._error(node, f"expected a comparison, got {quoted(self._source(node))}")
        sides = [self._number(side, measures) for side in (node.left, *node.comparators)]
        parts = []
        for op, left, right in zip(node.ops, sides, sides[1:], strict=False):
            self._note_product((left.top, right.bottom), (right.top, left.bottom))
            parts.append(
                smt.any_of(
                    [left.is_undefined, right.is_undefined, left.compared(_COMPARISONS[type(op)], right)]
                )
            )
        return smt.all_of(parts)

    def _note_product(self, *pairs: tuple[Real, Real]) -> None:
        self.nonlinear |= any(isinstance(a, str) and isinstance(b, str) for a, b in pairs)

    def _times(self, left: Real, right: Real) -> Real:
        self._note_product((left, right))
        return smt.times(left, right)

    def _number(self, node: ast.expr, measures: Measures | None) -> Ratio:
        if isinstance(node, ast.Constant):
            with located(f"expression, column {node.col_offset + 1}"):
                return Ratio(money(self._source(node)))
        if isinstance(node, ast.Name | ast.Call):
            measure = self._measure(node)
            self.measures[measure] = None
            return Ratio(
                measures[measure] if measures is not None else 1 if measure in ("n", "m") else "unknown"
            )
        if isinstance(node, ast.UnaryOp) and isinstance(node.op, ast.USub):
            operand = self._number(node.operand, measures)
            return Ratio(smt.times(-1, operand.top), operand.bottom)
        if not isinstance(node, ast.BinOp) or not isinstance(node.op, ast.Add | ast.Sub | ast.Mult | ast.Div):
            raise self._error(node, f"expected a number built with + - * /, got {quoted(self._source(node))}")
        left, right = self._number(node.left, measures), self._number(node.right, measures)
        if isinstance(node.op, ast.Div):
            top, bottom = self._times(left.top, right.bottom), self._times(left.bottom, right.top)
            negative = smt.below(bottom, 0)
            return Ratio(*(smt.choose(negative, smt.times(-1, part), part) for part in (top, bottom)))
        bottom = self._times(left.bottom, right.bottom)
        if isinstance(node.op, ast.Mult):
            return Ratio(self._times(left.top, right.top), bottom)
        first, second = self._times(left.top, right.bottom), self._times(right.top, left.bottom)
        return Ratio(
            smt.add([first, second]) if isinstance(node.op, ast.Add) else smt.minus(first, second), bottom
        )

    def _measure(self, node: ast.Name | ast.Call) -> Measure:
        if isinstance(node, ast.Name):
            if node.id not in _NAMES:
                raise self._error(node, unknown("name", node.id, _NAMES))
            return node.id
        words = [argument.id for argument in node.args if isinstance(argument, ast.Name)]
        if self._source(node.func) != "opt" or node.keywords or not len(words) == len(node.args) == 3:
            raise self._error(node, "the only function is opt(STABILITY, OBJECTIVE, preselect|all)")
        with located(f"expression, column {node.col_offset + 1}"):
            require_choice("choice of buyers", words[2], ("preselect", "all"))
            return Problem(words[0], words[1], words[2] == "preselect")
