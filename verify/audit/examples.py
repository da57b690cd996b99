"""The paper's examples, and the figures that it gives for them, each beside the figure computed."""

from collections.abc import Iterator
from fractions import Fraction
from itertools import combinations

from markets.generators import claim20_market, claim25_market, harmonic_market
from markets.market import AnyMarket, Market, MultiUnitMarket
from markets.money import ZERO
from markets.outcome import MultiUnitOutcome, Outcome, no_sale, revenue, welfare
from markets.problem import Objective, Problem
from markets.stability import is_stable
from markets.valuations import Additive, Quantity, Table
from polytime import best_price, multi_unit_lift, revenue_lift
from verify.hunt.conjectures.measures import optimum

# What is compared, the paper's figure, and the one computed.
Figure = tuple[str, object, object]

EXAMPLE1 = MultiUnitMarket(2, {"1": Quantity(2, 3), "2": Quantity(1, 2)})
EXAMPLE2 = Market(["1", "2"], {"1": Table({"1": 1, ("1", "2"): 5}), "2": Table({"1": 4})})
_TABLE5 = ("23444135", "32334144", "44133355", "23324133", "32035074")
EXAMPLE3 = Market(
    "12345678",
    {str(i): Additive(dict(zip("12345678", row, strict=True))) for i, row in enumerate(_TABLE5, 1)},
)
EXAMPLE3_OUTCOME = Outcome(
    {"1": ["1", "2", "3"], "2": ["4", "5", "6"], "3": ["7", "8"]},
    dict(zip("12345678", (2, 3, 3, 3, 4, 1, 5, 4), strict=True)),
    admitted=["1", "2", "3"],
)
EPSILON = Fraction(1, 100)


def _optima(market: AnyMarket, stability: str, objective: str) -> tuple[Fraction, Fraction]:
    """With preselection, and without."""
    chosen, everyone = (
        optimum(market, Problem(stability, objective, flag)).value or ZERO for flag in (True, False)
    )
    return chosen, everyone


def gain(market: AnyMarket, stability: str, objective: str) -> Fraction:
    """Return the optimum with preselection, divided by the optimum without it."""
    chosen, everyone = _optima(market, stability, objective)
    return chosen / everyone


def indifference_prices(market: MultiUnitMarket) -> list[Fraction]:
    """The solutions of the equations in Theorem 21's set P, in the order of Table 6."""
    pairs = list(combinations(range(market.units + 1), 2))
    return [
        (buyer.value(high) - buyer.value(low)) / (high - low)
        for buyer in market.buyers.values()
        for low, high in pairs
    ]


def example1() -> Iterator[Figure]:
    """Yield the figures of Example 1, where preselection raises the optimum from 2 to 3, and of Table 6."""
    for objective in Objective:
        yield f"{objective} with and without preselection", (3, 2), _optima(EXAMPLE1, "mef", objective)
    best = optimum(EXAMPLE1, Problem()).outcome
    yield "the best outcome", MultiUnitOutcome({"1": 2}, "3/2", admitted=["1"]), best
    yield "Table 6", [0, Fraction(3, 2), 3, 2, 0, -2], indifference_prices(EXAMPLE1)


def example2() -> Iterator[Figure]:
    """Yield the figures of Example 2, which tells agent from market envy-freeness."""
    for prices, stable in (((2, 3), (True, False)), ((4, 1), (True, True))):
        outcome = Outcome({"1": ["1", "2"]}, dict(zip("12", prices, strict=True)))
        yield (
            f"aef and mef at prices {prices}",
            stable,
            tuple(is_stable(EXAMPLE2, outcome, s) for s in ("aef", "mef")),
        )


def _example3_utility(buyer: str, owner: str) -> Fraction:
    return EXAMPLE3.buyers[buyer].value(EXAMPLE3_OUTCOME.allocation[owner]) - EXAMPLE3_OUTCOME.payment(owner)


def example3() -> Iterator[Figure]:
    """Yield the figures of Example 3, which lifts an outcome to all buyers."""
    yield "the winners' utilities", [1, 0, 1], [_example3_utility(name, name) for name in "123"]
    yield "the given outcome is agent envy-free", True, is_stable(EXAMPLE3, EXAMPLE3_OUTCOME, "aef")
    yield "its revenue at maximal prices", 25, revenue_lift.maximal_prices(EXAMPLE3, EXAMPLE3_OUTCOME).value
    lifted = revenue_lift.lift_revenue(EXAMPLE3, EXAMPLE3_OUTCOME).outcome or no_sale(EXAMPLE3)
    yield "the lifted revenue", 29, revenue(lifted)
    yield (
        "the lifted outcome is agent envy-free for all",
        True,
        is_stable(EXAMPLE3, lifted.admitting(None), "aef"),
    )


def example3_printed() -> Iterator[Figure]:
    """Yield the two figures of Example 3 that are misprinted."""
    utility = _example3_utility("2", "2")
    indifferent = [f"X{owner}" for owner in "13" if _example3_utility("2", owner) == utility]
    yield "E₂", "{}", "{" + ", ".join(indifferent) + "}"
    yield "u₄(X₃)", -2, _example3_utility("4", "3")


def example4() -> Iterator[Figure]:
    """Yield the optima of Example 4, for 2 to 6 units."""
    for units in range(2, 7):
        for objective in Objective:
            yield (
                f"{objective} at m = {units}",
                (units, 1 + EPSILON),
                _optima(claim20_market(units, EPSILON), "mef", objective),
            )


def claim20() -> Iterator[Figure]:
    """Yield that the gain from preselection reaches m − ε, as Claim 20 says, for 2 to 8 units."""
    for units in range(2, 9):
        for epsilon in (Fraction(1, 2), EPSILON):
            market = claim20_market(units, epsilon / (units - epsilon))
            yield (
                f"a gain of m − {epsilon} at m = {units}",
                True,
                all(gain(market, "mef", o) >= units - epsilon for o in Objective),
            )


def _example5_outcome(x: int) -> MultiUnitOutcome:
    allocation = {"1": x} | {str(index): 1 for index in range(2, x + 1)}
    return MultiUnitOutcome(allocation, 1, admitted=allocation)


def example5() -> Iterator[Figure]:
    """Yield the optima and the lifted revenue of Example 5, for x from 2 to 5."""
    for x in range(2, 6):
        market, given = claim25_market(x, EPSILON), _example5_outcome(x)
        yield f"revenue at x = {x}", (2 * x - 1, x * (1 + EPSILON)), _optima(market, "aef", "revenue")
        yield (
            f"welfare without preselection at x = {x}",
            x * (1 + EPSILON),
            _optima(market, "aef", "welfare")[1],
        )
        yield (
            f"the lifted revenue at x = {x}",
            x,
            multi_unit_lift.lift_multi_unit_revenue(market, given).value,
        )


def example5_printed() -> Iterator[Figure]:
    """Yield the welfare of Example 5, which is misprinted."""
    yield (
        "the welfare with preselection at x = 3, ε′ = 1/100",
        5,
        welfare(claim25_market(3, EPSILON), _example5_outcome(3)),
    )


def claim25() -> Iterator[Figure]:
    """Yield that the gain from preselection reaches 2 − ε, as Claim 25 says, for three values of ε."""
    for x, epsilon in ((3, Fraction(1, 2)), (5, Fraction(1, 4)), (11, Fraction(1, 10))):
        market = claim25_market(x, (x * epsilon - 1) / (x * (2 - epsilon)))
        yield (
            f"a gain of 2 − {epsilon} at x = {x}",
            True,
            all(gain(market, "aef", o) >= 2 - epsilon for o in Objective),
        )


def harmonic() -> Iterator[Figure]:
    """Yield that one price for all items can lose the harmonic number as a factor, for 1 to 6 items."""
    for items in range(1, 7):
        market = harmonic_market(items)
        best = sum(Fraction(1, term) for term in range(1, items + 1))
        yield f"the best revenue at m = {items}", (best, best), _optima(market, "mef", "revenue")
        yield f"that of the best single price at m = {items}", 1, best_price.best_single_price(market).value
