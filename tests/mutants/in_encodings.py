"""Bugs planted in Z3's encodings, in the formulas of users' notions, and in the checks of `certify`."""

from tests.mutants.mutant import Mutant

ENCODINGS = "verify/smt/encodings"
AGAINST_THE_CHECKER = "pytest tests/verify/smt/encodings/test_against_the_checker.py"
STABLE_ONES = f"{AGAINST_THE_CHECKER} -k just_the_stable_ones"
BOUNDS = f"{AGAINST_THE_CHECKER} -k a_bound_is_proved"
AGREEMENT = "pytest tests/markets/notions/test_agreement.py"
USERS_CODE = "pytest tests/verify/certify/test_users_code.py"

MUTANTS = [
    Mutant(
        "encodings: an outcome at a strict bound is within it",
        f"{ENCODINGS}/gaps.py",
        "smt.at_least if self.strict else smt.above",
        "smt.above",
        BOUNDS,
    ),
    Mutant(
        "encodings: a buyer of items may not be indifferent to a rival",
        f"{ENCODINGS}/item_outcomes.py",
        "smt.at_least(self.utility[name], rival_utility)",
        "smt.above(self.utility[name], rival_utility)",
        STABLE_ONES,
    ),
    Mutant(
        "encodings: preselection leaves nobody out",
        f"{ENCODINGS}/item_outcomes.py",
        "name: not problem.preselection or",
        "name: True or",
        STABLE_ONES,
    ),
    Mutant(
        "encodings: the last copy of an item cannot be sold",
        f"{ENCODINGS}/item_outcomes.py",
        "smt.at_most(smt.count(takers), copies)",
        "smt.below(smt.count(takers), copies)",
        STABLE_ONES,
    ),
    Mutant(
        "encodings: a size condition adds nothing to a rule's cost",
        f"{ENCODINGS}/item_outcomes.py",
        "smt.times(rule.at_least, level)",
        "level",
        f"{AGAINST_THE_CHECKER} -k covers",
    ),
    Mutant(
        "encodings: a table has free disposal",
        f"{ENCODINGS}/bundles.py",
        "not exact or smt.at_most(bundle.size, len(bid))",
        "True",
        STABLE_ONES,
    ),
    Mutant(
        "encodings: an allocation uses one copy of each item",
        f"{ENCODINGS}/allocations.py",
        "smt.at_most(taken, copies * size)",
        "smt.at_most(taken, size)",
        f"{AGAINST_THE_CHECKER} -k every_copy",
    ),
    Mutant(
        "encodings: the last unit cannot be sold",
        f"{ENCODINGS}/unit_outcomes.py",
        "script.require(smt.at_most(sold, market.units))",
        "script.require(smt.below(sold, market.units))",
        BOUNDS,
    ),
    Mutant(
        "encodings: a notion's outcomes are valued without the weights",
        f"{ENCODINGS}/definitions.py",
        "market.weights.get(name, 1)",
        "1",
        BOUNDS,
    ),
    Mutant(
        "encodings: a left-over item may have a price",
        f"{ENCODINGS}/envy.py",
        'smt.apply(">", price, 0)',
        'smt.apply("<", price, 0)',
        f"{AGAINST_THE_CHECKER} -k about_one_outcome",
    ),
    Mutant(
        "notions: negating an inequality keeps its strictness",
        "markets/notions/conditions.py",
        "-formula.limit, not formula.strict",
        "-formula.limit, formula.strict",
        f"{AGREEMENT} -k joined_conditions",
    ),
    Mutant(
        "notions: a formula is never compared at a tie",
        "markets/notions/agreement.py",
        "(tie, tie - _NUDGE, tie + _NUDGE)",
        "(tie - _NUDGE, tie + _NUDGE)",
        f"{AGREEMENT} -k 'identity or unknown_values'",
    ),
    Mutant(
        "certify: a subclass is read by its bids",
        "markets/market.py",
        "if isinstance(given, Valuation) and (overridden := overridden_queries(given)):",
        "if isinstance(given, Valuation) and (overridden := ()):",
        f"{USERS_CODE} -k subclass",
    ),
    Mutant(
        "certify: the maps are given the input itself",
        "verify/certify/copying.py",
        "return deepcopy(given, memo)",
        "return given",
        f"{USERS_CODE} -k cannot_change_the_input",
    ),
    Mutant(
        "certify: the market's side need not admit the forward map's outcome",
        "verify/certify/by_definition.py",
        "if not pricer.of(outcome.allocation).admit(outcome):",
        "if False:",
        f"{USERS_CODE} -k our_own_notion",
    ),
    Mutant(
        "certify: the back map sees one order of a bundle",
        "verify/certify/back_map.py",
        "in (_Rising, _Falling):",
        "in ():",
        f"{USERS_CODE} -k order_of_a_bundle",
    ),
    Mutant(
        "certify: a solution of any size will do",
        "verify/certify/case.py",
        "if size is not None and self.size_of(solution) != size:",
        "if False:",
        "pytest tests/verify/certify/test_back_map.py -k ignores_the_outcome",
    ),
]
