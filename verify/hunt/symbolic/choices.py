"""That some stable outcome reaches a level, encoded with one truth value for each buyer and option.

`outcomes.py` lists the allocations, which suits any notion but grows as a power of the buyers. The three
built-in notions compare one buyer's options with each other, so without budgets they need no such list.
"""

from collections.abc import Iterator, Mapping, Sequence

from markets.notions.sale import goods_in
from markets.problem import Problem, Stability
from verify.hunt.conjectures.expression import Measure
from verify.hunt.spaces.space import Option, Space
from verify.hunt.symbolic.outcomes import Outcomes
from verify.smt import terms as smt
from verify.smt.terms import Bool, Real

# Up to this many, Z3 is quicker on the list.
_FEW_ALLOCATIONS = 100
# For each buyer, whether she takes each option.
_Choices = Sequence[Mapping[Option, Bool]]


def suits(space: Space, measure: Measure) -> bool:
    """Whether `reaches` can encode this measure, and is much shorter than a list of the allocations."""
    is_built_in = isinstance(measure, Problem) and isinstance(measure.stability, Stability)
    return is_built_in and not space.budgets and space.allocation_count > _FEW_ALLOCATIONS


def reaches(outcomes: Outcomes, problem: Problem, level: Real) -> Bool:
    """Return the condition that the optimum is at least `level`, and declare an outcome's unknowns."""
    space, script = outcomes.space, outcomes.script
    stability, prices = Stability(str(problem.stability)), outcomes.unknown_prices(problem)
    choices = [{option: script.boolean("takes") for option in space.options} for _ in space.names]
    cost = {o: smt.add(smt.times(k, prices[good]) for good, k in goods_in(o).items()) for o in space.options}
    conditions, gains = list(_within_supply(space, choices, prices, stability)), []
    for values, takes in zip(outcomes.values, choices, strict=True):
        script.require_at_most_one(takes.values())
        script.require(smt.any_of(takes.values()))
        utility = script.real("utility")
        gains.append(script.real("gain"))
        admitted = not problem.preselection or smt.negation(takes[space.options[0]])
        for option, taken in takes.items():
            surplus = smt.minus(values[option], cost[option])
            gain = cost[option] if problem.objective.counts_payments else values[option]
            is_rival = (
                stability.all_are_rivals or not option or smt.any_of(other[option] for other in choices)
            )
            conditions += [
                smt.implies(taken, smt.both(smt.at_most(utility, surplus), smt.at_most(gains[-1], gain))),
                smt.implies(smt.both(admitted, is_rival), smt.at_least(utility, surplus)),
            ]
    # The optimum is 0 where no outcome is stable.
    return smt.any_of([smt.at_most(level, 0), smt.all_of([*conditions, smt.at_most(level, smt.add(gains))])])


def _within_supply(
    space: Space, choices: _Choices, prices: Mapping[str, Real], stability: Stability
) -> Iterator[Bool]:
    for good, copies in space.copies.items():
        taken = (
            smt.choose(takes[option], goods_in(option).get(good, 0))
            for takes in choices
            for option in space.options
        )
        sold = smt.add(taken) if copies is not None else 0
        yield copies is None or smt.at_most(sold, copies)
        if stability.must_clear:
            sold_out = copies is not None and smt.at_least(sold, copies)
            yield smt.any_of([sold_out, smt.at_most(prices[good], 0)])
