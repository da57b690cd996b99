"""Checking the back map on every allocation that it could be given.

Z3 proposes an outcome beyond the ceiling, and the map runs on it. A blocking clause then removes each
allocation that the map could not tell from that one, until none is left or the cap is reached. Outside the
paper's model, allocations are listed one by one, and priced by the definition of the notion.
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
from markets.problem import Objective, Problem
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
from verify.smt.encodings.gaps import Ceiling, allocations_beyond, outcomes_beyond
from verify.smt.encodings.unknown import Reads, Unknown, UnknownPriced, answered
from verify.smt.prover import Prover
from verify.smt.terms import Bool

# The most allocations listed for one problem. A long script gets fewer, down to the least cap.
CAP, LEAST_CAP = 200, 12
_LINES_TIMES_CAP = 150_000
_CAP_BY_DEFINITION = 1_000
# Z3's steps for one allocation. Unlike seconds, they give the same verdict on every machine.
_EFFORT = 1_500_000
# Past these sizes, Z3 would not find even one allocation within that effort.
_MAX_BUYERS, _MAX_ITEMS, _MAX_PRICED_ITEMS = 40, 25_000, 250

# An outcome, and the problem for which it is stable, if any.
Witness = tuple[AnyOutcome, Problem | None]


class _Wrong(Exception):
    def __init__(self, outcome: AnyOutcome, fault: Fault) -> None:
        self.outcome, self.fault = outcome, fault


def back_map_steps(
    case: Case, size: int | None, ceiling: Ceiling, known: Sequence[Witness]
) -> Iterator[Step]:
    """`known` outcomes are tried first, so that even the largest market has some."""
    kind = "outcome, stable or not," if case.reduction.any_outcome else "stable outcome"
    beyond = "" if ceiling.limit is None else f" worth {ceiling.beyond}"
    statement = f"every {kind}{beyond} maps back to a solution" + ("" if size is None else f" of size {size}")
    started, search = time.monotonic(), _Search(case, size, ceiling)
    try:
        search.run(known)
    except _Wrong as wrong:
        yield Findings(outcome=wrong.outcome)
        detail = f"{wrong.fault.detail}, when {_described(case.market, wrong.outcome)}"
        cause, seconds = wrong.fault.cause, time.monotonic() - started
        if doubt := _doubt_of_gap(case, wrong.outcome):
            cause, detail = f"{cause}, below the target", f"{doubt}: {detail}"
        yield Check(statement, "exact checker", "refuted", seconds, detail, cause=cause)
        return
    shortfall = "; ".join(search.shortfalls)
    verdict = "unknown" if search.out_of_time else "sampled" if shortfall else "checked"
    yield Check(statement, "exact checker", verdict, time.monotonic() - started, shortfall)
    if verdict == "sampled":
        yield Findings(back_map_sampled=shortfall)


def _doubt_of_gap(case: Case, outcome: AnyOutcome) -> str | None:
    """An outcome that misses the target is put to the map only because of the gap, which may be at fault."""
    if (gap := case.reduction.gap_for(case.instance)) is None:
        return None
    objectives = [problem.objective if problem else Objective.WELFARE for problem in case.bounded_problems]
    worth = max(objective.of(case.stated, outcome) for objective in objectives)
    if worth >= case.reduction.target_for(case.instance, None).low:
        return None
    return (
        f"the gap of {written(gap)} may be too low, since the map fails on an outcome worth {written(worth)}"
    )


class _Search:
    def __init__(self, case: Case, size: int | None, ceiling: Ceiling) -> None:
        self.case, self.size, self.ceiling, self.limits = case, size, ceiling, case.limits
        self.buyers = list(case.market.buyers)
        self.shortfalls: dict[str, None] = {}
        self.reads_prices = self.out_of_time = False

    def run(self, known: Sequence[Witness]) -> None:
        for outcome, problem in known:
            self._try(outcome, problem)
        self._list_allocations()
        if self.shortfalls and all(map(self.case.is_encoded, self.case.problems)):
            self._try_neighbours(known[0][0])

    def _try_neighbours(self, outcome: AnyOutcome) -> None:
        market = self.case.stated
        for near in by_kind(market, outcome, item_neighbours, unit_neighbours, self.ceiling):
            for problem in self.case.bounded_problems:
                seen = near.admitting(near.allocation) if problem and problem.preselection else near
                worth = (problem.objective if problem else Objective.WELFARE).of(market, seen)
                if self.ceiling.is_broken_by(worth) and (
                    not problem or is_stable(market, seen, problem.stability)
                ):
                    self._try(seen, problem)

    def _list_allocations(self) -> None:
        any_outcome = self.case.reduction.any_outcome
        if any_outcome and not self.reads_prices:
            self._list(None, _MAX_ITEMS)
        # Only a stable outcome has prices that mean something.
        for problem in self.case.problems if self.reads_prices or not any_outcome else ():
            self._list(problem, _MAX_PRICED_ITEMS)

    def _list(self, problem: Problem | None, most_items: int) -> None:
        if not self._fits(most_items):
            return
        if not self.case.is_encoded(problem):
            self._all_by_definition(problem)
        elif problem is None:
            self._all_allocations()
        else:
            self._all_stable(problem)

    def _all_by_definition(self, problem: Problem | None) -> None:
        market, candidates = self.case.stated, Candidates(self.case, problem, self.ceiling)
        outcomes = Outcomes(market, problem, self.ceiling) if problem else None
        try:
            for count, allocation in enumerate(candidates):
                if count == _CAP_BY_DEFINITION:
                    raise LimitError(f"there are more allocations than the cap of {count}")
                if outcomes:
                    reads = self._try_by_definition(outcomes, allocation)
                elif (reads := self._try(given_away(market, allocation), None)).prices:
                    return
                if reads:
                    candidates.skip_alike(reads)
        except LimitError as error:
            self.out_of_time |= self.limits.expired
            self.shortfalls[str(error)] = None

    def _try_by_definition(self, outcomes: Outcomes, allocation: Allocation) -> Reads | None:
        """None if the map was not run, since the allocation has no stable prices beyond the ceiling."""
        if (found := outcomes.best(allocation)) is None:
            return None
        outcome = self.case.confirmed(found.outcome, outcomes.problem)
        if not outcomes.holds(outcome):
            self.shortfalls["an allocation that only just gets past the bound was not tried"] = None
            return None
        reads = self._try(outcome, outcomes.problem)
        for repriced in outcomes.repriced(outcome) if reads.prices else ():
            self._try(repriced, outcomes.problem)
        return reads

    def _fits(self, most_items: int) -> bool:
        items = for_kind(self.case.market, lambda market: len(market.items), lambda _: 0)
        if not (fits := len(self.buyers) <= _MAX_BUYERS and items <= most_items):
            self.shortfalls["the market is too large for its allocations to be listed"] = None
        return fits

    def _all_allocations(self) -> None:
        obligation, unknown = allocations_beyond(self.case.stated, self.ceiling)
        prover = obligation.prover(self.limits)
        for outcome in self._proposals(prover, unknown):
            reads = self._try(outcome, None)
            if reads.prices:
                return
            self._block(prover, unknown, outcome, reads)

    def _all_stable(self, problem: Problem) -> None:
        obligation, unknown = outcomes_beyond(self.case.stated, problem, self.ceiling)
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
        market = self.case.stated
        for point in sampler.points(unknown.agrees(outcome, everything(self.buyers))):
            for repriced in unknown.repriced(outcome, point):
                if self.ceiling.is_broken_by(problem.objective.of(market, repriced)):
                    for variant in admissions(market, repriced, problem):
                        if (fault := self._result(variant)[1]) is not None:
                            raise _Wrong(variant, fault)

    def _proposals(self, prover: Prover, unknown: Unknown) -> Iterator[AnyOutcome]:
        """First one for each set of buyers who get something of value, so that a sample is varied."""
        cap, seen, varied = _cap(prover), list[Bool](), True
        for count in range(cap + 1):
            answer = prover.check(self.limits, *seen, effort=_EFFORT)
            if seen and answer != "sat":
                seen, varied = [], False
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
                seen += [smt.negation(self._same_served(unknown, outcome))] if varied else []
        self.shortfalls[f"there are more allocations than the cap of {cap}"] = None

    def _same_served(self, unknown: Unknown, outcome: AnyOutcome) -> Bool:
        return smt.all_of(
            answered(smt.above(value, 0), value_received(self.case.stated, outcome, name) > 0)
            for name, value in unknown.value.items()
        )

    def _block(self, prover: Prover, unknown: Unknown, outcome: AnyOutcome, reads: Reads) -> None:
        if not unknown.can_express(outcome, reads):
            self.shortfalls["items that no valuation tells apart were tried in one order only"] = None
        prover.script.require(smt.negation(unknown.agrees(outcome, reads)))

    def _result(self, outcome: Any) -> tuple[Any, Fault | None]:
        """The solution that the map gives, and what is wrong with it."""
        case = self.case
        try:
            with blaming_the_reduction():
                solution = case.reduction.to_solution(case.instance, outcome)
                return solution, case.solution_fault(solution, self.size)
        except MapError as error:
            return None, error.fault

    def _try(self, outcome: AnyOutcome, problem: Problem | None) -> Reads:
        """The verdict comes from the real outcome. The stand-in only says how many others it speaks for."""
        result = self._result(_copied(outcome))
        reads = self._reads(outcome, result)
        if reads.prices:
            self.reads_prices = True
            self.shortfalls["the map may read prices or who is admitted, which were sampled"] = None
        if result[1] is not None and (problem is not None or not reads.prices):
            raise _Wrong(outcome, result[1])
        return reads

    def _reads(self, outcome: AnyOutcome, result: tuple[Any, Fault | None]) -> Reads:
        """A stand-in is believed only if the map treats it as it did the real outcome."""

        def treats_alike(seen: Any) -> bool:
            return bool(self._result(seen) == result)

        for closely in (True, False):
            # Comparing two arrays raises ValueError.
            with suppress(*LIMITS, InternalError, ValueError):
                alike, reads = watched(treats_alike, outcome, self.buyers, closely)
                if alike:
                    return reads
        return everything(self.buyers)


def _copied(outcome: AnyOutcome) -> AnyOutcome:
    """For a map that changes its argument. The constructor would check every price again."""
    copied = copy(outcome)
    vars(copied).update({name: copy(field) for name, field in vars(outcome).items()})
    return copied


def _cap(prover: Prover) -> int:
    return max(LEAST_CAP, min(CAP, _LINES_TIMES_CAP // (len(prover.script.lines) + 1)))


def _described(market: AnyMarket, outcome: AnyOutcome) -> str:
    """Who gets what, cut short."""
    sales = [
        f"{name} gets {goods(market, share)} for {written(outcome.payment(name))}"
        for name, share in outcome.allocation.items()
    ]
    return shorten(", ".join(sales), 300) or "nothing is sold"
