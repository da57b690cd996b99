"""Every source's solver, enumerator, generator, shrinker, reader and writer, against listing."""

from itertools import combinations
from random import Random

import pytest

from preselect import InputError
from reductions.sources import SOURCES
from tests.support import source as file

# What a solution is a subset of.
CANDIDATES = {
    "vertex-cover": lambda graph: graph.vertices,
    "partition": lambda instance: range(len(instance.numbers)),
    "exact-cover": lambda instance: range(len(instance.sets)),
}
each_source = pytest.mark.parametrize("name", CANDIDATES)


def instances(source):
    random = Random(0)
    return [
        *(own for size in range(1, 5) for own in source.all_of_size(size)),
        *(source.random(random) for _ in range(60)),
    ]


@each_source
def test_the_solver_agrees_with_listing(name):
    source, answers = SOURCES[name], set()
    for instance in instances(source):
        pool = CANDIDATES[name](instance)
        subsets = (set(own) for size in range(len(pool) + 1) for own in combinations(pool, size))
        least = next((own for own in subsets if source.is_solution(instance, own)), None)
        found = source.solve(instance).solution
        assert (found is None) == (least is None)
        assert found is None or source.is_solution(instance, found)
        assert source.size is None or len(found) == len(least)
        assert not source.is_solution(instance, {*(found or ()), 99})
        answers.add(found is None if source.size is None else len(found))
    assert len(answers) > 1


@each_source
def test_what_is_written_is_read_back(name):
    source = SOURCES[name]
    for instance in instances(source):
        assert source.read(file(source.write(instance))) == instance


@each_source
def test_shrinking_ends(name):
    source = SOURCES[name]
    instance, seen = source.random(Random(1)), []
    while simpler := list(source.smaller(instance)):
        assert instance not in seen
        seen.append(instance)
        instance = simpler[-1]
    assert len(seen) > 2


@pytest.mark.parametrize(("name", "count"), [("vertex-cover", 11), ("partition", 20), ("exact-cover", 7)])
def test_each_input_up_to_size_3_is_listed_once(name, count):
    listed = [own for size in (1, 2, 3) for own in SOURCES[name].all_of_size(size)]
    assert len(listed) == len(set(listed)) == count


@pytest.mark.parametrize("name", SOURCES)
def test_an_object_of_another_kind_is_refused(name):
    with pytest.raises(InputError):
        SOURCES[name].accept(object())
