"""Products of a conjecture's unknowns, kept linear for as long as possible.

Z3 is far slower on products. But in `harmonic * revenue(f)` one factor takes only a few values, and at each
of them the product is linear. So a product starts as an unknown of its own, and learns those cases.
"""

from verify.hunt.conjectures.arithmetic import Arithmetic
from verify.smt import terms as smt
from verify.smt.prover import Irrational, Prover
from verify.smt.terms import Real, Script

# After this many cases, neither factor is taken to have few values.
_MOST_CASES = 24


class LinearArithmetic(Arithmetic):
    """A linear relaxation of the arithmetic, which is exact once `corrected` finds nothing to correct."""

    def __init__(self, script: Script) -> None:
        super().__init__(script)
        self._products: dict[tuple[str, str], str] = {}
        self._cases = 0

    def _times(self, left: Real, right: Real) -> Real:
        if not isinstance(left, str) or not isinstance(right, str):
            return smt.times(left, right)
        if (left, right) not in self._products:
            self._products[left, right] = self.script.real("product")
        return self._products[left, right]

    def corrected(self, prover: Prover) -> bool:
        """Return whether Z3's last model has a product wrong, and if so rule that out."""
        for (left, right), product in self._products.items():
            try:
                first, second, supposed = map(prover.value, (left, right, product))
            except Irrational:
                return self._multiply_in_earnest()
            if first * second != supposed:
                self._cases += 1
                if self._cases > _MOST_CASES * len(self._products):
                    return self._multiply_in_earnest()
                for factor, value, other in ((left, first, right), (right, second, left)):
                    linear = smt.equal(product, smt.times(value, other))
                    self.script.require(smt.implies(smt.equal(factor, value), linear))
                return True
        return False

    def _multiply_in_earnest(self) -> bool:
        for (left, right), product in self._products.items():
            self.script.require(smt.equal(product, super()._times(left, right)))
        self._products = {}
        return True
