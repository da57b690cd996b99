"""Bugs in the hunt that would make it call a false statement proved. The named test must fail on each."""

from tests.mutants.mutant import Mutant

SOUNDNESS = "test_soundness.py::test_"
FALSE_VERDICTS = "test_false_verdicts.py::test_"
LEARNING = f"{SOUNDNESS}what_z3_learns_from_one_market_leaves_the_others_their_optima"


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
        "symbolic/symmetry",
        "smt.at_least(first, then)",
        "smt.above(first, then)",
        "tie",
    ),
    bug(
        "an optimum is never 0",
        "symbolic/outcomes",
        "[smt.at_most(level, 0), *self.approaches(measure, level, HIGHEST)]",
        "self.approaches(measure, level, HIGHEST)",
        LEARNING,
    ),
    bug(
        "a learnt outcome counts where it is not stable",
        "symbolic/bounds",
        "smt.implies(where, smt.at_least(self.term(measure), worth))",
        "smt.at_least(self.term(measure), worth)",
        LEARNING,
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
        "a notion is taken to be symmetric",
        "symbolic/symmetry",
        "if isinstance(problem.stability, Notion)]",
        "if False]",
        "symbolic/test_symmetry.py::test_only_what_a_statement_treats_alike_is_put_in_order",
    ),
    bug(
        "a swap of the first two is taken for every renaming",
        "symbolic/symmetry",
        "[swap, rotation] if",
        "[swap] if",
        "symbolic/test_symmetry.py::test_a_notion_that_only_a_rotation_shows_to_be_asymmetric_is_seen_to_be",
    ),
    bug(
        "a profile of bundles that has a symmetry is left out",
        "symbolic/subspaces",
        ">= wanted for renaming in renamings)",
        "> wanted for renaming in renamings[1:])",
        "symbolic/test_symmetry.py::test_there_is_one_subspace_for_each_profile_of_bundles_up_to_renaming",
    ),
    bug(
        "a worst outcome is below the best even where they are equal",
        "symbolic/bounds",
        "smt.at_most(self.term(worst), self.term(optimum))",
        "smt.below(self.term(worst), self.term(optimum))",
        "symbolic/test_symmetry.py::test_two_stable_outcomes_leave_every_market_its_true_values",
    ),
    bug(
        "the exact projection drops rows that it needs",
        "symbolic/projection",
        "sources.bit_count() <= gone + 1",
        "sources.bit_count() <= gone",
        f"{SOUNDNESS}the_exact_projection_holds_just_where_there_are_prices",
    ),
    bug(
        "a family's choice is not part of its path",
        "symbolic/family_paths",
        "if number == index), -1))",
        "if plain_value(number) == index), -1))",
        "spaces/test_families.py::test_z3_finds_the_one_draw_that_refutes",
    ),
    bug(
        "a family may look at the zeros that were kept",
        "symbolic/family_paths",
        "return not read, built",
        "return True, built",
        "spaces/test_families.py::test_a_family_that_looks_at_which_values_are_zero_is_followed_there",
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
