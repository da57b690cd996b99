"""What the parser refuses."""

import pytest

import preselect
from preselect import InputError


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
