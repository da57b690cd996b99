"""The default exact `solve` against the textbook big-M model on HiGHS and SCIP.

Both sides run as whole processes, one after the other, with the same time limit.
Writes against-mip.md and against-mip.svg.
"""

import argparse
import statistics
import tempfile
import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import preselect
from benchmarks.baseline import Standing, add_baseline_options, better_mip, require_agreement
from benchmarks.timing import PUBLIC, ROOT, compile_loops, markdown_table, timed_preselect, written_by
from markets.formats.atomic import write_file
from markets.market import AnyMarket
from markets.problem import Problem
from preselect.reports.pictures.charts import Series, line_chart
from preselect.reports.pictures.drawing import Chart
from preselect.reports.plotting import save_picture

SIZES = (("nearby", 40), ("nearby", 60), ("bundles", 50), ("bundles", 80), ("bundles", 100))
# Below this, a process's start-up is most of its time.
HARD_SECONDS = 2


@dataclass(frozen=True)
class Case:
    name: str
    market: AnyMarket
    preselection: bool
    # The folder of a public file.
    folder: str = ""


@dataclass(frozen=True)
class Measured:
    case: Case
    ours: Standing
    theirs: Standing
    limit: float

    def seconds(self, side: Standing) -> float:
        """A time-out counts as the limit."""
        return side.seconds if side.proved else self.limit

    @property
    def baseline(self) -> float:
        return self.seconds(self.theirs)

    @property
    def speedup(self) -> float:
        return self.baseline / self.seconds(self.ours)

    @property
    def lost(self) -> bool:
        """By time, or by gap where nobody finished."""
        return (self.baseline, self.theirs.gap) < (self.seconds(self.ours), self.ours.gap)


def cell(side: Standing) -> str:
    return f"{side.seconds:.2f}" if side.proved else f"gap {side.gap:.1%}"


def cases(seeds: int, public: Path) -> Iterator[Case]:
    for folder, pattern in (("unit-demand", "*n=*.0"), ("cats", "*.txt")):
        for path in sorted((public / folder).glob(pattern)):
            with warnings.catch_warnings(action="ignore"):
                market = preselect.load(path)
            name = path.stem if folder == "cats" else f"public {path.name.split('-')[0]} {len(market.buyers)}"
            yield Case(name, market, folder == "cats", folder)
    for family, size in SIZES:
        for seed in range(1, seeds + 1):
            for preselection in (True, False):
                yield Case(
                    f"{family} {size}, seed {seed}",
                    preselect.generate(family, size, size, seed=seed),
                    preselection,
                )


def measure(case: Case, options: argparse.Namespace, path: Path) -> Measured:
    preselect.convert(case.market, path)
    flag, limit = "--preselection" if case.preselection else "--no-preselection", options.time_limit
    ours = Standing.of(timed_preselect("solve", path, flag, "--time-limit", limit, "--json"))
    theirs = better_mip(options, path, Problem(preselection=case.preselection), limit)
    require_agreement(case.name, ours, theirs)
    return Measured(case, ours, theirs, limit)


def summary(label: str, results: list[Measured]) -> list[object]:
    speedups = [result.speedup for result in results]
    mean = f"{statistics.geometric_mean(speedups):.1f}"
    lost = [result for result in results if result.lost]
    return [label, len(results), mean, f"{min(speedups):.2f}", len(lost), sum(r.baseline >= 1 for r in lost)]


def row(result: Measured) -> list[object]:
    return [
        result.case.name,
        "yes" if result.case.preselection else "no",
        f"{result.ours.value:.10g}",
        cell(result.ours),
        f"{cell(result.theirs)}, {result.theirs.solver}",
        f"{result.speedup:.1f}" + (" **(lost)**" if result.lost else ""),
    ]


def report(results: list[Measured], limit: float) -> str:
    generated = [result for result in results if not result.case.folder]
    unit_demand = [result for result in results if result.case.folder == "unit-demand"]
    groups = {
        f"generated, better baseline needs {HARD_SECONDS} s or more": [
            r for r in generated if r.baseline >= HARD_SECONDS
        ],
        "generated, the rest": [r for r in generated if r.baseline < HARD_SECONDS],
        "public unit-demand files": unit_demand,
        "those of up to 100 buyers": [r for r in unit_demand if len(r.case.market.buyers) <= 100],
        "public CATS files": [result for result in results if result.case.folder == "cats"],
    }
    return "\n".join(
        [
            "# Against the textbook MIP\n",
            f"{written_by('against_mip')} Seconds to a proved optimal revenue; the limit is {limit:g} s.\n"
            "[Benchmarks](../../docs/how-it-works/benchmarks.md) gives the method.\n",
            markdown_table(
                [
                    "markets",
                    "count",
                    "speed-up, geometric mean",
                    "least",
                    "lost",
                    "lost where the baseline needs 1 s",
                ],
                [summary(label, group) for label, group in groups.items() if group],
            ),
            "![Markets solved within each time](against-mip.svg)\n",
            markdown_table(
                ["market", "preselection", "revenue", "preselect", "the better MIP", "speed-up"],
                map(row, results),
            ),
        ]
    )


def cactus(results: list[Measured]) -> Chart:
    series = []
    sides = {"preselect": [r.ours for r in results], "the better MIP": [r.theirs for r in results]}
    for name, side in sides.items():
        times = sorted(own.seconds for own in side if own.proved)
        series.append(Series(name, [(float(solved), seconds) for solved, seconds in enumerate(times, 1)]))
    return line_chart(
        "Markets solved within each time",
        series,
        f"markets solved, of {len(results)}",
        "seconds for each",
        "logarithmic",
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add_baseline_options(parser, required=True)
    parser.add_argument("--time-limit", type=float, default=60)
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument(
        "--public", type=Path, default=PUBLIC, help="the folder that holds unit-demand/ and cats/"
    )
    parser.add_argument("--out", type=Path, default=ROOT / "benchmarks" / "results")
    options = parser.parse_args()
    results = []
    with tempfile.TemporaryDirectory() as folder:
        compile_loops()
        for case in cases(options.seeds, options.public):
            results.append(measure(case, options, Path(folder, "market.json")))
            print(*row(results[-1]), sep=" | ", flush=True)
    write_file(options.out / "against-mip.md", report(results, options.time_limit))
    save_picture(cactus(results), options.out / "against-mip.svg")


if __name__ == "__main__":
    main()
