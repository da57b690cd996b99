"""The leaf of a proof: the exact bound for one allocation, from the duals of its pricing LP.

The LP's rows are the checker's own rules, so its duals are a proof as they stand. The bound is tight, which
is why a search with prices ends with the optimum.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from fractions import Fraction

from cp_models import lp
from markets.money import ZERO, common_denominator, scaled
from verify.optimality.goal import Goal
from verify.optimality.steps import EMPTY, Bound, Rule, Step, contradiction, rule


def settle(goal: Goal, taken: Sequence[int], step: Step) -> None:
    """Bound a case in which each part has one choice left, and offer its best stable outcome."""
    _Allocation(goal, taken).settle(step)


class _Allocation:
    def __init__(self, goal: Goal, taken: Sequence[int]) -> None:
        self.goal, self.model, choices = goal, goal.model, goal.model.choices
        self.won = [c for c in taken if choices[c].value]
        self.weights = [self.model.weights[choices[c].group] for c in self.won]
        self.welfare = sum(
            weight * choices[c].value for weight, c in zip(self.weights, self.won, strict=True)
        )
        self.sold = Counter[int]()
        for c in self.won:
            self.sold.update(dict.fromkeys(choices[c].bundle.items, choices[c].bundle.each))
        copies = self.model.market.copies
        clears = goal.problem.stability.must_clear
        self.free = [j for j in goal.items if clears and self.sold[j] < copies[j]]
        self.ones = {*taken, *(self.model.left[j] for j in self.free)}
        self.for_sale = {*self.sold, *self.free}
        # The columns of the linear program.
        self.utility_at = {c: column for column, c in enumerate(self.won)}
        self.price_at = {j: column for column, j in enumerate(self.for_sale, len(self.won))}

    def settle(self, step: Step) -> None:
        goal, model = self.goal, self.model
        if oversold := [j for j, count in self.sold.items() if count > model.market.copies[j]]:
            step.tighten(EMPTY, contradiction(rule("supply", oversold[0])))
            return
        step.tighten(self.welfare, Bound("welfare", 1))
        if goal.is_met_by(step.bound) or not model.keeps_prices:
            return
        # These leave "a copy is left" as the only choice for each free item.
        step.lines += (contradiction(rule("soldout", j)) for j in self.free)
        rules = list(self._rules())
        objective = [-weight for weight in self.weights] + [0] * len(self.for_sale)
        answer = lp.maximise(lp.Program(objective, list(map(self._fixed, rules))))
        weight = common_denominator(answer.multipliers.values())
        terms = (
            [scaled(y, weight) for y in answer.multipliers.values()],
            [rules[r] for r in answer.multipliers],
        )
        if answer.point is None:
            step.tighten(EMPTY, Bound("welfare", 0, *terms))
            return
        goal.offer(self.won, {j: answer.point[column] for j, column in self.price_at.items()})
        if goal.problem.objective.counts_payments:
            kept = (weight * answer.point[column] for column, weight in enumerate(self.weights))
            revenue = self.welfare - sum(kept, ZERO)
            step.tighten(revenue, Bound("revenue", weight, *terms))

    def _rules(self) -> Iterator[Rule]:
        model, choices = self.model, self.model.choices
        buying = {model.owner[choices[c].group]: choices[c].group for c in self.won}
        yield from (rule(name, c) for c in self.won for name in ("pays", "paid"))
        yield from (rule("clears", j) for j in self.free)
        for part in self.goal.parts:
            if not model.admits_everyone and model.owner[part] not in buying:
                continue
            if model.has_market_envy:
                for c in model.groups[part][1:]:
                    if choices[c].bundle.items <= self.for_sale:
                        yield from self.goal.demand_rules(c, [buying.get(model.owner[part], part)])
            else:
                rivals = (c for c in self.won if self.goal.worth(part, choices[c].bundle))
                yield from (rule("envy", part, 0, choices[c].group, c) for c in rivals)

    def _fixed(self, name: Rule) -> lp.Row:
        """Substitute the allocation into one of the checker's rows, leaving a row in utilities and prices."""
        row = self.goal.row(name)
        limit = row.limit - sum(coefficient for c, coefficient in row.x.items() if c in self.ones)
        entries = {self.utility_at[c]: a for c, a in row.u.items() if a and c in self.utility_at}
        entries |= {self.price_at[j]: a for j, a in row.p.items() if a and j in self.price_at}
        return lp.Row(entries, Fraction(limit))
