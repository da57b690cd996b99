"""The pictures, drawn with Matplotlib. Nothing outside this package loads Matplotlib.

Every picture is readable in grey: shape and darkness carry the meaning, and colour only repeats it. Floats
only place ink. A number that is printed is exact, or is marked with ≈. Read in this order:

1. `lettering.py`: how names and amounts are written, and how much room they take.
2. `drawing.py`: a `Drawing` is a diagram and a `Chart` has axes. Either is a `Picture`, and pictures combine.
3. `sheet.py`: the diagram with a row for each buyer and a column for each item.
4. `markets.py`, `outcomes.py` and `sources.py`: what goes on a sheet, and `summaries.py` where none fits.
5. `charts.py`: lines and bars, from which `unit_charts.py` and `search_charts.py` are made.
6. `output.py`: from a picture to a figure or a file.
"""
