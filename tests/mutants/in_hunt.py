"""Bugs in the hunt that would make it call a false statement proved. The named test must fail on each."""

from tests.mutants.mutant import Mutant

SOUNDNESS = "test_soundness.py::test_"
FALSE_VERDICTS = "test_false_verdicts.py::test_"


def bug(name, file, old, new, test):
    return Mutant(f"hunt: {name}", f"verify/hunt/{file}.py", old, new, f"pytest tests/verify/hunt/{test}")


def near_miss(name, file, old, new, case):
    """A bug that hides the counterexamples of one of the nearly true conjectures."""
    return bug(name, file, old, new, f"{SOUNDNESS}a_conjecture_that_barely_fails_is_refuted[{case}]")


MUTANTS = [
    near_miss(
        "monotone buyers are strictly monotone",
        "spaces/classes",
        "smt.at_least(value[bundle], value[bundle - {j}])",
        "smt.above(value[bundle], value[bundle - {j}])",
        "flat",
    ),
    near_miss(
        "symmetry breaking leaves out ties",
        "symbolic/question",
        "smt.at_least(first, then)",
        "smt.above(first, then)",
        "tie",
    ),
    near_miss(
        "an optimum is never 0",
        "symbolic/outcomes",
        "smt.any_of([smt.at_most(level, 0), self.approach(measure, level, HIGHEST)])",
        "self.approach(measure, level, HIGHEST)",
        "no-equilibrium",
    ),
    near_miss(
        "a learnt outcome counts where it is not stable",
        "symbolic/bounds",
        "smt.implies(where, smt.at_least(self.term(measure), worth))",
        "smt.at_least(self.term(measure), worth)",
        "preselection",
    ),
    near_miss(
        "a path's result holds off the path",
        "symbolic/regions",
        "smt.implies(with_signs(new), smt.all_of(results))",
        "smt.all_of(results)",
        "needle",
    ),
    near_miss(
        "a comparison that fails is not recorded",
        "concolic/tracked",
        "true_at if holds else ANY_SIGN - true_at)",
        "true_at if holds else ANY_SIGN)",
        "needle",
    ),
    bug(
        "reading a value's digits goes unnoticed",
        "concolic/record",
        "        if self.escape is None:\n",
        "        if False:\n",
        f"{SOUNDNESS}code_that_rounds_is_not_proved",
    ),
    bug(
        "a returned outcome is not rebuilt",
        "conjectures/answers",
        "outcome = rebuilt_outcome(outcome)",
        "pass",
        f"{FALSE_VERDICTS}an_outcome_that_was_changed_into_none_refutes",
    ),
    bug(
        "sets of bundles get only two orders",
        "concolic/differential",
        "return HASH_SEEDS + MORE_HASH_SEEDS",
        "return HASH_SEEDS",
        f"{SOUNDNESS}code_that_builds_sets_is_run_under_more_orders",
    ),
    bug(
        "a notion's formulas are not compared between interpreters",
        "concolic/formulas",
        "    if not notions:\n",
        "    if notions:\n",
        f"{FALSE_VERDICTS}a_notion_that_depends_on_the_order_of_a_set_is_not_proved",
    ),
    bug(
        "an old proof about a notion is believed",
        "scheduling/state",
        "statement and statement.has_users_code:",
        "statement and statement.functions:",
        f"{FALSE_VERDICTS}an_older_proof_about_a_notion_is_made_again",
    ),
    bug(
        "a size is excluded unless the assumption is plainly true",
        "conjectures/statement",
        "Arithmetic()).false is True",
        "Arithmetic()).true is not True",
        f"{SOUNDNESS}a_conjecture_that_barely_fails_is_refuted[tie]",
    ),
    bug(
        "a proof counts though its differential test objects",
        "scheduling/summary",
        "accepted = settled - objections.keys()",
        "accepted = settled",
        f"{FALSE_VERDICTS}a_function_that_takes_the_first_of_a_set_of_bundles_is_not_proved",
    ),
]
