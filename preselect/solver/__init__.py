"""How `solve` works: which engines run on a market, in what order, and who checks what they say.

Read it in this order:

- `methods.py`: the values of `--method`. The default, "auto", follows the plan.
- `plan.py`: the table of routes, and the search that most of them end in, with every threshold.
- `steps.py` and `conditions.py`: the words in which the plan is written.
- `shortcuts.py`: the steps that turn one problem into another, each by a theorem.
- `tree_races.py`: the steps in which the branch and cut races compiled searches.
- `tracker.py`: the best outcome and bound so far, and the check that every result must pass.
- `running.py`: one method under a deadline, with the record that `--explain` prints.
- `after_search.py`: least prices, the cross-check by Z3, and the proof.

The engines are in `verify/engines.py`. The routes rest on theorems of the paper, so code that tests those
theorems chooses from the engines, and never follows the plan.
"""
