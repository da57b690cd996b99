"""Bugs planted in the reductions. `certify` on one input, or with `--all`, must refute each."""

from tests.mutants.mutant import Mutant

GRAPH, NUMBERS = "examples/five-cycle.col", "examples/subset-sum.txt"
SAT, UNSAT = "examples/four-clauses.cnf", "examples/eight-clauses.cnf"


def planted_in(file, name, all_options):
    """Without an input, the bug is left to `--all`."""

    def mutant(bug, old, new, input=f"--all {all_options}"):
        return Mutant(
            f"{name}: {bug}",
            f"reductions/constructions/{file}.py",
            old,
            new,
            f"certify {name.split()[0]} {input}",
        )

    return mutant


thm6 = planted_in("independent_set", "thm6", "--size 3")
thm9 = planted_in("one_buyer_sat", "thm9", "--size 4")
thm11 = planted_in("two_buyer_sat", "thm11", "--size 2 --clauses 2")
thm23 = planted_in("subset_sum", "thm23", "--size 2")
conversion = planted_in("three_cnf", "thm9 conversion", "--size 4")
k_buyers = planted_in("k_buyer_sat", "k-buyers", "--size 1 --clauses 2 --buyers 3")
pair_items = planted_in("pair_items", "k-buyers pair items", "--size 1 --clauses 2 --buyers 2")
log_gap = planted_in("log_gap", "log-gap", "--size 1 --clauses 2 --levels 2")
cover_revenue = planted_in("cover_units_revenue", "aef-units-revenue", "--size 3")
cover_welfare = planted_in("cover_units_welfare", "aef-units-welfare", "--size 2")

MUTANTS = [
    thm6("claimed without preselection", '"mef/welfare/preselect"', '"mef/welfare/all"'),
    thm6("a value of 2", "Table([(own, 1)])", "Table([(own, 2)])"),
    thm6("an edge that only one end wants", "for vertex in edge:\n", "for vertex in edge[:1]:\n"),
    thm6("isolated vertices share an item", 'f"v{vertex}"', '"v"'),
    thm6("prices too low", "Fraction(1, len(wanted[vertex]))", "Fraction(1, len(wanted[vertex]) + 1)", GRAPH),
    thm6("losers admitted", "prices, admitted=allocation)", "prices, admitted=None)", GRAPH),
    thm6(
        "anyone with an item taken for a winner",
        "(graph.label(v)) == frozenset(own)",
        "(graph.label(v))",
        GRAPH,
    ),
    thm6("said to be monotone", "any_outcome=True,", "any_outcome=True, monotone=True,"),
    thm9(
        "a target of ν − 1",
        "_converted(given).formula.variables,",
        "_converted(given).formula.variables - 1,",
    ),
    thm9("a clause worth 3", "Rule(3 + epsilon,", "Rule(3,"),
    thm9("a clause worth 4 + ε", "Rule(3 + epsilon,", "Rule(4 + epsilon,"),
    thm9("a literal worth 1/2", "Rule(1, [[[", 'Rule("1/2", [[['),
    thm9(
        "the last clause missing", "for clause in formula.clauses]]", "for clause in formula.clauses[:-1]]]"
    ),
    thm9(
        "an item missing",
        "Market(map(literal_name, formula.literals),",
        "Market(map(literal_name, formula.literals[1:]),",
    ),
    thm9("the true literals sold", "if not is_true(literal, values)]", "if is_true(literal, values)]", SAT),
    thm9("sold literals read as true", "(variable) not in sold", "(variable) in sold", SAT),
    thm9(
        "the last variable not read back", "range(1, given.variables + 1)}", "range(1, given.variables)}", SAT
    ),
    thm9("claimed for welfare", '["mef/revenue/all"]', '["mef/welfare/all"]', UNSAT),
    thm9("claimed for agent envy", '["mef/revenue/all"]', '["aef/revenue/all"]'),
    thm11("a gap of 0", "gap=lambda _: 1", "gap=lambda _: 0"),
    thm11("a target of 3", "target=lambda _: 2", "target=lambda _: 3"),
    thm11("one item fewer will do", "at_least=half)", "at_least=half - 1)"),
    thm11("one item more is needed", "at_least=half)", "at_least=half + 1)", SAT),
    thm11("a copy missing", "[[copies[v], copies[-v]]", "[[copies[v][1:] or copies[v], copies[-v]]"),
    thm11("the wrong literal's copies", "[[copies[literal][index]]", "[[copies[-literal][index]]", SAT),
    thm11(
        "the wrong buyer read back",
        "get(VARIABLE_BUYER,",
        "get(CLAUSE_BUYER,",
        SAT,
    ),
    thm23("one unit too many", "instance.target, {", "instance.target + 1, {"),
    thm23("values one too high", "Quantity(a, a)", "Quantity(a, a + 1)"),
    thm23("the last number dropped", "enumerate(instance.numbers)}", "enumerate(instance.numbers[:-1])}"),
    thm23(
        "a target one too low", "lambda instance: instance.target)", "lambda instance: instance.target - 1)"
    ),
    thm23("the admitted taken for the winners", "in outcome.allocation}", "in outcome.admitted}", NUMBERS),
    conversion("a literal lost", "(*head, clause[-1]) if", "(*head,) if"),
    k_buyers(
        "only the first two buyers read back",
        "if satisfies(given, assignment):",
        "if True:",
        f"{SAT} --buyers 3",
    ),
    k_buyers("no private item needed", "[[[private_item(buyer)]]] for", "[] for"),
    k_buyers(
        "the last pair shares nothing",
        "return list(combinations(range(1, buyers + 1), 2))",
        "return list(combinations(range(1, buyers + 1), 2))[:-1]",
        f"{UNSAT} --buyers 3",
    ),
    pair_items("the shares swapped", "shares[is_true(", "shares[not is_true("),
    log_gap(
        "no value for spoiled blocks",
        "formula.clauses if height < levels",
        "[] if height < levels",
        f"{UNSAT} --levels 2",
    ),
    log_gap(
        "nodes count unspoiled",
        "formula.clauses if height < levels",
        "[()] if height < levels",
        f"{SAT} --levels 2",
    ),
    log_gap(
        "no pair items needed",
        "[*pair_groups[block], *needs]",
        "[]",
        f"{UNSAT} --levels 1 --buyers 2",
    ),
    log_gap("a gap of 1", "gap=lambda _: GAP", "gap=lambda _: 1"),
    log_gap("a node too valuable", "Rule(height + GAP,", "Rule(height + GAP + (height == levels),"),
    log_gap("only the first block read back", "if satisfies(given, assignment):", "if True:"),
    log_gap("claimed for agent envy", '"mef/revenue/all"', '"aef/revenue/all"'),
    cover_revenue("uncovered edges forgotten", "return chosen | {", "return chosen or {"),
    cover_revenue("L too small", "graph.order * (graph.order + len(graph.edges)) + 1", "graph.order + 1"),
    cover_welfare("room for one vertex more", "min(cover, graph.order)", "min(cover, graph.order) + 1"),
    cover_welfare("no bonus", "base + v: worth + bonus}", "base + v: worth}"),
]
