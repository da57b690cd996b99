"""`solve --certificate` as a user meets it, and above all when it cannot certify."""

import json
import subprocess
import sys
from dataclasses import replace
from fractions import Fraction

import pytest

import preselect
from markets.problem import Solution
from preselect import Cover, Market, MultiUnitMarket, Quantity, Rule
from preselect.api import proving
from preselect.api.result import Interrupted
from preselect.solver import methods
from runtime.errors import InternalError
from tests.support import EXAMPLES, ROOT, cli, cli_json
from verify import standalone
from verify.optimality import writing

FRACTIONAL = EXAMPLES / "fractional.json"


@pytest.fixture
def proof(tmp_path):
    return tmp_path / "proof.txt"


def checked(market, proof):
    command = [sys.executable, "-I", "-S", ROOT / "verify" / "standalone.py", market, proof]
    return subprocess.run(command, capture_output=True, text=True, check=True).stdout.strip()


def with_method(monkeypatch, *solutions):
    monkeypatch.setitem(methods.METHODS, "auto", replace(methods.METHODS["auto"], run=lambda _: solutions))


@pytest.mark.slow
def test_the_two_commands(proof, tmp_path):
    printed = cli_json("solve", FRACTIONAL, "--certificate", proof, "--out", tmp_path / "folder")
    assert (printed["certificate"], printed["proved_by"][1:]) == (str(proof), ["z3", "certificate"])
    assert checked(FRACTIONAL, proof) == printed["certified"] == "mef/revenue/preselect optimal 82/3"
    assert preselect.recheck(tmp_path / "folder").status == "certified"


@pytest.mark.slow
def test_a_market_in_another_format_is_told_how_to_convert(proof, tmp_path):
    done = cli("solve", EXAMPLES / "rooms.csv", "--valuation", "unit-demand", "--certificate", proof)
    assert done.returncode == 0
    assert "preselect convert" in done.stderr
    assert "The standalone checker accepts" in done.stdout
    preselect.convert(
        preselect.load(EXAMPLES / "rooms.csv", valuation="unit-demand"), tmp_path / "market.json"
    )
    assert " optimal " in checked(tmp_path / "market.json", proof)


@pytest.mark.slow
def test_a_run_cut_short_certifies_the_interval_that_it_reports(monkeypatch, proof, tmp_path):
    monkeypatch.setattr(proving, "_SEARCH_SHARE", 0)
    monkeypatch.setattr(writing, "_SEARCH_SHARE", 0)
    monkeypatch.setenv("PRESELECT_START_METHOD", "fork")
    preselect.convert(preselect.generate("bundles", 40, 40, seed=1), market := tmp_path / "market.json")
    result = preselect.solve(market, preselection=False, time_limit=200, workers=1, certificate=proof)
    assert (result.status, result.exit_status) == ("feasible", 3)
    assert checked(market, proof) == f"mef/revenue/all between {result.value} {result.bound}"


@pytest.mark.slow
@pytest.mark.filterwarnings("error")
def test_in_a_spawned_process(monkeypatch, proof):
    monkeypatch.setenv("PRESELECT_START_METHOD", "spawn")
    assert preselect.solve(FRACTIONAL, time_limit=200, certificate=proof).certified.endswith("optimal 82/3")


def test_no_equilibrium(proof):
    result = preselect.solve(EXAMPLES / "example1.json", "we", preselection=False, certificate=proof)
    assert (result.certified, result.exit_status, result.bound) == ("we/revenue/all infeasible", 1, None)


def test_without_the_option_the_field_is_null():
    assert preselect.solve(FRACTIONAL).to_dict()["certificate"] is None


def test_a_function_is_tabulated(proof):
    market = Market(
        "abc", {"x": lambda bundle: min(len(bundle), 2) * 3, "y": lambda bundle: len(bundle) ** 2}
    )
    result = preselect.solve(market, "aef", certificate=proof)
    assert proving.recheck_proof(proof, market).verdict == f"aef/revenue/preselect optimal {result.value}"


@pytest.mark.parametrize(
    ("market", "options", "reason"),
    [
        (FRACTIONAL, {"prices": "integer"}, "exact prices"),
        (FRACTIONAL, {"method": "thm10"}, "does not look for the optimum"),
        (Market("abcdefgh", {"x": Cover([Rule(1, at_least=4)])}), {}, "cannot list this market"),
    ],
)
def test_what_cannot_be_certified_says_why_and_writes_nothing(monkeypatch, proof, market, options, reason):
    monkeypatch.setattr(standalone, "MAX_LISTED", 5)
    with pytest.warns(preselect.InputWarning, match=reason):
        result = preselect.solve(market, certificate=proof, **options)
    assert (result.to_dict()["certificate"], result.exit_status, proof.exists()) == (None, 3, False)
    assert result.value
    assert "Z3" not in str(result)


def test_an_older_file_is_kept_and_disowned(proof):
    proof.write_text("older")
    with pytest.warns(preselect.InputWarning, match="not from this run"):
        preselect.solve(FRACTIONAL, prices="integer", certificate=proof)
    assert proof.read_text() == "older"


def test_a_proof_of_less_than_the_result_says_so(monkeypatch, proof):
    monkeypatch.setattr(writing, "_MAX_TABULATED", 0)
    market = MultiUnitMarket(3, {"x": Quantity(1, 9, True), "y": Quantity(1, 5, True), "z": Quantity(1, 1)})
    with pytest.warns(preselect.InputWarning, match="it shows only .* between .* too many bundles"):
        result = preselect.solve(market, "aef", certificate=proof)
    assert (result.status, result.exit_status) == ("optimal", 3)
    assert "certificate" not in result.proved_by


def test_the_proof_may_finish_what_the_method_left_open(monkeypatch, proof):
    with_method(monkeypatch, Solution(bound=Fraction(100)))
    result = preselect.solve(FRACTIONAL, certificate=proof)
    assert (result.status, result.value, result.method) == ("optimal", Fraction(82, 3), "proof-search")
    assert (result.admitted, result.exit_status) == (["Ann"], 0)


@pytest.mark.parametrize(
    ("stability", "lie"), [("mef", Solution(bound=Fraction(0))), ("we", Solution(infeasible=True))]
)
def test_a_method_that_the_proof_contradicts_gives_no_answer(monkeypatch, proof, stability, lie):
    with_method(monkeypatch, lie)
    with pytest.raises(InternalError):
        preselect.solve(FRACTIONAL, stability, certificate=proof)
    assert not proof.exists()


def test_ctrl_c_keeps_the_result_and_leaves_no_file(monkeypatch, proof):
    def interrupted(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(writing, "prove", interrupted)
    with pytest.warns(preselect.InputWarning, match="interrupted"), pytest.raises(Interrupted) as stop:
        preselect.solve(FRACTIONAL, certificate=proof)
    assert (stop.value.result.value, list(proof.parent.iterdir())) == (Fraction(82, 3), [])


def test_the_proof_replaces_neither_the_market_nor_a_folder(tmp_path):
    (market := tmp_path / "market.json").write_text(FRACTIONAL.read_text())
    for target, reason in ((market, "this is the market"), (tmp_path, "not a regular file")):
        with pytest.raises(preselect.InputError, match=reason):
            preselect.solve(market, certificate=target)
    assert market.read_text() == FRACTIONAL.read_text()


def test_recheck(proof, tmp_path):
    preselect.solve(FRACTIONAL, certificate=proof)
    good = proving.recheck_proof(proof, FRACTIONAL)
    assert (good.status, good.exit_status) == ("certified", 0)
    assert str(good).strip().endswith("mef/revenue/preselect optimal 82/3")
    bad = proving.recheck_proof(proof, json.loads(FRACTIONAL.read_text().replace("29", "30")))
    assert (bad.status, bad.exit_status, bad.verdict) == ("refuted", 1, None)
    assert "not shown to be empty" in str(bad)
    with pytest.raises(preselect.InputError, match="cannot read it"):
        proving.recheck_proof(tmp_path / "absent", FRACTIONAL)
