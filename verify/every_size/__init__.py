"""Proving that a reduction written in `reductions/logic/` is right for inputs of every size.

Three modules are trusted, and docs/how-it-works/kernel.md proves what they rest on. Read them first:

- `obligations`: the definitions of stability, and what must be shown for a claim to hold;
- `kernel`: the rules about sums and products, and how a written proof falls into steps;
- `smtlib`: a step as an SMT-LIB problem, and the call that has Z3 refute it.

A fault in the next three can lose a proof or spoil a message, but cannot prove what is false:

- `search`: chooses the facts and the rule instances for a step;
- `diagnosis`: looks for a small input on which a step that was not proved is false;
- `wording`: terms and claims as text.

`verdict` runs all this in order, with the `witnesses` that the premise can be met, and `certificate` stores
the result and checks it again.
"""
