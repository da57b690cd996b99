"""The commands about proofs: reduce, certify and recheck."""

from typing import Annotated

from typer import Argument, Option

import preselect
from preselect.api.result import Result
from preselect.cli import options as o
from preselect.cli.files import emit_market
from preselect.cli.running import Run, execute

_INPUTS = "A DIMACS formula (thm9, thm11), a graph (thm6) or a subset-sum file (thm23)."
Epsilon = Annotated[str, Option(metavar="E", help="The ε of Theorem 9.")]
Complement = Annotated[
    bool, Option("--complement", help="Use the graph's complement, to find its clique number.")
]
GraphFormat = Annotated[
    str | None, Option(metavar="dimacs|edges", help="A graph's format. [default: by content]")
]


def reduce(
    reduction: Annotated[str, Argument(metavar="thm6|thm9|thm11|thm23")],
    input: Annotated[str, Argument(metavar="INPUT", help=_INPUTS)],
    out: o.Output = None,
    complement: Complement = False,
    epsilon: Epsilon = "1/2",
    as_json: o.Json = False,
    format: GraphFormat = None,
    encoding: o.Encoding = None,
) -> None:
    """Build the market of one of the paper's reductions."""

    def work(_: Run) -> str:
        market = preselect.reduce(
            reduction, input, epsilon=epsilon, complement=complement, format=format, encoding=encoding
        )
        return emit_market(market, out, None, as_json, input)

    execute(work, as_json)


def certify(
    reduction: Annotated[str, Argument(metavar="thm6|thm9|thm11|thm23|FILE.py")],
    inputs: Annotated[list[str] | None, Argument(metavar="[INPUT]", help=_INPUTS)] = None,
    all: Annotated[bool, Option("--all", help="Prove it for every input up to --size.")] = False,
    size: Annotated[int | None, Option(metavar="N", help="Variables, vertices or numbers.")] = None,
    clauses: Annotated[int, Option(metavar="N", help="The most clauses, for thm11 --all.")] = 8,
    samples: Annotated[int, Option(metavar="N", help="Generated inputs, for FILE.py.")] = 30,
    seed: o.Seed = 0,
    complement: Complement = False,
    epsilon: Epsilon = "1/2",
    out: o.Certificate = None,
    time_limit: o.TimeLimit = None,
    workers: o.Workers = None,
    as_json: o.Json = False,
    format: GraphFormat = None,
    encoding: o.Encoding = None,
) -> None:
    """Certify a reduction on one input, or on all small ones."""

    def work(run: Run) -> Result:
        return preselect.certify(
            reduction,
            *(inputs or ()),
            all=all,
            size=size,
            clauses=clauses,
            samples=samples,
            seed=seed,
            epsilon=epsilon,
            complement=complement,
            out=out,
            format=format,
            encoding=encoding,
            time_limit=run.time_left,
            workers=workers,
            progress=run.progress,
        )

    execute(work, as_json, time_limit)


def recheck(
    folder: Annotated[str, Argument(metavar="DIR", help="A certificate saved with --out.")],
    time_limit: o.TimeLimit = None,
    workers: o.Workers = None,
    as_json: o.Json = False,
) -> None:
    """Verify a saved certificate from scratch."""
    execute(
        lambda run: preselect.recheck(
            folder, time_limit=run.time_left, workers=workers, progress=run.progress
        ),
        as_json,
        time_limit,
    )


COMMANDS = (reduce, certify, recheck)
