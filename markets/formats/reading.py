"""What a reader of markets gives back, and the last steps that every format shares."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from itertools import islice
from typing import Any

from markets.formats.buyer_fields import FieldValues, fields_of
from markets.formats.questions import Question
from markets.formats.source import Source, counted
from markets.market import AnyMarket, Market, MultiUnitMarket, Supply, for_kind
from markets.money import whole
from runtime.errors import InputError, located, quoted

_NAMES_SHOWN = 3


@dataclass(frozen=True)
class Reading:
    """A market as its file gives it. `layout` says how it was understood, unless the file declares that.

    The buyers' `fields` stay apart until the supply is settled, since what a weight means depends on it.
    """

    market: AnyMarket
    layout: str = ""
    fields: FieldValues = field(default_factory=dict)


def finished(reading: Reading, source: Source) -> AnyMarket:
    """The market with its buyers' fields, in the supply that was asked for. The log says what was read."""
    own, stated = reading.market, source.options.supply
    if stated is None:
        market = built(reading)
    elif isinstance(own, Market):
        market = supplied = _of_items(own, reading, _supply_of(own.items, stated))
        if own.supply and own.supply != supplied.supply:
            source.warn(f"its items come {_supply_text(own)}; --supply replaces that")
    else:
        raise InputError("--supply sets the copies of distinct items, but this market has identical units")
    if reading.layout or stated is not None:
        remarks = "".join(f"; {remark}" for remark in _remarks_on_fields(reading, market))
        goods = for_kind(market, _items_text, lambda units: counted(units.units, "unit"))
        layout = f" as {reading.layout}" if reading.layout else ""
        source.announce(f"{_named(own.buyers, 'buyer')} and {goods}{layout}{remarks}")
    return market


def built(reading: Reading) -> AnyMarket:
    """The market with its buyers' fields, in its own supply."""
    own = reading.market
    if not reading.fields:
        return own
    if isinstance(own, Market):
        return _of_items(own, reading, own.supply)
    return MultiUnitMarket(own.units, own.buyers, **_arguments(reading))


def _all_fields(reading: Reading) -> FieldValues:
    return {**fields_of(reading.market), **reading.fields}


def _arguments(reading: Reading) -> dict[str, Any]:
    return {kind.feature: amounts for kind, amounts in _all_fields(reading).items()}


def _of_items(own: Market, reading: Reading, supply: Supply) -> Market:
    arguments = _arguments(reading)
    # Whatever is wrong in any supply is no reason to ask for another.
    unlimited = Market(own.items, own.buyers, "unlimited", **arguments)
    try:
        return unlimited if supply == "unlimited" else Market(own.items, own.buyers, supply, **arguments)
    except InputError as error:
        raise Question(str(error), ["--supply unlimited if no item runs out"]) from None


def _remarks_on_fields(reading: Reading, market: AnyMarket) -> Iterator[str]:
    for kind, amounts in _all_fields(reading).items():
        yield f"{counted(len(amounts), 'buyer has', 'buyers have')} a {kind.name}"
    if len(market.buyers) != len(reading.market.buyers):
        yield f"in this supply that makes {counted(len(market.buyers), 'buyer')}"


def _supply_of(items: Collection[str], stated: object) -> Supply:
    if isinstance(stated, str) and stated.strip().lower() == "unlimited":
        return "unlimited"
    with located("--supply takes 'unlimited' or a number of copies"):
        if (copies := whole(stated)) < 1:
            raise InputError(f"{quoted(stated)} is less than 1")
    return dict.fromkeys(items, copies)


def _named(names: Collection[str], kind: str) -> str:
    shown = [name if len(name) <= 20 else f"{name[:19]}…" for name in islice(names, _NAMES_SHOWN)]
    listed = ", ".join(shown + ["…"] * (len(names) > len(shown)))
    return counted(len(names), kind) + (f" ({listed})" if names else "")


def _items_text(market: Market) -> str:
    return f"{_named(market.items, 'item')} {_supply_text(market)}"


def _supply_text(market: Market) -> str:
    if market.supply == "unlimited":
        return "in unlimited supply"
    if market.single_supply:
        return "in single supply"
    copies = [market.supply.get(item, 1) for item in market.items]
    fewest, most = min(copies), max(copies)
    return f"in a supply of {fewest:,}{f' to {most:,}' * (fewest < most)} each"
