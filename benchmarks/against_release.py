"""Times this checkout beside an earlier release, on markets that between them use every engine.

The two run in turns, as whole processes with warm caches. Writes against-release.md.
"""

import argparse
import statistics
import subprocess
import sys
import tempfile
from dataclasses import dataclass, replace
from pathlib import Path

import preselect
from benchmarks.frontier import PROBLEMS, Cell
from benchmarks.timing import ROOT, Timed, markdown_table, timed, written_by
from markets.formats.atomic import write_file


@dataclass(frozen=True)
class Instance:
    """A market of the frontier, with a problem and further options of `solve`."""

    family: str
    supply: str
    size: int
    problem: str
    options: tuple[str, ...] = ()
    budget: int | None = None

    def __str__(self) -> str:
        words = [self.family, self.supply, str(self.size), f"`{self.problem}`", *self.options]
        if self.budget is not None:
            words.append(f"with budgets of {self.budget}")
        return " ".join(words)

    def arguments(self, file: Path) -> list[object]:
        """Write the market to `file`, and return the command line that solves it."""
        problem = PROBLEMS[self.problem]
        market = Cell(self.family, self.supply, problem).market(self.size, seed=1)
        if self.budget is not None:
            market = replace(market, budgets=dict.fromkeys(market.buyers, self.budget))
        preselect.convert(market, file)
        return [
            *("solve", file, "--json", "--time-limit", 30),
            *("--stability", problem.stability, "--objective", problem.objective),
            "--preselection" if problem.preselection else "--no-preselection",
            *self.options,
        ]


INSTANCES = (
    Instance("unit-demand", "single", 40, "mef/revenue/all"),
    Instance("unit-demand", "unlimited", 160, "mef/revenue/all"),
    Instance("unit-demand", "single", 160, "we/revenue/all"),
    Instance("unit-demand", "single", 8, "mef/revenue/all", budget=70),
    Instance("nearby", "single", 80, "mef/revenue/preselect"),
    Instance("nearby", "double", 40, "mef/revenue/all"),
    Instance("single-minded", "double", 160, "mef/revenue/all"),
    Instance("single-minded", "unlimited", 80, "mef/revenue/all"),
    Instance("dense", "unlimited", 80, "mef/revenue/all"),
    Instance("bundles", "single", 80, "mef/revenue/preselect"),
    Instance("bundles", "single", 80, "mef/revenue/all"),
    Instance("monotone", "double", 20, "mef/revenue/all"),
    Instance("monotone", "double", 10, "aef/revenue/all"),
    Instance("monotone", "double", 6, "aef/revenue/preselect"),
    Instance("monotone", "double", 6, "we/revenue/preselect"),
    Instance("additive", "double", 160, "mef/revenue/all"),
    Instance("schedule", "units", 320, "mef/revenue/preselect"),
    Instance("schedule", "units", 20, "aef/revenue/all"),
    Instance("general", "single", 5, "mef/revenue/all", ("--method", "z3")),
    Instance("general", "single", 4, "mef/revenue/all", ("--method", "brute")),
)


def unpack(revision: str, folder: Path) -> None:
    """Write the files of a commit of this repository into `folder`."""
    archive = subprocess.run(["git", "archive", revision], cwd=ROOT, check=True, capture_output=True)
    subprocess.run(["tar", "-x"], cwd=folder, input=archive.stdout, check=True)


def compare(instance: Instance, release: Path, file: Path, runs: int) -> tuple[float, list[object]]:
    """Return our median time over the release's, and the row of the table."""
    command = [sys.executable, "-m", "preselect", *instance.arguments(file)]
    ours: list[Timed] = []
    theirs: list[Timed] = []
    for _ in range(runs):
        theirs.append(timed(*command, folder=release))
        ours.append(timed(*command))
    answers = {(run.output["status"], run.output["value"]) for run in ours + theirs}
    if len(answers) > 1:
        raise SystemExit(f"{instance}: the answers differ: {answers}")
    now, before = (statistics.median(run.seconds for run in side) for side in (ours, theirs))
    engines = ", ".join(ours[0].output["proved_by"])
    return now / before, [instance, engines, f"{before:.2f}", f"{now:.2f}", f"{now / before:.2f}"]


def main() -> None:
    """Measure, and write the page."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("release", help="the commit to compare with")
    parser.add_argument("--runs", type=int, default=3)
    parser.add_argument("--out", type=Path, default=ROOT / "benchmarks" / "results")
    options = parser.parse_args()
    ratios, rows = [], []
    with tempfile.TemporaryDirectory() as name:
        release = Path(name)
        unpack(options.release, release)
        warming = [
            subprocess.Popen([sys.executable, "-m", "benchmarks.compiling"], cwd=folder)
            for folder in (release, ROOT)
        ]
        statuses = [process.wait() for process in warming]
        if any(statuses):
            raise SystemExit("the caches could not be filled")
        for instance in INSTANCES:
            ratio, row = compare(instance, release, release / "market.json", options.runs)
            print(*row, sep=" | ", flush=True)
            ratios.append(ratio)
            rows.append(row)
    write_file(
        options.out / "against-release.md",
        f"# Against release {options.release}\n\n{written_by('against_release')}\n"
        f"The markets are those of [the frontier](frontier.md). Each time is the median of {options.runs} "
        "runs of a whole process.\n"
        f"In geometric mean, we take {statistics.geometric_mean(ratios):.2f} of the release's time.\n\n"
        + markdown_table(["market", "proved by", "the release, s", "now, s", "ratio"], rows),
    )


if __name__ == "__main__":
    main()
