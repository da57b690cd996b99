"""Exact linear programming, and CP-SAT's sums of any size."""

from fractions import Fraction
from itertools import compress, product

from hypothesis import given
from hypothesis import strategies as st

from cp_models.cpsat.runner import maximise as cpsat_maximise
from cp_models.cpsat.runner import new_model
from cp_models.cpsat.wide_sum import add_at_most
from cp_models.lp import Answer, Program, Row, maximise, maximise_integer
from cp_models.lp.guided import guided
from cp_models.lp.program import is_proved, objective_at
from runtime.limits import Limits

ROWS = st.builds(
    Row,
    st.dictionaries(st.integers(0, 2), st.sampled_from([1, -1])),
    st.builds(Fraction, st.integers(-6, 12), st.integers(1, 2)),
)
PROGRAMS = st.builds(
    lambda objective, rows: Program(objective, [*rows, *(Row({j: 1}, Fraction(5)) for j in range(3))]),
    st.lists(st.integers(0, 2), min_size=3, max_size=3),
    st.lists(ROWS, max_size=6),
)


@given(PROGRAMS)
def test_the_guided_route_gives_the_simplex_optimum(program):
    exact, suggested = maximise(program), guided(program)
    assert is_proved(program, suggested)
    assert (exact.point is None) == (suggested.point is None)
    assert exact.point is None or objective_at(program, exact.point) == objective_at(program, suggested.point)


@given(PROGRAMS)
def test_the_integer_optimum_is_the_best_lattice_point(program):
    points = [
        point
        for point in product(map(Fraction, range(6)), repeat=3)
        if all(sum(c * point[j] for j, c in row.coefficients.items()) <= row.limit for row in program.rows)
    ]
    found = maximise_integer(program)
    assert (found and objective_at(program, found)) == max(
        (objective_at(program, p) for p in points), default=None
    )


def test_a_wrong_certificate_is_refused():
    program, one = Program([1], [Row({0: 1}, Fraction(2)), Row({0: -1}, Fraction(0))]), Fraction(1)
    assert is_proved(program, Answer([Fraction(2)], {0: one}))
    assert not is_proved(program, Answer([one], {0: one}))
    assert not is_proved(program, Answer([one], {0: one / 2}))
    assert not is_proved(program, Answer([Fraction(4)], {0: 2 * one}))
    assert not is_proved(program, Answer([Fraction(0)], {1: -one}))
    assert not is_proved(program, Answer(None, {0: one}))
    # x = 1 is a point, so no multipliers show that there is none.
    assert not is_proved(Program([0], [Row({0: -1}, -one)]), Answer(None, {0: one}))


@given(
    st.lists(st.integers(10**18 - 5, 10**18 + 5) | st.integers(1, 10**25), min_size=1, max_size=5), st.data()
)
def test_a_wide_limit_is_exact(weights, data):
    chosen = data.draw(st.lists(st.booleans(), min_size=len(weights), max_size=len(weights)))
    reached = sum(compress(weights, chosen))
    for limit in {reached, max(0, reached - 1)}:
        model = new_model()
        literals = [model.new_bool_var("") for _ in weights]
        add_at_most(model, list(zip(weights, literals, strict=True)), limit)
        model.add_bool_and(
            [literal if on else ~literal for literal, on in zip(literals, chosen, strict=True)]
        )
        *_, last = cpsat_maximise(model, literals[0], lambda _: True, Limits(workers=1))
        assert (last.solution is not None) == (reached <= limit)
