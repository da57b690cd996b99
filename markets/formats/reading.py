"""What a reader of markets gives back, and the last steps that every format shares."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from typing import Any

from markets.formats.buyer_fields import FieldValues, fields_of
from markets.formats.questions import Question, remedy
from markets.formats.source import Source, counted
from markets.market import AnyMarket, Market, MultiUnitMarket, Supply, for_kind
from markets.money import whole
from runtime.errors import InputError, located, quoted

# The "Read" line starts each list with this many names, and cuts a name at this many characters.
_NAMES_SHOWN = 3
_NAME_LENGTH, _DOUBTFUL_NAME_LENGTH = 20, 60


@dataclass(frozen=True)
class Reading:
    """A market as its file gives it, before the options have settled its supply.

    Attributes:
        market: The items and the valuations, in the file's own supply.
        layout: How the file was understood, in words. It is empty if the file declares its format.
        fields: The buyers' budgets and weights. They stay apart from the market until the supply is
            settled, since what a weight means depends on it.
        doubtful: Names of items or buyers that may be something else. The "Read" line shows them all.
    """

    market: AnyMarket
    layout: str = ""
    fields: FieldValues = field(default_factory=dict)
    doubtful: frozenset[str] = frozenset()


def finished(reading: Reading, source: Source) -> AnyMarket:
    """Return the market with its buyers' fields, in the supply that was asked for, and log what was read."""
    is_supply_stated = source.options.supply is not None
    if is_supply_stated:
        market = for_kind(reading.market, _in_stated_supply, _refuse_supply, reading, source)
    else:
        market = built(reading)
    if reading.layout or is_supply_stated:
        source.announce(_description(reading, market))
    return market


def _in_stated_supply(as_read: Market, reading: Reading, source: Source) -> AnyMarket:
    market = _with_supply(as_read, reading, _stated_supply(as_read.items, source))
    if as_read.supply and as_read.supply != market.supply:
        source.warn(f"its items come {_supply_text(as_read)}; {source.option_name('supply')} replaces that")
    return market


def _refuse_supply(_market: MultiUnitMarket, _reading: Reading, source: Source) -> AnyMarket:
    option = source.option_name("supply")
    raise InputError(f"{option} sets the copies of distinct items, but this market has identical units")


def _description(reading: Reading, market: AnyMarket) -> str:
    """Return the "Read" line without its first word."""
    buyers = _named(reading.market.buyers, "buyer", reading.doubtful)
    goods = for_kind(
        market,
        lambda of_items: f"{_named(of_items.items, 'item', reading.doubtful)} {_supply_text(of_items)}",
        lambda of_units: counted(of_units.units, "unit"),
    )
    layout = f" as {reading.layout}" if reading.layout else ""
    return "; ".join([f"{buyers} and {goods}{layout}", *_remarks_on_fields(reading, market)])


def built(reading: Reading) -> AnyMarket:
    """Return the market with its buyers' fields, in the file's own supply."""
    if not reading.fields:
        return reading.market

    def of_items(market: Market) -> AnyMarket:
        return _with_supply(market, reading, market.supply)

    def of_units(market: MultiUnitMarket) -> AnyMarket:
        return MultiUnitMarket(market.units, market.buyers, **_arguments(reading))

    return for_kind(reading.market, of_items, of_units)


def _all_fields(reading: Reading) -> FieldValues:
    return {**fields_of(reading.market), **reading.fields}


def _arguments(reading: Reading) -> dict[str, Any]:
    return {kind.feature: amounts for kind, amounts in _all_fields(reading).items()}


def _with_supply(market: Market, reading: Reading, supply: Supply) -> Market:
    arguments = _arguments(reading)
    # This comes first, so that an error which no supply would cure does not suggest unlimited supply.
    unlimited = Market(market.items, market.buyers, "unlimited", **arguments)
    try:
        return (
            unlimited if supply == "unlimited" else Market(market.items, market.buyers, supply, **arguments)
        )
    except InputError as error:
        raise Question(str(error), [remedy("supply", "unlimited", "if no item runs out")]) from None


def _remarks_on_fields(reading: Reading, market: AnyMarket) -> Iterator[str]:
    for kind, amounts in _all_fields(reading).items():
        yield f"{counted(len(amounts), 'buyer has', 'buyers have')} a {kind.name}"
    if len(market.buyers) != len(reading.market.buyers):
        yield f"in this supply that makes {counted(len(market.buyers), 'buyer')}"


def _stated_supply(items: Collection[str], source: Source) -> Supply:
    stated = source.options.supply
    if isinstance(stated, str) and stated.strip().lower() == "unlimited":
        return "unlimited"
    with located(f"{source.option_name('supply')} takes 'unlimited' or a number of copies"):
        if (copies := whole(stated)) < 1:
            raise InputError(f"{quoted(stated)} is less than 1")
    return dict.fromkeys(items, copies)


def _named(names: Collection[str], kind: str, doubtful: frozenset[str]) -> str:
    """Count the names, and list the first few and every doubtful one. "…" stands for those left out."""
    shown: list[str] = []
    for at, name in enumerate(names):
        # A single name is no longer than the dots that would hide it.
        if at < _NAMES_SHOWN or len(names) == _NAMES_SHOWN + 1 or name in doubtful:
            length = _DOUBTFUL_NAME_LENGTH if name in doubtful else _NAME_LENGTH
            shown.append(name if len(name) <= length else f"{name[: length - 1]}…")
        elif shown[-1] != "…":
            shown.append("…")
    return counted(len(names), kind) + (f" ({', '.join(shown)})" if names else "")


def _supply_text(market: Market) -> str:
    if market.supply == "unlimited":
        return "in unlimited supply"
    if market.single_supply:
        return "in single supply"
    copies = [market.supply.get(item, 1) for item in market.items]
    fewest, most = min(copies), max(copies)
    amounts = f"{fewest:,}" if fewest == most else f"{fewest:,} to {most:,}"
    return f"in a supply of {amounts} each"
