"""Checking the back map on every allocation that it could be given.

Z3 proposes an outcome beyond the bound, and the map runs on it. A blocking clause then removes each
allocation that the map could not tell from that one, until none is left or the cap is reached. Outside the
paper's model, allocations are enumerated one by one, and priced by the definition of the notion.
"""

import time
from collections.abc import Iterator, Sequence
from contextlib import suppress
from copy import copy
from textwrap import shorten
from typing import Any

from markets.market import AnyMarket, for_kind
from markets.money import written
from markets.outcome import AnyOutcome, by_kind, value_received
from markets.problem import WINNER_DETERMINATION, Problem
from markets.stability import is_stable
from runtime.errors import InternalError, LimitError
from verify.certify.by_definition import Allocation, Candidates, Outcomes, given_away
from verify.certify.case import LIMITS, Case, Fault, MapError, blaming_the_reduction
from verify.certify.findings import Findings, Step
from verify.certify.forward import goods
from verify.certify.neighbours import item_neighbours, unit_neighbours
from verify.certify.price_samples import PriceSampler, admissions
from verify.certify.watching import everything, watched
from verify.evidence import Check
from verify.smt import terms as smt
from verify.smt.encodings.gaps import UpperBound, allocations_beyond, outcomes_beyond
from verify.smt.encodings.unknown import Reads, Unknown, UnknownPriced, answered
from verify.smt.prover import Prover
from verify.smt.terms import Bool

# The most allocations listed for one problem. A long script gets fewer, down to the least cap.
CAP = 200
LEAST_CAP = 12
_LINES_TIMES_CAP = 150_000
_CAP_BY_DEFINITION = 1_000
# Z3's steps for one allocation. Unlike seconds, they give the same verdict on every machine.
_EFFORT = 1_500_000
# Past these sizes, Z3 would not find even one allocation within that effort.
_MAX_BUYERS = 40
_MAX_ITEMS = 25_000
_MAX_PRICED_ITEMS = 250
# Stands in the findings in place of a reason for sampling.
NO_BACK_MAP = "the reduction has no `to_solution`"

# An outcome, and the problem for which it is stable.
Witness = tuple[AnyOutcome, Problem]


class _Wrong(Exception):
    """Ends the search with an outcome on which the back map fails."""

    def __init__(self, outcome: AnyOutcome, fault: Fault) -> None:
        self.outcome = outcome
        self.fault = fault


class _Rising(frozenset[str]):
    """A bundle whose items come in alphabetical order."""

    def __iter__(self) -> Iterator[str]:
        return iter(sorted(super().__iter__()))


class _Falling(frozenset[str]):
    """A bundle whose items come in the reverse of alphabetical order."""

    def __iter__(self) -> Iterator[str]:
        return iter(sorted(super().__iter__(), reverse=True))


def back_map_steps(
    case: Case, size: int | None, bound: UpperBound, known: Sequence[Witness]
) -> Iterator[Step]:
    """Check that every outcome beyond the bound maps back to a solution, of this `size` if one is given.

    The `known` outcomes are tried first, so that even the largest market is tried on some.
    """
    if case.reduction.to_solution is None:
        yield Findings(back_map_sampled=NO_BACK_MAP)
        return
    kind = "outcome, stable or not," if case.reduction.any_outcome else "stable outcome"
    beyond = "" if bound.limit is None else f" worth {bound.beyond}"
    statement = f"every {kind}{beyond} maps back to a solution" + ("" if size is None else f" of size {size}")
    started = time.monotonic()
    search = _Search(case, size, bound)
    try:
        search.run(known)
    except _Wrong as wrong:
        yield Findings(outcome=wrong.outcome)
        detail = f"{wrong.fault.detail}, when {_described(case.market, wrong.outcome)}"
        cause = wrong.fault.cause
        if doubt := _doubt_of_gap(case, wrong.outcome):
            cause = f"{cause}, below the target"
            detail = f"{doubt}: {detail}"
        yield Check(statement, "exact checker", "refuted", time.monotonic() - started, detail, cause=cause)
        return
    shortfall = "; ".join(search.shortfalls)
    verdict = "unknown" if search.out_of_time else "sampled" if shortfall else "checked"
    yield Check(statement, "exact checker", verdict, time.monotonic() - started, shortfall)
    if verdict == "sampled":
        yield Findings(back_map_sampled=shortfall)


def _doubt_of_gap(case: Case, outcome: AnyOutcome) -> str | None:
    """A remark that the gap may be at fault, if the outcome is above the gap but misses the target."""
    if (gap := case.reduction.gap_for(case.instance)) is None:
        return None
    objectives = [problem.objective for problem in case.bounded_problems]
    worth = max(objective.of(case.tabulated, outcome) for objective in objectives)
    if worth >= case.reduction.target_for(case.instance, None).low:
        return None
    return (
        f"the gap of {written(gap)} may be too low, since the map fails on an outcome worth {written(worth)}"
    )


class _Search:
    """The search for an outcome on which the back map fails."""

    def __init__(self, case: Case, size: int | None, bound: UpperBound) -> None:
        self.case = case
        self.size = size
        self.bound = bound
        self.limits = case.limits
        self.buyers = list(case.market.buyers)
        # The reasons why the check is only a sample, as an ordered set.
        self.shortfalls: dict[str, None] = {}
        self.reads_prices = False
        self.out_of_time = False

    def run(self, known: Sequence[Witness]) -> None:
        """Raise _Wrong at the first such outcome. Whatever is left untried is noted in `shortfalls`."""
        for outcome, problem in known:
            self._try(outcome, problem)
        self._list_allocations()
        if self.shortfalls and all(map(self.case.is_encoded, self.case.problems)):
            self._try_neighbours(known[0][0])

    def _try_neighbours(self, outcome: AnyOutcome) -> None:
        """Try a few outcomes next to a known one, for when the enumeration was not complete."""
        market = self.case.tabulated
        for near in by_kind(market, outcome, item_neighbours, unit_neighbours, self.bound):
            for problem in self.case.bounded_problems:
                if not self.bound.is_broken_by(problem.objective.of(market, near)):
                    continue
                if problem.ignores_stability:
                    self._try(near, problem)
                    continue
                admitted = near.admitting(near.allocation) if problem.preselection else near
                if is_stable(market, admitted, problem.stability):
                    self._try(admitted, problem)

    def _list_allocations(self) -> None:
        any_outcome = self.case.reduction.any_outcome
        if any_outcome and not self.reads_prices:
            self._list(WINNER_DETERMINATION, _MAX_ITEMS)
        # Only a stable outcome has prices that mean something.
        if self.reads_prices or not any_outcome:
            for problem in self.case.problems:
                self._list(problem, _MAX_PRICED_ITEMS)

    def _list(self, problem: Problem, most_items: int) -> None:
        """Enumerate the outcomes of one problem, by the method that applies to it."""
        if not self._fits(most_items):
            return
        if not self.case.is_encoded(problem):
            self._all_by_definition(problem)
        elif problem.ignores_stability:
            self._all_allocations()
        else:
            self._all_stable(problem)

    def _all_by_definition(self, problem: Problem) -> None:
        """Try each allocation that the notion's definition can price beyond the bound."""
        market = self.case.tabulated
        candidates = Candidates(self.case, problem, self.bound)
        is_any_tried = False
        outcomes = None if problem.ignores_stability else Outcomes(market, problem, self.bound)
        try:
            for count, allocation in enumerate(candidates):
                if count == _CAP_BY_DEFINITION:
                    raise LimitError(f"there are more allocations than the cap of {count}")
                if outcomes:
                    reads = self._try_by_definition(outcomes, allocation)
                elif (reads := self._try(given_away(market, allocation), problem)).prices:
                    return
                if reads:
                    is_any_tried = True
                    candidates.skip_alike(reads)
        except LimitError as error:
            self.out_of_time |= self.limits.expired
            self.shortfalls[str(error)] = None
        if not is_any_tried and not self.shortfalls:
            raise InternalError("no allocation is listed, not even the one that the solution maps to")

    def _try_by_definition(self, outcomes: Outcomes, allocation: Allocation) -> Reads | None:
        """Try one allocation, and return what the map read. None means that it has no such prices."""
        if (found := outcomes.best(allocation)) is None:
            return None
        outcome = self.case.confirmed(found.outcome, outcomes.problem)
        if not outcomes.holds(outcome):
            self.shortfalls["an allocation that only just gets past the bound was not tried"] = None
            return None
        reads = self._try(outcome, outcomes.problem)
        if reads.prices:
            for repriced in outcomes.repriced(outcome):
                self._try(repriced, outcomes.problem)
        return reads

    def _fits(self, most_items: int) -> bool:
        """Whether the market is small enough to enumerate. If it is not, that is noted."""
        items = for_kind(self.case.market, lambda market: len(market.items), lambda _: 0)
        if not (fits := len(self.buyers) <= _MAX_BUYERS and items <= most_items):
            self.shortfalls["the market is too large for its allocations to be listed"] = None
        return fits

    def _all_allocations(self) -> None:
        """Try every allocation of enough welfare, stable or not, unless the map turns out to read prices."""
        obligation, unknown = allocations_beyond(self.case.tabulated, self.bound)
        prover = obligation.prover(self.limits)
        for outcome in self._proposals(prover, unknown):
            reads = self._try(outcome, WINNER_DETERMINATION)
            if reads.prices:
                return
            self._block(prover, unknown, outcome, reads)

    def _all_stable(self, problem: Problem) -> None:
        """Try every allocation that Z3's encoding can make into a stable outcome beyond the bound."""
        obligation, unknown = outcomes_beyond(self.case.tabulated, problem, self.bound)
        prover = obligation.prover(self.limits)
        highest = unknown.prohibitive_price
        prover.script.require(smt.all_of(smt.at_most(price, highest) for price in unknown.prices))
        sampler = PriceSampler(prover, unknown, _cap(prover) // 2, _EFFORT, self.limits)
        for proposal in self._proposals(prover, unknown):
            outcome = self.case.confirmed(proposal, problem)
            reads = self._try(outcome, problem)
            if reads.prices:
                self._try_prices(sampler, unknown, outcome, problem)
            self._block(prover, unknown, outcome, reads)

    def _try_prices(
        self, sampler: PriceSampler, unknown: UnknownPriced, outcome: AnyOutcome, problem: Problem
    ) -> None:
        """Try the outcome's allocation at other stable prices, and with other buyers admitted."""
        market = self.case.tabulated
        for point in sampler.points(unknown.agrees(outcome, everything(self.buyers))):
            for repriced in unknown.repriced(outcome, point):
                if self.bound.is_broken_by(problem.objective.of(market, repriced)):
                    for variant in admissions(market, repriced, problem):
                        if (fault := self._result(_copied(variant))[1]) is not None:
                            raise _Wrong(variant, fault)

    def _proposals(self, prover: Prover, unknown: Unknown) -> Iterator[AnyOutcome]:
        """Yield Z3's models as outcomes. The caller blocks each before the next is sought.

        At first each has a new set of buyers who get something of value, so that a sample is varied.
        """
        cap = _cap(prover)
        # While the proposals are being varied, these exclude the sets of served buyers that were seen.
        seen: list[Bool] = []
        is_varying = True
        for count in range(cap + 1):
            answer = prover.check(self.limits, *seen, effort=_EFFORT)
            if seen and answer != "sat":
                seen = []
                is_varying = False
                answer = prover.check(self.limits, effort=_EFFORT)
            if answer == "unsat" and not count:
                raise InternalError("Z3 lists no allocation, not even the one that the solution maps to")
            if answer == "unsat":
                return
            if answer == "unknown":
                self.out_of_time |= self.limits.expired
                self.shortfalls["Z3 reached its cap on effort before it had listed every allocation"] = None
                return
            if count < cap:
                outcome = unknown.read(prover)
                yield outcome
                if is_varying:
                    seen.append(smt.negation(self._same_served(unknown, outcome)))
        self.shortfalls[f"there are more allocations than the cap of {cap}"] = None

    def _same_served(self, unknown: Unknown, outcome: AnyOutcome) -> Bool:
        """The condition that the same buyers get something of value as in this outcome."""
        return smt.all_of(
            answered(smt.above(value, 0), value_received(self.case.tabulated, outcome, name) > 0)
            for name, value in unknown.value.items()
        )

    def _block(self, prover: Prover, unknown: Unknown, outcome: AnyOutcome, reads: Reads) -> None:
        """Exclude every outcome that answers the map's questions as this one does."""
        if not unknown.can_express(outcome, reads):
            self.shortfalls["items that no valuation tells apart were tried in one order only"] = None
        prover.script.require(smt.negation(unknown.agrees(outcome, reads)))

    def _result(self, outcome: Any) -> tuple[Any, Fault | None]:
        """The solution that the map gives, and what is wrong with it."""
        case = self.case
        assert case.reduction.to_solution is not None
        try:
            with blaming_the_reduction():
                solution = case.reduction.to_solution(case.instance, outcome)
                return solution, case.solution_fault(solution, self.size)
        except MapError as error:
            return None, error.fault

    def _try(self, outcome: AnyOutcome, problem: Problem) -> Reads:
        """Run the map on the outcome, raise _Wrong if it fails, and return what it read.

        The verdict comes from the real outcome. The proxy only says how many other outcomes it speaks for.
        """
        result = self._result(_copied(outcome))
        reads = self._reads(outcome, result)
        if reads.prices:
            self.reads_prices = True
            self.shortfalls["the map may read prices or who is admitted, which were sampled"] = None
        # The prices of an outcome that need not be stable mean nothing, so a map that reads them may fail.
        if problem.ignores_stability and reads.prices:
            return reads
        if result[1] is not None:
            raise _Wrong(outcome, result[1])
        if reads.shares:
            self._try_other_orders(outcome)
        return reads

    def _try_other_orders(self, outcome: AnyOutcome) -> None:
        """Run the map with each bundle's items in rising and in falling order, since a set has none."""
        if not any(isinstance(share, frozenset) and len(share) > 1 for share in outcome.allocation.values()):
            return
        for in_order in (_Rising, _Falling):
            reordered: Any = _copied(outcome)
            reordered.allocation.update(
                {name: in_order(bundle) for name, bundle in reordered.allocation.items()}
            )
            if fault := self._result(reordered)[1]:
                detail = f"{fault.detail} in some orders of a set's items"
                raise _Wrong(outcome, Fault(fault.cause, detail))

    def _reads(self, outcome: AnyOutcome, result: tuple[Any, Fault | None]) -> Reads:
        """What the map reads of the outcome. A proxy is believed only if it leads to the same result."""

        def treats_alike(seen: Any) -> bool:
            return bool(self._result(seen) == result)

        for closely in (True, False):
            # Comparing two arrays raises ValueError.
            with suppress(*LIMITS, InternalError, ValueError):
                alike, reads = watched(treats_alike, _copied(outcome), self.buyers, closely)
                if alike:
                    return reads
        return everything(self.buyers)


def _copied(outcome: AnyOutcome) -> AnyOutcome:
    """A copy for a map that may change its argument. It skips the constructor, which checks every price."""
    copied = copy(outcome)
    vars(copied).update({name: copy(field) for name, field in vars(outcome).items()})
    return copied


def _cap(prover: Prover) -> int:
    """The most outcomes to propose, which is fewer for a long script."""
    return max(LEAST_CAP, min(CAP, _LINES_TIMES_CAP // (len(prover.script.lines) + 1)))


def _described(market: AnyMarket, outcome: AnyOutcome) -> str:
    """Who gets what and pays what, shortened if it is long."""
    sales = [
        f"{name} gets {goods(market, share)} for {written(outcome.payment(name))}"
        for name, share in outcome.allocation.items()
    ]
    return shorten(", ".join(sales), 300) or "nothing is sold"
