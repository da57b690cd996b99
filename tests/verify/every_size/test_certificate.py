"""Certificates of proofs for every size: each proof is found, rechecked, and confirmed by a second solver."""

import json
import shutil

import pytest

import preselect
from preselect import InputError
from tests.support import EXAMPLES, ROOT, cli
from tests.verify.every_size.support import FILES, variant
from verify.certify.certificates.folder import checksum

STORED = ROOT / "tests" / "stored" / "every-size-1"


def cvc5_refutes(text):
    import cvc5

    for strategy in ("enum-inst", "mbqi", "finite-model-find"):
        manager = cvc5.TermManager()
        solver, symbols = cvc5.Solver(manager), cvc5.SymbolManager(manager)
        solver.setOption(strategy, "true")
        solver.setOption("rlimit", "2000000")
        parser = cvc5.InputParser(solver, symbols)
        parser.setStringInput(cvc5.InputLanguage.SMT_LIB_2_6, text, "obligation")
        printed = ""
        while not (command := parser.nextCommand()).isNull():
            printed += command.invoke(solver, symbols)
        if printed.strip() in ("sat", "unsat"):
            return printed.strip() == "unsat"
    return False


def test_cvc5_does_not_refute_what_can_hold():
    lines = (STORED / "thm23" / "obligation-001.smt2").read_text().splitlines()
    assert cvc5_refutes("\n".join(lines))
    assert not cvc5_refutes("\n".join(line for line in lines if not line.startswith("(assert")))


@pytest.mark.slow
@pytest.mark.parametrize("name", FILES)
def test_it_is_proved_and_rechecked_and_cvc5_confirms_every_obligation(name, tmp_path):
    file = FILES[name] if FILES[name].parent == EXAMPLES else None
    result = preselect.certify(file or name, every_size=True, size=1, out=tmp_path / "proof", workers=1)
    assert result.every_size
    again = preselect.recheck(tmp_path / "proof", reduction=file)
    assert again.every_size and (again.claim, again.covers) == (result.claim, result.covers)
    obligations = sorted((tmp_path / "proof").glob("obligation-*.smt2"))
    assert obligations and [one.name for one in obligations if not cvc5_refutes(one.read_text())] == []


def test_a_stored_certificate_is_rechecked_without_a_search(monkeypatch):
    monkeypatch.delattr("verify.every_size.search._Question")
    assert preselect.recheck(STORED / "thm23").every_size


@pytest.mark.slow
def test_a_users_certificate_needs_her_file():
    folder, file = STORED / "partition", FILES["partition_units"]
    assert "name its file with --reduction" in cli("recheck", folder).stderr
    done = cli("recheck", folder, "--reduction", file, "--json")
    assert (done.returncode, json.loads(done.stdout)["every_size"]) == (0, True)
    with pytest.raises(InputError, match="leave out --reduction"):
        preselect.recheck(STORED / "thm23", reduction=file)


@pytest.mark.parametrize(
    "change",
    [
        ("demand(i) <= P.total()", "demand(i) <= 2 * P.total()"),
        ("price=1", "price=2"),
        ('f"a{position + 1}"', '"a"'),
        ("Quantity(demand(i), demand(i))", "Quantity(demand(i), 1)"),
        ("equilibrium=True", "target=P.total()"),
        ("outcome.sold == 2 * P.total())", "outcome.sold == 3 * P.total())"),
    ],
)
def test_a_certificate_is_refused_for_a_changed_reduction(change):
    result = preselect.recheck(STORED / "partition", reduction=variant("partition_units", *change))
    assert (result.status, result.every_size) == ("refuted", False)


def rechecked(tmp_path, change):
    """Recheck a changed copy, whose checksums have been brought up to date."""
    folder = shutil.copytree(STORED / "partition", tmp_path / "proof")
    manifest = json.loads((folder / "manifest.json").read_text())
    change(manifest, folder)
    manifest["files"] = {name: checksum((folder / name).read_bytes()) for name in manifest["files"]}
    (folder / "manifest.json").write_text(json.dumps(manifest))
    return preselect.recheck(folder, reduction=variant("partition_units"))


def with_rules(manifest):
    return next(step for step in manifest["steps"] if step["rules"])


CHANGES = {
    "claim": lambda manifest, _: manifest.update(claim="P = NP"),
    "premise": lambda manifest, _: manifest.update(premise=None),
    "status": lambda manifest, _: manifest.update(status="unknown"),
    "options": lambda manifest, _: manifest.update(options={"buyers": 2}),
    "a further field": lambda manifest, _: manifest.update(covers="everything"),
    "a step dropped": lambda manifest, _: manifest["steps"].pop(),
    "steps swapped": lambda manifest, _: manifest["steps"].reverse(),
    "a goal": lambda manifest, _: manifest["steps"][0].update(goal="true"),
    "facts": lambda manifest, _: manifest["steps"][0].update(facts=[]),
    "a fact that is not there": lambda manifest, _: manifest["steps"][0].update(facts=[99]),
    "a negative position": lambda manifest, _: manifest["steps"][0].update(facts=[-1]),
    "rules dropped": lambda manifest, _: with_rules(manifest).update(rules=[]),
    "a rule that is not there": lambda manifest, _: with_rules(manifest).update(rules=[["signs", 10**30]]),
    "a rule of another form": lambda manifest, _: with_rules(manifest).update(rules=[[]]),
    "an obligation": lambda _, folder: (folder / "obligation-002.smt2").write_text("(assert false)"),
    "a further obligation": lambda _, folder: (folder / "obligation-999.smt2").write_text("(assert false)"),
    "a witness": lambda _, folder: shutil.copy(folder / "witness-1.txt", folder / "witness-2.txt"),
    "a witness outside the premise": lambda _, folder: (folder / "witness-2.txt").write_text("numbers 1"),
}


@pytest.mark.parametrize("change", CHANGES.values(), ids=CHANGES)
def test_a_changed_certificate_is_refused(change, tmp_path):
    result = rechecked(tmp_path, change)
    assert (result.status, result.every_size) == ("refuted", False)


def test_a_step_whose_file_matches_must_still_be_refuted(tmp_path):
    def drop_the_reasons(manifest, folder):
        manifest["steps"][0].update(facts=[], rules=[])
        (folder / "obligation-001.smt2").write_text("(set-logic AUFLIRA)\n(check-sat)\n")

    result = rechecked(tmp_path, drop_the_reasons)
    assert not result.every_size and "Z3 does not refute obligation-001.smt2" in result.checks[-1].detail
