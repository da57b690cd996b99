"""Certifying the logarithmic gap, and checking its certificates again."""

import argparse
import tempfile
from collections.abc import Iterator
from pathlib import Path

from benchmarks.timing import PUBLIC, ROOT, Timed, markdown_table, timed_preselect
from markets.formats.atomic import write_file

_TIME_LIMIT = 120


def runs(formulas: Path) -> Iterator[tuple[Path | None, str]]:
    """Each input, or None for `--all`, with its options. A public formula that is absent is left out."""
    eight, four = ROOT / "examples" / "eight-clauses.cnf", ROOT / "examples" / "four-clauses.cnf"
    for path in (eight, formulas / "uf20-01.cnf", formulas / "uuf50-01.cnf"):
        if path.is_file():
            yield path, "--levels 3"
    for path in (eight, four):
        yield path, "--levels 1 --buyers 2"
    yield None, "--levels 2 --all --size 3"


def _cells(run: Timed) -> list[str]:
    return [run.output.get("status", "failed"), f"{run.seconds:.1f}"]


def rows(formulas: Path, scratch: Path) -> Iterator[list[str]]:
    limits = ("--time-limit", _TIME_LIMIT, "--json")
    for number, (path, options) in enumerate(runs(formulas)):
        inputs, folder = [path] if path else [], scratch / str(number)
        certified = timed_preselect("certify", "log-gap", *inputs, *options.split(), "--out", folder, *limits)
        rechecked = timed_preselect("recheck", folder, *limits)
        label = " ".join([*(own.name for own in inputs), options])
        yield [f"`{label}`", *_cells(certified), *_cells(rechecked)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--public", type=Path, default=PUBLIC)
    parser.add_argument("--out", type=Path, default=ROOT / "benchmarks" / "results")
    options = parser.parse_args()
    columns = ["`certify log-gap`", "status", "seconds", "`recheck`", "seconds"]
    with tempfile.TemporaryDirectory() as folder:
        table = markdown_table(columns, rows(options.public / "cnf", Path(folder)))
    write_file(
        options.out / "log-gap.md",
        "# Certifying the logarithmic gap\n\nWritten by `python -m benchmarks.log_gap`. Times are of whole "
        f"processes, with the certificate saved,\nand a limit of {_TIME_LIMIT} s.\n\n{table}",
    )


if __name__ == "__main__":
    main()
