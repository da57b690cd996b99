"""The problems that reductions start from."""

from reductions.sources import formula, independence, numbers
from reductions.sources.problem import Solved, SourceProblem

SOURCES = {source.name: source for source in (formula.SAT, independence.INDEPENDENT_SET, numbers.SUBSET_SUM)}

__all__ = ["SOURCES", "Solved", "SourceProblem"]
