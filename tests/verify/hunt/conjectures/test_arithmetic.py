"""One meaning for a conjecture: on numbers, for Z3, and by a reference in IEEE's infinities and NaN."""

import math
import operator
from fractions import Fraction
from functools import reduce
from itertools import product

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from runtime.limits import Limits
from verify.hunt.conjectures.arithmetic import Arithmetic
from verify.hunt.conjectures.expression import Expression
from verify.hunt.conjectures.properties import conjecture
from verify.hunt.spaces.space import Space
from verify.hunt.symbolic.question import Undecided
from verify.smt import terms as smt
from verify.smt.prover import Prover

COMPARISONS = {
    "<": operator.lt,
    "<=": operator.le,
    "==": operator.eq,
    "!=": operator.ne,
    ">=": operator.ge,
    ">": operator.gt,
}


def divided(left, right):
    return left / right if right else left * math.inf


OPERATIONS = {"+": operator.add, "-": operator.sub, "*": operator.mul, "/": divided}


def numbers(names, signs="+-*///"):
    leaves = st.sampled_from([*names, *names, "0", "1", "2"])
    return st.recursive(
        leaves,
        lambda parts: st.tuples(st.sampled_from(signs), parts, parts) | st.tuples(st.just("-"), parts),
        max_leaves=4,
    )


def conditions(sides):
    return st.recursive(
        st.tuples(st.sampled_from(list(COMPARISONS)), sides, sides),
        lambda parts: (
            st.tuples(st.sampled_from(["and", "or"]), parts, parts) | st.tuples(st.just("not"), parts)
        ),
        max_leaves=3,
    )


def text(tree):
    if isinstance(tree, str):
        return tree
    sign, *parts = tree
    return f"({sign} {text(parts[0])})" if len(parts) == 1 else f"({f' {sign} '.join(map(text, parts))})"


def reference(tree, values):
    """A condition is 1, 0, or 1/2 for undefined, so that `and` is the least and `or` the greatest."""
    if isinstance(tree, str):
        return Fraction(values.get(tree, tree))
    sign, parts = tree[0], [reference(part, values) for part in tree[1:]]
    if len(parts) == 1:
        return -parts[0] if sign == "-" else 1 - parts[0]
    if sign in COMPARISONS:
        return 0.5 if any(part != part for part in parts) else int(COMPARISONS[sign](*parts))
    result = reduce({**OPERATIONS, "and": min, "or": max}[sign], parts)
    # A finite number over an infinite one is the float 0, perhaps with a sign.
    return Fraction(0) if result == 0 else result


NAMES = ("n", "m", "max_welfare")


@pytest.mark.slow
@settings(max_examples=400)
@given(conditions(numbers(NAMES)), st.tuples(*[st.sampled_from([0, 0, 1, 1, 2, -1, Fraction(1, 3)])] * 3))
def test_the_evaluator_and_the_translation_agree(tree, drawn):
    values = dict(zip(NAMES, drawn, strict=True))
    expression = Expression(text(tree)).validated(as_condition=True)
    expected = tuple(reference(tree, values) == level for level in (1, 0, 0.5))
    truth = expression.truth(values, Arithmetic())
    assert (truth.true, truth.false, truth.undefined) == expected
    script = smt.Script()
    unknowns = {name: script.real("x") for name in NAMES}
    script.require(smt.all_of(smt.equal(unknowns[name], values[name]) for name in NAMES))
    truth, prover = expression.truth(unknowns, Arithmetic(script)), Prover(script)
    assert prover.check(Limits()) == "sat"
    assert tuple(map(prover.holds, (truth.true, truth.false, truth.undefined))) == expected


TERMS = ("max_welfare", "opt(we, welfare, all)", "opt(mef, revenue, all)", "lp_welfare")


@pytest.mark.slow
@settings(max_examples=80)
@given(conditions(numbers(TERMS)), st.sampled_from([Space("multi-unit", 2, 2), Space("single-minded", 2, 2)]))
def test_no_proof_is_contradicted_by_listing_small_markets(tree, space):
    tested = conjecture(text(tree))
    try:
        witness = tested.question(space, Limits.of(5, 1)).take_turn(None).witness
    except Undecided:
        return
    vectors = [own for own in product(map(Fraction, range(3)), repeat=len(space.keys)) if space.admits(own)]
    if witness is None:
        assert not any(tested.judge(space.market(pair)).fault for pair in product(vectors, repeat=2))
    else:
        assert tested.judge(witness.market).fault


@pytest.mark.parametrize(
    ("written", "verdict"),
    [
        ("1 + 2 * 3 == 7", "true"),
        ("0.1 + 0.2 == 0.3", "true"),
        ("n / m < 1 <= n", "true"),
        ("1 / (n - m) > 0", "false"),
        ("-n > -m and not n == m", "true"),
        ("1 / 0 <= 99", "false"),
        ("1/0 + 2/0 == 2 * (1/0)", "true"),
        ("(1/0) / (-1) < -99", "true"),
        ("-1/0 < 1/0", "true"),
        ("1 / (1/0) == 0", "true"),
        ("0 / 0 < 1", "undefined"),
        ("not 0 / 0 < 1", "undefined"),
        ("1/0 - 1/0 == 0", "undefined"),
        ("0 * (1/0) == 0", "undefined"),
        ("0/0 < 1 or n < m", "true"),
        ("0/0 < 1 and n > m", "false"),
        ("(n < m) == (m > n)", "true"),
        ("(0/0 < 1) == 1", "undefined"),
    ],
)
def test_the_meaning(written, verdict):
    truth = Expression(written).validated(as_condition=True).truth({"n": 2, "m": 3}, Arithmetic())
    assert [name for name, holds in vars(truth).items() if holds] == [verdict]
