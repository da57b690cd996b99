"""The polyhedron of markets over which one step optimises, as the terms and the class describe it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from verify.hunt.ascent.chance import Chance
from verify.hunt.ascent.program import FAR, Program
from verify.hunt.ascent.simplex import Floats

# The room by which a step meets a strict inequality, where the denominator is 1.
EPSILON = 1e-4
_NOISE = 1e-7
_MOST_ROUNDS = 200


@dataclass(frozen=True)
class Kick:
    """How far a step strays from the anchor's own pieces, to leave a plateau or a local optimum."""

    # The share by which an outcome that is fixed may fall short of the best.
    shortfall: float = 0.0
    # The share by which certificates aim below the anchor's level.
    depth: float = 0.0
    # Another market, whose outcome is fixed in place of the anchor's.
    source: Floats | None = None


class Region:
    """Inequalities on markets near the `anchor`, and on auxiliary variables such as terms and prices.

    The markets are the points `basis · x`, followed by 1, so that a symmetry can tie amounts together.
    The variables are x and then the auxiliary ones. `separators` add the inequalities that are too many to
    list: each is called with a candidate's point and variables, and requires what that violates.
    """

    def __init__(self, anchor: Floats, basis: Floats, chance: Chance, kick: Kick) -> None:
        self.anchor, self.basis, self.chance, self.kick = anchor, basis, chance, kick
        # Noise breaks the anchor's ties, differently at each step.
        self.blurred = anchor + np.append(_NOISE * chance.uniforms(len(anchor) - 1), 0)
        self.separators: list[Callable[[Floats, Floats], None]] = []
        # Whether every multiple of a market in the region is in it too.
        self.is_cone = True
        self.free = basis.shape[1]
        self.rounds = 0
        self._lows = [0.0] * self.free
        self._blocks: list[tuple[Floats, Sequence[int], Floats | None, Floats]] = []
        self._given: dict[Program, int] = {}

    @property
    def size(self) -> int:
        """The number of variables."""
        return len(self._lows)

    def new_variables(self, count: int, low: float = 0.0) -> list[int]:
        """Auxiliary variables that are at least `low`. There can be no more once a program is made."""
        self._lows += [low] * count
        return list(range(self.size - count, self.size))

    def require(
        self,
        forms: Floats,
        variables: Sequence[int] = (),
        coefficients: Floats | None = None,
        strict: Floats | float = 0.0,
    ) -> None:
        """For each row: `forms · point + coefficients · variables <= -strict · ε`."""
        if len(forms):
            self._blocks.append((forms, variables, coefficients, np.zeros(len(forms)) + strict))
            self.is_cone = self.is_cone and not forms[:, -1].any()

    def point(self, variables: Floats) -> Floats:
        """The market that these values of the variables stand for."""
        return np.append(self.basis @ np.maximum(variables[: self.free], 0), 1.0)

    def program(self, cost: Floats, largest_amount: float) -> Program:
        """An LP over the region. A longer `cost` adds variables of its own, which are at least 0."""
        lows, highs = np.zeros(len(cost)), np.full(len(cost), FAR)
        lows[: self.size], highs[: self.free] = self._lows, largest_amount
        program = Program(cost, lows, highs)
        self._given[program] = 0
        return program

    def solve(self, program: Program, epsilon: float) -> Floats | None:
        """An optimum of one of the region's programs, once no separator objects to it."""
        for _ in range(_MOST_ROUNDS):
            self.rounds += 1
            self._update(program)
            variables = program.solve(epsilon)
            if variables is None:
                return None
            point = self.point(variables)
            for separator in self.separators:
                separator(point, variables)
            if self._given[program] == len(self._blocks):
                return variables
        return None

    def _update(self, program: Program) -> None:
        blocks = self._blocks[self._given[program] :]
        self._given[program] = len(self._blocks)
        if not blocks:
            return
        forms = np.concatenate([block[0] for block in blocks])
        rows = np.zeros((len(forms), self.size))
        # A basis that ties nothing together is the identity.
        rows[:, : self.free] = forms[:, :-1] if self.free == len(self.basis) else forms[:, :-1] @ self.basis
        first = 0
        for block_forms, variables, coefficients, _ in blocks:
            if coefficients is not None:
                rows[first : first + len(block_forms), variables] = coefficients
            first += len(block_forms)
        program.add(rows, -forms[:, -1], np.concatenate([block[3] for block in blocks]))
