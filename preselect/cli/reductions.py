"""The commands about proofs: reduce, certify and recheck."""

import os
from typing import Annotated, Any

from typer import Argument, Option

import preselect
from preselect.api.result import Result
from preselect.cli import options as o
from preselect.cli.files import emit_market
from preselect.cli.running import Run, execute
from reductions import construction
from reductions.registry import REDUCTIONS, owners_of, with_options
from runtime.errors import InputError

_NAME = Annotated[
    str, Argument(metavar="NAME|FILE.py", help=f"{', '.join(REDUCTIONS)}, or a file of your own.")
]
_INPUTS = "; ".join(f"{name}: {own.reads}" for name, own in REDUCTIONS.items()) + "."
GraphFormat = Annotated[
    str | None,
    Option(
        metavar="NAME", help="A graph file's layout, such as dimacs, edges or counted. [default: by content]"
    ),
]


def _as_flag(declared: construction.Option) -> Any:
    """The reduction parses the text itself."""
    help = f"For {owners_of(declared)}. {declared.help}"
    if declared.metavar is None:
        return Annotated[bool, Option(f"--{declared.name}", help=help)]
    return Annotated[str | None, Option(metavar=declared.metavar, help=help)]


@with_options(_as_flag)
def reduce(
    reduction: _NAME,
    input: Annotated[str, Argument(metavar="INPUT", help=_INPUTS)],
    out: o.Output = None,
    as_json: o.Json = False,
    format: GraphFormat = None,
    encoding: o.Encoding = None,
    plot: o.Plot = None,
    **options: Any,
) -> None:
    """Build the market that a reduction makes of an input."""

    def work(_: Run) -> str:
        market = preselect.reduce(reduction, input, format=format, encoding=encoding, plot=plot, **options)
        if out and reduction.endswith(".py") and os.path.exists(out) and os.path.samefile(out, reduction):
            raise InputError(f"{out}: this is the reduction's file; choose another name for the output")
        return emit_market(market, out, None, as_json, input)

    execute(work, as_json)


@with_options(_as_flag)
def certify(
    reduction: _NAME,
    inputs: Annotated[list[str] | None, Argument(metavar="[INPUT]", help=_INPUTS)] = None,
    all: Annotated[bool, Option("--all", help="Cover every input up to --size.")] = False,
    every_size: Annotated[
        bool, Option("--every-size", help="Prove the claim for inputs of every size.")
    ] = False,
    size: Annotated[int | None, Option(metavar="N", help="Variables, vertices or numbers.")] = None,
    clauses: Annotated[int, Option(metavar="N", help="The most clauses, for --all on formulas.")] = 8,
    samples: Annotated[int, Option(metavar="N", help="Generated inputs, for FILE.py.")] = 30,
    seed: o.Seed = 0,
    out: o.Certificate = None,
    time_limit: o.TimeLimit = None,
    workers: o.Workers = None,
    as_json: o.Json = False,
    format: GraphFormat = None,
    encoding: o.Encoding = None,
    **options: Any,
) -> None:
    """Certify a reduction on one input, on all small ones, or for every size."""

    def work(run: Run) -> Result:
        return preselect.certify(
            reduction,
            *(inputs or ()),
            all=all,
            every_size=every_size,
            size=size,
            clauses=clauses,
            samples=samples,
            seed=seed,
            out=out,
            format=format,
            encoding=encoding,
            time_limit=run.time_left,
            workers=workers,
            progress=run.progress,
            **options,
        )

    execute(work, as_json, time_limit)


def recheck(
    folder: Annotated[
        str,
        Argument(metavar="DIR|PROOF", help="A folder saved with --out, or a file from solve --certificate."),
    ],
    market: Annotated[
        str | None, Option("--market", metavar="MARKET", help="The market that a PROOF is about.")
    ] = None,
    time_limit: o.TimeLimit = None,
    workers: o.Workers = None,
    as_json: o.Json = False,
    supply: Annotated[
        str | None, Option(metavar="K|unlimited", help="The copies of every item of MARKET.")
    ] = None,
    reduction: Annotated[
        str | None, Option(metavar="FILE.py", help="Your own reduction, if DIR is about it. The file is run.")
    ] = None,
) -> None:
    """Verify a saved certificate from scratch."""

    def work(run: Run) -> Result:
        if supply is not None and market is None:
            raise InputError("--supply is for the market of a proof file, so it needs --market")
        about = market if supply is None or market is None else preselect.load(market, supply=supply)
        limit = run.time_left
        return preselect.recheck(
            folder,
            time_limit=limit,
            workers=workers,
            progress=run.progress,
            market=about,
            reduction=reduction,
        )

    execute(work, as_json, time_limit)


COMMANDS = (reduce, certify, recheck)
