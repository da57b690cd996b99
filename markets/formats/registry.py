"""Every market format, how to tell it from its content, and lossless conversion.

The table readers are large, so they are imported on use.
"""

import re
import warnings
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial

from markets.formats import cats, knapsack, market_json, single_minded, unit_demand
from markets.formats.buyer_fields import fields_of
from markets.formats.json_node import JsonNode, parse_json
from markets.formats.questions import Question, Remedy, Unrecognised, remedy, with_tried_remedies
from markets.formats.reading import Reading, built, finished
from markets.formats.source import PathLike, ReadOptions, Source, open_source
from markets.market import AnyMarket, Market, for_kind
from markets.rebuilding import revalidated
from runtime import memory
from runtime.errors import InputError, LimitError, located, quoted, require_choice

_TABLE_OPTIONS = ("valuation", "units", "sheet", "decimal", "layout", "columns", "header", "bundles")
# About how many bytes of text take as long to read as one byte of a workbook, or one cell.
_TEXT_PER_WORKBOOK_BYTE = 4
_TEXT_PER_CELL = 4


@dataclass(frozen=True)
class Format:
    """How to recognise, read and perhaps write one format.

    `bare_numbers` is set for a format whose files hold nothing but numbers, and tells a user how to know one.
    Such a format is only ever a guess, so a file that fails in it is "not recognised".
    """

    recognises: Callable[[Source], bool]
    read: Callable[[Source], Reading]
    write: Callable[[AnyMarket], str] | None = None
    bare_numbers: str = ""


def is_json(source: Source) -> bool:
    """Return whether the text is meant as JSON, even behind a comment, so that the error speaks of JSON."""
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
    """Return the flags that were given and that only a table can use."""
    given = {name: getattr(source.options, name) for name in _TABLE_OPTIONS}
    return [name.replace("columns", "column") for name, value in given.items() if value not in (None, ())]


def _read_json(source: Source) -> Reading:
    root = parse_json(source.text)
    if isinstance(root.data, dict) and root.data.keys() & {"format", "buyers"}:
        _warn_of_table_options(source)
        return _read_document(root)
    from markets.formats.tables import objects, read_table

    grid = objects.grid_of_json(root, is_oriented=source.options.layout is not None)
    return read_table(grid, replace(source, options=replace(source.options, header=True)))


def _read_document(root: JsonNode) -> Reading:
    if "format" not in root.data:
        raise Unrecognised(f"the field 'format' is missing, which in a market file is {market_json.FORMAT!r}")
    return market_json.reading_from(root)


def _read_table(source: Source) -> Reading:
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
    "knapsack": Format(knapsack.recognises, knapsack.read, bare_numbers="it starts with 'n capacity'"),
    "capacity-first": Format(
        lambda _: False, knapsack.read_capacity_first, bare_numbers="it starts with 'capacity n'"
    ),
    "single-minded": Format(
        single_minded.recognises, single_minded.read, bare_numbers="its lines are 'value item item …'"
    ),
    "unit-demand": Format(
        unit_demand.recognises, unit_demand.read, bare_numbers="its lines are 'consumer item value'"
    ),
    "csv": Format(_is_delimited, _read_table, _write_table),
    "tsv": Format(_is_delimited, _read_table),
}
WRITABLE = [name for name, known in FORMATS.items() if known.write]


def load_market(path: PathLike, options: ReadOptions | None = None) -> AnyMarket:
    """Read a market from a file in any format, or from standard input for "-"."""
    return read_market(open_source(path, options))


def read_market(source: Source) -> AnyMarket:
    """Read a market from an opened file, in the format that is stated or else recognised."""
    if source.options.format is not None:
        require_choice("format", source.options.format, FORMATS)
    size = len(source.data) * (_TEXT_PER_WORKBOOK_BYTE if source.is_workbook else 1)
    with located(source.name), memory.watched():
        return _market(_read, source, size)


def _market(read: Callable[[Source], Reading], source: Source, size: int) -> AnyMarket:
    """Run a reader, and try the remedies of any question that it raises.

    A remedy that leaves no buyer or no item has dropped the values, so it is never suggested.
    """
    return with_tried_remedies(
        lambda tried: finished(read(tried), tried),
        source,
        size,
        lambda market: bool(market.buyers and market.size),
    )


def _read(source: Source) -> Reading:
    name = source.options.format or _detected(source)
    reading = FORMATS[name].read(source) if source.options.format else _read_guessed(source, name)
    if FORMATS[name].read not in (_read_table, _read_json):
        _warn_of_table_options(source)
    return reading


def _read_guessed(source: Source, name: str) -> Reading:
    """Read a file in a format that was recognised, and name the other candidates if that fails."""
    try:
        reading = FORMATS[name].read(source)
    except Unrecognised as doubt:
        others = _bare_formats() if name == "csv" else []
        raise Unrecognised(doubt.cause, [*doubt.remedies, *others]) from None
    except InputError as error:
        if isinstance(error, LimitError | Question) or not FORMATS[name].bare_numbers:
            raise
        # Only its counts show that such a file is what it looks like. If they fail, it may be anything.
        raise _unrecognised(f"if its first line holds counts, then {error}") from None
    if name == "knapsack":
        with suppress(InputError):
            single_minded.read(replace(source, options=replace(source.options, format="single-minded")))
            source.warn("it is read as a knapsack, but may be 'value item' lines (--format single-minded)")
    return reading


def _bare_formats() -> list[Remedy]:
    return [
        remedy("format", name, f"if {known.bare_numbers}")
        for name, known in FORMATS.items()
        if known.bare_numbers
    ]


def _unrecognised(cause: str) -> Unrecognised:
    return Unrecognised(cause, [*_bare_formats(), remedy("header", False, "if it is a matrix of values")])


def read_object(given: object, options: ReadOptions) -> AnyMarket:
    """Read a market object, the dictionary of a market file, or a table that is already in Python."""
    source = Source(f"the {type(given).__name__}", b"", options, is_object=True)
    if isinstance(given, AnyMarket):
        return _market(lambda _: Reading(revalidated(given)), source, size=0)
    if isinstance(given, dict) and given.keys() & {"format", "buyers"}:
        reading = market_json.reading_from(JsonNode(given))
        return _market(lambda _: reading, source, size=0)
    with located(source.name):
        return _read_python_table(given, source)


def _read_python_table(table: object, source: Source) -> AnyMarket:
    from markets.formats.tables import objects, read_table

    if (found := objects.grid_of(table)) is None:
        raise InputError(
            "this is not a market; give a Market, a MultiUnitMarket, a path, a market/1 dictionary, "
            "a data frame, a 2-D array, or a table as nested lists or dictionaries"
        )
    grid, has_header = found
    if source.options.header is None:
        source = replace(source, options=replace(source.options, header=has_header))
    size = _TEXT_PER_CELL * sum(map(len, grid.rows))
    return _market(partial(read_table, grid), source, size)


def _detected(source: Source) -> str:
    if not source.is_workbook and re.search(r"^p[ \t]+(cnf|edge|col)\b", source.text, re.MULTILINE):
        raise InputError("this is a formula or a graph, not a market; `preselect reduce` turns it into one")
    # With numbers for names, a table can start like a benchmark file.
    says_table = set(_table_options(source)) - {"units", "sheet", "decimal"}
    for name, known in FORMATS.items():
        if not (says_table and known.bare_numbers) and known.recognises(source):
            return name
    raise _unrecognised(f"this is not a known market format ({', '.join(FORMATS)})")


def write_market(market: AnyMarket, format: str = "json") -> str:
    """Return the market as text. A format that would lose something is refused."""
    require_choice("output format", format, WRITABLE)
    write = FORMATS[format].write
    assert write is not None
    market = market.tabulated()
    text = write(market)
    if format != "json":
        _require_lossless(market, text, format)
    return text


def _require_lossless(market: AnyMarket, text: str, format: str) -> None:
    """Read the text back, and refuse it unless it gives the same market."""
    with located(f"{format} cannot hold this market"), warnings.catch_warnings(action="ignore"):
        copy = built(FORMATS[format].read(Source("read back", text.encode())))
        for name, valuation in market.buyers.items():
            if copy.buyers.get(name) != valuation:
                raise InputError(f"buyer {quoted(name)} would not read back the same")
        for field, amounts in fields_of(market).items():
            for name, amount in amounts.items():
                if getattr(copy, field.feature).get(name) != amount:
                    raise InputError(f"buyer {quoted(name)} would lose her {field.name}")
        before, after = (for_kind(one, _copies, lambda units: {"": units.units}) for one in (market, copy))
        if changed := before.items() ^ after.items():
            item, _ = min(changed, key=str)
            raise InputError(f"item {quoted(item)} would not read back the same")


def _copies(market: Market) -> dict[str, int | None]:
    return {item: market.copies(item) for item in market.items}
