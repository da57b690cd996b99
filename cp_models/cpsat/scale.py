"""How a market's money becomes CP-SAT's integers."""

import math
from dataclasses import dataclass, replace
from fractions import Fraction

from cp_models.cpsat.runner import MAX_MAGNITUDE
from cp_models.presolve.structure import EXACT_RANGE, amounts_of, has_integral_prices, top_value
from markets.market import Market
from markets.money import ONE, ZERO, common_unit, total
from markets.problem import Problem

# Grid steps in the unit of the values. Finer leaves fewer allocations to price, but slows CP-SAT.
_STEPS_PER_ITEM = 8
_LOOSE_RANGE = 2**16


@dataclass(frozen=True)
class Scale:
    """Amounts count `unit`s, and prices are multiples of `price_step` units.

    A `loose` model is a relaxation: a buyer's own value is rounded up, a rival's down, and each
    price in a rival bundle counts one unit more. Every stable outcome, with its prices rounded
    down, is then a solution. A model that is not loose has exactly the problem's optimum.

    Buyers' weights count `weight_unit`s. They too are rounded up in a loose model, and only there.
    """

    unit: Fraction
    loose: bool
    price_step: int = 1
    weight_unit: Fraction = ONE

    @property
    def objective_unit(self) -> Fraction:
        """The money that one unit of the model's objective stands for."""
        return self.unit * self.weight_unit

    def weights(self, market: Market) -> dict[str, int]:
        """Count each buyer's weight in weight units, rounding up."""
        return {name: math.ceil(market.weights.get(name, ONE) / self.weight_unit) for name in market.buyers}

    def up(self, amount: Fraction) -> int:
        """Count an amount in units, rounding up."""
        return math.ceil(amount / self.unit)

    def down(self, amount: Fraction) -> int:
        """Count an amount in units, rounding down."""
        return math.floor(amount / self.unit)


def choose_scale(market: Market, problem: Problem) -> Scale:
    """The finest scale on which the problem's sums stay within what CP-SAT computes safely."""
    amounts = amounts_of(market.buyers.values())
    weights = [market.weights.get(name, ONE) for name in market.buyers] or [ONE]
    # The objective multiplies weights by values. Where both are too fine for it, each gets half of its bits.
    left_by_values = MAX_MAGNITUDE // (total(amounts) / common_unit(amounts) + 1)
    room = max(1, left_by_values, math.isqrt(MAX_MAGNITUDE // (len(amounts) + 1)))
    weight_unit = max(common_unit(weights), max(weights) / room)
    scale = _scale_of_money(market, problem, amounts, heaviest=math.ceil(max(weights) / weight_unit))
    if weight_unit == common_unit(weights):
        return replace(scale, weight_unit=weight_unit)
    return Scale(scale.unit, loose=True, weight_unit=weight_unit)


def _scale_of_money(market: Market, problem: Problem, amounts: list[Fraction], heaviest: int) -> Scale:
    tick = problem.tick
    unit = common_unit([*amounts, tick] if tick else amounts)
    finest = (total(amounts) * heaviest + (tick or 0)) / MAX_MAGNITUDE
    # Winner determination has no prices, whose range would have to be limited.
    top = ZERO if problem.ignores_stability else max([tick or ZERO, *map(top_value, market.buyers.values())])
    coarse = max(finest, top / _LOOSE_RANGE)
    if unit < max(finest, top / EXACT_RANGE):
        return Scale(coarse, loose=True)
    if tick:
        return Scale(unit, loose=False, price_step=int(tick / unit))
    if problem.ignores_stability or has_integral_prices(market, problem.stability):
        return Scale(unit, loose=False)
    steps = _STEPS_PER_ITEM * max(1, len(market.items))
    return Scale(unit / (max(1, min(steps, unit // coarse)) if coarse else 1), loose=True)
