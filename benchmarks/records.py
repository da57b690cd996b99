"""The evidence for each public instance: its market, outcome and proof, and what the checker says of them.

Each instance gets a folder. The table lists every folder that is there, so subsets may be run one by one.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
import warnings
from collections.abc import Iterator
from dataclasses import asdict, dataclass
from fractions import Fraction
from pathlib import Path
from typing import Any

import preselect
from benchmarks.bid_files import read_market
from benchmarks.open_instances import rounded
from benchmarks.timing import PUBLIC, ROOT, compile_loops, markdown_table
from markets.formats.atomic import write_file
from verify import standalone

SETS = ("unit-demand-open", "single-minded", "tolls")
MARKET, OUTCOME, PROOF, MEASURED = "market.json", "outcome.json", "proof.txt.gz", "measured.json"
COLUMNS = [
    "instance",
    "the checker's line",
    "published",
    "proof, MB",
    "writing, s",
    "checking, s",
    "memory, MB",
]
INTRODUCTION = f"""# Proofs for the records

Written by `python -m benchmarks.records`.
[Benchmarks](../../docs/how-it-works/benchmarks.md) gives the machine.

For each instance it writes `{MARKET}`, `{OUTCOME}` and `{PROOF}` to a folder in `evidence/`, and
runs the [standalone checker](../../docs/how-it-works/proofs.md)
on the market and the proof. `--sets` and `--only` pick instances.
This page is rebuilt from that folder, so it lists only the instances whose evidence is there.
The proofs are not in the repository. The problem is `mef/revenue/all`, and amounts are rounded to six digits.
The checker's line is about the market file, in which a toll network's costs and demands have four decimals.
The published figures were computed in floats, so a toll network's revenue may slightly exceed its own bound.

Writing is a whole `solve --certificate`: the search, the second search and one check. Times are by the clock,
with processor time in brackets. The memory is that of the largest process while writing, then the checker's.
"""


@dataclass(frozen=True)
class Run:
    """A whole process. The processor time includes its children's, and the memory is that of the largest."""

    printed: str
    seconds: float
    processor_seconds: float
    megabytes: float


def run(*command: object) -> Run:
    with tempfile.TemporaryFile("w+") as output:
        started = time.perf_counter()
        process = subprocess.Popen(list(map(str, command)), stdout=output, cwd=ROOT)
        _, status, usage = os.wait4(process.pid, 0)
        seconds, process.returncode = time.perf_counter() - started, os.waitstatus_to_exitcode(status)
        output.seek(0)
        megabytes = usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
        return Run(output.read().strip(), seconds, usage.ru_utime + usage.ru_stime, megabytes)


def instances(options: argparse.Namespace) -> Iterator[Path]:
    for name in options.sets:
        for path in sorted((options.public / name).iterdir()):
            if path.name != "records.json" and any(part in path.name for part in options.only):
                yield path


def published(path: Path) -> str:
    """The best revenue and the best bound in the literature, where the set comes with them."""
    records = path.with_name("records.json")
    listed = json.loads(records.read_text()) if records.exists() else {}
    record = listed.get(path.name) or listed.get(path.stem)
    return " to ".join(str(rounded(Fraction(record[end]))) for end in ("best", "bound")) if record else ""


def gather(path: Path, folder: Path, options: argparse.Namespace) -> dict[str, Any]:
    """Write the three files, and run the checker on the market and the proof."""
    for name in (OUTCOME, PROOF, MEASURED):
        (folder / name).unlink(missing_ok=True)
    with warnings.catch_warnings(action="ignore", category=preselect.InputWarning):
        market = preselect.load(path) if path.parent.name == SETS[0] else read_market(path)
    preselect.convert(market, folder / MARKET)
    limits = [
        "--time-limit",
        options.time_limit,
        *(["--workers", options.workers] if options.workers else []),
    ]
    solve = ["solve", folder / MARKET, "--no-preselection", "--json", "--certificate", folder / PROOF]
    writing = run(sys.executable, "-m", "preselect", *solve, *limits)
    if '"certified":' not in writing.printed:
        raise SystemExit(f"{path.name}: solve has failed")
    write_file(folder / OUTCOME, writing.printed + "\n")
    measured = {"published": published(path), "limit": options.time_limit, "writing": asdict(writing)}
    measured["writing"]["printed"] = ""
    if certified := json.loads(writing.printed)["certified"]:
        checking = run(sys.executable, "-I", "-S", standalone.__file__, folder / MARKET, folder / PROOF)
        if checking.printed != certified:
            raise SystemExit(f"{path.name}: the checker says {checking.printed!r}, and solve {certified!r}")
        measured |= {"checking": asdict(checking), "bytes": (folder / PROOF).stat().st_size}
    write_file(folder / MEASURED, json.dumps(measured))
    return measured


def row(name: str, measured: dict[str, Any]) -> list[object]:
    def times(own: Run) -> str:
        return f"{own.seconds:.1f} ({own.processor_seconds:.1f})"

    writing = Run(**measured["writing"])
    if "checking" not in measured:
        said = f"no proof in {measured['limit']:g} s"
        return [f"`{name}`", said, measured["published"], "", times(writing), "", f"{writing.megabytes:.0f}"]
    checking = Run(**measured["checking"])
    _, status, *amounts = checking.printed.split()
    shown = " and ".join(str(rounded(Fraction(amount))) for amount in amounts)
    said = f"**optimal** {shown}" if status == "optimal" else f"between {shown}, in {measured['limit']:g} s"
    size, memory = f"{measured['bytes'] / 10**6:.2f}", f"{writing.megabytes:.0f}, {checking.megabytes:.0f}"
    return [f"`{name}`", said, measured["published"], size, times(writing), times(checking), memory]


def page(evidence: Path) -> str:
    text = INTRODUCTION
    for name in SETS:
        if found := sorted((evidence / name).glob(f"*/{MEASURED}")):
            rows = (row(path.parent.name, json.loads(path.read_text())) for path in found)
            text += f"\n## `{name}`\n\n{markdown_table(COLUMNS, rows)}"
    return text


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sets", nargs="+", choices=SETS, default=SETS)
    parser.add_argument("--only", nargs="+", default=[""], help="the files whose names hold one of these")
    parser.add_argument("--time-limit", type=float, default=300, help="for writing each proof")
    parser.add_argument("--workers", type=int)
    parser.add_argument("--public", type=Path, default=PUBLIC)
    parser.add_argument("--evidence", type=Path, default=ROOT / "evidence")
    parser.add_argument("--out", type=Path, default=ROOT / "benchmarks" / "results")
    options = parser.parse_args()
    compile_loops()
    for path in instances(options):
        name = path.name if path.parent.name == SETS[0] else path.stem
        measured = gather(path, options.evidence.resolve() / path.parent.name / name, options)
        print(*row(name, measured), sep=" | ", file=sys.stderr)
        write_file(options.out / "records.md", page(options.evidence))


if __name__ == "__main__":
    main()
