"""Small inputs that are hard for their kind: wide ranges, ties, copies, and reduced formulas."""

import argparse
import tempfile
from collections.abc import Iterator
from fractions import Fraction
from itertools import chain
from pathlib import Path

import preselect
from benchmarks.baseline import add_baseline_options, better_mip
from benchmarks.timing import PUBLIC, ROOT, compile_loops, markdown_table, timed_preselect, written_by
from markets.formats.atomic import write_file
from markets.market import AnyMarket
from markets.problem import Problem

_LONGEST_VALUE = 24
PARTS = ("stalls", "families", "formulas")
STALLS = {
    "wide-range-additive.json": (),
    "wide-range-zero-welfare.json": ("--objective", "welfare", "--no-preselection"),
    "float-third-ties.json": (),
    "near-ties-unit-demand.json": (),
    "aef-revenue-zero.json": ("--stability", "aef"),
    "ties-4.json": ("--stability", "aef"),
    **dict.fromkeys(
        ("ties-5.json", "ties-copies.json", "additive-copies.json", "huge-values.json"),
        ("--stability", "aef", "--no-preselection"),
    ),
    "equilibrium-copies.json": ("--stability", "we"),
    "groups.json": ("--no-preselection",),
    "sharp-demand.json": ("--no-preselection",),
    "dense-1000.cats": ("--objective", "welfare", "--time-limit", "2"),
    "slack-budget-12x6.csv": ("--valuation", "additive", "--supply", "unlimited"),
    "slack-budget-40x40.csv": ("--valuation", "unit-demand"),
    "budgets-4x4.json": ("--workers", "1"),
    "budgets-additive.json": ("--stability", "we", "--no-preselection"),
    "budgets-cover.json": ("--no-preselection",),
    "budgets-unlimited.json": ("--stability", "aef"),
    **dict.fromkeys(("weights-shares.csv", "../../cases/input/weights-tiny.csv"), ("--supply", "unlimited")),
    "cycle.json": (
        *("--define", "examples/posted_prices.py", "--stability", "static"),
        *("--objective", "welfare", "--no-preselection"),
    ),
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
    value = runs[0].output.get("value", "") if len(runs) == 1 else ""
    if len(str(value)) > _LONGEST_VALUE:
        value = f"about {float(Fraction(value)):.9g}"
    return [label, statuses, value, f"{max(run.seconds for run in runs):.1f}"]


def stall_rows(given: argparse.Namespace) -> Iterator[list[object]]:
    folder = ROOT / "tests" / "faults" / "stalls"
    for name, options in STALLS.items():
        yield row(
            f"`{' '.join(['solve', name, *options])}`", ("solve", folder / name, "--time-limit", 10, *options)
        )
    notion = ("--define", "examples/notions.py", "--stability", "neighbours")
    checked = timed_preselect("check", folder / "thirty.json", folder / "thirty-out.json", *notion, "--json")
    label = f"`check thirty.json thirty-out.json {' '.join(notion)}`"
    yield [label, "stable" if checked.output["stable"] else "not stable", "", f"{checked.seconds:.1f}"]
    if given.baseline_python:
        mip = better_mip(given, folder / "sharp-demand.json", Problem(preselection=False), 60)
        label = f"the textbook MIP on {mip.solver}, for `sharp-demand.json`"
        yield [label, "optimal" if mip.proved else "feasible", f"{mip.value:.6g}", f"{mip.seconds:.1f}"]


def family_rows(scratch: Path) -> Iterator[list[object]]:
    for label, (draw, stability) in FAMILIES.items():
        paths = [scratch / f"{seed}.json" for seed in range(1, 6)]
        for seed, path in enumerate(paths, 1):
            preselect.convert(draw(seed), path)
        commands = (("solve", path, "--stability", stability, "--time-limit", 10) for path in paths)
        yield row(f"{label}, `{stability}` revenue, the slowest of seeds 1 to 5", *commands)


def formula_rows(formulas: Path, scratch: Path) -> Iterator[list[object]]:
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
    parser.add_argument("--out", type=Path, default=ROOT / "benchmarks" / "results")
    add_baseline_options(parser)
    parser.add_argument("--parts", nargs="+", choices=PARTS, default=PARTS)
    options = parser.parse_args()
    compile_loops()
    with tempfile.TemporaryDirectory() as folder:
        rows = {
            "stalls": stall_rows(options),
            "families": family_rows(Path(folder)),
            "formulas": formula_rows(options.public / "cnf", Path(folder)),
        }
        table = markdown_table(
            ["run", "status", "value", "seconds"], chain(*map(rows.__getitem__, options.parts))
        )
    write_file(
        options.out / "hard-cases.md",
        f"# Hard cases\n\n{written_by('hard_cases')} Times are of whole processes. "
        f"The markets' files are in\n`tests/faults/stalls/`.\n\n{table}",
    )


if __name__ == "__main__":
    main()
