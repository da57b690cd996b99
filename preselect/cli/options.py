"""Options that several commands share."""

from typing import Annotated

from typer import Argument, Option

OutcomeFile = Annotated[
    str, Argument(metavar="OUTCOME", help="An outcome file, such as the output of solve --json.")
]
Json = Annotated[bool, Option("--json", help="Print one JSON object on standard output.")]
TimeLimit = Annotated[float | None, Option(metavar="SECONDS", help="Stop, and report what is known.")]
Workers = Annotated[int | None, Option(metavar="N", help="Cores to use. [default: all]")]
Stability = Annotated[
    str,
    Option(
        metavar="mef|aef|we|NAME", help="Market envy-free, agent envy-free, Walrasian, or one from --define."
    ),
]
Define = Annotated[
    list[str] | None, Option(metavar="FILE.py", help="Your own notions of stability, marked with @notion.")
]
Objective = Annotated[str, Option(metavar="revenue|welfare", help="What to maximise.")]
Preselection = Annotated[bool, Option(help="Whether buyers may be left out.")]
Prices = Annotated[str, Option(metavar="exact|integer", help="Any rational prices, or integers only.")]
Tick = Annotated[str | None, Option(metavar="T", help="Allow only prices that are multiples of T.")]
CrossCheck = Annotated[
    bool, Option("--cross-check", "--prove", help="Have Z3 confirm the result from its own encoding.")
]
Certificate = Annotated[str | None, Option("--out", metavar="DIR", help="Save a certificate for recheck.")]
Output = Annotated[
    str | None, Option("-o", "--out", metavar="FILE", help="Write here, not to standard output.")
]
Html = Annotated[str | None, Option(metavar="FILE", help="Also write a self-contained page.")]
Plot = Annotated[str | None, Option(metavar="FILE", help="Also draw a picture, as .pdf, .svg or .png.")]
PlotKind = Annotated[
    str | None,
    Option(
        metavar="KIND",
        help="Which picture: outcome, market, progress (solve), revenue or gains (compare), or sizes (hunt).",
    ),
]
Latex = Annotated[str | None, Option(metavar="FILE", help="Also write the tables as LaTeX, with booktabs.")]
Seed = Annotated[int, Option(metavar="N", help="The same seed gives the same result.")]
Encoding = Annotated[str | None, Option(metavar="NAME", help="The text encoding, such as cp1250.")]
