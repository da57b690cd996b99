"""Users' notions: Z3 for conditions with many cases, and allocations that are listed only as needed."""

from fractions import Fraction
from itertools import islice

import pytest

import preselect
from cp_models.allocations import allocations, by_falling_worth
from cp_models.enumeration import brute
from markets.problem import Problem
from preselect import Additive, Market, MultiUnitMarket, Quantity, notion
from preselect.api.notions import chosen_notion
from runtime.limits import Limits
from tests.support import EXAMPLES, ROOT
from verify.engines import ENGINES

STALLS = ROOT / "tests" / "faults" / "stalls"
ONE_ITEM = Market("a", {"x": Additive({"a": 5})})


@pytest.mark.parametrize("method", ["auto", pytest.param("z3", marks=pytest.mark.slow)])
def test_static_prices_cannot_serve_all_three_buyers_of_a_cycle(method):
    define = EXAMPLES / "posted_prices.py"
    result = preselect.solve(STALLS / "cycle.json", "static", "welfare", False, define=define, method=method)
    assert (result.status, result.value) == ("optimal", 2)


def test_checking_thirty_buyers_lists_no_groups():
    files = STALLS / "thirty.json", STALLS / "thirty-out.json"
    assert preselect.check(*files, "neighbours", define=EXAMPLES / "notions.py").stable


@notion
def below_two_or_four(market, sale):
    yield (sale.price("a") <= 2) | ((sale.price("a") > 3) & (sale.price("a") < 4))


@notion
def below_four_or_at_it(market, sale):
    yield (sale.price("a") < 4) | (sale.price("a") == 4)


@notion
def cheap_or_dear(market, sale):
    yield (sale.price("a") <= 2) | (sale.price("a") >= 3)


@pytest.mark.parametrize(
    ("stability", "tick", "expected"),
    [
        (below_two_or_four, None, ("supremum", 4)),
        (below_two_or_four, 1, ("optimal", 2)),
        (below_two_or_four, "1/4", ("optimal", Fraction(15, 4))),
        (below_four_or_at_it, None, ("optimal", 4)),
    ],
)
def test_z3_tells_a_supremum_from_a_maximum(stability, tick, expected):
    result = preselect.solve(ONE_ITEM, stability, tick=tick, method="z3")
    assert (result.status, result.bound, result.method) == (*expected, "z3")


def test_z3_reports_unbounded_revenue():
    with pytest.raises(preselect.InputError, match="leaves revenue unbounded"):
        preselect.solve(ONE_ITEM, cheap_or_dear, method="z3")


def test_z3_without_time_settles_nothing():
    solutions = ENGINES["z3"].solve(ONE_ITEM, Problem(below_two_or_four), Limits(deadline=0))
    assert not any(solution.settled for solution in solutions)


def test_a_refusal_that_rests_on_the_unsold_items_alone_is_not_asked_for_again():
    runs = []

    @notion
    def sells_out(market, sale):
        runs.append(sale.unsold)
        yield not sale.unsold

    market = Market("abcd", dict.fromkeys("wxyz", Additive({"a": 1})), "unlimited")
    assert brute.brute_optimum(market, Problem(sells_out)).infeasible
    assert len(runs) < 100


@pytest.mark.parametrize(
    "is_allowed",
    [
        lambda sale: sale.admitted == ("y",),
        lambda sale: not sale.bundle("x"),
        lambda sale: sale.payment("x") - sale.price("a") == -sale.price("a"),
    ],
)
def test_a_refusal_that_rests_on_the_buyers_is_not_carried_over(is_allowed):
    @notion
    def only_y(market, sale):
        yield is_allowed(sale)
        yield sale.price("a") == 1

    market = Market("a", {"x": Additive({"a": 5}), "y": Additive({"a": 2})}, "unlimited")
    assert brute.brute_optimum(market, Problem(only_y, "welfare")).value == 2


@pytest.mark.parametrize(
    "market",
    [
        *(
            Market("ab", {"x": Additive({"a": 3, "b": 1}), "y": Additive({"a": "5/2", "b": 2})}, supply)
            for supply in (None, {"a": 2}, "unlimited")
        ),
        MultiUnitMarket(3, {"x": Quantity(2, 5), "y": Quantity(2, 4), "z": Quantity(1, 1)}),
    ],
)
def test_the_lazy_order_has_every_allocation_by_falling_worth(market):
    worths = [{share: buyer.value(share) for share in market.bundles()} for buyer in market.buyers.values()]
    ranked = list(by_falling_worth(market, worths))
    assert len(ranked) == len(set(ranked)) and {shares for _, shares in ranked} == set(allocations(market))
    totals = [sum(map(dict.get, worths, shares)) for _, shares in ranked]
    assert [worth for worth, _ in ranked] == totals == sorted(totals, reverse=True)


def test_a_million_allocations_are_not_listed_when_the_first_is_stable(monkeypatch):
    monkeypatch.setattr(brute, "_sorted", None)
    market = Market("abcd", dict.fromkeys("vwxyz", Additive(dict.fromkeys("abcd", 1))), "unlimited")
    problem = Problem(chosen_notion("neighbours", EXAMPLES / "notions.py"), "welfare")
    last = list(islice(brute.solve_brute(market, problem), 3))[-1]
    assert (last.status, last.value) == ("optimal", 20)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("supply", ["unlimited", {"a": 2}])
def test_fisher_is_seen_to_read_budgets_where_nothing_can_sell_out(supply):
    market = Market("a", ONE_ITEM.buyers, supply, {"x": 1})
    assert preselect.solve(market, "fisher", define=EXAMPLES / "notions.py", workers=1).status == "infeasible"
