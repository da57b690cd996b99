"""Every market format, how to tell it from its content, and lossless conversion.

The table readers are large, so they are imported on use.
"""

import re
import warnings
from collections.abc import Callable
from dataclasses import dataclass, replace

from markets import memory
from markets.errors import InputError, located, quoted, require_choice
from markets.formats import cats, knapsack, market_json, unit_demand
from markets.formats.json_node import parse_json
from markets.formats.source import PathLike, ReadOptions, Source, open_source
from markets.market import AnyMarket, Market, for_kind

_TABLE_OPTIONS = ("valuation", "units", "sheet", "decimal", "layout", "columns", "header", "bundles")


@dataclass(frozen=True)
class Format:
    recognises: Callable[[Source], bool]
    read: Callable[[Source], AnyMarket]
    write: Callable[[AnyMarket], str] | None = None
    is_bare_numbers: bool = False


def is_json(source: Source) -> bool:
    """Also true of JSON behind a comment, so that the error speaks of JSON."""
    starts_as_json = re.match(r'\s*(\{|\[\s*[\[{"\d\]])', source.text)
    return bool(starts_as_json or re.search(r'^\{\s*"', source.text[:4096], re.MULTILINE))


def _is_delimited(source: Source) -> bool:
    return bool(re.search(r"[,;\t]|^sep=", source.text[: 2**16])) or _is_spaced_table(source)


def _is_spaced_table(source: Source) -> bool:
    from markets.formats.tables.labels import role_of

    _, words = next(source.lines(), (0, []))
    is_header = len(words) > 1 and (words[0].startswith('"') or any(map(role_of, filter(str.isalpha, words))))
    return is_header or bool(_table_options(source))


def _table_options(source: Source) -> list[str]:
    """The flags given that only a table can use."""
    given = {name: getattr(source.options, name) for name in _TABLE_OPTIONS}
    return [name.replace("columns", "column") for name, value in given.items() if value not in (None, ())]


def _read_json(source: Source) -> AnyMarket:
    root = parse_json(source.text)
    if not (isinstance(root.data, dict) and root.data.keys() & {"format", "buyers"}):
        from markets.formats.tables import objects, read_table

        if (grid := objects.grid_of_json(root, is_oriented=source.options.layout is not None)) is not None:
            return read_table(grid, replace(source, options=replace(source.options, header=True)))
    _warn_of_table_options(source)
    return market_json.market_from(root)


def _read_table(source: Source) -> AnyMarket:
    from markets.formats import tables

    return tables.read(source)


def _write_table(market: AnyMarket) -> str:
    from markets.formats.tables import writer

    return writer.write(market)


def _warn_of_table_options(source: Source) -> None:
    for option in _table_options(source):
        source.warn(f"--{option} is ignored, since it applies to tables only")


# The first format that recognises a file reads it.
FORMATS = {
    "xlsx": Format(lambda source: source.is_workbook, _read_table),
    "json": Format(is_json, _read_json, market_json.write),
    "cats": Format(cats.recognises, cats.read, cats.write),
    "knapsack": Format(knapsack.recognises, knapsack.read, is_bare_numbers=True),
    "capacity-first": Format(lambda _: False, knapsack.read_capacity_first),
    "unit-demand": Format(unit_demand.recognises, unit_demand.read, is_bare_numbers=True),
    "csv": Format(_is_delimited, _read_table, _write_table),
    "tsv": Format(_is_delimited, _read_table),
}
WRITABLE = [name for name, known in FORMATS.items() if known.write]


def load_market(path: PathLike, options: ReadOptions | None = None) -> AnyMarket:
    return read_market(open_source(path, options))


def read_market(source: Source) -> AnyMarket:
    if source.options.format is not None:
        require_choice("format", source.options.format, FORMATS)
    with located(source.name), memory.watched():
        chosen = FORMATS[source.options.format or _detected(source)]
        if chosen.read not in (_read_table, _read_json):
            _warn_of_table_options(source)
        return chosen.read(source)


def read_object(table: object, options: ReadOptions) -> AnyMarket:
    from markets.formats.tables import objects, read_table

    with located(f"the {type(table).__name__}"):
        if (found := objects.grid_of(table)) is None:
            raise InputError(
                "this is not a market; give a Market, a MultiUnitMarket, a path, a market/1 dictionary, "
                "a data frame, a 2-D array, or a table as nested lists or dictionaries"
            )
        grid, has_header = found
        options = options if options.header is not None else replace(options, header=has_header)
        try:
            return read_table(grid, Source(f"the {type(table).__name__}", b"", options))
        except InputError as error:
            raise type(error)(_in_python(str(error))) from None


def _in_python(message: str) -> str:
    """The flags in a message, as arguments of `preselect.load`."""
    spelled = re.sub(r"--column (?:'(\w+)=([^']*)'|(\w+)=([^\s,;]+))", r'columns={"\1\3": "\2\4"}', message)
    spelled = re.sub(r"--(valuation|layout|bundles|decimal) ([\w-]+)", r'\1="\2"', spelled).replace(
        "--units ", "units="
    )
    return message if spelled == message else f"{spelled} (arguments of preselect.load)"


def _detected(source: Source) -> str:
    if not source.is_workbook and re.search(r"^p[ \t]+(cnf|edge|col)\b", source.text, re.MULTILINE):
        raise InputError("this is a formula or a graph, not a market; `preselect reduce` turns it into one")
    # With numbers for names, a table can start like a benchmark file.
    says_table = set(_table_options(source)) - {"units", "sheet", "decimal"}
    for name, known in FORMATS.items():
        if not (says_table and known.is_bare_numbers) and known.recognises(source):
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
        copy = FORMATS[format].read(Source("read back", text.encode(), quiet=True))
        for name, valuation in market.buyers.items():
            if copy.buyers.get(name) != valuation:
                raise InputError(f"buyer {quoted(name)} would not read back the same")
        own, copied = (for_kind(one, _copies, lambda units: {"": units.units}) for one in (market, copy))
        for item, _ in sorted(own.items() ^ copied.items(), key=str):
            raise InputError(f"item {quoted(item)} would not read back the same")


def _copies(market: Market) -> dict[str, int | None]:
    return {item: market.copies(item) for item in market.items}
