"""The commands about claims: hunt and audit."""

from typing import Annotated

from typer import Argument, Option

import preselect
from preselect.api.result import Result
from preselect.cli import options as o
from preselect.cli.exports import Exports
from preselect.cli.running import Run, execute

_CLASSES = (
    "general, monotone, subadditive, xos, submodular, gross-substitutes, budget-additive, additive, "
    "unit-demand, single-minded, multi-unit or multi-unit-single-minded."
)


def hunt(
    claim: Annotated[
        str | None,
        Argument(metavar="[CLAIM|FILE.py]", help="A claim's id, or a file that defines holds(market)."),
    ] = None,
    conjecture: Annotated[str | None, Option(metavar="EXPR", help="A comparison to refute.")] = None,
    maximize: Annotated[
        str | None, Option(metavar="EXPR", help="A ratio to make as large as possible.")
    ] = None,
    define: Annotated[
        list[str] | None,
        Option(metavar="FILE.py", help="Your functions of one market, notions and families."),
    ] = None,
    assume: Annotated[
        list[str] | None, Option(metavar="EXPR", help="Count only markets where this holds.")
    ] = None,
    supply: Annotated[str, Option(metavar="K|unlimited", help="The copies of each item.")] = "single",
    market_class: Annotated[str | None, Option("--class", metavar="CLASS", help=_CLASSES)] = None,
    buyers: Annotated[
        int | None, Option(metavar="N", help="The most buyers. [default: the claim's, or 2]")
    ] = None,
    items: Annotated[
        int | None, Option(metavar="M", help="The most items or units. [default: the claim's, or 3]")
    ] = None,
    engine: Annotated[
        str, Option(metavar="auto|symbolic|search", help="auto gives Z3 the small sizes.")
    ] = "auto",
    tasks: Annotated[int, Option(metavar="N", help="The search engine's budget.")] = 200,
    seed: o.Seed = 0,
    out: Annotated[
        str | None, Option("-o", "--out", metavar="FILE", help="Save the witness; .tex makes a table.")
    ] = None,
    state: Annotated[
        str | None, Option(metavar="FILE", help="Save progress here, and resume from it.")
    ] = None,
    scheduler: Annotated[
        str | None, Option(metavar="ADDRESS", help="Run the tasks on this Dask scheduler.")
    ] = None,
    time_limit: o.TimeLimit = None,
    workers: o.Workers = None,
    as_json: o.Json = False,
    budgets: Annotated[bool, Option("--budgets", help="Give each buyer an unknown budget.")] = False,
    family: Annotated[
        str | None, Option(metavar="NAME", help="A family of markets from --define, in place of --class.")
    ] = None,
    start: Annotated[
        str | None, Option(metavar="MARKET", help="Begin some of the searches from your own market.")
    ] = None,
    plot: o.Plot = None,
    plot_kind: o.PlotKind = None,
    latex: o.Latex = None,
) -> None:
    """Find a counterexample, or prove that no small market is one."""

    def work(run: Run) -> Result:
        return preselect.hunt(
            claim,
            conjecture=conjecture,
            maximize=maximize,
            market_class=market_class,
            buyers=buyers,
            items=items,
            seed=seed,
            engine=engine,
            tasks=tasks,
            out=out,
            state=state,
            scheduler=scheduler,
            time_limit=run.time_left,
            workers=workers,
            progress=run.progress,
            assume=_conjunction(assume or []),
            supply=supply,
            define=define,
            budgets=budgets,
            family=family,
            start=start,
        )

    other_files = [claim, out, state, start, *(define or ())]
    execute(work, as_json, time_limit, Exports(plot, plot_kind, latex, other_files))


def _conjunction(conditions: list[str]) -> str:
    if len(conditions) == 1:
        return conditions[0]
    return " and ".join(f"({condition})" for condition in conditions)


def audit(
    only: Annotated[
        list[str] | None, Option(metavar="CLAIM", help="Test this claim only; repeat it for more.")
    ] = None,
    html: o.Html = None,
    time_limit: o.TimeLimit = None,
    workers: o.Workers = None,
    as_json: o.Json = False,
) -> None:
    """Test every result of the paper."""

    def work(run: Run) -> Result:
        return preselect.audit(only, time_limit=run.time_left, workers=workers, progress=run.progress)

    execute(work, as_json, time_limit, Exports(html=html))


COMMANDS = (hunt, audit)
