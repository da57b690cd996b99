"""Corollary 18 and Section 1.1: solve groups of buyers apart, then lift the best outcome to everyone."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import cast

from markets.guarantee import Guarantee
from markets.market import Market
from markets.money import ONE, ZERO, total, written
from markets.outcome import Outcome
from markets.problem import Objective, Solution
from polytime.revenue_lift import lift_revenue
from polytime.welfare_lift import lift_welfare
from runtime.errors import InputError, quoted, unknown


def groups_by_type(market: Market) -> list[list[str]]:
    """Split the buyers into groups by the class of their valuations."""
    groups: dict[type, list[str]] = {}
    for name, valuation in market.buyers.items():
        groups.setdefault(type(valuation), []).append(name)
    return list(groups.values())


def split_and_lift(
    market: Market,
    objective: Objective,
    groups: Sequence[Sequence[str]],
    solve_group: Callable[[Market], Solution],
) -> Solution:
    """Solve each group of buyers alone, and admit everyone to the best of their outcomes.

    `solve_group` returns an agent envy-free outcome, and a bound on the group's optimum. An optimum of the
    whole market, restricted to one group, is agent envy-free for that group. So the bounds add up.
    """
    _require_partition(market, groups)
    solved = [(group, solve_group(market.restricted_to(group))) for group in groups or [[]]]
    group, best = max(solved, key=lambda entry: entry[1].value or ZERO)
    outcome = cast(Outcome, best.outcome)
    lift = lift_revenue if objective.counts_payments else lift_welfare
    lifted = lift(market, outcome.admitting(group if outcome.admitted is None else outcome.admitted))
    bounds = [part.bound for _, part in solved if part.bound is not None]
    if len(bounds) < len(solved) or any(part.bound and not part.value for _, part in solved):
        return replace(lifted, guarantee=Guarantee("none, since a group was not solved to a known ratio"))
    ratio = total(part.bound / part.value for _, part in solved if part.value and part.bound) or ONE
    trace = [f"group {', '.join(names)}: {objective} {written(part.value or ZERO)}" for names, part in solved]
    guarantee = Guarantee(
        f"{{yardstick}} is at most {{ratio}} times this {objective}, the sum of the groups' ratios", ratio
    )
    return replace(lifted, bound=total(bounds), guarantee=guarantee, trace=(*trace, *lifted.trace))


def _require_partition(market: Market, groups: Sequence[Sequence[str]]) -> None:
    counts = Counter(name for group in groups for name in group)
    for name in counts:
        if name not in market.buyers:
            raise unknown("buyer", name, market.buyers)
    for name in market.buyers:
        if counts[name] != 1:
            raise InputError(f"buyer {quoted(name)} is in {counts[name]} groups, but must be in one")
