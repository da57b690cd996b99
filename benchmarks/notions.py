"""Users' notions and budgets: the time to solve seeded markets, and to settle known results by the hunt."""

import argparse
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path
from random import Random

import preselect
from benchmarks.timing import ROOT, markdown_table, timed_preselect
from markets.formats.atomic import write_file
from markets.market import AnyMarket

DEFINE = ("--define", ROOT / "examples" / "notions.py")
SEEDS = (1, 2, 3)


def with_budgets(market: AnyMarket, seed: int, highest: int) -> AnyMarket:
    random = Random(seed)
    budgets = {name: random.randint(highest // 5, highest) for name in market.buyers}
    if isinstance(market, preselect.Market):
        return preselect.Market(market.items, market.buyers, budgets=budgets)
    return preselect.MultiUnitMarket(market.units, market.buyers, budgets)


def drawn(family: str, buyers: int, items: int, top_budget: int = 0) -> Callable[[int], AnyMarket]:
    def draw(seed: int) -> AnyMarket:
        market = preselect.generate(family, buyers, items, seed=seed, max_value=100)
        return with_budgets(market, seed, top_budget) if top_budget else market

    return draw


SOLVED = {
    ("`monotone` 4 × 6", "conditional"): drawn("monotone", 4, 6),
    ("`monotone` 4 × 6", "bundled"): drawn("monotone", 4, 6),
    ("`multi-unit` 6 × 10", "pairwise"): drawn("multi-unit", 6, 10),
    ("`unit-demand` 15 × 15, with budgets", "mef"): drawn("unit-demand", 15, 15, 100),
    ("`schedule` 20 × 50, with budgets", "mef"): drawn("schedule", 20, 50, 500),
}
HALF = "max_welfare <= {} * worst(conditional, welfare, all)"
HUNTED = (
    ("exists(conditional)", "--class", "submodular"),
    ("exists(endowed_2)", "--class", "submodular"),
    (HALF.format(2), "--class", "monotone", "--assume", "exists(conditional)"),
    ("max_welfare <= 2 * opt(bundled, welfare, all)", "--class", "monotone"),
    ("exists(conditional)", "--class", "monotone"),
    (HALF.format("199/100"), "--class", "monotone", "--assume", "exists(conditional)"),
    ("max_welfare == opt(bundled, welfare, all)", "--class", "monotone"),
    ("has_equilibrium", "--class", "additive", "--budgets"),
)


def solved_rows(scratch: Path) -> Iterator[list[object]]:
    for (label, notion), draw in SOLVED.items():
        runs = []
        for seed in SEEDS:
            preselect.convert(draw(seed), path := scratch / "market.json")
            for buyers in ("--preselection", "--no-preselection"):
                options = ("--stability", notion, buyers, "--time-limit", 60, "--json")
                runs.append(timed_preselect("solve", path, *DEFINE, *options))
        statuses = ", ".join(sorted({run.output["status"] for run in runs}))
        yield [label, f"`{notion}`", statuses, f"{max(run.seconds for run in runs):.1f}"]


def hunted_rows() -> Iterator[list[object]]:
    for conjecture, *options in HUNTED:
        bounds = ("--buyers", 2, "--items", 3, "--time-limit", 120, "--json")
        run = timed_preselect("hunt", *DEFINE, "--conjecture", conjecture, *options, *bounds)
        yield [f"`{conjecture}`", f"`{' '.join(options)}`", run.output["status"], f"{run.seconds:.1f}"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--out", type=Path, default=ROOT / "benchmarks" / "results")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        solved = markdown_table(["market", "notion", "status", "seconds"], solved_rows(Path(folder)))
    hunted = markdown_table(["conjecture", "options", "status", "seconds"], hunted_rows())
    write_file(
        options.out / "notion-times.md",
        "# Times with notions and budgets\n\n"
        "Written by `python -m benchmarks.notions`. Times are of whole processes.\n\n"
        f"`solve` for revenue: the slowest of seeds 1 to 3, with and without preselection.\n\n{solved}\n"
        f"`hunt`, with up to 2 buyers and 3 items:\n\n{hunted}",
    )


if __name__ == "__main__":
    main()
