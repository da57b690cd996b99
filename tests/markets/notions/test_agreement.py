"""A notion's formula means what its code means on plain fractions, or else the notion is refused."""

from fractions import Fraction
from itertools import product
from pathlib import Path

import pytest

import preselect
from markets.notions.amounts import Known, Unknown, in_form_of
from markets.notions.conditions import Condition, is_true
from markets.notions.sale import Charges, Sale
from preselect import InputError, Outcome, notion
from tests.markets.notions.support import NOTIONS, PAIR, notion_file

FAULTS = Path(__file__).with_name("faults")
DISAGREES = "yields (True|False) here on plain numbers"


def solve_iff(name, **options):
    return preselect.solve(FAULTS / "one.json", name, preselection=False, define=FAULTS / "iff.py", **options)


@pytest.mark.parametrize("name", ["clearing", "clearing_if", "xor"])
def test_equality_between_conditions_has_its_plain_meaning(name):
    result = solve_iff(name, prove=True)
    assert (result.status, result.value) == ("optimal", 5)


def test_without_that_meaning_the_comparison_with_a_plain_run_fails_by_itself(monkeypatch):
    monkeypatch.delattr(Condition, "__eq__")
    with pytest.raises(InputError, match=f"iff.py: line 9: clearing {DISAGREES}"):
        solve_iff("clearing")


@pytest.mark.parametrize(
    "text",
    [
        "(x <= 1) == (y < x)",
        "(x <= 1) != (y == 1)",
        "(x < 1) ^ (y >= 1) ^ (x != y)",
        "True ^ (x == y)",
        "False == ((x > 0) | (y > 1))",
        "((x > 0) & (y > 1)) != True",
        "(x > y) == 0",
    ],
)
def test_joined_conditions_mean_what_they_do_on_numbers(text):
    formula = eval(text, {"x": Unknown.named(0), "y": Unknown.named(1)}).formula()
    for point in product([0, Fraction(1, 2), 1, 2], repeat=2):
        plain = eval(text, dict(zip("xy", point, strict=True)))
        assert is_true(formula, lambda row, point=point: row.holds(point)) == plain


@pytest.mark.parametrize(
    ("condition", "message"),
    [
        ("(a == 0) is True", DISAGREES),
        ("(a == Fraction(22, 7)) is not True", DISAGREES),
        ("((a > 100) is False) | (b > 1)", DISAGREES),
        ("((a < b) & (b < 1)) is True", DISAGREES),
        ("isinstance(a <= 1, bool)", DISAGREES),
        ("str(a > 5) != 'True'", DISAGREES),
        ("len({a <= 1, b <= 1}) == 1", "is put in a set"),
        ("{True: True, False: False}[a <= 1]", "is put in a set"),
        ("True in [a <= 1, b <= 1]", "an unknown amount is used in `if`"),
        ("[a <= 1, b <= 1].count(True) == 1", "an unknown amount is used in `if`"),
        ("(a <= 1) == b", "`==` has a comparison on one side"),
        ("a <= 1 ^ b <= 1", "joins comparisons"),
    ],
)
def test_a_use_that_depends_on_identity_is_refused_with_its_line(tmp_path, condition, message):
    body = f"a, b = sale.price('a'), sale.price('b')\nyield a + b <= 200\nyield {condition}"
    with pytest.raises(InputError, match=f"mine.py: line 8: .*{message}"):
        preselect.solve(PAIR, "mine", define=notion_file(tmp_path, body))


def test_a_line_that_runs_for_one_allocation_only_is_compared_too(tmp_path):
    body = """
        cheap = sale.price("a") <= 1
        yield cheap & (sale.price("b") <= 1)
        rare = sale.bundle("Ann") == {"b"} and sale.bundle("Bo") == {"a"}
        yield cheap is True if rare else cheap
    """
    with pytest.raises(InputError, match=f"line 9: mine {DISAGREES}"):
        preselect.solve(PAIR, "mine", define=notion_file(tmp_path, body))


@pytest.mark.parametrize(
    "use",
    [
        lambda path: preselect.compare(PAIR, define=path, notions=["mine"], workers=1),
        lambda path: preselect.solve(PAIR, "mine", "welfare", define=path, least_prices=True),
        lambda path: preselect.check(PAIR, Outcome({"Ann": "a"}, {"a": 1}), "mine", define=path),
    ],
    ids=["compare", "least prices", "check with an infinite price"],
)
def test_every_verdict_that_rests_on_a_formula_is_covered(tmp_path, use):
    with pytest.raises(InputError, match=f"line 6: mine {DISAGREES}"):
        use(notion_file(tmp_path, "yield (sale.price('b') > 1) is True"))


def formula_on_unknown_values(definition):
    values = {name: lambda bundle, name=name: Unknown.named((name, bundle)) for name in PAIR.buyers}
    view = definition.view_of(
        PAIR, values=values, budgets={name: Unknown.named(name) for name in PAIR.buyers}
    )
    sale = Sale(Charges.unknown(view, False, Unknown.named), {"Ann": frozenset("ab")}, PAIR.buyers)
    return definition.formula(view, sale)


def test_unknown_values_and_budgets_are_compared_too():
    @notion
    def rich(market, sale):
        yield (market.buyers["Bo"].value("a") == market.budgets["Bo"] + 3) is not True

    assert not isinstance(formula_on_unknown_values(NOTIONS["fisher"]), bool)
    with pytest.raises(InputError, match=DISAGREES):
        formula_on_unknown_values(rich)


def test_a_fraction_that_the_hunt_follows_meets_floats_as_any_amount_does():
    class Recorded(Fraction):
        pass

    for given in (Fraction(3, 10), Recorded(3, 10)):
        amount = in_form_of(Known)(given)
        assert (amount > 0.3, amount == 0.3, amount < float("inf")) == (False, True, True)
        assert (0.4 - amount, amount * 0.1, -amount) == (Fraction(1, 10), Fraction(3, 100), Fraction(-3, 10))
        with pytest.raises(InputError, match="rounded float"):
            amount * (1 / 3)


def test_a_notion_that_uses_up_an_iterator_is_refused():
    items = iter("ab")

    @preselect.notion
    def capped(market, sale):
        yield from preselect.mef(market, sale)
        for item in items:
            yield sale.price(item) <= 2

    market = preselect.Market("ab", {"A": preselect.Additive({"a": 6, "b": 1})})
    with pytest.raises(preselect.InputError, match="must not keep state"):
        preselect.solve(market, stability=capped, preselection=False)
