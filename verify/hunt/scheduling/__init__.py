"""A hunt as tasks: their order, their stored state and their summary.

- `tasks.py`: the job, and the list of tasks into which it is cut. Start here.
- `agenda.py`: which task runs when.
- `driver.py`: running them on a pool of workers.
- `state.py`: saving their results, to resume from.
- `summary.py` and `evidence.py`: what the results add up to, as data and then in words.
"""
