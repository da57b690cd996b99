"""Revenue and bound on unit-demand instances that the published MIPs left open, beside their records."""

import argparse
import json
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from decimal import Decimal
from fractions import Fraction
from pathlib import Path

from benchmarks.timing import PUBLIC, ROOT, compile_loops, markdown_table, timed_preselect
from markets.formats.atomic import write_file
from runtime.limits import available_cores


def rounded(amount: Fraction) -> Decimal:
    """To six digits, as the records are published."""
    return Decimal(f"{float(amount):.6g}")


def row(path: Path, record: dict[str, str], limit: float, workers: int) -> list[object]:
    run = timed_preselect("solve", path, "--time-limit", limit, "--workers", workers, "--json")
    value, bound = (rounded(Fraction(run.output[field])) for field in ("value", "bound"))
    best, best_bound = Decimal(record["best"]), Decimal(record["bound"])
    remarks = ["revenue " + ("beaten" if value > best else "matched" if value == best else "behind")]
    if run.output["status"] == "optimal":
        remarks.append(f"**closed** in {run.seconds:.0f} s")
    elif bound < best_bound:
        remarks.append("bound beaten")
    return [f"`{path.name}`", value, best, bound, best_bound, ", ".join(remarks)]


def rows(folder: Path, limit: float, workers: int) -> Iterator[list[object]]:
    records = json.loads((folder / "records.json").read_text())
    with ThreadPoolExecutor(max(1, available_cores() // workers)) as pool:
        yield from pool.map(lambda name: row(folder / name, records[name], limit, workers), records)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--time-limit", type=float, default=60)
    parser.add_argument(
        "--workers", type=int, default=available_cores(), help="for each instance; spare cores take others"
    )
    parser.add_argument("--public", type=Path, default=PUBLIC)
    parser.add_argument("--out", type=Path, default=ROOT / "benchmarks" / "results")
    options = parser.parse_args()
    compile_loops()
    table = markdown_table(
        ["instance", "our revenue", "published", "our bound", "published", "record"],
        rows(options.public / "unit-demand-open", options.time_limit, options.workers),
    )
    write_file(
        options.out / "open-instances.md",
        "# Open unit-demand instances\n\nWritten by `python -m benchmarks.open_instances`. "
        f"Each row is `solve --time-limit {options.time_limit:g} --workers {options.workers}`.\n"
        "The published figures are "
        "the best of several MIPs, each given an hour of CPLEX, by Fernandes, Ferreira, Franco and\n"
        f"Schouery. All are rounded to six digits. Later work may have improved on them.\n\n{table}\n"
        "[Proofs for the records](records.md) lists what the standalone checker says of each "
        "instance.\n",
    )


if __name__ == "__main__":
    main()
