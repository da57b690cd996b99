"""Each rule and lemma of the checker, against every stable outcome on a grid of prices."""

from fractions import Fraction
from functools import cache
from itertools import product
from random import Random

import pytest

from cp_models.brute import brute_optimum
from markets.outcome import MultiUnitOutcome, Outcome
from markets.problem import TWELVE_PROBLEMS, Problem
from markets.stability import is_stable
from tests.verify.proofs.support import KINDS, drawn, unchecked_proof
from verify.proofs.reading import as_the_checker_reads
from verify.standalone import Case, Checker, Model, Refused

SEEDS = [0, *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(1, 7))]


def small(kind, seed):
    return drawn(kind, seed, buyers=2 + (kind in ("units", "unit-demand")), size=2 + (kind == "units"), top=4)


def stable_points(market, model, step=Fraction(1, 2)):
    """The variables of each outcome in the model's normal form that the product's own checker passes."""
    names, copies, parts = list(market.buyers), model.market.copies, len(model.parts)
    stability = "mef" if model.unit_demand and model.stability == "aef" else model.stability
    grids = [[step * k for k in range(int(cap / step) + 1)] for cap in model.cap]
    for taken in product(*model.groups[:parts]):
        bundles = [(names[model.owner[model.choices[c].group]], model.choices[c].bundle) for c in taken]
        sold = [sum(bundle.each for _, bundle in bundles if j in bundle.items) for j in range(len(copies))]
        admitted = None if model.everyone else [name for name, bundle in bundles if bundle.items]
        for prices in product(*grids) if all(map(int.__le__, sold, copies)) else ():
            if model.market.multi_unit:
                outcome = MultiUnitOutcome(
                    {name: bundle.each for name, bundle in bundles}, prices[0], admitted
                )
            else:
                held = {
                    name: [market.items[j] for n, b in bundles if n == name for j in b.items]
                    for name in names
                }
                outcome = Outcome(held, dict(zip(market.items, prices, strict=True)), admitted)
            if is_stable(market, outcome, stability):
                point = dict.fromkeys(
                    [*taken, *(c + (n == m) for c, n, m in zip(model.left, sold, copies, strict=True))], 1
                )
                point |= {
                    model.u + c: model.choices[c].value - model.choices[c].bundle.cost(prices) for c in taken
                }
                point |= {model.p + j: price for j, price in enumerate(prices)}
                yield point, Problem(objective=model.objective).objective.of(market, outcome)


@cache
def setting(kind, seed, problem):
    market = small(kind, seed)
    model = Model(as_the_checker_reads(market), problem.key, tabulate=False)
    if not model.priced:
        model = Model(model.market, problem.key, tabulate=True)
    assert model.scale == 1
    return market, model, list(stable_points(market, model))


def obeys(point, row):
    return sum(a * point.get(variable, 0) for variable, a in row[0].items()) <= row[1]


def holds(case, point):
    model = case.model
    in_range = all(low <= point[model.p + j] <= case.high[j] for j, low in enumerate(case.low))
    return in_range and not case.refuted and not any(case.closed[c] for c in point if c < model.u)


def random_rows(model, random):
    """Rows of every rule, with arguments at random. Arguments that the rule refuses are passed over."""
    items, cliques, choices = range(len(model.cap)), range(len(model.cliques)), range(model.u)

    def envy():
        levels, top = sorted(random.choices(range(5), k=random.randint(0, 2))), random.choice(cliques)
        steps = [number for level in levels for number in (level, random.choice(cliques))]
        chosen = [c for c in model.cliques[top] if random.random() < 0.7]
        return random.randrange(len(model.groups)), len(levels), *steps, top, *chosen, *chosen[:1]

    arguments = {
        "one": [(clique,) for clique in cliques],
        **{name: [(j,) for j in items] for name in ("supply", "soldout", "clears")},
        **{name: [(c,) for c in choices] for name in ("pays", "paid")},
        "takings": [random.choices(items, k=size) for size in range(4)],
        "demand": list(product(choices, range(len(model.groups)))),
        "envy": [envy() for _ in range(40)],
    }
    for name, rule in model.rules.items():
        for numbers in arguments[name]:
            try:
                yield name, rule(*numbers)
            except (Refused, IndexError):
                assert name in ("demand", "envy")


def problems(seed):
    """Half of the twelve for each seed."""
    return TWELVE_PROBLEMS[seed % 2 :: 2] if seed else TWELVE_PROBLEMS[::5]


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("kind", KINDS)
def test_no_row_cuts_off_a_stable_outcome(kind, seed):
    random = Random(seed)
    for problem in problems(seed):
        _, model, points = setting(kind, seed, problem)
        rows, checker = list(random_rows(model, random)), Checker(model, 0)
        checker.rows = dict(enumerate(row for _, row in rows))
        for _ in range(150):
            terms = [n for row in random.sample(list(checker.rows), 3) for n in (random.randint(0, 3), row)]
            try:
                rows.append(
                    ("round", checker.rounded(random.randint(1, 4), *terms[: 2 * random.randint(1, 3)]))
                )
            except Refused:
                continue
        assert {name for name, _ in rows} == {*model.rules, "round"}
        for (name, row), (point, _) in product(rows, random.sample(points, min(40, len(points)))):
            assert obeys(point, row), (problem.key, name)


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("kind", KINDS)
def test_no_step_loses_an_outcome_that_beats_the_claim(kind, seed):
    """Follow one outcome down through random splits, bounds and knapsacks."""
    random = Random(seed)
    for problem in problems(seed):
        _, model, points = setting(kind, seed, problem)
        checker = Checker(model, 0)
        checker.rows = dict(enumerate(row for _, row in random_rows(model, random)))
        best = max((value for _, value in points), default=0)
        for point, value in [entry for entry in points if entry[1] == best or not model.unit_demand][::3][
            -30:
        ]:
            case, claim = Case.root(model), value - Fraction(1, 100)
            if not holds(case, point):
                assert model.unit_demand
                continue
            for _ in range(8):
                terms = [
                    n
                    for row in random.sample(range(len(checker.rows)), 2)
                    for n in (random.randint(0, 2), row)
                ]
                case.bound(
                    random.choice([model.objective, "welfare"]),
                    random.randint(0, 2),
                    checker.combined(terms),
                    claim,
                )
                halves = case.split(random.randrange(model.u))
                if model.market.multi_unit:
                    case.knapsack(claim)
                    if model.all_are_rivals and random.random() < 0.5:
                        halves = case.split_price(Fraction(random.randint(0, 8), 2))
                assert holds(case, point), problem.key
                case = next(half for half in halves if holds(half, point))


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("kind", ["unit-demand", "unlimited"])
def test_unit_demand_has_an_optimum_that_admits_everyone_at_whole_prices_above_the_floors(kind, seed):
    market = drawn(kind, seed, buyers=3, size=2, top=6)
    for problem in (Problem(), Problem("aef"), Problem("we")):
        checker = Checker(Model(as_the_checker_reads(market), problem.key, tabulate=False), 0)
        for line in unchecked_proof(market, Problem()):
            if line.startswith("equilibrium"):
                checker.step(*line.split())
        (case,) = checker.cases
        assert case.model.everyone
        assert any(case.low) or kind == "unit-demand" or problem.stability.must_clear
        values = [value for point, value in stable_points(market, case.model, 1) if holds(case, point)]
        assert max(values) == brute_optimum(market, problem).value


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("kind", KINDS)
def test_the_normal_form_keeps_the_optimum(kind, seed):
    """Brute force is held to the same grid. It knows nothing of options, parts or caps."""
    for problem in problems(seed):
        market, _, points = setting(kind, seed, problem)
        on_grid = Problem(problem.stability, problem.objective, problem.preselection, Fraction(1, 2))
        assert max((value for _, value in points), default=None) == brute_optimum(market, on_grid).value
