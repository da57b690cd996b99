"""Loading, saving, converting and generating markets."""

import os
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, Protocol

from markets.formats.atomic import write_file
from markets.formats.compression import COMPRESSIONS
from markets.formats.json_node import JsonNode
from markets.formats.outcome_json import load_outcome, outcome_from
from markets.formats.registry import load_market, read_object, write_market
from markets.formats.source import PathLike, ReadOptions
from markets.generators import generate_market
from markets.market import AnyMarket
from markets.money import Number, money
from markets.outcome import AnyOutcome, MultiUnitOutcome, Outcome
from markets.rebuilding import rebuilt_outcome
from runtime.errors import InputError


class TableLike(Protocol):
    """A data frame or an array."""

    def __array__(self) -> Any: ...


Columns = Mapping[str, str | Sequence[str] | None]
MarketLike = AnyMarket | PathLike | dict[str, Any] | TableLike
OutcomeLike = AnyOutcome | PathLike | dict[str, Any]

_FORMAT_BY_SUFFIX = {".csv": "csv", ".cats": "cats", ".tex": "latex"}


def load(
    path: Any,
    format: str | None = None,
    *,
    valuation: str | None = None,
    units: int | None = None,
    sheet: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    layout: str | None = None,
    columns: Columns | None = None,
    header: bool | None = None,
    bundles: str | None = None,
    supply: int | str | None = None,
) -> AnyMarket:
    """Read a market from a file in any format, or from a data frame, an array or nested collections.

    The options say what a table or its bytes leave open. Each is the command line's flag of that name.

    Args:
        path: A file, "-" for standard input, a table, the dictionary of a market file, or a market.
        format: The file's format, such as "csv" or "cats". By default it is told by the content.
        valuation: How a buyer's values combine: "additive", "unit-demand", "schedule", "xor" or "table".
        units: How many identical units there are, for a list of quantities.
        sheet: The sheet of a workbook that has several.
        decimal: The decimal mark, "point" or "comma".
        encoding: The text encoding, where it is not Unicode.
        layout: The table's layout, such as "item-rows" for one buyer a column.
        columns: The roles of columns, as in `{"buyer": "who", "ignore": ["email", "age"]}`.
        header: Whether the first row is the header.
        bundles: How a cell writes a bundle: "names", "split", "letters" or "bits".
        supply: The number of copies of every item, or "unlimited". It replaces the market's own supply.
    """
    roles = tuple(_role_pairs(columns or {}))
    options = ReadOptions(
        format, valuation, units, sheet, decimal, encoding, layout, roles, header, bundles, supply
    )
    if isinstance(path, str | bytes | os.PathLike):
        return load_market(os.fsdecode(path) if isinstance(path, bytes) else path, options)
    return read_object(path, options)


def _role_pairs(columns: Columns) -> Iterator[tuple[str, str]]:
    if not isinstance(columns, Mapping):
        raise InputError('columns is a dictionary from roles to labels, such as {"buyer": "who"}')
    for role, names in columns.items():
        for name in names if isinstance(names, list | tuple | set) else [names]:
            yield role, "none" if name is None else str(name)


def as_market(market: MarketLike) -> AnyMarket:
    """Return a market from anything that `load` reads without options."""
    return load(market)


def as_outcome(outcome: OutcomeLike, market: AnyMarket) -> AnyOutcome:
    """Return an outcome of `market`, from an outcome object, its dictionary or its file."""
    if isinstance(outcome, Outcome | MultiUnitOutcome):
        return rebuilt_outcome(outcome)
    if isinstance(outcome, dict):
        return outcome_from(JsonNode(outcome), market)
    if not isinstance(outcome, str | os.PathLike):
        raise InputError("expected an outcome, its dictionary or its file")
    return load_outcome(outcome, market)


def format_for(path: PathLike | None, to: str | None) -> str:
    """Return the output format: `to` if given, or else the one that the file's name suggests."""
    name = Path(path or "")
    if name.suffix.lower() in COMPRESSIONS:
        name = name.with_suffix("")
    suffix = name.suffix.lower()
    if to is None and suffix in (".xlsx", ".xls", ".tsv"):
        raise InputError(f"{path}: {suffix} files are read but not written; use .json, .csv, .cats or .tex")
    return to or _FORMAT_BY_SUFFIX.get(suffix, "json")


def convert(market: MarketLike, out: PathLike | None = None, *, to: str | None = None) -> str:
    """Return the market as JSON, CSV, CATS or a LaTeX table, and write it to `out` if that is given.

    CSV and CATS are refused where they would lose something, such as a budget.

    Args:
        market: A market, or anything that `load` reads without options.
        out: The file to write. It is replaced only once the new content is whole. A name that ends in
            .gz, .xz, .bz2 or .lzma is compressed that way.
        to: "json", "csv", "cats" or "latex". By default it follows the suffix of `out`, or is "json".
    """
    to = format_for(out, to)
    if to == "latex":
        from preselect.reports.latex import market_table

        text = market_table(as_market(market))
    else:
        text = write_market(as_market(market), to)
    if out is not None:
        write_file(out, text)
    return text


def generate(
    family: str,
    buyers: int = 3,
    items: int = 3,
    *,
    seed: int = 0,
    max_value: int = 20,
    epsilon: Number = "1/100",
) -> AnyMarket:
    """Return a seeded random market of a class or benchmark family, or a tight example from the paper.

    Args:
        family: The class or family, such as "unit-demand". `preselect generate --help` lists them.
        buyers: How many buyers there are. "claim20" does not use it.
        items: How many items or units there are. "claim25" does not use it.
        seed: The same seed gives the same market.
        max_value: The largest value that is drawn for a class.
        epsilon: The ε′ of the two tight families.
    """
    return generate_market(family, buyers, items, seed, max_value, money(epsilon))
