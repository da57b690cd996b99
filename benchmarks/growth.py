"""How the polynomial algorithms and the readers grow: each at full size and at a tenth, as whole processes.

Writes growth.md.
"""

import argparse
import json
import sys
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path
from random import Random

import preselect
from benchmarks.timing import ROOT, markdown_table, timed, timed_preselect, written_by
from markets.formats.atomic import write_file
from markets.formats.outcome_json import outcome_to_dict
from markets.market import AnyMarket
from markets.outcome import AnyOutcome
from preselect import Additive, Market, MultiUnitMarket, MultiUnitOutcome, Outcome, Quantity

# A folder and a fraction of the full size give a command's arguments.
Case = Callable[[Path, float], list[object]]


def saved(folder: Path, market: AnyMarket, outcome: AnyOutcome | None = None) -> list[object]:
    preselect.convert(market, folder / "market.json")
    if outcome is None:
        return [folder / "market.json"]
    write_file(folder / "outcome.json", json.dumps(outcome_to_dict(market, outcome)))
    return [folder / "market.json", folder / "outcome.json"]


def schedules(share: float) -> MultiUnitMarket:
    return preselect.generate("schedule", round(500 * share), round(1000 * share), seed=1)


def theorem21(objective: str) -> Case:
    return lambda folder, share: [
        "solve",
        *saved(folder, schedules(share)),
        "--method",
        "thm21",
        "--objective",
        objective,
    ]


def fptas(objective: str) -> Case:
    def case(folder: Path, share: float) -> list[object]:
        random, units = Random(1), round(10**12 * share)
        sizes = [random.randint(units // 1000, units // 20) for _ in range(round(1000 * share))]
        buyers = {f"b{i}": Quantity(size, size * random.randint(900, 1100)) for i, size in enumerate(sizes)}
        market = saved(folder, MultiUnitMarket(units, buyers))
        return ["solve", *market, "--method", "thm22", "--epsilon", "0.05", "--objective", objective]

    return case


def item_lift(objective: str) -> Case:
    """Half of the buyers hold two items each, free of charge, and the other half envy them."""

    def case(folder: Path, share: float) -> list[object]:
        random, items = Random(1), [f"g{j}" for j in range(round(500 * share))]
        values = {f"b{i}": {item: random.randint(0, 1000) for item in items} for i in range(len(items))}
        allocation = {f"b{i}": items[2 * i : 2 * i + 2] for i in range(len(items) // 2)}
        for name, bundle in allocation.items():
            values[name] |= dict.fromkeys(bundle, 1000)
            values[name] = {item: value // 2 for item, value in values[name].items()}
        market = Market(items, {name: Additive(own) for name, own in values.items()})
        outcome = Outcome(allocation, dict.fromkeys(items, 0), admitted=allocation)
        return ["lift", *saved(folder, market, outcome), "--objective", objective]

    return case


def unit_lift(objective: str) -> Case:
    def case(folder: Path, share: float) -> list[object]:
        market = schedules(share)
        outcome = preselect.solve(market).outcome
        assert isinstance(outcome, MultiUnitOutcome)
        return ["lift", *saved(folder, market, outcome), "--objective", objective]

    return case


CASES: dict[str, Case] = {
    f"{name}, {objective}": case(objective)
    for name, case in {
        "Theorem 21, `schedule` 500 × 1,000": theorem21,
        "FPTAS, 1,000 buyers, 10¹² units, ε = 0.05": fptas,
        "lift, 500 additive buyers, 500 items": item_lift,
        "lift, `schedule` 500 × 1,000": unit_lift,
    }.items()
    for objective in ("revenue", "welfare")
}


def algorithm_rows(folder: Path) -> Iterator[list[object]]:
    for name, case in CASES.items():
        tenth, full = (timed_preselect(*case(folder, share), "--json") for share in (0.1, 1))
        if full.output.get("status") not in ("optimal", "feasible"):
            raise SystemExit(f"{name}: {full.output}")
        yield [
            name,
            f"{tenth.processor_seconds:.2f}",
            f"{full.processor_seconds:.2f}",
            f"{full.processor_seconds / tenth.processor_seconds:.1f}",
            f"{full.megabytes:.0f}",
        ]


def lines(header: str, line: Callable[[int], str], count: int) -> str:
    return header.format(count) + "".join(map(line, range(count)))


def json_market(count: int) -> str:
    buyers = [{"name": f"b{i}", "type": "quantity", "quantity": 1 + i % 7, "value": i} for i in range(count)]
    return json.dumps({"format": "market/1", "units": 9, "buyers": buyers})


FILES: dict[str, tuple[str, Callable[[int], str]]] = {
    "JSON": ("market", json_market),
    "CSV": (
        "market",
        lambda n: lines("buyer,items,value\n", lambda i: f"b{i // 3},g{i}+g{i + 1},{i}.5\n", n),
    ),
    "CATS": (
        "market",
        lambda n: lines("goods 99\nbids {}\n", lambda i: f"{i} {i}.5 {i % 99} {99 + i // 3} #\n", n),
    ),
    "knapsack": ("market", lambda n: lines("{} 1000\n", lambda i: f"{i} {1 + i % 50}\n", n)),
    "unit-demand": ("market", lambda n: lines("{0} 10 {0}\n", lambda i: f"{i} {i % 10} {i}.25\n", n)),
    "CNF": ("sat", lambda n: lines("p cnf 999 {}\n", lambda i: f"{1 + i % 997} -998 999 0\n", n)),
    "graph": ("independent-set", lambda n: lines("p edge 999999 {}\n", lambda i: f"e {i + 1} {i + 2}\n", n)),
}
READ = """
import sys, time
from markets.formats.registry import read_market
from markets.formats.source import open_source
from reductions.sources import SOURCES
read = read_market if sys.argv[1] == "market" else SOURCES[sys.argv[1]].read
started = time.process_time()
read(open_source(sys.argv[2]))
print('{"seconds": %f}' % (time.process_time() - started))
"""


def reader_rows(folder: Path) -> Iterator[list[object]]:
    for name, (reader, text) in FILES.items():
        seconds = []
        for count in (20_000, 200_000):
            write_file(folder / "input", text(count))
            seconds.append(timed(sys.executable, "-c", READ, reader, folder / "input").output["seconds"])
        yield [name, f"{seconds[0]:.2f}", f"{seconds[1]:.2f}", f"{seconds[1] / seconds[0]:.1f}"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--out", type=Path, default=ROOT / "benchmarks" / "results")
    out = parser.parse_args().out
    with tempfile.TemporaryDirectory() as folder:
        parts = [
            f"# Growth\n\n{written_by('growth')} Times are in seconds of processor time.\n",
            "## Polynomial algorithms\n\nWhole processes, reading and checking included. At a tenth, "
            "both the "
            "buyers and the supply shrink.\n",
            markdown_table(["case", "a tenth", "full", "ratio", "MB"], list(algorithm_rows(Path(folder)))),
            "## Readers\n\nThe reading alone.\n",
            markdown_table(
                ["format", "20,000 entries", "200,000 entries", "ratio"], list(reader_rows(Path(folder)))
            ),
        ]
    write_file(out / "growth.md", "\n".join(parts))


if __name__ == "__main__":
    main()
