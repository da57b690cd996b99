"""A search that is stopped for lack of patience proves nothing."""

import queue

import pytest

import preselect
from cp_models.cpsat import items, runner


class NeverWaits(queue.SimpleQueue):
    def get(self, timeout=None):
        if timeout is not None:
            raise queue.Empty
        return super().get()


@pytest.mark.slow
def test_stopping_at_each_solution_keeps_the_optimum(monkeypatch):
    markets = [preselect.generate("bundles", 10, 10, seed=seed) for seed in range(3)]
    optima = [preselect.solve(market, workers=1).value for market in markets]
    ends = []

    def watched(*given):
        reports = list(runner.maximise(*given))
        ends.append(reports[-1].complete)
        return iter(reports)

    monkeypatch.setattr(runner.queue, "SimpleQueue", NeverWaits)
    monkeypatch.setattr(items, "maximise", watched)
    results = [preselect.solve(market, method="cpsat", workers=1) for market in markets]
    assert [(result.status, result.value) for result in results] == [("optimal", value) for value in optima]
    assert not all(ends)
