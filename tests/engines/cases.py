"""The combinations that an engine could accept, and seeded markets for each."""

import json
from itertools import combinations, product
from random import Random
from typing import NamedTuple

from markets.premises import EVERY_SUPPLY, UNITS, UNLIMITED, USERS_NOTION, WEIGHTS
from markets.problem import Objective, Stability
from tests.engines.generators import AMOUNTS, FEATURES, ITEM_TYPES, MIXED, UNIT_TYPES, Generator, Shape
from tests.engines.oracle import WINNER_DETERMINATION, Oracle, Question
from tests.engines.translation import market_from, problem_from


class Combination(NamedTuple):
    """One cell of the matrix. The `question` has no tick yet, and its notion may be `USERS_NOTION`."""

    valuation: str
    supply: str
    features: tuple[str, ...]
    question: Question
    grid: bool

    @property
    def kind_of_market(self):
        """The combination without its problem."""
        return self.valuation, self.supply, self.features

    def __str__(self):
        words = [self.valuation, self.supply, *self.features, str(self.question)]
        return " ".join([*words, "grid"] if self.grid else words)


def _feature_sets(supply):
    """In limited supply a market writes weights out as buyers, so no engine meets them there."""
    features = [feature for feature in FEATURES if feature != WEIGHTS or supply == UNLIMITED]
    return [chosen for size in range(len(features) + 1) for chosen in combinations(features, size)]


def _questions_and_grids():
    yield WINNER_DETERMINATION, False
    for notion, objective, preselection in product([*Stability, USERS_NOTION], Objective, (True, False)):
        for grid in (False, True):
            yield Question(str(notion), str(objective), preselection), grid


COMBINATIONS = [
    Combination(valuation, supply, features, question, grid)
    for supply in EVERY_SUPPLY
    for valuation in [*(UNIT_TYPES if supply == UNITS else ITEM_TYPES), MIXED]
    for features in _feature_sets(supply)
    for question, grid in _questions_and_grids()
]

# Some premises ask for a class of buyers. An engine gets the first of these that it accepts.
NARROWINGS = (
    {},
    {"disposal": False},
    {"disposal": False, "largest_bid": 1},
    {"disposal": False, "bids": 1},
    {"buyers": 1},
)


class Case:
    """A market and a problem, both as plain `data` and `question`, and as the product's own objects."""

    def __init__(self, data, question):
        self.data, self.question = data, question
        self.market, self.problem = market_from(self.data), problem_from(self.question)
        self._oracles = {}

    def oracle(self, question=None):
        """The oracle for this market, and for the case's question unless another is given."""
        question = question or self.question
        if question not in self._oracles:
            self._oracles[question] = Oracle(self.data, question)
        return self._oracles[question]

    def __str__(self):
        return f"{self.question}, in the market {json.dumps(self.data)}"


def random_case(combination, shape, seed):
    """A case of this combination and shape. The kind of its amounts is drawn too."""
    random = Random(f"{combination} {seed}")
    generator = Generator(random, shape, AMOUNTS[random.choice(list(AMOUNTS))])
    data = generator.market(combination.valuation, combination.supply, combination.features)
    question = combination.question._replace(tick=generator.tick() if combination.grid else None)
    if question.notion == USERS_NOTION:
        notions = ["restated-mef"] if "budgets" in combination.features else ["neighbours", "pairwise"]
        question = question._replace(notion=random.choice(notions))
    return Case(data, question)


def number_of_markets(combination):
    """How many small markets a combination gets.

    Every bound on revenue must be multiplied by the weights. One that is not is false in only some markets.
    """
    question = combination.question
    has_many_bounds = (question.notion, question.objective) == ("mef", "revenue") and not combination.grid
    return 8 if has_many_bounds and combination.features == (WEIGHTS,) else 1


def small_shape(combination):
    """So small that every engine can be run on every combination."""
    if combination.supply == UNLIMITED and _is_beyond_the_paper(combination):
        return Shape(buyers=2, items=2, bids=3)
    return Random(str(combination)).choice([Shape(buyers=3, items=2, bids=3), Shape(buyers=2, items=3)])


def rich_shape(combination):
    """Large enough that bounds, cuts and pruning act, and small enough for the oracle."""
    if _is_beyond_the_paper(combination):
        return Shape(buyers=3, items=3)
    if combination.valuation in ("additive", "cover", MIXED):
        return Shape(buyers=4, items=4)
    return Shape(buyers=7, items=4)


def _is_beyond_the_paper(combination):
    """With budgets or a user's notion, an engine may have to list the allocations."""
    return "budgets" in combination.features or combination.question.notion == USERS_NOTION
