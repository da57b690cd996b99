"""The checker as a referee meets it: one file, which reads markets as the product does and is not fooled."""

import ast
import copy
import gzip
import hashlib
import json
import lzma
import re
import shutil
import subprocess
import sys
import tracemalloc
from fractions import Fraction
from functools import cache
from itertools import chain, count, product
from pathlib import Path
from random import Random
from types import SimpleNamespace

import pytest

import preselect
from cp_models.enumeration.brute import brute_optimum
from markets.formats import market_json
from markets.formats.json_node import parse_json
from markets.formats.market_json import market_to_dict
from markets.problem import TWELVE_PROBLEMS, Objective, Problem
from markets.stability import is_stable
from preselect import MultiUnitOutcome, Outcome
from preselect.api.files import as_market
from runtime.errors import InputError
from tests.support import EXAMPLES, ROOT, solve, sweep_seeds
from tests.verify.optimality.support import KINDS, ON_CELLS, WEIGHTS, drawn, is_true, unchecked_proof, verdict
from verify import standalone
from verify.optimality.goal import outcome_words
from verify.optimality.reading import as_the_checker_reads

STORED = ROOT / "tests" / "stored" / "proof-1"
MARKET = (STORED / "fractional.json").read_text()
PROOF = (STORED / "fractional.txt").read_text()
SAID = "mef/revenue/preselect optimal 82/3"
# By folder and name, what the checker said when each was stored.
STORED_PROOFS = {
    f"{path.parent.name}/{name}": said
    for path in sorted(STORED.parent.glob("proof-*/verdicts.json"))
    for name, said in json.loads(path.read_text()).items()
}
PROBLEMS = {problem.key: problem for problem in TWELVE_PROBLEMS}


def run(*arguments, checker=standalone.__file__):
    command = [sys.executable, "-I", "-S", checker, *arguments]
    return subprocess.run(list(map(str, command)), capture_output=True, text=True, timeout=120)


def stored_lines(name):
    (path,) = STORED.parent.glob(f"{name}.txt*")
    with path.open("rb") as file:
        return list(standalone.lines_in(file))


def refusal(market=MARKET, proof=PROOF):
    with pytest.raises(standalone.Refused) as refused:
        standalone.check(standalone.read_market(market.encode()), proof.splitlines())
    return str(refused.value)


def test_it_runs_alone_in_another_folder(tmp_path):
    done = run(
        STORED / "fractional.json",
        STORED / "fractional.txt",
        checker=shutil.copy(standalone.__file__, tmp_path),
    )
    assert (done.returncode, done.stdout) == (0, SAID + "\n")
    stored = (STORED / "fractional.json").read_bytes()
    digest = hashlib.sha256(stored).hexdigest()
    assert (
        done.stderr
        == f"market: SHA-256 {digest}, {len(stored)} bytes, 1 buyer and 5 items in single supply\n"
    )


@pytest.mark.parametrize(
    ("goods", "said"),
    [
        ({"units": 3}, "3 identical units"),
        ({"items": ["a"], "supply": "unlimited"}, "1 item in unlimited supply"),
        ({"items": ["a"], "supply": {"a": 2}}, "1 item in a supply of 2 each"),
        ({"items": ["a", "b"], "supply": {"a": 3}}, "2 items in a supply of 1 to 3 each"),
    ],
)
def test_it_says_in_what_supply_it_read_the_market(goods, said):
    stored = gzip.compress(json.dumps(market_file([], **goods)).encode())
    description = standalone.description_of(standalone.market_in_file(stored), stored)
    assert description.endswith(
        f"{hashlib.sha256(stored).hexdigest()}, {len(stored)} bytes, 0 buyers and {said}"
    )


def test_it_is_exact_and_imports_only_the_standard_library():
    text = Path(standalone.__file__).read_text()
    nodes = list(ast.walk(ast.parse(text)))
    modules = {node.module for node in nodes if isinstance(node, ast.ImportFrom)}
    modules |= {name.name for node in nodes if isinstance(node, ast.Import) for name in node.names}
    assert {module.partition(".")[0] for module in modules} <= sys.stdlib_module_names
    assert not any(
        isinstance(node, ast.Div) or isinstance(getattr(node, "value", 0), float) for node in nodes
    )


@pytest.mark.parametrize(("name", "said"), STORED_PROOFS.items())
def test_stored_proofs_still_pass(name, said):
    (proof,) = STORED.parent.glob(f"{name}.txt*")
    assert standalone.check_files(str(STORED.parent / f"{name}.json"), str(proof)) == said


def test_the_stored_proofs_use_every_rule_and_command():
    words = {word for path in STORED.glob("*.txt") for word in path.read_text().split()}
    rules = "one supply soldout clears pays paid takings demand envy round"
    assert words >= {*rules.split(), "split", "price", "knapsack", "equilibrium", "all", "infeasible"}
    later = {
        word
        for name in ("cells", "margins", "margin-rule")
        for word in " ".join(stored_lines(f"proof-2/{name}")).split()
    }
    assert later >= {"cut", "cells", "messages", "payment", "margins", "margin"}


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-32"])
@pytest.mark.parametrize("packing", [None, gzip, lzma])
def test_files_as_editors_save_them(tmp_path, encoding, packing):
    market, proof = tmp_path / "market.json", tmp_path / "proof.txt"
    market.write_text(MARKET.replace("Ann", "Zoë"), encoding=encoding, newline="\r\n")
    proof.write_text(
        f"# a comment\n\n{PROOF}\n\n", encoding="utf-16" if "16" in encoding else "utf-8-sig", newline="\r\n"
    )
    for path in (market, proof) if packing else ():
        path.write_bytes(packing.compress(path.read_bytes()))
    assert standalone.check_files(str(market), str(proof)) == SAID
    assert preselect.recheck(proof, market=market).verdict == SAID


@pytest.mark.parametrize("packing", [gzip, lzma])
def test_a_damaged_compressed_file_is_refused(tmp_path, packing):
    whole, path = packing.compress(PROOF.encode()), tmp_path / "proof.gz"
    wrong_checksum = whole[:-8] + bytes([whole[-8] ^ 1]) + whole[-7:]
    for data in (whole[:-1], whole[:40], whole[:2], wrong_checksum, whole[:20] + b"\xff" * 99):
        path.write_bytes(data)
        with pytest.raises(standalone.Refused, match=r"the proof, line \d+"):
            standalone.check_files(str(STORED / "fractional.json"), str(path))
    with pytest.raises(standalone.Refused, match="the market: the compressed file is damaged"):
        standalone.check_files(str(path), str(STORED / "fractional.txt"))


@pytest.mark.parametrize("on_terminal", [True, False])
def test_progress_shows_only_on_a_terminal(monkeypatch, capsys, on_terminal):
    monkeypatch.setattr(standalone, "time", SimpleNamespace(monotonic=count().__next__))
    monkeypatch.setattr(sys.stderr, "isatty", lambda: on_terminal)
    assert standalone.main([str(STORED / "fractional.json"), str(STORED / "fractional.txt")]) == 0
    printed = capsys.readouterr()
    assert printed.out == SAID + "\n"
    assert ("checking line 3, 100% of the file" in printed.err) == ("\r" in printed.err) == on_terminal


# As UTF-8 with a stray surrogate, both buyers want é. As Windows-1252, Bo wants the other item.
TWO_READINGS = """{"format": "market/1", "description": "\ud800", "items": ["\\u00e9", "\\u00c3\\u00a9"],
 "buyers": [{"name": "Ann", "type": "unit-demand", "values": {"\\u00e9": 5}},
            {"name": "Bo", "type": "unit-demand", "values": {"é": 5}}]}"""
PROOF_OF_FIVE = """proof/1
claim mef/revenue/preselect 5
outcome 5 0 0:0
options bids
equilibrium 5 0 0:0
bound welfare 1
row 0 supply 0
bound revenue 8388608 41943040 0
done"""


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
def test_bytes_that_are_not_text_in_their_encoding_are_refused(encoding):
    clean = standalone.read_market(TWO_READINGS.replace("\ud800", "").encode(encoding))
    assert standalone.check(clean, PROOF_OF_FIVE.splitlines()) == "mef/revenue/preselect optimal 5"
    with pytest.raises(standalone.Refused, match="not Unicode text"):
        standalone.read_market(TWO_READINGS.encode(encoding, "surrogatepass"))


@pytest.mark.parametrize("number", ["29.0", "2.9e1", '"29"', '" 58/2 "', '"+29."', '"290E-1"', '"029"'])
def test_numbers_in_every_form(number):
    assert verdict(json.loads(MARKET), PROOF.splitlines()) == SAID
    text = MARKET.replace("29", number)
    assert standalone.check(standalone.read_market(text.encode()), PROOF.splitlines()) == SAID


def test_the_order_of_bids_and_dominated_or_repeated_bids_do_not_matter():
    market = json.loads(MARKET)
    bids = market["buyers"][0]["bids"]
    bids[:] = [*reversed(bids), {"items": ["c", "b"], "value": 1}, {"items": list("abc"), "value": "1/7"}]
    assert verdict(market, PROOF.splitlines()) == SAID


@pytest.mark.parametrize(
    ("old", "new"),
    [
        *(
            ("29", bad)
            for bad in ("-29", "true", "NaN", '"inf"', '"1/0"', '"2_9"', '"٢٩"', "null", "1e99999999")
        ),
        ("market/1", "market/99"),
        ('"xor"', '"schedule"'),
        ('"name": "Ann"', '"name": "Ann", "weight": 3'),
        ('"name": "Ann"', '"name": 7'),
        ('"name": "Ann"', '"name": "\\ud800"'),
        ("29", '"0e401"'),
        ("29", "1" * 2001),
        ('"buyers"', f'"description": {"[" * 32}{"]" * 32}, "buyers"'),
        ('"name": "Ann"', '"name": "Ann", "budget": 3'),
        ('"name": "Ann"', '"name": "Ann", "free_disposal": true'),
        ('"value": 29', '"value": 1, "value": 29'),
        ('["d", "e"], "value"', '["d", "z"], "value"'),
        ('["d", "e"], "value"', '["d", "d"], "value"'),
        ('["d", "e"], "value"', '"de", "value"'),
        ('["d", "e"], "value"', '[], "value"'),
        ('"buyers"', '"units": 3, "buyers"'),
        ('"buyers"', '"supply": {"a": 0}, "buyers"'),
        ('"buyers"', '"supply": {"a": 1.5}, "buyers"'),
        ('"buyers"', '"supply": "many", "buyers"'),
        ('"xor", "bids": [', '"table", "bids": [{"items": ["b", "a"], "value": 6}, '),
    ],
)
def test_it_refuses_the_markets_that_the_product_refuses(tmp_path, old, new):
    (path := tmp_path / "market.json").write_text(text := MARKET.replace(old, new))
    with pytest.raises(InputError):
        preselect.load(path)
    assert refusal(text).startswith("the market")


def market_file(buyers, **goods):
    named = [{"name": f"b{number}", **buyer} for number, buyer in enumerate(buyers)]
    return {"format": "market/2", **(goods or {"items": ["a", "b"]}), "buyers": named}


def cover(**rule):
    return market_file([{"type": "cover", "rules": [{"value": 1, **rule}]}])


ONE = {"type": "quantity", "quantity": 1, "value": 2}
ODD_MARKETS = [
    cover(groups=[[[]]]),
    cover(),
    cover(groups=[[]]),
    cover(groups=[[["a", "b"]]], at_least=1),
    cover(groups=[[["a"]], [["a"]]]),
    cover(at_least="1e300"),
    market_file([{**ONE, "quantity": 0, "value": 0}], units=2),
    market_file([{"type": "quantities", "bids": [{"quantity": 0, "value": "-0/3"}]}], units=2),
    market_file([{**ONE, "weight": 2}, {**ONE, "name": "b0#2"}], units=2),
    market_file([{**ONE, "weight": 2}, {**ONE, "name": "b0#3"}], units=2),
    *(market_file([{**ONE, "weight": weight}], units=2) for weight in (0, "1/2", 3, 10**7, None)),
    {**market_file([]), "description": [-1, None, {"any": float("nan")}]},
    {**market_file([]), "description": json.loads("[" * 31 + "]" * 31)},
]
ODD_VALUES = [None, True, 0, 1, 2, -1, 0.5, "", "a", "3", "unlimited", "xor", [], ["a"], [[]], {}, {"a": 1}]


def with_an_odd_value(node, random):
    """A copy in which something, at any depth, is replaced, removed, repeated or added."""
    if not node or not isinstance(node, dict | list) or random.random() < 0.1:
        return random.choice(ODD_VALUES)
    node, way = copy.copy(node), random.randrange(12)
    key = random.choice(list(node) if isinstance(node, dict) else range(len(node)))
    key = "buyers" if "buyers" in node and random.random() < 0.7 else key
    if way == 0:
        del node[key]
    elif way == 1 and isinstance(node, list):
        node.append(node[key])
    elif way == 1:
        added = random.choice(["weight", "free_disposal", "supply", "units", "at_least", "description"])
        node[added] = random.choice(ODD_VALUES)
    else:
        node[key] = with_an_odd_value(node[key], random)
    return node


def test_it_reads_just_the_markets_that_the_product_reads_and_reads_them_alike():
    random, accepted = Random(1), 0
    plain = [
        {**market_to_dict(drawn(kind, seed)), "format": "market/2"} for kind in KINDS for seed in range(4)
    ]
    for document in [*ODD_MARKETS, *(with_an_odd_value(random.choice(plain), random) for _ in range(1500))]:
        text = json.dumps(document)
        try:
            market = market_json.market_from(parse_json(text))
        except InputError:
            assert refusal(text).startswith("the market"), text
        else:
            accepted += 1
            assert meaning(standalone.read_market(text.encode())) == product_meaning(market), text
    assert 100 < accepted < 1000


def meaning(read):
    bundles = read.all_bundles()
    return read.copies, [(buyer.weight, list(map(buyer.value, bundles))) for buyer in read.buyers]


def product_meaning(market):
    ample = len(market.buyers) + 1
    copies = [market.units] if hasattr(market, "units") else [market.copies(j) or ample for j in market.items]
    buyers, bundles = market.buyers.items(), market.bundles()[1:]
    return copies, [(market.weights.get(name, 1), list(map(own.value, bundles))) for name, own in buyers]


def test_the_brackets_of_the_manuals_example():
    buyers = [{"type": "unit-demand", "values": values} for values in ({"a": 5, "b": 3}, {"b": 2})]
    market = standalone.market_in_file(
        json.dumps(market_file(buyers, items=["a", "b"], supply="unlimited")).encode()
    )
    model = standalone.Model(market, standalone.Problem("mef", "revenue", "preselect"))
    cells = standalone.Words("0:2,4,5,5 1:2,2,3,3").cells(model.items)
    case = standalone.with_cells(standalone.Case.root(model), cells)
    ann = standalone.Bracket(case, 0, {1: [0, 0], 2: [0, 0]}, unit=1)
    bo = standalone.Bracket(case, 1, {4: [0, 0]}, unit=1)
    assert (ann.scores, bo.scores) == ([4, 5, 2, 3], [0, 2])
    cell_costs, _ = standalone.reduced_costs([ann, bo], [[0, 0], [0, 0]], hopeless=99)
    assert cell_costs[1] == [1, 2]
    assert standalone.Bracket(case, 0, {1: [0, 0], 2: [1, 0]}, unit=1).scores == [5, 5, 3, 3]


def test_weights_need_proof_2():
    market, problem = drawn("weights", 0), Problem(objective="welfare")
    _, *rest = unchecked_proof(market, problem)
    assert "weights need proof/2" in refusal(market_json.write(market), "\n".join(["proof/1", *rest]))


def test_it_has_no_rule_for_budgets():
    assert "no rule for budgets" in refusal(json.dumps(market_file([{**ONE, "budget": 1}], units=2)))


@pytest.mark.parametrize("sale", ["0:2,99,7", "0:0", "0:", "0", ":1", "1:1", "0:-1", "0:1:1"])
def test_a_malformed_sale_of_units(sale):
    market, proof = json.dumps(market_file([ONE], units=2)), "claim mef/welfare/all 2\noutcome 0 {}\n"
    proof = f"proof/1\n{proof}options bids\nknapsack\ndone"
    assert verdict(json.loads(market), proof.format("0:1").splitlines()) == "mef/welfare/all optimal 2"
    assert refusal(market, proof.format(sale)).startswith("the proof, line 3")


@pytest.mark.parametrize(
    ("old", "new", "reason"),
    [
        ("proof/1", "proof/99", "line 1: expected 'proof/1'"),
        ("proof/1", "proof/1 anything", "too many words"),
        ("options bids", "options margins", "'bids' or 'all'"),
        ("split 7", "split 7 6", "too many words"),
        ("row 0 pays 7", "row 0 payment 0 0", "proof/1 has no rule 'payment'"),
        ("preselect 82/3", "preselect 82/3 28", "too many words"),
        ("preselect 82/3", "preselect 82/0", "not a number"),
        ("preselect 82/3", "preselect 1" + "0" * 5000, "too long"),
        ("options bids", "options bids all", "too many words"),
        ("0:0,1,2,3,4", "0:0,1,1,2,3,4", "repeated"),
        ("0:0,1,2,3,4", "0:0,1,2,3,4,5", "no item 5"),
        ("done\ndone", "done\ndone but not really", "too many words"),
        ("row 0 pays 7", "row -1 pays 7", "plain digits"),
        ("row 0 pays 7", "row 0_0 pays 7", "plain digits"),
        ("row 0 pays 7", "row +0 pays 7", "plain digits"),
        ("row 0 pays 7", "row 0 pays ٧", "not ASCII"),
        ("row 0 pays 7", "row 0 pays 7 7", "too many words"),
        ("row 0 pays 7", "row 0 gifts 7", "no rule 'gifts'"),
        ("row 0 pays 7", "row 0 round 0", "divisor is 0"),
        ("row 0 pays 7", "row 99 pays 7", "holds no row"),
        ("bound revenue 3", "bound revenue 3 1", "has no slot"),
        ("split 7", "\x1b[2Jsplit 7", "no command '\\x1b"),
        ("preselect 82/3", "preselect 27", "beats the claim"),
        ("preselect 82/3", "preselect infeasible", "expected 'options'"),
        ("mef/revenue/preselect", "mef/profit/preselect", "no such problem"),
        ("outcome 17/3", "outcome 18/3", "envious"),
        ("0:0,1,2,3,4", "0:0 0:1", "repeated"),
        ("options bids", "options some", "'bids' or 'all'"),
        ("row 0 pays 7", "row 0 pays -1", "plain digits"),
        ("row 0 pays 7", "row 0 pays 99", "no choice 99"),
        ("row 0 pays 7", "row 0 clears 0", "only for Walrasian"),
        ("row 0 pays 7", "row 0 pays", "ends where a number should come"),
        ("split 7", "price 3", "multi-unit"),
        ("split 7", "knapsack", "multi-unit"),
        ("split 7", "equilibrium 0 0 0 0 0", "revenue from unit demand"),
        ("bound revenue 3", "bound revenue 4", "not shown to be empty"),
        ("done\ndone", "done", "ends before"),
        ("done\ndone", "done\ndone\ndone", "already complete"),
    ],
)
def test_a_wrong_proof_gets_its_reason(old, new, reason):
    assert old in PROOF
    assert reason in refusal(proof=PROOF.replace(old, new))


@pytest.mark.slow
def test_bad_files_get_a_reason_and_status_1(tmp_path):
    market, proof, junk = STORED / "fractional.json", STORED / "fractional.txt", tmp_path / "junk"
    junk.write_bytes(b"\xff\x00[" * 999)
    (deep := tmp_path / "deep").write_text("[" * 200_000)
    for arguments in ([], [proof, market], [junk, proof], [market, junk], [deep, proof], [market, tmp_path]):
        done = run(*arguments)
        assert (done.returncode, done.stdout) == (1, "")
        assert re.fullmatch(r"(market: .*\n)?refused: .{10,300}\n", done.stderr)
    assert "preselect convert" in run(EXAMPLES / "bids.csv", proof).stderr


def test_too_many_bundles_are_refused_and_not_listed():
    market = {**cover(at_least=100), "items": list(map(str, range(200)))}
    assert "bundles to list" in refusal(json.dumps(market))
    wide = {"name": "x", "type": "quantity", "quantity": 1, "value": 1, "free_disposal": True}
    market = {"format": "market/1", "units": 10**30, "buyers": [wide]}
    assert "bundles to list" in refusal(
        json.dumps(market), "proof/1\nclaim aef/revenue/all infeasible\noptions all"
    )


def test_memory_does_not_grow_with_the_tree():
    market, lines = standalone.read_market(MARKET.encode()), PROOF.splitlines()
    at = lines.index("split 7")

    def peak(repeats):
        detours = chain.from_iterable(["split 0", "row 9 one 0", "done"] for _ in range(repeats))
        tracemalloc.start()
        said = standalone.check(market, chain(lines[:at], detours, lines[at:]))
        _, most = tracemalloc.get_traced_memory()
        tracemalloc.stop()
        assert said == SAID
        return most

    assert peak(1000) < peak(20) + 20_000


@pytest.mark.parametrize("kind", KINDS)
def test_it_judges_outcomes_as_the_product_does(kind):
    random, passed = Random(kind), 0
    for market in (drawn(kind, seed, top=4) for seed in range(12)):
        read = as_the_checker_reads(market)
        for stability, everyone, _ in product(("mef", "aef", "we"), (True, False), range(8)):
            admitted = None if everyone else (winners := random.sample(list(market.buyers), 2))
            winners = admitted or random.sample(list(market.buyers), 2)
            if kind == "units":
                shares = {name: random.randint(1, 2) for name in winners}
                outcome = MultiUnitOutcome(shares, Fraction(random.randint(0, 4), 2), admitted)
            else:
                items, cut = random.sample(market.items, 3), random.randint(1, 2)
                shares = dict(
                    zip(winners, (items[:cut], items[cut : random.randint(cut + 1, 3)]), strict=True)
                )
                outcome = Outcome(shares, {item: random.choice([0, 0, 1, 2, 3]) for item in items}, admitted)
            stated = standalone.Words(outcome_words(market, outcome, 99)).outcome(read)
            try:
                standalone.require_stable(read, stated, stability, "all" if everyone else "preselect")
            except standalone.Refused:
                assert not is_stable(market, outcome, stability)
            else:
                passed += 1
                assert is_stable(market, outcome, stability)
                for objective in Objective:
                    assert standalone.worth_of(read, stated, objective) == objective.of(market, outcome)
    assert passed


def other_number(word, random):
    number = random.choice(list(re.finditer(r"\d+", word)))
    old = int(number[0])
    new = random.choice([old + 1, max(0, old - 1), 0, old * 2, old // 2, -old, random.randrange(20)])
    return f"{word[: number.start()]}{new}{word[number.end() :]}"


def damaged(lines, random):
    lines, (a, b) = list(lines), random.choices(range(len(lines)), k=2)
    words, way = lines[a].split(), random.randrange(8)
    if way < 3 and re.search(r"\d", lines[a]):
        lines[a] = other_number(lines[a], random)
    elif way == 3:
        lines[a : a + 1] = random.choice([[], [lines[a]] * 2])
    elif way == 4:
        lines[a], lines[b] = lines[b], lines[a]
    elif way == 5:
        text = "\n".join(lines)
        return text[: random.randint(0, len(text))].splitlines() or [""]
    elif way == 6 and len(lines) > 1:
        lines[1] = re.sub(r"\w+/\w+/\w+", random.choice(list(PROBLEMS)), lines[1], count=1)
    else:
        swaps = {"revenue": "welfare", "welfare": "revenue", "bids": "all", "all": "bids", "pays": "paid"}
        swaps |= random.choice([{}, {"bids": "margins", "margins": "bids"}])
        lines[a] = " ".join(swaps.get(word, word) for word in words)
    return lines


def another_market(market, random):
    market = copy.deepcopy(market)
    buyers, way = market["buyers"], random.randrange(7)
    buyer = random.choice(buyers)
    if way == 0:
        buyers.insert(random.choice([0, len(buyers)]), {**buyer, "name": "new"})
    elif way == 1:
        buyers.remove(buyer)
    elif way == 2 and "items" in market:
        market["supply"] = random.choice(["unlimited", {}, {random.choice(market["items"]): 2}])
    elif way == 3 and buyer["type"] in ("unit-demand", "quantity", "quantities"):
        buyer["free_disposal"] = not buyer.get("free_disposal")
    elif way == 3 and buyer["type"] in ("xor", "table"):
        buyer["type"] = "xor" if buyer["type"] == "table" else "table"
    elif way == 4 and market.get("supply") == "unlimited":
        market["format"], buyer["weight"] = "market/2", random.choice(WEIGHTS)
    else:
        buyers[buyers.index(buyer)] = json.loads(other_number(json.dumps(buyer), random))
    return market


@cache
def optimum(text, key):
    """By brute force, where that is quick."""
    market, problem = as_market(json.loads(text)), PROBLEMS[key]
    if len(getattr(market, "items", ())) > 3:
        return solve(market, problem, method="cpsat", workers=1).value
    return brute_optimum(market, problem).value


@pytest.mark.parametrize("seed", sweep_seeds(4, 20))
@pytest.mark.parametrize("kind", KINDS)
def test_fuzzing_finds_no_false_acceptance(kind, seed):
    random, market = Random(seed), drawn(kind, seed)
    problems = TWELVE_PROBLEMS if seed else TWELVE_PROBLEMS[::5]
    assert (
        sum(refusals(market, problem, unchecked_proof(market, problem), random) for problem in problems) > 20
    )


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(6))
def test_fuzzing_proofs_on_price_cells(seed):
    random, market = Random(seed), drawn(["unlimited", "weights"][seed % 2], seed, buyers=4, top=40)
    honest = unchecked_proof(market, Problem(), ON_CELLS)
    assert sum(refusals(market, Problem(), honest, random) for _ in range(8)) > 100


@pytest.mark.slow
@pytest.mark.parametrize("name", [name for name, said in STORED_PROOFS.items() if said[:2] != "we"])
def test_no_stored_proof_shows_a_hair_less_than_it_claims(name):
    """Whatever outcome goes with it, and however the proof is damaged."""
    random, market = Random(name), json.loads((STORED.parent / f"{name}.json").read_text())
    lines = stored_lines(name)
    key, _, worth, *_ = STORED_PROOFS[name].split()
    nothing = "outcome" + " 99999" * len(market.get("items", [0]))
    assert verdict(market, [*lines[:2], nothing, *lines[3:]]) is not None
    claim = f"claim {key} {Fraction(worth) - Fraction(1, 10**9)}"
    for body in (lines[3:], *(damaged(lines[3:], random) for _ in range(25))):
        assert verdict(market, [lines[0], claim, nothing, *body]) is None


def refusals(market, problem, honest, random):
    """Of 40 damaged proofs and markets. Whatever is accepted must be true."""
    refused, market = 0, market_to_dict(market)
    for _ in range(40):
        changed, lines, way = market, honest, random.randrange(8)
        if way == 0:
            changed = another_market(market, random)
        elif way == 1:
            # The most tempting lie: selling nothing is optimal, or there is no equilibrium.
            lie = ["outcome" + " 99" * len(market.get("items", [0]))] * (not problem.stability.must_clear)
            body = honest[2 + honest[2].startswith("outcome") :]
            lines = [honest[0], f"claim {problem.key} {0 if lie else 'infeasible'}", *lie, *body]
        for _ in range(random.randint(way > 1, 2)):
            lines = damaged(lines, random) or [""]
        if (said := verdict(changed, lines)) is None:
            refused += 1
        else:
            assert is_true(said, optimum(json.dumps(changed), said.split()[0])), (changed, lines)
    return refused
