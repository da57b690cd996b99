"""A model of Theorem 24's procedure, repaired or as printed, for where the real code has too many paths."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import partial
from typing import Any

from markets.outcome import MultiUnitOutcome
from polytime import multi_unit_lift
from runtime.limits import Limits
from verify.audit.guarantees import unit_lift
from verify.audit.promises import Case
from verify.hunt.conjectures.measures import measure_of
from verify.hunt.spaces.space import Option, Space, Vectors, Witness
from verify.hunt.symbolic.question import Question, Remark, Undecided
from verify.smt import terms as smt
from verify.smt.terms import Bool, Real, Script

# For each buyer, whether she gets each positive quantity.
Takes = Sequence[Mapping[int, Bool]]
Values = Sequence[Mapping[Option, Real]]


@dataclass(frozen=True)
class Branch:
    """One way through the procedure: when it is taken, and the outcome that it gives."""

    guard: Bool
    takes: Takes
    price: Real


def _sum_over(takes: Takes, per_unit: Real) -> Real:
    return smt.add(smt.choose(taken, smt.times(k, per_unit)) for hers in takes for k, taken in hers.items())


def _is_envy_free(values: Mapping[Option, Real], hers: Mapping[int, Bool], takes: Takes, price: Real) -> Bool:
    gains = {k: smt.minus(values[k], smt.times(k, price)) for k in hers}
    utility = smt.add(smt.choose(taken, gains[k]) for k, taken in hers.items())
    rivals = (
        smt.implies(smt.any_of(other[k] for other in takes), smt.at_least(utility, gains[k])) for k in hers
    )
    return smt.all_of([smt.at_least(utility, 0), *rivals])


def branches(
    script: Script, values: Values, units: int, given: Takes, price: Real, printed: bool
) -> Iterator[Branch]:
    """Yield each way through the procedure, starting from the outcome that sells `given` at `price`.

    First it looks for one quantity whose demand is half of what was sold. Failing that, it offers the
    quantities in rising order for as long as the demand fits.
    """
    sold = script.variable("sold", _sum_over(given, 1))
    offered = {k: printed or smt.any_of(row[k] for row in given) for k in range(1, units + 1)}
    undecided: Bool = True
    for k, on_offer in offered.items():
        takers = [smt.at_least(row[k], smt.times(k, price)) for row in values]
        demand = smt.times(k, smt.count(takers))
        enough = script.named_condition(
            "enough", smt.both(on_offer, smt.at_least(smt.times(2, demand), sold))
        )
        chosen, fits = smt.both(undecided, enough), smt.at_most(demand, units)
        yield Branch(smt.both(chosen, fits), [{k: taker} for taker in takers], price)
        for one_is_enough, winners in ((True, 1), (False, units // k)):
            size = (smt.at_most if one_is_enough else smt.above)(sold, 2 * k)
            yield _highest_bidders(
                smt.both(chosen, smt.negation(fits), size), [row[k] for row in values], k, winners
            )
        undecided = script.named_condition("undecided", smt.both(undecided, smt.negation(enough)))
    takes: Takes = [{} for _ in values]
    utilities: list[Real] = [0] * len(values)
    for k, on_offer in offered.items():
        gains = [smt.minus(row[k], smt.times(k, price)) for row in values]
        moves = [
            script.named_condition("moves", smt.both(on_offer, smt.at_least(g, u)))
            for g, u in zip(gains, utilities, strict=True)
        ]
        widened = [
            {
                **{
                    j: script.named_condition("stays", smt.both(taken, smt.negation(moving)))
                    for j, taken in row.items()
                },
                k: moving,
            }
            for row, moving in zip(takes, moves, strict=True)
        ]
        overflows = smt.above(_sum_over(widened, 1), units)
        yield Branch(smt.both(undecided, overflows), takes, price)
        undecided = script.named_condition("undecided", smt.both(undecided, smt.negation(overflows)))
        takes = widened
        utilities = [
            script.named("utility", smt.choose(*choice))
            for choice in zip(moves, gains, utilities, strict=True)
        ]
    yield Branch(undecided, takes, price)


def _highest_bidders(guard: Bool, bids: Sequence[Real], quantity: int, winners: int) -> Branch:
    """Ties go to the earlier buyer, and the price is set by the last winner."""
    ranks = [
        smt.count(
            (smt.at_least if other < buyer else smt.above)(rival, bid) for other, rival in enumerate(bids)
        )
        for buyer, bid in enumerate(bids)
    ]
    last_bid = smt.add(
        smt.choose(smt.equal(rank, winners - 1), bid) for rank, bid in zip(ranks, bids, strict=True)
    )
    takes = [{quantity: smt.below(rank, winners)} for rank in ranks]
    return Branch(guard, takes, smt.times(Fraction(1, quantity), last_bid))


class LiftQuestion(Question):
    """Whether the model of the procedure always keeps half of the revenue, in a stable outcome."""

    def __init__(self, space: Space, limits: Limits, printed: bool) -> None:
        super().__init__(space, limits)
        script, self.printed = self.script, printed
        self.price = script.amount("price")
        self.given = [{k: script.boolean("takes") for k in range(1, space.size + 1)} for _ in self.values]
        script.require(
            smt.both(
                smt.above(self.price, 0), smt.any_of(taken for hers in self.given for taken in hers.values())
            )
        )
        script.require(smt.at_most(_sum_over(self.given, 1), space.size))
        for values, hers in zip(self.values, self.given, strict=True):
            script.require_at_most_one(hers.values())
            script.require(
                smt.implies(smt.any_of(hers.values()), _is_envy_free(values, hers, self.given, self.price))
            )
        self.branches = list(branches(script, self.values, space.size, self.given, self.price, printed))

    def _goes_wrong(self, branch: Branch) -> Bool:
        envy_free = (
            _is_envy_free(v, hers, branch.takes, branch.price)
            for v, hers in zip(self.values, branch.takes, strict=True)
        )
        keeps_half = smt.at_least(
            smt.times(2, _sum_over(branch.takes, branch.price)), _sum_over(self.given, self.price)
        )
        fits = smt.at_most(_sum_over(branch.takes, 1), self.space.size)
        return smt.both(branch.guard, smt.negation(smt.all_of([fits, keeps_half, *envy_free])))

    def _outcome(self, takes: Takes, price: Real) -> MultiUnitOutcome:
        chosen = (sum(k for k, taken in hers.items() if self.prover.holds(taken)) for hers in takes)
        return MultiUnitOutcome(dict(zip(self.space.names, chosen, strict=True)), self.prover.value(price))

    def remarks(self) -> frozenset[Remark]:
        """Say that the proof is about a model of the code."""
        return frozenset([Remark.MODEL])

    def _run(self, vectors: Vectors, branch: Branch) -> Witness | None:
        """Run the real code on Z3's market. It must do what the terms say."""
        market: Any = self.space.market(vectors)
        given = self._outcome(self.given, self.price)
        case = Case(market, partial(measure_of, market), given, given)
        if fault := next(unit_lift(case, self.printed), None):
            return self.witness(vectors, fault)
        lift = multi_unit_lift.lift_as_printed if self.printed else multi_unit_lift.lift_multi_unit_revenue
        if lift(market, given).outcome != self._outcome(branch.takes, branch.price):
            raise Undecided("the code departs from its model")
        return None

    def counterexample(self, *assumptions: Bool, effort: int = 0) -> Witness | None:
        """Return a market on which the model and the real code both fail, or None if the model never does."""
        for branch in reversed(self.branches):
            if (vectors := self.candidate(self._goes_wrong(branch), *assumptions, effort=effort)) is not None:
                if (witness := self._run(vectors, branch)) is None:
                    raise Undecided("the model fails where the code does not")
                return witness
        # The proof is about the terms, so the code is run once down every branch that can be taken.
        for branch in self.branches:
            vectors = self.candidate(branch.guard, *assumptions, effort=effort)
            if vectors is not None and (witness := self._run(vectors, branch)):
                return witness
        return None
