"""Small seeded markets of every stored kind, and their proofs."""

import json
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import count
from random import Random

from cp_models.enumeration.brute import brute_optimum
from cp_models.search.incumbent import Incumbent
from markets.formats import market_json
from markets.problem import Solution
from markets.valuations import Quantities
from preselect import (
    Additive,
    Cover,
    Market,
    MultiUnitMarket,
    Outcome,
    Quantity,
    Rule,
    Schedule,
    Table,
    UnitDemand,
    Xor,
)
from runtime.limits import Limits
from verify import standalone
from verify.optimality.reading import as_the_checker_reads
from verify.optimality.writing import proof_lines

KINDS = ("unit-demand", "unlimited", "xor", "mixed", "copies", "units", "weights")
WEIGHTS = (1, 2, 7, "1/2", "5/3")
# A first search that has found nothing, but says that price cells suit the market.
ON_CELLS = Solution(bound_by="price-cells")
# One that says that selling nothing is optimal, by the search on winners.
ON_WINNERS = Solution(Outcome({}, {}), Fraction(0), Fraction(0), bound_by="branch-and-bound")


@dataclass(frozen=True)
class Impatient(Limits):
    """Expires after it has been asked so many times, wherever the search then is."""

    workers: int = 1
    patience: int = 0
    asked: count = field(default_factory=count)

    @property
    def expired(self):
        return next(self.asked) >= self.patience


def drawn(kind, seed, buyers=3, size=3, top=9):
    random, items = Random(f"{kind}{seed}"), "abcdefgh"[:size]

    def value():
        return random.randint(0, top)

    def bids():
        return {frozenset(random.sample(items, random.randint(1, size))): value() for _ in range(3)}

    def values():
        return {item: value() for item in items}

    def disposal():
        return random.random() < 0.3

    single = [lambda: UnitDemand(values())]
    mixed = [
        lambda: Xor(bids()),
        lambda: Table(bids()),
        lambda: Additive({item: worth // 2 for item, worth in values().items()}),
        lambda: UnitDemand(values(), disposal()),
        lambda: Cover([Rule(value(), [[[item] for item in items[:2]]], 2), Rule(value(), [[items[-1]]])]),
    ]
    units = [
        lambda: Schedule([value() for _ in range(size + 1)]),
        lambda: Quantity(random.randint(1, size + 2), value(), disposal()),
        lambda: Quantities({random.randint(1, size + 2): value() for _ in range(2)}, disposal()),
    ]
    makers = {"unit-demand": single, "unlimited": single, "xor": mixed[:1], "units": units}.get(kind, mixed)
    makers = single if kind == "weights" and seed % 2 else makers
    named = {f"b{index}": random.choice(makers)() for index in range(buyers)}
    if kind == "units":
        return MultiUnitMarket(size + 1, named)
    if kind == "weights":
        return Market(items, named, "unlimited", weights={name: random.choice(WEIGHTS) for name in named})
    return Market(items, named, {"unlimited": "unlimited", "copies": {"a": 2}}.get(kind))


def model_of(market, problem, form="bids"):
    return standalone.Model(as_the_checker_reads(market), standalone.Problem(*problem.key.split("/")), form)


def unchecked_proof(market, problem, start=None, limits=None):
    """Without a start, the proof's own search must find the optimum."""
    incumbent, start = Incumbent(market, problem, "", start), start or Solution()
    return list(
        proof_lines(as_the_checker_reads(market), problem, incumbent, limits or Limits(workers=1), start)
    )


def verdict(market, lines):
    """The checker's last line, or None if it refuses. The market may be a file's dictionary."""
    text = json.dumps(market) if isinstance(market, dict) else market_json.write(market)
    try:
        return standalone.check(standalone.read_market(text.encode()), lines)
    except standalone.Refused:
        return None


def right_verdict(market, problem):
    optimum = brute_optimum(market, problem).value
    return f"{problem.key} " + ("infeasible" if optimum is None else f"optimal {optimum}")


def is_true(said, optimum):
    _, kind, *amounts = said.split()
    if kind == "infeasible" or optimum is None:
        return kind == "infeasible" and optimum is None
    return Fraction(amounts[0]) <= optimum <= Fraction(amounts[-1])
