"""Time limits, child processes, worker pools and Ctrl-C. Nothing here knows about markets.

Read it in this order:

- `errors.py`: the errors and warnings that users see.
- `limits.py`: the deadline and the cores that a computation may use.
- `processes/`: running work where a deadline or Ctrl-C can always stop it, and sharing it among workers.
- `portfolio.py`: how several computations share the time: interleaved, in time slices, or racing.
- `memory.py`: stopping just short of a limit on memory.
- `packages.py` and `fingerprint.py`: where our source is, and a hash of it.
"""
