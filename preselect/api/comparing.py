"""The `compare` command."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from cp_models.engine import Task
from markets.formats.atomic import write_file
from markets.formats.source import PathLike
from markets.market import AnyMarket
from markets.money import Number
from markets.notions.notion import Notion
from markets.problem import TWELVE_PROBLEMS, Problem, problems_of
from preselect.api.files import MarketLike, as_market
from preselect.api.notions import Define, chosen_notions
from preselect.api.progress import shows_progress
from preselect.api.result import SUCCESS, UNDECIDED, Interrupted, Progress, Result
from preselect.api.solution import SolveResult, optional_amount
from preselect.api.solving import price_tick, solve_task
from preselect.reports.document import Document
from runtime.limits import Limits


@dataclass(frozen=True, repr=False)
class CompareResult(Result):
    """The `results` of the `problems` on the `market`, by keys such as "mef/revenue/preselect"."""

    market: AnyMarket
    results: Mapping[str, SolveResult]
    problems: Sequence[Problem] = TWELVE_PROBLEMS

    @property
    def optima(self) -> dict[str, Fraction | None]:
        """The settled problems only. None means that no outcome is stable. An optimum may be a supremum."""
        return {key: one.solution.optimum for key, one in self.results.items() if one.solution.settled}

    @property
    def gains(self) -> dict[str, Fraction | None]:
        """The optimum with preselection over the one without, where both are known and positive."""
        optima, gains = self.optima, {}
        for key in (f"{problem.stability}/{problem.objective}" for problem in self.problems):
            chosen, everyone = optima.get(f"{key}/preselect"), optima.get(f"{key}/all")
            gains[key] = chosen / everyone if chosen and everyone else None
        return gains

    @property
    def exit_status(self) -> int:
        """0 if every problem was solved to its end, and 3 otherwise."""
        done = len(self.results) == len(self.problems) and all(one.complete for one in self.results.values())
        return SUCCESS if done else UNDECIDED

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints."""
        return {
            "optima": {key: optional_amount(value) for key, value in self.optima.items()},
            "gains": {key: optional_amount(gain) for key, gain in self.gains.items()},
            "results": {key: result.to_dict() for key, result in self.results.items()},
        }

    def document(self) -> Document:
        """The report, from which the text, the HTML, the LaTeX and the pictures are made."""
        from preselect.reports.comparison import comparison_document

        return comparison_document(self.market, self.problems, self.results, self.gains)

    def __repr__(self) -> str:
        return f"<CompareResult: {len(self.optima)} of {len(self.problems)} problems settled>"


@shows_progress
def compare(
    market: MarketLike,
    *,
    prices: str = "exact",
    tick: Number | None = None,
    method: str = "auto",
    prove: bool = False,
    html: PathLike | None = None,
    time_limit: float | None = None,
    workers: int | None = None,
    progress: Progress | None = None,
    notions: Sequence[str | Notion] | None = None,
    define: Define | None = None,
    cross_check: bool = False,
) -> CompareResult:
    """Find all twelve optima, and the four of each notion of your own.

    Args:
        market: A market, or anything that `load` reads.
        prices: "exact" or "integer".
        tick: Allows only prices that are multiples of this amount.
        method: The algorithm, as for `solve`.
        prove: Another name for `cross_check`.
        html: A file for a page with charts.
        time_limit: In seconds. Each problem gets an equal share of what is left.
        workers: The number of cores to use. The default is all.
        progress: Called with a line about the work so far.
        notions: The notions to compare instead, by name or as made by `notion`.
        define: A Python file with notions of your own.
        cross_check: Whether Z3 is to confirm each result.

    Returns:
        The result of each problem, and the gains from preselection.
    """
    limits, step = Limits.of(time_limit, workers), price_tick(prices, tick)
    market = as_market(market)
    problems = problems_of(chosen_notions(notions, define))
    results: dict[str, SolveResult] = {}
    for index, listed in enumerate(problems):
        if limits.expired:
            break
        if progress:
            progress(f"{listed.key} ({index + 1} of {len(problems)})")
        problem = Problem(listed.stability, listed.objective, listed.preselection, step)
        task = Task(market, problem, limits.at_most(limits.remaining / (len(problems) - index)))
        try:
            results[problem.key] = solve_task(task, method, cross_check=cross_check or prove)
        except KeyboardInterrupt as stop:
            if isinstance(stop, Interrupted) and isinstance(stop.result, SolveResult):
                results[problem.key] = stop.result
            raise Interrupted(CompareResult(market, results, problems)) from None
    result = CompareResult(market, results, problems)
    if html is not None:
        write_file(html, result.to_html())
    return result
