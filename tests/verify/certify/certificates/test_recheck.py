"""Certificates are checked again from scratch, and another solver agrees on their obligations."""

import json
import os
import re
import shutil
from functools import cache

import cvc5
import pytest

import preselect
from tests.support import EXAMPLES, ROOT, cli
from verify.certify.certificates.folder import FORMAT, checksum

EDGE = preselect.Graph(2, [(1, 2)])
MAKERS = {
    "sat": lambda out: preselect.certify("thm9", EXAMPLES / "four-clauses.cnf", out=out),
    "unsat": lambda out: preselect.certify("thm9", EXAMPLES / "eight-clauses.cnf", out=out),
    "two-buyers-sat": lambda out: preselect.certify("thm11", EXAMPLES / "four-clauses.cnf", out=out),
    "two-buyers-unsat": lambda out: preselect.certify("thm11", EXAMPLES / "eight-clauses.cnf", out=out),
    "graph": lambda out: preselect.certify("thm6", EXAMPLES / "five-cycle.col", complement=True, out=out),
    "subset": lambda out: preselect.certify("thm23", EXAMPLES / "subset-sum.txt", out=out),
    "no-subset": lambda out: preselect.certify("thm23", preselect.SubsetSum([2, 4, 6], 5), out=out),
    "all-graphs": lambda out: preselect.certify("thm6", all=True, size=3, out=out),
    "all-numbers": lambda out: preselect.certify("thm23", all=True, size=2, out=out),
    "k-buyers": lambda out: preselect.certify(
        "k-buyers", preselect.Formula(1, [[1], [-1]]), buyers=3, out=out
    ),
    "cover-revenue": lambda out: preselect.certify("aef-units-revenue", EDGE, out=out),
    "cover-welfare": lambda out: preselect.certify("aef-units-welfare", EDGE, cover=1, out=out),
    "no-cover": lambda out: preselect.certify("aef-units-welfare", EDGE, cover=0, out=out),
    "all-covers": lambda out: preselect.certify("aef-units-welfare", all=True, size=1, out=out),
    "solution": lambda out: preselect.solve(EXAMPLES / "fractional.json", prove=True, out=out),
    "grid": lambda out: preselect.solve(EXAMPLES / "example1.json", "aef", prices="integer", out=out),
    "no-equilibrium": lambda out: preselect.solve(
        EXAMPLES / "example1.json", "we", preselection=False, out=out
    ),
}


# These take under half a second to make and to recheck.
QUICK = ("k-buyers", "no-cover", "unsat", "subset", "no-subset", "solution", "grid", "no-equilibrium")


def cases(names, certificate_of=lambda name: name):
    return [
        pytest.param(name, marks=[pytest.mark.slow] * (certificate_of(name) not in QUICK)) for name in names
    ]


@pytest.fixture(scope="module")
def originals(tmp_path_factory):
    folder = tmp_path_factory.mktemp("certificates")

    @cache
    def original(name):
        MAKERS[name](folder / name)
        return folder / name

    return original


def cvc5_answer(text):
    terms = cvc5.TermManager()
    solver, symbols = cvc5.Solver(terms), cvc5.SymbolManager(terms)
    solver.setOption("strict-parsing", "true")
    parser = cvc5.InputParser(solver, symbols)
    parser.setStringInput(cvc5.InputLanguage.SMT_LIB_2_6, text, "obligation")
    output = ""
    while not (command := parser.nextCommand()).isNull():
        output += command.invoke(solver, symbols)
    return output.strip()


@pytest.mark.parametrize("name", cases(MAKERS))
def test_an_untouched_certificate_passes(originals, name):
    assert preselect.recheck(originals(name)).status == "certified"


@pytest.mark.parametrize("name", cases(MAKERS))
def test_cvc5_agrees_on_every_obligation(originals, name):
    answers = [cvc5_answer(path.read_text()) for path in (originals(name)).glob("*.smt2")]
    assert set(answers) == (set() if name == "all-covers" else {"unsat"})


def test_cvc5_can_say_no():
    result = preselect.certify("thm9", EXAMPLES / "eight-clauses.cnf", epsilon=1, workers=1)
    assert cvc5_answer(result.checks[-1].obligation) == "sat"


@pytest.mark.slow
@pytest.mark.parametrize("name", ["unsat", "two-buyers-sat", "graph", "solution"])
def test_obligations_do_not_depend_on_the_hash_seed(originals, name):
    assert cli("recheck", originals(name), env={**os.environ, "PYTHONHASHSEED": "12345"}).returncode == 0


@pytest.mark.parametrize(
    "folder",
    sorted((ROOT / "tests" / "stored").glob("certificate-*/*")),
    ids=lambda path: f"{path.parent.name}-{path.name}",
)
def test_stored_certificates_still_pass(folder):
    """If an encoding changes, raise the format's number, and add certificates of the new format."""
    result = preselect.recheck(folder)
    assert result.status == "certified"
    is_older = folder.parent.name != FORMAT.replace("/", "-")
    assert any("only run, not compared" in note for note in result.to_dict()["notes"]) == is_older


OLDER_TAMPERINGS = {
    "a satisfiable obligation": ("obligation-001.smt2", r"(?m)^\(assert .*\n", ""),
    "an obligation that is not SMT-LIB": ("obligation-001.smt2", r"\(assert ", "(assert (no_such "),
    "an obligation with a command": ("obligation-001.smt2", r"\(check-sat\)", '(assert true)(echo "x")'),
    "the market": ("market.json", "7/2", "10/3"),
    "the claim": ("manifest.json", '"1/2"', '"1"'),
}


@pytest.mark.parametrize("what", OLDER_TAMPERINGS)
def test_a_false_part_of_an_older_certificate_is_rejected(tmp_path, what):
    folder = shutil.copytree(ROOT / "tests" / "stored" / "certificate-2" / "thm9-unsat", tmp_path / "copy")
    name, pattern, replacement = OLDER_TAMPERINGS[what]
    changed, count = re.subn(pattern, replacement, (folder / name).read_text())
    assert count
    (folder / name).write_text(changed)
    assert preselect.recheck(listed_afresh(folder)).status == "refuted"


def tampered(originals, tmp_path, name, file, change):
    folder = shutil.copytree(originals(name), tmp_path / name)
    before = (folder / file).read_text()
    assert change(before) != before
    (folder / file).write_text(change(before))
    return listed_afresh(folder)


def listed_afresh(folder, *added):
    manifest = json.loads((folder / "manifest.json").read_text())
    manifest["files"] = {
        name: checksum((folder / name).read_bytes()) for name in (*manifest["files"], *added)
    }
    (folder / "manifest.json").write_text(json.dumps(manifest))
    return folder


def swap(pattern, replacement):
    return lambda text: re.sub(pattern, replacement, text, count=1)


TAMPERINGS = {
    "a sold item's price": ("sat", "outcome.json", swap(r'": "1"', '": "2"')),
    "an unsold item's price": ("sat", "outcome.json", swap('"inf"', '"100"')),
    "a clause": ("sat", "input.cnf", swap("1 2 3 0", "1 2 -3 0")),
    "a clause of a refuted formula": ("unsat", "input.cnf", swap("1 2 3 0", "1 2 -3 0")),
    "a market value": ("unsat", "market.json", swap("7/2", "10/3")),
    "an obligation": ("unsat", "obligation-002.smt2", swap(r"\(check-sat\)", "(assert false)\n(check-sat)")),
    "a truncated proof": ("unsat", "proof.drat", lambda text: text[: len(text) // 2]),
    "a proof without its last line": ("unsat", "proof.drat", lambda text: text.removesuffix("0\n")),
    "a proof cut to the empty clause": ("unsat", "proof.drat", lambda _: "0\n"),
    "the answer": ("unsat", "manifest.json", swap('"unsat"', '"sat"')),
    "epsilon": ("unsat", "manifest.json", swap('"1/2"', '"1/3"')),
    "an edge": ("graph", "input.col", swap("e 1 2", "e 1 3")),
    "the complement": ("graph", "manifest.json", swap("true", "false")),
    "a smaller clique": ("graph", "solution.json", swap(r"\[(\d+), \d+", r"[\1")),
    "a subset": ("subset", "solution.json", swap(r"\[\d+, ", "[")),
    "the inputs covered": ("all-graphs", "manifest.json", swap("graph on 1 to 3", "graph on 1 to 9")),
    "a solution's price": ("grid", "outcome.json", swap(r'"price": "\d"', '"price": "1/2"')),
    "a solution's market": ("solution", "market.json", swap('"5"', '"4"')),
    "a solution's value": ("solution", "manifest.json", swap('"value": "82/3"', '"value": "28"')),
    "a solution's bound": ("solution", "manifest.json", swap('"bound": "82/3"', '"bound": "27"')),
    "a solution's problem": ("solution", "manifest.json", swap("mef/revenue", "aef/revenue")),
    "the number of buyers": ("k-buyers", "manifest.json", swap('"buyers": 3', '"buyers": 4')),
    "an option of another reduction": ("k-buyers", "manifest.json", swap('"kind"', '"epsilon": 1, "kind"')),
    "the format": ("k-buyers", "manifest.json", swap("certificate/3", "certificate/1")),
    "the size of the cover": ("no-cover", "manifest.json", swap('"cover": 0', '"cover": 1')),
    "no size of the cover": ("no-cover", "manifest.json", swap('"cover": 0', '"cover": null')),
    "a wrong revenue": ("solution", "outcome.json", swap('"format"', '"revenue": "28", "format"')),
    "a wrong welfare": ("subset", "outcome.json", swap('"format"', '"welfare": "1", "format"')),
    "a result's fields": (
        "solution",
        "outcome.json",
        swap('"format"', '"status": "x", "value": 1, "format"'),
    ),
    "a field of its own": ("subset", "manifest.json", swap('"kind"', '"value": "7", "kind"')),
    "a logged bound": ("solution", "manifest.json", swap("at most 82/3", "at most 27")),
    "a logged value": ("subset", "manifest.json", swap("outcome worth 20", "outcome worth 21")),
    "a logged verdict": ("unsat", "manifest.json", swap('"sampled"', '"proved"')),
    "a variable that is none": ("sat", "solution.json", swap(r"\[", "[99, ")),
    "a position twice": ("subset", "solution.json", swap(r"\[(\d+), ", r"[\1, \1, ")),
    "a bound for no equilibrium": ("no-equilibrium", "manifest.json", swap('"bound": null', '"bound": "9"')),
    "a status": ("no-equilibrium", "manifest.json", swap('"infeasible"', '"unknown"')),
    "a broken market file": ("solution", "market.json", lambda text: text[:40]),
}


@pytest.mark.parametrize("what", cases(TAMPERINGS, lambda what: TAMPERINGS[what][0]))
def test_a_change_is_rejected_even_with_fresh_checksums(originals, tmp_path, what):
    result = preselect.recheck(tampered(originals, tmp_path, *TAMPERINGS[what]))
    assert (result.status, result.exit_status) == ("refuted", 1)


@pytest.mark.parametrize(
    "name",
    ["extra.smt2", "obligation-009.SMT2", "more/lemma.smt2", "proof.drat", "x.lrat.gz", "solution.json"],
)
@pytest.mark.parametrize("is_listed", [False, True])
def test_evidence_that_nothing_checks_is_refused(originals, tmp_path, name, is_listed):
    folder = shutil.copytree(originals("grid"), tmp_path / "copy")
    (folder / name).parent.mkdir(exist_ok=True)
    (folder / name).write_text("(assert false)\n")
    if is_listed and re.fullmatch(r"[a-z]+\.[a-z2]+", name):
        listed_afresh(folder, name)
    result = preselect.recheck(folder)
    assert (result.status, name in result.checks[-1].detail) == ("refuted", True)


def test_a_stray_file_is_only_mentioned(originals, tmp_path):
    folder, strays = (
        shutil.copytree(originals("grid"), tmp_path / "copy"),
        [".DS_Store", "._x.smt2", "notes.txt"],
    )
    for name in strays:
        (folder / name).write_bytes(b"\0")
    result = preselect.recheck(folder)
    assert result.status == "certified"
    assert [note.split()[0] for note in result.to_dict()["notes"]] == strays


def test_a_true_revenue_may_be_stated(originals, tmp_path):
    change = swap('"format"', '"revenue": "82/3", "format"')
    assert (
        preselect.recheck(tampered(originals, tmp_path, "solution", "outcome.json", change)).status
        == "certified"
    )


CLAIMS = {
    "k-buyers": ["k-buyers", "k = 3", "aef/welfare/all", "at most 1"],
    "cover-revenue": ["aef-units-revenue", "size 1", "at least 92 and below 99"],
    "unsat": ["thm9", "ε = 1/2", "mef/revenue/all", "below 4"],
    "graph": ["thm6", "on the complement", "we/welfare/preselect", "is 2"],
    "subset": ["thm23", "mef/revenue/preselect", "target 20"],
    "all-numbers": ["thm23", "mef/revenue/preselect", "1 to 2 positive integers"],
    "solution": ["mef/revenue/preselect", "has revenue 82/3"],
    "grid": ["aef/revenue/preselect", "in steps of 1"],
    "no-equilibrium": ["we/revenue/all", "there is no Walrasian outcome"],
}


@pytest.mark.parametrize("name", cases(CLAIMS))
def test_the_claim_is_printed_in_full(originals, name):
    result = preselect.recheck(originals(name))
    for part in CLAIMS[name]:
        assert part in result.to_dict()["claim"]
        assert part in " ".join(str(result).split())


def test_a_limit_does_not_refute_a_certificate(originals, monkeypatch):
    folder = originals("unsat")
    monkeypatch.setattr("markets.size_limits.MAX_COUNT", 2)
    assert preselect.recheck(folder).status == "unknown"


def test_a_stale_checksum_or_a_missing_file_is_rejected(originals, tmp_path):
    folder = shutil.copytree(originals("unsat"), tmp_path / "copy")
    (folder / "input.cnf").write_text("c a note\n" + (folder / "input.cnf").read_text())
    assert "input.cnf has changed" in preselect.recheck(folder).checks[-1].detail
    (folder / "input.cnf").unlink()
    assert "input.cnf is missing" in preselect.recheck(folder).checks[-1].detail


def test_a_manifest_cannot_name_code_or_outside_files(originals, tmp_path):
    (tmp_path / "trap.py").write_text(f"open({str(tmp_path / 'ran')!r}, 'w')")
    folder = tampered(originals, tmp_path, "sat", "manifest.json", swap("thm9", str(tmp_path / "trap.py")))
    assert preselect.recheck(folder).status == "refuted"
    assert not (tmp_path / "ran").exists()
    (folder / "manifest.json").write_text(
        '{"format": "certificate/1", "kind": "solution", "files": {"../trap.py": "0"}}'
    )
    with pytest.raises(preselect.InputError, match="not the name of a certificate's file"):
        preselect.recheck(folder)


def test_out_replaces_a_certificate_but_nothing_else(tmp_path):
    folder = tmp_path / "out"
    MAKERS["unsat"](folder)
    MAKERS["solution"](folder)
    assert not (folder / "proof.drat").exists()
    assert [path.name for path in tmp_path.iterdir()] == ["out"]
    (folder / "thesis.tex").write_text("mine")
    with pytest.raises(preselect.InputError, match=r"thesis\.tex"):
        MAKERS["sat"](folder)
    assert (folder / "thesis.tex").read_text() == "mine"
    assert preselect.recheck(folder).status == "certified"


def test_a_refutation_saves_no_certificate(tmp_path):
    with pytest.warns(preselect.InputWarning, match="no certificate"):
        preselect.certify("thm9", EXAMPLES / "eight-clauses.cnf", epsilon=1, out=tmp_path / "out")
    assert not (tmp_path / "out").exists()
