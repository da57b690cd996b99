"""A proof about a user's code covers real buyers, and stands only with a differential test."""

import importlib.util
import os
import subprocess
import sys
import textwrap
from fractions import Fraction
from functools import cache
from random import Random

import pytest

import preselect
from tests.support import cli_json
from verify.hunt.concolic.interpreters import HASH_SEEDS
from verify.hunt.search import sampling
from verify.hunt.spaces.space import CLASSES, Space

ONE_BUYER = {"buyers": 1, "items": 2, "tasks": 0, "workers": 1}


@pytest.fixture
def file_of(tmp_path):
    def write(code):
        (tmp_path / "mine.py").write_text(textwrap.dedent(code).strip() + "\n")
        return tmp_path / "mine.py"

    return write


def test_a_shallow_copy_shares_its_values(file_of):
    code = """
        import copy
        def holds(market):
            buyer = market.buyers["b1"]
            true_value = buyer.value(market.items)
            capped = copy.copy(buyer)
            for item in capped.values:
                capped.values[item] = min(capped.values[item], 100)
            return buyer.value(market.items) == true_value"""
    result = preselect.hunt(file_of(code), market_class="additive", **ONE_BUYER)
    assert (result.status, result.market.buyers["b1"].values) == ("refuted", {"a": 101})


@pytest.mark.slow
def test_demand_reads_only_the_prices_that_the_real_buyer_does(file_of):
    code = """
        from collections import defaultdict
        def holds(market):
            buyer, prices = market.buyers["b1"], defaultdict(int)
            buyer.demand(prices)
            return buyer.value(["a"]) + buyer.value(market.items) == 0 or len(prices) == len(market.items)"""
    result = preselect.hunt(file_of(code), **ONE_BUYER)
    assert (result.status, result.market) == (
        "refuted",
        preselect.Market("ab", {"b1": preselect.Table({"a": 1})}),
    )
    assert not any(line.startswith("Proved") for line in result.evidence)


@pytest.mark.slow
@pytest.mark.parametrize("narrowed", ["", " or max_welfare != 1234"])
def test_a_buyer_worth_nothing_may_want_any_quantity(file_of, narrowed):
    code = """
        def served(market):
            left, welfare = market.units, 0
            for buyer in sorted(market.buyers.values(), key=lambda b: (b.quantity, b.worth), reverse=True):
                if buyer.quantity <= left:
                    left -= buyer.quantity
                    welfare += buyer.worth
            return welfare"""
    result = preselect.hunt(
        conjecture=f"max_welfare == 0 or served > 0{narrowed}",
        define=file_of(code),
        market_class="multi-unit-single-minded",
        **ONE_BUYER | {"buyers": 2},
    )
    assert result.status == "refuted"
    assert preselect.Quantity(2, 0) in result.market.buyers.values()


SHORTCUT = """
    def best(market):
        buyer = market.buyers["b1"]
        if buyer.monotone:
            return min(buyer.value([j]) for j in market.items)
        return buyer.value(market.items)"""


@pytest.mark.slow
def test_every_type_of_the_class_is_tried(file_of, tmp_path):
    options = {"define": file_of(SHORTCUT), "market_class": "monotone", "out": tmp_path / "witness.json"}
    result = preselect.hunt(conjecture="best == max_welfare", **options, **ONE_BUYER)
    assert (result.status, result.detail) == (
        "refuted",
        "best = 0; max_welfare = 1; b1 is written as Xor",
    )
    assert preselect.load(tmp_path / "witness.json") == result.market
    assert (
        "1 item, satisfies best == max_welfare. The code saw buyers of the type Table." in result.evidence[0]
    )


@pytest.mark.slow
def test_a_bound_is_not_proved_if_another_type_exceeds_it(file_of):
    options = {"define": file_of(SHORTCUT), "market_class": "monotone"}
    result = preselect.hunt(maximize="(1 + max_welfare) / (1 + best)", **options, **ONE_BUYER)
    assert (result.status, result.bound) == ("not-found", None)
    assert result.value > 1


@pytest.mark.slow
def test_a_bid_of_zero_is_tried(file_of):
    code = "def holds(market):\n    return all(market.buyers['b1'].bids.values())"
    result = preselect.hunt(file_of(code), market_class="single-minded", **ONE_BUYER)
    assert (result.status, result.market.buyers["b1"]) == ("refuted", preselect.Table({"a": 0}))


@pytest.mark.slow
def test_code_for_one_type_keeps_its_proof_and_the_verdict_says_so(file_of):
    code = "def best(market):\n    return sum(market.buyers['b1'].values.values())"
    result = preselect.hunt(
        conjecture="best == max_welfare", define=file_of(code), market_class="additive", **ONE_BUYER
    )
    assert result.status == "holds"
    assert result.evidence[0].endswith("The code saw buyers of the type Additive.")
    assert result.evidence[1].endswith("The code raises an error on Cover, Table, Xor.")


@pytest.mark.slow
@pytest.mark.parametrize("seed", HASH_SEEDS)
def test_the_order_of_a_set_is_never_proved(file_of, seed):
    code = """
        def holds(market):
            value = market.buyers["b1"].value
            return max(set(market.items), key=value) == max(market.items, key=value)
        """
    status = 3 if seed == HASH_SEEDS[0] else 1
    seeded = {**os.environ, "PYTHONHASHSEED": str(seed)}
    found = cli_json(
        "hunt", file_of(code), "--buyers", 1, "--items", 2, "--tasks", 0, status=status, env=seeded
    )
    assert status == 1 or "the order of a set" in found["evidence"][-1]


def test_the_two_hash_seeds_order_names_in_opposite_ways():
    program = (
        "from itertools import combinations as c\n"
        "sets = [*c('abcd', 2), *c(['b1', 'b2', 'b3'], 2), 'abc', ['b1', 'b2', 'b3']]\n"
        "print([list(set(names)) for names in sets])"
    )
    first, second = (
        eval(
            subprocess.check_output([sys.executable, "-S", "-c", program], env={"PYTHONHASHSEED": str(seed)})
        )
        for seed in HASH_SEEDS
    )
    assert first == [order[::-1] for order in second]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("drawn", "status"),
    [
        ("{name: random.random() for name in ('b1', 'b2')}", "not-found"),
        ("random.sample(['b1', 'b2'], 2)", "not-found"),
        ("random.Random(1).sample(['b1', 'b2'], 2)", "holds"),
    ],
)
def test_a_draw_at_import_is_never_proved_unless_it_is_seeded(file_of, drawn, status):
    code = f"import random\nPRIORITY = {drawn}\ndef holds(market):\n    return len(PRIORITY) == 2"
    result = preselect.hunt(file_of(code), **ONE_BUYER | {"items": 1})
    assert result.status == status
    assert (status == "holds") != ("PRIORITY comes out differently" in result.evidence[-1])


@pytest.mark.slow
@pytest.mark.parametrize(("importable", "status"), [(True, "not-found"), (False, "holds")])
def test_a_function_given_in_python_is_imported_anew_or_else_copied(file_of, monkeypatch, importable, status):
    path = file_of(
        "import random\nORDER = random.sample('ab', 2)\ndef holds(market):\n    return bool(ORDER)"
    )
    spec = importlib.util.spec_from_file_location("mine", path)
    monkeypatch.setitem(sys.modules, "mine", module := importlib.util.module_from_spec(spec))
    spec.loader.exec_module(module)
    if importable:
        monkeypatch.syspath_prepend(path.parent)
    assert preselect.hunt(module.holds, **ONE_BUYER | {"items": 1}).status == status


@pytest.mark.slow
def test_a_cache_without_a_name_reaches_the_fresh_interpreters():
    @cache
    def factorial(number):
        return number * factorial(number - 1) if number else 1

    assert preselect.hunt(lambda market: factorial(market.size) < 3, **ONE_BUYER).status == "holds"


@pytest.mark.parametrize("kind", CLASSES)
def test_a_form_gives_every_option_the_same_value(kind):
    space, random, seen = Space(kind, 1, 2), Random(0), set()
    for _ in range(30):
        (vector,) = sampling.random_vectors(space, random)
        for form in space.fitting_forms(vector):
            seen.add(form)
            buyer = space.valuation(vector, form)
            assert {option: buyer.value(option) for option in space.options} == space.values(vector)
    assert len(seen) > 1
    assert not space.fits([[Fraction(1)] * len(space.keys)], ("Quantity worth 0: 2",))
