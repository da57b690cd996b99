"""From a market and the best known outcome to a proof that the checker has accepted."""

import gzip
import io
from collections.abc import Iterable, Iterator
from contextlib import nullcontext
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property, partial
from itertools import chain

from cp_models.engine import Task
from cp_models.presolve.weights import weights_for_bids, whole_weights
from cp_models.search.incumbent import Incumbent
from markets.market import AnyMarket, Market, for_kind
from markets.money import written
from markets.problem import Problem, Solution
from runtime.errors import InternalError
from runtime.limits import Limits
from verify import standalone
from verify.engines import ENGINES
from verify.optimality.by_prices import PriceGuide
from verify.optimality.by_relaxation import RelaxationGuide
from verify.optimality.from_tree import follow_bid_tree, follow_tree
from verify.optimality.goal import Goal, outcome_words
from verify.optimality.reading import NoProof
from verify.optimality.search import search
from verify.optimality.steps import EMPTY, Search, tree_lines

FORMAT = "proof/2"
METHOD = "proof-search"
# The rest of the time is kept for writing and checking.
_SEARCH_SHARE = 0.55
# Checking a search on winners takes about five times as long as making it, so it gets only this share.
_DIVING = 0.3
# With more options than this, a search over all bundles would get nowhere.
_MAX_TABULATED = 300_000


@dataclass(frozen=True)
class Proof:
    """A proof that the standalone checker has passed, with the solution that it establishes."""

    content: bytes
    # The checker's last line.
    verdict: str
    solution: Solution
    # Why the proof may show only an interval.
    shortfall: str


def prove(
    market: AnyMarket,
    read: standalone.Market,
    problem: Problem,
    start: Solution,
    gzipped: bool,
    limits: Limits,
) -> Proof:
    """The search starts from a known outcome, and may improve on it."""
    incumbent = Incumbent(market, problem, METHOD, start)
    searching = limits.at_most(_SEARCH_SHARE * limits.remaining)
    lines = proof_lines(read, problem, incumbent, searching, start)
    file = io.BytesIO()
    shortfall = "the time ran out" if searching.expired else "agent envy here needs too many bundles listed"
    try:
        verdict = standalone.check(read, _copied(lines, file, gzipped))
    except ValueError as error:
        raise NoProof(f"its numbers are too long ({error})") from None
    except standalone.Refused as error:
        raise InternalError(f"the checker refuses the proof that was found: {error}") from None
    bound = None if incumbent.outcome is None else Fraction(verdict.split()[-1])
    return Proof(file.getvalue(), verdict, replace(incumbent.proved(), bound=bound), shortfall)


def _copied(lines: Iterable[str], file: io.BytesIO, gzipped: bool) -> Iterator[str]:
    """Each line goes to the file on its way to the checker, so only the file is ever whole in memory."""
    # Higher levels take several times as long, for a file that is a tenth smaller.
    packing = (
        gzip.GzipFile(fileobj=file, mode="wb", compresslevel=3, mtime=0) if gzipped else nullcontext(file)
    )
    with packing as target:
        for line in lines:
            target.write(f"{line}\n".encode())
            yield line


def proof_lines(
    read: standalone.Market, problem: Problem, incumbent: Incumbent, limits: Limits, start: Solution
) -> Iterator[str]:
    """Searches at once. The lines, which nothing has checked, are spelled out on demand."""
    attempts = []
    for options, found in _attempts(_Job(read, problem, incumbent, limits, start)):
        attempts.append((options, found))
        if limits.expired or found.least_claim(incumbent.value) in (EMPTY, incumbent.value):
            break
    options, best = min(attempts, key=lambda attempt: attempt[1].least_claim(incumbent.value))
    claim = best.least_claim(incumbent.value)
    if incumbent.outcome is None and claim != EMPTY:
        raise NoProof("no equilibrium was found in time, and none was ruled out")
    header = [FORMAT, f"claim {problem.key} {'infeasible' if claim == EMPTY else written(claim)}"]
    if incumbent.outcome is not None:
        values = (value for buyer in read.buyers for part in buyer.parts for value in part.bids.values())
        prohibitive = Fraction(int(max(values, default=0)) + 1)
        header.append(f"outcome {outcome_words(incumbent.market, incumbent.outcome, prohibitive)}".rstrip())
    return chain(
        header, [f"options {options}"], tree_lines(best.root, claim if claim == EMPTY else claim * best.scale)
    )


@dataclass(frozen=True)
class _Job:
    """What a proof writer works from. `start` is what the first search has found."""

    read: standalone.Market
    problem: Problem
    incumbent: Incumbent
    limits: Limits
    start: Solution

    def goal_with(self, options: str) -> Goal:
        """The checker's model in which buyers have these options: "bids", "margins" or "all"."""
        model = standalone.Model(self.read, standalone.Problem(*self.problem.key.split("/")), options)
        return Goal(model, self.problem, self.incumbent, self.start.settled)

    @cached_property
    def on_bids(self) -> Goal:
        """The goal in which each buyer takes one of her bids, or nothing."""
        return self.goal_with("bids")

    @cached_property
    def on_margins(self) -> Goal | None:
        """The goal for the searches that have a variable for each price, if they suit the problem."""
        task = Task(self.incumbent.market, self.problem)
        # For single items, the cuts of the general search are the stronger ones.
        if self.problem.objective.counts_values or self.on_bids.model.is_unit_demand_revenue:
            return None
        if not ENGINES["branch-and-cut/prices"].accepts(task):
            return None
        # The checker reads the true weights, so it cannot follow a search that rounds them.
        return (
            self.goal_with("margins") if weights_for_bids(task.items) == whole_weights(task.items) else None
        )


# The options of the checker's model, and a search of that model.
_Attempt = tuple[str, Search]


def _by_cells(job: _Job, market: Market) -> _Attempt | None:
    from verify.optimality.by_cells import search_cells

    if job.on_bids.model.is_unlimited_unit_demand and (found := search_cells(job.on_bids, job.limits)):
        return "bids", found
    return None


def _by_winners(job: _Job, market: Market) -> _Attempt | None:
    from verify.optimality.by_winners import search_winners

    limits = job.limits.at_most(_DIVING * job.limits.remaining)
    if job.start.settled and job.on_margins and (found := search_winners(market, job.on_margins, limits)):
        return "margins", found
    return None


def _by_tree(job: _Job, market: Market) -> _Attempt | None:
    if found := follow_tree(market, job.on_bids, job.limits):
        return "bids", found
    return ("margins", follow_bid_tree(market, job.on_margins, job.limits)) if job.on_margins else None


def _no_attempt(market: AnyMarket) -> _Attempt | None:
    """No engine for a multi-unit market has a proof writer."""
    return None


# An engine's `proof_writer` is a key of this table. A writer returns None if it does not suit the market.
PROOF_WRITERS = {"cells": _by_cells, "winners": _by_winners, "tree": _by_tree}


def _attempts(job: _Job) -> Iterator[_Attempt]:
    """Yield searches, the quickest first. The last always reaches the optimum, if the bundles can be listed.

    The first search has raced several engines, so the one that proved its bound suits the market best.
    """
    goal, read, limits = job.on_bids, job.read, job.limits
    provers = [engine for engine in ENGINES.values() if engine.method == job.start.source_of_bound]
    market, followed = job.incumbent.market, False
    for name in dict.fromkeys([*(engine.proof_writer for engine in provers if engine.proof_writer), "tree"]):
        if attempt := for_kind(market, partial(PROOF_WRITERS[name], job), _no_attempt):
            followed = name == "tree"
            yield attempt
    if goal.model.keeps_prices or not followed:
        by_price = read.multi_unit and goal.model.has_market_envy
        yield "bids", search(goal, PriceGuide(goal) if by_price else RelaxationGuide(goal, limits), limits)
    bundles = read.copies[0] if read.multi_unit else 2 ** len(read.copies)
    if not goal.model.keeps_prices and bundles * len(read.buyers) <= _MAX_TABULATED:
        goal = job.goal_with("all")
        yield "all", search(goal, RelaxationGuide(goal, limits), limits)
