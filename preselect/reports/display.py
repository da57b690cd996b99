"""A market or an outcome on its own, as a picture, LaTeX or HTML. `markets/display.py` calls these."""

from typing import TYPE_CHECKING

from markets.market import AnyMarket
from markets.outcome import AnyOutcome, Outcome
from preselect.reports.document import Block, Table, amount, counted, listed
from preselect.reports.figures import market_picture, reduction_figure
from preselect.reports.html import blocks_fragment
from preselect.reports.latex import table_source
from preselect.reports.markets import shown_values, size_text
from preselect.reports.plotting import plot, require_matplotlib
from preselect.reports.values import value_table

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


def plot_market(market: AnyMarket, ax: "Axes | None", source: object) -> "Figure":
    """Draw the market, beside the input of a reduction if `source` is one."""
    require_matplotlib()
    return plot(market_picture(market) if source is None else reduction_figure(source, market), ax)


def market_latex(market: AnyMarket) -> str:
    """Every value in the market, with booktabs."""
    return table_source(value_table(market, f"The values in a market with {size_text(market)}"))


def market_html(market: AnyMarket) -> str:
    """The values in the market, or those of its first buyers if there are many."""
    table = shown_values(market)
    return blocks_fragment([f"{table.caption}:", table])


def outcome_html(outcome: AnyOutcome) -> str:
    """Who gets what and pays how much. Without its market, an outcome knows no values."""
    if isinstance(outcome, Outcome):
        bundles = {name: "{" + listed(sorted(items)) + "}" for name, items in outcome.allocation.items()}
        for_sale = [f"{item} = {amount(price)}" for item, price in outcome.prices.items()]
        prices = f"Prices: {listed(for_sale, 'nothing is for sale')}."
    else:
        bundles = {name: counted(quantity, "unit") for name, quantity in outcome.allocation.items()}
        prices = f"Price per unit: {amount(outcome.price)}."
    rows = [[name, bundle, _payment_text(outcome, name)] for name, bundle in bundles.items()]
    admitted = "everyone" if outcome.admitted is None else listed(sorted(outcome.admitted))
    blocks: list[Block] = [Table(["buyer", "bundle", "payment"], rows, [2]), f"Admitted: {admitted}."]
    if outcome.payments is None:
        blocks.append(prices)
    return blocks_fragment(blocks)


def _payment_text(outcome: AnyOutcome, buyer: str) -> str:
    try:
        return amount(outcome.payment(buyer))
    except KeyError:
        # An outcome that nobody has validated may sell an item that has no price.
        return amount(None)
