"""That every mutant applies, that one of each module is refuted, and that the harness can tell a survivor."""

import pytest

from tests.mutants.mutant import Mutant
from tests.mutants.run import MUTANTS, MUTANTS_BY_MODULE, selected

CERTIFY = "certify thm23 examples/subset-sum.txt"


@pytest.mark.parametrize("module", MUTANTS_BY_MODULE)
def test_every_mutant_still_applies(module):
    mutants = MUTANTS_BY_MODULE[module]
    assert len({mutant.planted() for mutant in mutants}) == len(mutants) > 0


def test_mutants_are_selected_by_module_file_or_name():
    checker = MUTANTS_BY_MODULE["in_checker"]
    assert selected([]) == MUTANTS
    assert selected(["in_checker"]) == selected(["tests/mutants/in_checker.py", "in_checker"]) == checker
    assert set(checker) <= set(selected(["verify/standalone.py"]))
    assert selected([checker[0].name]) == checker[:1]
    with pytest.raises(SystemExit, match="no mutant matches 'misspelt'"):
        selected(["in_checker", "misspelt"])


def test_a_mutant_that_no_longer_applies_is_not_refuted():
    assert Mutant("", "preselect/__main__.py", "absent", "", CERTIFY).verdict().startswith("failed")


@pytest.mark.slow
@pytest.mark.long
@pytest.mark.parametrize("module", MUTANTS_BY_MODULE)
def test_the_first_bug_of_each_module_is_refuted(module):
    assert MUTANTS_BY_MODULE[module][0].verdict() == "refuted"


@pytest.mark.slow
@pytest.mark.parametrize(("new", "verdict"), [("(main(),)[0]", "passed"), ("1 / 0", "failed")])
def test_a_harmless_change_or_a_crash_is_no_refutation(new, verdict):
    assert Mutant("", "preselect/__main__.py", "main()", new, CERTIFY).verdict().startswith(verdict)
