"""The sets of markets over which a hunt ranges.

- `space.py`: all markets of one class and size, as vectors of numbers. Start here.
- `classes.py`: each class of buyers as conditions for Z3.
- `membership.py`: a plain test of each class, written apart from those conditions.
- `forms.py`: the other valuation types that can write the same buyer.
- `families.py`: a user's own family, whose markets are given by named draws.
"""
