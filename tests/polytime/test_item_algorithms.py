"""The polynomial algorithms for distinct items, each held to its guarantee by the exact solver."""

import math
from fractions import Fraction

import pytest
from hypothesis import find, given, settings
from hypothesis import strategies as st

import preselect
from cp_models.brute import ItemPricer, max_welfare
from markets.problem import Objective, Problem
from preselect import InputError, Market, Oracle, Outcome
from tests import strategies as some
from tests.support import EXAMPLES, assert_stable, best

objectives = st.sampled_from(list(Objective))
one_buyer = some.item_markets(buyers=1, items=4, least=1)


@st.composite
def preselected(draw):
    """A market, and an outcome that is agent envy-free for its winners, often below the highest prices."""
    market = draw(some.item_markets(4, 3, ["additive", "unit-demand", "xor", "table"], least=2))
    pricer = ItemPricer(market)
    stable = [
        outcome for _, own in pricer.allocations() if (outcome := pricer.best_outcome(own, Problem("aef")))
    ]
    outcome = draw(st.sampled_from(sorted(stable, key=lambda one: -len(one.allocation))))
    cut = draw(st.sampled_from([0, 1])) * min(map(outcome.payment, outcome.allocation), default=0)
    prices = {
        j: (outcome.payment(name) - cut) / len(own) for name, own in outcome.allocation.items() for j in own
    }
    return market, Outcome(outcome.allocation, prices, admitted=outcome.allocation), outcome


@given(one_buyer)
def test_claim8_is_exact(market):
    result = preselect.solve(market, objective="welfare", method="claim8")
    assert (result.status, result.value) == ("optimal", best(market, objective="welfare"))
    assert result.queries == {"value": 1, "demand": 1}
    assert_stable(market, result, "we", everyone=True)


@given(one_buyer)
def test_a_uniform_price_earns_its_share_of_the_top_value(market):
    result = preselect.solve(market, method="uniform-price")
    assert (
        result.value * 2 * math.ceil(math.log2(2 * len(market.items))) >= max_welfare(market) >= best(market)
    )
    assert len(set(result.outcome.prices.values())) == 1
    assert_stable(market, result, "mef")


@given(
    some.item_markets(least=1), st.sampled_from([("mef", "revenue"), ("mef", "welfare"), ("we", "welfare")])
)
def test_theorem10(market, problem):
    result = preselect.solve(market, *problem, method="thm10")
    factor = len(market.buyers) * (
        1 if problem[1] == "welfare" else 2 * math.ceil(math.log2(2 * len(market.items)))
    )
    assert result.value <= best(market, *problem) <= min(result.bound, factor * result.value)
    assert f"= {factor} times" in result.guarantee
    assert_stable(market, result, problem[0])


@given(some.item_markets(4, 3, least=1), objectives, st.integers(2, 5))
def test_lemma7_for_any_k(market, objective, k):
    result = preselect.solve(market, objective=objective, method="lemma7", k=k, workers=1)
    assert (
        result.value * math.ceil(len(market.buyers) / k) >= best(market, objective=objective) >= result.value
    )
    assert_stable(market, result, "mef")


def test_lemma7_takes_the_users_algorithm_and_checks_it():
    market = preselect.load(EXAMPLES / "example3.json")

    def best_single_buyer(part):
        return preselect.solve(part, objective="welfare", method="thm10").outcome

    result = preselect.solve(
        market, objective="welfare", method="lemma7", k=2, subsolver=best_single_buyer, alpha=2
    )
    assert "= 6 times" in result.guarantee
    with pytest.raises(InputError, match="not stable"):
        preselect.solve(
            market, method="lemma7", k=2, subsolver=lambda part: Outcome({min(part.buyers): ["1"]}, {"1": 99})
        )


@given(preselected())
def test_claim13_reaches_the_highest_prices(drawn):
    market, given_outcome, highest = drawn
    result = preselect.maximal_prices(market, given_outcome)
    assert result.outcome.allocation == given_outcome.allocation
    assert result.value == Objective.REVENUE.of(market, highest)
    assert_stable(market, result, "aef")


@settings(max_examples=max(150, settings().max_examples))
@given(preselected(), objectives)
def test_theorems_16_and_17_lose_nothing(drawn, objective):
    market, outcome, _ = drawn
    result = preselect.lift(market, outcome, objective)
    assert objective.of(market, outcome) <= result.value <= best(market, "aef", objective, False)
    assert result.queries["demand"] == 0
    assert_stable(market, result, "aef", everyone=True)


@pytest.mark.parametrize(
    "reached",
    [
        lambda trace: not trace,
        lambda trace: trace and trace[0].startswith("prices rise"),
        lambda trace: any(line.count("→") == 1 for line in trace),
        lambda trace: any(line.count("→") > 1 for line in trace),
        lambda trace: sum("→" in line for line in trace) > 1,
    ],
    ids=["nothing to do", "prices rise", "one swap", "a longer path", "several paths"],
)
def test_the_strategy_reaches_each_branch_of_theorem16(reached):
    market, outcome, _ = find(
        preselected(),
        lambda drawn: reached(preselect.lift(*drawn[:2]).trace),
        settings=settings(max_examples=1500, phases=["generate"]),
    )
    assert reached(preselect.lift(market, outcome).trace)


@given(some.item_markets(4, 3), objectives)
def test_corollary18_reports_a_true_ratio(market, objective):
    result = preselect.solve(market, "aef", objective, False, method="split", workers=1)
    ratio = Fraction(result.guarantee.split("at most ")[1].split()[0])
    assert result.value <= best(market, "aef", objective, False) <= min(result.bound, ratio * result.value)
    assert_stable(market, result, "aef", everyone=True)


def test_groups_must_be_a_partition():
    with pytest.raises(InputError, match="'3' is in 0 groups"):
        preselect.solve(EXAMPLES / "example3.json", "aef", method="split", groups=[["1", "2"], ["4", "5"]])


def test_lift_refuses_envy_and_names_it():
    outcome = Outcome({"1": ["1"], "2": ["2"]}, {"1": 2, "2": 0})
    with pytest.raises(InputError, match=r"not agent envy-free.*1 prefers \{2\} by 3"):
        preselect.lift(EXAMPLES / "example3.json", outcome)


def test_lifting_example3_gives_29_by_the_papers_path():
    result = preselect.lift(EXAMPLES / "example3.json", EXAMPLES / "example3-outcome.json")
    assert result.value == 29
    assert result.trace[0].startswith("path 5 → 3 → 2")


def test_an_oracle_with_hundreds_of_items_is_only_queried():
    items, asked = [f"g{j}" for j in range(300)], []

    def oracle(step):
        def value(bundle):
            asked.append("value")
            return sum(int(item[1:]) % step for item in bundle)

        return Oracle(
            value, demand=lambda prices: [j for j, price in prices.items() if int(j[1:]) % step > price]
        )

    market = Market(items, {f"b{step}": oracle(step) for step in (3, 7, 11)})
    result = preselect.solve(market, method="thm10")
    assert result.queries == {"value": 3, "demand": 3 * 11}
    assert len(asked) <= 3 + 2
    for objective in Objective:
        assert preselect.lift(market, result.outcome, objective).value >= result.value
    with pytest.raises(InputError, match="300 items is past the limit"):
        preselect.solve(market)


@pytest.mark.parametrize(
    "options",
    [
        {"method": "claim8", "objective": "welfare"},
        {"method": "thm10", "preselection": False},
        {"method": "thm10", "stability": "we"},
        {"method": "thm10", "tick": 1},
        {"method": "split"},
        {"method": "thm21"},
    ],
)
def test_a_method_outside_its_theorem_is_refused(options):
    with pytest.raises(InputError, match="it needs"):
        preselect.solve(EXAMPLES / "example3.json", **options)
