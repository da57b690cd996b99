"""The commands that write a market: generate and convert."""

import json
import os
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

import preselect
from preselect.cli import options as o
from preselect.cli.reading import MarketFile, reads_market
from preselect.cli.running import execute
from runtime.errors import InputError

if TYPE_CHECKING:
    from markets.market import AnyMarket

_FAMILIES = (
    "A class: general, monotone, additive, unit-demand, single-minded, multi-unit, multi-unit-single-minded; "
    "up to 10 items, subadditive, xos, submodular, gross-substitutes, budget-additive. "
    "A benchmark family: nearby, bundles, schedule. A tight family: claim20, claim25, "
    "harmonic (for --method best-price)."
)
To = Annotated[
    str | None, Option(metavar="json|csv|cats|latex", help="[default: by the name of -o, or json]")
]


def emit_market(
    market: "AnyMarket", out: str | None, to: str | None, as_json: bool, source: str = "-"
) -> str:
    """Write the market, and return what belongs on standard output."""
    from preselect.api.files import format_for
    from preselect.reports.markets import size_text

    if out is None or out == "-":
        text = preselect.convert(market, to=to)
        return (
            json.dumps({"to": to, "text": text}) + "\n"
            if as_json and format_for(None, to) != "json"
            else text
        )
    if os.path.exists(out) and os.path.exists(source) and os.path.samefile(out, source):
        raise InputError(f"{out}: this is the input file; choose another name for the output")
    preselect.convert(market, out, to=to)
    if as_json:
        return json.dumps({"written": out, "buyers": len(market.buyers), "items": market.size}) + "\n"
    return f"Wrote a market with {size_text(market)}.\n"


def generate(
    family: Annotated[str, Argument(metavar="FAMILY", help=_FAMILIES)],
    buyers: Annotated[int, Option(metavar="N", help="How many buyers. Not for claim20 or harmonic.")] = 3,
    items: Annotated[int, Option(metavar="M", help="How many items or units. Not for claim25.")] = 3,
    seed: o.Seed = 0,
    max_value: Annotated[int, Option(metavar="V", help="The largest value drawn for a class.")] = 20,
    epsilon: Annotated[str, Option(metavar="E", help="The ε′ of claim20 and claim25.")] = "1/100",
    out: o.Output = None,
    to: To = None,
    as_json: o.Json = False,
) -> None:
    """Make a seeded random market, or a tight example."""

    def work(_: object) -> str:
        market = preselect.generate(family, buyers, items, seed=seed, max_value=max_value, epsilon=epsilon)
        return emit_market(market, out, to, as_json)

    execute(work, as_json)


@reads_market
def convert(
    market: MarketFile,
    out: o.Output = None,
    to: To = None,
    as_json: o.Json = False,
) -> None:
    """Write a market as JSON, CSV, CATS or LaTeX."""

    def work(_: object) -> str:
        loaded = market.load()
        return emit_market(loaded, out, to, as_json, market.path)

    execute(work, as_json)


COMMANDS = (generate, convert)
