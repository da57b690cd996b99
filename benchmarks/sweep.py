"""Solves 4,000 seeded small markets, and lists those that are slow. Writes sweep.md.

The first 3,000 are in the paper's model. The others have budgets, weights or a notion from examples/.

With `--check`, a method that had no part in the result must agree with it.
"""

import argparse
import os
import statistics
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

import preselect
from benchmarks.small_markets import (
    FEATURE_SIZE,
    MOST_BUYERS,
    MOST_ITEMS,
    NOTION_SIZE,
    SUPPLIES,
    TYPES,
    SmallCase,
    extended_case,
    small_case,
)
from benchmarks.timing import ROOT, compile_loops, markdown_table, written_by
from cp_models.allocations import most_allocations
from markets.formats.atomic import write_file
from markets.problem import TWELVE_PROBLEMS, Solution
from runtime.errors import Unsupported

# Up to this many allocations, the check lists them all.
LISTED = 2000


@dataclass(frozen=True)
class Sweep:
    """One section of the page: how its markets are drawn, and the seconds past which one counts as slow."""

    title: str
    description: str
    draw: Callable[[int], SmallCase]
    markets: int
    slow_seconds: float


SWEEPS = {
    "paper": Sweep(
        "The paper's model",
        f"The markets have up to {MOST_BUYERS} buyers and {MOST_ITEMS} items or units, with every type, "
        "supply and problem, and values that\nare tiny, tied or huge.",
        small_case,
        markets=3000,
        slow_seconds=2,
    ),
    "extensions": Sweep(
        "Budgets, weights and users' notions",
        "A third of the markets have budgets and a third have weights, with up to {} buyers and {} items. "
        "The rest have\nup to {} buyers and {} items, under a notion from `examples/`. For `static`, they "
        "are unit-demand markets of up to\n3 and 3. Types, supplies and values are as above. A market that "
        "is refused stops the sweep.".format(*FEATURE_SIZE, *NOTION_SIZE),
        extended_case,
        markets=1000,
        slow_seconds=3,
    ),
}


@dataclass(frozen=True)
class Measured:
    case: SmallCase
    solution: Solution
    seconds: float
    processor_seconds: float


def solved(case: SmallCase, seconds: float, method: str = "auto") -> Measured:
    problem, before = case.problem, sum(os.times()[:4])
    result = preselect.solve(
        case.market,
        problem.stability,
        problem.objective,
        problem.preselection,
        method=method,
        time_limit=seconds,
    )
    return Measured(case, result.solution, result.seconds, sum(os.times()[:4]) - before)


def agree(first: Solution, second: Solution) -> bool:
    """Neither has an outcome that the other rules out. Two settled results then have the same optimum."""
    return not any(
        one.value is not None and (other.infeasible or (other.bound is not None and one.value > other.bound))
        for one, other in ((first, second), (second, first))
    )


def second_opinion(found: Measured, seconds: float) -> str:
    """The method that confirms the result, or "undecided"."""
    case, used = found.case, found.solution.source_of_bound
    methods = ["brute"] if most_allocations(case.market) <= LISTED else []
    for method in (own for own in (*methods, "z3", "cpsat") if own != used):
        try:
            other = solved(case, seconds, method).solution
        except Unsupported:
            continue
        if not agree(found.solution, other):
            raise SystemExit(f"{case}: {used} has {found.solution}, but {method} has {other}")
        if other.settled and found.solution.settled:
            return method
    return "undecided"


def is_slow(result: Measured, sweep: Sweep) -> bool:
    return result.seconds > sweep.slow_seconds or not result.solution.settled


def row(result: Measured) -> list[object]:
    solution = result.solution
    verdict = f"{solution.status} by `{solution.source_of_bound}`" if solution.settled else "open"
    return [result.case, verdict, f"{result.seconds:.1f}", f"{result.processor_seconds:.1f}"]


def counted(names: Sequence[str]) -> str:
    return ", ".join(f"{name} {count:,}" for name, count in Counter(names).most_common())


def report(sweep: Sweep, results: Sequence[Measured], checks: Sequence[str], limit: float) -> str:
    slow = [result for result in results if is_slow(result, sweep)]
    settled = [result for result in results if result.solution.settled]
    parts = [
        f"## {sweep.title}\n\n{sweep.description}\n",
        markdown_table(
            ["markets", f"settled in {limit:g} s", f"over {sweep.slow_seconds} s", "median seconds"],
            [[len(results), len(settled), len(slow), f"{statistics.median(r.seconds for r in results):.2f}"]],
        ),
        f"Settled by: {counted([result.solution.source_of_bound for result in settled])}.\n",
    ]
    if checks:
        parts.append(f"No other method disagreed. Confirmed by: {counted(checks)}.\n")
    if slow:
        parts.append(
            markdown_table(["slow market", "result", "seconds", "processor seconds"], map(row, slow))
        )
    return "\n".join(parts)


def import_solvers() -> None:
    """With a time limit each call runs in a child process, which would import them anew."""
    compile_loops()
    for method in ("auto", "cpsat", "z3"):
        preselect.solve(preselect.generate("bundles", 3, 3), method=method, workers=1)


def section(sweep: Sweep, given: argparse.Namespace) -> str:
    """Solve the markets of one sweep that pass the filters, and report on them."""
    results, checks = [], []
    for case in map(sweep.draw, range(*given.seeds or [sweep.markets])):
        filters = (
            (case.type, given.types),
            (case.supply, given.supplies),
            (case.problem.key, given.problems),
        )
        if any(wanted and own not in wanted for own, wanted in filters):
            continue
        results.append(result := solved(case, given.seconds))
        if is_slow(result, sweep):
            print(*row(result), flush=True)
        if given.check:
            checks.append(second_opinion(result, given.check))
    if not results:
        raise SystemExit("no market among these seeds passes the filters")
    return report(sweep, results, checks, given.seconds)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--out", type=Path, default=ROOT / "benchmarks" / "results")
    parser.add_argument("--seeds", type=int, nargs=2, metavar=("FIRST", "END"), help="by default, all")
    parser.add_argument("--sweeps", nargs="+", choices=SWEEPS, default=list(SWEEPS))
    parser.add_argument("--types", nargs="+", choices=TYPES, help="only the markets of these types")
    parser.add_argument("--supplies", nargs="+", choices=[*SUPPLIES, "units"])
    parser.add_argument("--problems", nargs="+", choices=[problem.key for problem in TWELVE_PROBLEMS])
    parser.add_argument("--seconds", type=float, default=10)
    parser.add_argument("--check", type=float, metavar="SECONDS", help="the time for each other method")
    given = parser.parse_args()
    import_solvers()
    sections = [section(SWEEPS[name], given) for name in given.sweeps]
    heading = (
        f"# Small markets\n\n{written_by('sweep')}\n`benchmarks/small_markets.py` draws one market for each "
        "seed. Times are of the call of `solve`, with the solvers already\nimported.\n"
    )
    write_file(given.out / "sweep.md", "\n".join([heading, *sections]))


if __name__ == "__main__":
    main()
