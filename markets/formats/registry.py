"""Every market format, how to tell it from its content, and lossless conversion."""

import re
import warnings
from collections.abc import Callable
from dataclasses import dataclass

from markets.errors import InputError, located, quoted, require_choice
from markets.formats import cats, grid, knapsack, market_json, table, table_writer, unit_demand
from markets.formats.source import PathLike, ReadOptions, Source, open_source
from markets.market import AnyMarket, Market


@dataclass(frozen=True)
class Format:
    recognises: Callable[[Source], bool]
    read: Callable[[Source], AnyMarket]
    write: Callable[[AnyMarket], str] | None = None


def is_json(source: Source) -> bool:
    """Also true of JSON behind a comment, so that the error speaks of JSON."""
    starts_as_json = re.match(r'\s*(\{|\[\s*[\[{"\d\]])', source.text)
    return bool(starts_as_json or re.search(r'^\{\s*"', source.text[:4096], re.MULTILINE))


def _is_delimited(source: Source) -> bool:
    return bool(re.search(r"[,;\t]|^sep=", source.text[: 2**16]))


# The first format that recognises a file reads it.
FORMATS = {
    "xlsx": Format(grid.is_workbook, table.read),
    "json": Format(is_json, market_json.read, market_json.write),
    "cats": Format(cats.recognises, cats.read, cats.write),
    "knapsack": Format(knapsack.recognises, knapsack.read),
    "unit-demand": Format(unit_demand.recognises, unit_demand.read),
    "csv": Format(_is_delimited, table.read, table_writer.write),
    "tsv": Format(_is_delimited, table.read),
}
WRITABLE = [name for name, known in FORMATS.items() if known.write]


def load_market(path: PathLike, options: ReadOptions | None = None) -> AnyMarket:
    return read_market(open_source(path, options))


def read_market(source: Source) -> AnyMarket:
    if source.options.format is not None:
        require_choice("format", source.options.format, FORMATS)
    with located(source.name):
        chosen = FORMATS[source.options.format or _detected(source)]
        for option in ("valuation", "units", "sheet", "decimal"):
            if chosen.read is not table.read and getattr(source.options, option) is not None:
                source.warn(f"--{option} is ignored, since it applies to tables only")
        return chosen.read(source)


def _detected(source: Source) -> str:
    if not grid.is_workbook(source) and re.search(r"^p[ \t]+(cnf|edge|col)\b", source.text, re.MULTILINE):
        raise InputError("this is a formula or a graph, not a market; `preselect reduce` turns it into one")
    for name, known in FORMATS.items():
        # With numbers for names, a table can start like a benchmark file.
        ruled_out = source.options.valuation and name in ("knapsack", "unit-demand")
        if not ruled_out and known.recognises(source):
            return name
    raise InputError(f"line 1: not a known market format ({', '.join(FORMATS)}); --format names one")


def write_market(market: AnyMarket, format: str = "json") -> str:
    """The market as text. A format that would lose something is refused."""
    require_choice("output format", format, WRITABLE)
    write = FORMATS[format].write
    assert write is not None
    market = market.tabulated()
    text = write(market)
    if format != "json":
        _require_lossless(market, text, format)
    return text


def _require_lossless(market: AnyMarket, text: str, format: str) -> None:
    with located(f"{format} cannot hold this market"), warnings.catch_warnings(action="ignore"):
        copy = FORMATS[format].read(Source("read back", text.encode()))
        for name, valuation in market.buyers.items():
            if copy.buyers.get(name) != valuation:
                raise InputError(f"buyer {quoted(name)} would not read back the same")
        if isinstance(market, Market) and isinstance(copy, Market):
            for item in sorted(set(market.items) ^ set(copy.items)):
                raise InputError(f"item {quoted(item)} would not read back the same")
