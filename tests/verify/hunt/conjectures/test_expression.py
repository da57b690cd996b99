"""What the parser refuses."""

import pytest

import preselect
from preselect import InputError
from verify.hunt.conjectures.arithmetic import Arithmetic
from verify.hunt.conjectures.expression import Expression


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("__import__('os').getcwd() == 1", "only function"),
        ("n.real > 0", "expected a number"),
        ("2 ** 99999999 > 0", "expected a number"),
        ("max_welfar > 0", "did you mean 'max_welfare'"),
        ("opt(aef, revenu, all) > 0", "column 1: unknown objective"),
        ("n + 1", "expected a comparison"),
        ("n <=", "invalid syntax"),
        ("1e999999999 > n", "exponent"),
        ("'1' > n", "not a number"),
        ("(" * 400 + "n" + ")" * 400 + " > 0", "invalid syntax"),
        ("n+" * 300 + "n > 0", "limit"),
    ],
)
def test_a_bad_expression_is_refused(text, cause):
    with pytest.raises(InputError, match=cause):
        preselect.hunt(conjecture=text)


def test_a_bad_assumption_is_named_as_such():
    with pytest.raises(InputError, match="the assumption: expression, column 1: expected a comparison"):
        preselect.hunt(conjecture="n > 0", assume="max_welfare")


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("max(1, 3, 2) + min(1/2, 1/3) + abs(1 - 3)", (16, 3)),
        ("min(1/0, 5)", (5, 1)),
        ("max(-1/0, -2)", (-2, 1)),
        ("abs(-1/0)", (1, 0)),
        ("max(1/0, 0/0)", (0, 0)),
        ("abs(0/0)", (0, 0)),
    ],
)
def test_min_max_and_abs_keep_infinities_and_undefined_values(text, value):
    ratio = Expression(text).validated(False).ratio({}, Arithmetic())
    assert (ratio.value.as_integer_ratio() if ratio.bottom else (ratio.top, 0)) == value


@pytest.mark.parametrize(
    "text", ["max(n) > 0", "abs(n, m) > 0", "min() > 0", "max(n, m, key=n) > 0", "abs(n)"]
)
def test_min_max_and_abs_are_refused_with_other_arguments(text):
    with pytest.raises(preselect.InputError, match=r"write (max|min|abs)\(|expected a comparison"):
        Expression(text).validated(True)


def test_min_max_and_abs_are_proved_and_refuted():
    options = {"buyers": 1, "items": 1, "engine": "symbolic", "workers": 1}
    true = "abs(max_welfare - 3) == max(max_welfare, 3) - min(3, max_welfare)"
    assert preselect.hunt(conjecture=true, **options).status == "holds"
    assert preselect.hunt(conjecture="abs(max_welfare - 3) > 0", **options).detail == "max_welfare = 3"
