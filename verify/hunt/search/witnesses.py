"""Making a witness ready to show: replayed, shrunk, confirmed, and with the outcome behind each term."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from markets.market import AnyMarket, Market
from markets.money import ONE, ZERO
from markets.outcome import AnyOutcome, Outcome
from markets.problem import Objective
from markets.stability import admit_the_content
from runtime.errors import InternalError
from runtime.limits import Limits
from verify.hunt.conjectures.configuration_lp import Shares, best_shares
from verify.hunt.conjectures.expression import (
    FEASIBLE,
    LP_WELFARE,
    MAX_WELFARE,
    Measure,
    OutcomeTerm,
    name_of,
)
from verify.hunt.conjectures.measures import best_allocation, measure_all, outcome_behind, problem_of
from verify.hunt.conjectures.properties import Property
from verify.hunt.conjectures.statement import Measured, Statement
from verify.hunt.search.shrink import shrink
from verify.hunt.spaces.space import Witness

# By term: its outcome, its allocation without prices, or None where no outcome is stable.
Behind = Mapping[str, AnyOutcome | Shares | None]


@dataclass(frozen=True)
class Prepared:
    """Without a witness, the user's code did not fail on it a second time."""

    witness: Witness | None
    behind: Behind
    # The `stable` terms that are false of it.
    unstable: Sequence[OutcomeTerm] = ()


def prepare(witness: Witness, tested: Property, limits: Limits) -> Iterator[Prepared]:
    statement = tested.statement
    if statement is not None and not _replays(witness, tested):
        if not statement.functions:
            raise InternalError("the saved witness is not what the state file says")
        yield Prepared(None, {})
        return
    witness = shrink(witness, tested, limits)
    if not all(map(witness.space.admits, witness.vectors)):
        raise InternalError("the witness has left its class")
    measures = _solved_measures(statement) if statement else []
    market = witness.market
    if measure_all(market, measures, by_cpsat=True) != measure_all(market, measures):
        raise InternalError("CP-SAT and exhaustive search disagree on the witness")
    returned, unstable = _returned_outcomes(statement, market) if statement else ({}, [])
    yield Prepared(witness, {**returned, **{name_of(m): _behind(market, m) for m in measures}}, unstable)


def _returned_outcomes(statement: Statement, market: AnyMarket) -> tuple[Behind, list[OutcomeTerm]]:
    """The outcome that each term reads, or only who gets what if it is flawed; and the unstable terms."""
    values = Measured(statement, market)
    values.call_functions(lambda *at: statement.truth(*at).false)
    behind, unstable = dict[str, AnyOutcome | Shares](), []
    for term in (term for term in values if isinstance(term, OutcomeTerm) and term.reading != FEASIBLE):
        answer = values.answers[statement.functions[term]]
        if answer.outcome and not answer.flaw:
            behind[str(term)] = answer.outcome
            unstable += [term] if term.notion and not values[term] else []
        elif answer.outcome and isinstance(answer.outcome, Outcome) == isinstance(market, Market):
            behind[str(term)] = Shares(ZERO, dict.fromkeys(answer.outcome.allocation.items(), ONE))
    return behind, unstable


def _replays(witness: Witness, tested: Property) -> bool:
    judgement = tested.judge(witness.market)
    return judgement.fault is not None and (not tested.maximising or judgement.score == witness.value)


def _solved_measures(statement: Statement) -> list[Measure]:
    return [m for m in statement.measures if m not in ("n", "m") and m not in statement.functions]


def _behind(market: AnyMarket, measure: Measure) -> AnyOutcome | Shares | None:
    if measure == LP_WELFARE:
        return best_shares(market)
    if measure == MAX_WELFARE:
        best = best_allocation(market)
        return best and Shares(
            Objective.WELFARE.of(market, best), dict.fromkeys(best.allocation.items(), ONE)
        )
    outcome = outcome_behind(market, measure)
    return outcome and admit_the_content(market, outcome, problem_of(measure).stability)
