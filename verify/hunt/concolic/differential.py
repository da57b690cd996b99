"""The second opinion on a proof about a user's code, which owes nothing to the recording numbers.

The code runs on plain fractions, on buyers of every valuation type that belongs to the class. Then it runs
again in fresh interpreters, which load its file anew and order their sets in other ways.
"""

import json
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from functools import partial
from itertools import product
from random import Random

from markets.formats.market_json import market_to_dict
from markets.money import ONE, ZERO
from runtime.limits import Limits
from verify.hunt.concolic.interpreters import Reloading, fresh_interpreters
from verify.hunt.concolic.watch import at
from verify.hunt.conjectures.expression import Measure
from verify.hunt.conjectures.properties import Property
from verify.hunt.conjectures.statement import Measured, Statement
from verify.hunt.search import sampling
from verify.hunt.spaces.forms import Forms, type_of
from verify.hunt.spaces.space import Space, Vectors, as_items
from verify.hunt.symbolic.functions import UserFailure
from verify.hunt.symbolic.question import TIME_RAN_OUT, Escaped, TaskResult, Undecided

_MOST_LISTED = 27
_RANDOM_MARKETS = 24
# Code often has a constant of its own, such as a cap or a step, so amounts of every size are tried.
_SCALES = (ONE, ONE, Fraction(1, 7), Fraction(37), ONE, Fraction(1001, 3), Fraction(1, 1000), Fraction(10**4))
_FORMS_A_MARKET = 2
# A draw between two things at import comes out alike this often only once in 2 ** (2 * 12) hunts.
_LOADS, _LOADING_SECONDS = 12, 1.0

Trial = tuple[Vectors, Forms]
# What the functions returned on one market, or None if one of them raised an error.
Answers = Mapping[Measure, Fraction] | None


def second_opinions(
    build: Callable[[], Property],
    tested: Property,
    examples: Mapping[Space, Sequence[Vectors]],
    seed: int,
    limits: Limits,
) -> dict[Space, TaskResult]:
    """One for each size in `examples`, which holds some of the markets that its proof went through."""
    trials = {space: list(_trials(space, own, seed)) for space, own in examples.items()}
    results: dict[Space, TaskResult] = {}
    files = {file for function in _statement_of(tested).functions.values() for file in function.reach.files}
    try:
        afresh = partial(_answers_afresh, Reloading(build, files), trials)
        with fresh_interpreters(afresh, limits) as next_from_each:
            for space, own in trials.items():
                opinion = _Opinion(tested, space)
                result = sampling.best_witness(space, opinion.judged(own), tested, limits)
                if result.witness is None or tested.maximising:
                    if not result.finished:
                        raise Undecided(TIME_RAN_OUT)
                    for answers in next_from_each():
                        opinion.require_the_same(own, answers)
                results[space] = replace(result, types=opinion.types, refused=opinion.refused)
    except Undecided as error:
        results |= {space: error.result for space in trials if space not in results}
    return results


class _Opinion:
    """What the code does on the markets of one size, in this interpreter."""

    def __init__(self, tested: Property, space: Space) -> None:
        self.tested, self.statement, self.space = tested, _statement_of(tested), space
        self.answers: list[Answers] = []
        # The valuation types on which the code ran, and those on which it raised an error.
        self.types: frozenset[str] = frozenset([space.own_type])
        self.refused: frozenset[str] = frozenset()

    def judged(self, trials: Sequence[Trial]) -> Iterator[sampling.Judged]:
        """A market in other forms follows the same in the class's own, and has the same optima."""
        for vectors, forms in trials:
            market = self.space.market(vectors, forms)
            self.answers.append(answers := _answers(self.statement, self.space, vectors, forms))
            if not forms:
                usual, judgement = answers, self.tested.judge(market)
                yield vectors, forms, judgement
            elif answers is None:
                self._note_refusal(forms)
            else:
                self.types |= {type_of(form) for form in forms if form}
                with suppress(UserFailure):
                    yield vectors, forms, judgement if answers == usual else self.tested.judge(market)

    def _note_refusal(self, forms: Forms) -> None:
        """Among buyers of several forms, it is not known which was to blame."""
        if len(used := set(filter(None, forms))) == 1:
            kind = type_of(form := used.pop())
            self.refused |= {form.partition(":")[0] if kind == self.space.own_type else kind}

    def require_the_same(self, trials: Sequence[Trial], fresh: Sequence[Answers] | str) -> None:
        """`fresh` is another interpreter's answers, or its reason to distrust the code."""
        if isinstance(fresh, str):
            raise Escaped(fresh)
        for (vectors, forms), here, there in zip(trials, self.answers, fresh, strict=False):
            if here != there:
                changed = (m for m in self.statement.functions if (here or {}).get(m) != (there or {}).get(m))
                function = self.statement.functions[next(changed, next(iter(self.statement.functions)))]
                raise Escaped(
                    f"{function.origin}: {function.name} gives another result in a fresh interpreter, so it "
                    "depends on the order of a set, or on chance when it is loaded; one such market is "
                    + json.dumps(market_to_dict(self.space.market(vectors, forms)))
                )


def _answers(statement: Statement, space: Space, vectors: Vectors, forms: Forms) -> Answers:
    values = Measured(statement, space.market(vectors, forms))
    try:
        values.call_functions(lambda *at: statement.truth(*at).false)
    except UserFailure:
        return None
    return {term: values[term] for term in statement.functions if term in values}


def _answers_afresh(
    build: Callable[[], Property], trials: Mapping[Space, Sequence[Trial]]
) -> Iterator[Sequence[Answers] | str]:
    """Runs in a fresh interpreter, and yields once for each size."""
    statement, loading = _statement_of(build()), Limits.of(_LOADING_SECONDS)
    for _ in range(_LOADS):
        for term, again in _statement_of(build()).functions.items():
            if change := again.reach.change_since(statement.functions[term].reach, same_objects=False):
                yield at(change[1], f"{change[0]} comes out differently each time that its file is loaded")
                return
        if loading.expired:
            break
    # The last load decides which helper files the code's own imports will find.
    statement = _statement_of(build())
    for space, own in trials.items():
        yield [_answers(statement, space, *trial) for trial in own]


def _statement_of(tested: Property) -> Statement:
    assert tested.statement is not None
    return tested.statement


def _trials(space: Space, examples: Sequence[Vectors], seed: int) -> Iterator[Trial]:
    """Each market in the class's own type, in the forms that have been tried least, and in a mixture."""
    random, used = Random(f"opinion {seed} {space.buyers} {space.size}"), Counter[str]()
    drawn = (_drawn(space, random, number) for number in range(_RANDOM_MARKETS))
    for vectors in (*_listed(space), *examples, *drawn):
        yield vectors, ()
        fitting = [space.fitting_forms(vector) for vector in vectors]
        forms = list(dict.fromkeys(form for own in fitting for form in own))
        random.shuffle(forms)
        # A market of zeros can be written in every way, and so says little of any.
        telling = any(map(any, vectors))
        for form in sorted(forms, key=used.__getitem__)[: _FORMS_A_MARKET if telling else None]:
            used[form] += telling
            yield vectors, tuple(form if form in own else "" for own in fitting)
        if space.buyers > 1 and any(mixed := tuple(random.choice(own or [""]) for own in fitting)):
            yield vectors, mixed


def _listed(space: Space) -> list[Vectors]:
    """Every market with the smallest values, if they are few. Otherwise those where all values tie."""
    entries = space.width
    for values in (sampling.GRID_VALUES, (ZERO, ONE)):
        if len(values) ** (entries * space.buyers) <= _MOST_LISTED:
            vectors = filter(space.admits, product(values, repeat=entries))
            return list(product(vectors, repeat=space.buyers))
    tied = ([value] * entries for value in (ZERO, ONE))
    return [[vector] * space.buyers for vector in tied if space.admits(vector)]


def _drawn(space: Space, random: Random, number: int) -> Vectors:
    """A random market. In every other one, the buyers are of a narrow kind that a simpler type can write."""
    vectors = sampling.random_vectors(space, random)
    if number % 2:
        shape = random.choice(_UNIT_SHAPES if space.multi_unit else _ITEM_SHAPES)
        narrow = (sampling.with_budget(space, shape(space, random), random) for _ in vectors)
        vectors = [new if space.admits(new) else old for new, old in zip(narrow, vectors, strict=True)]
    if space.single_minded and space.buyers > 1 and number % 3 == 0:
        vectors = random.sample([[ZERO] * space.width, *vectors[1:]], space.buyers)
    scale = random.choice(_SCALES)
    return [[value * scale for value in vector] for vector in vectors]


def _by_item(worth: Callable[[list[int]], int], space: Space, random: Random) -> list[Fraction]:
    values = {item: random.randint(0, 6) for item in space.items}
    return [Fraction(worth([values[item] for item in as_items(key)])) for key in space.keys]


def _one_quantity(free_disposal: bool, space: Space, random: Random) -> list[Fraction]:
    wanted, worth = random.randint(1, space.size), Fraction(random.randint(1, 6))
    return [worth * (k == wanted or (free_disposal and k > wanted)) for k in range(1, space.size + 1)]


def _rising(space: Space, random: Random) -> list[Fraction]:
    return sorted(Fraction(random.randint(0, 6)) for _ in space.keys)


_Shape = Callable[[Space, Random], list[Fraction]]
_ITEM_SHAPES: Sequence[_Shape] = (
    partial(_by_item, sum),
    partial(_by_item, max),
    partial(_by_item, lambda values: values[0] if len(values) == 1 else 0),
)
_UNIT_SHAPES: Sequence[_Shape] = (partial(_one_quantity, False), partial(_one_quantity, True), _rising)
