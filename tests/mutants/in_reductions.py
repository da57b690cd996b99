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
pair_items = planted_in("pair_items", "log-gap pair items", "--size 1 --clauses 2 --levels 1 --buyers 2")
log_gap = planted_in("log_gap", "log-gap", "--size 1 --clauses 2 --levels 2")
cover_revenue = planted_in("cover_units_revenue", "aef-units-revenue", "--size 3")
cover_welfare = planted_in("cover_units_welfare", "aef-units-welfare", "--size 2")

MUTANTS = [
    thm6("claimed without preselection", '"mef/welfare/preselect"', '"mef/welfare/all"'),
    thm6("a value of 2", "SingleMinded(wanted(v), 1)", "SingleMinded(wanted(v), 2)"),
    thm6(
        "an edge that only one end wants",
        "{edge: lambda e: G.touches(v, e)}",
        "{edge: lambda e: G.tail(e) == v}",
    ),
    thm6("isolated vertices share an item", 'Family("v{}"', 'Family("v"'),
    thm6("prices too low", "chosen(v), 1 / wanted(v).size,", "chosen(v), 1 / (wanted(v).size + 1),", GRAPH),
    thm6("losers admitted", "admitted={vertex: chosen}", "admitted=None", GRAPH),
    thm6(
        "anyone with an item taken for a winner",
        "outcome.value(vertex(v)) > 0",
        "outcome.share(vertex(v)).size > 0",
        GRAPH,
    ),
    thm9("a target of ν − 1", "target=variables,", "target=variables - 1,"),
    thm9("a clause worth 3", "Rule(3 + margin,", "Rule(3,"),
    thm9("a clause worth 4 + ε", "Rule(3 + margin,", "Rule(4 + margin,"),
    thm9("a literal worth 1/2", "Rule(1, OneOf(", "Rule(Fraction(1, 2), OneOf("),
    thm9(
        "the last clause missing",
        "OneOf(F.Clause, clause)",
        "OneOf(F.Clause, clause, where=lambda c: F.Clause.rank(c) < Count(F.Clause))",
    ),
    thm9(
        "an item missing",
        "F.Variable, F.Sign)\n",
        "F.Variable, F.Sign, where=lambda v, sign: (F.Variable.rank(v) > 1) | sign)\n",
    ),
    thm9("the true literals sold", "true(v) != sign", "true(v) == sign", SAT),
    thm9("sold literals read as true", "return ~outcome.has(", "return outcome.has(", SAT),
    thm9("claimed for welfare", '["mef/revenue/all"]', '["mef/welfare/all"]', UNSAT),
    thm9("claimed for agent envy", '["mef/revenue/all"]', '["aef/revenue/all"]'),
    thm11("a gap of 0", "gap=1,", "gap=0,"),
    thm11("a target of 3", "target=2,", "target=3,"),
    thm11("one item fewer will do", "at_least=half)", "at_least=half - 1)"),
    thm11("one item more is needed", "at_least=half)", "at_least=half + 1)", SAT),
    thm11("a copy missing", "(w == v) & (s == sign)", "(w == v) & (s == sign) & (F.Clause.rank(c) == 1)"),
    thm11("the wrong literal's copies", "copy(v, sign, c),", "copy(v, not sign, c),", SAT),
    thm11("the wrong buyer read back", "outcome.has(first(),", "outcome.has(second(),", SAT),
    thm23("one unit too many", "MultiUnitMarket(S.target,", "MultiUnitMarket(S.target + 1,"),
    thm23("values one too high", "Quantity(S.number(i), ", "Quantity(S.number(i), 1 + "),
    thm23("the last number dropped", "S.Position)", "S.Position, where=lambda i: S.Position.rank(i) < 2)"),
    thm23("a target one too low", "target=S.target,", "target=S.target - 1,"),
    thm23(
        "the admitted taken for the winners",
        "outcome.share(buyer(i)) > 0",
        "outcome.admitted(buyer(i))",
        NUMBERS,
    ),
    conversion("a literal lost", "(*head, clause[-1]) if", "(*head,) if"),
    conversion("the last variable not read back", "given.variables + 1)}", "given.variables)}", SAT),
    k_buyers(
        "only the first two buyers read back",
        "Hidden(self.before(i, j) & self.F.is_solution(self.assignment(outcome, i, j)))",
        "Hidden(self.before(i, j))",
        f"{SAT} --buyers 3",
    ),
    k_buyers("no private item needed", "Rule(1, self.private(i), ", "Rule(1, "),
    k_buyers(
        "the last pair shares nothing",
        "return self.K.rank(i) < self.K.rank(j)",
        "return (self.K.rank(i) < self.K.rank(j)) & (self.K.rank(i) == 1)",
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
    cover_revenue("uncovered edges forgotten", " | self.is_added(outcome, v)\n", "\n"),
    cover_revenue("L too small", 'Named("L", n * (n + m) + 1)', 'Named("L", n + 1)'),
    cover_welfare("room for one vertex more", "If(k <= n, k, n)", "If(k <= n, k, n) + 1"),
    cover_welfare("no bonus", "(self.code(v), W + B)", "(self.code(v), W)"),
]
