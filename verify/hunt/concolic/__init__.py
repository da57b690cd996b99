"""Concolic execution: running real Python on numbers that record each comparison.

A run on one market then gives a formula for the result, and the set of markets that take the same path.

- `tracked.py`: a `Fraction` that also knows its formula, a quotient of two `polynomial.py`. Start here.
- `record.py`: the comparisons of one run, which are its path condition.
- `markets.py`: a market whose values are tracked.
- `stand_ins.py`, `orders.py` and `zeros.py`: the few functions that are replaced during a run.
- `reach.py` and `watch.py`: checking that the code depends on the market alone.
- `differential.py`: testing a finished proof against plain runs. It compares notions by `formulas.py`, and
  repeats the runs in fresh `interpreters.py`, to which `pickling.py` sends the code.
"""
