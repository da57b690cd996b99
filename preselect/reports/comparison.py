"""The report of `compare`."""

from collections.abc import Iterator, Mapping
from fractions import Fraction
from typing import TYPE_CHECKING

from markets.market import AnyMarket, Market, MultiUnitMarket
from markets.outcome import AnyOutcome
from markets.problem import Problem, Stability
from markets.stability import Envy, violations
from markets.valuations import Bundle
from preselect.reports.charts import Series, arrow_chart, bar_chart, line_chart
from preselect.reports.document import Block, Document, Figure, Table, amount
from preselect.reports.markets import bundle_text, size_text

if TYPE_CHECKING:
    from preselect.api.comparing import CompareResult
    from preselect.api.solution import SolveResult

_MAX_DRAWN_BUYERS = 30
_MAX_DRAWN_PRICES = 400
# Charts are placed in floats.
_MAX_DRAWN_AMOUNT = 10**100


def _cell(result: "SolveResult | None") -> str:
    if result is None or result.status == "unknown":
        return "undecided"
    if result.status == "feasible":
        return f"undecided, {amount(result.value)} to {amount(result.bound)}"
    return "no equilibrium" if result.status == "infeasible" else amount(result.value)


def comparison_document(result: "CompareResult") -> Document:
    rows = []
    for key, gain in result.gains.items():
        stability, objective = key.split("/")
        cells = [_cell(result.results.get(f"{key}/{mode}")) for mode in ("preselect", "all")]
        factor = "" if gain is None else "none" if gain == 1 else f"× {amount(gain)}"
        rows.append([Stability(stability).adjective, objective, *cells, factor])
    solved = list(result.results.values())
    settled = [one for one in solved if one.solution.settled]
    blocks: list[Block] = [
        Table(["stability", "objective", "with preselection", "all buyers", "gain"], rows, [2, 3, 4])
    ]
    if settled:
        confirmed = sum(one.confirmed for one in settled)
        methods = ", ".join(dict.fromkeys(one.method for one in settled))
        blocks.append(
            f"{len(settled)} of 12 proved, by {methods}." + f" Z3 confirms {confirmed}." * bool(confirmed)
        )
    if solved and solved[0].problem.tick:
        blocks.append(
            f"Prices are multiples of {amount(solved[0].problem.tick)}: other prices may do better."
        )
    blocks += _figures(result)
    return Document(
        f"The twelve optima of a market with {size_text(result.market)}", blocks, len(settled) == 12 or None
    )


def _figures(result: "CompareResult") -> Iterator[Block]:
    market = result.market
    best = result.results.get("mef/revenue/preselect")
    if best is None or best.bound is None or best.bound > _MAX_DRAWN_AMOUNT:
        return
    bars = [
        (
            f"{Stability(key.split('/')[0]).adjective} {key.split('/')[1]}",
            float(gain),
            amount(gain),
            _ceiling(market, key),
        )
        for key, gain in result.gains.items()
        if gain is not None and gain < _MAX_DRAWN_AMOUNT and best.problem.tick is None
    ]
    if bars:
        caption = "What preselection gains, as a ratio. Red marks the most that any such market can gain."
        yield Figure(caption, lambda: bar_chart(bars))
    if best.outcome is not None and (figure := envy_figure(market, best.outcome, "mef")):
        yield figure
    if isinstance(market, MultiUnitMarket) and (figure := revenue_figure(market)):
        yield figure


def _ceiling(market: AnyMarket, key: str) -> float | None:
    """Theorems 16 and 17 for items; Claim 19, Theorem 24 and the welfare bound for units."""
    if isinstance(market, Market):
        return 1 if key.startswith("aef") and market.single_supply else None
    # A bound of m far beyond the bars would flatten them.
    return {"aef": 2, "mef": market.units if market.units <= 50 else None}.get(key.split("/")[0])


def envy_figure(market: AnyMarket, outcome: AnyOutcome, stability: str) -> Figure | None:
    envies = [v for v in violations(market, outcome.admitting(None), stability) if isinstance(v, Envy)]
    if not envies:
        return None
    allocation: Mapping[str, Bundle | int] = outcome.allocation
    envies, winners = envies[:_MAX_DRAWN_BUYERS], list(allocation.items())[:_MAX_DRAWN_BUYERS]
    sources = [
        f"{envy.buyer} wants {bundle_text(market, envy.prefers)} (+{amount(envy.gain)})" for envy in envies
    ]
    targets = [f"{name} has {bundle_text(market, bundle)}" for name, bundle in winners]
    held = [bundle for _, bundle in winners]
    arrows = [
        (source, target) for source, envy in enumerate(envies) for target in _holders(envy.prefers, held)
    ]
    caption = (
        "Who envies whom at the best market envy-free revenue: the buyers left out, with what they "
        "would gain, "
        "and the winners who hold what they want."
    )
    return Figure(caption, lambda: arrow_chart(sources, targets, arrows))


def _holders(wanted: Bundle | int, held: list[Bundle | int]) -> list[int]:
    """Those with the very bundle or quantity or, failing that, with some of it."""
    exact = [index for index, own in enumerate(held) if own == wanted]
    return exact or [
        i for i, own in enumerate(held) if isinstance(own, int) or isinstance(wanted, int) or own & wanted
    ]


def revenue_figure(market: MultiUnitMarket) -> Figure | None:
    from polytime.price_sweep import PriceSweep

    sweeps = {
        "with preselection": PriceSweep(market, Problem()),
        "all buyers admitted": PriceSweep(market, Problem(preselection=False)),
    }
    if not all(sweep.fits_memory and 1 < len(sweep.prices) <= _MAX_DRAWN_PRICES for sweep in sweeps.values()):
        return None

    def draw() -> str:
        series = [
            Series(name, _placed(sweep.revenue_at_each_price()), joined=False)
            for name, sweep in sweeps.items()
        ]
        return line_chart(series, "price per unit", "best revenue")

    caption = (
        "The best market envy-free revenue at each price where some buyer's demand changes. "
        "Where a filled dot is missing, demand exceeds the supply."
    )
    return Figure(caption, draw)


def _placed(points: Iterator[tuple[Fraction, Fraction]]) -> list[tuple[float, float]]:
    return [(float(x), float(y)) for x, y in points]
