"""A user's own Python is proved where it can be followed, and only sampled where it cannot."""

import gc
import json
import subprocess
import sys
import textwrap
import time
from fractions import Fraction

import pytest

import preselect
from preselect import InputError
from tests.support import EXAMPLES, cli_json

PAIR = {"market_class": "additive", "buyers": 2, "items": 1, "workers": 1, "tasks": 1}
GREEDY = {"define": EXAMPLES / "greedy.py", "market_class": "submodular", "buyers": 2, "items": 3}
HEADER = """
from fractions import Fraction
GAP = Fraction(1234567, 1000)

def _gap(market):
    values = [buyer.value(frozenset(market.items)) for buyer in market.buyers.values()]
    return values[0] - values[-1]
"""


@pytest.fixture
def file_of(tmp_path):
    def write(code):
        (tmp_path / "mine.py").write_text(textwrap.dedent(code).strip() + "\n" + HEADER)
        return tmp_path / "mine.py"

    return write


@pytest.mark.slow
@pytest.mark.long
def test_greedy_is_a_2_approximation_for_submodular_buyers_and_no_better():
    assert preselect.hunt(conjecture="max_welfare <= 2 * greedy", **GREEDY).status == "holds"
    tighter = preselect.hunt(conjecture="max_welfare <= 19/10 * greedy", **GREEDY)
    assert (tighter.detail, len(tighter.market.items)) == ("max_welfare = 2; greedy = 1", 2)
    worst = preselect.hunt(maximize="max_welfare / greedy", **GREEDY)
    assert (worst.status, worst.bound) == ("holds", 2)
    assert worst.value >= Fraction(99, 50)


@pytest.mark.slow
@pytest.mark.long
def test_greedy_has_no_ratio_for_monotone_buyers():
    arguments = ["hunt", "--define", "examples/greedy.py", "--class", "monotone"]
    assert cli_json(*arguments, "--maximize", "max_welfare / greedy")["value"] == "inf"
    tried = cli_json(
        *arguments, "--conjecture", "max_welfare <= 1000 * greedy", "--assume", "greedy > 0", status=1
    )
    assert tried["detail"] == "max_welfare = 1001; greedy = 1"


def test_one_exact_difference_is_found(file_of):
    result = preselect.hunt(file_of("def holds(market):\n    return _gap(market) != GAP"), **PAIR)
    first, second = (buyer.value("a") for buyer in result.market.buyers.values())
    assert (result.status, first - second) == ("refuted", Fraction(1234567, 1000))


# Each is wrong at that one difference, or may be. The comment marks the line to blame.
HIDDEN = {
    "float": "def holds(market):\n    return float(_gap(market)) != 1234.567 # here",
    "lookup": "def holds(market):\n    return {GAP: False}.get(_gap(market), True) # here",
    "text": "def holds(market):\n    return str(_gap(market)) != '1234567/1000' # here",
    "the market's text": "def holds(market):\n    return '1234567/1000' not in repr(market) # here",
    "swallowed": """
        def holds(market):
            try:
                return _gap(market).numerator != 1234567 # here
            except BaseException:
                return True""",
    "numpy": """
        import numpy as np
        def holds(market):
            return np.array([_gap(market)], dtype=float)[0] != 1234.567 # here""",
    "solve": """
        from preselect import solve
        def holds(market):
            return solve(market, method="brute").value != GAP # here""",
    "type": "def holds(market):\n    return type(_gap(market)) is not Fraction or _gap(market) != GAP # here",
    "type by another name": """
        kind = type
        def holds(market):
            return kind(_gap(market)) is not Fraction or _gap(market) != GAP # here""",
    "class": """
        def holds(market):
            return _gap(market).__class__ is not Fraction or _gap(market) != GAP # here""",
    "another route": """
        def holds(market):
            gap = _gap(market)
            if getattr(gap, "__cl" + "ass__") is Fraction: # here
                return gap != GAP
            return True""",
    "random": "import random\ndef holds(market):\n    return random.random() < 2 # here",
    "random by name": "from random import random\ndef holds(market):\n    return random() < 2 # here",
    "numpy's random": "import numpy as np\ndef holds(market):\n    return np.random.rand() < 2 # here",
    "a library's random": """
        import networkx as nx
        def holds(market):
            return len(nx.gnp_random_graph(3, 0.5)) == 3 # here""",
    "clock": "def holds(market):\n    import time # here\n    return time.time() > 0",
    "environment": "import os\ndef holds(market):\n    return 'NO SUCH' not in os.environ # here",
    "file": "def holds(market):\n    with open(__file__) as own: # here\n        return bool(own.read())",
    "global": """
        calls = 0
        def holds(market):
            global calls
            calls += 1 # here
            return calls < 10**6""",
    "list": "seen = []\ndef holds(market):\n    seen.append(1) # here\n    return True",
    "toggle": "on = [0]\ndef holds(market):\n    on[0] = 1 - on[0] # here\n    return True",
    "memo": """
        memo = {}
        def holds(market):
            return memo.setdefault(len(market.buyers), _gap(market)) != GAP # here""",
    "a cache that sees an amount": """
        from functools import cache
        @cache
        def _double(gap):
            return 2 * gap
        def holds(market):
            return _double(_gap(market)) != 2 * GAP # here""",
    "a cached list that is changed": """
        from functools import cache
        @cache
        def _seen(n):
            return [] # here
        def holds(market):
            _seen(1).append(1)
            return len(_seen(1)) < 10**6""",
    "a cached iterator": """
        from functools import cache
        @cache
        def _numbers(n):
            return iter(range(n)) # here
        def holds(market):
            return next(_numbers(10**6)) >= 0""",
    "counter": """
        import itertools
        turn = itertools.count()
        def holds(market):
            return next(turn) < 10**6 # here""",
    "closure": """
        def _make():
            calls = 0
            def holds(market):
                nonlocal calls
                calls += 1 # here
                return calls < 10**6
            return holds
        holds = _make()""",
    "class attribute": """
        class _Log:
            calls = 0
        def holds(market):
            _Log.calls += 1 # here
            return True""",
    "object": """
        from types import SimpleNamespace
        log = SimpleNamespace(calls=0)
        def holds(market):
            log.calls += 1 # here
            return True""",
    "array": """
        import numpy as np
        log = np.zeros(1)
        def holds(market):
            log[0] += 1 # here
            return True""",
    "default": "def holds(market, seen=[]): # here\n    seen.append(1)\n    return True",
}


@pytest.mark.parametrize("code", HIDDEN.values(), ids=HIDDEN)
def test_what_escapes_the_record_is_never_proved(file_of, code):
    path = file_of(code)
    result = preselect.hunt(path, **PAIR)
    line = next(at for at, text in enumerate(path.read_text().splitlines(), 1) if "# here" in text)
    assert result.status == "not-found"
    assert "Proved" not in str(result)
    assert f"mine.py, line {line} " in " ".join(result.evidence)


REASONS = {
    "float": "is turned into a float",
    "lookup": "is hashed",
    "text": "is turned into text",
    "solve": "the solvers cannot be followed",
    "a library's random": "depends on chance",
    "file": "open comes from",
}


@pytest.mark.parametrize(("case", "reason"), REASONS.items())
def test_the_reason_names_what_happened(file_of, case, reason):
    assert reason in preselect.hunt(file_of(HIDDEN[case]), **PAIR | {"tasks": 0}).evidence[-1]


def test_a_weighted_matching_is_in_floats_and_the_reason_says_so(file_of):
    code = """
        import networkx as nx
        def holds(market):
            value = market.buyers["b1"].value("a")
            graph = nx.Graph([(1, 2, {"weight": value + 2}), (3, 4, {"weight": value + 1})])
            return len(nx.max_weight_matching(graph)) == 2"""
    reason = preselect.hunt(file_of(code), **PAIR).evidence[-1]
    assert "a value is turned into a float, inside max_weight_matching()" in reason


def test_state_in_a_helper_file_is_noticed(file_of, tmp_path):
    (tmp_path / "tally.py").write_text("seen = []\ndef note():\n    seen.append(1)\n")
    result = preselect.hunt(
        file_of("import tally\ndef holds(market):\n    tally.note()\n    return True"), **PAIR
    )
    assert result.status == "not-found"


def test_a_witness_that_does_not_recur_is_no_refutation(file_of, tmp_path):
    code = f"""
        from pathlib import Path
        def holds(market):
            mark = Path({str(tmp_path / "mark")!r})
            return mark.exists() or bool(mark.touch())"""
    result = preselect.hunt(file_of(code), **PAIR)
    assert (result.status, result.market) == ("not-found", None)
    assert "not deterministic" in result.evidence[-1]


# Each returns the best welfare of additive buyers.
ORDINARY = {
    "max and sum": """
        def best(market):
            return sum(max(b.value({j}) for b in market.buyers.values()) for j in market.items)""",
    "fields": """
        def best(market):
            rows = [b.values for b in market.buyers.values()]
            return sum(sorted(row.get(j, 0) for row in rows)[-1] for j in market.items)""",
    "every allocation": """
        from itertools import product
        def best(market):
            def welfare(owners):
                return sum(b.value([j for j, o in zip(market.items, owners) if o == name])
                           for name, b in market.buyers.items())
            return welfare(max(product(market.buyers, repeat=len(market.items)), key=welfare))""",
    "a loop from minus infinity": """
        def best(market):
            found = 0
            for j in market.items:
                high = float("-inf")
                for b in market.buyers.values():
                    if b.value(frozenset([j])) > high:
                        high = b.value(frozenset([j]))
                found += high
            return found""",
    "classes": """
        import copy, enum, heapq
        from collections import defaultdict, namedtuple
        from dataclasses import dataclass, field
        Offer = namedtuple("Offer", "loss name")
        class Side(enum.Enum):
            BUY = 1
        @dataclass(order=True)
        class Bid:
            offer: Offer
            side: Side = field(default=Side.BUY, compare=False)
        def best(market):
            bids = defaultdict(list)
            for name, b in copy.deepcopy(market).buyers.items():
                for j in market.items:
                    heapq.heappush(bids[j], Bid(Offer(-b.value({j}), name)))
            return -sum(own[0].offer.loss for own in bids.values())""",
    "a cache of its own": """
        from functools import lru_cache
        def best(market):
            @lru_cache(maxsize=None)
            def value(name, j):
                return market.buyers[name].value({j})
            print("looking")
            return sum(max(value(name, j) for name in market.buyers) for j in market.items)""",
    "a cached helper": """
        from functools import cache
        from itertools import product
        @cache
        def _owners(names, items):
            return [dict(zip(items, own)) for own in product(names, repeat=len(items))]
        def best(market):
            return max(sum(market.buyers[name].value([j]) for j, name in own.items())
                       for own in _owners(tuple(market.buyers), market.items))""",
    "infinite prices and a mean": """
        from math import inf
        from statistics import mean
        def best(market):
            found = 0
            for j in market.items:
                prices = {**dict.fromkeys(market.items, inf), j: 0}
                bids = [b.value(b.demand(prices)) for b in market.buyers.values()]
                found += mean([max(bids), min(inf + bids[0], max(bids))])
            return found""",
    "demand and submarkets": """
        def best(market):
            prices = {j: 0 for j in market.items}
            for name in market.buyers:
                b = market.restricted_to([name]).buyers[name]
                prices.update({j: b.value({j}) for j in b.demand(prices)})
            market.buyers.clear()
            return sum(prices.values())""",
    "a flow of least cost": """
        import networkx as nx
        def best(market):
            graph = nx.DiGraph()
            graph.add_node("sold", demand=len(market.items))
            for j in market.items:
                graph.add_node(j, demand=-1)
                for name, b in market.buyers.items():
                    graph.add_edge(j, name, weight=-b.value([j]))
                    graph.add_edge(name, "sold")
            return -nx.min_cost_flow_cost(graph)""",
    "an unweighted matching": """
        import networkx as nx
        def best(market):
            top = {j: max(b.value([j]) for b in market.buyers.values()) for j in market.items}
            bids = [(j, (i, j)) for i, b in market.buyers.items() for j in top if b.value([j]) == top[j]]
            matching = nx.bipartite.hopcroft_karp_matching(nx.Graph(bids), market.items)
            return sum(market.buyers[matching[j][0]].value([j]) for j in market.items)""",
    "networkx and numpy": """
        import networkx as nx
        import numpy as np
        def best(market):
            graph = nx.complete_bipartite_graph(1, 1)
            table = np.array([[b.value({j}) for j in market.items] for b in market.buyers.values()])
            return table.max(axis=0).sum() * nx.number_connected_components(graph)""",
}


@pytest.mark.slow
@pytest.mark.long
@pytest.mark.parametrize("code", ORDINARY.values(), ids=ORDINARY)
def test_ordinary_code_is_proved(file_of, code):
    result = preselect.hunt(conjecture="best == max_welfare", define=file_of(code), **PAIR | {"items": 2})
    assert result.status == "holds", result.evidence


@pytest.mark.slow
def test_ratios_of_values_are_compared():
    def shares_rise(market):
        values = sorted(buyer.value("a") for buyer in market.buyers.values())
        return values[0] / (values[0] + 1) <= values[-1] / (values[-1] + 1)

    def share(market):
        values = [buyer.value("a") for buyer in market.buyers.values()]
        return min(values) / sum(values) if any(values) else 0

    assert preselect.hunt(shares_rise, **PAIR).status == "holds"
    assert preselect.hunt(conjecture="share <= 1 / n", define=share, **PAIR).status == "holds"
    assert preselect.hunt(conjecture="part != 1/7", define={"part": share}, **PAIR).status == "refuted"


def test_buyers_are_not_taken_to_be_interchangeable():
    def first_is_richest(market):
        return all(market.buyers["b1"].value("a") >= own.value("a") for own in market.buyers.values())

    assert preselect.hunt(first_is_richest, **PAIR).status == "refuted"


def test_an_error_comes_with_its_market(file_of):
    path = file_of("def inverse(market):\n    return 1 / (_gap(market) - GAP)")
    with pytest.raises(InputError, match=r"mine\.py: line 2: ZeroDivisionError") as raised:
        preselect.hunt(conjecture="inverse != 0", define=path, **PAIR)
    market = json.JSONDecoder().raw_decode(str(raised.value).partition("on the market ")[2])[0]
    first, second = (Fraction(buyer["values"].get("a", 0)) for buyer in market["buyers"])
    assert first - second == Fraction(1234567, 1000)


@pytest.mark.parametrize(
    "guard", [{"assume": "n == 2", "conjecture": "second >= 0"}, {"conjecture": "n < 2 or second >= 0"}]
)
def test_a_guard_keeps_a_function_from_markets_that_it_is_not_for(file_of, guard):
    path = file_of("def second(market):\n    return market.buyers['b2'].value({'a'})")
    assert preselect.hunt(**guard, define=path, **PAIR).status == "holds"
    with pytest.raises(InputError, match="Sizes start at 1"):
        preselect.hunt(conjecture="second >= 0", define=path, **PAIR)


@pytest.mark.slow
def test_endless_paths_are_given_up(file_of, monkeypatch):
    monkeypatch.setattr("verify.hunt.scheduling.tasks._AUTO_CANDIDATES", 10)
    code = """
        def holds(market):
            price = 0
            while price < min(_gap(market), 1000):
                price += 1
            return True"""
    result = preselect.hunt(file_of(code), **PAIR)
    assert result.status == "not-found"
    assert "too many paths" in result.evidence[-1]


@pytest.mark.parametrize(
    ("code", "text", "cause"),
    [
        ("def f(market): pass", "f > 0", "a finite amount or a truth value, not NoneType"),
        ("def f(market): return float('inf')", "f > 0", "finite amount"),
        ("def f(market): return _gap(market)", "f", "True or False, not Fraction"),
        ("def f(market): raise SystemExit", "f", "SystemExit"),
        ("def f(market): return 1", "f(market) > 0", "write f alone"),
        ("def f(market, k): return 1", "f > 0", "unknown name 'f'"),
        ("def greedy(market): return 1", "gredy > 0", "did you mean 'greedy'"),
        ("def f(market): return 1", "_gap > 0", "unknown name"),
        ("def max_welfare(market): return 1", "max_welfare > 0", "rename yours"),
        ("def f(market) return 1", "f > 0", "line 1: SyntaxError"),
    ],
)
def test_a_bad_definition_is_refused(file_of, code, text, cause):
    with pytest.raises(InputError, match=cause):
        preselect.hunt(conjecture=text, define=file_of(code), **PAIR)


def test_a_maximum_is_still_the_very_object_that_won():
    def rest(market):
        values = [buyer.value(frozenset("a")) + 1 for buyer in market.buyers.values()]
        top = max(values)
        return sum(value * (value is not top) for value in values)

    assert preselect.hunt(conjecture="rest <= max_welfare + 1", define=rest, **PAIR).status == "holds"


@pytest.mark.slow
def test_an_algorithm_that_ranks_by_ratios_is_proved():
    def by_share(market):
        def share(buyer, item):
            whole = buyer.value(market.items)
            return buyer.value([item]) / whole if whole else 0

        buyers = market.buyers.values()
        return sum(max(buyers, key=lambda own: share(own, item)).value([item]) for item in market.items)

    result = preselect.hunt(conjecture="by_share <= max_welfare", define=by_share, **PAIR | {"items": 3})
    assert result.status == "holds"


@pytest.mark.slow
def test_a_users_own_markets_file_changes_nothing(tmp_path):
    (tmp_path / "markets.py").write_text(
        "import preselect\n"
        "def paid(market):\n"
        "    worth = market.buyers['b1'].value(market.items)\n"
        "    return preselect.Outcome({'b1': 'a'}, {'a': worth}).payment('b1')\n"
    )
    script = "import markets, preselect; own = {'f': markets.paid}\n"
    script += "print(preselect.hunt(conjecture='f <= max_welfare', define=own))"
    done = subprocess.run([sys.executable, "-c", script], cwd=tmp_path, capture_output=True, text=True)
    assert done.stdout.startswith("Holds"), done.stdout + done.stderr


def test_the_collectors_callbacks_are_not_blamed_on_the_function():
    def holds(market):
        return len([[] for _ in range(5000)]) > 0

    gc.callbacks.append(timer := lambda *_: time.monotonic())
    try:
        assert preselect.hunt(holds, **PAIR).status == "holds"
    finally:
        gc.callbacks.remove(timer)
