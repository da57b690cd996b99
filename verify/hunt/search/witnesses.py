"""Making a witness ready to show: replayed, shrunk, confirmed, and with the outcome behind each term."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from markets.market import AnyMarket
from markets.money import ONE, ZERO
from markets.outcome import AnyOutcome, no_sale
from markets.problem import Objective
from markets.stability import admit_envy_free_buyers
from runtime.errors import InternalError
from runtime.limits import Limits
from verify.hunt.ascent.exact import limit_stands, without_idle_parts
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
from verify.hunt.symbolic.functions import UserFailure

# By term: its outcome, its allocation without prices, or None where no outcome is stable.
Behind = Mapping[str, AnyOutcome | Shares | None]


@dataclass(frozen=True)
class Prepared:
    """A witness that is ready to show.

    Attributes:
        witness: The shrunk witness, or None if the user's code did not fail on it a second time.
        behind: The outcome behind each term.
        unstable: The `stable(...)` terms that are false of it.
        storable: Whether it is still a witness with a table in place of each function, as a file has it.
    """

    witness: Witness | None
    behind: Behind
    unstable: Sequence[OutcomeTerm] = ()
    storable: bool = True


def prepare(witness: Witness, tested: Property, limits: Limits) -> Iterator[Prepared]:
    """Yield the witness once it is ready to show. It is a generator so that it can run under a deadline."""
    statement = tested.statement
    if statement is not None and not replays(witness, tested):
        if not statement.functions:
            raise InternalError("the saved witness is not what the state file says")
        yield Prepared(None, {})
        return
    if statement is not None and not limit_stands(witness, statement):
        raise InternalError("the witness does not have the limit that is recorded for it")
    # Half of the time is kept for the checks below.
    to_shrink = limits.at_most(limits.remaining / 2)
    if statement is not None and witness.approach is not None:
        witness = without_idle_parts(witness, statement, to_shrink)
    else:
        witness = shrink(witness, tested, to_shrink)
    if not witness.space.contains(witness.vectors):
        raise InternalError("the witness has left its class")
    measures = statement.solved_measures if statement else []
    market = witness.market
    if measure_all(market, measures, by_cpsat=True) != measure_all(market, measures):
        raise InternalError("CP-SAT and exhaustive search disagree on the witness")
    returned, unstable = _returned_outcomes(statement, market) if statement else ({}, [])
    solved = {name_of(measure): _behind(market, measure) for measure in measures}
    yield Prepared(witness, {**returned, **solved}, unstable, _is_storable(witness, tested))


def _is_storable(witness: Witness, tested: Property) -> bool:
    market = witness.market
    try:
        return not market.has_functions or _shows(market.tabulated(), witness, tested)
    except UserFailure:
        return False


def _returned_outcomes(statement: Statement, market: AnyMarket) -> tuple[Behind, list[OutcomeTerm]]:
    """Return the outcome that each term reads, and the unstable terms. A flawed one loses its prices."""
    values = Measured(statement, market)
    values.call_functions(lambda *at: statement.truth(*at).false)
    behind, unstable = dict[str, AnyOutcome | Shares](), []
    for term in (term for term in values if isinstance(term, OutcomeTerm) and term.reading != FEASIBLE):
        answer = values.answers[statement.functions[term]]
        if answer.outcome and not answer.flaw:
            behind[str(term)] = answer.outcome
            if term.notion and not values[term]:
                unstable.append(term)
        elif answer.outcome and type(answer.outcome) is type(no_sale(market)):
            behind[str(term)] = Shares(ZERO, dict.fromkeys(answer.outcome.allocation.items(), ONE))
    return behind, unstable


def replays(witness: Witness, tested: Property) -> bool:
    """Whether a fresh run on plain fractions finds what the witness records."""
    return _shows(witness.market, witness, tested)


def _shows(market: AnyMarket, witness: Witness, tested: Property) -> bool:
    judgement = tested.judge(market)
    return judgement.fault is not None and (not tested.maximising or judgement.score == witness.value)


def _behind(market: AnyMarket, measure: Measure) -> AnyOutcome | Shares | None:
    if measure == LP_WELFARE:
        return best_shares(market)
    if measure == MAX_WELFARE:
        best = best_allocation(market)
        return best and Shares(
            Objective.WELFARE.of(market, best), dict.fromkeys(best.allocation.items(), ONE)
        )
    outcome = outcome_behind(market, measure)
    return outcome and admit_envy_free_buyers(market, outcome, problem_of(measure).stability)
