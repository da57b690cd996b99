"""Each rule and lemma of the checker, against every stable outcome on a grid of prices."""

from fractions import Fraction
from functools import cache
from itertools import pairwise, product
from random import Random
from typing import NamedTuple

import pytest

from cp_models.enumeration.brute import brute_optimum
from markets.outcome import MultiUnitOutcome, Outcome
from markets.problem import TWELVE_PROBLEMS, Problem
from markets.stability import is_stable
from preselect import Additive, Market, MultiUnitMarket, Quantity, Table, UnitDemand, Xor
from tests.support import sweep_seeds
from tests.verify.optimality.support import KINDS, drawn, model_of, right_verdict, unchecked_proof, verdict
from verify import standalone
from verify.standalone import Case, Checker, Model, Refused, Words

SEEDS = sweep_seeds(3, 7)
ALWAYS = {"one", "supply", "soldout", "round", "pays", "paid", "takings", "envy", "payment"}


class Point(NamedTuple):
    """An outcome: the utility of each choice that it takes, the prices, and what it is worth."""

    utilities: dict
    prices: tuple
    worth: Fraction


def small(kind, seed):
    return drawn(kind, seed, buyers=2 + (kind in ("units", "unit-demand")), size=2 + (kind == "units"), top=4)


def outcome_of(market, model, taken, prices):
    names = list(market.buyers)
    bundles = [(names[model.owner[model.choices[c].group]], model.choices[c].bundle) for c in taken]
    admitted = None if model.admits_everyone else [name for name, bundle in bundles if bundle.items]
    if model.market.multi_unit:
        return MultiUnitOutcome({name: bundle.each for name, bundle in bundles}, prices[0], admitted)
    held = {name: [market.items[j] for n, b in bundles if n == name for j in b.items] for name in names}
    return Outcome(held, dict(zip(market.items, prices, strict=True)), admitted)


def stable_points(market, model, step=Fraction(1, 2)):
    """Each outcome of options and capped prices that the product's own checker passes."""
    stability, objective, _ = model.problem
    stability = "mef" if model.is_unit_demand_revenue and stability == "aef" else stability
    grids = [[step * k for k in range(int(cap / step) + 1)] for cap in model.cap]
    for taken in product(*model.groups[: len(model.parts)]):
        left = [model.market.copies[j] - sum(model.takes[j].get(c, 0) for c in taken) for j in model.items]
        for prices in product(*grids) if min(left) >= 0 else ():
            if is_stable(market, outcome := outcome_of(market, model, taken, prices), stability):
                utilities = {c: model.choices[c].value - model.choices[c].bundle.cost(prices) for c in taken}
                utilities |= {model.left[j] + (not left[j]): 0 for j in model.items}
                yield Point(utilities, prices, Problem(objective=objective).objective.of(market, outcome))


@cache
def setting(kind, seed, problem):
    market = small(kind, seed)
    by_margins = seed % 3 == 0 and kind != "units" and problem.stability != "aef"
    if not (model := model_of(market, problem, "margins" if by_margins else "bids")).keeps_prices:
        model = model_of(market, problem, "all")
    assert model.scale == 1
    return market, model, list(stable_points(market, model))


def obeys(point, row):
    taken = sum(row.x.get(c, 0) + row.u.get(c, 0) * utility for c, utility in point.utilities.items())
    return taken + sum(a * point.prices[j] for j, a in row.p.items()) <= row.limit


def holds(case, point):
    """The definition in the docstring of Case."""
    return (
        not case.refuted
        and not any(case.closed[c] for c in point.utilities)
        and all(any(low <= point.prices[j] <= high for low, high in case.prices[j]) for j in case.model.items)
        and all(case.utilities[c].low <= u <= case.utilities[c].high for c, u in point.utilities.items())
    )


def line(*words):
    return Words(" ".join(map(str, words)))


def random_terms(checker, random, most):
    slots = random.sample(list(checker.rows), random.randint(1, most))
    return [number for slot in slots for number in (random.randint(0, 3), slot)]


def with_random_rows(model, random):
    """A checker with rows of every rule in its slots, and their rules. What it refuses is passed over."""
    items, cliques, choices = model.items, range(len(model.cliques)), range(len(model.choices))
    checker, rules = Checker(model, 0), []

    def envy():
        levels, top = sorted(random.choices(range(5), k=random.randint(0, 2))), random.choice(cliques)
        steps = [number for level in levels for number in (level, random.choice(cliques))]
        chosen = [c for c in model.cliques[top] if random.random() < 0.7]
        # Now and then the levels fall, or a choice is repeated or is from another clique.
        steps += [0, top, 4, top] * (random.random() < 0.2)
        chosen += random.choice([[], chosen[:1], [random.choice(choices)]])
        return random.randrange(len(model.groups)), len(steps) // 2, *steps, top, *chosen

    def payment():
        covers = random.choices(choices, k=random.randint(0, 2))
        return random.randrange(len(model.groups)), len(covers), *covers, *random.choices(items, k=2)

    arguments = {
        "one": [(clique,) for clique in cliques],
        **{name: [(j,) for j in items] for name in ("supply", "soldout", "clears")},
        **{name: [(c,) for c in choices] for name in ("pays", "paid")},
        "takings": [random.choices(items, k=size) for size in range(4)],
        "demand": product(choices, range(len(model.groups))),
        "margin": product(range(len(model.groups)), items),
        "envy": (envy() for _ in range(80)),
        "payment": (payment() for _ in range(40)),
        "round": ((random.randint(0, 4), *random_terms(checker, random, 3)) for _ in range(150)),
    }
    for name, listed in arguments.items():
        for numbers in listed:
            try:
                checker.follow(line("row", len(rules), name, *numbers))
            except Refused:
                continue
            rules.append(name)
    return checker, rules


def problems(seed):
    """Half of the twelve for each seed."""
    return TWELVE_PROBLEMS[seed % 2 :: 2] if seed else TWELVE_PROBLEMS[::5]


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("kind", KINDS)
def test_no_row_cuts_off_a_stable_outcome(kind, seed):
    random = Random(seed)
    for problem in problems(seed):
        _, model, points = setting(kind, seed, problem)
        checker, rules = with_random_rows(model, random)
        assert set(rules) >= ALWAYS
        assert ("demand" in rules) == model.has_market_envy
        assert ("margin" in rules) == (problem.stability != "aef" and kind != "units")
        for (slot, row), point in product(checker.rows.items(), random.sample(points, min(30, len(points)))):
            assert obeys(point, row), (problem.key, rules[slot])


def test_no_row_cuts_off_an_outcome_by_levels_of_envy_that_fall():
    """After a fall, the next step would count the same stretch of her utility again."""
    market = Market("ab", {"x": Xor({"a": 4}), "y": Xor({"a": 5, "b": 1})}, "unlimited")
    checker = Checker(model_of(market, Problem()), 0)
    checker.follow(line("row", 0, "envy", 0, 2, 2, 1, 4, 1, 1))
    with pytest.raises(Refused, match="the levels must rise"):
        checker.follow(line("row", 1, "envy", 0, 3, 4, 1, 0, 1, 4, 1, 1))


def random_commands(checker, random):
    model = checker.model
    objective = random.choice([model.problem.objective, "welfare"])
    yield "bound", objective, random.randint(0, 2), *random_terms(checker, random, 2)
    yield "split", random.randrange(len(model.choices))
    if model.market.multi_unit:
        yield ("knapsack",)
        if model.has_market_envy and random.random() < 0.5:
            yield "price", Fraction(random.randint(0, 8), 2)


def follow_down(checker, point, commands):
    """The invariant: after each command, some case holds the outcome. We go on with that case."""
    for command in commands:
        checker.follow(line(*command))
        checker.cases = [case for case in checker.cases if holds(case, point)][:1]
        assert checker.cases, command
        assert not checker.cases[0].is_empty()


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("kind", KINDS)
def test_no_command_loses_an_outcome_that_beats_the_claim(kind, seed):
    random = Random(seed)
    for problem in problems(seed):
        _, model, points = setting(kind, seed, problem)
        checker, _ = with_random_rows(model, random)
        if model.is_unit_demand_revenue:
            best = max(point.worth for point in points)
            points = [point for point in points if point.worth == best and holds(Case.root(model), point)]
            points = [point for point in points if all(price.denominator == 1 for price in point.prices)]
            assert points
        for point in points[::3][-20:]:
            checker.cases, checker.claim = [Case.root(model)], point.worth - Fraction(1, 100)
            for _ in range(6):
                follow_down(checker, point, random_commands(checker, random))


def is_in_the_form_of_lemma_3(model, point):
    sold = {j for c in point.utilities for j in model.choices[c].bundle.items}
    idle = [group for group in model.groups[: len(model.parts)] if group[0] in point.utilities]
    return (
        holds(Case.root(model), point)
        and all(point.prices[j] == model.cap[j] for j in model.items if j not in sold)
        and all(
            model.choices[c].value < model.choices[c].bundle.cost(point.prices) for g in idle for c in g[1:]
        )
    )


def random_commands_on_cells(checker, random):
    """Each is made for the case that the one before has left."""
    model = checker.model
    for j in model.items:
        # Cells of any width, perhaps across a gap. What holds no price of the case is mostly left out.
        ends = sorted(
            {0, model.cap[j] + 1, *random.choices(range(model.cap[j] + 1), k=random.choice([1, 9]))}
        )
        old = checker.cases[0].prices[j]
        cells = [(a, b - 1) for a, b in pairwise(ends)]
        cells = [
            (a, b) for a, b in cells if any(a <= c.high and c.low <= b for c in old) or random.random() < 0.2
        ]
        yield "cells", f"{j}:" + ",".join(str(end) for cell in cells for end in cell)
    prices, most = checker.cases[0].prices, random.choice([0, 1, 4])
    listed = [(c, j) for j in model.items for c in model.takes[j] if random.random() < 0.8]
    messages = (f"{c}:" + ",".join(str(random.randint(0, most)) for _ in prices[j]) for c, j in listed)
    yield "messages", random.choice(["1", "1/3", "3/2"]), *messages
    j = random.choice(model.items)
    yield "cut", j, random.randint(0, model.cap[j])
    yield "bound", "revenue", 1, *random_terms(checker, random, 1)


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("kind", ["unlimited", "weights"])
def test_no_command_on_cells_loses_an_outcome_that_beats_the_claim(kind, seed):
    """These commands keep every outcome in the form of Lemma 3, however little it earns."""
    random, market = Random(seed), drawn(kind, 2 * seed + 1, buyers=3 + seed % 2, size=2, top=7)
    model = model_of(market, Problem())
    checker, _ = with_random_rows(model, random)
    points = [point for point in stable_points(market, model, 1) if is_in_the_form_of_lemma_3(model, point)]
    assert max(point.worth for point in points) == brute_optimum(market, Problem()).value
    for point in points * 3:
        checker.cases, checker.claim = [Case.root(model)], point.worth - Fraction(1, 100)
        for _ in range(4):
            follow_down(checker, point, random_commands_on_cells(checker, random))


TWO_WISHES = Market("ab", {"x": UnitDemand({"a": 9, "b": 4}), "y": UnitDemand({"a": 2})}, "unlimited")


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        *((f"cells 0:{ends}", "leave out a price") for ends in ("3,9", "2,8", "2,4,6,9")),
        ("cells 0:2,5,5,9", "must rise"),
        ("cells 0:5,9,2,4", "must rise"),
        ("cells 0:2,9,11,10", "ends below"),
        ("cells 0:2,9,11", "one end"),
        ("cells 0:2,9 0:2,9", "repeated"),
        ("cells 2:2,9", "no item 2"),
        ("messages 1 1:0,0", "one message for each cell"),
        ("messages 1 0:0", "no option"),
        ("messages 1 1:-1", "plain digits"),
        ("messages -1 1:1", "negative"),
        ("cut 0 5/2", "plain digits"),
    ],
)
def test_wrong_cells_and_messages_are_refused(text, reason):
    with pytest.raises(Refused, match=reason):
        Checker(model_of(TWO_WISHES, Problem()), 0).follow(Words(text))


def test_who_can_always_afford_an_option_does_not_take_nothing():
    """A writer then stops listing the options that cannot tempt her, so the checker must remember it."""
    checker = Checker(model_of(TWO_WISHES, Problem()), 0)
    checker.follow(Words("messages 1"))
    assert [checker.cases[0].closed[group[0]] for group in checker.model.groups[:2]] == [True, False]


@pytest.mark.parametrize("text", ["cut 0 3", "cells 0:0,9", "messages 1"])
def test_commands_on_cells_need_their_premise_and_proof_2(text):
    single = Market(TWO_WISHES.items, TWO_WISHES.buyers)
    for market, problem in [
        (single, Problem()),
        (TWO_WISHES, Problem("we")),
        (TWO_WISHES, Problem("mef", "welfare")),
    ]:
        with pytest.raises(Refused, match="only for revenue from unit demand in unlimited supply"):
            Checker(model_of(market, problem), 0).follow(Words(text))
    with pytest.raises(Refused, match="proof/1 has no command"):
        Checker(model_of(TWO_WISHES, Problem()), 0, version=1).follow(Words(text))


def test_caps_by_margin_are_lower_and_need_their_premise():
    market = Market("abc", {"x": Xor({"a": 5, ("a", "b"): 7}), "y": Table({"a": 3, ("a", "c"): 2})})
    assert model_of(market, Problem()).cap == [7, 7, 2]
    assert model_of(market, Problem(), "margins").cap == [7, 2, 0]
    with pytest.raises(Refused, match="agent envy"):
        model_of(market, Problem("aef"), "margins")
    with pytest.raises(Refused, match="distinct items"):
        model_of(small("units", 0), Problem(), "margins")


def test_a_margin_bounds_the_price_only_for_the_choices_that_hold_the_item():
    market = Market("ab", {"x": Xor({"a": 5, ("a", "b"): 7}), "y": Xor({"b": 6})}, "unlimited")
    checker = Checker(model_of(market, Problem()), 0)
    checker.follow(Words("row 0 margin 0 1"))
    assert checker.rows[0] == standalone.Row({0: -7, 1: -7, 2: -2}, {}, {1: 1}, 0)
    with pytest.raises(Refused, match="proof/1 has no rule"):
        Checker(model_of(market, Problem()), 0, version=1).follow(Words("row 0 margin 0 1"))


def test_the_premise_of_lemma_5():
    buyers = {"x": Xor({("a", "b"): 3}), "y": Xor({"a": 2})}
    assert model_of(Market("ab", buyers, "unlimited"), Problem()).admits_everyone
    assert not model_of(Market("ab", buyers, {"a": 3}), Problem()).admits_everyone
    assert not model_of(Market("ab", buyers, "unlimited"), Problem("aef")).admits_everyone
    assert not model_of(MultiUnitMarket(9, {"x": Quantity(9, 1)}), Problem()).admits_everyone


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("kind", ["unit-demand", "unlimited"])
def test_unit_demand_has_an_optimum_that_admits_everyone_at_whole_prices_above_the_floors(kind, seed):
    market = drawn(kind, seed, buyers=3, size=2, top=6)
    for problem in (Problem(), Problem("aef"), Problem("we")):
        checker = Checker(model_of(market, problem), 0)
        for text in unchecked_proof(market, Problem()):
            if text.startswith("equilibrium"):
                checker.follow(Words(text))
        (case,) = checker.cases
        assert case.model.admits_everyone
        assert case.span(0).low or case.span(1).low or kind == "unit-demand" or problem.stability.must_clear
        values = [point.worth for point in stable_points(market, case.model, 1) if holds(case, point)]
        assert max(values, default=None) == brute_optimum(market, problem).value


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("kind", KINDS)
def test_the_normal_form_keeps_the_optimum(kind, seed):
    """Brute force is held to the same grid. It knows nothing of options, parts or caps."""
    for problem in problems(seed):
        market, _, points = setting(kind, seed, problem)
        on_grid = Problem(problem.stability, problem.objective, problem.preselection, Fraction(1, 2))
        assert max((point.worth for point in points), default=None) == brute_optimum(market, on_grid).value


@pytest.mark.parametrize(("of_both", "options"), [(2, [0, 3]), (3, [0, 3]), (4, [0, 3, 4])])
def test_the_normal_form_keeps_a_larger_bid_only_if_it_is_worth_more(of_both, options):
    model = model_of(Market("ab", {"x": Xor({"a": 3, ("a", "b"): of_both})}), Problem())
    assert [model.choices[c].value for c in model.groups[0]] == options


# In each market, the best revenue under agent envy needs a sale that is no option.
BEYOND_LEMMA_1 = {
    "units": (MultiUnitMarket(4, {"x": Quantity(2, 12, True), "y": Quantity(1, 4, True)}), 16),
    "copies": (
        Market("abc", {"x": Xor({("a", "c"): 10}), "y": Xor({"a": 3}), "z": Xor({"c": 3})}, {"a": 2, "c": 2}),
        16,
    ),
    "several parts": (Market("abc", {"x": Additive({"a": 9, "b": 9}), "y": Xor({"a": 12, "c": 10})}), 28),
    "no free disposal": (Market("abc", {"x": Xor({"a": 9}), "y": Table({"a": 12, "c": 10})}), 19),
}


@pytest.mark.parametrize(("market", "optimum"), BEYOND_LEMMA_1.values(), ids=BEYOND_LEMMA_1)
def test_each_part_of_the_premise_of_lemma_1_is_needed(monkeypatch, market, optimum):
    """Random markets hardly ever show this. A writer that takes the premise for granted proves too much."""
    problem = Problem("aef")
    with monkeypatch.context() as careless:
        careless.setattr(Model, "keeps_prices", True)
        forged = unchecked_proof(market, problem)
        assert Fraction(verdict(market, forged).split()[-1]) < optimum
    assert verdict(market, forged) is None
    assert verdict(market, unchecked_proof(market, problem)) == right_verdict(market, problem)
    assert right_verdict(market, problem).endswith(f" {optimum}")


@pytest.mark.parametrize("text", ["pays 1", "paid 1", "takings 0", "demand 1 0", "envy 0 0 0", "clears 0"])
def test_where_lemma_1_keeps_only_the_welfare_nothing_speaks_of_prices(text):
    checker = Checker(model_of(BEYOND_LEMMA_1["units"][0], Problem("aef")), 0)
    for command in (f"row 0 {text}", "bound revenue 1", "knapsack", "price 1"):
        with pytest.raises(Refused, match=r"only the welfare|agent envy|Walrasian"):
            checker.follow(Words(command))


def test_the_premises_of_lemmas_2_and_3():
    def premises(market, problem=Problem()):  # noqa: B008
        model = model_of(market, problem)
        return model.is_unit_demand_revenue, model.is_unlimited_unit_demand

    buyers = {"x": UnitDemand({"a": 3, "b": 1}), "y": UnitDemand({"a": 2})}
    unlimited = Market("ab", buyers, "unlimited")
    assert premises(unlimited) == premises(Market("ab", buyers, {"a": 3, "b": 3})) == (True, True)
    assert premises(Market("ab", buyers, {"a": 3, "b": 2})) == (True, False)
    assert premises(unlimited, Problem("we")) == (True, False)
    assert premises(unlimited, Problem(objective="welfare")) == (False, False)
    assert premises(Market("ab", {"x": Xor({("a", "b"): 1})}, "unlimited")) == (False, False)
    assert premises(Market("ab", {"x": Xor({"a": 1})}, "unlimited"), Problem("aef")) == (False, False)
    assert premises(MultiUnitMarket(3, {"x": Quantity(1, 1)})) == (False, False)


def test_an_equilibrium_is_checked_before_it_is_a_floor():
    market = Market("a", {"x": UnitDemand({"a": 3}), "y": UnitDemand({"a": 2})})
    for words, reason in [("4", "not free"), ("1 0:0", "envious"), ("2 0:0 1:0", "more than there is")]:
        with pytest.raises(Refused, match=reason):
            Checker(model_of(market, Problem()), 0).follow(Words(f"equilibrium {words}"))


def test_revenue_says_nothing_about_welfare():
    checker = Checker(model_of(small("xor", 0), Problem(objective="welfare")), 0)
    with pytest.raises(Refused, match="says nothing"):
        checker.follow(Words("bound revenue 1"))


def test_rows_read_as_they_are_written():
    x, u, p = standalone.x, standalone.u, standalone.p
    assert (2 * (1 - x(3)) + u(3) - 5 <= p(0) + x(3)) == standalone.Row({3: -3}, {3: 1}, {0: -1}, 3)
    assert (x(1) >= 4 - p(2)) == standalone.Row({1: -1}, {}, {2: -1}, -4)
