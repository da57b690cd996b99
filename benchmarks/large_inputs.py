"""Gaps at a time limit on large markets, and the times of certify, hunt and audit.

Writes large-inputs.md. Rows for public files appear when those are present.
"""

import argparse
import json
import tempfile
from collections.abc import Iterator
from fractions import Fraction
from pathlib import Path

import preselect
from benchmarks.timing import PUBLIC, ROOT, Timed, compile_loops, markdown_table, timed_preselect
from markets.formats.atomic import write_file

LARGE_FILES = ("unit-demand/*n=150*.0", "cats/*-128-*", "cats/arbitrary-500-*", "cats/*-2000-*")
GRAPHS = (
    "johnson8-2-4.clq",
    "hamming6-4.clq",
    "MANN_a9.clq",
    "myciel3.col",
    "miles250.col",
    "keller4.clq",
    "C125.9.clq",
)
GAIN = "opt({0}, {1}, preselect) {2} opt({0}, {1}, all)"
UNITS = ["--class", "multi-unit", "--buyers", "3", "--items", "4"]
COMMANDS = [
    *(
        ["certify", name, "--all", "--size", size]
        for name, size in (("thm9", "6"), ("thm11", "4"), ("thm6", "6"), ("thm23", "5"))
    ),
    *(["hunt", claim, "--buyers", "3", "--items", "9"] for claim in ("thm24-printed", "thm24")),
    *(
        ["hunt", "--conjecture", GAIN.format("aef", "welfare", f"<= {factor} *"), *UNITS]
        for factor in ("2", "5/4")
    ),
    *(["hunt", "--conjecture", GAIN.format(stability, "revenue", "==")] for stability in ("aef", "mef")),
    ["hunt", "--maximize", GAIN.format("mef", "revenue", "/"), "--class", "multi-unit", "--items", "6"],
    ["audit"],
]


def gap_row(name: str, run: Timed) -> list[object]:
    value, bound = Fraction(run.output["value"]), Fraction(run.output["bound"])
    gap = "proved optimal" if value == bound else f"{float(100 * (bound - value) / bound):.2f}%"
    return [name, f"{float(value):.10g}", gap, f"{run.seconds:.1f}", f"{run.megabytes:.0f}"]


def gap_rows(public: Path, limit: float) -> Iterator[list[object]]:
    with tempfile.TemporaryDirectory() as folder:
        for family in ("nearby", "bundles"):
            preselect.convert(
                preselect.generate(family, 1000, 1000, seed=1), path := Path(folder, "market.json")
            )
            for flag in ("--preselection", "--no-preselection"):
                run = timed_preselect("solve", path, flag, "--time-limit", 30, "--json")
                yield gap_row(f"`{family}` 1,000 × 1,000, `{flag}`, limit 30 s", run)
    for path in (path for pattern in LARGE_FILES for path in sorted(public.glob(pattern))):
        yield gap_row(f"`{path.name}`", timed_preselect("solve", path, "--time-limit", limit, "--json"))


def certify_rows(public: Path) -> Iterator[list[object]]:
    if not public.is_dir():
        return
    answers = json.loads((public / "answers.json").read_text())
    formulas = sorted(path for path in (public / "cnf").glob("*.cnf") if not path.name.startswith("par"))
    groups = {
        "formulas of up to 100 variables": [path for path in formulas if "250" not in path.name],
        "formulas of 250 variables, limit 20 s": [path for path in formulas if "250" in path.name],
    }
    batches = [([theorem], label, paths) for theorem in ("thm9", "thm11") for label, paths in groups.items()]
    batches.append(
        (
            ["thm6", "--complement"],
            "graphs of up to 171 vertices",
            [public / "graphs" / name for name in GRAPHS],
        )
    )
    for arguments, label, paths in batches:
        limit = ["--time-limit", 20] if "limit" in label else []
        runs = [timed_preselect("certify", *arguments, path, *limit, "--json") for path in paths]
        for path, run in zip(paths, runs, strict=True):
            expected = answers[path.relative_to(public).as_posix()]["answer"]
            if run.output["status"] == "refuted" or run.output.get("answer") not in (None, expected):
                raise SystemExit(f"{path.name}: {run.output}")
        certified = sum(run.output["status"] == "certified" for run in runs)
        slowest, largest = max(run.seconds for run in runs), max(run.megabytes for run in runs)
        yield [
            f"`certify {' '.join(arguments)}` on {label}",
            f"{certified} of {len(runs)} certified",
            f"{slowest:.1f}",
            f"{largest:.0f}",
        ]


def command_rows() -> Iterator[list[object]]:
    for arguments in COMMANDS:
        run = timed_preselect(*arguments, "--json")
        found = run.output.get("status") or f"{len(run.output['claims'])} claims"
        found += (
            f", value {run.output['value']}, bound {run.output['bound']}" if run.output.get("value") else ""
        )
        shown = " ".join(f'"{word}"' if " " in word else word for word in arguments)
        yield [f"`{shown}`", found, f"{run.seconds:.1f}", f"{run.megabytes:.0f}"]
    for arguments in (["--help"], ["solve", "examples/example1.json"]):
        run = min((timed_preselect(*arguments) for _ in range(3)), key=lambda one: one.seconds)
        yield [f"`{' '.join(arguments)}`", "best of 3 runs", f"{run.seconds:.2f}", f"{run.megabytes:.0f}"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--time-limit", type=float, default=300, help="for the public markets")
    parser.add_argument("--public", type=Path, default=PUBLIC)
    parser.add_argument("--out", type=Path, default=ROOT / "benchmarks" / "results")
    options = parser.parse_args()
    compile_loops()
    gaps = list(gap_rows(options.public, options.time_limit))
    parts = [
        "# Large inputs\n\nWritten by `python -m benchmarks.large_inputs`. Times are of whole processes, and "
        "memory is that of the largest one.\n",
        "## Proofs and searches\n\nA row for several files gives the slowest and the largest.\n",
        markdown_table(
            ["command", "result", "seconds", "MB"], [*certify_rows(options.public), *command_rows()]
        ),
        "## Gaps at a time limit\n\nThe default `solve`. The gap is (bound − revenue) / bound, and "
        "the limit for "
        f"the public files is {options.time_limit:g} s.\n",
        markdown_table(["market", "revenue", "gap", "seconds", "MB"], gaps),
    ]
    write_file(options.out / "large-inputs.md", "\n".join(parts))


if __name__ == "__main__":
    main()
