"""The routes for a multi-unit market. routes.py has their premises."""

from collections.abc import Iterator
from dataclasses import replace

from markets.market import MultiUnitMarket
from markets.premises import every_buyer
from markets.problem import Problem, Solution, Stability
from markets.valuations import Quantity
from preselect.solver.tracker import Tracker
from runtime.limits import Limits

SINGLE_MINDED = every_buyer(
    "single-minded, without free disposal", lambda own: isinstance(own, Quantity) and not own.free_disposal
)


def by_sweep(market: MultiUnitMarket, problem: Problem, limits: Limits) -> Iterator[Solution]:
    from polytime.price_sweep import PriceSweep

    sweep = PriceSweep(market, problem)
    if sweep.fits_memory:
        return (replace(found, method="thm21") for found in sweep.solutions())
    return by_cpsat(market, problem, limits)


def from_market_envy_free(market: MultiUnitMarket, problem: Problem, limits: Limits) -> Iterator[Solution]:
    known = Tracker(market, problem)
    yield from known.until_settled(_polynomial_outcomes(market, problem))
    if not known.best.settled:
        yield from known.until_settled(by_cpsat(market, problem, limits, known.best))


def _polynomial_outcomes(market: MultiUnitMarket, problem: Problem) -> Iterator[Solution]:
    from polytime.multi_unit_bounds import half_welfare
    from polytime.price_sweep import PriceSweep

    sweep = PriceSweep(market, replace(problem, stability=Stability.MEF))
    # The sweep's bound is on the stricter problem, so only its outcomes count.
    for found in sweep.solutions() if sweep.fits_memory else ():
        yield Solution(found.outcome, method="thm21")
    half = half_welfare(market)
    yield Solution(half.outcome, bound=half.bound, method="half-welfare", bound_by="welfare-bound")


def by_cpsat(
    market: MultiUnitMarket, problem: Problem, limits: Limits, start: Solution | None = None
) -> Iterator[Solution]:
    from cp_models.cpsat.units import solve_units

    return solve_units(market, problem, limits, start)
