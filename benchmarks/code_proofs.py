"""The time that `hunt` takes to prove published pricing algorithms. Writes code-proofs.md."""

import argparse
from collections.abc import Iterator
from pathlib import Path

from benchmarks.timing import ROOT, markdown_table, timed_preselect
from markets.formats.atomic import write_file

OPTIMUM = "opt(mef, revenue, all)"
UNIT_DEMAND = ("--class", "unit-demand")
SINGLE_MINDED = ("--class", "single-minded", "--supply", "unlimited")
RESERVE, OTHERS = "benchmarks/algorithms/reserve.py", "benchmarks/algorithms/single_minded.py"
STABLE_RESERVE = f"stable(reserve, mef) and {OPTIMUM} <= 2 * harmonic * revenue(reserve)"
STABLE_UNIFORM = f"stable(uniform, mef) and {OPTIMUM} <= harmonic * revenue(uniform)"
# The file, the conjecture, its options, and the most buyers and items.
PROOFS = (
    (RESERVE, f"{OPTIMUM} <= 2 * harmonic * reserve", UNIT_DEMAND, 3, 2),
    (RESERVE, f"{OPTIMUM} <= 2 * harmonic * reserve", UNIT_DEMAND, 2, 3),
    (OTHERS, f"{OPTIMUM} <= harmonic * uniform", SINGLE_MINDED, 3, 3),
    (OTHERS, f"{OPTIMUM} <= 4 * balcan_blum", (*SINGLE_MINDED, "--assume", "is_graph"), 3, 3),
    (OTHERS, f"{OPTIMUM} == dp", (*SINGLE_MINDED, "--assume", "rooted"), 3, 3),
    ("examples/reserve.py", STABLE_RESERVE, UNIT_DEMAND, 3, 2),
    ("examples/reserve.py", STABLE_RESERVE, UNIT_DEMAND, 2, 3),
    ("examples/uniform.py", STABLE_UNIFORM, SINGLE_MINDED, 3, 3),
)


def rows(time_limit: float) -> Iterator[list[object]]:
    for file, conjecture, options, buyers, items in PROOFS:
        bounds = ("--buyers", buyers, "--items", items, "--time-limit", time_limit, "--json")
        run = timed_preselect("hunt", "--define", file, "--conjecture", conjecture, *options, *bounds)
        question = [f"`{file}`", f"`{conjecture}`", f"`{' '.join(options)}`", f"{buyers} × {items}"]
        yield [*question, run.output.get("status", "failed"), f"{run.seconds:.0f}"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--time-limit", type=float, default=300)
    parser.add_argument("--out", type=Path, default=ROOT / "benchmarks" / "results")
    options = parser.parse_args()
    columns = ["file", "conjecture", "options", "buyers × items", "status", "seconds"]
    write_file(
        options.out / "code-proofs.md",
        "# Times of proofs about code\n\n"
        "Written by `python -m benchmarks.code_proofs`. Each time is of a whole `hunt`, with every smaller\n"
        "size and the differential test. `holds` means proved for all real values.\n\n"
        + markdown_table(columns, rows(options.time_limit)),
    )


if __name__ == "__main__":
    main()
