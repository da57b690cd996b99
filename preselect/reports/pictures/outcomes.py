"""The picture of an outcome: who gets what at which price, who is left out, and who envies what."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction

from markets.market import AnyMarket, Market, MultiUnitMarket
from markets.outcome import AnyOutcome, MultiUnitOutcome, Outcome, by_kind, revenue, value_received, welfare
from markets.problem import Stability
from markets.stability import Envy, violations
from markets.valuations import EMPTY, Additive, Bundle, Quantity, UnitDemand
from markets.valuations.bids import BidList
from preselect.reports.document import counted
from preselect.reports.figures import Panel
from preselect.reports.pictures.drawing import PAGE_WIDTH, Drawing, Picture, side_by_side, stacked, titled
from preselect.reports.pictures.lettering import brief
from preselect.reports.pictures.markets import (
    MAX_UNIT_COLUMNS,
    copies_footers,
    feature_figures,
    feature_headings,
    unit_marks,
    unit_sheet,
)
from preselect.reports.pictures.sheet import (
    MAX_COLUMNS,
    MAX_ROWS,
    Mark,
    Row,
    Sheet,
    Style,
    draw_sheet,
    legend,
)
from preselect.reports.pictures.summaries import outcome_summary
from runtime.errors import LimitError

Envies = Mapping[str, Envy]


def draw_outcomes(market: AnyMarket, panels: Sequence[Panel]) -> Picture:
    """Outcomes of one market side by side, with one legend. A large market gets summaries."""
    parts, styles = [], set[Style]()
    for panel in panels:
        if panel.outcome is None:
            parts.append(titled(Drawing(), panel.title, panel.subtitle))
            continue
        envies = _envies(market, panel.outcome, panel)
        sheet = None
        if len(market.buyers) <= MAX_ROWS:
            sheet = by_kind(market, panel.outcome, _item_sheet, _unit_sheet, envies)
        body: Picture | None = draw_sheet(sheet) if sheet else None
        if sheet and body:
            styles |= sheet.styles
        body = body or outcome_summary(market, panel.outcome, envies)
        parts.append(titled(body, panel.title, panel.subtitle, _totals(market, panel.outcome)))
    whole = side_by_side(parts, max_width=1.9 * PAGE_WIDTH)
    return stacked([whole, legend(styles)], gap=4) if styles else whole


def _envies(market: AnyMarket, outcome: AnyOutcome, panel: Panel) -> Envies:
    """What each buyer would rather have, whether or not she is admitted."""
    if not isinstance(panel.stability, Stability):
        return {}
    found = {}
    try:
        for violation in violations(market, outcome.admitting(None), panel.stability):
            if isinstance(violation, Envy):
                found[violation.buyer] = violation
    except LimitError:
        # The best bundle of a buyer who is left out may be beyond the checker. Her envy is then not drawn.
        pass
    return found


def _totals(market: AnyMarket, outcome: AnyOutcome) -> str:
    totals = f"Revenue {brief(revenue(outcome, market.weights))}, welfare {brief(welfare(market, outcome))}."
    if outcome.payments is not None:
        return f"{totals} There are payments, and no prices."
    return f"{totals} {by_kind(market, outcome, _unpriced_note, _unit_price_note)}"


def _unpriced_note(market: Market, outcome: Outcome) -> str:
    return "An item priced ∞ is not for sale." if len(outcome.prices) < market.size <= MAX_COLUMNS else ""


def _unit_price_note(_: MultiUnitMarket, outcome: MultiUnitOutcome) -> str:
    return "Nothing is for sale." if outcome.price is None else f"A unit costs {brief(outcome.price)}."


def _how_she_would_gain(market: AnyMarket, envy: Envy) -> str:
    """Words for what an outline cannot show: no bundle at all, or a quantity in a large supply."""
    if not envy.prefers:
        return " by buying nothing"
    if isinstance(envy.prefers, int) and market.size > MAX_UNIT_COLUMNS:
        return f" from {counted(envy.prefers, 'unit')}"
    return ""


def _buyer_row(
    market: AnyMarket, outcome: AnyOutcome, name: str, marks: Sequence[Mark], envy: Envy | None
) -> Row:
    left_out = outcome.admitted is not None and name not in outcome.admitted
    payment = outcome.payment(name)
    remarks = ["left out"] if left_out else []
    if envy:
        remarks.append(f"would gain {brief(envy.gain)}{_how_she_would_gain(market, envy)}")
    over_budget = payment > market.budgets.get(name, payment)
    if over_budget:
        remarks.append("over budget")
    figures = ["", ""]
    if name in outcome.allocation:
        figures = [brief(value_received(market, outcome, name)), brief(payment)]
    figures += feature_figures(market, name)
    return Row(name, marks, figures, ", ".join(remarks), alarming=bool(envy) or over_budget, dimmed=left_out)


def _item_marks(market: Market, name: str, bundle: Bundle, envy: Envy | None) -> Iterator[Mark]:
    """Her items, the others that she values, and those that she would rather have."""
    valuation = market.buyers[name]
    values = valuation.values if isinstance(valuation, Additive | UnitDemand) else {}
    valued = valuation.items()
    envied = envy.prefers if envy and not isinstance(envy.prefers, int) else EMPTY
    for column, item in enumerate(market.items):
        text = brief(values[item]) if item in values else ""
        if item in bundle or item in valued:
            yield Mark(Style.GETS if item in bundle else Style.WANTS, column, text=text)
        if item in envied:
            yield Mark(Style.ENVIES, column)


def _single_bids(market: Market) -> dict[str, str]:
    """Each buyer's one bid, if all are single-minded. The picture then shows the whole market."""
    bids = {}
    for name, valuation in market.buyers.items():
        if not isinstance(valuation, BidList) or len(valuation.bids) != 1:
            return {}
        bids[name] = brief(max(valuation.bids.values()))
    return bids


def _quantity_bids(market: MultiUnitMarket) -> dict[str, str]:
    """Each buyer's one bid, if all want a single quantity."""
    bids = {}
    for name, valuation in market.buyers.items():
        if not isinstance(valuation, Quantity):
            return {}
        bids[name] = f"{brief(valuation.worth)} for {counted(valuation.quantity, 'unit')}"
    return bids


def _item_sheet(market: Market, outcome: Outcome, envies: Envies) -> Sheet | None:
    if market.size > MAX_COLUMNS:
        return None
    rows, bids = [], _single_bids(market)
    for name in market.buyers:
        marks = list(_item_marks(market, name, outcome.allocation.get(name, EMPTY), envies.get(name)))
        row = _buyer_row(market, outcome, name, marks, envies.get(name))
        rows.append(replace(row, figures=[bids[name], *row.figures]) if bids else row)
    footers = copies_footers(market)
    if outcome.payments is None:
        footers.insert(0, ("price", [brief(outcome.prices.get(item)) for item in market.items]))
    headings = [*(["bid"] if bids else []), "value", "pays", *feature_headings(market)]
    return Sheet("buyer", market.items, rows, headings, footers)


def _unit_sheet(market: MultiUnitMarket, outcome: MultiUnitOutcome, envies: Envies) -> Sheet:
    """The units are handed out from left to right, so those that stay unsold are at the right."""
    rows, bids = [], _quantity_bids(market)
    handed_out = 0
    for name in market.buyers:
        quantity, envy = outcome.allocation.get(name, 0), envies.get(name)
        marks = unit_marks(market, Style.GETS, handed_out, quantity)
        if envy and isinstance(envy.prefers, int):
            first = min(handed_out, market.units - envy.prefers) if quantity else 0
            marks += unit_marks(market, Style.ENVIES, first, envy.prefers)
        row = _buyer_row(market, outcome, name, marks, envy)
        value, *from_payment_on = row.figures
        gets = brief(Fraction(quantity)) if quantity else ""
        figures = [bids[name], gets] if bids else [gets, value]
        rows.append(replace(row, figures=[*figures, *from_payment_on]))
        handed_out += quantity
    headings = ["bid", "gets"] if bids else ["gets", "value"]
    return unit_sheet(market, rows, [*headings, "pays", *feature_headings(market)])
