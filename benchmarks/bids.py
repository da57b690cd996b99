"""Bids in unlimited supply: single-minded files beside the textbook MIP, and toll networks beside records.

Both sides run as whole processes, one after the other. Writes single-minded.md and tolls.md.
"""

import argparse
import json
import statistics
import tempfile
from collections.abc import Iterator
from pathlib import Path

import preselect
from benchmarks.baseline import Standing, add_baseline_options, better_mip, require_agreement
from benchmarks.bid_files import read_market
from benchmarks.timing import PUBLIC, ROOT, compile_loops, markdown_table, timed_preselect
from markets.formats.atomic import write_file
from markets.problem import Problem

# The records have six digits, and the converter rounds, so figures this close count as equal.
RECORD_TOLERANCE = 2e-5


def converted(folder: Path, pattern: str, only: list[str]) -> Iterator[tuple[str, Path]]:
    """The name of each file that was asked for, and a market file made from it."""
    with tempfile.TemporaryDirectory() as scratch:
        for path in sorted(folder.glob(pattern)):
            if path.name != "records.json" and any(part in path.name for part in only):
                preselect.convert(read_market(path), market := Path(scratch, "market.json"))
                yield path.stem, market


def solved(market: Path, limit: float) -> Standing:
    return Standing.of(timed_preselect("solve", market, "--no-preselection", "--time-limit", limit, "--json"))


def cell(own: Standing) -> str:
    return (
        f"{own.value:.1f}, proved in {own.seconds:.1f} s"
        if own.proved
        else f"{own.value:.1f} to {own.bound:.1f}"
    )


def single_minded(options: argparse.Namespace) -> str:
    rows, speedups, behind = [], [], 0
    problem, short, long = Problem(preselection=False), options.mip_limit, options.mip_proof_limit
    for name, market in converted(options.public / "single-minded", "*.txt", options.only):
        ours, theirs = solved(market, short), better_mip(options, market, problem, short)
        require_agreement(name, ours, theirs)
        behind += not (keeps_up := ours.keeps_up_with(theirs))
        longer = theirs if theirs.proved or long <= short else better_mip(options, market, problem, long)
        proved_in = speedup = ""
        if longer.proved:
            proof = ours if ours.proved else solved(market, max(short, long))
            speedups.append(longer.seconds / proof.seconds)
            proved_in = f"{longer.seconds:.1f} s, {longer.solver}"
            speedup = f"{speedups[-1]:.1f}" if proof.proved else f"under {speedups[-1]:.1f}"
        rows.append(
            [f"`{name}`", cell(ours) + " **(behind)**" * (not keeps_up), cell(theirs), proved_in, speedup]
        )
        print(*rows[-1], sep=" | ", flush=True)
    mean = f"{statistics.geometric_mean(speedups):.1f}" if speedups else "unknown"
    return (
        "# Single-minded buyers in unlimited supply\n\n"
        f"Written by `python -m benchmarks.bids`. Revenue and bound after at most {short:g} s. In a file's "
        "name, N counts the items,\nM the buyers, and D is the share of the items in a bid. "
        f"We are behind a MIP, in revenue or bound, on {behind} of {len(rows)} files.\n\n"
        f"The speed-up is over the quicker MIP, on the {len(speedups)} files that one proves within "
        f"{max(short, long):g} s. Its geometric mean is {mean}.\n\n"
        + markdown_table(
            ["file", "preselect", "the better MIP", f"its proof within {long:g} s", "speed-up"], rows
        )
    )


def tolls(options: argparse.Namespace) -> str:
    records = json.loads((options.public / "tolls" / "records.json").read_text())
    short, long = options.toll_limit, max(options.toll_limit, options.toll_proof_limit)
    rows, shortfalls, proved = [], [], 0
    for name, market in converted(options.public / "tolls", "*.json", options.only):
        record, first = records[name], solved(market, short)
        is_hopeful = not first.proved and long > short and first.gap <= options.toll_gap / 100
        last = solved(market, long) if is_hopeful else first
        shortfalls.append(shortfall := max(0, 1 - first.value / record["best"]))
        proved += last.proved
        rows.append(
            [
                f"`{name}`",
                f"{first.value:.6g}",
                f"{record['best']:g}",
                f"{shortfall:.2%}" if shortfall > RECORD_TOLERANCE else "",
                cell(last),
                f"proved in {record['fastest_seconds']:g} s"
                if record["fastest_seconds"]
                else f"open, bound {record['bound']:g}",
            ]
        )
        print(*rows[-1], sep=" | ", flush=True)
    reached = sum(shortfall <= RECORD_TOLERANCE for shortfall in shortfalls)
    columns = ["network", f"revenue at {short:g} s", "record", "short by", f"within {long:g} s", "published"]
    return (
        "# Toll networks\n\n"
        "Written by `python -m benchmarks.bids`. `benchmarks/bid_files.py` turns a network into a market, "
        "and rounds costs and demands\nto four decimals. The networks and records are from Bui, Gendron and "
        "Carvalho, who gave CPLEX an hour on each of 90\nmodels. Their time is that of the quickest model to "
        "close the gap to 0.01%, on their machine.\n\n"
        f"At {short:g} s, our revenue reaches the record on {reached} of {len(rows)} networks, and is within "
        f"{max(shortfalls, default=0):.2%} on all. Within {long:g} s, {proved} are proved.\n"
        "The records are rounded floats, some above their own bounds, so a revenue that is short by at most "
        f"{RECORD_TOLERANCE:.3%} counts as reaching one.\n"
        f"A network whose gap at {short:g} s is over {options.toll_gap:g}% gets no longer run.\n\n"
        + markdown_table(columns, rows)
    )


def main() -> None:
    pages = {"single-minded": single_minded, "tolls": tolls}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sets", nargs="+", choices=pages, default=list(pages))
    parser.add_argument("--only", nargs="+", default=[""], help="the files whose names hold one of these")
    add_baseline_options(parser)
    parser.add_argument("--mip-limit", type=float, default=20, help="seconds after which all are compared")
    parser.add_argument("--mip-proof-limit", type=float, default=60, help="seconds for a MIP's proof")
    parser.add_argument("--toll-limit", type=float, default=60, help="seconds to reach a record")
    parser.add_argument("--toll-proof-limit", type=float, default=300, help="seconds for our proof")
    parser.add_argument(
        "--toll-gap", type=float, default=2, help="the widest gap, in percent, that gets them"
    )
    parser.add_argument("--public", type=Path, default=PUBLIC)
    parser.add_argument("--out", type=Path, default=ROOT / "benchmarks" / "results")
    options = parser.parse_args()
    if "single-minded" in options.sets and not options.baseline_python:
        parser.error("the single-minded files need --baseline-python")
    for name in options.sets:
        if not (options.public / name).is_dir():
            parser.error(f"there is no folder {options.public / name}; name its parent with --public")
    compile_loops()
    for name in options.sets:
        write_file(options.out / f"{name}.md", pages[name](options))


if __name__ == "__main__":
    main()
