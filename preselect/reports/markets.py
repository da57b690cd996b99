"""Bundles, markets and checks in words and tables."""

from collections.abc import Callable, Sequence
from itertools import islice

from markets.formats.buyer_fields import fields_of
from markets.formats.market_json import type_name
from markets.market import AnyMarket
from markets.valuations import Bundle, Cover, Quantities, Quantity, Schedule, UnitValuation, Valuation
from markets.valuations.bids import BidList
from markets.valuations.itemwise import Itemwise
from preselect.reports.document import Table, amount, counted, listed
from verify.evidence import Check

# Joins names with commas: `listed`, which cuts a long list short, or `", ".join`.
Join = Callable[[Sequence[str]], str]
# A report shows no more of a market than this.
_MAX_SHOWN_BUYERS, _MAX_SHOWN_VALUES = 100, 50_000


def bundle_text(market: AnyMarket, bundle: Bundle | int, join: Join = listed) -> str:
    """What a buyer gets or wants, such as "{a, b}", "2 units" or "nothing"."""
    if not bundle:
        return "nothing"
    named = market.named(bundle)
    return counted(named, "unit") if isinstance(named, int) else "{" + join(named) + "}"


def size_text(market: AnyMarket) -> str:
    """The market's size, such as "2 buyers and 3 items"."""
    goods = counted(market.size, market.good)
    return f"{counted(len(market.buyers), 'buyer')} and {goods}"


def buyer_fields(market: AnyMarket, name: str) -> list[str]:
    """A buyer's budget and her weight, for each of the two that the market has."""
    return [amount(amounts.get(name, field.default)) for field, amounts in fields_of(market).items()]


def valuation_text(market: AnyMarket, valuation: Valuation | UnitValuation) -> str:
    """A valuation of one of the stored types on one line, cut short if it is long."""
    if isinstance(valuation, Schedule):
        return listed(list(map(amount, valuation.values)), "")
    if isinstance(valuation, Quantity):
        return f"{amount(valuation.worth)} for {bundle_text(market, valuation.quantity)}"
    if isinstance(valuation, BidList | Quantities):
        return listed(
            [f"{bundle_text(market, bid)}: {amount(v)}" for bid, v in valuation.bids.items()], "no bids"
        )
    if isinstance(valuation, Itemwise):
        return listed([f"{item}: {amount(value)}" for item, value in valuation.values.items()], "all 0")
    assert isinstance(valuation, Cover)
    return listed(
        [f"{amount(rule.value)} for {counted(len(rule.groups), 'group')}" for rule in valuation.rules]
    )


def market_table(market: AnyMarket) -> Table:
    """A small market with one row for each buyer. LaTeX lays it out as a matrix or a list of bids."""
    market = market.tabulated()
    fields = fields_of(market)
    rows = []
    for name, valuation in market.buyers.items():
        kind = type_name(valuation)
        if getattr(valuation, "free_disposal", False):
            kind += ", free disposal"
        extras = (amounts.get(name, field.default) for field, amounts in fields.items())
        extra_cells = ("none" if extra is None else amount(extra) for extra in extras)
        rows.append([name, kind, valuation_text(market, valuation), *extra_cells])
    columns = ["buyer", "type", "values", *(field.name for field in fields)]
    return Table(columns, rows, caption=_caption(market), for_paper=lambda: shown_values(market))


def _caption(market: AnyMarket) -> str:
    return f"The values in a market with {size_text(market)}"


def shown_values(market: AnyMarket) -> Table:
    """The values in a market of any size. Only the first buyers of a large one are shown."""
    from preselect.reports.values import value_table

    count = max(1, min(_MAX_SHOWN_BUYERS, _MAX_SHOWN_VALUES // (_most_values(market) or 1)))
    if len(market.buyers) <= count:
        return value_table(market, _caption(market))
    first = market.restricted_to(islice(market.buyers, count))
    return value_table(first, f"{_caption(market)}, for the first {counted(count, 'buyer')} only")


def _most_values(market: AnyMarket) -> int:
    """The length of the longest list of values that a buyer has, such as a schedule's."""
    return max((len(getattr(valuation, "values", ())) for valuation in market.buyers.values()), default=0)


def checks_table(checks: Sequence[Check]) -> Table:
    """Each statement that was checked, with the engine, the verdict and the time."""
    rows = [
        [
            check.statement + (f" ({check.detail})" if check.detail else ""),
            check.engine,
            check.verdict,
            f"{check.seconds:.2f}",
        ]
        for check in checks
    ]
    return Table(["statement", "engine", "verdict", "seconds"], rows, numeric=[3])
