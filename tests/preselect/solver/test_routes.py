"""Every route, method, lift, encoding and proof writer refuses what it does not name."""

from dataclasses import dataclass, replace
from fractions import Fraction

import pytest

import preselect
from cp_models.cpsat.budgeted_unit_demand import solve_budgeted_unit_demand
from cp_models.cpsat.items import solve_items
from cp_models.cpsat.units import solve_units
from cp_models.enumeration.brute import brute_optimum
from cp_models.pricing.allocation import price_allocation
from markets.outcome import no_sale
from markets.premises import BY_DEFINITION, USERS_NOTION, Premises
from markets.problem import TWELVE_PROBLEMS, Problem, Solution, problems_of
from preselect import Additive, Market, MultiUnitMarket, Oracle, Quantity, Table, UnitDemand, Xor, notion
from preselect.solver.methods import METHODS
from preselect.solver.plan import ROUTES, route_for
from preselect.solver.tracker import Tracker
from runtime.errors import Unsupported
from runtime.limits import Limits
from tests.support import ROOT, solve
from verify.engines import ENGINES as REGISTRY
from verify.optimality.reading import NoProof, as_the_checker_reads
from verify.smt.encodings import envy, gaps

KINDS_OF_BUYERS = (
    [Xor({("a", "b"): 3})],
    [Oracle(len), Oracle(len)],
    [Additive({"a": 1}), Additive({"a": 2, "b": 1})],
    [UnitDemand({"a": 1}), UnitDemand({"a": 2, "b": 1})],
    [Table({("a", "b"): 3}), Table({"a": 2})],
    [Xor({("a", "b"): 3, "a": 1}), Table({"a": 2})],
)
PLAIN = [
    *(
        Market("ab", dict(zip("xy", buyers, strict=False)), supply)
        for buyers in KINDS_OF_BUYERS
        for supply in (None, {"a": 2}, "unlimited")
    ),
    *(MultiUnitMarket(2, {"x": Quantity(2, 3, spare), "y": Quantity(1, 2)}) for spare in (False, True)),
]


@notion(name="aef")
def strange(market, sale):
    """It even bears the name of one of ours."""
    yield from (sale.payment(name) <= 7 for name in sale.admitted)


def with_quotas(market):
    """The same market, but with a feature of buyers that no method has heard of."""

    @dataclass(frozen=True, init=False)
    class WithQuotas(type(market)):
        quotas: dict

    changed = object.__new__(WithQuotas)
    vars(changed).update(vars(market), quotas={"x": 1})
    return changed


def with_budgets(market, budget=1):
    goods = (
        (market.items, market.buyers, market.supply)
        if isinstance(market, Market)
        else (market.units, market.buyers)
    )
    return type(market)(*goods, budgets={"x": budget})


def test_the_examples_reach_every_route():
    problems = [*TWELVE_PROBLEMS, Problem(strange)]
    markets = [*PLAIN, *map(with_budgets, PLAIN), with_budgets(PLAIN[-1], budget=1000)]
    assert {id(route_for(market, problem)) for market in markets for problem in problems} == set(
        map(id, ROUTES)
    )


@pytest.mark.parametrize("market", PLAIN)
def test_an_unknown_notion_gets_the_listing_and_no_theorem(market):
    for problem in problems_of([strange]):
        assert [route.premises for route in ROUTES if route.premises.hold(market, problem)] == [BY_DEFINITION]
        for name in METHODS.keys() - {"auto", "brute", "z3"}:
            with pytest.raises(Unsupported, match=f"method {name}: it needs"):
                solve(market, problem, method=name)


@pytest.mark.parametrize("market", [with_quotas(market) for market in PLAIN])
def test_an_unknown_feature_is_refused_everywhere(market):
    for problem in (*TWELVE_PROBLEMS, Problem(strange)):
        assert not any(route.premises.hold(market, problem) for route in ROUTES)
        for name in METHODS:
            with pytest.raises(Unsupported):
                solve(market, problem, method=name)
    with pytest.raises(Unsupported, match="buyers without quotas"):
        preselect.check(market, no_sale(market))
    with pytest.raises(preselect.InputError):
        preselect.lift(market, no_sale(market))
    with pytest.raises(NoProof, match="no rule for quotas"):
        as_the_checker_reads(market)


def test_no_polynomial_method_or_lift_takes_budgets():
    for market in map(with_budgets, PLAIN):
        for name in METHODS.keys() - {"auto", "brute", "cpsat", "z3"}:
            assert not any(
                own.hold(market, problem) for own in METHODS[name].premises for problem in TWELVE_PROBLEMS
            )
        for lift in (preselect.lift, preselect.maximal_prices):
            with pytest.raises(preselect.InputError, match=r"without budgets|single copy"):
                lift(market, no_sale(market))


ENGINES = {
    "cpsat": lambda market, problem: solve_items(market, problem, Limits()),
    "units": lambda market, problem: [*solve_units(market, problem, Limits())],
    "budgets": lambda market, problem: solve_budgeted_unit_demand(market, problem, Limits()),
    "tree": lambda market, problem: REGISTRY["branch-and-cut/packing"].solve(market, problem),
    "pricing": lambda market, problem: price_allocation(market, problem, {}),
    "z3": lambda market, problem: gaps.unknown_outcome(gaps.Script(), market, problem),
    "z3 beyond": lambda market, problem: gaps.outcomes_beyond(market, problem, gaps.UpperBound(Fraction(1))),
    "z3 stable": lambda market, problem: envy.stability_obligation(
        market, no_sale(market), problem.stability
    ),
}


@pytest.mark.parametrize("engine", ENGINES)
def test_an_engine_that_is_called_directly_refuses_too(engine):
    market = PLAIN[-1] if engine == "units" else PLAIN[9]
    ENGINES[engine](market, Problem())
    for strange_case in ((market, Problem(strange)), (with_quotas(market), Problem())):
        with pytest.raises(Unsupported):
            ENGINES[engine](*strange_case)
    with pytest.raises(Unsupported):
        brute_optimum(with_quotas(market), Problem())


def test_a_misspelt_premise_is_an_error():
    with pytest.raises(preselect.InputError, match="unknown part of a problem 'walfare'"):
        Premises(["mef/walfare/*"], ["single"]).hold(PLAIN[0], Problem())


def manual_cells(premises):
    problems = ", ".join(f"`{key}`" for key in premises.problems).replace("|", "\\|")
    extras = [*premises.features, *["a grid"] * premises.grid]
    buyers = premises.buyers.name.partition(";")[0]
    return f"{problems} | {', '.join(premises.supplies)} | {buyers} | {', '.join(extras)}"


def manual_rows():
    routes = [f"| {manual_cells(route.premises)} | {route.how} | {route.rests_on} |" for route in ROUTES]
    methods = [
        f"| `{name}` | {manual_cells(own)} |" for name, method in METHODS.items() for own in method.premises
    ]
    return "\n".join(routes), "\n".join(methods)


def test_the_manual_shows_just_these_routes_and_methods():
    text = (ROOT / "docs" / "reference" / "algorithms.md").read_text()
    for rows in manual_rows():
        assert f"---|\n{rows}\n\n" in text
    assert f"`{USERS_NOTION}`" in text


def test_a_bound_keeps_the_name_of_what_proved_it():
    market = PLAIN[12]
    tracker, best = Tracker(market, Problem()), preselect.solve(market).outcome
    tracker.update(Solution(bound=Fraction(3), method="cpsat"))
    tracker.update(Solution(bound=Fraction(5), method="z3"))
    tracker.update(Solution(best, method="greedy"))
    assert (tracker.checked().status, tracker.checked().source_of_bound) == ("optimal", "cpsat")
    outer = Tracker(market, Problem())
    outer.update(replace(tracker.best, method="annealing"))
    assert outer.best.source_of_bound == "cpsat"


def test_a_heuristic_that_meets_the_top_values_did_not_prove_them():
    result = preselect.solve(ROOT / "tests" / "faults" / "verdicts" / "proved-by.json", objective="welfare")
    assert result.status == "optimal"
    assert result.proved_by == ["top-values"]
