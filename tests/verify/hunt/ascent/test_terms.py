"""The floats only steer, but they steer well only if they agree with the exact terms."""

from random import Random

import numpy as np
import pytest

from tests.verify.hunt.ascent.support import statement_of
from verify.hunt.ascent import classes, starts
from verify.hunt.ascent.chance import Chance
from verify.hunt.ascent.goal import Goal
from verify.hunt.ascent.program import Stuck
from verify.hunt.ascent.region import EPSILON, Kick
from verify.hunt.ascent.shapes import as_point
from verify.hunt.ascent.step import Step
from verify.hunt.ascent.whole_numbers import rounded
from verify.hunt.conjectures.statement import Measured
from verify.hunt.search.sampling import random_vectors
from verify.hunt.spaces.classes import MONOTONE_CLASSES
from verify.hunt.spaces.space import Space

SPACES = [
    Space("general", 2, 2),
    Space("single-minded", 3, 2, stock=2),
    Space("additive", 2, 2, unlimited=True),
    Space("unit-demand", 2, 2, budgets=True),
    Space("multi-unit", 2, 3, budgets=True),
    Space("multi-unit-single-minded", 3, 3),
]
BUILT_IN = [
    "max_welfare + lp_welfare + opt(mef, revenue, all) + opt(aef, revenue, preselect)",
    "opt(we, welfare, all) + worst(we, revenue, all) + worst(aef, welfare, all) + has_equilibrium",
]
DEFINED = "opt(pairwise, revenue, all) + worst(neighbours, welfare, all)"


def assert_floats_agree(statement, space, draws=4):
    goal = Goal(statement, Chance("terms"))
    for seed in range(draws):
        vectors = random_vectors(space, Random(seed))
        exact, (shape, point) = Measured(statement, space.market(vectors)), as_point(space, vectors)
        for measure in statement.measures:
            value = goal.term(shape, measure).value(point)
            if "exists" in str(measure) or measure == "has_equilibrium":
                value = float(value > -1e-8)
            assert value == pytest.approx(float(exact[measure]), abs=1e-4), (measure, vectors)


@pytest.mark.parametrize("space", SPACES, ids=lambda space: space.kind)
def test_each_term_has_its_exact_value(space):
    assert_floats_agree(statement_of(" + ".join([*BUILT_IN, DEFINED]), define="notions.py"), space)


def test_a_notion_with_strict_alternatives_has_its_exact_value():
    statement = statement_of("exists(fisher) + opt(fisher, welfare, all)", define="notions.py")
    assert_floats_agree(statement, Space("additive", 2, 2, budgets=True), draws=8)


def test_a_function_has_its_exact_value():
    assert_floats_agree(statement_of("greedy", define="greedy.py"), Space("submodular", 4, 2))


@pytest.mark.parametrize("space", SPACES, ids=lambda space: space.kind)
@pytest.mark.parametrize(
    "text",
    [
        "max_welfare / opt(mef, revenue, all)",
        "(max_welfare + worst(we, welfare, all)) / opt(aef, revenue, preselect)",
    ],
)
def test_a_step_gets_what_its_variables_promise(space, text):
    chance, steps = Chance("steps"), 0
    goal = Goal(statement_of(text), chance)
    for _ in range(6):
        start = starts.symmetric_start(space, chance)
        try:
            position = goal.position(start.shape, start.point)
        except Stuck:
            continue
        if position.objective is None:
            continue
        step = Step(position, start.basis, chance, Kick())
        found = step.region.solve(step.climbing_program(position.objective), EPSILON)
        if found is not None and (promised := step.row(position.objective.top) @ found) > 1e-3:
            assert goal.position(start.shape, step.region.point(found)).height > promised - 1e-4
            steps += 1
    assert steps


@pytest.mark.parametrize("kind", MONOTONE_CLASSES)
def test_a_class_in_floats_is_the_exact_class(kind):
    space, verdicts = Space(kind, 1, 3), set()
    for seed in range(60):
        random = Random(seed)
        vectors = random_vectors(Space(random.choice([kind, "subadditive", "general"]), 1, 3), random)
        verdicts.add(space.contains(vectors))
        assert classes.is_in_class(*as_point(space, vectors)) == space.contains(vectors), vectors
    assert verdicts == {True, False}


def test_rounding_finds_the_common_denominator():
    assert list(map(str, rounded(np.array([1 / 3, 5 / 7, 0, 1])).base)) == ["1/3", "5/7", "0"]
