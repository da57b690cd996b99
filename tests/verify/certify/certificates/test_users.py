"""Certificates of a user's reduction on given inputs, and a target for each problem."""

import json
import shutil
from dataclasses import replace

import pytest

import preselect
from preselect import InputError, MultiUnitMarket, MultiUnitOutcome, Quantity, Reduction, SubsetSum
from tests.support import ROOT
from verify.certify.certificates.folder import checksum

STORED = ROOT / "tests" / "stored" / "users-reduction"
INPUTS = SubsetSum([1, 2], 3), SubsetSum([2], 1)
REVENUE, WELFARE = "mef/revenue/preselect", "mef/welfare/preselect"


def market(given):
    return MultiUnitMarket(given.target, {f"a{i}": Quantity(a, a) for i, a in enumerate(given.numbers)})


def to_outcome(given, chosen):
    allocation = {f"a{i}": given.numbers[i] for i in chosen}
    return MultiUnitOutcome(allocation, 1, admitted=allocation)


def to_solution(given, outcome):
    return {i for i in range(len(given.numbers)) if f"a{i}" in outcome.allocation}


MINE = Reduction("subset-sum", market, to_outcome, to_solution, target=lambda given: given.target)


def certify(reduction, *inputs, **options):
    return preselect.certify(reduction, *inputs, size=1, samples=0, workers=1, **options)


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    folder = tmp_path_factory.mktemp("users") / "mine"
    certify(MINE, *INPUTS, out=folder)
    return folder


def test_it_is_saved_and_rechecked_with_the_reduction(tmp_path):
    assert certify(MINE, *INPUTS, out=tmp_path / "mine").status == "certified"
    assert list((tmp_path / "mine").glob("obligation-*.smt2"))
    for folder in (tmp_path / "mine", STORED):
        result = preselect.recheck(folder, reduction=MINE)
        assert (result.status, result.covers) == ("certified", "the 2 inputs in the certificate")
    with pytest.raises(InputError, match="name its file with --reduction"):
        preselect.recheck(STORED)


def test_nothing_is_saved_without_inputs_or_for_a_wrong_reduction(tmp_path):
    with pytest.raises(InputError, match="needs the inputs"):
        certify(MINE, out=tmp_path / "mine")
    with pytest.warns(preselect.InputWarning, match="no certificate"):
        certify(replace(MINE, target=lambda _: 7), *INPUTS, out=tmp_path / "mine")
    assert not (tmp_path / "mine").exists()


@pytest.mark.parametrize(
    "change",
    [
        {"problems": [WELFARE]},
        {"target": lambda _: 1},
        {"market": lambda given: market(SubsetSum([*given.numbers, 9], given.target))},
        {"market": lambda _: 1 / 0},
        {"to_solution": None},
    ],
)
def test_another_reduction_is_refused(change, saved):
    assert preselect.recheck(saved, reduction=replace(MINE, **change)).status == "refuted"


@pytest.mark.parametrize(
    ("name", "old", "new"),
    [
        ("manifest.json", "the target 3", "the target 4"),
        ("market-1.json", "a0", "b0"),
        ("obligation-001.smt2", "(assert", "(assert false)(assert"),
    ],
)
def test_a_changed_certificate_is_refused(name, old, new, saved, tmp_path):
    folder = shutil.copytree(saved, tmp_path / "mine")
    assert old in (folder / name).read_text()
    (folder / name).write_text((folder / name).read_text().replace(old, new))
    manifest = json.loads((folder / "manifest.json").read_text())
    manifest["files"] = {file: checksum((folder / file).read_bytes()) for file in manifest["files"]}
    (folder / "manifest.json").write_text(json.dumps(manifest))
    assert preselect.recheck(folder, reduction=MINE).status == "refuted"


@pytest.mark.parametrize(("factor", "status"), [(1, "certified"), (2, "refuted")])
def test_each_problem_is_checked_against_its_own_target(factor, status):
    targets = {REVENUE: MINE.target, WELFARE: lambda given: factor * given.target}
    gaps = {WELFARE: lambda given: given.target - 1}
    assert certify(replace(MINE, problems=list(targets), target=targets, gap=gaps), *INPUTS).status == status


def test_a_dictionary_must_fit_the_problems():
    for change in ({"target": {WELFARE: len}}, {"gap": {WELFARE: len}}, {"target": {REVENUE: 1}}):
        with pytest.raises(InputError):
            replace(MINE, **change)
