"""The MARKET argument with the options for reading it, which every command on a market has."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass
from functools import wraps
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

import preselect
from preselect.cli import options as o
from runtime.errors import InputError, quoted

if TYPE_CHECKING:
    from markets.market import AnyMarket

_PATH = Annotated[str, Argument(metavar="MARKET", help="A market file, or - for standard input.")]
_FORMATS = (
    "json, csv, tsv, xlsx, cats, knapsack, capacity-first, single-minded or unit-demand. "
    "[default: by content]"
)
_LAYOUTS = (
    "For a table: matrix, item-rows, bundle-columns, bundle-rows, bids, incidence or quantities. "
    "[default: by content]"
)
_COLUMNS = (
    "For a table: a column's role, by its label or number; repeat it. The roles are buyer, item, items, "
    "value, quantity, type, supply, budget, weight, ignore and keep. "
    "buyer=none says that no column names the buyers."
)
_OPTIONS = {
    "format": Annotated[str | None, Option(metavar="NAME", help=_FORMATS)],
    "valuation": Annotated[
        str | None, Option(metavar="TYPE", help="For a table: additive, unit-demand, schedule, xor or table.")
    ],
    "supply": Annotated[
        str | None,
        Option(metavar="K|unlimited", help="The copies of every item. [default: as in the file, or 1]"),
    ],
    "units": Annotated[int | None, Option(metavar="N", help="For a table of quantities: the supply.")],
    "sheet": Annotated[str | None, Option(metavar="NAME", help="The sheet of an xlsx workbook.")],
    "decimal": Annotated[str | None, Option(metavar="point|comma", help="For a table: the decimal mark.")],
    "encoding": o.Encoding,
    "layout": Annotated[str | None, Option(metavar="NAME", help=_LAYOUTS)],
    "columns": Annotated[list[str] | None, Option("--column", metavar="ROLE=NAME", help=_COLUMNS)],
    "header": Annotated[
        bool | None, Option("--header/--no-header", help="For a table: whether the first row is its header.")
    ],
    "bundles": Annotated[
        str | None,
        Option(metavar="names|split|letters|bits", help="For a table: bundles as A+C, A/C, AC or 101."),
    ],
}


@dataclass(frozen=True)
class MarketFile:
    """The MARKET argument of a command, with the options for reading it."""

    path: str
    options: dict[str, Any]

    def load(self) -> "AnyMarket":
        """Read the market."""
        from markets.rebuilding import sealed

        columns: dict[str, list[str]] = {}
        for given in self.options["columns"] or ():
            role, equals, name = given.partition("=")
            if not equals:
                raise InputError(f"--column takes ROLE=NAME, such as buyer=who, not {quoted(given)}")
            columns.setdefault(role, []).append(name)
        return sealed(preselect.load(self.path, **{**self.options, "columns": columns}))


def reads_market(command: Callable[..., None]) -> Callable[..., None]:
    """Decorate a command whose first parameter is a MarketFile. Typer sees a path and the options."""

    @wraps(command)
    def with_options(market: str, **arguments: Any) -> None:
        command(MarketFile(market, {name: arguments.pop(name) for name in _OPTIONS}), **arguments)

    first, *others = inspect.signature(command).parameters.values()
    added = [first.replace(name=name, annotation=kind, default=None) for name, kind in _OPTIONS.items()]
    signature = inspect.Signature([first.replace(annotation=_PATH), *others, *added])
    with_options.__signature__ = signature  # type: ignore[attr-defined]
    with_options.__annotations__ = {
        name: parameter.annotation for name, parameter in signature.parameters.items()
    }
    return with_options
