"""The random draws of one task."""

from random import Random

import numpy as np

from verify.hunt.ascent.simplex import Floats


class Chance(Random):
    """A seeded `Random` that draws whole vectors too."""

    def __init__(self, seed: str) -> None:
        super().__init__(seed)
        self._vectors = np.random.default_rng(self.getrandbits(64))

    def uniforms(self, count: int) -> Floats:
        """Numbers between 0 and 1."""
        return self._vectors.random(count)

    def factors(self, count: int, spread: float) -> Floats:
        """Positive numbers around 1, whose logarithms have this standard deviation."""
        return np.exp(self._vectors.normal(0, spread, count))
