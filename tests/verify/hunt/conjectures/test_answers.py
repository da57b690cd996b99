"""Algorithms that return outcomes."""

import pytest

import preselect
from preselect import InputError, MultiUnitOutcome, Outcome
from tests.support import EXAMPLES, cli_json

PAIR = {"market_class": "additive", "buyers": 2, "items": 1, "workers": 1, "tasks": 0}
RESERVE = "stable(reserve, mef) and opt(mef, revenue, all) <= 2 * harmonic * revenue(reserve)"
UNIFORM = "stable(uniform, mef) and opt(mef, revenue, all) <= harmonic * revenue(uniform)"
PUBLISHED = {
    "reserve": {"conjecture": RESERVE, "market_class": "unit-demand"},
    "uniform": {"conjecture": UNIFORM, "market_class": "single-minded", "supply": "unlimited"},
}


def bids(market):
    return {name: buyer.value("a") for name, buyer in market.buyers.items()}


def first_price(market):
    winner = max(bids(market), key=bids(market).get)
    return Outcome({winner: "a"}, {"a": bids(market)[winner]})


@pytest.mark.slow
@pytest.mark.parametrize("name", PUBLISHED)
def test_a_published_algorithm_is_stable_and_within_its_ratio(name):
    result = preselect.hunt(define=EXAMPLES / f"{name}.py", buyers=2, items=2, **PUBLISHED[name])
    assert result.status == "holds"


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "right", "wrong", "stable"),
    [
        ("reserve", "values[name][j] >= prices[j]", "values[name][j] > prices[j]", "true"),
        ("reserve", "j: least + surplus -", "j: least + 2 * surplus -", "false"),
        ("uniform", "len(bundle) <= value", "len(bundle) < value", "true"),
        ("uniform", "market.items, best)", "market.items, best / 2)", None),
    ],
)
def test_a_wrong_tie_or_price_is_refuted(tmp_path, name, right, wrong, stable):
    (tmp_path / "mine.py").write_text((EXAMPLES / f"{name}.py").read_text().replace(right, wrong))
    result = preselect.hunt(define=tmp_path / "mine.py", buyers=2, items=2, **PUBLISHED[name])
    assert result.status == "refuted"
    assert stable is None or result.detail.startswith(f"stable({name}, mef) is {stable}")


@pytest.mark.slow
def test_revenue_and_welfare_are_read_off_the_outcome():
    text = "stable(first_price, we) and revenue(first_price) == welfare(first_price) == max_welfare"
    assert preselect.hunt(conjecture=text, define=first_price, **PAIR).status == "holds"


@pytest.mark.slow
def test_a_witness_shows_who_envies_what(tmp_path):
    code = "from preselect import Outcome\ndef gift(market):\n    return Outcome({'b1': 'a'}, {'a': 0})"
    (tmp_path / "mine.py").write_text(code)
    result = preselect.hunt(conjecture="stable(gift, aef)", define=tmp_path / "mine.py", **PAIR)
    assert "b2 prefers {a} by 1" in str(result)
    assert result.outcomes == {"stable(gift, aef)": Outcome({"b1": "a"}, {"a": 0})}
    (envy,) = result.to_dict()["violations"]["stable(gift, aef)"]
    assert (envy["buyer"], envy["prefers"], envy["gain"]) == ("b2", ["a"], "1")


@pytest.mark.slow
def test_stability_is_for_those_admitted_unless_all_are_asked_for():
    def gift(market):
        return Outcome({"b1": "a"}, {"a": 0}, admitted=["b1"])

    assert preselect.hunt(conjecture="stable(gift, mef)", define=gift, **PAIR).status == "holds"
    assert preselect.hunt(conjecture="stable(gift, mef, all)", define=gift, **PAIR).status == "refuted"


def oversold(market):
    return Outcome({name: "a" for name, bid in bids(market).items() if bid == 1234}, {"a": 0})


def below_zero(market):
    return Outcome({}, {"a": abs(bids(market)["b1"] - 1234) - 1})


def changed_afterwards(market):
    outcome = Outcome({}, {})
    outcome.prices["a"] = 1234 - bids(market)["b1"]
    return outcome


def with_more_supply(market):
    market.supply["a"] = 2
    return oversold(market)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("function", "flaw"),
    [
        (oversold, "is sold twice"),
        (with_more_supply, "is sold twice"),
        (below_zero, "is negative"),
        (changed_afterwards, "is negative"),
        (lambda _: Outcome({"b1": "a"}, {}), "has no finite price"),
        (lambda _: MultiUnitOutcome({"b1": 1}, 0), "multi-unit"),
    ],
)
def test_a_flawed_outcome_refutes_whatever_is_claimed(function, flaw):
    result = preselect.hunt(conjecture="revenue(f) >= 0 or n > 0", define={"f": function}, **PAIR)
    assert result.status == "refuted"
    assert flaw in result.detail
    assert result.detail in str(result).replace("\n", " ") and result.to_dict()


@pytest.mark.slow
@pytest.mark.parametrize(
    "question",
    [
        {"conjecture": "n > 1 or revenue(oversold) == 0"},
        {"conjecture": "revenue(oversold) == 0", "assume": "opt(mef, revenue, all) < 1234"},
        {"conjecture": "revenue(oversold) == 0", "supply": 2},
    ],
)
def test_an_outcome_is_not_flawed_where_it_is_not_asked_for_or_the_supply_is_enough(question):
    assert preselect.hunt(**question, define=oversold, **PAIR).status == "holds"


def test_a_flawed_outcome_has_no_value_to_maximise():
    with pytest.raises(InputError, match="is sold twice"):
        preselect.hunt(maximize="revenue(oversold)", define=oversold, **PAIR | {"engine": "symbolic"})


@pytest.mark.slow
def test_check_and_lift_are_followed():
    def lifted(market):
        given = Outcome({"b1": "a"}, {"a": bids(market)["b1"]}, admitted=["b1"])
        return preselect.lift(market, given)

    def checked(market):
        verdict = preselect.check(market, first_price(market), "aef")
        return verdict.stable and verdict.z3 == "stable" and verdict.revenue >= bids(market)["b1"]

    def cheap(market):
        return preselect.check(market, Outcome({}, {"a": 1234})).stable

    text = "checked and stable(lifted, aef, all) and revenue(lifted) <= max_welfare"
    assert preselect.hunt(conjecture=text, define=[lifted, checked], **PAIR).status == "holds"
    assert bids(preselect.hunt(cheap, **PAIR).market) == {"b1": 1235}


@pytest.mark.slow
@pytest.mark.parametrize(("rival", "status"), [({}, "holds"), ({"c": preselect.Schedule([3])}, "not-found")])
def test_a_lift_of_units_is_followed_unless_a_constant_price_could_hide_a_tie(rival, status):
    def lifted(market):
        wider = preselect.MultiUnitMarket(1, {**market.buyers, **rival})
        return preselect.lift(wider, MultiUnitOutcome({}, None), "welfare").value

    options = PAIR | {"market_class": "multi-unit"}
    assert preselect.hunt(conjecture="2 * lifted >= max_welfare", define=lifted, **options).status == status


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("revenue(number) > 0", "must return an Outcome"),
        ("first_price > 0", r"write revenue\(first_price\)"),
        ("revenue(first_price) > first_price", "both for an outcome"),
        ("revenue(first_prize) > 0", "did you mean 'first_price'"),
        ("stable(first_price)", r"write stable\(FUNCTION, STABILITY\)"),
        ("stable(first_price, meff)", "did you mean 'mef'"),
        ("revenue(first_price)", "expected a comparison"),
    ],
)
def test_a_misused_term_is_refused(text, cause):
    with pytest.raises(InputError, match=cause):
        preselect.hunt(conjecture=text, define={"number": lambda _: 1, "first_price": first_price}, **PAIR)


@pytest.mark.slow
def test_with_two_copies_revenue_loses_a_factor_of_three_halves():
    question = ["--class", "additive", "--buyers", 3, "--items", 1, "--supply", 2, "--conjecture"]
    proved = cli_json("hunt", *question, "max_welfare <= 3/2 * opt(mef, revenue, all)")
    assert "with 2 copies of each item" in proved["evidence"][0]
    refuted = cli_json("hunt", *question, "max_welfare <= 7/5 * opt(mef, revenue, all)", status=1)
    assert refuted["market"]["supply"] == {"a": 2}


@pytest.mark.parametrize("supply", [0, -1, "two", 1.5, 10**20])
def test_a_bad_supply_is_refused(supply):
    with pytest.raises(InputError, match="supply: expected"):
        preselect.hunt(conjecture="n > 0", supply=supply)
