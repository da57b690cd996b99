"""The commands about one market: solve, check, compare and lift."""

from typing import Annotated

from typer import Option

import preselect
from preselect.api.result import Result
from preselect.cli import options as o
from preselect.cli.exports import Exports
from preselect.cli.reading import MarketFile, reads_market
from preselect.cli.running import Run, execute

_METHODS = (
    "Exact: auto, cpsat, z3, brute, claim8, thm21. With a guarantee: uniform-price, best-price, thm10, "
    "lemma7, split, claim19, thm22, half-welfare."
)


@reads_market
def solve(
    market: MarketFile,
    stability: o.Stability = "mef",
    objective: o.Objective = "revenue",
    preselection: o.Preselection = True,
    prices: o.Prices = "exact",
    tick: o.Tick = None,
    method: Annotated[str, Option(metavar="NAME", help=_METHODS)] = "auto",
    epsilon: Annotated[str, Option(metavar="E", help="The accuracy of thm22.")] = "1/20",
    k: Annotated[int, Option("--k", metavar="K", help="The size of lemma7's submarkets.")] = 1,
    group: Annotated[
        list[str] | None,
        Option(metavar="A,B,…", help="A group of buyers for split; repeat it. [default: by type]"),
    ] = None,
    least_prices: Annotated[
        bool, Option("--least-prices", help="For welfare: the stable prices of least sum, as in VCG.")
    ] = False,
    cross_check: o.CrossCheck = False,
    out: o.Certificate = None,
    proof: Annotated[
        str | None,
        Option(
            "--proof", "--certificate", metavar="FILE", help="Write a proof that needs no solver to check."
        ),
    ] = None,
    scheduler: Annotated[
        str | None, Option(metavar="ADDRESS", help="Share the branch and cut with this Dask scheduler.")
    ] = None,
    time_limit: o.TimeLimit = None,
    workers: o.Workers = None,
    as_json: o.Json = False,
    define: o.Define = None,
    explain: Annotated[
        bool, Option("--explain", help="Also show the route taken, and what each engine did in what time.")
    ] = False,
    plot: o.Plot = None,
    plot_kind: o.PlotKind = None,
    latex: o.Latex = None,
) -> None:
    """Find the best stable outcome of a market."""

    def work(run: Run) -> Result:
        loaded = market.load()
        if proof is not None:
            from preselect.api.proving import review_paths

            review_paths(proof, market.path, altered=market.options["supply"] is not None)
        return preselect.solve(
            loaded,
            stability,
            objective,
            preselection,
            prices=prices,
            tick=tick,
            method=method,
            cross_check=cross_check,
            out=out,
            proof=proof,
            explain=explain,
            scheduler=scheduler,
            define=define,
            epsilon=epsilon,
            k=k,
            least_prices=least_prices,
            groups=[names.split(",") for names in group] if group else None,
            time_limit=run.time_left,
            workers=workers,
            progress=run.progress,
        )

    other_files = [market.path, proof, out, *(define or ())]
    execute(work, as_json, time_limit, Exports(plot, plot_kind, latex, other_files))


@reads_market
def check(
    market: MarketFile,
    outcome: o.OutcomeFile,
    stability: o.Stability = "mef",
    preselection: o.Preselection = True,
    z3: Annotated[bool, Option(help="Whether Z3 gives its own verdict too.")] = True,
    time_limit: o.TimeLimit = None,
    workers: o.Workers = None,
    as_json: o.Json = False,
    define: o.Define = None,
    plot: o.Plot = None,
    plot_kind: o.PlotKind = None,
    latex: o.Latex = None,
) -> None:
    """Check that an outcome is stable, and name any envy."""

    def work(run: Run) -> Result:
        loaded = market.load()
        return preselect.check(
            loaded, outcome, stability, preselection, z3=z3, time_limit=run.time_left, define=define
        )

    other_files = [market.path, outcome, *(define or ())]
    execute(work, as_json, time_limit, Exports(plot, plot_kind, latex, other_files))


@reads_market
def compare(
    market: MarketFile,
    prices: o.Prices = "exact",
    tick: o.Tick = None,
    method: Annotated[str, Option(metavar="auto|cpsat|z3|brute", help="An exact method.")] = "auto",
    cross_check: o.CrossCheck = False,
    html: o.Html = None,
    time_limit: o.TimeLimit = None,
    workers: o.Workers = None,
    as_json: o.Json = False,
    define: o.Define = None,
    stability: Annotated[
        list[str] | None,
        Option(metavar="NAME", help="A notion to compare; repeat it. [default: ours, and all from --define]"),
    ] = None,
    plot: o.Plot = None,
    plot_kind: o.PlotKind = None,
    latex: o.Latex = None,
) -> None:
    """Find all twelve optima, or those of other notions, and what preselection gains."""

    def work(run: Run) -> Result:
        return preselect.compare(
            market.load(),
            prices=prices,
            tick=tick,
            method=method,
            cross_check=cross_check,
            notions=stability or None,
            define=define,
            time_limit=run.time_left,
            workers=workers,
            progress=run.progress,
        )

    other_files = [market.path, *(define or ())]
    execute(work, as_json, time_limit, Exports(plot, plot_kind, latex, other_files, html))


@reads_market
def lift(
    market: MarketFile,
    outcome: o.OutcomeFile,
    objective: o.Objective = "revenue",
    prices_only: Annotated[
        bool, Option("--prices-only", help="Admit nobody new; only raise the prices, as in Claim 13.")
    ] = False,
    time_limit: o.TimeLimit = None,
    workers: o.Workers = None,
    as_json: o.Json = False,
) -> None:
    """Admit every buyer to an agent envy-free outcome."""

    def work(_: Run) -> Result:
        loaded = market.load()
        return (
            preselect.maximal_prices(loaded, outcome)
            if prices_only
            else preselect.lift(loaded, outcome, objective)
        )

    execute(work, as_json, time_limit)


COMMANDS = (solve, check, compare, lift)
