"""The NP-hard problems that reductions start from, each with its solver, generators and shrinker.

Start with `problem`, whose `SourceProblem` lists what the certifier needs. Then each module is one problem:
`formula` (SAT), `independence` and `vertex_cover` (on a `reductions.graph`), `numbers` (subset sum),
`partition` and `exact_cover`. Their files are read by `reductions.readers`.
"""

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
