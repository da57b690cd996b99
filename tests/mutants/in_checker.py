"""Bugs in the standalone checker, each of which could make it print a false line. Its tests must notice."""

from tests.mutants.mutant import Mutant

TESTS = "tests/verify/test_standalone_rules.py tests/verify/test_standalone.py"


def bugs(selected, *listed):
    command = f"pytest {TESTS} -k '{selected}'"
    return [
        Mutant(f"checker: {name}", "verify/standalone.py", old, new, command) for name, old, new in listed
    ]


MUTANTS = [
    *bugs(
        "judges_outcomes or equilibrium_is_checked",
        ("an outcome may oversell", "all(copies >= 0 for copies in left)", "True"),
        ("what is unsold may have a price", "copies == 0 or price == 0", "True"),
        ("losers are never asked", 'if admitted == "all" else sales', "if False else sales"),
        ("the revenue has no weights", "buyer.weight * bundle.cost(", "bundle.cost("),
        (
            "an equilibrium is taken on trust",
            'require_stable(model.market, equilibrium, "we", "all")',
            "pass",
        ),
    ),
    *bugs(
        "premise or speaks_of_prices",
        (
            "units are in single supply",
            "not self.market.multi_unit and all(copies == 1 for",
            "self.market.multi_unit or all(copies == 1 for",
        ),
        ("Lemma 1 allows copies", "all(copies == 1 for copies", "all(copies >= 1 for copies"),
        ("Lemma 1 allows several parts", "single_supply and one_part_each and", "single_supply and"),
        ("Lemma 1 allows tables", "one_part_each and all(part", "one_part_each and any(part"),
        ("Lemma 2 allows pairs", "len(choice.bundle.items) <= 1", "len(choice.bundle.items) <= 2"),
        ("Lemma 3 allows equilibria", ' and self.problem.stability != "we"', ""),
        (
            "a copy for each buyer is ample",
            "copies > len(self.market.buyers)",
            "copies >= len(self.market.buyers)",
        ),
        ("Lemma 5 allows agent envy", 'self.problem.stability == "mef" and self.never', "self.never"),
    ),
    *bugs(
        "normal_form",
        ("caps are rounded down", "-(-self.choices[c].value // each)", "self.choices[c].value // each"),
        ("a margin is too low", "value - without[j] for", "value - without[j] - 1 for"),
        ("a larger bid is dominated", "worth >= value and smaller.within(bundle)", "smaller.within(bundle)"),
    ),
    *bugs(
        "no_row_cuts_off",
        ("takings count unsold items", "(p(j) - cap[j] * self.left(j))", "p(j)"),
        ("demand binds who is left out", "value * (1 - self.idle(witness))", "value"),
        ("envy binds who is left out", " + top_value * self.idle(part)", ""),
        ("envy's levels may fall", "require(higher >= level,", "require(True,"),
        ("envy's steps overlap", "(min(height, higher) - level)", "(height - level)"),
        ("an item outside her choice is free", ".get(j, model.cap[j])", ".get(j, 0)"),
        ("a cover need not be taken", " + caps(items) * not_taken", ""),
        ("what is not covered is free", " + caps(uncovered)", ""),
        ("negative terms are dropped", "min([0, *row.u.values(), *row.p.values()]) == 0", "True"),
        ("coefficients are rounded up", "coefficient // divisor", "-(-coefficient // divisor)"),
    ),
    *bugs(
        "no_command_loses",
        ("a tie misses a whole target", "else most < self.least", "else most <= self.least"),
        ("a tie closes a choice", "shortfall == room and target.strictly", "shortfall == room"),
        ("the wrong end of a utility", "high if rate > 0 else low", "low if rate > 0 else high"),
        ("a bound has no weights", "per_value = multiple * weight", "per_value = multiple"),
        ("a split closes too much", "if c in clique for", "if c + 1 in clique for"),
        ("a low price sells to everyone", "0 if model.admits_everyone else 1", "0"),
        ("a knapsack must be full", "sold == units or may_leave_some", "sold == units"),
    ),
    *bugs(
        "cells and not fuzzing",
        ("a cut skips a price", "Range(price + 1, case", "Range(price + 2, case"),
        ("cells may leave out a price", "case.refuted or all(apart)", "True"),
        ("a loser keeps −2", "keeps=-1", "keeps=-2"),
        ("a buyer pays the low end", "min(value, high))", "min(value, low))"),
        ("a buyer keeps only the high end", "keeps=value - low", "keeps=value - high"),
        ("messages have no weights", "model.weights[part] * unit", "unit"),
        ("a plan gets the lowest cell's message", "else best_from[lowest]", "else message[lowest]"),
        ("a tie closes a sale", "costs[cell] + extra <= room", "costs[cell] + extra < room"),
        ("every item is sold", "sorted(selling | unsold)", "sorted(selling)"),
    ),
    *bugs(
        "wrong_proof",
        ("any case may be done", "require(self.cases.pop().is_empty(),", "require(self.cases.pop(),"),
        ("a proof may stop early", "require(not checker.cases,", "require(True,"),
        ("the outcome may beat the claim", "require(worth <= claim,", "require(True,"),
    ),
]
