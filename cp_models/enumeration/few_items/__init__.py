"""The engine `few-items`: branch and bound on each buyer's bundle, with constraint propagation on prices.

It works in integers alone, so ties and huge values are safe. Read:

- `options`: the bundles that each buyer may get.
- `differences`: upper bounds on differences of prices, their propagation, and the LP over them.
- `node`: the bound of a node, and why it is valid.
- `search`: the depth-first tree.
"""
