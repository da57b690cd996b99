"""Results as people read them: as text, HTML, LaTeX and pictures.

A result is first turned into a `Document`, which is then laid out. Read in this order:

1. `document.py`: the blocks of a report, and how amounts are written.
2. What each report says: `outcomes.py` (solve, lift and check), `comparison.py`, `hunt.py` with `sizes.py`,
   `certification.py` and `audit.py`. They share `markets.py`, `values.py`, `methods.py` and `figures.py`.
3. The layouts: `terminal.py`, `html.py`, `latex.py` and `plotting.py`. Each escapes users' text in one place.
4. `pictures/`: the drawing itself, which alone needs Matplotlib.
5. `display.py`: the same layouts for a market or an outcome that stands alone.
"""
