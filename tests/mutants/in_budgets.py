"""Bugs in the engines and presolve steps for budgets, odd weights and users' notions."""

from tests.mutants.mutant import Mutant


def bugs(file, tests, *listed):
    command = f"pytest tests/preselect/solver/{tests}.py -m 'not slow'"
    return [Mutant(f"{file}: {name}", f"{file}.py", old, new, command) for name, old, new in listed]


MUTANTS = [
    *bugs(
        "cp_models/presolve/budgets",
        "test_budgets",
        ("a budget near the top value is dropped", "if budget < tops[name]", "if budget + 1 < tops[name]"),
        ("the weights are lost", "budgets, items.weights)", "budgets)"),
    ),
    *bugs(
        "preselect/solver/tracker",
        "test_budgets",
        (
            "budgets cap the welfare",
            "market.budgets if problem.objective.counts_payments else {}",
            "market.budgets",
        ),
    ),
    *bugs(
        "verify/smt/methods/budget_models",
        "test_budgets",
        ("a dear rival is not excused", "[is_content, self._is_excused(name, rival)]", "[is_content]"),
        ("twins share a bundle in any supply", 'if market.supply == "unlimited":', "if True:"),
    ),
    *bugs(
        "verify/smt/methods/budgets",
        "test_budgets",
        ("a supremum is always attained", "unattained=not self.best.attained", "unattained=False"),
    ),
    *bugs(
        "verify/smt/methods/cells",
        "test_users_notions",
        ("running out of time refutes", "raise Undecided", "return best"),
        ("nothing reaches a supremum", " if attained else smt.at_least(objective, amount)", ""),
    ),
    *bugs(
        "cp_models/pricing/by_definition",
        "test_users_notions",
        ("every refusal is carried over", " and not sale.was_asked_about_buyers", ""),
    ),
    *bugs(
        "cp_models/presolve/weights",
        "test_odd_weights",
        ("weights are rounded down", "math.ceil(", "math.floor("),
    ),
]
