"""Markets and outcomes that the algorithms start from."""

from hypothesis import Phase, settings
from hypothesis import strategies as st

from cp_models.allocations import allocations
from cp_models.pricing.by_definition import Pricer
from markets.problem import Objective, Problem
from preselect import MultiUnitMarket, MultiUnitOutcome, Outcome, Schedule
from tests import strategies as some

objectives = st.sampled_from(list(Objective))


one_buyer = some.item_markets(buyers=1, items=4, least=1)


def agent_envy_free_outcomes(market):
    prices = map(Pricer(market, Problem("aef")).of, allocations(market))
    return [priced.outcome for own in prices if (priced := own.highest_revenue())]


@st.composite
def preselected(draw):
    """A market, and an outcome that is agent envy-free for its winners, often below the highest prices."""
    market = draw(some.item_markets(4, 3, ["additive", "unit-demand", "xor", "table"], least=2))
    stable = agent_envy_free_outcomes(market)
    outcome = draw(st.sampled_from(sorted(stable, key=lambda one: -len(one.allocation))))
    cut = draw(st.sampled_from([0, 1])) * min(map(outcome.payment, outcome.allocation), default=0)
    prices = {
        j: (outcome.payment(name) - cut) / len(own) for name, own in outcome.allocation.items() for j in own
    }
    return market, Outcome(outcome.allocation, prices, admitted=outcome.allocation), outcome


SEARCH = settings(max_examples=3000, phases=[Phase.generate])


@st.composite
def any_outcome(draw):
    market = draw(some.unit_markets(4, 6, least=2))
    stable = agent_envy_free_outcomes(market)
    outcome = draw(st.sampled_from(sorted(stable, key=lambda one: -one.sold)))
    return market, outcome.admitting(outcome.allocation)


@st.composite
def spread_outcome(draw):
    """Winners of distinct quantities at price 1, as the second case needs, with temptations left unsold."""
    least = draw(st.integers(1, 4))
    quantities = draw(st.lists(st.integers(least, least + 5), min_size=3, max_size=6, unique=True))
    units = sum(quantities) + draw(st.integers(0, 2))
    buyers = {}
    for index, own in enumerate([*quantities, *draw(st.lists(st.sampled_from(quantities), max_size=2))]):
        values = {own: own + draw(st.integers(0, 1))}
        for tempting in draw(st.sets(st.just(1) | st.integers(1, units), max_size=2)) - set(quantities):
            values[tempting] = tempting + draw(st.integers(0, 3))
        buyers[f"b{index}"] = Schedule(values.get(k, 0) for k in range(1, units + 1))
    allocation = dict(zip(buyers, quantities, strict=False))
    return MultiUnitMarket(units, buyers), MultiUnitOutcome(allocation, 1, admitted=allocation)


given_outcomes = any_outcome() | spread_outcome()
