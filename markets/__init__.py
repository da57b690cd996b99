"""The model: markets, outcomes, notions of stability and the plain checker. No solver is used here.

Read the modules in this order:

- `money` reads and writes exact amounts.
- `valuations/` says what buyers would pay, and `market` holds them with the goods.
- `outcome` says who gets what and at which prices.
- `stability` is the plain checker, on which every reported outcome is checked.
- `notions/` lets a notion of stability be written once, for checking and for solving.
- `problem` says what is optimised, `premises` what an engine assumes, and `guarantee` what it promises.
- `rebuilding` copies markets and outcomes for users' code.
- `formats/` reads and writes files, within `size_limits`, and `display` shows a market in a notebook.
- `generators` and `set_functions` draw random markets, and `assignment` solves assignment markets.
"""
