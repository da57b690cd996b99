"""Exact cover to single-minded pricing: the best revenue is the number of elements just if there is a cover.

Each element is an item. Each set is a buyer who pays its size for exactly its items.

    preselect certify examples/exact_cover_bids.py --every-size
"""

from preselect import logic
from preselect.logic import All, Bundle, Count, Family, If, Market, Outcome, SingleMinded, Sum, swap

X = logic.ExactCover()
item, buyer = Family("{}", X.Element), Family("set{}", X.Set)


def wanted(s):
    return Bundle({item: lambda x: X.contains(s, x)})


market = Market([item], {buyer: lambda s: SingleMinded(wanted(s), wanted(s).size)})


def to_outcome(chosen):
    return Outcome(market, {buyer: lambda s: wanted(s).when(chosen(s))}, prices=1, admitted={buyer: chosen})


def to_solution(outcome, s):
    return outcome.value(buyer(s)) > 0


def count_both_ways(proof, chosen):
    """The sizes of the chosen sets add up to the number of times that an element is covered."""

    def covers(s, x):
        return If(chosen(s) & X.contains(s, x), 1)

    def times_covered(x):
        return Sum(X.Set, lambda s: covers(s, x))

    sizes = Sum(X.Set, lambda s: If(chosen(s), wanted(s).size))
    proof.have(All(X.Set, lambda s: Sum(X.Element, lambda x: covers(s, x)) == If(chosen(s), wanted(s).size)))
    proof.have(sizes == Sum(X.Set, lambda s: Sum(X.Element, lambda x: covers(s, x))))
    proof.have(sizes == Sum(X.Element, times_covered), swap(X.Set, X.Element, covers))
    return sizes, times_covered


def forward(proof, outcome, chosen):
    sizes, times_covered = count_both_ways(proof, chosen)
    proof.have(All(X.Set, lambda s: outcome.pays(buyer(s)) == If(chosen(s), wanted(s).size)))
    proof.have(All(X.Element, lambda x: times_covered(x) == 1))
    proof.have(outcome.revenue == sizes)


def backward(proof, outcome, chosen):
    sizes, times_covered = count_both_ways(proof, chosen)
    proof.have(All(X.Set, lambda s: outcome.pays(buyer(s)) <= If(chosen(s), wanted(s).size)))
    proof.have(outcome.revenue <= sizes)
    # No item is sold twice, so the target is reached only if each is sold once.
    proof.have(All(X.Element, lambda x: times_covered(x) <= 1))
    proof.have(
        All(X.Element, lambda x: times_covered(x) == 1),
        logic.termwise(Sum(X.Element, times_covered) >= Count(X.Element)),
    )


reduction = logic.reduction(
    X, market, to_outcome, to_solution, target=Count(X.Element), forward=forward, backward=backward
)
