"""What a certificate costs: solving with and without one, checking it, and its size."""

import argparse
import resource
import statistics
import subprocess
import sys
import tempfile
import time
import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import preselect
from benchmarks.timing import PUBLIC, ROOT, markdown_table
from markets.market import AnyMarket
from verify import standalone

GENERATED = [("nearby", 60), ("bundles", 80), ("bundles", 100)]
PUBLIC_FILES = [f"{family}-n={buyers}" for family in ("c", "n", "p", "rc") for buyers in (50, 100)]
# A case's name, its market, and the options of `solve`.
Case = tuple[str, AnyMarket, list[str]]


@dataclass(frozen=True)
class Cost:
    wall: float
    processor: float
    last_line: str


@dataclass(frozen=True)
class Measured:
    family: str
    plain: Cost
    certified: Cost
    checked: Cost
    kilobytes: float


def cost(*command: object) -> Cost:
    """A whole process. Its processor time includes the children that it waited for."""

    def used() -> float:
        usage = resource.getrusage(resource.RUSAGE_CHILDREN)
        return usage.ru_utime + usage.ru_stime

    started, before = time.perf_counter(), used()
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, cwd=ROOT, check=True)
    return Cost(time.perf_counter() - started, used() - before, done.stdout.splitlines()[-1])


def cases(seeds: int) -> Iterator[Case]:
    both = (["--preselection"], ["--no-preselection"])
    for family, size in GENERATED:
        for options in both:
            name = f"`{family}` {size}, {'with' if options == both[0] else 'no'} preselection"
            yield from (
                (name, preselect.generate(family, size, size, seed=s + 1), options) for s in range(seeds)
            )
    for units in (100, 1000):
        market = preselect.generate("schedule", 100, units, seed=1)
        for options in (
            [*admitted, "--objective", goal] for admitted in both for goal in ("revenue", "welfare")
        ):
            yield f"`schedule` 100 × {units:,}, four problems", market, options
    for path in sorted(path for name in PUBLIC_FILES for path in PUBLIC.glob(f"unit-demand/{name}[-.]*0")):
        with warnings.catch_warnings(action="ignore", category=preselect.InputWarning):
            yield "public unit-demand files", preselect.load(path), []


def measure(case: Case, folder: Path, workers: list[str]) -> Measured:
    name, market, options = case
    file, proof = folder / "market.json", folder / "proof.txt"
    preselect.convert(market, file)
    solve = [sys.executable, "-m", "preselect", "solve", file, "--json", *options, *workers]
    plain, certified = cost(*solve), cost(*solve, "--certificate", proof)
    checked = cost(sys.executable, "-I", "-S", standalone.__file__, file, proof)
    _, status, value = checked.last_line.split()
    if status != "optimal" or f'"value": "{value}"' not in plain.last_line:
        raise SystemExit(f"{name}: the checker says {checked.last_line}, and solve says {plain.last_line}")
    print(
        name, checked.last_line, *(f"{c.processor:.2f}" for c in (plain, certified, checked)), file=sys.stderr
    )
    return Measured(name, plain, certified, checked, proof.stat().st_size / 1000)


def row(name: str, runs: list[Measured]) -> list[object]:
    mean, sizes = statistics.geometric_mean, [run.kilobytes for run in runs]
    ratios = [
        [getattr(getattr(run, part), clock) / getattr(run.plain, clock) for run in runs]
        for part in ("certified", "checked")
        for clock in ("processor", "wall")
    ]
    shown = (f"{mean(own):.2f} ({max(own):.1f})" for own in ratios)
    seconds = mean(run.plain.processor for run in runs)
    return [name, len(runs), f"{seconds:.2f}", *shown, f"{statistics.median(sizes):,.1f} ({max(sizes):,.1f})"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--out", type=Path, default=ROOT / "benchmarks" / "results")
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--workers")
    given = parser.parse_args()
    workers = ["--workers", given.workers] if given.workers else []
    with tempfile.TemporaryDirectory() as folder:
        runs = [measure(case, Path(folder), workers) for case in cases(given.seeds)]
    families = dict.fromkeys(run.family for run in runs)
    rows = [
        *(row(name, [run for run in runs if run.family == name]) for name in families),
        row("**all**", runs),
    ]
    columns = [
        "markets",
        "count",
        "solve, CPU s",
        "certify, CPU",
        "certify, wall",
        "check, CPU",
        "check, wall",
    ]
    given.out.mkdir(parents=True, exist_ok=True)
    (given.out / "proof-costs.md").write_text(
        "# What a proof costs\n\n"
        f"Written by `{' '.join(['python -m benchmarks.proof_costs', *workers])}`. "
        "[Benchmarks](../../docs/how-it-works/benchmarks.md) gives the machine.\n\n"
        "The problems are market envy-free, for revenue unless stated. Three whole processes run one after\n"
        "the other: `solve`, `solve --certificate`, which includes a check, and the standalone checker. The\n"
        "last two are given as multiples of the first: the geometric mean, and the worst in brackets.\n\n"
        + markdown_table([*columns, "proof, median kB (largest)"], rows)
    )


if __name__ == "__main__":
    main()
