"""Bugs in the engines' bounds, pruning and cuts, each of which could make `solve` print a false optimum.

Most are left to the matrix of tests/engines/, run for the one engine. A cut that acts only on markets too
large for the oracle is left to its own tests, which try it against every outcome.
"""

from tests.mutants.mutant import Mutant

MATRIX = "tests/engines/test_matrix.py"
ON_SHARP_MARKETS = "pytest tests/engines/test_sharp_markets.py"


def on_rich_markets(engine):
    """The matrix's rich markets, for one engine. Compiled loops are interpreted, which starts sooner."""
    return f"NUMBA_DISABLE_JIT=1 pytest {MATRIX}::test_an_engine_on_rich_markets[{engine}]"


def on_a_few_markets(engine):
    """The first two of those, for an engine that is slow when it is interpreted."""
    return f"NUMBA_DISABLE_JIT=1 pytest {MATRIX}::test_an_engine_on_a_few_markets[{engine}]"


def on_every_combination(engine, supply, valuation):
    """The matrix's small markets of one supply and valuation type, for one engine."""
    return f"MATRIX_ENGINES={engine} pytest {MATRIX}::test_every_combination[{supply}-{valuation}]"


def by_tests(file, words):
    """The tests of a file under tests/cp_models/ whose names have these words."""
    return f"NUMBA_DISABLE_JIT=1 pytest tests/cp_models/{file}.py -k '{words}'"


def bugs(module, command, *listed):
    return [
        Mutant(f"{module}: {name}", f"cp_models/{module}.py", old, new, command) for name, old, new in listed
    ]


MUTANTS = [
    *bugs(
        "cpsat/disjoint_parts",
        on_every_combination("cpsat", "unlimited", "cover"),
        ("the bound has no weights", "allocation.weighted(payments)", "sum(payments.values())"),
        ("the parts may overlap", "parts[i].items.isdisjoint(parts[j].items)", "True"),
    ),
    *bugs(
        "cpsat/disjoint_parts",
        ON_SHARP_MARKETS,
        ("her value counts once", "2 * worth - down(", "worth - down("),
    ),
    *bugs(
        "cpsat/items",
        on_rich_markets("cpsat"),
        ("a Benders cut holds for all allocations", ").only_enforce_if(shared)", ")"),
    ),
    *bugs(
        "cpsat/items",
        ON_SHARP_MARKETS,
        (
            "rounding takes nothing from the revenue",
            "self.stability.revenue + rounding",
            "self.stability.revenue",
        ),
    ),
    *bugs(
        "cpsat/stability",
        on_rich_markets("cpsat"),
        ("envy binds who is left out", "[*self.admitted(name), *conditions]", "[*conditions]"),
    ),
    *bugs(
        "cpsat/stability",
        ON_SHARP_MARKETS,
        ("a rival's price is not loosened", " + self.scale.loose * len(bundle)", ""),
        ("an unsold bid is a rival", "self._rival_cost(bundle), chosen)", "self._rival_cost(bundle))"),
    ),
    *bugs(
        "cpsat/units",
        on_every_combination("cpsat", "units", "schedule"),
        ("a tie is envy", "(bisect_right if strict else bisect_left)", "bisect_right"),
        ("a buyer cannot afford her budget", "(budget / rival, True)", "(budget / rival, False)"),
    ),
    *bugs(
        "cpsat/budgeted_unit_demand",
        on_every_combination("cpsat", "single", "unit-demand"),
        ("an item beyond her budget tempts her", " and (budget is None or most <= budget)", ""),
    ),
    *bugs(
        "cpsat/budgeted_unit_demand",
        ON_SHARP_MARKETS,
        ("nobody is left out at her budget", "if budget is not None and budget < value:", "if False:"),
    ),
    *bugs(
        "branch_and_cut/relaxation",
        on_rich_markets("branch-and-cut/prices"),
        ("positive reduced costs are left out", "Bound(paid + gained,", "Bound(paid,"),
    ),
    *bugs(
        "branch_and_cut/node",
        on_rich_markets("branch-and-cut/packing"),
        ("a tie prunes the node", "and self.bound >= self._cutoff", "and self.bound > self._cutoff"),
        ("a tie fixes a variable", "(self.if_taken < self._cutoff)", "(self.if_taken <= self._cutoff)"),
    ),
    *bugs(
        "branch_and_cut/bid_prices",
        by_tests("branch_and_cut/test_bid_prices", "every_cut"),
        ("an envy cut binds who is left out", "row[self.first_loser + buyer] = -value", "pass"),
        (
            "a payment cut counts what she leaves",
            "return row, int(caps.sum())",
            "return row, int(caps.max())",
        ),
        (
            "a margin cut is too deep",
            "(caps[item] - self.margins[entries])",
            "(caps[item] - self.margins[entries] // 2)",
        ),
    ),
    *bugs(
        "branch_and_cut/mixing",
        by_tests("branch_and_cut/test_mixing", "keep_every"),
        ("the steps of a mixing cut overlap", "min(height, next_level) - level", "height - level"),
    ),
    *bugs(
        "branch_and_cut/gomory_cuts",
        by_tests("branch_and_cut/test_gomory_cuts", "valid_cut"),
        ("a continuous column keeps its sign", "summed.clip(max=0))", "summed)"),
    ),
    *bugs(
        "branch_and_cut/conflicts",
        by_tests("branch_and_cut/test_conflicts", "clique"),
        ("a clique is grown past its edges", "self.joined[clique].all(axis=0)", "self.joined[clique[0]]"),
    ),
    *bugs(
        "unit_demand/bound",
        on_a_few_markets("price-cells"),
        (
            "a tie prunes the node",
            "(room := total - cutoff * unit) < 0",
            "(room := total - cutoff * unit) < unit",
        ),
    ),
    *bugs(
        "unit_demand/bound",
        by_tests("unit_demand/test_bound", "narrowing"),
        (
            "a rival costs the low end of its cell",
            "grid.value[edge] - grid.high[cell] > options",
            "grid.value[edge] - grid.low[cell] > options",
        ),
    ),
    *bugs(
        "unit_demand/scope",
        on_a_few_markets("price-cells"),
        (
            "a price floor is too high",
            "np.maximum(floors, goal.floors)",
            "np.maximum(floors + 1, goal.floors)",
        ),
    ),
    *bugs(
        "single_minded/bound",
        on_rich_markets("branch-and-bound"),
        ("an open buyer cannot lose", "best = max(best, if_losing)", "pass"),
        ("a cover of her bundle is free", "cost = spent", "cost = 0"),
    ),
    *bugs(
        "single_minded/bound",
        by_tests("single_minded/test_search", "any_duals"),
        (
            "the bound leaves the items out",
            "bound += max(0, multiplier_sums[item]) * tables.caps[item]",
            "pass",
        ),
    ),
    *bugs(
        "single_minded/dive",
        on_rich_markets("branch-and-bound"),
        (
            "any reduced cost fixes a winner",
            "tables.reduced_costs[buyer] > room",
            "tables.reduced_costs[buyer] > 0",
        ),
    ),
    *bugs(
        "enumeration/few_items/node",
        on_rich_markets("few-items"),
        (
            "the Lagrangian bound drops the supply",
            "self.of_settled + int(self.multipliers @ self.residual_supply)",
            "self.of_settled",
        ),
        ("two options that tie clash", "(over + over.T < 0)", "(over + over.T <= 0)"),
        (
            "a bound is rounded up to the incumbent",
            "math.floor(self.to_beat - self.of_settled)",
            "math.ceil(self.to_beat - self.of_settled)",
        ),
    ),
    *bugs(
        "enumeration/sold_sets",
        on_rich_markets("sold-sets"),
        ("a small gain is pruned", "most_paid > self._to_beat", "most_paid > self._to_beat + 1"),
        ("copies earn once", "revenue_bounds += count * lost", "revenue_bounds += (count > 0) * lost"),
        ("a copy must be worth twice the next", "(lost >= gained)", "(lost >= 2 * gained)"),
    ),
    *bugs(
        "enumeration/brute",
        on_every_combination("brute", "unlimited", "xor"),
        (
            "the bound has no weights",
            "worth(name, share) * market.weights.get(name, 1)",
            "worth(name, share)",
        ),
    ),
    *bugs(
        "lp/program",
        by_tests("lp/test_solve", "wrong_certificate"),
        ("duals need not be feasible", "return dominates and ", "return "),
        ("duals may be negative", "multiplier < 0 for", "False for"),
        ("any ray proves infeasibility", "bound < 0 and all(entry >= 0 for entry in combined)", "bound < 0"),
    ),
    *bugs(
        "presolve/structure",
        ON_SHARP_MARKETS,
        (
            "spare items never help",
            "if not stability.only_sold_are_rivals or not valuation.monotone:",
            "if True:",
        ),
        ("whole values give whole prices", "return market.single_supply\n", "return True\n"),
    ),
    *bugs(
        "presolve/weights",
        by_tests("presolve/test_weights", "copies_of_buyers or merged_buyers"),
        (
            "merged buyers count once",
            "total(original.weights.get(name, ONE) for",
            "max(original.weights.get(name, ONE) for",
        ),
    ),
    *bugs(
        "search/best_first",
        on_rich_markets("branch-and-cut/packing"),
        ("the cutoff is one too high", "// best.denominator + 1", "// best.denominator + 2"),
    ),
]
