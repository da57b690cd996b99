"""Checking a given outcome against a notion, and saying which conditions fail."""

import ast
import linecache
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache
from itertools import islice
from typing import Any

from markets.market import AnyMarket
from markets.money import written
from markets.notions.amounts import Amount, Shown, Unknown, in_form_of
from markets.notions.conditions import Condition, Constant, Inequality, Terms, formula_of, is_true
from markets.notions.notion import Notion, Run
from markets.notions.sale import Charges, MarketView, Sale, finite_prices, goods_of
from markets.outcome import AnyOutcome, admitted_buyers
from runtime.errors import InputError

# A notion's prices are finite. An infinite one is read as this unknown, which is as high as need be.
_HIGH = "high"
_MOST_FAILURES = 20


@dataclass(frozen=True)
class Sides:
    """A comparison that is false: the amounts on its `left` and `right` as text, and its `relation`."""

    left: str
    relation: str
    right: str

    def __str__(self) -> str:
        return f"{self.left} {self.relation} {self.right}"


@dataclass(frozen=True)
class FailedCondition:
    """A condition of a user's notion that an outcome fails.

    `source` is the text at that `line` of the `file`. `variables` are those of the loops around it.
    `comparisons` is empty if the condition was a plain truth value.
    """

    file: str
    line: int
    source: str
    variables: Mapping[str, Any]
    comparisons: tuple[Sides, ...]


def failed_conditions(market: AnyMarket, outcome: AnyOutcome, notion: Notion) -> Iterator[FailedCondition]:
    """The first few conditions that the outcome fails.

    The verdict comes from a run on plain truth values. A second run finds the sides of each comparison.
    """
    run = _run_on(market, outcome, notion)
    failed = ((index, _place(run)) for index, condition in enumerate(run) if not _holds(condition))
    places = list(islice(failed, 1))
    # A notion's later lines may take its earlier conditions for granted, since a solver stops at the first.
    with suppress(InputError):
        places += islice(failed, _MOST_FAILURES - 1)
    for index, (file, line, variables) in places:
        source = linecache.getline(file, line).strip()
        yield FailedCondition(file, line, source, variables, _sides_of(market, outcome, notion, index))


def meets_conditions(market: AnyMarket, outcome: AnyOutcome, notion: Notion) -> bool:
    """Whether the outcome meets every condition of the notion."""
    return all(map(_holds, _run_on(market, outcome, notion)))


def _run_on(market: AnyMarket, outcome: AnyOutcome, notion: Notion) -> Run:
    view = notion.view_of(market)
    sale = _sale(view, market, outcome, notion)
    if not notion.payments and any(isinstance(sale.price(good), Unknown) for good in goods_of(market)):
        # An infinite price is an unknown, so this verdict too rests on a formula. Making it tests it.
        notion.formula(view, sale)
    return notion.run(view, sale)


def _sale(view: MarketView, market: AnyMarket, outcome: AnyOutcome, notion: Notion) -> Sale:
    if notion.payments:
        charges = Charges(view, payments={name: outcome.payment(name) for name in outcome.allocation})
    else:
        listed = finite_prices(outcome)
        prices: dict[str, Amount] = {
            good: Unknown.named(_HIGH) if (price := listed.get(good)) is None else price
            for good in goods_of(market)
        }
        charges = Charges(view, prices)
    return Sale(charges, outcome.allocation, admitted_buyers(market, outcome))


def _holds(condition: bool | Condition) -> bool:
    """The truth of a condition, once the prices that are infinite are high enough."""

    def holds_once_high(inequality: Inequality) -> bool:
        return inequality.terms[_HIGH] < 0

    return is_true(formula_of(condition), holds_once_high)


def _sides_of(market: AnyMarket, outcome: AnyOutcome, notion: Notion, index: int) -> tuple[Sides, ...]:
    """The false comparisons in the condition at this position, or none if they cannot be found."""
    view = MarketView(market, in_form_of(Shown))
    # A notion that counts truth values cannot run on comparisons that keep their sides.
    with suppress(InputError):
        condition = next(islice(notion.run(view, _sale(view, market, outcome, notion)), index, None), None)
        if isinstance(condition, Condition) and not _holds(condition):
            false = (comparison for comparison in condition.comparisons() if not _holds(comparison))
            return tuple(Sides(_written(*one.left), one.relation, _written(*one.right)) for one in false)
    return ()


def _written(terms: Terms, constant: Constant) -> str:
    if terms:
        return "inf" if terms[_HIGH] > 0 else "-inf"
    return written(Fraction(constant))


def _place(run: Run) -> tuple[str, int, dict[str, Any]]:
    """The file and line that is yielding, and the variables of the loops around it, outermost first."""
    variables = {}
    for frame in run.frames():
        looped = _loop_variables(frame.f_code.co_filename, frame.f_lineno)
        for name in frame.f_code.co_varnames if looped is None else looped:
            held = frame.f_locals.get(name)
            if isinstance(held, str | int | frozenset | tuple) and not name.startswith("."):
                variables[name] = held
    return (*run.yielding_line(), variables)


def _loop_variables(file: str, line: int) -> list[str] | None:
    """The variables of the loops around a line, or None if there is no source, as at Python's prompt."""
    tree = _parsed("".join(linecache.getlines(file)))
    if tree is None:
        return None
    targets: list[ast.expr] = []
    for node in ast.walk(tree):
        if isinstance(node, ast.For | ast.GeneratorExp) and node.lineno <= line <= (node.end_lineno or 0):
            targets += (
                [node.target] if isinstance(node, ast.For) else [clause.target for clause in node.generators]
            )
    return [part.id for target in targets for part in ast.walk(target) if isinstance(part, ast.Name)]


@lru_cache(maxsize=8)
def _parsed(source: str) -> ast.AST | None:
    with suppress(SyntaxError, ValueError):
        return ast.parse(source) if source else None
    return None
