"""Parity cuts against every allocation."""

from itertools import product

import numpy as np

from cp_models.branch_and_cut import packing
from cp_models.branch_and_cut.parity_cuts import parity_cuts
from cp_models.search.incumbent import Incumbent
from markets.problem import WINNER_DETERMINATION
from tests.cp_models.branch_and_cut.support import ALL, ONE_CORE, crowded


def test_parity_cuts_keep_every_allocation():
    tested = 0
    for market in map(crowded, range(25)):
        model = packing.PackingModel(market, WINNER_DETERMINATION, 1, Incumbent(market, ALL, ""), ONE_CORE)
        point = model.relaxation.solve(np.zeros(model.choices, dtype=bool), ONE_CORE).point
        for cut in parity_cuts(model.decisions, model.decisions_of, point):
            coefficients, limit = cut.row
            assert sum(c * point[column] for column, c in coefficients.items()) > limit
            for taken in product(*model.decisions[:4]):
                used = [decision for choice in taken for decision in model.decisions_of[choice]]
                if len(set(used)) == len(used):
                    idle = [
                        decision[-1] for index, decision in enumerate(model.decisions) if index not in used
                    ]
                    assert sum(coefficients.get(choice, 0) for choice in (*taken, *idle)) <= limit
                    tested += 1
    assert tested > 100
