"""Switches each heuristic and each family of cuts off in turn, on markets that it is meant for.

The runs with it and without it have one core each, side by side. Writes ablation.md.
"""

import argparse
import json
import sys
import warnings
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import nullcontext
from pathlib import Path
from typing import Any, NamedTuple
from unittest.mock import patch

import preselect
from benchmarks.baseline import Standing
from benchmarks.bid_files import read_market
from benchmarks.frontier import Cell
from benchmarks.timing import PUBLIC, ROOT, compile_loops, markdown_table, timed, written_by
from markets.formats.atomic import write_file
from markets.market import AnyMarket
from markets.problem import Problem, Solution


class Part(NamedTuple):
    """What stands in for it where it is used, and the markets to try.

    A market is a public file, or the frontier's `class supply size`. Then come options, if there are any.
    """

    place: str
    stand_in: Any
    markets: tuple[str, ...]


def nothing(*_: object) -> tuple[()]:
    return ()


def argument(position: int) -> Callable[..., object]:
    return lambda *arguments: arguments[position]


_PACKING, _PRICES = "cp_models.branch_and_cut.packing", "cp_models.branch_and_cut.bid_prices.BidPriceModel"
_UNIT_DEMAND, _ANNEALING = "cp_models.branch_and_cut.unit_demand", "cp_models.heuristics.annealing"
PARTS = {
    "parity cuts": Part(
        f"{_PACKING}.parity_cuts", nothing, ("bundles single 200 preselect", "bundles single 240 preselect")
    ),
    "clique cuts": Part(
        "cp_models.branch_and_cut.conflicts.Conflicts.clique_cuts",
        nothing,
        ("dense single 320 preselect",),
    ),
    "tabu search": Part(
        "cp_models.branch_and_cut.conflicts.Conflicts.improve",
        argument(1),
        ("cats/arbitrary-500-1000.txt preselect",),
    ),
    "belief propagation": Part(f"{_PACKING}._LONG_DIVE", 10**9, ("bundles single 1000 preselect",)),
    "dropping envied winners": Part(f"{_PACKING}.without_envy", argument(2), ("bundles single 320",)),
    "the local search after `greedy`": Part(
        "cp_models.heuristics.greedy._PATIENCE",
        0,
        ("dense double 160 aef",),
    ),
    "`stock-dives`": Part("cp_models.heuristics.lp_dives.dive_on_supplies", nothing, ("bundles double 320",)),
    "easier problems before CP-SAT": Part(
        "preselect.solver.shortcuts.final", lambda _: Solution(), ("bundles unlimited 80 aef",)
    ),
    "margin cuts": Part(f"{_PRICES}._margin_cuts", nothing, ("tolls/g35-05.json",)),
    "Gomory's cuts": Part(
        "cp_models.branch_and_cut.node.gomory_cuts", nothing, ("single-minded double 320",)
    ),
    "Gomory's cuts below the root": Part(
        "cp_models.branch_and_cut.node._VISITS_PER_GOMORY", 10**9, ("single-minded double 640 preselect",)
    ),
    "annealing on bids": Part(f"{_ANNEALING}.anneal_bids", lambda *_: iter(()), ("bundles unlimited 80",)),
    "sub-MIPs": Part(
        "cp_models.heuristics.sub_mips.solve_sub_mips", lambda _: iter(()), ("monotone single 320 preselect",)
    ),
    "mixing cuts": Part(f"{_UNIT_DEMAND}.UnitDemandModel.cuts", nothing, ("nearby single 60",)),
    "rough LPs at a large root": Part(
        f"{_UNIT_DEMAND}.UnitDemandModel.allows_low_accuracy", False, ("nearby single 640",)
    ),
    "annealing on the items on offer": Part(
        f"{_ANNEALING}.anneal_unit_demand", lambda _: iter(()), ("nearby single 640",)
    ),
    "annealing on unit-demand buyers": Part(
        f"{_ANNEALING}.anneal_unit_demand",
        lambda goal: iter([goal.trivial_bound]),
        ("nearby unlimited 640", "unit-demand unlimited 160"),
    ),
    "symmetry between copies": Part(
        f"{_UNIT_DEMAND}.UnitDemandModel.enable_uncertified_cuts",
        nothing,
        ("unit-demand double 40",),
    ),
}


def market_and_problem(described: str, public: Path) -> tuple[AnyMarket, Problem]:
    words = described.split()
    problem = Problem("aef" if "aef" in words else "mef", preselection="preselect" in words)
    if "/" not in words[0]:
        return Cell(words[0], words[1], problem).market(int(words[2]), seed=1), problem
    with warnings.catch_warnings(action="ignore"):
        read = read_market if words[0].startswith("tolls/") else preselect.load
        return read(public / words[0]), problem


def solve_one(described: str, without: str, given: argparse.Namespace) -> None:
    market, problem = market_and_problem(described, given.public)
    with patch(*PARTS[without][:2]) if without else nullcontext():
        result = preselect.solve(
            market, problem.stability, preselection=problem.preselection, time_limit=given.seconds, workers=1
        )
    print(json.dumps(result.to_dict()))


def cell(described: str, without: str, given: argparse.Namespace) -> str:
    options = "--seconds", given.seconds, "--public", given.public
    own = Standing.of(
        timed(sys.executable, "-m", "benchmarks.ablation", "--one", described, without, *options)
    )
    return f"proved in {own.seconds:.1f} s" if own.proved else f"{own.value:.6g} to {own.bound:.6g}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", default=[""], help="the parts whose names hold one of these")
    parser.add_argument("--seconds", type=float, default=6)
    parser.add_argument("--public", type=Path, default=PUBLIC)
    parser.add_argument("--out", type=Path, default=ROOT / "benchmarks" / "results")
    parser.add_argument("--one", nargs=2, help=argparse.SUPPRESS)
    given = parser.parse_args()
    if given.one:
        solve_one(*given.one, given)
        return
    compile_loops()
    rows = []
    with ThreadPoolExecutor(2) as pool:
        for name, part in PARTS.items():
            for market in part.markets if any(word in name for word in given.only) else ():
                if "/" not in market or given.public.is_dir():
                    runs = [pool.submit(cell, market, without, given) for without in ("", name)]
                    rows.append([name, f"`{market}`", *(run.result() for run in runs)])
                    print(*rows[-1], sep=" | ", flush=True)
    write_file(
        given.out / "ablation.md",
        f"# What each part gains\n\n{written_by('ablation')} Each heuristic and each family of cuts is "
        "switched off in turn, on\nmarkets that it is meant for. "
        f"A run has one core and {given.seconds:g} s. "
        "A market is a public file, or a class, supply and size of\n[the frontier](frontier.md). The problem "
        "is `mef/revenue/all`, unless it says `aef` or `preselect`.\nOn many other markets a part "
        "changes nothing. The markets here were chosen to show why it is kept, and what it can cost.\n\n"
        + markdown_table(["part", "market", "with it", "without it"], rows),
    )


if __name__ == "__main__":
    main()
