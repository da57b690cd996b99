"""The differential test of a proof about a user's code. It owes nothing to the tracked numbers.

The code runs on plain fractions, with buyers of every valuation type that belongs to the class. Then it runs
again in fresh interpreters, which load its file anew and order their sets in other ways.
"""

import json
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from functools import partial
from itertools import product
from random import Random
from typing import Any

from markets.formats.market_json import market_to_dict
from markets.market import AnyMarket
from markets.money import ONE, ZERO
from markets.notions.sale import goods_of
from runtime.errors import InputError
from runtime.limits import Limits
from verify.hunt.concolic.formulas import sampled_formulas
from verify.hunt.concolic.interpreters import HASH_SEEDS, MORE_HASH_SEEDS, Reloading, fresh_interpreters
from verify.hunt.concolic.watch import at
from verify.hunt.conjectures.expression import Parameter
from verify.hunt.conjectures.properties import Judgement, Property
from verify.hunt.conjectures.statement import Measured, Statement
from verify.hunt.search import sampling
from verify.hunt.spaces.families import FamilySpace
from verify.hunt.spaces.forms import Forms, type_of
from verify.hunt.spaces.space import Space, Vectors, as_items
from verify.hunt.symbolic.functions import UserFailure
from verify.hunt.symbolic.question import TIME_RAN_OUT, Escaped, TaskResult, Undecided

_MOST_LISTED = 27
_RANDOM_MARKETS = 24
# Code often has a constant of its own, such as a cap or a step, so amounts of every size are tried.
_SCALES = (ONE, ONE, Fraction(1, 7), Fraction(37), ONE, Fraction(1001, 3), Fraction(1, 1000), Fraction(10**4))
_FORMS_A_MARKET = 2
# How often each of two interpreters loads the user's file. A coin that it tosses is missed once in 2²⁴ hunts.
_LOADS = 12
_LOADING_SECONDS = 1.0
_INTERPRETERS_AT_ONCE = 2

Trial = tuple[Vectors, Forms]
# What the user's code gave on one market, by the name of each part of it, or None if it raised an error.
Answers = Mapping[str, object] | None


def differential_tests(
    build: Callable[[], Property],
    tested: Property,
    examples: Mapping[Space, Sequence[Vectors]],
    seed: int,
    limits: Limits,
) -> dict[Space, TaskResult]:
    """Test the proof of each size in `examples`, which holds some of the markets that it went through.

    A result has a witness if a plain run refutes the proof. It is unfinished if the code gives another
    answer in a fresh interpreter, or if the time runs out.
    """
    statement = _statement_of(tested)
    tests = {
        space: _Test(tested, space, list(_trials(statement, space, markets, seed)))
        for space, markets in examples.items()
    }
    seeds = _hash_seeds(statement, examples)
    results: dict[Space, TaskResult] = {}
    try:
        files = {file for reach in statement.reaches.values() for file in reach.files}
        reloading = Reloading(build, files)
        trials = {space: test.trials for space, test in tests.items()}
        with fresh_interpreters(partial(_answers_afresh, reloading, trials), HASH_SEEDS, limits) as receive:
            for space, test in tests.items():
                result = test.run_here(limits)
                if result.witness is not None and not tested.maximising:
                    results[space] = result
                elif not result.finished:
                    raise Undecided(TIME_RAN_OUT)
                fresh = receive()
                if space not in results:
                    test.require_the_same(fresh)
        for start in range(len(HASH_SEEDS), len(seeds), _INTERPRETERS_AT_ONCE):
            unrefuted = [test for space, test in tests.items() if space not in results]
            _compare_under(seeds[start : start + _INTERPRETERS_AT_ONCE], reloading, unrefuted, limits)
    except Undecided as error:
        return {space: results.get(space, error.result) for space in tests}
    return {space: replace(test.result, orders=len(seeds)) for space, test in tests.items()}


def _hash_seeds(statement: Statement, spaces: Iterable[Space]) -> tuple[int, ...]:
    """Return the seeds of the fresh interpreters. Two give both orders of a small set of names."""
    reaches = statement.reaches.values()
    has_large_sets = any(max(space.buyers, space.size) > 2 for space in spaces)
    if any(reach.builds_sets or (reach.reads_bundles and has_large_sets) for reach in reaches):
        return HASH_SEEDS + MORE_HASH_SEEDS
    return HASH_SEEDS


def _compare_under(
    seeds: Sequence[int], build: Callable[[], Property], tests: Sequence["_Test"], limits: Limits
) -> None:
    """Repeat the tests under more orders of sets, without loading the files again and again."""
    if tests:
        trials = {test.space: test.trials for test in tests}
        with fresh_interpreters(partial(_answers_afresh, build, trials, loads=0), seeds, limits) as receive:
            for test in tests:
                test.require_the_same(receive())


class _Test:
    """The differential test of one size, with what the code did on its `trials` in this interpreter."""

    def __init__(self, tested: Property, space: Space, trials: Sequence[Trial]) -> None:
        self.tested = tested
        self.statement = _statement_of(tested)
        self.space = space
        self.trials = trials
        self.result = TaskResult(False)
        self._answers: list[Answers] = []
        # The valuation types on which the code ran, and those on which it raised an error.
        self._types = {space.own_type} if _tries_other_types(self.statement) else set[str]()
        self._refused: set[str] = set()

    def run_here(self, limits: Limits) -> TaskResult:
        """Run the trials on plain fractions, up to the first that refutes the proof."""
        found = sampling.best_witness(self.space, self._judged(), self.tested, limits)
        types, refused = frozenset(self._types), frozenset(self._refused)
        self.result = replace(found, samples=frozenset(), types=types, refused=refused)
        return self.result

    def _judged(self) -> Iterator[sampling.Judged]:
        """Judge each trial. One in other forms follows the same market in the class's own type."""
        for number, (vectors, forms) in enumerate(self.trials):
            answers = _answers(self.statement, self.space, (vectors, forms), number)
            self._answers.append(answers)
            if _is_rejected(self.space, vectors):
                continue
            market = self.space.market(vectors, forms)
            if not forms:
                usual_answers = answers
                # A notion's formulas are compared with its plain runs as they are made.
                judgement = self.tested.judge(market) if self.tested.runs_code else Judgement(None)
                yield vectors, forms, judgement
            elif answers is None:
                self._note_refusal(forms)
            else:
                self._types.update(type_of(form) for form in forms if form)
                # The optima do not depend on the forms, so the same answers give the same judgement.
                with suppress(UserFailure):
                    yield vectors, forms, judgement if answers == usual_answers else self.tested.judge(market)

    def _note_refusal(self, forms: Forms) -> None:
        """Note the type on which the code raised an error, unless several were mixed."""
        used = set(filter(None, forms))
        if len(used) == 1:
            form = used.pop()
            kind = type_of(form)
            self._refused.add(form.partition(":")[0] if kind == self.space.own_type else kind)

    def require_the_same(self, interpreters: Iterable[Sequence[Answers] | str]) -> None:
        """Raise Escaped if a fresh interpreter gives other answers, or a reason to distrust the code."""
        for fresh in interpreters:
            if isinstance(fresh, str):
                raise Escaped(fresh)
            for trial, here, there in zip(self.trials, self._answers, fresh, strict=True):
                if here != there:
                    raise Escaped(self._difference_text(trial, here or {}, there or {}))

    def _difference_text(self, trial: Trial, here: Mapping[str, object], there: Mapping[str, object]) -> str:
        origins = self.statement.origins
        changed = (name for name in origins if here.get(name) != there.get(name))
        name = next(changed, next(iter(origins)))
        cause = (
            f"{origins[name]}: {name} gives another result in a fresh interpreter, so it "
            "depends on the order of a set, or on chance when it is loaded"
        )
        if _is_rejected(self.space, trial[0]):
            return cause
        return f"{cause}; one such market is {json.dumps(market_to_dict(self.space.market(*trial)))}"


def _is_rejected(space: Space, vectors: Vectors) -> bool:
    """Whether these are draws that a family rejects. It must reject them in every interpreter."""
    return isinstance(space, FamilySpace) and not space.contains(vectors)


def _tries_other_types(statement: Statement) -> bool:
    """Whether buyers are written in other forms too. A notion sees only values; a family picks the types."""
    return bool(statement.functions) and statement.family is None


def _answers(statement: Statement, space: Space, trial: Trial, number: int) -> Answers:
    vectors, forms = trial
    answers: dict[str, object] = {}
    if isinstance(space, FamilySpace) and statement.family:
        # The statement's copy of the family is the one that this interpreter has loaded for itself.
        market = replace(space, family=statement.family).replay(vectors[0]).market
        if market is None:
            return None
        answers[statement.family.name] = _amounts_of(market, statement)
    else:
        market = space.market(vectors, forms)
    values = Measured(statement, market)
    try:
        values.call_functions(lambda *at: statement.truth(*at).false)
    except UserFailure:
        return None
    answers |= {function.name: answer.values for function, answer in values.answers.items()}
    # The assumption may keep a notion from the markets that it is not written for.
    with suppress(InputError):
        answers |= sampled_formulas(statement.notions if not forms else [], market, number)
    return answers


def _amounts_of(market: AnyMarket, statement: Statement) -> object:
    """Return all that a proof knows of a family's market, without any object of the user's."""
    buyers: Mapping[str, Any] = market.buyers
    bundles = market.bundles()
    values = [(name, {bundle: buyer.value(bundle) for bundle in bundles}) for name, buyer in buyers.items()]
    draws = [term.of(market) for term in statement.measures if isinstance(term, Parameter)]
    return values, list(goods_of(market).items()), dict(market.budgets), draws


def _answers_afresh(
    build: Callable[[], Property], trials: Mapping[Space, Sequence[Trial]], loads: int = _LOADS
) -> Iterator[Sequence[Answers] | str]:
    """In a fresh interpreter, yield the answers of each size, or else a reason to distrust the code."""
    statement = _statement_of(build())
    loading = Limits.of(_LOADING_SECONDS)
    for _ in range(loads):
        for name, again in _statement_of(build()).reaches.items():
            if change := again.change_since(statement.reaches[name], same_objects=False):
                reason = at(change[1], f"{change[0]} comes out differently each time that its file is loaded")
                yield from [reason] * len(trials)
                return
        if loading.expired:
            break
    # The last load decides which helper files the code's own imports will find.
    statement = _statement_of(build())
    for space, of_size in trials.items():
        yield [_answers(statement, space, trial, number) for number, trial in enumerate(of_size)]


def _statement_of(tested: Property) -> Statement:
    assert tested.statement is not None
    return tested.statement


def _trials(statement: Statement, space: Space, examples: Sequence[Vectors], seed: int) -> Iterator[Trial]:
    """Yield each market in the class's own type, in the forms tried least so far, and in a mixture."""
    random = Random(f"opinion {seed} {space.buyers} {space.size}")
    if isinstance(space, FamilySpace):
        for vectors in (*examples, *sampling.random_markets(space, random, _RANDOM_MARKETS)):
            yield vectors, ()
        return
    used = Counter[str]()
    drawn = (_drawn(space, random, number) for number in range(_RANDOM_MARKETS))
    for vectors in (*_listed(space), *examples, *drawn):
        yield vectors, ()
        if not _tries_other_types(statement):
            continue
        fitting = [space.fitting_forms(vector) for vector in vectors]
        forms = list(dict.fromkeys(form for her_forms in fitting for form in her_forms))
        random.shuffle(forms)
        # A market of zeros can be written in every way, and so says little of any.
        is_telling = any(map(any, vectors))
        for form in sorted(forms, key=used.__getitem__)[: _FORMS_A_MARKET if is_telling else None]:
            used[form] += is_telling
            yield vectors, tuple(form if form in her_forms else "" for her_forms in fitting)
        if space.buyers > 1 and any(
            mixed := tuple(random.choice(her_forms or [""]) for her_forms in fitting)
        ):
            yield vectors, mixed


def _listed(space: Space) -> list[Vectors]:
    """List every market with the smallest values if they are few, and else those where all values tie."""
    entries = space.width
    for values in (sampling.GRID_VALUES, (ZERO, ONE)):
        if len(values) ** (entries * space.buyers) <= _MOST_LISTED:
            vectors = filter(space.admits, product(values, repeat=entries))
            return list(product(vectors, repeat=space.buyers))
    tied = ([value] * entries for value in (ZERO, ONE))
    return [[vector] * space.buyers for vector in tied if space.admits(vector)]


def _drawn(space: Space, random: Random, number: int) -> Vectors:
    """Return a random market. In every other one, the buyers are simple enough for other types to write."""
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
