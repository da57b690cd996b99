"""The largest random market that is proved within a time limit, for each class, supply and problem."""

import argparse
from collections.abc import Iterator, Sequence
from pathlib import Path

import preselect
from benchmarks.timing import ROOT, compile_loops, markdown_table
from markets.market import AnyMarket, Market, Supply
from markets.problem import TWELVE_PROBLEMS, Problem

UNIT_CLASSES = ("multi-unit", "multi-unit-single-minded", "schedule")
ITEM_CLASSES = ("additive", "unit-demand", "nearby", "single-minded", "monotone", "general", "bundles")
SUPPLIES = ("single", "double", "unlimited")


def market_of(family: str, supply: str, size: int, seed: int) -> AnyMarket:
    market = preselect.generate(family, size, size, seed=seed, max_value=100)
    if not isinstance(market, Market) or supply == "single":
        return market
    copies: Supply = "unlimited" if supply == "unlimited" else dict.fromkeys(market.items, 2)
    return Market(market.items, market.buyers, copies)


def largest_proved(markets: Sequence[AnyMarket], problem: Problem, seconds: float) -> int:
    """Sizes rise, and the first failure ends the climb."""
    largest = 0
    for market in markets:
        result = preselect.solve(
            market, problem.stability, problem.objective, problem.preselection, time_limit=seconds
        )
        if not result.solution.settled:
            break
        largest = len(market.buyers)
    return largest


def rows(families: Sequence[str], sizes: Sequence[int], seed: int, seconds: float) -> Iterator[list[object]]:
    # Loaded once, so that no cell pays for it.
    preselect.solve(preselect.generate("bundles", 3, 3), method="cpsat", workers=1)
    for family in families:
        for supply in SUPPLIES if family in ITEM_CLASSES else ("",):
            markets = [market_of(family, supply, size, seed) for size in sizes]
            reached = [largest_proved(markets, problem, seconds) for problem in TWELVE_PROBLEMS]
            row = [family, supply, *(size or f"< {sizes[0]}" for size in reached)]
            print(*row, flush=True)
            yield row


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--out", type=Path, default=ROOT / "docs")
    parser.add_argument("--classes", nargs="+", default=[*UNIT_CLASSES, *ITEM_CLASSES])
    parser.add_argument("--sizes", type=int, nargs="+", default=[10, 20])
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--seconds", type=float, default=10)
    given = parser.parse_args()
    compile_loops()
    table = markdown_table(
        ["class", "supply", *(problem.key.replace("/", " ") for problem in TWELVE_PROBLEMS)],
        rows(given.classes, given.sizes, given.seed, given.seconds),
    )
    (given.out / "frontier.md").write_text(
        "# The frontier\n\nWritten by `python -m benchmarks.frontier`. The most buyers, of "
        f"{', '.join(map(str, given.sizes))}, at which the optimum is proved in {given.seconds:g} s.\n"
        f"Each market is `generate CLASS --max-value 100 --seed {given.seed}`, "
        f"with as many items or units as buyers.\n\n{table}"
    )


if __name__ == "__main__":
    main()
