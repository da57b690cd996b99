"""What is drawn in place of a market or an outcome that is too large: totals and distributions."""

from collections import Counter
from collections.abc import Collection, Sequence
from fractions import Fraction

from markets.market import AnyMarket, Market, MultiUnitMarket, for_kind
from markets.money import ZERO, total
from markets.outcome import AnyOutcome, MultiUnitOutcome, Outcome, admitted_buyers, by_kind
from markets.valuations import Additive, Valuation
from preselect.reports.document import counted
from preselect.reports.markets import size_text
from preselect.reports.pictures.charts import Bar, bar_chart, ranked_chart
from preselect.reports.pictures.drawing import Chart, Picture, paragraph, side_by_side, stacked, titled
from preselect.reports.pictures.lettering import brief
from preselect.reports.pictures.unit_charts import demand_chart

_MAX_NAMED_ITEMS = 12
_TOO_LARGE = "Too large to draw in full, so this is a summary."


def market_summary(market: AnyMarket, title: str) -> Picture:
    """For items, the buyers' top values and the interest in each item. For units, the demand curve."""
    charts = for_kind(market, _item_charts, lambda units: [demand_chart(units)])
    notes = []
    if market.budgets:
        notes.append(f"Budgets are not shown; {len(market.budgets):,} of the buyers have one.")
    if market.weights:
        notes.append("Each buyer counts once here, whatever her weight.")
    if market.has_functions:
        notes.append("Valuations that are given by functions are not shown.")
    return titled(side_by_side(charts), title, _TOO_LARGE, " ".join(notes))


def _top_value(valuation: Valuation) -> Fraction:
    amounts = valuation.amounts() or ()
    return total(amounts) if isinstance(valuation, Additive) else max(amounts, default=ZERO)


def _item_charts(market: Market) -> list[Chart]:
    known = [valuation for valuation in market.buyers.values() if valuation.amounts() is not None]
    if not known:
        return []
    interest = Counter(item for valuation in known for item in valuation.items())
    bidders = [Fraction(interest[item]) for item in market.items]
    return [
        ranked_chart("What buyers would pay at most", "buyers", "top value", list(map(_top_value, known))),
        ranked_chart("Interest in each item", "items", "buyers who bid on it", bidders),
    ]


def outcome_summary(market: AnyMarket, outcome: AnyOutcome, envious: Collection[str]) -> Picture:
    """How many buyers win, lose and are left out, and how the prices or the quantities are spread."""
    admitted = set(admitted_buyers(market, outcome))
    counts = {
        "buy": len(outcome.allocation),
        "admitted, buy nothing": len(admitted) - len(outcome.allocation),
        "left out": len(market.buyers) - len(admitted),
        "envious, of those left out": sum(name not in admitted for name in envious),
        "envious, of those admitted": sum(name in admitted for name in envious),
    }
    bars = [
        Bar(label, Fraction(count), f"{count:,}")
        for label, count in counts.items()
        if count or "envious" not in label
    ]
    sales, spread = by_kind(market, outcome, _item_sales, _unit_sales)
    charts = side_by_side([bar_chart("Buyers", bars, "number of buyers", width=130, height=100), *spread])
    return stacked([paragraph(f"{_TOO_LARGE} There are {size_text(market)}. {sales}", 430), charts], gap=6)


def _item_sales(market: Market, outcome: Outcome) -> tuple[str, Sequence[Chart]]:
    sold = {item for bundle in outcome.allocation.values() for item in bundle}
    sentence = f"Items sold: {len(sold):,}."
    if not sold:
        return sentence, []
    if outcome.payments is not None:
        return sentence, [ranked_chart("Payments", "winners", "payment", list(outcome.payments.values()))]
    if len(sold) <= _MAX_NAMED_ITEMS:
        bars = [Bar(item, outcome.prices[item], brief(outcome.prices[item])) for item in market.named(sold)]
        return sentence, [bar_chart("Prices of the items sold", bars, "price", width=150)]
    prices = [outcome.prices[item] for item in sold]
    return sentence, [ranked_chart("Prices of the items sold", "items", "price", prices)]


def _unit_sales(market: MultiUnitMarket, outcome: MultiUnitOutcome) -> tuple[str, Sequence[Chart]]:
    quantities = list(map(Fraction, outcome.allocation.values()))
    charts = [ranked_chart("Quantities sold", "winners", "units", quantities)] if quantities else []
    return f"Sold: {counted(outcome.sold, 'unit')}.", charts
