"""Certifying a reduction on one input.

The source problem and the market are each decided on their own, and only then compared.
"""

import time
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from typing import Any

from markets.budget import Budget
from markets.errors import InputError
from markets.market import AnyMarket, Market
from markets.money import money, written
from markets.outcome import AnyOutcome, admitted_buyers, validate
from markets.problem import Objective, Problem, final
from markets.stability import is_stable
from reductions.reduction import Reduction
from reductions.sources import Solved
from verify.certify.drat import proof_fault
from verify.certify.findings import Findings, Step
from verify.certify.side_claims import demand_checks, monotone_checks
from verify.encodings.envy import stability_obligation, value_obligation
from verify.encodings.gaps import allocation_obligation, optimum_obligation
from verify.evidence import Check, Obligation, timed

# Z3 has no counting argument, so with more buyers than this CP-SAT bounds the welfare in its place.
_MAX_Z3_BUYERS = 20


def certify_input(
    reduction: Reduction, instance: Any, budget: Budget, stored: Solved | None = None
) -> Iterator[Step]:
    """Stops at the first check that does not pass. `stored` is checked in place of a fresh solution."""
    for step in _Certifier(reduction, instance, budget).steps(stored):
        yield step
        if isinstance(step, Check) and not step.passed:
            return


class _Certifier:
    def __init__(self, reduction: Reduction, instance: Any, budget: Budget) -> None:
        self.reduction, self.instance, self.budget = reduction, instance, budget
        self.source, self.problems = reduction.source_problem, reduction.pricing_problems
        self.market: AnyMarket = reduction.market(instance)
        self.stated = self.market.tabulated()

    def steps(self, stored: Solved | None) -> Iterator[Step]:
        reduction = self.reduction
        yield Findings(
            notes=tuple(reduction.notes(self.instance) if reduction.notes else ()), covers="this input"
        )
        started = time.monotonic()
        solved = self._solved(stored)
        solution = solved.solution
        size = None if self.source.size is None or solution is None else self.source.size(solution)
        check = self._source_check(solved, size)
        yield replace(check, seconds=time.monotonic() - started)
        yield Findings(self.source.answers[solution is None] if size is None else size, solved)
        target = self._target(size)
        if solution is not None:
            yield from self._forward(solution, target)
        if size is None:
            yield from self._decide_market(solution is not None, target)
        else:
            yield from self._bound_market(size, target)
        if isinstance(self.market, Market):
            yield from monotone_checks(self.market, self.budget) if reduction.monotone else ()
            yield from demand_checks(self.market, self.budget)

    def _solved(self, stored: Solved | None) -> Solved:
        """A stored solution or DRAT proof is checked later. Any other stored answer is redone."""
        size = self.source.size
        if stored is None or (stored.solution is None and stored.proof is None):
            return self.source.solve(self.instance)
        if size is None:
            return stored
        fresh = self.source.solve(self.instance)
        return stored if size(stored.solution) >= size(fresh.solution) else fresh

    def _target(self, size: int | None) -> Fraction:
        target = self.reduction.target
        if target is None:
            return Fraction(size or 0)
        return money(target(self.instance) if size is None else target(self.instance, size))

    def _source_check(self, solved: Solved, size: int | None) -> Check:
        source, instance = self.source, self.instance
        if solved.solution is not None:
            statement = (
                "the input has a solution"
                if size is None
                else f"a best solution of the input has size {size}"
            )
            return timed(statement, source.engine, lambda: self._solution_fault(solved.solution, None))
        if solved.proof is None:
            return Check("the input has no solution", source.engine, "proved")
        proof = solved.proof
        return timed(
            "the formula is unsatisfiable, by its DRAT proof", "dratify", lambda: proof_fault(instance, proof)
        )

    def _solution_fault(self, solution: Any, size: int | None) -> str | None:
        if solution is None or not self.source.is_solution(self.instance, solution):
            return "it is not a solution"
        if size is not None and self.source.size is not None and self.source.size(solution) < size:
            return f"its size is {self.source.size(solution)}, not {size}"
        return None

    def _forward(self, solution: Any, target: Fraction) -> Iterator[Step]:
        outcome = self.reduction.to_outcome(self.instance, solution)
        yield Findings(outcome=outcome)
        statement = f"the solution maps to a stable outcome worth {written(target)}"
        yield timed(statement, "exact checker", lambda: self._outcome_fault(outcome, target))
        for stability in dict.fromkeys(problem.stability for problem in self.problems):
            yield from stability_obligation(self.stated, outcome, stability).discharge(self.budget)
        for objective in dict.fromkeys(problem.objective for problem in self.problems):
            value = objective.of(self.market, outcome)
            yield from value_obligation(self.stated, outcome, objective, value).discharge(self.budget)

    def _outcome_fault(self, outcome: AnyOutcome, target: Fraction) -> str | None:
        try:
            validate(self.market, outcome)
        except InputError as error:
            return str(error)
        for problem in self.problems:
            if not problem.preselection and len(admitted_buyers(self.market, outcome)) < len(
                self.market.buyers
            ):
                return "it leaves a buyer out"
            if (value := problem.objective.of(self.market, outcome)) < target:
                return f"its {problem.objective} is {written(value)}"
        for stability in dict.fromkeys(problem.stability for problem in self.problems):
            if not is_stable(self.market, outcome, stability):
                return f"it is not {stability.adjective}"
        return None

    def _upper_bounds(self, limit: Fraction, strict: bool) -> list[tuple[Obligation, Problem | None]]:
        if self.reduction.any_outcome and isinstance(self.stated, Market):
            return [(allocation_obligation(self.stated, limit, strict), None)]
        return [
            (optimum_obligation(self.stated, problem, limit, strict), problem) for problem in self.problems
        ]

    def _decide_market(self, is_yes: bool, target: Fraction) -> Iterator[Step]:
        """Z3 is asked the same question whatever the source's answer, and sees only the market."""
        gap = self.reduction.gap
        limit = target if gap is None else money(gap(self.instance))
        if gap is not None and limit >= target:
            yield Check("the gap is below the target", "exact checker", "refuted")
        for obligation, problem in self._upper_bounds(limit, strict=gap is None):
            (*lemmas, check), prover = obligation.attempt(self.budget)
            yield from lemmas
            if check.verdict == "unknown" or (check.passed and not is_yes):
                yield check
            elif check.passed:
                yield replace(
                    check, statement="the market reaches its target", verdict="refuted", obligation=None
                )
            else:
                assert obligation.read is not None
                yield from self._found(obligation.read(prover), problem, check, is_yes)

    def _found(
        self, outcome: AnyOutcome, problem: Problem | None, check: Check, is_yes: bool
    ) -> Iterator[Step]:
        objective = problem.objective if problem else Objective.WELFARE
        worth = f"{objective} {written(objective.of(self.market, outcome))}"
        if problem and problem.preselection:
            outcome = outcome.admitting(outcome.allocation)
        if not is_yes:
            yield Findings(outcome=outcome)
            yield replace(check, detail=f"the input has no solution, yet an outcome has {worth}")
            return
        stable = problem is None or is_stable(self.market, outcome, problem.stability)
        statement = f"from the market alone, there is an outcome with {worth}"
        yield Check(
            statement,
            "z3",
            "proved" if stable else "refuted",
            check.seconds,
            "" if stable else "it is not stable",
        )
        yield self._back(outcome, None)

    def _back(self, outcome: AnyOutcome, size: int | None) -> Check:
        statement = "that outcome maps back to a solution" + ("" if size is None else f" of size {size}")
        back = self.reduction.to_solution
        return timed(
            statement, "exact checker", lambda: self._solution_fault(back(self.instance, outcome), size)
        )

    def _bound_market(self, size: int, target: Fraction) -> Iterator[Step]:
        """CP-SAT finds the market's optimum without being told the source's. Z3 confirms small ones."""
        from cp_models.cpsat.items import solve_items
        from cp_models.cpsat.units import solve_units

        market = self.stated
        for problem in [None] if self.reduction.any_outcome and isinstance(market, Market) else self.problems:
            started = time.monotonic()
            if isinstance(market, Market):
                best = final(solve_items(market, problem, self.budget))
            else:
                best = final(solve_units(market, problem or self.problems[0], self.budget))
            kind = (
                f"{problem.stability.adjective} {problem.objective}"
                if problem
                else "welfare of any allocation"
            )
            verdict = "unknown" if not best.settled else "proved" if best.value == target else "refuted"
            detail = f"it is {'not attained' if best.value is None else written(best.value)}" * (
                verdict == "refuted"
            )
            statement = f"from the market alone, the best {kind} is {written(target)}"
            yield Check(statement, "cpsat", verdict, time.monotonic() - started, detail)
            assert best.outcome is not None
            yield self._back(best.outcome, size)
        if len(market.buyers) <= _MAX_Z3_BUYERS:
            for obligation, _ in self._upper_bounds(target, strict=False):
                yield from obligation.discharge(self.budget)
