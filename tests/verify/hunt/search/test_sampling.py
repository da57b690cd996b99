"""The grid of small markets."""

from itertools import permutations, product

from verify.hunt.search import sampling
from verify.hunt.spaces.space import Space


def test_the_grid_has_one_market_of_every_symmetry_class():
    space = Space("additive", 2, 3)

    def canonical(vectors):
        return min(
            tuple(sorted(tuple(own[j] for j in order) for own in vectors)) for order in permutations(range(3))
        )

    listed = [
        canonical(vectors)
        for chunk in range(sampling.grid_chunks(space))
        for vectors in sampling.grid(space, chunk)
    ]
    assert sorted(listed) == sorted(
        {canonical(pair) for pair in product(product(range(3), repeat=3), repeat=2)}
    )
