"""The language of conjectures, and its meaning on a concrete market.

- `expression.py` parses the text into a tree whose leaves are measures, such as an optimum. Start here.
- `arithmetic.py` gives the operators their meaning, with infinities and undefined values.
- `measures.py` and `configuration_lp.py` compute a built-in measure of a market.
- `answers.py` reads what a user's function returns.
- `statement.py` joins an expression, its assumption and the user's definitions.
- `properties.py` wraps a statement, or a claim of the paper, as the thing that a hunt tests.
- `user_terms.py` loads the user's definitions.
"""
