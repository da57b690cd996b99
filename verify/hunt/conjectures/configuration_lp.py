"""The configuration LP: each buyer takes shares of bundles, at most 1 in all, within the supply."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction

from cp_models.lp import Program, Row, maximise
from markets.market import AnyMarket, Market, MultiUnitMarket, for_kind
from markets.money import ONE, common_denominator, scaled, total
from markets.notions.sale import UNIT, goods_in
from markets.valuations.base import all_bundles
from verify.hunt.spaces.space import Option, Space
from verify.smt import terms as smt
from verify.smt.terms import Real, Script

# A buyer, an option, and her value for it.
_Bid = tuple[str, Option, Fraction]


@dataclass(frozen=True)
class Shares:
    """A best fractional allocation: its welfare `value`, and the positive `shares`, by buyer and bundle."""

    value: Fraction
    shares: Mapping[tuple[str, Option], Fraction]


def _item_bids(market: Market) -> tuple[list[_Bid], dict[str, int | None]]:
    bundles = list(all_bundles(market.items))
    bids: list[_Bid] = [(name, b, buyer.value(b)) for name, buyer in market.buyers.items() for b in bundles]
    return bids, {item: market.copies(item) for item in market.items}


def _unit_bids(market: MultiUnitMarket) -> tuple[list[_Bid], dict[str, int | None]]:
    bids: list[_Bid] = [
        (name, k, v) for name, buyer in market.buyers.items() for k, v in buyer.records(market.units)
    ]
    return bids, {UNIT: market.units}


def best_shares(market: AnyMarket) -> Shares:
    """Solve the configuration LP of a market exactly.

    A buyer has a weight only in unlimited supply, so it multiplies her values and uses up nothing.
    """
    bids, supply = for_kind(market, _item_bids, _unit_bids)
    bids = [(name, option, value * market.weights.get(name, ONE)) for name, option, value in bids if value]
    rows = [Row({j: 1 for j, bid in enumerate(bids) if bid[0] == name}, ONE) for name in market.buyers]
    used = [goods_in(option) for _, option, _ in bids]
    for good, copies in supply.items():
        if copies is not None:
            rows.append(
                Row({j: goods[good] for j, goods in enumerate(used) if good in goods}, Fraction(copies))
            )
    scale = common_denominator(value for *_, value in bids)
    point = maximise(Program([scaled(value, scale) for *_, value in bids], rows)).point or []
    taken = [(bid, share) for bid, share in zip(bids, point, strict=True) if share]
    return Shares(total(share * bid[2] for bid, share in taken), {bid[:2]: share for bid, share in taken})


def optimal_dual(
    space: Space, script: Script, values: Sequence[Mapping[Option, Real]]
) -> tuple[Real, dict[str, Real]]:
    """Return terms for the LP's value and its optimal prices, where the values are unknown.

    The script gains a primal and a dual solution. Complementary slackness makes both optimal, and multiplies
    no unknowns.
    """
    prices: dict[str, Real] = {good: script.amount("price") if n else 0 for good, n in space.copies.items()}
    utilities = [script.amount("utility") for _ in values]
    shares = [{option: script.amount("share") for option in space.options[1:]} for _ in values]

    def require_within(used: Real, available: Real, unless_zero: Real) -> None:
        script.require(smt.at_most(used, available))
        script.require(smt.any_of([smt.at_least(used, available), smt.at_most(unless_zero, 0)]))

    for worth, utility, taken in zip(values, utilities, shares, strict=True):
        require_within(smt.add(taken.values()), 1, utility)
        for option, share in taken.items():
            charges = (smt.times(count, prices[good]) for good, count in goods_in(option).items())
            require_within(worth[option], smt.add([utility, *charges]), share)
    for good, copies in space.copies.items():
        if copies:
            used = (
                smt.times(goods_in(o).get(good, 0), share) for taken in shares for o, share in taken.items()
            )
            require_within(smt.add(used), copies, prices[good])
    charged = (smt.times(copies or 0, prices[good]) for good, copies in space.copies.items())
    return script.named("relaxed", smt.add([*utilities, *charged])), prices
