"""For each class, supply and problem: double the size until the optimum is no longer proved in time.

The textbook MIP climbs beside us wherever it applies, in floats and in exact arithmetic. Each run is a whole
process. Writes frontier.md, and keeps its rows for the cells that were not asked for.
"""

import argparse
import tempfile
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from random import Random

import preselect
from benchmarks.baseline import (
    TOLERANCE,
    Standing,
    add_baseline_options,
    better_mip,
    exact_scip,
    require_agreement,
)
from benchmarks.timing import ROOT, compile_loops, markdown_table, timed_preselect, written_by
from markets.formats.atomic import write_file
from markets.market import AnyMarket, Market, Supply
from markets.problem import TWELVE_PROBLEMS, Problem
from markets.valuations import Xor

# From a size and a seed, a market with that many buyers.
Draw = Callable[[int, int], AnyMarket]
SUPPLIES = ("single", "double", "unlimited")
PROBLEMS = {problem.key: problem for problem in TWELVE_PROBLEMS}
AGAINST_THE_MIP = ("mef/revenue/preselect", "mef/revenue/all")
# Below this, a process's start-up is most of its time.
LEAST_SECONDS = 1
LOWER = ", **lower**"
COLUMNS = (
    *("class", "supply", "problem", "we prove", "but not", "the MIP proves", "but not", "exact SCIP proves"),
    *("behind the MIP at", "behind exact SCIP at", "value with the longer limit"),
)


def generated(family: str, top: int = 100) -> Draw:
    return lambda size, seed: preselect.generate(family, size, size, seed=seed, max_value=top)


def with_bids(count: int, items_in_a_bid: Callable[[int], int]) -> Draw:
    """A bid's value is 50 to 100 for each of its items."""

    def draw(size: int, seed: int) -> Market:
        random, items = Random(seed), [f"g{index}" for index in range(size)]

        def bid() -> tuple[list[str], int]:
            bundle = random.sample(items, random.randint(1, max(1, min(size, items_in_a_bid(size)))))
            return bundle, random.randint(50 * len(bundle), 100 * len(bundle))

        return Market(items, {f"b{index}": Xor([bid() for _ in range(count)]) for index in range(size)})

    return draw


CLASSES: dict[str, tuple[Draw, str]] = {
    **{
        family: (generated(family), "")
        for family in ("unit-demand", "nearby", "single-minded", "monotone", "general", "bundles")
    },
    "dense": (
        with_bids(1, lambda size: size // 2),
        "single-minded buyers, each with up to half of the items",
    ),
    "many-bids": (with_bids(20, lambda _: 4), "20 `xor` bids of up to 4 items for each buyer"),
    "ties": (generated("monotone", top=3), "`monotone` with values up to 3"),
    "tied-unit-demand": (generated("unit-demand", top=3), "`unit-demand` with values up to 3"),
    **{
        family: (generated(family), "")
        for family in ("additive", "multi-unit", "multi-unit-single-minded", "schedule")
    },
}


@dataclass(frozen=True)
class Cell:
    family: str
    supply: str
    problem: Problem

    def market(self, size: int, seed: int) -> AnyMarket:
        market = CLASSES[self.family][0](size, seed)
        if not isinstance(market, Market) or self.supply == "single":
            return market
        copies: Supply = "unlimited" if self.supply == "unlimited" else dict.fromkeys(market.items, 2)
        return Market(market.items, market.buyers, copies)

    @property
    def has_mip(self) -> bool:
        market = self.market(2, 0)
        of_bids = isinstance(market, Market) and all(
            own.bid_list() is not None for own in market.buyers.values()
        )
        return of_bids and self.problem.stability == "mef"


# By size.
Ladder = dict[int, Standing]


def is_behind(ours: Standing, theirs: Standing) -> bool:
    if theirs.proved:
        return not ours.proved or ours.seconds > theirs.seconds >= LEAST_SECONDS
    return not ours.proved and ours.gap > theirs.gap + TOLERANCE


def cells(families: Sequence[str], supplies: Sequence[str], keys: Sequence[str]) -> Iterator[Cell]:
    """In unlimited supply, preselection gains nothing. Of two such cells, only one is kept."""
    for family in families:
        of_items = isinstance(CLASSES[family][0](2, 0), Market)
        for supply in supplies if of_items else ["units"]:
            for key in keys:
                twin = key.replace("/preselect", "/all")
                if not (supply == "unlimited" and twin != key and twin in keys):
                    yield Cell(family, supply, PROBLEMS[key])


@dataclass
class Measurement:
    """What each solver reached in one cell."""

    ours: Ladder = field(default_factory=dict)
    floats: Ladder = field(default_factory=dict)
    exact: Ladder = field(default_factory=dict)
    # Our value and the float MIP's with the longer limit, at a size that neither side is sure to prove.
    longer: tuple[float, float] | None = None


def all_proved(ladder: Ladder) -> bool:
    return all(standing.proved for standing in ladder.values())


def solve(path: Path, problem: Problem, limit: float) -> Standing:
    flag = "--preselection" if problem.preselection else "--no-preselection"
    options = ("--stability", problem.stability, "--objective", problem.objective, flag)
    return Standing.of(timed_preselect("solve", path, *options, "--time-limit", limit, "--json"))


def climb(cell: Cell, given: argparse.Namespace, path: Path) -> Measurement:
    """Double the size until our first failure. Each baseline stops at its own first failure, or at ours."""
    measured = Measurement()
    baselines = []
    if given.baseline_python and cell.has_mip:
        baselines.append((better_mip, measured.floats))
    if given.exact_scip and cell.has_mip:
        baselines.append((exact_scip, measured.exact))
    size = given.sizes[0]
    while size <= given.sizes[1] and all_proved(measured.ours):
        preselect.convert(cell.market(size, given.seed), path)
        measured.ours[size] = solve(path, cell.problem, given.seconds)
        for baseline, ladder in baselines:
            if all_proved(ladder):
                ladder[size] = baseline(given, path, cell.problem, given.seconds)
                require_agreement(f"{cell}, size {size}", measured.ours[size], ladder[size])
        size *= 2
    last = max(measured.ours)
    # Where we prove the MIP's last size, its value cannot exceed ours.
    if last in measured.floats and not measured.ours[last].proved:
        ours = solve(path, cell.problem, given.longer)
        measured.longer = ours.value, better_mip(given, path, cell.problem, given.longer).value
    return measured


def row(cell: Cell, measured: Measurement) -> list[object]:
    values = ""
    if measured.longer:
        ours, theirs = measured.longer
        values = f"{ours:.7g} against {theirs:.7g}" + (LOWER if ours < theirs * (1 - TOLERANCE) else "")
    return [
        *(cell.family, cell.supply, f"`{cell.problem.key}`"),
        *ends(measured.ours),
        *ends(measured.floats),
        ends(measured.exact)[0],
        sizes_behind(measured.ours, measured.floats),
        sizes_behind(measured.ours, measured.exact),
        values,
    ]


def sizes_behind(ours: Ladder, theirs: Ladder) -> str:
    return "; ".join(
        f"{step(size, ours[size])}, it {step(size, mip).partition(' ')[2]}"
        for size, mip in theirs.items()
        if is_behind(ours[size], mip)
    )


def step(size: int, own: Standing) -> str:
    return f"{size} in {own.seconds:.1f} s" if own.proved else f"{size} at a gap of {own.gap:.1%}"


def ends(ladder: Ladder) -> list[str]:
    """The largest size that was proved, and the next."""
    last = {own.proved: step(size, own) for size, own in ladder.items()}
    return [last.get(True, ""), last.get(False, "")]


def report(rows: Sequence[Sequence[object]], given: argparse.Namespace) -> str:
    own_classes = [f"- `{name}`: {CLASSES[name][1]}\n" for name in CLASSES if CLASSES[name][1]]
    stated = sum(any(fields[5:7]) for fields in rows)
    behind_floats = sum(bool(fields[-3]) for fields in rows)
    behind_exact = sum(bool(fields[-2]) for fields in rows)
    lower = sum(str(fields[-1]).endswith(LOWER) for fields in rows)
    return (
        f"# The frontier\n\n{written_by('frontier')}\n"
        f"The number of buyers doubles from {given.sizes[0]} to at most {given.sizes[1]}, until the optimum "
        f"is not proved within {given.seconds:g} s.\nThere are as many items or units as buyers, and "
        "`double` is two copies of each item. Times are of whole processes.\n"
        "[The MIP](../../docs/how-it-works/benchmarks.md#the-comparison-with-a-mip) "
        "states `mef` for buyers with bids only, and "
        "climbs no further than we do.\nWe are behind at a size if it proves the optimum "
        f"sooner and needs {LEAST_SECONDS} s or more or, where neither finishes, if our gap is larger.\n"
        f"Of the {stated} cells that it can state, we are behind the MIP in floats in {behind_floats}, and "
        f"behind exact SCIP in {behind_exact}.\nWhere we fail at a size that the MIP reaches too, both run "
        f"again for {given.longer:g} s. Our value is then lower in {lower} cells.\n\n"
        f"A class is `generate CLASS --max-value 100 --seed {given.seed}`"
        + (f", except:\n\n{''.join(own_classes)}" if own_classes else ".\n")
        + f"\n{markdown_table(COLUMNS, rows)}"
    )


def rows_in(page: Path) -> dict[tuple[object, ...], Sequence[object]]:
    """The rows of an earlier page with the same columns, by class, supply and problem."""
    lines = [line for line in page.read_text().splitlines() if line.startswith("|")] if page.exists() else []
    rows = ([text.strip() for text in line.split("|")[1:-1]] for line in lines[2:])
    return {tuple(fields[:3]): fields for fields in rows if len(fields) == len(COLUMNS)}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add_baseline_options(parser)
    parser.add_argument("--out", type=Path, default=ROOT / "benchmarks" / "results")
    parser.add_argument("--classes", nargs="+", choices=CLASSES, default=list(CLASSES))
    parser.add_argument("--supplies", nargs="+", choices=SUPPLIES, default=SUPPLIES)
    parser.add_argument("--problems", nargs="+", choices=PROBLEMS, default=AGAINST_THE_MIP)
    parser.add_argument("--sizes", type=int, nargs=2, default=(10, 640), metavar=("FIRST", "MOST"))
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--seconds", type=float, default=10)
    parser.add_argument("--longer", type=float, default=20, help="the time limit for comparing values")
    parser.add_argument("--exact-scip", metavar="PROGRAM", help="SCIP 10, built with its exact mode")
    given = parser.parse_args()
    compile_loops()
    rows = rows_in(page := given.out / "frontier.md")
    with tempfile.TemporaryDirectory() as folder:
        for cell in cells(given.classes, given.supplies, given.problems):
            measured = row(cell, climb(cell, given, Path(folder, "market.json")))
            print(*measured, sep=" | ", flush=True)
            rows[tuple(measured[:3])] = measured
            write_file(page, report(list(rows.values()), given))


if __name__ == "__main__":
    main()
