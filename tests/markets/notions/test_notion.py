"""Writing a notion: what it may do, what it is told when it may not, and how a failure is reported."""

import json
from fractions import Fraction

import pytest

import preselect
from preselect import InputError, InputWarning, Market, MultiUnitMarket, Outcome, Quantity, notion
from tests.markets.notions.support import CASES, DEFINE, NOTIONS, PAIR, notion_file
from tests.support import ROOT, cli, cli_json

BOTH_BUY = Outcome({"Ann": "a", "Bo": "b"}, {"a": 3, "b": 2})


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ("if sale.price('a') > 1:\n    yield True", r"line 6: an unknown amount is used in `if`.*\|"),
        ("yield True\nyield sale.price('a') > 1 or sale.price('b') > 1", "line 7: an unknown amount"),
        ("yield 0 <= sale.price('a') <= 1", "line 6: an unknown amount"),
        ("yield not sale.price('a')", "line 6: an unknown amount"),
        ("yield max(sale.price('a'), sale.price('b')) <= 1", "line 6: an unknown amount"),
        ("yield sale.price('a') * sale.price('b') <= 1", "line 6: a condition must be linear.*multiplied"),
        ("yield 1 / sale.price('a') <= 1", "line 6: a condition must be linear"),
        ("yield sale.price('a') ** 2 <= 1", "line 6: a condition must be linear"),
        ("yield abs(sale.price('a')) <= 1", "line 6: a condition must be linear"),
        ("yield math.sqrt(sale.price('a')) <= 1", "line 6: a condition must be linear"),
        ("yield math.sqrt(market.buyers['Ann'].value('a')) <= 1", "line 6: an amount is made a float"),
        ("yield sale.price('a') <= 1 / 3", r"line 6: 0.333+ is a rounded float"),
        ("yield sale.price('a') <= 1 | sale.price('b') <= 1", "line 6: `.` joins comparisons.*brackets"),
        ("yield ~(sale.price('a') <= 1)", "line 6: `~` does not negate"),
        ("yield sale.price('a')", "line 6: a notion yields comparisons and truth values, not an amount"),
        ("yield True\nyield", "line 7: a notion yields comparisons and truth values, not 'None'"),
        ("yield 1", "line 6: a notion yields comparisons"),
        ("yield [True, True]", "line 6: .*not a list; for several conditions, write `yield from`"),
        ("return True", "line 4: a notion must `yield` its conditions"),
        ("yield from ()", "line 4: mine yields no condition"),
        ("yield sale.price('c') <= 1", "line 6: unknown item 'c'"),
        ("yield sale.cost({'c'}) <= 1", "line 6: unknown item 'c'"),
        ("yield sale.payment('Anne') <= 1", "line 6: unknown buyer 'Anne'; did you mean 'Ann'"),
        ("yield sale.payment('Ann') <= market.budgets['Ann']", "line 6: buyer 'Ann' has no budget"),
        ("yield 1 / 0", "line 6: ZeroDivisionError"),
        ("raise SystemExit\nyield", "line 6: SystemExit"),
    ],
)
def test_a_mistake_is_named_with_its_line(tmp_path, body, message):
    with pytest.raises(InputError, match=f"mine.py: {message}"):
        preselect.solve(PAIR, "mine", define=notion_file(tmp_path, body))


def test_payments_have_no_prices_and_prices_no_payments(tmp_path):
    path = notion_file(tmp_path, "yield sale.price('a') <= 1", "@notion(payments=True)")
    with pytest.raises(InputError, match="line 6: a notion with payments=True has no prices"):
        preselect.solve(PAIR, "mine", define=path)
    for stability in ("mef", NOTIONS["conditional"]):
        with pytest.raises(InputError, match=r"the outcome has payments, and \w+ is about prices"):
            preselect.check(PAIR, Outcome({"Ann": "a"}, payments={"Ann": 1}), stability)
    for payments, message in (
        ({}, "has no payment"),
        ({"Ann": 1, "Bo": 1}, "gets nothing, and so must pay 0"),
    ):
        with pytest.raises(InputError, match=message):
            Outcome({"Ann": "a"}, payments=payments)


def test_an_outcome_with_payments_is_stored_and_read_back():
    market = MultiUnitMarket(3, {"x": Quantity(1, 5), "y": Quantity(2, 6)})
    written = preselect.solve(market, NOTIONS["pairwise"]).to_dict()
    assert (written["format"], written["payments"], "price" in written) == (
        "outcome/2",
        {"x": "5", "y": "6"},
        False,
    )
    stored = ROOT / "tests" / "stored" / "outcome-2.json"
    assert preselect.check(market, stored, NOTIONS["pairwise"]).revenue == 11
    dearer = {**json.loads(stored.read_text()), "payments": {"x": 5, "y": 7}}
    assert not preselect.check(market, dearer, NOTIONS["pairwise"]).stable


def test_unbounded_revenue_is_refused_but_welfare_is_still_defined(tmp_path):
    path = notion_file(
        tmp_path,
        "yield (sale.price('a') <= 1) | (sale.price('a') > sale.price('b'))\nyield sale.price('b') <= 1",
    )
    for tick in (None, 1):
        with pytest.raises(InputError, match="mine leaves revenue unbounded"):
            preselect.solve(PAIR, "mine", define=path, tick=tick)
    assert preselect.solve(PAIR, "mine", "welfare", define=path).value == 5


def test_a_ray_that_breaks_a_strict_condition_is_not_unbounded(tmp_path):
    path = notion_file(
        tmp_path, "yield sale.price('a') < sale.price('b')\nyield sale.price('b') <= sale.price('a')"
    )
    assert preselect.solve(PAIR, "mine", define=path).status == "infeasible"


def test_typed_decimals_and_infinity_are_exact(tmp_path):
    body = """
        for name in sale.admitted:
            yield sale.payment(name) <= market.budgets.get(name, math.inf)
            yield sale.payment(name) <= 0.1 * market.buyers[name].value(sale.bundle(name))
        yield 0.1 * market.buyers["Ann"].value("a") == 0.3
    """
    assert preselect.solve(PAIR, "mine", define=notion_file(tmp_path, body)).value == Fraction(1, 2)


def test_a_notion_builds_on_ours_and_may_not_take_its_name(tmp_path):
    path = notion_file(tmp_path, "yield from mef(market, sale)\nyield sale.price('a') < 2")
    result = preselect.solve(PAIR, "mine", define=path)
    assert (result.status, result.bound, result.exit_status) == ("supremum", 4, 0)
    path.write_text(path.read_text() + "aef = mine\n")
    with pytest.raises(InputError, match="two notions are called aef"):
        preselect.solve(PAIR, "aef", define=path)


def test_a_notion_that_tells_unknowns_from_numbers_is_blamed():
    @notion
    def two_faced(market, sale):
        yield sale.cost(market.items) <= 1
        yield not isinstance(sale.price("a"), Fraction)

    with pytest.raises(InputError, match="two_faced yields False here on plain numbers"):
        preselect.solve(PAIR, two_faced)


def test_budgets_that_a_notion_ignores_are_mentioned():
    with pytest.warns(InputWarning, match="conditional does not seem to read `market.budgets`"):
        preselect.solve(Market(PAIR.items, PAIR.buyers, budgets={"Ann": 1}), NOTIONS["conditional"])


def test_a_notion_is_called_by_the_variable_that_holds_it():
    assert [str(notion) for notion in NOTIONS.values()][:2] == ["conditional", "endowed_2"]
    assert notion(NOTIONS["bundled"].function, name="cwe").name == "cwe"
    for wrong in (lambda market: (), 3):
        with pytest.raises(InputError, match=r"a function of \(market, sale\)"):
            notion(wrong)
    with pytest.raises(InputError, match=r"marked with @preselect\.notion"):
        preselect.solve(PAIR, NOTIONS["bundled"].function)


def test_check_names_the_line_the_loops_and_both_sides():
    assert preselect.check(PAIR, BOTH_BUY, "conditional", define=DEFINE).stable
    cheap = preselect.check(
        PAIR, Outcome(BOTH_BUY.allocation, {"a": 3, "b": "1/2"}), "conditional", define=DEFINE
    )
    failed = cheap.to_dict()["violations"][0]
    assert DEFINE.read_text().splitlines()[failed["line"] - 1].strip() == failed["source"]
    assert failed["source"] == "yield value(own | more) - value(own) <= sale.cost(more - own)"
    assert failed["variables"] == {"name": "Ann", "more": ["b"]}
    assert failed["comparisons"] == [{"left": "1", "relation": "<=", "right": "1/2"}]
    assert (cheap.exit_status, cheap.z3) == (1, "skipped")


def test_check_follows_helpers_and_shows_each_side_of_a_disjunction():
    budgeted = Market(PAIR.items, PAIR.buyers, budgets={"Ann": 5, "Bo": 2})
    (failed,) = preselect.check(budgeted, BOTH_BUY, NOTIONS["fisher"]).violations
    assert list(map(str, failed.comparisons)) == ["4 <= 3", "5 > 5"]
    (failed,) = preselect.check(
        PAIR, Outcome(BOTH_BUY.allocation, {"a": 0, "b": 2}), NOTIONS["neighbours"]
    ).violations
    assert (failed.variables, str(failed.comparisons[0])) == ({"name": "Bo", "other": "Ann"}, "0 >= 1")


def test_an_infinite_price_is_one_that_is_high_enough():
    withheld = Outcome({"Ann": "a"}, {"a": 3})
    assert preselect.check(PAIR, withheld, notion(preselect.mef.function)).stable
    (failed,) = preselect.check(PAIR, withheld, notion(preselect.we.function)).violations
    assert str(failed.comparisons[0]) == "inf <= 0"


def test_least_prices_of_a_notion():
    result = preselect.solve(PAIR, NOTIONS["conditional"], "welfare", False, least_prices=True)
    assert result.outcome.prices == {"a": 0, "b": 1}


def test_no_proof_is_claimed_where_the_checker_has_no_rule(tmp_path):
    budgeted = Market(PAIR.items, PAIR.buyers, budgets={"Ann": 1})
    for market, stability, what in (
        (PAIR, NOTIONS["bundled"], "the notion bundled"),
        (budgeted, "mef", "budgets"),
    ):
        with pytest.warns(InputWarning, match=f"no certificate is written.*no rule for {what}"):
            result = preselect.solve(market, stability, certificate=tmp_path / "proof")
        assert (result.certified, result.exit_status, list(tmp_path.iterdir())) == (None, 3, [])
        with pytest.raises(InputError, match="a certificate folder needs"):
            preselect.solve(market, stability, out=tmp_path / "folder")


def test_a_large_market_needs_a_time_limit_and_then_claims_no_bound_on_revenue():
    market, lines = preselect.generate("additive", 9, 7, seed=1), []
    with pytest.raises(InputError, match="--time-limit"):
        preselect.solve(market, NOTIONS["neighbours"])

    def stop_once_there_is_an_outcome(line):
        lines.append(line)
        if "best" in line:
            raise KeyboardInterrupt

    with pytest.raises(preselect.Interrupted) as stop:
        preselect.solve(market, NOTIONS["neighbours"], time_limit=200, progress=stop_once_there_is_an_outcome)
    assert (stop.value.result.status, stop.value.result.bound) == ("feasible", None)
    assert "of at most 10,000,000 allocations" in lines[-1]


def test_compare_takes_notions():
    result = preselect.compare(PAIR, notions=["mef", NOTIONS["endowed_2"]], workers=1)
    assert (len(result.optima), result.optima["endowed_2/revenue/all"], result.exit_status) == (8, 10, 0)
    assert "endowed_2" in result.to_html()
    assert "9, not attained" in str(preselect.compare(CASES[6]["market"], notions=["mef"]))


@pytest.mark.slow
@pytest.mark.parametrize("start_method", ["fork", "spawn"])
def test_the_command_line(tmp_path, monkeypatch, start_method):
    monkeypatch.setenv("PRESELECT_START_METHOD", start_method)
    preselect.convert(PAIR, market := tmp_path / "market.json")
    chosen = ("--define", DEFINE, "--stability", "endowed_2")
    solved = cli_json("solve", market, *chosen)
    assert (solved["stability"], solved["value"]) == ("endowed_2", "10")
    (outcome := tmp_path / "outcome.json").write_text(json.dumps(solved))
    assert cli_json("check", market, outcome, *chosen)["stable"]
    assert len(cli_json("compare", market, *chosen)["optima"]) == 4
    failed = cli("solve", market, "--define", notion_file(tmp_path, "yield 1"), "--stability", "mine")
    assert (failed.returncode, "Traceback" in failed.stderr, "line 6" in failed.stderr) == (2, False, True)
