"""Small inputs that are hard for their kind: wide ranges, near ties, copies, and reduced formulas."""

import argparse
import tempfile
from collections.abc import Iterator
from pathlib import Path

import preselect
from benchmarks.timing import PUBLIC, ROOT, compile_loops, markdown_table, timed_preselect
from markets.formats.atomic import write_file
from markets.market import AnyMarket

STALLS = {
    "wide-range-additive.json": (),
    "wide-range-zero-welfare.json": ("--objective", "welfare", "--no-preselection"),
    "float-third-ties.json": (),
    "near-ties-unit-demand.json": (),
    "aef-revenue-zero.json": ("--stability", "aef"),
}
FORMULAS = {"par8-1.cnf": 60, "uf250-01.cnf": 60, "uuf250-01.cnf": 600}


def nearby_in_pairs(seed: int) -> AnyMarket:
    market = preselect.generate("nearby", 40, 20, seed=seed)
    return preselect.Market(market.items, market.buyers, dict.fromkeys(market.items, 2))


FAMILIES = {
    "`schedule` 20 × 80": (lambda seed: preselect.generate("schedule", 20, 80, seed=seed), "aef"),
    "`additive` 40 × 40": (
        lambda seed: preselect.generate("additive", 40, 40, seed=seed, max_value=100),
        "aef",
    ),
    "`nearby` 40 × 20, two copies": (nearby_in_pairs, "mef"),
}


def row(label: str, *commands: tuple[object, ...]) -> list[object]:
    runs = [timed_preselect(*command, "--json") for command in commands]
    statuses = ", ".join(sorted({run.output["status"] for run in runs}))
    return [label, statuses, f"{max(run.seconds for run in runs):.1f}"]


def rows(formulas: Path, scratch: Path) -> Iterator[list[object]]:
    for name, options in STALLS.items():
        path = ROOT / "tests" / "faults" / "stalls" / name
        yield row(f"`{' '.join(['solve', name, *options])}`", ("solve", path, *options, "--time-limit", 10))
    for label, (draw, stability) in FAMILIES.items():
        paths = [scratch / f"{seed}.json" for seed in range(1, 6)]
        for seed, path in enumerate(paths, 1):
            preselect.convert(draw(seed), path)
        commands = (("solve", path, "--stability", stability, "--time-limit", 10) for path in paths)
        yield row(f"{label}, `{stability}` revenue, the slowest of seeds 1 to 5", *commands)
    if not formulas.is_dir():
        return
    for theorem in ("thm9", "thm11"):
        timed_preselect(
            "reduce", theorem, formulas / "uf20-01.cnf", "-o", reduced := scratch / "reduced.json"
        )
        yield row(f"`solve` on `reduce {theorem} uf20-01.cnf`", ("solve", reduced, "--time-limit", 20))
        for name, limit in FORMULAS.items():
            yield row(
                f"`certify {theorem} {name}`", ("certify", theorem, formulas / name, "--time-limit", limit)
            )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--public", type=Path, default=PUBLIC)
    parser.add_argument("--out", type=Path, default=ROOT / "docs")
    options = parser.parse_args()
    compile_loops()
    with tempfile.TemporaryDirectory() as folder:
        table = markdown_table(["run", "status", "seconds"], rows(options.public / "cnf", Path(folder)))
    write_file(
        options.out / "hard-cases.md",
        "# Hard cases\n\nWritten by `python -m benchmarks.hard_cases`. Times are of whole processes. "
        f"The JSON files are in\n`tests/faults/stalls/`.\n\n{table}",
    )


if __name__ == "__main__":
    main()
