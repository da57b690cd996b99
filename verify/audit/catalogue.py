"""Every numbered result of the paper, its examples, and the remarks of its Section 6."""

from dataclasses import replace
from functools import partial
from typing import cast

from markets.market import Market
from markets.problem import Objective
from markets.valuations import Table
from reductions.graph import Graph
from reductions.reduction import Reduction
from reductions.registry import Theorem
from verify.audit import examples, guarantees, maximality
from verify.audit.claim import Claim, figures_of, for_all_inputs, for_every_size, on_small_inputs
from verify.audit.hunted import algorithm, procedure, searched, statement
from verify.audit.promises import first_fault

_COMPLEXITY = "The step from the reduction to hardness, which needs P ≠ NP and inputs of every size."
_HARDNESS = "The step from the reduction to hardness: its running time, the source problem, and P ≠ NP."
_POLYNOMIAL = "That the running time is polynomial, and markets beyond these bounds."
_ON_SHARES = "the real code keeps its ratio to any outcome, if each submarket is solved as well as in that"


def _thm6() -> Reduction:
    return Theorem.named("thm6").reduction


def _market_as_printed(graph: Graph) -> Market:
    """An isolated vertex wants the empty bundle, which the paper's model values at 0."""
    wanted = {
        v: [f"e{one}-{other}" for one, other in graph.edges if v in (one, other)] for v in graph.vertices
    }
    items = cast(Market, _thm6().market(graph)).items
    return Market(
        items, {graph.label(v): Table([(bundle, 1)] if bundle else []) for v, bundle in wanted.items()}
    )


def _gain_at_most(factor: str, stability: str, objective: str) -> str:
    return f"opt({stability}, {objective}, preselect) <= {factor}opt({stability}, {objective}, all)"


_LISTED = (
    Claim(
        "thm6",
        "Theorem 6",
        "With single-minded buyers and preselection, the best market envy-free revenue and welfare "
        "both equal "
        "a graph's independence number, once each isolated vertex has an item of its own.",
        [for_every_size("thm6")],
        "The step to inapproximability, which needs Zuckerman's theorem and P ≠ NP.",
    ),
    Claim(
        "thm6-printed",
        "Theorem 6, the printed construction",
        "The optimum equals the independence number when the edges are the only items.",
        [on_small_inputs(replace(_thm6(), market=_market_as_printed), 3)],
        erratum=True,
    ),
    Claim(
        "lemma7",
        "Lemma 7",
        "An α-approximation for k buyers gives a ⌈n/k⌉·α-approximation with preselection.",
        [
            searched(
                "the best submarket of 1 or 2 buyers, solved exactly, meets the ratio",
                partial(first_fault, guarantees.LEMMA7),
                "general",
                4,
                3,
            ),
            algorithm(guarantees.LEMMA7_ON_SHARES, "general", (3, 2), about=_ON_SHARES),
        ],
        _POLYNOMIAL,
    ),
    Claim(
        "claim8",
        "Claim 8",
        "With one buyer, the best market envy-free welfare is her highest value, and one demand "
        "query finds it.",
        [
            statement("n > 1 or opt(mef, welfare, all) == max_welfare", "general", 1, 4),
            algorithm(guarantees.CLAIM8, "general", (1, 4)),
        ],
    ),
    Claim(
        "thm9",
        "Theorem 9",
        "One buyer with a monotone valuation yields revenue ν just if a formula is satisfiable, for "
        "ν ≥ 4 and "
        "0 < ε < ν − 3.",
        [for_every_size("thm9")],
        _HARDNESS,
    ),
    Claim(
        "thm10",
        "Theorem 10",
        "Selling to the best single buyer is within n of the best welfare, and within n·2⌈log₂ 2m⌉ "
        "for revenue.",
        [algorithm(guarantees.THM10, "general", (3, 4), (1, 3), (2, 2), (3, 1))],
        _POLYNOMIAL,
    ),
    Claim(
        "thm11",
        "Theorem 11",
        "With two buyers, welfare and revenue reach 2 if a formula is satisfiable, and are at most 1 if not, "
        "under either notion of envy.",
        [for_every_size("thm11")],
        _HARDNESS,
    ),
    Claim(
        "claim13",
        "Claim 13",
        "The prices of an agent envy-free outcome can be raised to maximal ones, keeping the allocation.",
        [
            algorithm(
                guarantees.CLAIM13,
                "general",
                (3, 3),
                (2, 3),
                (3, 2),
                about="the real code reaches the most that any prices earn, for every allocation",
            )
        ],
        _POLYNOMIAL,
    ),
    Claim(
        "lemma14",
        "Lemma 14",
        "At maximal prices, some winner has utility 0.",
        [
            searched(
                "it holds at the exact LP's prices, for every allocation with a winner",
                maximality.lemma14,
                "general",
                3,
                3,
            ),
            algorithm(maximality.LEMMA14_REVERSED, "general", (3, 3), about="any other prices can rise"),
        ],
    ),
    Claim(
        "lemma15",
        "Lemma 15",
        "At maximal prices, a winner with positive utility is indifferent to another winner's bundle.",
        [
            searched(
                "it holds at the exact LP's prices, for every allocation", maximality.lemma15, "general", 3, 3
            ),
            algorithm(maximality.LEMMA15_REVERSED, "general", (2, 3), about="any other prices can rise"),
        ],
    ),
    Claim(
        "thm16",
        "Theorem 16",
        "With distinct items, preselection does not raise the best agent envy-free revenue.",
        [
            statement(_gain_at_most("", "aef", "revenue"), "general", 2, 3),
            algorithm(guarantees.THM16, "general", (3, 3), (2, 3), (3, 2)),
        ],
        _POLYNOMIAL,
    ),
    Claim(
        "thm17",
        "Theorem 17",
        "With distinct items, preselection does not raise the best agent envy-free welfare.",
        [
            statement(_gain_at_most("", "aef", "welfare"), "general", 2, 3),
            algorithm(guarantees.THM17, "general", (3, 3), (2, 3), (3, 1)),
        ],
        _POLYNOMIAL,
    ),
    Claim(
        "cor18",
        "Corollary 18",
        "An approximation with preselection lifts to one without, of the same ratio; the ratios of "
        "groups add up.",
        [
            searched(
                "solving two groups and lifting the better is within a factor 2",
                partial(first_fault, guarantees.COR18),
                "general",
                4,
                3,
            ),
            algorithm(guarantees.COR18_ON_SHARES, "general", (2, 2), about=_ON_SHARES),
        ],
        _POLYNOMIAL,
    ),
    Claim(
        "claim19",
        "Claim 19",
        "With m identical units, preselection gains at most a factor m under market envy-freeness.",
        [
            statement(" and ".join(_gain_at_most("m * ", "mef", o) for o in Objective), "multi-unit", 3, 4),
            algorithm(guarantees.CLAIM19, "multi-unit", (3, 5), (1, 3), (2, 2), (3, 1)),
        ],
    ),
    Claim(
        "claim20",
        "Claim 20",
        "Two single-minded buyers bring the market envy-free gain of preselection near m.",
        [figures_of(examples.claim20, "Example 4 with m from 2 to 8, and ε of 1/2 and 1/100")],
        "The limit for every m and ε.",
    ),
    Claim(
        "thm21",
        "Theorem 21",
        "A knapsack at each of polynomially many prices solves a multi-unit market with preselection "
        "exactly.",
        [algorithm(guarantees.THM21, "multi-unit", (4, 5), (1, 3), (2, 2), (3, 1))],
        "The running time. By our reading, the proof spends the stated O(nm²) at each candidate price.",
    ),
    Claim(
        "thm22",
        "Theorem 22",
        "With single-minded buyers of units, the problem with preselection has an FPTAS.",
        [algorithm(guarantees.THM22, "multi-unit-single-minded", (4, 7), (2, 2))],
        "The running time. By our reading, the proof spends the stated O(n²/ε) at each of n prices.",
    ),
    Claim(
        "thm23",
        "Theorem 23",
        "With single-minded buyers of s units and preselection, revenue s is reached just if a "
        "subset sums to s.",
        [for_every_size("thm23")],
        _HARDNESS,
    ),
    Claim(
        "thm24",
        "Theorem 24",
        "In a multi-unit market, preselection at most doubles the best agent envy-free revenue.",
        [procedure(printed=False), statement(_gain_at_most("2 * ", "aef", "revenue"), "multi-unit", 3, 4)],
        _POLYNOMIAL,
    ),
    Claim(
        "thm24-printed",
        "Theorem 24, the printed procedure",
        "The procedure in the proof, which offers every quantity, keeps half of the revenue.",
        [procedure(printed=True)],
        erratum=True,
    ),
    Claim(
        "claim25",
        "Claim 25",
        "Single-minded buyers bring the agent envy-free gain near 2, for revenue and for welfare.",
        [figures_of(examples.claim25, "Example 5 with ε of 1/2, 1/4 and 1/10")],
        "The limit for every ε.",
    ),
    Claim(
        "example1",
        "Example 1 and Table 6",
        "Leaving out one of two buyers raises revenue and welfare from 2 to 3.",
        [figures_of(examples.example1)],
    ),
    Claim(
        "example2",
        "Example 2",
        "An outcome can be agent envy-free and not market envy-free.",
        [figures_of(examples.example2)],
    ),
    Claim(
        "example3",
        "Example 3",
        "Lifting a maximal outcome from three buyers to five raises revenue from 25 to 29.",
        [figures_of(examples.example3)],
    ),
    Claim(
        "example3-printed",
        "Example 3, two printed details",
        "E₂ is empty, and u₄(X₃) is −2.",
        [figures_of(examples.example3_printed)],
        erratum=True,
    ),
    Claim(
        "example4",
        "Example 4",
        "Preselection raises the market envy-free optimum from 1 + ε′ to m.",
        [figures_of(examples.example4, "m from 2 to 6, with ε′ = 1/100")],
    ),
    Claim(
        "example5",
        "Example 5",
        "Preselection raises the agent envy-free revenue from x(1 + ε′) to 2x − 1.",
        [figures_of(examples.example5, "x from 2 to 5, with ε′ = 1/100")],
    ),
    Claim(
        "example5-printed",
        "Example 5, the printed welfare",
        "The welfare with preselection is 2x − 1, like the revenue.",
        [figures_of(examples.example5_printed)],
        erratum=True,
    ),
    Claim(
        "walrasian-hardness",
        "Section 6, Theorem 6 for Walrasian equilibria",
        "The outcome that an independent set maps to is a Walrasian equilibrium, so Theorem 6 carries over.",
        [for_every_size("thm6")],
        _HARDNESS,
    ),
    Claim(
        "walrasian-approximation",
        "Section 6, Theorem 10 for Walrasian equilibria",
        "Selling to the best single buyer at price 0 is a Walrasian equilibrium within n of the best "
        "welfare.",
        [algorithm(guarantees.WALRASIAN, "general", (3, 4), (2, 3), (3, 2))],
        _POLYNOMIAL,
    ),
    Claim(
        "welfare-bound",
        "Section 6, the open welfare bound",
        "Not a result of the paper: in a multi-unit market, some agent envy-free outcome for all "
        "buyers has half "
        "of the best welfare.",
        [
            statement("max_welfare <= 2 * opt(aef, welfare, all)", "multi-unit", 3, 4),
            algorithm(guarantees.HALF_WELFARE, "multi-unit", (4, 6), (1, 3), (2, 2), (3, 1)),
            algorithm(guarantees.HALF_WELFARE, "multi-unit-single-minded", (2, 4)),
        ],
        "Markets beyond these bounds, for which docs/paper/findings.md has a written proof.",
    ),
    Claim(
        "k-buyers",
        "Section 3.2, the conjecture for k buyers",
        "With k buyers, welfare and revenue reach k if a formula is satisfiable, and are at most 1 if not, "
        "under either notion of envy, with or without preselection.",
        [for_every_size("k-buyers")],
        _HARDNESS,
    ),
    Claim(
        "aef-units-revenue",
        "Section 6, the complexity of multi-unit revenue",
        "The best agent envy-free revenue of a multi-unit market, with or without preselection, gives the "
        "size of a least vertex cover.",
        [for_every_size("aef-units-revenue")],
        _HARDNESS,
    ),
    Claim(
        "aef-units-welfare",
        "Section 6, the complexity of multi-unit welfare",
        "The best agent envy-free welfare of a multi-unit market, with or without preselection, reaches a "
        "target just if a graph has a vertex cover of k vertices.",
        [for_every_size("aef-units-welfare")],
        _HARDNESS,
    ),
    Claim(
        "log-gap",
        "Section 6, the gap for one buyer",
        "One buyer with a monotone valuation of 2ʰ blocks yields market envy-free revenue h + 2 if a formula "
        "is satisfiable, and at most 2 if not.",
        [for_all_inputs("log-gap", 2, clauses=4, levels=2)],
        _COMPLEXITY,
    ),
    Claim(
        "log-gap-buyers",
        "Theorem 10's ratio for revenue is tight",
        "Not a result of the paper: k such buyers yield market envy-free revenue k(h + 2) if a formula is "
        "satisfiable, and at most 2 if not, with or without preselection.",
        [for_all_inputs("log-gap", 2, clauses=2, levels=1, buyers=2)],
        _COMPLEXITY,
    ),
    Claim(
        "best-price",
        "Section 6, the ratio for one buyer",
        "At most 2m demand queries find the best single price for one buyer. It earns at least 1/Hₘ of her "
        "highest value, and on some markets just 1/Hₘ of the best revenue.",
        [
            figures_of(examples.harmonic, "the harmonic family, with m from 1 to 6"),
            algorithm(guarantees.BEST_PRICE, "general", (1, 4), (1, 3)),
        ],
        _POLYNOMIAL,
    ),
)
CLAIMS = {claim.id: claim for claim in _LISTED}
