"""Make the manual's page on the greatest gain from preselection, with one search and one proof for each cell.

Each cell is saved as soon as it is done, so the script can be stopped and run again. A later run with more
`--tasks` or `--seconds` tries again only the cells that are still open.
"""

import argparse
import json
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import product
from pathlib import Path
from typing import Any

import preselect
from benchmarks.timing import ROOT, markdown_table
from markets.formats.atomic import write_file
from markets.market import AnyMarket
from markets.valuations.itemwise import Itemwise
from preselect.reports.hunt import with_epsilon
from preselect.reports.markets import bundle_text, valuation_text

FORMAT = "gain-from-preselection/1"
RESULTS = ROOT / "benchmarks" / "gain_from_preselection.json"
PAGE = ROOT / "docs" / "paper" / "gain-from-preselection.md"
# The most buyers and items for each class. Those with fewer values can afford more.
SIZES = {
    "single-minded": (4, 3),
    "unit-demand": (3, 3),
    "additive": (3, 3),
    "gross-substitutes": (3, 3),
    "budget-additive": (3, 3),
    "submodular": (3, 3),
    "xos": (3, 3),
    "subadditive": (3, 3),
    "monotone": (3, 3),
    "general": (3, 3),
    "multi-unit-single-minded": (3, 4),
    "multi-unit": (3, 4),
}
NOTIONS = {
    "mef": (
        "Market envy-freeness",
        "The paper bounds this gain only for multi-unit markets, where it is at most m and comes as near\n"
        "to m as one likes (Claims 19 and 20).",
    ),
    "aef": (
        "Agent envy-freeness",
        "With distinct items there is no gain at any size (Theorems 16 and 17), so the general class stands\n"
        "for them all. With identical units the gain is at most 2, for revenue by Theorem 24 and for\n"
        "welfare by [Theorem A](findings.md#the-welfare-bound).",
    ),
    "we": (
        "Walrasian equilibrium",
        "The gain is infinite where the market has no equilibrium, or none that earns anything, and some of\n"
        "its buyers have one that does.",
    ),
}
INTRODUCTION = """# The gain from preselection in small markets

The gain is `opt(NOTION, OBJECTIVE, preselect) / opt(NOTION, OBJECTIVE, all)`: how many times better the best
stable outcome becomes when the seller may leave buyers out. The tables give the greatest gain that
[the search](../how-it-works/worst-cases.md) found in each class, with one copy of each item and no budgets.
No claim is made that any of it is new.

- **size** is the most buyers × the most items or units.
- **gain** is that of the witness, computed exactly. If the witness has an ε, it is the limit as ε falls to 0.
- **greatest?** is "proved" if Z3 showed that no market up to that size has a higher gain. It is "open" if Z3
  did not finish, which says nothing of the literature. The gain is then only a lower bound, and the column
  adds the bounds that Z3 did prove.

`python -m benchmarks.gain_from_preselection` makes this page. A cell had {tasks} tasks of search, and Z3 had
{seconds} seconds on part of one core. `--tasks` and `--seconds` give the open cells more.
`benchmarks/gain_from_preselection.json` holds the markets.
"""
WITNESSES = """## The witnesses

Each line is one buyer. Values of single items, without braces, are those of a unit-demand or an additive
buyer, as the class says. A bare list gives the values of 1, 2, … units. What is not listed is worth 0.
"""
Record = dict[str, Any]


@dataclass(frozen=True)
class Cell:
    """One question of the page."""

    notion: str
    kind: str
    objective: str

    @property
    def key(self) -> str:
        """Its name in the file of results."""
        return f"{self.notion} {self.kind} {self.objective}"

    @property
    def gain(self) -> str:
        """The expression to maximise."""
        return f"opt({self.notion}, {self.objective}, preselect) / opt({self.notion}, {self.objective}, all)"

    def hunt(self, **options: Any) -> preselect.HuntResult:
        """Maximise the gain up to the class's size."""
        buyers, items = SIZES[self.kind]
        return preselect.hunt(
            maximize=self.gain, market_class=self.kind, buyers=buyers, items=items, **options
        )


def cells() -> Iterator[Cell]:
    """The page's questions, in its order."""
    for notion, kind, objective in product(NOTIONS, SIZES, ("revenue", "welfare")):
        if notion != "aef" or kind == "general" or kind.startswith("multi-unit"):
            yield Cell(notion, kind, objective)


def _limit(record: Record) -> Fraction | float:
    return float("inf") if record["limit"] == "inf" else Fraction(record["limit"])


def _in_terms_of_epsilon(
    market: AnyMarket, name: str, amounts: Mapping[Any, tuple[Fraction, Fraction]]
) -> str:
    is_itemwise = isinstance(market.buyers[name], Itemwise)
    return ", ".join(
        f"{min(key) if is_itemwise else bundle_text(market, key)}: {with_epsilon(*pair)}"
        for key, pair in amounts.items()
    )


def _witness(result: preselect.HuntResult) -> Record:
    market, fields = result.market, result.to_dict()
    assert market is not None
    buyers = [valuation_text(market, valuation) for valuation in market.buyers.values()]
    if result.pattern:
        buyers = [_in_terms_of_epsilon(market, name, result.pattern[name]) for name in market.buyers]
    return {name: fields[name] for name in ("limit", "value", "market")} | {"buyers": buyers}


def _with_better_witness(record: Record, result: preselect.HuntResult) -> Record:
    if result.market is None:
        return record
    found = _witness(result)
    return record | found if "limit" not in record or _limit(found) > _limit(record) else record


def _with_proof(cell: Cell, record: Record, seconds: int, workers: int) -> Record:
    """Z3 may find a better market on its way. What an earlier run has proved is kept."""
    result = cell.hunt(engine="symbolic", time_limit=seconds, workers=workers)
    record = _with_better_witness(record, result)
    bounds = {
        f"{size.buyers} {size.items}": str(size.bound) for size in result.by_size if size.bound is not None
    }
    return record | {"seconds": seconds, "bounds": record["bounds"] | bounds}


def verdict(cell: Cell, record: Record) -> str:
    """Whether the cell's gain is proved to be the greatest, or else what is proved."""
    if record["limit"] == "inf":
        return "there is no bound"
    bounds = {tuple(map(int, size.split())): Fraction(bound) for size, bound in record["bounds"].items()}
    covered = {}
    for buyers, items in bounds:
        below = list(product(range(1, buyers + 1), range(1, items + 1)))
        if all(size in bounds for size in below):
            covered[buyers, items] = max(bounds[size] for size in below)
    if covered.get(SIZES[cell.kind]) == _limit(record):
        return "proved"
    corners = [(n, m) for n, m in sorted(covered) if (n + 1, m) not in covered and (n, m + 1) not in covered]
    proved = ", ".join(f"≤ {covered[n, m]} up to {n} × {m}" for n, m in corners)
    return f"open; {proved}" if proved else "open"


def _is_open(cell: Cell, record: Record) -> bool:
    return verdict(cell, record).startswith("open")


def _spent(records: Mapping[str, Record], effort: str) -> str:
    amounts = sorted({record[effort] for record in records.values() if record[effort]}) or [0]
    return f"{amounts[0]} to {amounts[-1]}" if len(amounts) > 1 else str(amounts[0])


def page(records: Mapping[str, Record]) -> str:
    """The page's text, with the cells that are done."""
    parts = [INTRODUCTION.format(tasks=_spent(records, "tasks"), seconds=_spent(records, "seconds"))]
    witnesses: dict[Sequence[str], int] = {}
    for notion, (title, remark) in NOTIONS.items():
        rows = []
        for cell in (cell for cell in cells() if cell.notion == notion and cell.key in records):
            record = records[cell.key]
            number = witnesses.setdefault(tuple(sorted(record["buyers"])), len(witnesses) + 1)
            size, gain = "{} × {}".format(*SIZES[cell.kind]), record["limit"].replace("inf", "∞")
            rows.append([cell.kind, cell.objective, size, gain, verdict(cell, record), number])
        table = markdown_table(["class", "objective", "size", "gain", "greatest?", "witness"], rows)
        parts.append(f"## {title}\n\n{remark}\n\n{table.strip()}\n")
    parts.append(WITNESSES)
    for buyers, number in witnesses.items():
        parts.append(f"Witness {number}:\n\n" + "".join(f"    {buyer or 'all 0'}\n" for buyer in buyers))
    return "\n".join(parts)


def load(path: Path = RESULTS) -> dict[str, Record]:
    """The cells that are done, by key."""
    if not path.exists():
        return {}
    stored = json.loads(path.read_text(encoding="utf-8"))
    if stored["format"] != FORMAT:
        raise SystemExit(f"{path}: expected the format {FORMAT}")
    return dict(stored["cells"])


def _save(records: Mapping[str, Record]) -> None:
    lines = ",\n".join(f"{json.dumps(key)}: {json.dumps(record)}" for key, record in sorted(records.items()))
    write_file(RESULTS, f'{{"format": "{FORMAT}", "cells": {{\n{lines}\n}}}}\n')
    write_file(PAGE, page(records))


def main() -> None:
    """Do the cells that are missing, and the open ones that have had less effort."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=int, default=10, help="the time limit of each cell's proof")
    parser.add_argument("--tasks", type=int, default=3, help="the tasks of each cell's search")
    parser.add_argument("--workers", type=int, default=1)
    parser.add_argument("--only", default="", help="only the cells that have these words, such as 'mef xos'")
    options = parser.parse_args()
    records = load()
    for cell in (cell for cell in cells() if set(options.only.split()) <= set(cell.key.split())):
        record = records.get(cell.key, {"tasks": 0, "seconds": 0, "bounds": {}})
        if "limit" not in record or (record["tasks"] < options.tasks and _is_open(cell, record)):
            found = cell.hunt(engine="search", tasks=options.tasks, workers=options.workers)
            record = _with_better_witness(record, found) | {"tasks": options.tasks}
        if record["seconds"] < options.seconds and _is_open(cell, record):
            record = _with_proof(cell, record, options.seconds, options.workers)
        records[cell.key] = record
        _save(records)
        print(f"{cell.key}: {record['limit']}, {verdict(cell, record)}", flush=True)


if __name__ == "__main__":
    main()
