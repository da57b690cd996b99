"""The paper's reductions, and the problems that they start from.

- `sources/` has the problems, and `readers/` reads their files.
- `reduction` says what a reduction is, and `ranges` how it can bound an optimum.
- `logic/` is the language in which one is written so that it can be proved for every size.
- `constructions/` has the built-in ones. Each declares itself with `construction`, and `registry` names them.
"""
