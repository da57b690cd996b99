"""The search for concrete witnesses. It proves nothing.

- `sampling.py`: grids, random markets and local search. Start here.
- `draws.py`: the same steps for a user's family.
- `shrink.py`: making a witness smaller.
- `witnesses.py`: replaying and confirming it before it is shown.
- `review.py`: catching plain mistakes in the user's definitions before the hunt starts.
"""
