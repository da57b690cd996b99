"""The generic branch and bound, which the tree searches share.

- `incumbent` keeps the best outcome. Every exact engine uses it.
- `best_first` has the cutoff (`Goal`) and the node selection (`BestFirst`). An engine supplies its nodes and
  the code that processes one.
- `bid_goal` and `unit_demand_goal` restate a market in integers, for the searches that run on it.
- `pseudo_costs` chooses the branching variable.
- `distribution` shares one tree among workers, and `shared_goal` races different searches for one goal.
"""
