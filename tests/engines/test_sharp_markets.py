"""Markets on which one constraint of a CP-SAT model is tight, as it rarely is in a random market."""

import pytest

from tests.engines.cases import Case
from tests.engines.matrix import EVERY_ENGINE, check_in_depth
from tests.engines.oracle import Question

# A value so large that the model's prices are whole, and odd, so that the best prices are halves.
ODD = 2**16 + 1


def market(items, buyers, **fields):
    named = [{"name": f"b{number}", **buyer} for number, buyer in enumerate(buyers)]
    return {"items": list(items), "buyers": named, **fields}


def table(**values):
    """A buyer with these values. Each letter of a keyword is an item."""
    return {"type": "table", "bids": [{"items": list(key), "value": value} for key, value in values.items()]}


def triangle(items):
    """A buyer for each pair of the three items, and one whose value leaves no common factor."""
    return [*(table(**{items.replace(left_out, ""): ODD}) for left_out in items), table(**{items: 1})]


def cover(**values):
    """A buyer with a rule for each keyword, which asks for all of its items."""
    rules = [{"value": value, "groups": [[[item]] for item in key]} for key, value in values.items()]
    return {"type": "cover", "rules": rules}


MEF, AEF = Question("mef", "revenue", preselection=False), Question("aef", "revenue", preselection=False)
SHARP = {
    "whole prices earn less": (market("abc", triangle("abc"), supply="unlimited"), MEF),
    "whole prices earn less under aef": (market("abc", triangle("abc"), supply="unlimited"), AEF),
    "a spare item spoils a bundle for a rival": (
        market("abc", [{**table(a=2), "type": "xor"}, table(a=4, c=3)]),
        AEF,
    ),
    "no whole prices support the optimum": (
        market("abcdef", [table(abcdef=3 * ODD), *triangle("abc"), *triangle("def")]),
        MEF,
    ),
    "she would envy a bid that is not sold": (market("ab", [table(ab=3, a=2, b=2), table(a=1, b=1)]), AEF),
    "she pays all that two disjoint rules allow": (
        market("ab", [cover(a=1, b=1, ab=2)]),
        MEF,
    ),
    "a buyer is left out at her budget": (
        market("a", [{"type": "unit-demand", "values": {"a": 5}, "budget": 2}] * 2),
        MEF._replace(preselection=True),
    ),
}


@pytest.mark.parametrize("name", SHARP)
def test_cpsat_keeps_the_optimum(name):
    check_in_depth(EVERY_ENGINE["cpsat"], Case(*SHARP[name]))
