"""The time to prove each reduction for every size, and to recheck its certificate. Writes every-size.md."""

import argparse
import tempfile
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

from benchmarks.timing import ROOT, Timed, markdown_table, timed_preselect, written_by
from markets.formats.atomic import write_file
from runtime.limits import available_cores

REDUCTIONS = (
    *("thm6", "thm9", "thm11", "thm23", "k-buyers", "aef-units-revenue", "aef-units-welfare"),
    "examples/vertex_cover.py",
    "examples/two_buyer_gap.py",
    "examples/exact_cover_bids.py",
    "examples/partition_units.py",
)


def prove(reduction: str, folder: Path) -> Timed:
    """Prove the reduction on one core, and save the certificate in `folder`."""
    return timed_preselect("certify", reduction, "--every-size", "--out", folder, "--workers", 1, "--json")


def row(reduction: str, runs: int) -> list[object]:
    """Prove the reduction so many times, and recheck the first certificate."""
    with tempfile.TemporaryDirectory() as name, ThreadPoolExecutor(available_cores()) as pool:
        folders = [Path(name, str(run)) for run in range(runs)]
        proofs = list(pool.map(partial(prove, reduction), folders))
        source = ["--reduction", reduction] if reduction.endswith(".py") else []
        recheck = timed_preselect("recheck", folders[0], *source, "--json")
        obligations = len(list(folders[0].glob("obligation-*.smt2")))
    proved = sum(bool(proof.output.get("every_size")) for proof in proofs)
    slowest = max(proof.seconds for proof in proofs)
    rechecked = f"{recheck.output['status']} in {recheck.seconds:.1f} s"
    return [f"`{reduction}`", f"{proved} of {runs}", f"{slowest:.1f}", obligations, rechecked]


def main() -> None:
    """Measure, and write the page."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=10)
    parser.add_argument("--out", type=Path, default=ROOT / "benchmarks" / "results")
    options = parser.parse_args()
    rows = []
    for reduction in REDUCTIONS:
        rows.append(row(reduction, options.runs))
        print(*rows[-1], sep=" | ", flush=True)
    write_file(
        options.out / "every-size.md",
        f"# Proofs for every size\n\n{written_by('every_size')}\n"
        "Each run is a whole process of `certify --every-size` on one core, with its bounded checks.\n\n"
        + markdown_table(["reduction", "runs proved", "slowest, s", "obligations", "`recheck`"], rows),
    )


if __name__ == "__main__":
    main()
