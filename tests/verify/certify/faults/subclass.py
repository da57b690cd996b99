"""WRONG: a clause needs XOR bids. With OR bids, two true literals make up for a false clause."""

from fractions import Fraction

from preselect import Market, Outcome, Reduction, Table


class Or(Table):
    """She pays for every bid that the bundle contains. The bids are disjoint."""

    def value(self, bundle):
        return sum((value for bid, value in self.bids.items() if bid <= frozenset(bundle)), Fraction(0))


def wanted(formula, c, literal):
    rivals = [d for d, clause in enumerate(formula.clauses) if -literal in clause]
    return frozenset(
        {f"c{c}l{literal}"} | {f"x{abs(literal)}_{(c, d) if literal > 0 else (d, c)}" for d in rivals}
    )


def valuation(formula, c):
    return Or([(wanted(formula, c, literal), 1) for literal in formula.clauses[c]])


def market(formula):
    items = {
        j
        for c, clause in enumerate(formula.clauses)
        for literal in clause
        for j in wanted(formula, c, literal)
    }
    return Market(
        sorted(items | {"z"}), {f"b{c}": valuation(formula, c) for c in range(len(formula.clauses))}
    )


def to_outcome(formula, truth):
    picks = [
        next(literal for literal in clause if truth[abs(literal)] == (literal > 0))
        for clause in formula.clauses
    ]
    sales = {f"b{c}": wanted(formula, c, literal) for c, literal in enumerate(picks)}
    return Outcome(sales, {j: 0 for bundle in sales.values() for j in bundle}, admitted=sales)


def to_solution(formula, outcome):
    return {
        abs(literal): literal > 0
        for c, clause in enumerate(formula.clauses)
        for literal in clause
        if outcome.allocation.get(f"b{c}") == wanted(formula, c, literal)
    }


def plain(formula):
    return all(len({abs(literal) for literal in clause}) == len(clause) for clause in formula.clauses)


reduction = Reduction(
    "sat", market, to_outcome, to_solution, ["aef/welfare/preselect"], lambda f: len(f.clauses), applies=plain
)
