"""The classes of buyers, as conditions for Z3. `membership.py` has a plain test of each."""

from collections.abc import Callable, Iterator, Mapping
from itertools import combinations

from markets.valuations import Bundle
from markets.valuations.base import all_bundles
from verify.smt import terms as smt
from verify.smt.terms import Bool, Real, Script

Values = Mapping[Bundle, Real]
Conditions = Callable[[Script, Values], Iterator[Bool]]


def _monotone(_: Script, value: Values) -> Iterator[Bool]:
    return (smt.at_least(value[bundle], value[bundle - {j}]) for bundle in value for j in sorted(bundle))


def _subadditive(script: Script, value: Values) -> Iterator[Bool]:
    yield from _monotone(script, value)
    for first, second in combinations(filter(None, value), 2):
        if not first & second:
            yield smt.at_most(value[first | second], smt.add([value[first], value[second]]))


def _submodular(script: Script, value: Values) -> Iterator[Bool]:
    yield from _monotone(script, value)
    for bundle in value:
        for i, j in combinations(sorted(bundle), 2):
            apart = smt.add([value[bundle - {i}], value[bundle - {j}]])
            yield smt.at_most(smt.add([value[bundle], value[bundle - {i, j}]]), apart)


def _gross_substitutes(script: Script, value: Values) -> Iterator[Bool]:
    """By the condition on triples of Reijnierse, van Gellekom and Potters."""
    yield from _submodular(script, value)
    for bundle in value:
        for triple in combinations(sorted(bundle), 3):
            rest = bundle.difference(triple)
            splits = [smt.add([value[bundle - {j}], value[rest | {j}]]) for j in triple]
            for index, split in enumerate(splits):
                yield smt.any_of(smt.at_most(split, splits[index - step]) for step in (1, 2))


def _xos(script: Script, value: Values) -> Iterator[Bool]:
    """Each bundle has an additive clause that reaches its value, and overrates no part of it."""
    yield from _subadditive(script, value)
    for bundle in (bundle for bundle in value if len(bundle) > 2):
        share = {item: script.amount("share") for item in sorted(bundle)}
        yield smt.equal(smt.add(share.values()), value[bundle])
        for part in all_bundles(list(share)):
            yield smt.at_most(smt.add(share[item] for item in sorted(part)), value[part])


def _budget_additive(script: Script, value: Values) -> Iterator[Bool]:
    """The cap can be taken to be the value of all the items together."""
    yield from _monotone(script, value)
    budget = value[max(value, key=len)]
    for bundle, worth in value.items():
        summed = smt.add(value[frozenset([item])] for item in sorted(bundle))
        yield smt.at_most(worth, summed)
        yield smt.any_of([smt.equal(worth, summed), smt.equal(worth, budget)])


MONOTONE_CLASSES: dict[str, Conditions] = {
    "budget-additive": _budget_additive,
    "gross-substitutes": _gross_substitutes,
    "submodular": _submodular,
    "xos": _xos,
    "subadditive": _subadditive,
    "monotone": _monotone,
}
