"""Proving an algorithm's promises for all real values, by running its real code down every path.

A check is ordinary Python. Its comparisons are recorded with the algorithm's, so a market that would
fail one lies off every known path, and Z3 finds it there.
"""

from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import partial
from types import FrameType
from typing import Any

from markets.market import AnyMarket
from markets.notions.sale import UNIT, goods_in
from markets.outcome import AnyOutcome, MultiUnitOutcome, Outcome
from markets.problem import Problem
from runtime.errors import InternalError
from runtime.limits import Limits
from verify.audit.promises import Case, Promise
from verify.hunt.concolic import stand_ins
from verify.hunt.concolic.record import Abandoned, Maxima, Record
from verify.hunt.concolic.tracked import unknown
from verify.hunt.conjectures.expression import Measure
from verify.hunt.conjectures.measures import measure_of
from verify.hunt.spaces.space import Allocation, Space, Vectors, Witness
from verify.hunt.symbolic.outcomes import Outcomes
from verify.hunt.symbolic.question import Escaped, Question, TaskResult
from verify.smt import terms as smt
from verify.smt.terms import Bool


class _Undeclared(BaseException):
    """A check asks for an optimum that has no unknown yet."""


def _at_line(cause: str, frame: FrameType) -> str:
    while frame.f_back and frame.f_globals["__name__"].startswith(
        ("fractions", "numbers", unknown.__module__)
    ):
        frame = frame.f_back
    return f"{frame.f_globals['__name__']}, line {frame.f_lineno}: {cause}"


class CodeQuestion(Question):
    """Whether an algorithm's real code keeps its promises on every market of a space."""

    def __init__(self, space: Space, limits: Limits, promises: Sequence[Promise]) -> None:
        super().__init__(space, limits)
        self.promises = promises
        self.outcomes = Outcomes(space, self.script, self.unknowns)
        self.prices = self.outcomes.unknown_prices(), self.outcomes.unknown_prices()
        self.optima: dict[Measure, str] = {}

    def answer(self) -> TaskResult:
        """Follow every path. The catalogue keeps the sizes small, so their number needs no limit."""
        self.most_proposals = float("inf")
        return TaskResult(True, self.counterexample())

    def counterexample(self, *assumptions: Bool, effort: int = 0) -> Witness | None:
        """Return a market on which a promise is broken, or None if there is none for any real values."""
        # Where the winners all get something different, the code has the most to get wrong.
        varied_first = sorted(self.space.allocations(), key=lambda option: -len(set(filter(None, option))))
        for promise in self.promises:
            for allocation in varied_first if promise.start else [None]:
                if witness := self._with_optima(promise, allocation):
                    return witness
        return None

    def _with_optima(self, promise: Promise, allocation: Allocation | None) -> Witness | None:
        while True:
            try:
                return self._explore(promise, allocation)
            except _Undeclared as needed:
                level = self.optima[needed.args[0]] = self.script.amount("optimum")
                self.script.require(self.outcomes.reaches(needed.args[0], level))

    def _explore(self, promise: Promise, allocation: Allocation | None) -> Witness | None:
        """Ends once Z3 has proved that the paths cover every market, and every price that goes with it."""
        with self.prover.scope() as require:
            if promise.start and allocation:
                for prices in self.prices:
                    on_sale = self._on_sale(allocation, prices)
                    require(self.outcomes.stable(Problem(promise.start), allocation, on_sale))
            maxima = Maxima(self.script, require)
            while (vectors := self.candidate()) is not None:
                # Z3 picks corners, so the plain run meets the ties and zeros on each path's boundary.
                plain = self._case(self.space.market(vectors), allocation, self.value)
                if fault := promise.fault(plain):
                    truly = Case[Any, Any](
                        plain.market, partial(measure_of, plain.market), plain.given, plain.rival
                    )
                    if (fault := promise.fault(truly)) is None:
                        raise InternalError("Z3 reaches more than the exact solver's optimum")
                    return self.witness(vectors, fault)
                require(smt.negation(self._record(promise, allocation, vectors, maxima).path))
        return None

    def _on_sale(self, allocation: Allocation, prices: dict[str, str]) -> dict[str, str]:
        """Keep the prices of what is sold, since to offer anything else only makes stability harder."""
        sold = {good for option in allocation for good in goods_in(option)}
        return {good: price for good, price in prices.items() if good in sold}

    def _record(
        self, promise: Promise, allocation: Allocation | None, vectors: Vectors, maxima: Maxima
    ) -> Record:
        record = Record(_at_line, maxima, own_code=True)
        try:
            with stand_ins.in_place():
                market = self.subspace.tracked_market(record, vectors, ())
                case = self._case(market, allocation, lambda name: unknown(record, name, self.value(name)))
                fault = promise.fault(case)
        except Abandoned:
            fault = None
        if record.escape or fault or record.is_nonlinear:
            raise Escaped(
                record.escape or "the code does not do the same on recording numbers as on fractions"
            )
        return record

    def _case(
        self, market: AnyMarket, allocation: Allocation | None, number: Callable[[str], Fraction]
    ) -> Case[Any, Any]:
        def optimum(measure: Measure) -> Fraction:
            if measure not in self.optima:
                raise _Undeclared(measure)
            return number(self.optima[measure])

        def outcome(prices: dict[str, str]) -> AnyOutcome | None:
            if allocation is None:
                return None
            sales: dict[str, Any] = {
                i: option for i, option in zip(self.space.names, allocation, strict=True) if option
            }
            priced = {good: number(name) for good, name in self._on_sale(allocation, prices).items()}
            if self.space.multi_unit:
                return MultiUnitOutcome(sales, priced[UNIT], sales)
            return Outcome(sales, priced, sales)

        given, rival = map(outcome, self.prices)
        return Case[Any, Any](market, optimum, given, rival)
