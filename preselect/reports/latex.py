"""A market as a LaTeX table, in the style of the paper's Tables 4 and 5. It needs no package."""

from collections.abc import Sequence
from fractions import Fraction

from markets.formats.buyer_fields import fields_of
from markets.market import AnyMarket, Market, MultiUnitMarket, for_kind
from markets.money import written
from markets.valuations import Additive, Quantities, Quantity
from markets.valuations.base import all_bundles
from markets.valuations.itemwise import Itemwise
from preselect.reports.document import visible
from runtime.errors import InputError

_MAX_COLUMNS = 64
_ESCAPES = str.maketrans(
    {character: "\\" + character for character in "&%$#_{}"}
    | {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"}
    | {"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}"}
    # After a line break, LaTeX would take these for its arguments.
    | {"[": "{[}", "]": "{]}", "*": "{*}"}
)


def _text(content: str) -> str:
    return visible(content).translate(_ESCAPES)


def _number(value: Fraction) -> str:
    return f"${written(value)}$"


def _require_narrow(columns: int) -> None:
    if columns > _MAX_COLUMNS:
        raise InputError(f"a LaTeX table stops at {_MAX_COLUMNS} columns, and this market needs more")


def _tabular(
    market: AnyMarket, columns: Sequence[str], rows: dict[str, list[str]], notes: Sequence[str]
) -> str:
    _require_narrow(len(columns))
    for field, amounts in fields_of(market).items():
        columns = [*columns, field.name.capitalize()]
        for name, cells in rows.items():
            amount = amounts.get(name, field.default)
            cells.append(r"$\infty$" if amount is None else _number(amount))
    lines = [" & ".join(["Buyer", *columns]) + r" \\ \hline"]
    lines += [" & ".join([_text(name), *cells]) + r" \\" for name, cells in rows.items()]
    lines += [r"\hline", *(rf"\multicolumn{{{len(columns) + 1}}}{{l}}{{{note}}} \\" for note in notes)]
    return "\n".join([rf"\begin{{tabular}}{{l|{'r' * len(columns)}}}", *lines, r"\end{tabular}", ""])


def market_table(market: AnyMarket) -> str:
    return for_kind(market, _item_table, _unit_table)


def _unit_table(market: MultiUnitMarket) -> str:
    supply = [f"Supply: {market.units} units."]
    wants = {name: own for name, own in market.buyers.items() if isinstance(own, Quantity)}
    if len(wants) == len(market.buyers):
        rows = {
            name: [("$\\geq " if own.free_disposal else "$") + f"{own.quantity}$", _number(own.worth)]
            for name, own in wants.items()
        }
        return _tabular(market, ["Quantity", "Value"], rows, supply)
    quantities: Sequence[int] = range(1, market.units + 1)
    few = [own for own in market.buyers.values() if isinstance(own, Quantities)]
    if len(few) == len(market.buyers) and len({own.free_disposal for own in few}) == 1:
        quantities = sorted({k for own in few for k in own.bids})
        others = "the best of these that it covers" if few[0].free_disposal else "0"
        supply.insert(0, f"Any other quantity is worth {others}.")
    _require_narrow(len(quantities[: _MAX_COLUMNS + 1]))
    rows = {name: [_number(own.value(k)) for k in quantities] for name, own in market.buyers.items()}
    return _tabular(market, [f"${k}$" for k in quantities], rows, supply)


def _item_table(market: Market) -> str:
    """Single items where they say it all, the listed bids where nothing else has value, or every bundle."""
    valuations = list(market.buyers.values())
    notes = []
    if all(isinstance(own, Additive) for own in valuations):
        bundles, notes = [frozenset([item]) for item in market.items], ["Valuations are additive."]
    elif (
        all(own.bid_list() is not None for own in valuations)
        and len({own.monotone for own in valuations}) == 1
    ):
        itemwise = all(isinstance(own, Itemwise) for own in valuations)
        named = (
            [frozenset([j]) for j in market.items]
            if itemwise
            else [b for v in valuations for b in v.bid_list() or ()]
        )
        bundles = sorted(
            set(named), key=lambda bundle: (len(bundle), sorted(map(market.items.index, bundle)))
        )
        others = "the best of these that it contains" if valuations[0].monotone else "0"
        notes = [f"Any other bundle is worth {others}."]
    else:
        bundles = list(all_bundles(market.items))[1:]
    if market.supply == "unlimited":
        notes.append("Supply is unlimited.")
    elif market.supply:
        notes.append(
            "Copies: " + ", ".join(f"{_text(j)}: {count}" for j, count in market.supply.items()) + "."
        )
    columns = [r"\{" + ", ".join(_text(j) for j in market.items if j in bundle) + r"\}" for bundle in bundles]
    rows = {name: [_number(own.value(bundle)) for bundle in bundles] for name, own in market.buyers.items()}
    return _tabular(market, columns, rows, notes)
