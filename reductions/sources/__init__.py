"""The problems that reductions start from."""

from reductions.sources import exact_cover, formula, independence, numbers, partition, vertex_cover
from reductions.sources.problem import Solved, SourceProblem

SOURCES = {
    source.name: source
    for source in (
        formula.SAT,
        independence.INDEPENDENT_SET,
        vertex_cover.VERTEX_COVER,
        numbers.SUBSET_SUM,
        partition.PARTITION,
        exact_cover.EXACT_COVER,
    )
}

__all__ = ["SOURCES", "Solved", "SourceProblem"]
