"""The picture of a market: who would pay how much for what."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import islice

from markets.formats.buyer_fields import fields_of
from markets.market import AnyMarket, Market, MultiUnitMarket, for_kind
from markets.valuations import Additive, Cover, Rule, UnitDemand, Valuation
from preselect.reports.document import counted
from preselect.reports.markets import size_text
from preselect.reports.pictures.drawing import PAGE_WIDTH, Picture, side_by_side, titled
from preselect.reports.pictures.lettering import brief
from preselect.reports.pictures.sheet import MAX_COLUMNS, MAX_ROWS, Mark, Row, Sheet, Style, draw_sheet
from preselect.reports.pictures.summaries import market_summary
from preselect.reports.pictures.unit_charts import valuation_charts
from preselect.reports.values import (
    BY_FUNCTION,
    Matrix,
    bids_of,
    dense_matrix,
    quantity_bids,
    supply_notes,
    unlisted_notes,
)

# Up to this supply, each unit has a column.
MAX_UNIT_COLUMNS = 16
_MAX_MATRIX_COLUMNS = 15
_MAX_CURVES, _MAX_CURVE_UNITS = 6, 2_000
_RULES_NOTE = (
    "Each row is a rule. To meet it, a bundle needs one item of each letter or, "
    "where the letter has numbers, all the items of one number."
)


def draw_market(market: AnyMarket, title: str | None = None) -> Picture:
    """The market as a sheet of values or of bids, or a summary if that would be too large."""
    title = title or f"A market with {size_text(market)}"
    if len(market.buyers) <= MAX_ROWS:
        for sheet, notes in for_kind(market, _item_sheets, _unit_sheets):
            if drawing := draw_sheet(sheet):
                return titled(drawing, title, note=" ".join(notes))
    return for_kind(market, market_summary, _curves_or_summary, title)


def _curves_or_summary(market: MultiUnitMarket, title: str) -> Picture:
    fits = len(market.buyers) <= _MAX_CURVES and market.units <= _MAX_CURVE_UNITS and not market.features
    if not fits:
        return market_summary(market, title)
    return titled(side_by_side(valuation_charts(market), 1.2 * PAGE_WIDTH), title)


def feature_headings(market: AnyMarket) -> list[str]:
    """The headings "budget" and "weight", where the market has those."""
    return [field.name for field in fields_of(market)]


def feature_figures(market: AnyMarket, buyer: str) -> list[str]:
    """The buyer's figures under `feature_headings`."""
    return [brief(amounts.get(buyer, field.default)) for field, amounts in fields_of(market).items()]


def copies_footers(market: Market) -> list[tuple[str, list[str]]]:
    """The line that gives the copies of each item, unless there is just one of each."""
    if market.single_supply:
        return []
    return [("copies", [str(market.copies(item) or "∞") for item in market.items])]


def value_marks(values: Mapping[int, Fraction], highest: Fraction) -> list[Mark]:
    """A box with its value for each column that is worth something. A higher value is darker."""
    return [
        Mark(Style.WANTS, column, text=brief(value), depth=float(value / highest))
        for column, value in values.items()
        if value
    ]


def unit_marks(market: MultiUnitMarket, style: Style, first: int, quantity: int) -> list[Mark]:
    """The marks for so many units from the unit `first` on: a box each, or one bar in a large supply."""
    quantity = min(quantity, market.units)
    if not quantity:
        return []
    if market.units > MAX_UNIT_COLUMNS:
        return [Mark(style, first / market.units, quantity / market.units, to_scale=True)]
    if style is Style.ENVIES:
        return [Mark(style, first, quantity)]
    return [Mark(style, first + index) for index in range(quantity)]


def unit_sheet(market: MultiUnitMarket, rows: Sequence[Row], figure_headings: Sequence[str]) -> Sheet:
    """A sheet whose band is the supply."""
    columns = [""] * market.units if market.units <= MAX_UNIT_COLUMNS else []
    heading = f"{brief(Fraction(market.units))} unit{'' if market.units == 1 else 's'}"
    return Sheet("buyer", columns, rows, figure_headings, band_heading=heading)


def _matrix_sheet(market: AnyMarket, matrix: Matrix) -> Sheet:
    highest = max(value for values in matrix.rows.values() for value in values)
    rows = [
        Row(name, value_marks(dict(enumerate(values)), highest), feature_figures(market, name))
        for name, values in matrix.rows.items()
    ]
    return Sheet("buyer", matrix.columns, rows, feature_headings(market))


def _named(market: AnyMarket, buyer: str, rows: Sequence[Row], own_figures: int) -> list[Row]:
    """A buyer's rows, of which the first has her name, and her budget and weight after its own figures."""
    first, *others = rows or [Row("", remark="no bids")]
    figures = [*first.figures, *[""] * (own_figures - len(first.figures)), *feature_figures(market, buyer)]
    return [replace(first, name=buyer, figures=figures), *others]


def _item_sheets(market: Market) -> Iterator[tuple[Sheet, list[str]]]:
    """Ways to draw the market, the best first, each with its notes."""
    if market.size > MAX_COLUMNS:
        return
    valuations = list(market.buyers.values())
    itemwise = [valuation for valuation in valuations if isinstance(valuation, Additive | UnitDemand)]
    matrix = None if itemwise else dense_matrix(market)
    if matrix and len(market.buyers) > 1 and market.size < len(matrix.columns) <= _MAX_MATRIX_COLUMNS:
        lists_every_bundle = len(matrix.columns) == 2**market.size - 1
        notes = [] if lists_every_bundle else [matrix.note]
        yield _matrix_sheet(market, matrix), [*notes, *supply_notes(market)]
    highest = max(
        (value for valuation in itemwise for value in valuation.values.values()), default=Fraction(1)
    )
    headings = ["value"] if len(itemwise) < len(valuations) else []
    rows = []
    for name, valuation in market.buyers.items():
        buyers_rows = list(islice(_valuation_rows(market, valuation, highest), MAX_ROWS + 1))
        rows += _named(market, name, buyers_rows, len(headings))
    sheet = Sheet("buyer", market.items, rows, [*headings, *feature_headings(market)], copies_footers(market))
    has_rules = any(isinstance(valuation, Cover) for valuation in valuations)
    yield sheet, [*([_RULES_NOTE] if has_rules else []), *unlisted_notes(market)]


def _valuation_rows(market: Market, valuation: Valuation, highest: Fraction) -> Iterator[Row]:
    column_of = {item: column for column, item in enumerate(market.items)}
    if isinstance(valuation, Additive | UnitDemand):
        yield Row("", value_marks({column_of[item]: v for item, v in valuation.values.items()}, highest))
    elif isinstance(valuation, Cover):
        yield from (_rule_row(rule, column_of) for rule in valuation.rules)
    elif (bids := bids_of(valuation, market)) is None:
        yield Row("", remark=BY_FUNCTION)
    else:
        for bundle, value in bids.items():
            marks = [
                Mark(Style.WANTS, column, depth=1) for column in sorted(map(column_of.__getitem__, bundle))
            ]
            yield Row("", marks, [brief(value)], joined=True)


def _rule_row(rule: Rule, column_of: Mapping[str, int]) -> Row:
    marks = []
    for index, group in enumerate(rule.groups):
        letter = chr(ord("A") + index % 26) + "′" * (index // 26)
        numbered = any(len(option) > 1 for option in group)
        for item in sorted(frozenset().union(*group), key=column_of.__getitem__):
            options = [str(number) for number, option in enumerate(group, 1) if item in option]
            text = letter + ",".join(options) if numbered else letter
            marks.append(Mark(Style.WANTS, column_of[item], text=text, depth=0.8 if index % 2 else 0.1))
    remark = f"needs {counted(rule.at_least, 'item')}" if rule.at_least else ""
    return Row("", marks, [brief(rule.value)], remark)


def _unit_sheets(market: MultiUnitMarket) -> Iterator[tuple[Sheet, list[str]]]:
    """Ways to draw the market, the best first, each with its notes."""
    matrix = dense_matrix(market)
    if matrix and len(matrix.columns) <= _MAX_MATRIX_COLUMNS:
        yield _matrix_sheet(market, matrix), [matrix.note]
    rows = []
    for name, valuation in market.buyers.items():
        bid_rows = [
            Row(
                "",
                [replace(mark, depth=1) for mark in unit_marks(market, Style.WANTS, 0, quantity)],
                [brief(Fraction(quantity)), brief(value)],
            )
            for quantity, value in islice(quantity_bids(valuation, market).items(), MAX_ROWS + 1)
        ]
        rows += _named(market, name, bid_rows, 2)
    yield unit_sheet(market, rows, ["wants", "value", *feature_headings(market)]), unlisted_notes(market)
