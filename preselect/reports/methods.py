"""The methods in words. Their short names are for `--method` and the JSON."""

from collections.abc import Iterable

_WORDS = {
    "annealing": "simulated annealing",
    "best-price": "the best single price",
    "branch-and-bound": "branch and bound",
    "branch-and-cut": "branch and cut",
    "brute": "exhaustive search",
    "certificate": "the standalone checker",
    "claim8": "Claim 8's algorithm",
    "claim13": "Claim 13's algorithm",
    "claim19": "Claim 19's algorithm",
    "cpsat": "CP-SAT",
    "few-items": "branch and bound on the buyers' choices",
    "give-away": "giving the items away",
    "greedy": "a greedy search",
    "half-welfare": "the algorithm for half the welfare",
    "item-by-item": "pricing each item on its own",
    "lemma7": "Lemma 7's algorithm",
    "matching": "a maximum-weight matching",
    "price-cells": "branch and bound on prices",
    "proof-search": "the search that writes proofs",
    "sold-sets": "enumerating the sets of items sold",
    "split": "Corollary 18's algorithm",
    "stock-dives": "dives in an LP relaxation",
    "thm10": "Theorem 10's algorithm",
    "thm16": "Theorem 16's algorithm",
    "thm17": "Theorem 17's algorithm",
    "thm21": "Theorem 21's algorithm",
    "thm22": "Theorem 22's algorithm",
    "thm24": "Theorem 24's algorithm",
    "top-values": "adding up the buyers' top values",
    "uniform-price": "one price for all items",
    "welfare-bound": "a bound on the welfare",
    "welfare-lp": "the LP relaxation of the welfare",
    "z3": "Z3",
}


def method_text(name: str) -> str:
    """Words for a method that can follow "by". A method that has none keeps its name."""
    return _WORDS.get(name, name)


def methods_text(names: Iterable[str]) -> str:
    """Words for one method or more, each once, as in "CP-SAT, Z3 and branch and cut"."""
    *first, last = dict.fromkeys(map(method_text, names))
    return f"{', '.join(first)} and {last}" if first else last
