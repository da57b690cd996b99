"""Limits on differences of prices, against the general exact simplex method."""

from fractions import Fraction
from random import Random

import numpy as np
import pytest

from cp_models.enumeration.few_items.differences import Differences
from cp_models.lp import Program, Row, maximise
from cp_models.lp.program import objective_at
from runtime.errors import InternalError


def optimum(differences, limits, counts):
    signs = differences.signs.tolist()
    rows = [
        Row(dict(enumerate(own)), Fraction(limit)) for own, limit in zip(signs, limits.tolist(), strict=True)
    ]
    point = maximise(program := Program(counts, rows)).point
    return None if point is None else objective_at(program, point)


@pytest.mark.parametrize(("unit", "kind"), [(1, np.int64), (2**52, np.int64), (10**30, object)])
def test_the_most_paid_is_the_optimum_before_and_after_chaining(unit, kind):
    random, differences, answers = Random(1), Differences(3), set()
    for _ in range(40):
        limits = differences.up_to(np.full(3, 9 * unit, dtype=kind))
        for at in random.sample(range(27), 6):
            limits[at] = min(limits[at], random.randint(-4, 9) * unit + random.randint(0, 1))
        counts = [random.randint(0, 4) for _ in range(3)]
        expected, chained = optimum(differences, limits, counts), differences.chained(limits)
        assert differences.most_paid(limits, counts) == expected
        assert (None if chained is None else optimum(differences, chained, counts)) == expected
        answers.add(expected is None)
    assert answers == {True, False}


def test_multipliers_that_do_not_add_up_are_refused():
    differences = Differences(1)
    with pytest.raises(InternalError):
        differences._proved([2], [1], [2], [0, 0, 5])
    with pytest.raises(InternalError):
        differences._proved([0], [-1], [1], [0, 0, 5])
    assert differences._proved([2], [2], [2], [0, 0, 5]) == 10
